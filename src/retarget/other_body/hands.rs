//! Hands that meet in the source meet on the other body, and hands that stay apart do not pass through each other.

use glam::{Affine3A, Quat, Vec3};

use super::{
    limb::Chain,
    posture::{Figure, Posture},
};
use crate::{
    math::smoothstep,
    retarget::{
        body::{Body, floor_contact::Contact},
        humanoid::{ARM, Limb, Role, SIDES, Side},
    },
};

/// In hands' lengths, from palm to palm: two hands touch, and have nothing to do with each other.
const TOUCHING: f32 = 0.7;
const APART: f32 = 1.5;

/// Of the source's gap: how far the target's may be from it. Hands that only brush need not do so exactly.
const SLACK: f32 = 0.5;

pub(in crate::retarget) struct Hands {
    arms: [Chain; 2],
    /// The source's wrists, with the middle of each palm in that joint's own space.
    source_palms: [(usize, Vec3); 2],
    /// From the target's wrists, in the reference pose.
    palms: [Vec3; 2],
    source_length: f32,
    length: f32,
}

/// From the source's right palm to its left, in hands' lengths and facing as the target.
#[derive(Clone, Copy)]
pub(in crate::retarget) struct Gap(Vec3);

impl Gap {
    /// One where they touch, and zero where they are apart.
    pub fn closeness(self) -> f32 {
        smoothstep(APART, TOUCHING, self.0.length())
    }
}

impl Hands {
    pub(super) fn new(source: &Body, target: &Body, figure: &Figure, contact: &Contact) -> Option<Self> {
        let (source_length, length) = (contact.source_hand_length, contact.target_hand_length);
        let arm = |side| Chain::of(target, figure, side, ARM);
        let source_palm = |side| {
            let wrist = source.limb(side, Limb::Hand)?;
            Some((wrist, source.reference[wrist].inverse().transform_vector3(palm(source, side, source_length)?)))
        };
        let [left, right] = SIDES;
        Some(Self {
            arms: [arm(left)?, arm(right)?],
            source_palms: [source_palm(left)?, source_palm(right)?],
            palms: [palm(target, left, length)?, palm(target, right, length)?],
            source_length,
            length,
        })
    }

    pub fn gap(&self, facing: Quat, source_pose: &[Affine3A]) -> Gap {
        let [left, right] = self.source_palms.map(|(wrist, palm)| source_pose[wrist].transform_point3(palm));
        Gap(facing * (left - right) / self.source_length)
    }

    /// Each hand goes half of the way.
    pub(super) fn keep(&self, figure: &Figure, gap: Gap, posture: &mut Posture) {
        let palm = |side: usize| {
            posture.positions[self.arms[side].end] + posture.turns[self.arms[side].end] * self.palms[side]
        };
        let present = (palm(0) - palm(1)) / self.length;
        let near_enough = gap.0 + (present - gap.0).clamp_length_max(SLACK * gap.0.length());
        let mut wanted = present.lerp(near_enough, gap.closeness());
        let line = gap.0.normalize_or_zero();
        let are_in_line = smoothstep(1.5 * TOUCHING, TOUCHING / 2.0, wanted.reject_from(line).length());
        let overlap = gap.0.length().min(TOUCHING) - wanted.dot(line);
        wanted += overlap.max(0.0) * are_in_line * (1.0 - gap.closeness()) * line;
        let half = (wanted - present) * self.length / 2.0;
        if half.is_finite() && half != Vec3::ZERO {
            self.arms[0].move_end(figure, posture, half);
            self.arms[1].move_end(figure, posture, -half);
        }
    }
}

/// From the wrist to the middle of the hand.
fn palm(body: &Body, side: Side, hand_length: f32) -> Option<Vec3> {
    let [elbow, wrist] =
        [body.limb(side, Limb::LowerArm)?, body.limb(side, Limb::Hand)?].map(|joint| body.position(joint));
    let along = body.tip(Role::Limb(side, Limb::Hand)).map_or(wrist - elbow, |knuckles| knuckles - wrist);
    Some(along.try_normalize()? * hand_length / 2.0)
}

//! Shares a limb's roll out among its twist joints, so that a wrist or a shoulder does not wring.
//!
//! Along a forearm or a shin, each takes as much of the hand's or the foot's roll as it lies along the bone. Along an
//! upper arm or a thigh, the skin nearest the elbow or the knee has all of the bone's roll, and that further in has less.

use std::f32::consts::PI;

use glam::{Quat, Vec3};

use super::{bones::Bones, posture::Posture};
use crate::{
    math::{share_along, smoothstep, twist_angle},
    retarget::{
        body::{Body, attachment::Segment},
        humanoid::{Limb, Role},
    },
};

/// A half turn is one either way, so the shares fade out from here to there, where they would flip.
const FADES_FROM: f32 = 0.75 * PI;

/// Cosines of a bone's swing: at the first it has no roll, and from the second on all of it.
const FOLDED_BACK: f32 = -0.97;
const NEARLY_FOLDED_BACK: f32 = -0.75;

/// The roll between two bones, and those that take a share of it.
pub(super) struct Roll {
    /// The nearer to the trunk first.
    between: [usize; 2],
    /// In the reference pose.
    axis: Vec3,
    shares: Vec<Share>,
}

struct Share {
    bone: usize,
    /// Of the roll: added to what the bone has from its part.
    extra: f32,
}

pub(super) fn rolls(target: &Body, parts: &[Option<Segment>], bones: &Bones) -> Vec<Roll> {
    let segments = target.roles.values().filter_map(|&joint| parts[joint]);
    segments.filter_map(|segment| Roll::along(target, parts, bones, segment)).collect()
}

impl Roll {
    /// Absent if the bone has no twist joints, or something else drives them.
    fn along(target: &Body, parts: &[Option<Segment>], bones: &Bones, segment: Segment) -> Option<Self> {
        let Role::Limb(side, limb) = segment.role else { return None };
        let main = bones.at(segment.joint).filter(|_| limb.is_long())?;
        let node = |bone: usize| bones.list[bone].node;
        let has_skin_on_it = |&bone: &usize| {
            parts[node(bone)].is_some_and(|part| part.joint == segment.joint)
                && segment.has_twist_joint(target, node(bone))
        };
        let skinned: Vec<usize> = (0..bones.list.len()).filter(has_skin_on_it).collect();
        let is_driven = |&bone: &usize| {
            target.model.rig.nodes[node(bone)].is_constrained || (bone != main && bones.list[bone].partner.is_some())
        };
        if skinned.iter().all(|&bone| bone == main) || skinned.iter().any(is_driven) {
            return None;
        }
        let along = |point: Vec3| share_along(segment.ends, point).clamp(0.0, 1.0);
        let axis = (segment.ends[1] - segment.ends[0]).try_normalize()?;
        if matches!(limb, Limb::LowerArm | Limb::LowerLeg) {
            let end = bones.at(target.limb(side, limb.child()?)?)?;
            let shares = skinned.into_iter().map(|bone| Share { bone, extra: along(bones.list[bone].position) });
            return Some(Self { between: [main, end], axis, shares: shares.collect() });
        }
        let skin_along = |bone: usize| target.flesh[node(bone)].map_or(1.0, |flesh| along(flesh.centre));
        let furthest = skinned.iter().map(|&bone| skin_along(bone)).fold(0.0, f32::max);
        let shares = skinned.iter().map(|&bone| Share { bone, extra: skin_along(bone) / furthest - 1.0 });
        Some(Self { between: [bones.list[main].parent?, main], axis, shares: shares.collect() })
    }

    pub fn angle(&self, posture: &Posture) -> f32 {
        let [inner, outer] = self.between.map(|bone| posture.turns[bone]);
        let turn = inner.conjugate() * outer;
        // Nor has a bone that is folded right back any roll to speak of.
        let is_defined = smoothstep(FOLDED_BACK, NEARLY_FOLDED_BACK, self.axis.dot(turn * self.axis));
        let angle = twist_angle(turn, self.axis);
        angle * smoothstep(PI, FADES_FROM, angle.abs()) * is_defined
    }

    /// The last thing that is done to a posture: no place changes with it.
    pub fn share_out(&self, angle: f32, posture: &mut Posture) {
        for &Share { bone, extra } in &self.shares {
            posture.turns[bone] *= Quat::from_axis_angle(self.axis, extra * angle);
        }
    }
}

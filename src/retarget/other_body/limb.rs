//! Two-bone IK on a posture: moves a hand or a foot, which keeps its own turn.

use glam::{Quat, Vec3};

use super::{
    alignment,
    posture::{Figure, Posture},
};
use crate::{
    math::swing,
    retarget::{
        body::Body,
        humanoid::{Limb, Role, Side},
    },
};

/// The most that a joint is closed.
const MOST_BEND: f32 = 155_f32.to_radians();

/// Of a limb's length. Its last hundredths cost most of the bend, so a limb eases into being straight over these.
const NEARLY_STRAIGHT: f32 = 0.03;

/// Of how far a limb's end was out from its root: the least and the most that it is once it has been raised.
const LEAST_SPREAD: f32 = 0.6;
const MOST_SPREAD: f32 = 1.5;

/// The sine of the bend at which a limb's own plane counts as much as its hinge at rest.
const HINGE_HINT: f32 = 0.25;

/// Each is a bone.
#[derive(Clone, Copy)]
pub(super) struct Chain {
    pub upper: usize,
    pub lower: usize,
    pub end: usize,
    /// In the reference pose.
    hinge: Vec3,
}

impl Chain {
    /// Absent unless the source drives both long bones.
    pub fn of(target: &Body, figure: &Figure, side: Side, parts: [Limb; 3]) -> Option<Self> {
        let [upper, lower, end] = parts.map(|part| figure.bones.at(target.limb(side, part)?));
        let (upper, lower, end) = (upper?, lower?, end?);
        let hinge = alignment::hinge(target, Role::Limb(side, parts[0])).unwrap_or_default();
        [upper, lower].iter().all(|&bone| figure.bones.list[bone].partner.is_some()).then_some(Self {
            upper,
            lower,
            end,
            hinge,
        })
    }

    pub fn bones(&self, posture: &Posture) -> [Vec3; 2] {
        let [root, middle, end] = [self.upper, self.lower, self.end].map(|bone| posture.positions[bone]);
        [middle - root, end - middle]
    }

    /// Moves the end by `offset`, or as far as it reaches.
    pub fn move_end(&self, figure: &Figure, posture: &mut Posture, offset: Vec3) {
        let line = self.bones(posture).iter().sum::<Vec3>() + offset;
        self.stretch(figure, posture, line.length());
        self.aim(figure, posture, line);
    }

    /// Moves the end up by `rise`. A bent limb keeps it over the same spot, and a straight one swings, as that turns its
    /// bones least.
    pub fn raise_end(&self, figure: &Figure, posture: &mut Posture, rise: f32) {
        let [upper, lower] = self.bones(posture);
        let (line, goal) = (upper + lower, upper + lower + rise * Vec3::Y);
        let bentness = upper.angle_between(lower).min(1.0);
        let steepness = (line.y.abs().max(goal.y.abs()) / line.length()).min(1.0).powi(4);
        let distance = line.length() + (goal.length() - line.length()) * bentness.max(steepness);
        self.stretch(figure, posture, distance);

        let distance = self.bones(posture).iter().sum::<Vec3>().length();
        let outwards = (distance * distance - goal.y * goal.y).max(0.0).sqrt();
        // A limb that cannot reach does not swing all the way down for the last of it.
        let spread = line.with_y(0.0).length();
        let outwards = outwards.max(LEAST_SPREAD * spread).min(MOST_SPREAD * spread);
        self.aim(figure, posture, (line.with_y(0.0).normalize_or_zero() * outwards).with_y(goal.y));
    }

    /// Opens or closes the middle joint, for the end to be `distance` from the root.
    fn stretch(&self, figure: &Figure, posture: &mut Posture, distance: f32) {
        let [upper, lower] = self.bones(posture);
        let (a, b, present) = (upper.length(), lower.length(), (upper + lower).length());
        let easing_from = present.max((1.0 - NEARLY_STRAIGHT) * (a + b));
        let room = (a + b - easing_from).max(1e-6 * a);
        let distance = if distance > easing_from {
            easing_from + room * ((distance - easing_from) / room).tanh()
        } else {
            distance
        };

        // A straight limb has no plane of its own.
        let hinge =
            (upper.cross(lower) / (a * b) + HINGE_HINT * (posture.turns[self.upper] * self.hinge)).reject_from(upper);
        let Some(hinge) = hinge.try_normalize() else { return };
        let bend = upper.cross(lower).dot(hinge).atan2(upper.dot(lower));
        let bend_for = |distance: f32| ((distance * distance - a * a - b * b) / (2.0 * a * b)).clamp(-1.0, 1.0).acos();
        let change = (bend_for(distance) - bend_for(present)).min((MOST_BEND - bend).max(0.0)).max(-bend.max(0.0));
        if change.is_finite() {
            figure.turn(posture, &[self.lower], Quat::from_axis_angle(hinge, change));
        }
    }

    fn aim(&self, figure: &Figure, posture: &mut Posture, direction: Vec3) {
        figure.turn(posture, &[self.upper, self.lower], swing(self.bones(posture).iter().sum(), direction));
    }
}

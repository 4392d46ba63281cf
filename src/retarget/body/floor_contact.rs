//! What of the source is on the floor in one pose, and how high the same regions of another body should then be.

use glam::{Affine3A, FloatExt};

use super::{
    Body, UPRIGHT,
    attachment::{self, Segment},
    clearance::{ByRegion, Heights, Outline, Region},
};
use crate::{
    math::smoothstep,
    retarget::humanoid::{LEG, Role, SIDES},
};

/// Skin touches the floor if it is nearer than this share of the body's height, and than this share of its leg.
const TOUCHING_BY_HEIGHT: f32 = 0.03;
const TOUCHING_BY_LEG: f32 = 0.17;

/// In legs: likewise for the feet and the knees of one who is not sitting or lying.
const STRIDING: f32 = 0.06;

/// Of the body's height. With the feet or the hips deeper than the first there is no floor, and above the second there is.
const FEET_SUNK: f32 = -0.14;
const FEET_AFLOAT: f32 = -0.08;
const HIPS_SUNK: f32 = -0.08;
const HIPS_AFLOAT: f32 = -0.02;

/// Times the distance at which it touches: a region this high is clear of the floor.
const LIFTED: f32 = 5.0;

/// In legs: two bones that differ by less are as long as each other.
const SAME_LENGTH: f32 = 0.002;

/// In forearms: a hand that has no skin to measure, and the shortest.
const USUAL_HAND: f32 = 0.72;
const SHORTEST_HAND: f32 = 0.3;

#[derive(Clone, Copy, Default)]
pub(crate) struct Touch {
    /// One on the floor, fading to zero as the region leaves it.
    pub strength: f32,
    /// The clearance that the other body's region should have.
    pub wanted: f32,
    /// The clearance that it must not go under.
    pub least: f32,
}

pub(crate) type Touches = ByRegion<Touch>;

/// The outlines of two upright humanoids.
pub(crate) struct Contact {
    source: Outline,
    source_heights: Heights,
    source_hips: usize,
    pub target: Outline,
    pub source_hand_length: f32,
    pub target_hand_length: f32,
}

impl Contact {
    /// `segments` are the target's.
    pub fn between(source: &Body, target: &Body, segments: &[Option<Segment>]) -> Option<Self> {
        if !(target.is_erect() && target.trunk()?.1.y > UPRIGHT && (source.is_erect() || !source.is_neutral())) {
            return None;
        }
        let mut outlines =
            [Outline::of(source, &attachment::segments_of_joints(source))?, Outline::of(target, segments)?];
        // A clip that was made for these very legs already has the feet where they were meant to be.
        if source.model.parts.is_empty() && have_same_legs(source, target) {
            outlines[1].forget_feet(target);
        }
        let [source_hand_length, target_hand_length] =
            [hand_length(source, &outlines[0]), hand_length(target, &outlines[1])];
        let (source_heights, source_hips, [source, target]) =
            (Heights::of(source), source.joint(Role::Hips)?, outlines);
        Some(Self { source, source_heights, source_hips, target, source_hand_length, target_hand_length })
    }

    /// Of a pose of the source.
    pub fn touches(&self, world_from_node: &[Affine3A], floor: f32) -> Touches {
        let (&Outline { height, leg, .. }, rows) = (&self.source, self.source_heights.rows(world_from_node));
        let clearances = ByRegion::new(|region| self.source.clearance(region, &rows));
        let touching = f32::min(TOUCHING_BY_HEIGHT * height, TOUCHING_BY_LEG * leg);
        let nearness =
            |region: Region, touching: f32| smoothstep(touching + approach(region) * leg, touching, clearances[region]);

        // One who swims, or climbs down, is on no floor.
        let [left, right] = SIDES.map(|side| clearances[Region::Foot(side)]);
        let hips = world_from_node[self.source_hips].translation.y - floor;
        let has_floor = smoothstep(FEET_SUNK * height, FEET_AFLOAT * height, left.min(right))
            * smoothstep(HIPS_SUNK * height, HIPS_AFLOAT * height, hips);
        let is_down = f32::max(nearness(Region::Seat, touching), nearness(Region::Back, touching)) * has_floor;

        let by_legs = self.target.leg / leg;
        let by_heights = by_legs.min(self.target.height / height);
        ByRegion::new(|region| {
            // A toy's stride is as high as a person's for its legs, however near the floor its feet and knees stay.
            let strides = if matches!(region, Region::Foot(_) | Region::Knee(_)) { 1.0 - is_down } else { 0.0 };
            let (clearance, touching) = (clearances[region], touching.lerp(touching.min(STRIDING * leg), strides));
            let lifted = smoothstep(touching, LIFTED * touching, clearance.abs());
            let scaled = clearance * by_heights.lerp(by_legs, lifted.max(strides));
            // A foot that sinks in the source sinks here too, or a walk would bob.
            let may_sink = if matches!(region, Region::Foot(_)) { strides } else { 0.0 };
            let least = may_sink * scaled.min(0.0) - (1.0 - has_floor) * self.target.height;
            let wanted = if clearance.is_finite() { scaled.max(least) } else { 0.0 };
            Touch { strength: nearness(region, touching) * has_floor, wanted, least }
        })
    }
}

/// Apart from their size.
fn have_same_legs(source: &Body, target: &Body) -> bool {
    LEG.into_iter().all(|limb| {
        let share = |body: &Body| {
            let role = Role::Limb(SIDES[0], limb);
            Some(body.tip(role)?.distance(body.position(body.joint(role)?)) / body.leg_length()?)
        };
        share(source).zip(share(target)).is_some_and(|(theirs, own)| (theirs - own).abs() < SAME_LENGTH)
    })
}

/// In legs: over how much of its way down a region takes hold of the floor. The longer, the gentler.
fn approach(region: Region) -> f32 {
    match region {
        Region::Seat => 0.33,
        Region::Knee(_) => 0.12,
        Region::Foot(_) => 0.12,
        Region::Back | Region::Head | Region::Elbow(_) | Region::Hand(_) => 0.22,
    }
}

/// From the wrist to the fingertips.
fn hand_length(body: &Body, outline: &Outline) -> f32 {
    let [elbow, wrist] = [Region::Elbow(SIDES[0]), Region::Hand(SIDES[0])].map(|region| body.joint(region.role()));
    let Some([elbow, wrist]) =
        elbow.zip(wrist).map(|joints| <[usize; 2]>::from(joints).map(|joint| body.position(joint)))
    else {
        return 0.0;
    };
    let (forearm, along) = (wrist.distance(elbow), (wrist - elbow).normalize_or_zero());
    let skin = outline.probes[Region::Hand(SIDES[0])].iter().filter(|probe| probe.point.is_skinned);
    let reach = skin.map(|probe| (probe.point.position - wrist).dot(along)).reduce(f32::max);
    reach.unwrap_or(USUAL_HAND * forearm).max(SHORTEST_HAND * forearm)
}

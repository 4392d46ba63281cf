//! Puts on the floor what the source has on it, and keeps the rest above it.
//!
//! The body is lifted or lowered for what bears it: the seat before the knees, and those before the feet. The trunk then
//! tilts for the back, or for arms that are too short. Last, the head and the limbs bend for their own ends.

use std::f32::consts::PI;

use glam::{FloatExt, Quat, Vec3};

use super::{
    limb::Chain,
    posture::{Figure, Posture},
};
use crate::{
    math::{angle_between, smoothstep},
    retarget::{
        body::{
            Body,
            clearance::{ByRegion, Outline, Region},
            floor_contact::{Touch, Touches},
        },
        humanoid::{ARM, LEG, Limb, Role, SIDES},
    },
};

/// Of the body's height. A standing foot may be off by this much: a straight leg bends a long way to shorten a little.
const STANDING_SLACK: f32 = 0.02;

/// Likewise, how uneven two feet may be before the pelvis is rolled.
const LEVEL_FEET: f32 = 0.005;

/// Likewise, a miss that is not worth mending.
const UNSEEN: f32 = 0.002;

/// In legs: a foot, a knee or a hand that is this much higher than the other counts about a third as much.
const BEARS_NO_WEIGHT: f32 = 0.02;

/// Each round of the trunk's tilt, the pelvis's roll, the head's nod and a bone's swing is at most this.
const MOST_TILT: f32 = 18_f32.to_radians();
const MOST_PELVIS_ROLL: f32 = 10_f32.to_radians();
const MOST_NOD: f32 = 12_f32.to_radians();
const MOST_SWING: f32 = 25_f32.to_radians();
const ROUNDS: usize = 3;

/// The pelvis may be rolled back to level, but only this far beyond that or beyond the source's, or it would swagger.
const MOST_ADDED_TIP: f32 = 3_f32.to_radians();

/// A bone that swings on its own works its joint against the hinge. An arm beside a thick pack is left in the air.
const MOST_LONE_SWING: f32 = 35_f32.to_radians();

/// A stride is worth more than a foot that meets the floor at just the same moment.
const MOST_STRIDING_BEND: f32 = 15_f32.to_radians();

/// Of the body's height: from the head's joint to its crown.
const HEAD_HEIGHT: f32 = 0.08;

/// Of an arm's length: as far as it reaches without locking its elbow.
const EASY_REACH: f32 = 0.97;

/// Of a lever's squared length. It keeps one that stands upright from swinging wildly.
const DAMPING: f32 = 0.1;

pub(super) struct Floor {
    /// Its rows are by bone.
    outline: Outline,
    /// Bones: the hips with all above them but the arms, and the neck with the head.
    trunk: Vec<usize>,
    neck: Vec<usize>,
    chest: usize,
    limbs: Vec<Support>,
}

/// A limb, with the regions at its middle and at its end.
struct Support {
    chain: Chain,
    middle: Region,
    end: Region,
    /// The bones of a foot and its toes. Empty for an arm.
    foot: Vec<usize>,
}

/// One frame while it is being grounded.
struct Grounding<'a> {
    floor: &'a Floor,
    figure: &'a Figure,
    touches: &'a Touches,
    posture: &'a mut Posture,
    /// How much higher the left hip was than the right.
    first_tip: f32,
}

/// How far some regions ask to be raised, and how strongly: from zero to one.
#[derive(Clone, Copy)]
struct Need {
    rise: f32,
    strength: f32,
}

impl Need {
    /// `other` has its way as far as it is strong.
    fn unless(self, other: Self) -> Self {
        let strength = self.strength.max(other.strength);
        Self { rise: self.rise.lerp(other.rise, other.strength), strength }
    }
}

impl Floor {
    pub fn new(target: &Body, figure: &Figure, outline: &Outline) -> Self {
        let bones = |is_meant: fn(Role) -> bool| -> Vec<usize> {
            target
                .roles
                .iter()
                .filter(|&(&role, _)| is_meant(role))
                .filter_map(|(_, &joint)| figure.bones.at(joint))
                .collect()
        };
        let mut limbs = Vec::new();
        for side in SIDES {
            for (parts, middle, end) in
                [(LEG, Region::Knee(side), Region::Foot(side)), (ARM, Region::Elbow(side), Region::Hand(side))]
            {
                let of_foot = [Limb::Foot, Limb::Toes].into_iter().filter(|_| parts == LEG);
                let foot = of_foot.filter_map(|limb| figure.bones.at(target.limb(side, limb)?)).collect();
                limbs.extend(Chain::of(target, figure, side, parts).map(|chain| Support { chain, middle, end, foot }));
            }
        }
        let unmoved = figure.bones.list.len();
        Self {
            outline: outline.clone().renumbered(|node| figure.bones.carrying(target, node).unwrap_or(unmoved)),
            trunk: bones(|role| role <= Role::Head || matches!(role, Role::Limb(_, Limb::Shoulder))),
            neck: bones(|role| matches!(role, Role::Neck(_) | Role::Head)),
            chest: bones(|role| role <= Role::Neck(0) || role == Role::Head)
                .into_iter()
                .next_back()
                .unwrap_or(figure.hips),
            limbs,
        }
    }

    /// From the right to the left.
    fn across_hips(&self, posture: &Posture) -> Vec3 {
        let leg = |side| self.limbs.iter().find(|limb| limb.end == Region::Foot(side));
        let [Some(left), Some(right)] = SIDES.map(leg) else { return Vec3::ZERO };
        posture.positions[left.chain.upper] - posture.positions[right.chain.upper]
    }

    /// How far the trunk or the head is in the floor.
    pub fn sunk(&self, figure: &Figure, touches: &Touches, posture: &Posture) -> f32 {
        let rows = figure.height_rows(posture);
        let depth = |region: Region| touches[region].least - self.outline.clearance(region, &rows);
        [Region::Seat, Region::Back, Region::Head].map(depth).into_iter().fold(0.0, f32::max)
    }

    pub fn ground(&self, figure: &Figure, touches: &Touches, posture: &mut Posture) {
        let first_tip = self.across_hips(posture).y;
        let mut frame = Grounding { floor: self, figure, touches, posture, first_tip };
        for _ in 0..ROUNDS {
            if !frame.place_trunk() {
                break;
            }
        }
        frame.bear_weight();
        frame.lift(self.sunk(figure, touches, frame.posture));
        for limb in &self.limbs {
            let before = [limb.chain.upper, limb.chain.lower].map(|bone| (bone, frame.posture.turns[bone]));
            frame.place_limb(limb);
            if matches!(limb.end, Region::Foot(_)) {
                frame.hold_back(before, PI.lerp(MOST_STRIDING_BEND, frame.standing()));
            }
        }
    }
}

impl Grounding<'_> {
    fn clearances(&self) -> ByRegion<f32> {
        let rows = self.figure.height_rows(self.posture);
        ByRegion::new(|region| self.floor.outline.clearance(region, &rows))
    }

    /// How far one region has to go up: to the floor as far as it touches, and out of it in any case.
    fn rise(&self, region: Region) -> f32 {
        let clearance = self.floor.outline.clearance(region, &self.figure.height_rows(self.posture));
        let Touch { strength, wanted, least } = self.touches[region];
        if clearance.is_finite() { (strength * (wanted - clearance)).max(least - clearance) } else { 0.0 }
    }

    /// For the one of the regions that is lowest in the source to be where it is wanted. Near a tie, both count.
    fn need(&self, clearances: &ByRegion<f32>, regions: &[Region]) -> Need {
        let present = || regions.iter().filter(|&&region| clearances[region].is_finite());
        let lowest = present().map(|&region| self.touches[region].wanted).fold(f32::INFINITY, f32::min);
        let (mut need, mut total) = (Need { rise: 0.0, strength: 0.0 }, 0.0);
        for &region in present() {
            let Touch { strength, wanted, .. } = self.touches[region];
            let weight = ((lowest - wanted) / (BEARS_NO_WEIGHT * self.floor.outline.leg)).exp();
            need = Need {
                rise: need.rise + weight * (wanted - clearances[region]),
                strength: need.strength.max(strength),
            };
            total += weight;
        }
        Need { rise: if total > 0.0 { need.rise / total } else { 0.0 }, ..need }
    }

    fn lift(&mut self, rise: f32) {
        self.figure.shift(self.posture, rise * Vec3::Y);
    }

    /// Lifts or lowers the whole. Returns how firmly the seat, the knees or the feet are then on the floor.
    fn bear_weight(&mut self) -> f32 {
        let clearances = self.clearances();
        let need = |regions: &[Region]| self.need(&clearances, regions);
        let [feet, knees, elbows, hands] =
            [Region::Foot, Region::Knee, Region::Elbow, Region::Hand].map(|both| need(&SIDES.map(both)));
        let rear = feet.unless(knees).unless(need(&[Region::Seat]));
        let front = hands.unless(elbows).unless(need(&[Region::Head])).unless(need(&[Region::Back]));
        self.lift(rear.rise.lerp(front.rise, front.strength * (1.0 - rear.strength)));
        rear.strength
    }

    /// Returns whether anything was turned.
    fn place_trunk(&mut self) -> bool {
        let rear_strength = self.bear_weight();
        self.floor.limbs.iter().for_each(|limb| self.lift_toes(limb));
        let rolled = self.roll_pelvis();
        let head_rise = self.rise(Region::Head);
        let nodded = match self.floor.neck[..] {
            [base, .., head] | [base @ head] => {
                let crown = self.posture.turns[head] * (HEAD_HEIGHT * self.floor.outline.height * Vec3::Y);
                let lever = self.posture.positions[head] + crown - self.posture.positions[base];
                self.swing(&self.floor.neck, lever, head_rise, MOST_NOD)
            }
            [] => false,
        };
        let back = self.rise(Region::Back);
        let with_the_arms = back + (1.0 - self.touches[Region::Back].strength) * self.out_of_reach();
        // The trunk never comes down so far that the head would be pushed into the floor.
        let head = self.floor.outline.clearance(Region::Head, &self.figure.height_rows(self.posture));
        let rise = with_the_arms.max(self.touches[Region::Head].least - head);
        let lever = self.posture.positions[self.floor.chest] - self.posture.positions[self.figure.hips];
        self.swing(&self.floor.trunk, lever, rear_strength * rise, MOST_TILT) | nodded | rolled
    }

    /// One on its feet alone, and zero on its seat, back or knees.
    fn standing(&self) -> f32 {
        let off_its_feet = [Region::Seat, Region::Back].into_iter().chain(SIDES.map(Region::Knee));
        1.0 - off_its_feet.map(|region| self.touches[region].strength).fold(0.0, f32::max)
    }

    /// A long shoe that swings through would scrape the floor. It turns at the ankle, so that the leg need not bend.
    fn lift_toes(&mut self, Support { chain, end, foot, .. }: &Support) {
        let (lowest, touch) =
            (self.floor.outline.lowest(*end, &self.figure.height_rows(self.posture)), self.touches[*end]);
        let depth = touch.least - lowest.clearance;
        let is_lifted = smoothstep(0.0, 2.0 * BEARS_NO_WEIGHT * self.floor.outline.leg, touch.wanted);
        if depth > 0.0 && !foot.is_empty() {
            let lever = self.posture.turns[chain.end] * (lowest.position - self.figure.bones.list[chain.end].position);
            self.swing(foot, lever, is_lifted * depth, MOST_NOD);
        }
    }

    /// Wider hips lift a foot further as they tip. Tipping them less sets it down with no bend of a leg.
    fn roll_pelvis(&mut self) -> bool {
        let [left_rise, right_rise] = SIDES.map(|side| self.rise(Region::Foot(side)));
        let uneven = self.standing() * beyond(LEVEL_FEET * self.floor.outline.height, left_rise - right_rise);
        let across = self.floor.across_hips(self.posture);
        let leeway = MOST_ADDED_TIP.sin() * across.length();
        let tip = (across.y + uneven).max(self.first_tip.min(0.0) - leeway).min(self.first_tip.max(0.0) + leeway);
        self.swing(&[self.figure.hips], across, tip - across.y, MOST_PELVIS_ROLL)
    }

    /// Below zero: how far the shoulders have to come down for the hands to reach the floor.
    fn out_of_reach(&self) -> f32 {
        let arms = self.floor.limbs.iter().filter(|limb| matches!(limb.end, Region::Hand(_)));
        let short_by = |arm: &Support| {
            let [upper, lower] = arm.chain.bones(self.posture);
            let (line, length) = (upper + lower, upper.length() + lower.length());
            let deepest = (length.powi(2) - 0.5 * line.with_y(0.0).length_squared()).max(0.0).sqrt();
            (self.rise(arm.end) + EASY_REACH * deepest + line.y).min(0.0)
        };
        arms.filter(|arm| self.touches[arm.end].strength > 0.0).map(short_by).fold(0.0, f32::min)
    }

    fn place_limb(&mut self, &Support { chain, middle, end, .. }: &Support) {
        let slack = if matches!(end, Region::Foot(_)) { self.standing() * STANDING_SLACK } else { 0.0 };
        let end_rise = |frame: &Self| beyond(slack * frame.floor.outline.height, frame.rise(end));
        let rise = end_rise(self) * (1.0 - self.touches[middle].strength);
        if rise != 0.0 {
            chain.raise_end(self.figure, self.posture, rise);
        }
        let before = [chain.upper, chain.lower].map(|bone| (bone, self.posture.turns[bone]));
        for _ in 0..ROUNDS {
            let upper = self.swing(&[chain.upper], chain.bones(self.posture)[0], self.rise(middle), MOST_SWING);
            // On its own, the lower bone only makes up for the upper one, or lies down beside it.
            let rise = end_rise(self);
            let rise = if rise > 0.0 { rise } else { rise * self.touches[middle].strength };
            if !(self.swing(&[chain.lower], chain.bones(self.posture)[1], rise, MOST_SWING) | upper) {
                break;
            }
        }
        self.hold_back(before, MOST_LONE_SWING);
    }

    /// Takes back the same share of both bones' turns, so that neither is further than `most` from where it was.
    fn hold_back(&mut self, before: [(usize, Quat); 2], most: f32) {
        let furthest =
            before.iter().map(|&(bone, was)| angle_between(was, self.posture.turns[bone])).fold(0.0, f32::max);
        for (bone, was) in before.into_iter().filter(|_| furthest > most) {
            let turn = Quat::IDENTITY.slerp(was * self.posture.turns[bone].conjugate(), 1.0 - most / furthest);
            self.figure.turn(self.posture, &[bone], turn);
        }
    }

    /// Turns the parts so that the tip of `lever` goes up by `rise`. One that stands upright cannot, and hardly tries.
    /// Returns whether that was enough to be seen.
    fn swing(&mut self, parts: &[usize], lever: Vec3, rise: f32, most: f32) -> bool {
        let damped = lever.with_y(0.0).length_squared() + DAMPING * lever.length_squared();
        let turn = lever.cross(Vec3::Y) * rise / damped;
        if turn.is_finite() && turn != Vec3::ZERO {
            self.figure.turn(self.posture, parts, Quat::from_scaled_axis(turn.clamp_length_max(most)));
        }
        rise.abs() > UNSEEN * self.floor.outline.height
    }
}

/// What is left of `value` outside of `slack` either way.
fn beyond(slack: f32, value: f32) -> f32 {
    value.signum() * (value.abs() - slack).max(0.0)
}

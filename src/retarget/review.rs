//! Plays a carried clip beside its source, and says where the result is poor.
//!
//! It goes by the keys that were made, and by each body's own parts, so it sees a wrong pair as well as a limb that is
//! too short.

use std::collections::BTreeMap;

use glam::{Affine3A, Vec3};

use super::{
    body::{
        Body,
        clearance::{Heights, REGIONS, Region},
        floor_contact::Touches,
    },
    humanoid::{Limb, Role},
    other_body::OtherBody,
    pairing::Pairing,
};
use crate::{
    model::{Clip, Misfit, MisfitKind},
    pose::{Motion, Pose, Sampling},
};

/// In each clip.
const MOMENTS: usize = 24;

const MOST_DEGREES: f32 = 20.0;

/// Of the body's height: how far a region may be from the floor, and skin from the body.
const MOST_OFF_THE_FLOOR: f32 = 0.05;
const MOST_LEFT_BEHIND: f32 = 0.1;

/// Of the skeleton's size: skin that is further from all that moves is no part of the body.
const BESIDE: f32 = 0.2;

/// More are not followed.
const MOST_UNDRIVEN: usize = 256;

/// In legs: one whose trunk, head or arms are lower than this is by the floor.
const BY_THE_FLOOR: f32 = 0.5;

/// A touch this strong is a full one.
const FULL_TOUCH: f32 = 0.99;

/// Of the stature: skin that is lower belongs to a pedestal.
const PEDESTAL_HEIGHT: f32 = 0.02;

/// Of the skeleton's size: how far apart two joints may be for one to be suggested for the other.
const MOST_SUGGESTED_MISS: f32 = 0.15;

pub(super) struct Review<'a> {
    source: &'a Body<'a>,
    target: &'a Body<'a>,
    pairing: &'a Pairing,
    other_body: &'a OtherBody<'a>,
    target_heights: Heights,
}

/// The worst moment of one fault of one of the target's joints, in one clip.
#[derive(Clone, Copy)]
pub(super) struct Worst {
    /// In degrees for a limb, and else a share of the body's height.
    amount: f32,
    time: f32,
}

pub(super) type Faults = BTreeMap<(MisfitKind, usize), Worst>;

impl<'a> Review<'a> {
    pub fn new(source: &'a Body, target: &'a Body, pairing: &'a Pairing, other_body: &'a OtherBody) -> Self {
        Self { source, target, pairing, other_body, target_heights: Heights::of(target) }
    }

    pub fn of_clip(&self, original: &Clip, carried: &Clip) -> Faults {
        let (mut faults, mut own) = (Faults::new(), Pose::new(self.target.model));
        let (motion, undriven) =
            (Motion::of(self.target.model, Some(carried), Sampling::default()), self.undriven(carried));
        let source_motion = Motion::of(self.source.model, Some(original), Sampling::default());
        let mut off_the_floor = BTreeMap::new();
        let count = if carried.channels.iter().any(|channel| channel.property.is_transform()) { MOMENTS } else { 0 };
        source_motion.for_each_pose(original.even_times(count), |time, theirs| {
            motion.evaluate(time, Affine3A::IDENTITY, &mut own);
            let mut note = |kind, joint, amount: f32| {
                let worst = faults.entry((kind, joint)).or_insert(Worst { amount, time });
                if amount > worst.amount {
                    *worst = Worst { amount, time };
                }
            };
            let (theirs, own) = (&theirs.world_from_node, &own.world_from_node);
            let touches = self.other_body.touches(theirs);
            self.limbs(theirs, own, touches.as_ref(), &mut note);
            // What lasts for a single moment of a fall or a roll is not seen.
            let now = touches.map(|touches| self.floor(own, &touches)).unwrap_or_default();
            for (&(kind, joint), &amount) in &now {
                off_the_floor.get(&(kind, joint)).into_iter().for_each(|&before| note(kind, joint, amount.min(before)));
            }
            off_the_floor = now;
            self.skin(own, &undriven, &mut note);
        });
        faults
    }

    /// Those that are not bent on purpose, for the floor or for the other hand.
    fn limbs(
        &self,
        theirs: &[Affine3A],
        own: &[Affine3A],
        touches: Option<&Touches>,
        note: &mut impl FnMut(MisfitKind, usize, f32),
    ) {
        let is_by_the_floor = |touches: &Touches| {
            REGIONS.into_iter().any(|region| match region {
                Region::Foot(_) => false,
                Region::Knee(_) => touches[region].strength > 0.0,
                _ => touches[region].wanted < BY_THE_FLOOR * self.target.leg_length().unwrap_or(0.0),
            })
        };
        if touches.is_some_and(is_by_the_floor) {
            return;
        }
        let hands_meet = self.other_body.gap_between_hands(theirs).is_some_and(|gap| gap.closeness() > 0.0);
        for (&role, &joint) in &self.target.roles {
            let Role::Limb(side, limb) = role else { continue };
            let direction = |body: &Body, pose: &[Affine3A]| {
                let [base, tip] = [body.limb(side, limb)?, body.limb(side, limb.child()?)?];
                Vec3::from(pose[tip].translation - pose[base].translation).try_normalize()
            };
            let is_judged = limb.is_long() && !(hands_meet && matches!(limb, Limb::UpperArm | Limb::LowerArm));
            if let Some((wanted, reached)) =
                direction(self.source, theirs).zip(direction(self.target, own)).filter(|_| is_judged)
            {
                let degrees = (self.other_body.facing * wanted).angle_between(reached).to_degrees();
                if degrees > MOST_DEGREES {
                    note(MisfitKind::Limb, joint, degrees);
                }
            }
        }
    }

    fn floor(&self, own: &[Affine3A], touches: &Touches) -> BTreeMap<(MisfitKind, usize), f32> {
        let mut faults = BTreeMap::new();
        let Some(outline) = self.other_body.contact.as_ref().map(|contact| &contact.target) else { return faults };
        let rows = self.target_heights.rows(own);
        for region in REGIONS {
            let (touch, clearance) = (touches[region], outline.clearance(region, &rows));
            let Some(joint) = self.target.joint(region.role()).filter(|_| clearance.is_finite()) else { continue };
            let floats = if touch.strength > FULL_TOUCH { clearance - touch.wanted } else { 0.0 };
            for (kind, amount) in [(MisfitKind::Floats, floats), (MisfitKind::Sinks, touch.least - clearance)] {
                if amount > MOST_OFF_THE_FLOOR * outline.height {
                    faults.insert((kind, joint), amount / outline.height);
                }
            }
        }
        faults
    }

    /// The joints whose skin lies on the body, and that no joint of the body carries along.
    fn undriven(&self, carried: &Clip) -> Vec<Undriven> {
        let target = self.target;
        let (hips, stature) = (target.joint(Role::Hips), target.stature());
        let mut is_driven = vec![false; target.reference.len()];
        for channel in carried.channels.iter().filter(|channel| channel.property.is_transform()) {
            is_driven[channel.node] =
                hips.is_none_or(|hips| !target.is_above(channel.node, hips) || target.rides_with(hips, channel.node));
        }
        for (index, node) in target.model.rig.nodes.iter().enumerate() {
            is_driven[index] |= node.is_constrained || node.parent.is_some_and(|parent| is_driven[parent]);
        }
        let with_skin = || target.joints.iter().filter_map(|&joint| Some((joint, target.flesh[joint]?.centre)));
        let mut undriven = Vec::new();
        // What hangs from such a joint has the same fault.
        let is_topmost =
            |joint: usize| !target.joints_above(joint).any(|above| target.has_skin(above) && !is_driven[above]);
        for (joint, skin) in
            with_skin().filter(|&(joint, _)| !is_driven[joint] && is_topmost(joint)).take(MOST_UNDRIVEN)
        {
            let driven = with_skin().filter(|&(other, _)| is_driven[other]);
            let nearest = driven.min_by(|a, b| a.1.distance(skin).total_cmp(&b.1.distance(skin)));
            let beside = nearest.filter(|(_, other)| {
                other.distance(skin) < BESIDE * stature && skin.y > target.floor + PEDESTAL_HEIGHT * stature
            });
            undriven.extend(beside.map(|(beside, _)| Undriven { joint, beside, skin }));
        }
        undriven
    }

    fn skin(&self, own: &[Affine3A], undriven: &[Undriven], note: &mut impl FnMut(MisfitKind, usize, f32)) {
        let height = self.other_body.contact.as_ref().map_or(self.target.size, |contact| contact.target.height);
        for &Undriven { joint, beside, skin } in undriven {
            let [left, gone] =
                [joint, beside].map(|node| (own[node] * self.target.reference[node].inverse()).transform_point3(skin));
            if left.distance(gone) > MOST_LEFT_BEHIND * height {
                note(MisfitKind::LeftBehind, joint, left.distance(gone) / height);
            }
        }
    }

    /// One for each fault of each joint, at its worst over all clips. `clips` has each one's name and faults.
    pub fn misfits(&self, clips: impl Iterator<Item = (&'a str, Faults)>) -> Vec<Misfit> {
        let mut misfits: BTreeMap<(MisfitKind, usize), Misfit> = BTreeMap::new();
        for (clip, faults) in clips {
            for ((kind, joint), Worst { amount, time }) in faults {
                let misfit = misfits.entry((kind, joint)).or_insert_with(|| Misfit {
                    kind,
                    joint: self.target.name(joint).to_owned(),
                    clip: clip.to_owned(),
                    time,
                    amount,
                    clip_count: 0,
                    better_pair: self.better_pair(kind, joint),
                });
                misfit.clip_count += 1;
                if amount > misfit.amount {
                    (misfit.clip, misfit.time, misfit.amount) = (clip.to_owned(), time, amount);
                }
            }
        }
        misfits.into_values().collect()
    }

    /// The names of a joint of the source and of the target, if pairing them would help.
    fn better_pair(&self, kind: MisfitKind, joint: usize) -> Option<[String; 2]> {
        let (source, target) = (self.source, self.target);
        let names = |from: usize, to: usize| [source.name(from).to_owned(), target.name(to).to_owned()];
        if kind == MisfitKind::LeftBehind {
            let place = |body: &Body, node: usize| (body.position(node) - body.floor * Vec3::Y) / body.size;
            let miss = |&from: &usize| (self.other_body.facing * place(source, from)).distance(place(target, joint));
            let free = source.joints.iter().copied().filter(|from| !self.pairing.pairs.contains_key(from));
            return free
                .min_by(|a, b| miss(a).total_cmp(&miss(b)))
                .filter(|from| miss(from) < MOST_SUGGESTED_MISS)
                .map(|from| names(from, joint));
        }
        // The first part on the way to the hips that its like in the source does not drive.
        let mut way_up = std::iter::successors(Some(joint), |&joint| target.carrier(target.role(joint)?));
        way_up.find_map(|joint| {
            let like =
                source.joint(target.role(joint).filter(|role| !matches!(role, Role::Spine(_) | Role::Neck(_)))?)?;
            (self.pairing.drivers.get(&joint) != Some(&like)).then(|| names(like, joint))
        })
    }
}

struct Undriven {
    joint: usize,
    /// The driven joint whose skin is nearest.
    beside: usize,
    /// Its middle, in the reference pose.
    skin: Vec3,
}

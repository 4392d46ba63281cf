//! Which part of a human body each other joint belongs to, whatever it hangs from.
//!
//! That is mostly the part above it in the hierarchy. It is another if the joint is a copy of that one, lies along its
//! bone, or is far from what it hangs from.

use glam::Vec3;

use super::Body;
use crate::{
    math::{distance_to_segment, share_along},
    retarget::humanoid::{Limb, Role},
    text::words,
};

/// Of a long bone's length: how far a twist joint may be from its axis, and likewise the middle of that joint's skin.
const ON_THE_AXIS: f32 = 0.12;
const AROUND_THE_AXIS: f32 = 0.25;

/// Of the skeleton's size: a joint this far from the part that it hangs from is not of that part.
const FAR: f32 = 0.2;

/// Of the bone's length: where the middle of a twist joint's skin may be.
const WITHIN_THE_BONE: std::ops::Range<f32> = 0.03..0.97;

/// Of its distance from the part that it hangs from: another part has to be nearer than this to take it.
const MUCH_NEARER: f32 = 0.25;

/// A pedestal's middle is within this share of the skeleton's size of the floor, and it is so many hips wide.
const PEDESTAL_HEIGHT: f32 = 0.02;
const PEDESTAL_WIDTH: f32 = 2.5;

/// Of a name, when two are compared.
const MOST_WORDS: usize = 16;

/// A part of the body, as a line.
#[derive(Clone, Copy)]
pub(crate) struct Segment {
    pub role: Role,
    pub joint: usize,
    pub ends: [Vec3; 2],
}

impl Segment {
    pub fn all_of(body: &Body) -> Vec<Self> {
        let segment = |(&role, &joint): (&Role, &usize)| {
            let base = body.position(joint);
            let through_its_skin = body.flesh[joint].map(|flesh| 2.0 * flesh.centre - base);
            Self { role, joint, ends: [base, body.tip(role).or(through_its_skin).unwrap_or(base)] }
        };
        body.roles.iter().map(segment).collect()
    }

    pub fn distance(&self, point: Vec3) -> f32 {
        distance_to_segment(self.ends, point)
    }

    /// Whether the joint lies along this long bone, with its skin around it.
    pub fn has_twist_joint(&self, body: &Body, joint: usize) -> bool {
        let length = self.ends[0].distance(self.ends[1]);
        let is_around = |centre: Vec3| {
            self.distance(centre) < AROUND_THE_AXIS * length
                && WITHIN_THE_BONE.contains(&share_along(self.ends, centre))
        };
        matches!(self.role, Role::Limb(_, limb) if limb.is_long())
            && self.distance(body.position(joint)) < ON_THE_AXIS * length
            && body.flesh[joint].is_some_and(|flesh| is_around(flesh.centre))
    }
}

/// For each node. Absent for a root, for what is no part of the body, and for all of a body that is no humanoid.
pub(crate) fn segments_of_joints(body: &Body) -> Vec<Option<Segment>> {
    let (segments, mut parts) = (Segment::all_of(body), vec![None; body.reference.len()]);
    let Some(&hips) = segments.first() else { return parts };
    segments.iter().for_each(|&segment| parts[segment.joint] = Some(segment));
    for (index, node) in body.model.rig.nodes.iter().enumerate() {
        let inherited = node.parent.and_then(|parent| parts[parent]);
        parts[index] = match parts[index] {
            Some(own) => Some(own),
            None if !body.is_joint(index) => inherited,
            None if body.is_above(index, hips.joint) => body.rides_with(hips.joint, index).then_some(hips),
            None => part_of(body, &segments, index, inherited),
        };
    }
    parts
}

fn part_of(body: &Body, segments: &[Segment], joint: usize, inherited: Option<Segment>) -> Option<Segment> {
    let pivot = body.position(joint);
    let skin = body.flesh[joint].map(|flesh| flesh.centre);
    if let Some(around) = inherited.iter().chain(segments).find(|segment| segment.has_twist_joint(body, joint)) {
        return Some(*around);
    }
    let is_copied = |segment: &&Segment| {
        let is_its_own_parent = skin.is_none() && body.is_above(joint, segment.joint);
        let suits_the_skin =
            skin.zip(inherited).is_none_or(|(skin, above)| segment.distance(skin) <= above.distance(skin));
        body.coincide(joint, segment.joint) && !is_its_own_parent && suits_the_skin
    };
    let shared_words = |segment: &Segment| {
        let own = words(body.name(joint));
        words(body.name(segment.joint)).iter().take(MOST_WORDS).filter(|word| own.contains(word)).count()
    };
    let nearness = |segment: &Segment| -segment.distance(skin.unwrap_or(pivot));
    let is_inherited = |segment: &Segment| inherited.is_some_and(|above| above.joint == segment.joint);
    let original = segments.iter().filter(is_copied).max_by(|a, b| {
        let by_skin = if skin.is_some() { nearness(a).total_cmp(&nearness(b)) } else { std::cmp::Ordering::Equal };
        by_skin.then(shared_words(a).cmp(&shared_words(b))).then(is_inherited(a).cmp(&is_inherited(b)))
    });
    if original.is_some() || skin.is_none() {
        return original.copied().or(inherited);
    }
    let is_large = |segment: &&Segment| !matches!(segment.role, Role::Jaw | Role::Limb(_, Limb::Eye));
    let nearest = segments.iter().filter(is_large).max_by(|a, b| nearness(a).total_cmp(&nearness(b)))?;
    // The later joints of a tail or a plait are far from all else, and stay with the first.
    let begins_a_chain =
        body.joint_above[joint].is_none_or(|above| !body.has_skin(above) || body.role(above).is_some());
    match inherited {
        Some(above) if !begins_a_chain || above.distance(pivot) < FAR * body.stature() => Some(above),
        Some(above) => {
            Some(if nearest.distance(pivot) < MUCH_NEARER * above.distance(pivot) { *nearest } else { above })
        }
        // A pedestal or a prop may stand apart on purpose.
        None => (-nearness(nearest) < FAR * body.stature() && !stands_on_the_floor(body, joint)).then_some(*nearest),
    }
}

/// As a pedestal does: flat, and under both feet.
fn stands_on_the_floor(body: &Body, joint: usize) -> bool {
    let Some((flesh, hips)) = body.flesh[joint].zip(body.both(Limb::UpperLeg)) else { return false };
    flesh.centre.y < body.floor + PEDESTAL_HEIGHT * body.size
        && flesh.extent.with_y(0.0).length() > PEDESTAL_WIDTH * hips[0].distance(hips[1])
}

//! An arm or a leg from the joints whose names could be its own. Of those, the three with a limb's proportions win.
//!
//! Each doubt is a cost, on a scale where one is as bad as a limb that is e times too short.

use super::{
    LimbJoints, Search, mismatch,
    roles::{ARM, LEG, Limb, SIDES, Side},
    vocabulary::{Meaning, Name},
};

const MOST_CANDIDATES: usize = 8;
const MOST_BELOW: usize = 128;

/// The costs of a choice of joints, where a name that is quite sure costs nothing.
const ACCESSORY: f32 = 1.5;
const MOVES_NO_SKIN: f32 = 1.0;
const NEVER_TURNED: f32 = 0.3;
const SECOND_HALF_OF_A_BONE: f32 = 0.4;
const NOT_IN_ONE_CHAIN: f32 = 0.3;
const UNNAMED_END: f32 = 0.9;
const FINGER_AS_END: f32 = 1.4;
const NO_END: f32 = 2.5;
const BOTH_NAMED_AS_PIVOTS: f32 = -0.5;

/// Of the skeleton's size.
const SHORTEST_BONE: f32 = 0.01;
const USUAL_LENGTH: f32 = 0.3;

/// How many times as long as the other one of a limb's two bones may be, and likewise a bone and its mirror image.
const MOST_LENGTH_RATIO: f32 = 4.0;
const MOST_LOPSIDED: f32 = 1.5;

/// Costs likewise: for a joint with no skin, for each word of its name, and for bones of unlike length.
const NO_SKIN: f32 = 0.05;
const EACH_WORD: f32 = 0.01;
const UNEVEN_BONES: f32 = 0.6;

/// A choice has to be cheaper by this to take the place of an earlier one.
const TIE: f32 = 1e-3;

#[derive(Clone, Copy)]
struct Candidate {
    joint: usize,
    cost: f32,
}

/// The left one and the right one, as they are named. Absent if no named joints make two limbs that match.
pub(super) fn find(search: &Search, parts: [Limb; 3]) -> Option<[LimbJoints; 2]> {
    let [left, right] = SIDES.map(|side| best(search, side, parts));
    let (left, right) = (left?, right?);
    let length = |limb: LimbJoints| search.body.distance(limb.upper, limb.lower);
    (mismatch(length(left), length(right)) < mismatch(MOST_LOPSIDED, 1.0)).then_some([left, right])
}

/// In a file with several people, forgets the names of all but one: those outside of the smallest branch that has every
/// part of the likeliest.
pub(super) fn keep_to_one_person(search: &mut Search) {
    let (body, Some(leg)) = (search.body, best(search, Side::Left, LEG)) else { return };
    let is_called = |joint: usize, side, part| {
        search.names[joint].side() == Some(side) && search.names[joint].doubt_as(part).is_some()
    };
    let all_called = |side, part| {
        body.joints.iter().copied().filter(move |&joint| is_called(joint, side, part) && body.moves[joint])
    };
    let parts = || SIDES.into_iter().flat_map(|side| ARM.into_iter().chain(LEG).map(move |part| (side, part)));
    let has_every_part = |&top: &usize| {
        parts().all(|(side, part)| {
            all_called(side, part).next().is_none() || all_called(side, part).any(|joint| body.is_above(top, joint))
        })
    };
    let Some(top) = body.model.rig.ancestors(leg.upper).take(MOST_BELOW).find(has_every_part) else { return };
    for (node, name) in search.names.iter_mut().enumerate() {
        if !(node == top || body.is_above(top, node) || body.is_above(node, top)) {
            *name = Name::default();
        }
    }
}

fn best(search: &Search, side: Side, parts: [Limb; 3]) -> Option<LimbJoints> {
    let [uppers, lowers, named_ends] = parts.map(|part| candidates(search, side, part));
    let (mut best, mut least) = (None, f32::INFINITY);
    for &lower in &lowers {
        let is_no_digit = |&joint: &usize| {
            !search.names[joint].is_of_a_finger() && search.names[joint].doubt_as(Limb::Toes).is_none()
        };
        let below = search.body.joints_below(lower.joint).take(MOST_BELOW).filter(is_no_digit);
        let others = below.take(MOST_CANDIDATES).map(|joint| candidate(search, joint, UNNAMED_END));
        // Some hands are only fingers, which all begin at the wrist.
        let fingers = search.body.child_joints(lower.joint).take(MOST_CANDIDATES);
        let unnamed = others.chain(fingers.map(|joint| candidate(search, joint, FINGER_AS_END)));
        for end in named_ends.iter().copied().chain(unnamed).map(Some).chain([None]) {
            for &upper in &uppers {
                if let Some(cost) = cost(search, upper, lower, end).filter(|&cost| cost < least - TIE) {
                    let end = end.map(|end| end.joint);
                    (best, least) = (Some(LimbJoints { upper: upper.joint, lower: lower.joint, end }), cost);
                }
            }
        }
    }
    best
}

fn candidates(search: &Search, side: Side, part: Limb) -> Vec<Candidate> {
    let doubt = |joint: usize| search.names[joint].doubt_as(part).filter(|_| search.names[joint].side() == Some(side));
    let mut candidates = Vec::new();
    for &joint in &search.body.joints {
        let Some(own) = doubt(joint) else { continue };
        let is_second_half = search.body.model.rig.nodes[joint].parent.is_some_and(|parent| {
            part != Limb::LowerLeg && doubt(parent) == Some(own) && !search.body.coincide(parent, joint)
        });
        candidates.push(candidate(search, joint, own + if is_second_half { SECOND_HALF_OF_A_BONE } else { 0.0 }));
    }
    candidates.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    candidates.truncate(MOST_CANDIDATES);
    candidates
}

fn candidate(search: &Search, joint: usize, doubt: f32) -> Candidate {
    let (name, body) = (&search.names[joint], search.body);
    let costs = [
        (name.has(Meaning::Accessory), ACCESSORY),
        (!body.moves[joint], MOVES_NO_SKIN),
        (!search.is_turned[joint], NEVER_TURNED),
    ];
    // Between copies of one bone, the one with the skin, and then the plainest name.
    let tie_break = if body.has_skin(joint) { 0.0 } else { NO_SKIN } + EACH_WORD * name.word_count as f32;
    Candidate { joint, cost: doubt + tie_break + sum(costs) }
}

/// Absent if they cannot be a limb.
fn cost(search: &Search, upper: Candidate, lower: Candidate, end: Option<Candidate>) -> Option<f32> {
    let body = search.body;
    let first = body.distance(upper.joint, lower.joint);
    let second = end.map_or(first, |end| body.distance(lower.joint, end.joint));
    let is_backwards = body.is_above(lower.joint, upper.joint)
        || end.is_some_and(|end| end.joint == upper.joint || body.is_above(end.joint, lower.joint));
    let unevenness = mismatch(first, second);
    if is_backwards || first.min(second) < SHORTEST_BONE * body.size || unevenness > mismatch(MOST_LENGTH_RATIO, 1.0) {
        return None;
    }
    let is_pivot = |candidate: Candidate| search.names[candidate.joint].has(Meaning::Pivot);
    let costs = [
        (!body.is_above(upper.joint, lower.joint), NOT_IN_ONE_CHAIN),
        (end.is_some_and(|end| !body.is_above(lower.joint, end.joint)), NOT_IN_ONE_CHAIN),
        (is_pivot(lower) && end.is_some_and(is_pivot), BOTH_NAMED_AS_PIVOTS),
    ];
    // Joints that are not of one chain may be of two bodies, so among those the longest is not the best.
    let length = (first + second) / body.size;
    let is_one_chain = costs[..2].iter().all(|&(is_broken, _)| !is_broken);
    let shortness = -if is_one_chain { length } else { length.min(USUAL_LENGTH * USUAL_LENGTH / length) }.ln();
    Some(
        upper.cost
            + lower.cost
            + end.map_or(NO_END, |end| end.cost)
            + sum(costs)
            + UNEVEN_BONES * unevenness
            + shortness,
    )
}

fn sum(costs: impl IntoIterator<Item = (bool, f32)>) -> f32 {
    costs.into_iter().filter(|&(applies, _)| applies).map(|(_, cost)| cost).sum()
}

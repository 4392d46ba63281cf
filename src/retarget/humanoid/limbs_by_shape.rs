//! The arms and legs of an upright skeleton whose names say nothing.
//!
//! A pair of limbs is two branches of one fork that mirror each other. Any three joints along them may be the limb's
//! own, with twist joints between. Each choice costs by how far it is from a person's proportions.

use std::cmp::Ordering;

use glam::Vec3;

use super::{LimbJoints, Search, mismatch, roles::Side};
use crate::{
    math::distance_to_segment,
    retarget::body::{Body, UPRIGHT},
};

/// The search takes time by the cube of the first, and by the square of the second.
const MOST_JOINTS_IN_A_BRANCH: usize = 14;
const MOST_BRANCHES: usize = 96;

/// In a person, and within a third in most toys. The first two are of an arm's length from shoulder to wrist.
const HALF_SHOULDER_WIDTH: f32 = 0.33;
const HAND_LENGTH: f32 = 0.4;
const ARM_OVER_LEG: f32 = 0.7;

/// Anything dearer is no limb.
const MOST_COST: f32 = 4.0;

/// What any limb costs: for bones of unlike length, for sides that differ, for each joint between, and for its kink.
const UNEVEN_BONES: f32 = 3.0;
const UNLIKE_SIDES: f32 = 30.0;
const JOINT_BETWEEN: f32 = 0.05;
const KINK: f32 = 12.0;
const END_MOVES_NOTHING: f32 = 0.5;

/// What a leg costs, for each of these in its own lengths.
const OFF_THE_FLOOR: f32 = 3.0;
const LEFT_OUT_ABOVE: f32 = 4.0;
const SLOPING_SHIN: f32 = 2.5;
const SHORT_LEG: f32 = 0.7;
const BEYOND_THE_ANKLE: f32 = 0.3;

/// A leg's usual share of the skeleton's size, and the least share of its length that it goes down by.
const USUAL_LEG: f32 = 0.4;
const LEAST_DROP: f32 = 0.5;

/// What an arm costs for shoulders and a hand of odd size.
const ODD_SHOULDERS: f32 = 2.0;
const LONG_HAND: f32 = 1.5;

/// In legs: the least that shoulders are above the hips.
const LEAST_TRUNK: f32 = 0.25;

/// Of a bone's length: how far from its end a loose hand or foot may be.
const LOOSE_END_REACH: f32 = 0.5;

/// The same three joints of two branches.
struct Choice<'a> {
    branches: [&'a [usize]; 2],
    /// Along each branch: the limb's upper, lower and end joint.
    places: [[usize; 3]; 2],
}

impl Choice<'_> {
    fn joints(&self, side: usize) -> [usize; 3] {
        self.places[side].map(|place| self.branches[side][place])
    }

    fn limbs(&self) -> [LimbJoints; 2] {
        [0, 1].map(|side| self.joints(side)).map(|[upper, lower, end]| LimbJoints { upper, lower, end: Some(end) })
    }

    /// Midway between the two sides.
    fn middles(&self, body: &Body) -> [Vec3; 3] {
        [0, 1, 2].map(|at| body.position(self.joints(0)[at]).midpoint(body.position(self.joints(1)[at])))
    }

    fn bones(&self, body: &Body, side: usize) -> [f32; 2] {
        let [upper, lower, end] = self.joints(side);
        [body.distance(upper, lower), body.distance(lower, end)]
    }

    fn length(&self, body: &Body) -> f32 {
        self.bones(body, 0).iter().sum()
    }

    /// As any limb: two straight bones of about one length, alike on both sides.
    fn cost(&self, body: &Body) -> f32 {
        let (own, mirrored, branch) = (self.bones(body, 0), self.bones(body, 1), self.branches[0]);
        let mut cost = UNEVEN_BONES * mismatch(own[0], own[1])
            + UNLIKE_SIDES * (mismatch(own[0], mirrored[0]) + mismatch(own[1], mirrored[1]));
        for (bone, length) in self.places[0].windows(2).zip(own) {
            let ends = [bone[0], bone[1]].map(|place| body.position(branch[place]));
            for between in branch[bone[0] + 1..bone[1]].iter().map(|&joint| body.position(joint)) {
                let kink = distance_to_segment(ends, between) / length;
                cost += JOINT_BETWEEN + (KINK * kink).powi(2);
            }
        }
        cost + if body.moves[self.joints(0)[2]] { 0.0 } else { END_MOVES_NOTHING }
    }
}

/// The longest that stand on the floor. They are the left and the right if their names say so, or the body faces +Z.
pub(super) fn legs(search: &Search) -> Option<[LimbJoints; 2]> {
    let body = search.body;
    let moving = body.joints.iter().filter(|&&joint| body.moves[joint]);
    let floor = moving.map(|&joint| body.position(joint).y).fold(f32::INFINITY, f32::min);
    let legs = cheapest(body, |choice| {
        let ([hip, knee, ankle], length) = (choice.middles(body), choice.length(body));
        let beyond = body.distance(choice.joints(0)[2], choice.branches[0][choice.branches[0].len() - 1]);
        let off_the_floor = ((ankle.y - floor) / length).powi(2) + BEYOND_THE_ANKLE * (beyond / length).powi(2);
        let left_out_above = ((body.position(choice.branches[0][0]).y - hip.y).max(0.0) / length).powi(2);
        let slope_of_shin = (ankle - knee).normalize_or_zero().with_y(0.0).length_squared();
        (hip.y - ankle.y > LEAST_DROP * length).then(|| {
            OFF_THE_FLOOR * off_the_floor
                + LEFT_OUT_ABOVE * left_out_above
                + SLOPING_SHIN * slope_of_shin
                + SHORT_LEG * (USUAL_LEG * body.size / length).ln()
        })
    })?;
    let across = body.position(legs[0].upper) - body.position(legs[1].upper);
    let is_left_first = match search.names[legs[0].upper].side() {
        Some(side) => side == Side::Left,
        None => across.x + 0.01 * across.z > 0.0,
    };
    Some(if is_left_first { legs } else { [legs[1], legs[0]] })
}

/// In the order of the legs.
pub(super) fn arms(search: &Search, legs: [LimbJoints; 2]) -> Option<[LimbJoints; 2]> {
    let body = search.body;
    let hips = legs.map(|leg| body.position(leg.upper));
    let leg_length = 2.0 * body.distance(legs[0].upper, legs[0].lower);
    let arms = cheapest(body, |choice| {
        let (trunk, length) = (choice.middles(body)[0] - hips[0].midpoint(hips[1]), choice.length(body));
        let [[shoulder, _, wrist], [other_shoulder, ..]] = [0, 1].map(|side| choice.joints(side));
        let hand = body.distance(wrist, choice.branches[0][choice.branches[0].len() - 1]) / length;
        let has_fingers = body.child_joints(wrist).nth(2).is_some();
        let cost = ODD_SHOULDERS
            * mismatch(body.distance(shoulder, other_shoulder) / 2.0, HALF_SHOULDER_WIDTH * length)
            + LONG_HAND * mismatch(hand.max(HAND_LENGTH), HAND_LENGTH)
            + mismatch(length, ARM_OVER_LEG * leg_length)
            + if has_fingers { -1.0 } else { 0.0 };
        // An animal's forelegs are in front of its hips, and not over them.
        (trunk.y > LEAST_TRUNK * leg_length && trunk.y > UPRIGHT * trunk.length()).then_some(cost)
    })?;
    let across = body.position(arms[0].upper) - body.position(arms[1].upper);
    Some(if across.dot(hips[0] - hips[1]) > 0.0 { arms } else { [arms[1], arms[0]] })
}

fn cheapest(body: &Body, extra_cost: impl Fn(&Choice) -> Option<f32>) -> Option<[LimbJoints; 2]> {
    let (branches, mut best, mut least) = (branches(body), None, MOST_COST);
    for (at, first) in branches.iter().enumerate() {
        let siblings =
            branches[at + 1..].iter().filter(|other| body.joint_above[other[0]] == body.joint_above[first[0]]);
        for second in siblings {
            let mirrored = mirror_places(body, first, second);
            for places in triples(first.len()) {
                let choice =
                    Choice { branches: [first, second], places: [places, places.map(|place| mirrored[place])] };
                let cost = extra_cost(&choice).map(|extra| extra + choice.cost(body));
                if let Some(cost) = cost.filter(|&cost| cost < least) {
                    (best, least) = (Some(choice.limbs()), cost);
                }
            }
        }
    }
    best
}

/// For each joint of the first branch, the one that is as far along the second. One side may have a twist joint more.
fn mirror_places(body: &Body, first: &[usize], second: &[usize]) -> Vec<usize> {
    let ways = |branch: &[usize]| {
        let mut ways = vec![0.0];
        branch.windows(2).for_each(|bone| ways.push(ways[ways.len() - 1] + body.distance(bone[0], bone[1])));
        ways
    };
    let (own, others) = (ways(first), ways(second));
    let nearest = |(at, way): (usize, f32)| {
        let miss = |other: usize| ((others[other] - way).abs(), other.abs_diff(at));
        (0..others.len()).min_by(|&a, &b| miss(a).partial_cmp(&miss(b)).unwrap_or(Ordering::Equal)).unwrap_or(0)
    };
    own.into_iter().enumerate().map(nearest).collect()
}

fn triples(count: usize) -> impl Iterator<Item = [usize; 3]> {
    (0..count).flat_map(|end| (0..end).flat_map(move |lower| (0..lower).map(move |upper| [upper, lower, end])))
}

/// From each fork, each child's longest way down. The longest come first.
fn branches(body: &Body) -> Vec<Vec<usize>> {
    let nodes = body.reference.len();
    let (mut reach, mut next, mut child_count) = (vec![0.0; nodes], vec![None; nodes], vec![0; nodes]);
    for &joint in body.joints.iter().rev() {
        let Some(above) = body.joint_above[joint] else { continue };
        // A marker with no skin may end a branch, but never draws it away from the bones.
        let length = if body.moves[joint] { reach[joint] + body.distance(above, joint) } else { 0.0 };
        if length >= reach[above] {
            (reach[above], next[above]) = (length, Some(joint));
        }
        child_count[above] += 1;
    }
    let starts_one =
        |&joint: &usize| body.moves[joint] && body.joint_above[joint].is_none_or(|fork| child_count[fork] > 1);
    let mut starts: Vec<usize> = body.joints.iter().copied().filter(starts_one).collect();
    starts.sort_by(|&a, &b| f32::total_cmp(&reach[b], &reach[a]));
    let way_down = |start| std::iter::successors(Some(start), |&joint| next[joint]).take(MOST_JOINTS_IN_A_BRANCH);
    let mut branches: Vec<Vec<usize>> =
        starts.into_iter().take(MOST_BRANCHES).map(|start| way_down(start).collect()).collect();
    for branch in &mut branches {
        branch.extend(loose_end(body, branch[branch.len() - 1]));
    }
    branches
}

/// A foot or a hand that hangs from the root, as its control did, and lies where this joint's skin ends.
fn loose_end(body: &Body, last: usize) -> Option<usize> {
    let bone = 2.0 * (body.flesh[last]?.centre - body.position(last));
    let miss = |&joint: &usize| body.position(joint).distance(body.position(last) + bone);
    let is_loose = |&joint: &usize| {
        body.has_skin(joint)
            && !body.is_above(joint, last)
            && body.joint_above[joint].is_none_or(|above| !body.has_skin(above))
    };
    body.joints
        .iter()
        .copied()
        .filter(is_loose)
        .filter(|joint| miss(joint) < LOOSE_END_REACH * bone.length())
        .min_by(|a, b| miss(a).total_cmp(&miss(b)))
}

//! The hips, the spine, the neck, the head and the collar bones, between limbs that are known.

use glam::Vec3;

use super::{
    Search,
    roles::{Limb, Role, SIDES, Side},
    vocabulary::{Meaning, Name},
};
use crate::retarget::body::Body;

/// A longer chain is no spine or neck, and the rest of it only follows.
const MOST_JOINTS: usize = 32;

/// How far the head's joint is on the way from the shoulders to the crown.
const HEAD_PIVOT: f32 = 0.35;

/// On that way, a joint beyond this is a marker on the crown.
const CROWN_MARKER: f32 = 0.5;

/// Of the shoulders' width: how far to one side a joint of the trunk may be, and the shortest collar bone.
const MIDWAY: f32 = 0.15;
const SHORTEST_COLLAR: f32 = 0.08;

/// In trunks, which reach from the thighs to the shoulders: how far from their line a joint of the trunk may be.
const CENTRAL: f32 = 0.4;

/// Heights, in trunks. A head is above the first, a neck above the second, and a spine starts below the third.
const LOWEST_HEAD: f32 = 0.7;
const LOWEST_NECK: f32 = 0.97;
const HIGHEST_SPINE: f32 = 0.9;

/// In trunks: how far above the hips a joint of the spine is at least, if it is named so and if not.
const RISE_IF_NAMED: f32 = -0.05;
const RISE_IF_UNNAMED: f32 = 0.03;

/// In trunks: a joint counts as this far below the middle of its skin, and one that is then this high is a torso.
const BELOW_ITS_SKIN: f32 = 0.1;
const LOWEST_TORSO: f32 = 0.25;

/// What speaks for a joint as the hips, and what each trunk of distance from between the thighs takes off.
const HAS_SKIN: f32 = 2.5;
const NAMED_SO: f32 = 2.0;
const CARRIES_THE_LEGS: f32 = 1.5;
const IS_THE_FORK: f32 = 0.5;
const IS_AN_ACCESSORY: f32 = -1.0;
const IS_TO_ONE_SIDE: f32 = -2.5;
const EACH_TRUNK_AWAY: f32 = 5.0;
const TIE: f32 = 1e-3;

/// Of the bulkiest skin above the shoulders: a head has at least this much.
const LEAST_HEAD_BULK: f32 = 0.15;

/// Times the bone below: a last bone that is longer goes to the crown.
const CROWN_BONE: f32 = 1.1;

/// The line from between the thighs to between the shoulders. Lengths here are in its own.
struct Axis<'a> {
    body: &'a Body<'a>,
    thighs: [usize; 2],
    shoulders: [usize; 2],
    base: Vec3,
    up: Vec3,
}

impl Axis<'_> {
    fn height_of(&self, point: Vec3) -> f32 {
        (point - self.base).dot(self.up) / self.up.length_squared()
    }

    fn height(&self, joint: usize) -> f32 {
        self.height_of(self.body.position(joint))
    }

    fn is_midway(&self, point: Vec3) -> bool {
        let [left, right] = self.shoulders.map(|shoulder| self.body.position(shoulder));
        (point - left.midpoint(right)).dot(left - right).abs() < MIDWAY * left.distance_squared(right)
    }

    fn is_central(&self, joint: usize) -> bool {
        let off_the_line = (self.body.position(joint) - self.base).reject_from(self.up);
        self.is_midway(self.body.position(joint)) && off_the_line.length() < CENTRAL * self.up.length()
    }

    fn carries(&self, joint: usize, both: [usize; 2]) -> bool {
        both.iter().all(|&below| self.body.is_above(joint, below))
    }
}

/// Absent if there are no hips.
pub(super) fn find(search: &mut Search) -> Option<()> {
    let both = |limb| Some([search.limb(Side::Left, limb)?, search.limb(Side::Right, limb)?]);
    let (body, thighs, shoulders) = (search.body, both(Limb::UpperLeg)?, both(Limb::UpperArm)?);
    let [base, top] = [thighs, shoulders].map(|[left, right]| body.position(left).midpoint(body.position(right)));
    let axis = Axis { body, thighs, shoulders, base, up: top - base };

    let hips = hips(search, &axis)?;
    search.assign(Role::Hips, Some(hips));
    let named_head =
        search.named(|name| is_plain(name, Meaning::Head)).into_iter().find(|&head| axis.height(head) > LOWEST_HEAD);
    // Rigify's "head" is a control, and the head's skin is on the last joint of its spine.
    let carries_the_head = |&head: &usize| body.has_skin(head) || body.model.parts.is_empty();
    let head = named_head.filter(carries_the_head).or_else(|| head_by_shape(search, &axis)).or(named_head);
    search.assign(Role::Head, head);

    let column = column(search, &axis, hips, head);
    let named_neck = column.iter().position(|&joint| search.names[joint].has(Meaning::Neck));
    let above_the_arms = || column.iter().position(|&joint| axis.height(joint) > LOWEST_NECK).filter(|&at| at > 0);
    let (spine, neck) = column.split_at(named_neck.or_else(above_the_arms).unwrap_or(column.len()));
    for (joints, role) in [(spine, Role::Spine as fn(u8) -> Role), (neck, Role::Neck)] {
        (0..).zip(joints).for_each(|(number, &joint)| search.assign(role(number), Some(joint)));
    }
    let is_on_the_head = |&joint: &usize| head.is_some_and(|head| body.is_above(head, joint));
    search.assign(Role::Jaw, search.named(|name| is_plain(name, Meaning::Jaw)).into_iter().find(is_on_the_head));
    for (side, shoulder) in SIDES.into_iter().zip(shoulders) {
        search.assign(Role::Limb(side, Limb::Shoulder), collar(search, &axis, side, shoulder));
        search.assign(Role::Limb(side, Limb::Eye), search.called(side, Limb::Eye).into_iter().find(is_on_the_head));
    }
    Some(())
}

fn is_plain(name: &Name, meaning: Meaning) -> bool {
    name.has(meaning) && name.side().is_none()
}

/// The pelvis itself, where a rig also has a joint that only shifts it, or hangs the thighs from the spine.
fn hips(search: &Search, axis: &Axis) -> Option<usize> {
    let body = search.body;
    let fork = body.joints_above(axis.thighs[0]).find(|&joint| axis.carries(joint, axis.thighs));
    let (mut best, mut highest) = (None, f32::MIN);
    for &joint in body.joints.iter().filter(|&&joint| !search.has_role(joint)) {
        let (name, carries_the_legs) = (&search.names[joint], axis.carries(joint, axis.thighs));
        if !(carries_the_legs || (axis.is_central(joint) && body.moves[joint])) {
            continue;
        }
        let merits = [
            (body.has_skin(joint), HAS_SKIN),
            (is_plain(name, Meaning::Hips), NAMED_SO),
            (carries_the_legs, CARRIES_THE_LEGS),
            (Some(joint) == fork, IS_THE_FORK),
            (name.has(Meaning::Accessory), IS_AN_ACCESSORY),
            // Rigify's two halves of the pelvis begin at the hips' own pivot.
            (
                name.side().is_some() || body.flesh[joint].is_some_and(|flesh| !axis.is_midway(flesh.centre)),
                IS_TO_ONE_SIDE,
            ),
        ];
        let distance = body.position(joint).distance(axis.base) / axis.up.length();
        let score =
            merits.iter().filter(|merit| merit.0).map(|merit| merit.1).sum::<f32>() - EACH_TRUNK_AWAY * distance;
        // Of two in one place, the lower in the hierarchy has the turns of both.
        if score >= highest - TIE {
            (best, highest) = (Some(joint), score);
        }
    }
    best
}

/// Of the joints in the middle over the shoulders that have much skin, that at the base of the skull. With no mesh, where the neck's chain forks,
/// or its last joint but for a marker on the crown.
fn head_by_shape(search: &Search, axis: &Axis) -> Option<usize> {
    let body = search.body;
    let is_high =
        |&joint: &usize| axis.height(joint) > LOWEST_NECK && axis.is_central(joint) && search.is_a_bone(joint);
    let is_free =
        |&joint: &usize| !search.has_role(joint) && !axis.shoulders.iter().any(|&arm| body.is_above(joint, arm));
    let high = || body.joints.iter().copied().filter(is_high).filter(is_free);
    let bulk = |joint: usize| body.flesh[joint].map_or(0.0, |flesh| flesh.extent.element_product());
    let most_bulk = high().map(bulk).fold(0.0, f32::max);
    if most_bulk > 0.0 {
        let bulky = || high().filter(|&joint| bulk(joint) > LEAST_HEAD_BULK * most_bulk);
        let tops =
            bulky().filter_map(|joint| body.flesh[joint]).map(|flesh| flesh.centre + flesh.extent.y / 2.0 * Vec3::Y);
        let crown = tops.map(|top| axis.height_of(top)).fold(1.0, f32::max);
        let way_up = |joint: usize| (axis.height(joint) - 1.0) / (crown - 1.0);
        let head =
            bulky().min_by(|&a, &b| (way_up(a) - HEAD_PIVOT).abs().total_cmp(&(way_up(b) - HEAD_PIVOT).abs()))?;
        // Automatic weights may give all of the skull to a marker on the crown.
        return body.joint_above[head]
            .filter(|_| way_up(head) > CROWN_MARKER)
            .filter(is_high)
            .filter(is_free)
            .or(Some(head));
    }
    let only_child =
        |&joint: &usize| body.child_joints(joint).next().filter(|_| body.child_joints(joint).nth(1).is_none());
    let first = high().max_by_key(|&joint| body.joints_below(joint).take(MOST_JOINTS).count())?;
    let mut chain: Vec<usize> = std::iter::successors(Some(first), only_child).take(MOST_JOINTS).collect();
    // Biped hangs the arms from the neck.
    chain.splice(..0, body.joint_above[first].filter(is_high));
    chain.dedup_by(|later, earlier| body.coincide(*later, *earlier));
    match chain[..] {
        [.., neck, head, crown]
            if body.model.rig.is_leaf(crown) && body.distance(head, crown) > CROWN_BONE * body.distance(neck, head) =>
        {
            Some(head)
        }
        _ => chain.last().copied(),
    }
}

/// The joints between the hips and the head, upwards.
fn column(search: &Search, axis: &Axis, hips: usize, head: Option<usize>) -> Vec<usize> {
    let body = search.body;
    let is_between = |&joint: &usize| {
        let name = &search.names[joint];
        // MMD's upper body begins at the hips' own pivot.
        let of_skin = body.flesh[joint].map_or(f32::MIN, |flesh| axis.height_of(flesh.centre) - BELOW_ITS_SKIN);
        let rise = axis.height(joint).max(of_skin) - axis.height(hips);
        let is_over_the_hips =
            rise > if name.has(Meaning::Spine) { RISE_IF_NAMED } else { RISE_IF_UNNAMED } && !name.has(Meaning::Hips);
        // The hips may hang from the torso.
        is_over_the_hips && !search.has_role(joint) && (!body.is_above(joint, hips) || of_skin > LOWEST_TORSO)
    };
    let mut column: Vec<usize> = head.iter().flat_map(|&head| body.joints_above(head)).filter(is_between).collect();
    column.reverse();
    if column.first().is_none_or(|&lowest| axis.height(lowest) > HIGHEST_SPINE) {
        // The head does not hang from the spine.
        let under_the_arms = body.joints_above(axis.shoulders[0]).filter(|&joint| axis.carries(joint, axis.shoulders));
        let named = search.named(|name| is_plain(name, Meaning::Spine) || is_plain(name, Meaning::Neck));
        for joint in under_the_arms.chain(named.into_iter().take(MOST_JOINTS)).filter(is_between) {
            if axis.is_central(joint) && !column.iter().any(|&known| body.coincide(known, joint)) {
                column.push(joint);
            }
        }
        column.sort_by(|&a, &b| axis.height(a).total_cmp(&axis.height(b)));
    }
    // An importer may put a node for the pivot above each joint.
    let joints: Vec<usize> = column.iter().copied().chain(head).collect();
    let is_a_pivot = |joint: usize| {
        let is_doubled = joints.iter().any(|&other| body.is_above(joint, other) && body.coincide(joint, other));
        is_doubled && !body.has_skin(joint) && !search.is_a_bone(joint)
    };
    column.into_iter().filter(|&joint| !is_a_pivot(joint)).take(MOST_JOINTS).collect()
}

/// A joint that is named so, or else the first of the arm's own chain.
fn collar(search: &Search, axis: &Axis, side: Side, shoulder: usize) -> Option<usize> {
    let body = search.body;
    let width = body.distance(axis.shoulders[0], axis.shoulders[1]);
    let is_inboard = |&joint: &usize| {
        (SHORTEST_COLLAR * width..width).contains(&body.distance(joint, shoulder)) && !body.is_above(shoulder, joint)
    };
    let mut named = search.called(side, Limb::Shoulder);
    named.retain(is_inboard);
    let topmost_named = named.iter().copied().find(|&joint| {
        !named.iter().take(MOST_JOINTS).any(|&other| body.is_above(other, joint) && !body.coincide(other, joint))
    });
    let own_chain = body.joints_above(shoulder).take_while(|&joint| !axis.carries(joint, axis.shoulders));
    topmost_named.or(own_chain.filter(is_inboard).filter(|&joint| search.is_a_bone(joint)).last())
}

//! The target's joints that a carried clip moves, as a tree that follows the body and not the file's hierarchy.

use glam::{Quat, Vec3};

use super::alignment::Alignment;
use crate::{
    math::share_along,
    model::Evidence,
    retarget::{
        body::{Body, attachment::Segment},
        humanoid::{Digit, FINGERS, Limb, Role},
    },
};

/// In lengths of a spine or a neck: how far beyond its ends the parts that it lies between count as being.
const BEYOND_THE_CHAIN: f32 = 0.2;

/// Of a long bone's length: where a twist joint of the source may be.
const TWIST_JOINTS: std::ops::Range<f32> = 0.1..0.9;

pub(super) struct Bone {
    /// The target's.
    pub node: usize,
    /// The source's node that is paired with it.
    pub partner: Option<usize>,
    /// Among the bones, and earlier than this one.
    pub parent: Option<usize>,
    /// Among the bones: the part of the body that it is, or that it belongs to.
    pub part: usize,
    /// In the reference pose.
    pub position: Vec3,
    pub drive: Drive,
    swing: Quat,
}

/// Where a bone has its turn from.
pub(super) enum Drive {
    Like(SourceRotation),
    /// From the first at a share of zero to the second at one.
    Between {
        rotations: [SourceRotation; 2],
        share: f32,
    },
    WithParent,
}

#[derive(Clone, Copy)]
pub(super) struct SourceRotation {
    pub source: usize,
    /// After the source node's rotation in the world, this gives the bone's turn from its reference pose.
    pub to_turn: Quat,
}

pub(super) struct Bones {
    pub list: Vec<Bone>,
    /// For each of the target's nodes.
    of_node: Vec<Option<usize>>,
}

impl Bones {
    /// `segments` are the target's.
    pub fn of(alignment: &Alignment, segments: &[Option<Segment>]) -> Self {
        let mut bones = Self { list: Vec::new(), of_node: vec![None; segments.len()] };
        match alignment.target.joint(Role::Hips) {
            Some(hips) => bones.add_humanoid(alignment, segments, hips),
            None => bones.add_pairs(alignment),
        }
        bones
    }

    pub fn at(&self, node: usize) -> Option<usize> {
        self.of_node[node]
    }

    /// The bone that the node is, or else the nearest above it in the hierarchy.
    pub fn carrying(&self, target: &Body, node: usize) -> Option<usize> {
        [node].into_iter().chain(target.model.rig.near_ancestors(node)).find_map(|node| self.at(node))
    }

    /// Its parent, that one's parent, and so on.
    pub fn above(&self, bone: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.list[bone].parent, |&above| self.list[above].parent)
    }

    /// They hang together as in the source, since a flat hierarchy may not say how.
    fn add_pairs(&mut self, alignment: &Alignment) {
        let Alignment { source, pairing, .. } = *alignment;
        for pair in pairing.pairs.values().filter(|pair| partner(alignment, pair.target).is_some()) {
            let mut above = source.model.rig.near_ancestors(pair.source);
            let parent = above.find_map(|node| self.at(pairing.pairs.get(&node)?.target));
            self.add(alignment, pair.target, parent, Some(pair.source));
        }
    }

    fn add_humanoid(&mut self, alignment: &Alignment, segments: &[Option<Segment>], hips: usize) {
        let target = alignment.target;
        let mut roots: Vec<usize> = target.model.rig.near_ancestors(hips).collect();
        roots.retain(|&node| segments[node].is_none() && partner(alignment, node).is_some());
        for &root in roots.iter().rev() {
            self.add(alignment, root, self.list.len().checked_sub(1), partner(alignment, root));
        }
        for (&role, &joint) in &target.roles {
            let parent = target.carrier(role).map_or(roots.len().checked_sub(1), |carrier| self.at(carrier));
            let own = partner(alignment, joint).map(|from| most_rolled(alignment, segments, role, from));
            let bone = self.add(alignment, joint, parent, own.or_else(|| neighbour(alignment, role)));
            if matches!(role, Role::Jaw | Role::Limb(_, Limb::Eye)) {
                self.list[bone].part = parent.unwrap_or(bone);
            }
        }
        [Role::Spine, Role::Neck].into_iter().for_each(|chain| self.share_out(alignment, chain));

        for (index, node) in target.model.rig.nodes.iter().enumerate() {
            let (part, from) = (segments[index], partner(alignment, index));
            let part_above = node.parent.and_then(|parent| segments[parent]);
            let is_elsewhere = part.map(|part| part.joint) != part_above.map(|part| part.joint);
            let is_twist_joint = part.is_some_and(|part| part.has_twist_joint(target, index));
            if self.at(index).is_some() || !(from.is_some() || is_elsewhere || is_twist_joint) {
                continue;
            }
            let of_part = part.and_then(|part| self.at(part.joint));
            let parent = if is_elsewhere { of_part } else { self.carrying(target, index) };
            let bone = self.add(alignment, index, parent, from);
            self.list[bone].part = of_part.map_or(bone, |part| self.list[part].part);
        }
    }

    /// `follows` is the source's node that it turns as. Returns its number.
    fn add(&mut self, alignment: &Alignment, node: usize, parent: Option<usize>, follows: Option<usize>) -> usize {
        let inherited = parent.map_or(Quat::IDENTITY, |parent| self.list[parent].swing);
        let partner = partner(alignment, node);
        let swing = partner.or(follows).map_or(inherited, |from| alignment.swing(from, node, inherited));
        let drive = follows.map_or(Drive::WithParent, |from| Drive::Like(SourceRotation::of(alignment, from, swing)));
        let (number, position) = (self.list.len(), alignment.target.position(node));
        self.of_node[node] = Some(number);
        self.list.push(Bone { node, partner, parent, part: number, position, drive, swing });
        number
    }

    /// Where a spine or a neck has more or fewer joints than the source's, each turns as the source does at its height.
    fn share_out(&mut self, alignment: &Alignment, role: fn(u8) -> Role) {
        let Alignment { source, target, pairing, .. } = *alignment;
        let (own, theirs) = (middles(target, role), middles(source, role));
        let is_paired = |&(joint, _): &(usize, f32)| pairing.drivers.contains_key(&joint);
        let paired = own.iter().filter(|own| is_paired(own)).count();
        let is_mapped = theirs.iter().any(|(joint, _)| pairing.mapped.contains(joint));
        if own.len() == theirs.len() || is_mapped || paired < own.len().min(theirs.len()) {
            return;
        }
        let is_spine = role(0) == Role::Spine(0);
        let below = source.carrier(role(0)).map(|joint| (joint, -BEYOND_THE_CHAIN));
        let above = source.joint(Role::Head).filter(|_| !is_spine).map(|joint| (joint, 1.0 + BEYOND_THE_CHAIN));
        let stops: Vec<(usize, f32)> = below.into_iter().chain(theirs).chain(above).collect();
        // The top of the spine carries the arms, and stays with its partner.
        for &(joint, height) in &own[..own.len().saturating_sub(usize::from(is_spine))] {
            let span = stops.windows(2).find(|span| height <= span[1].1).or(stops.windows(2).next_back());
            let (Some(bone), Some(&[lower, upper])) = (self.at(joint), span) else { continue };
            let rotations = [lower.0, upper.0].map(|from| SourceRotation::of(alignment, from, self.list[bone].swing));
            let share = ((height - lower.1) / (upper.1 - lower.1).max(1e-6)).clamp(0.0, 1.0);
            self.list[bone].drive = Drive::Between { rotations, share };
        }
    }
}

impl SourceRotation {
    fn of(alignment: &Alignment, source: usize, swing: Quat) -> Self {
        Self { source, to_turn: (alignment.facing * alignment.source.rotation(source)).conjugate() * swing }
    }
}

fn partner(Alignment { target, pairing, .. }: &Alignment, node: usize) -> Option<usize> {
    let from = *pairing.drivers.get(&node)?;
    (target.is_joint(node) || pairing.pairs[&from].evidence == Evidence::Map).then_some(from)
}

/// Each joint of a spine or a neck, with how far along the whole the middle of its bone is.
fn middles(body: &Body, role: fn(u8) -> Role) -> Vec<(usize, f32)> {
    let (mut middles, mut total) = (Vec::new(), 0.0);
    for (number, joint) in (0..).zip(body.chain(role)) {
        let length = body.tip(role(number)).map_or(0.0, |tip| tip.distance(body.position(joint)));
        middles.push((joint, total + length / 2.0));
        total += length;
    }
    middles.into_iter().map(|(joint, middle)| (joint, if total > 0.0 { middle / total } else { 0.5 })).collect()
}

/// For a finger that the source lacks, the same bone of the nearest finger that it has.
fn neighbour(Alignment { source, pairing, .. }: &Alignment, role: Role) -> Option<usize> {
    let Role::Limb(side, Limb::Finger(digit, bone)) = role else { return None };
    let has = |digit: &Digit| {
        source.limb(side, Limb::Finger(*digit, 0)).is_some_and(|joint| !pairing.mapped.contains(&joint))
    };
    if digit == Digit::Thumb || source.limb(side, Limb::Finger(digit, 0)).is_some() {
        return None;
    }
    let nearest = FINGERS.into_iter().filter(has).min_by_key(|&other| (other as u8).abs_diff(digit as u8))?;
    source.limb(side, Limb::Finger(nearest, bone))
}

/// A source may have a bone's roll on a twist joint in its chain. That one is read, unless the target has a twist joint
/// of its own to pass the wrist's roll to.
fn most_rolled(alignment: &Alignment, segments: &[Option<Segment>], role: Role, from: usize) -> usize {
    let Alignment { source, target, pairing, .. } = *alignment;
    let twist_joint = || {
        let Role::Limb(side, limb) = source.role(from)? else { return None };
        let next = source.limb(side, limb.child().filter(|_| limb.is_long())?)?;
        let ends = [from, next].map(|joint| source.position(joint));
        let mut between = source.joints_above(next).take_while(|&joint| source.is_above(from, joint));
        between.find(|&joint| TWIST_JOINTS.contains(&share_along(ends, source.position(joint))))
    };
    let has_its_own = || {
        let is_twist_joint = |&joint: &usize| {
            segments[joint]
                .is_some_and(|part| part.role == role && part.joint != joint && part.has_twist_joint(target, joint))
        };
        matches!(role, Role::Limb(_, Limb::LowerArm | Limb::LowerLeg)) && target.joints.iter().any(is_twist_joint)
    };
    twist_joint().filter(|joint| !pairing.pairs.contains_key(joint) && !has_its_own()).unwrap_or(from)
}

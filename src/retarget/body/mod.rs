//! A model's skeleton in its reference pose, and which of its joints are the parts of a human body.

pub(super) mod attachment;
pub(super) mod clearance;
pub(super) mod floor_contact;
pub(super) mod reference_pose;
mod skin_points;

use glam::{Affine3A, Quat, Vec3};

use self::skin_points::Flesh;
use super::humanoid::{Digit, FINGERS, Humanoid, LEG, Limb, Role, Roles, SIDES, Side};
use crate::{
    math::{Bounds, rotation_of},
    model::{Evidence, Model, Property},
};

/// Cosines of a trunk's lean from the vertical: within 45° it is upright, and within 26° the body stands.
pub(super) const UPRIGHT: f32 = 0.7;
pub(super) const STANDING: f32 = 0.9;

/// Of the skeleton's size: joints that are nearer than this are in one place.
const ONE_PLACE: f32 = 0.002;

/// No body is deeper, and a walk up a hierarchy stops here.
const MOST_DEPTH: usize = 64;

/// Of the skeleton's size: limbs that are nearer to each other's mirror images are posed alike.
const MIRRORED: f32 = 0.02;

/// In legs: a joint that is nearer to the hips is part of the body.
const WITH_THE_HIPS: f32 = 0.6;

/// Of the skeleton's size: a leg, for that purpose, where there is none.
const STAND_IN_LEG: f32 = 0.15;

pub(super) struct Body<'a> {
    pub model: &'a Model,
    /// Nodes, parents first.
    pub joints: Vec<usize>,
    /// For each node, the nearest joint above it.
    pub joint_above: Vec<Option<usize>>,
    /// For each node, the first node after all that hang from it.
    subtree_ends: Vec<usize>,
    /// For each node, whether it moves a mesh. In a file with no mesh, all do.
    pub moves: Vec<bool>,
    /// For each node: the pose that the mesh was bound in, or else the rest pose. See [`reference`].
    pub reference: Vec<Affine3A>,
    /// For each node.
    pub flesh: Vec<Option<Flesh>>,
    /// Whether the reference is known to be the pose that the rig was built in, and not a frame of some clip.
    pub is_as_built: bool,
    /// The height of the floor that its clips play on.
    pub floor: f32,
    pub size: f32,
    /// Empty unless they make a whole body.
    pub roles: Roles,
    pub evidence: Evidence,
    pub are_sides_guessed: bool,
}

impl<'a> Body<'a> {
    pub fn of(model: &'a Model) -> Self {
        let rig = &model.rig;
        let moves = if model.parts.is_empty() { vec![true; rig.nodes.len()] } else { model.moving_nodes() };
        let joints = joints(model, &moves);
        let (mut joint_above, mut subtree_ends) = (Vec::new(), Vec::from_iter(1..=rig.nodes.len()));
        for parent in rig.nodes.iter().map(|node| node.parent) {
            let is_joint = |parent: &usize| joints.binary_search(parent).is_ok();
            joint_above.push(parent.filter(is_joint).or_else(|| joint_above[parent?]));
        }
        for (index, node) in rig.nodes.iter().enumerate().rev() {
            if let Some(parent) = node.parent {
                subtree_ends[parent] = subtree_ends[parent].max(subtree_ends[index]);
            }
        }
        let rest = rig.rest_world_matrices();
        let mut body = Self {
            model,
            size: joints.iter().map(|&joint| Vec3::from(rest[joint].translation)).collect::<Bounds>().size(),
            joints,
            joint_above,
            subtree_ends,
            moves,
            reference: rest,
            flesh: Vec::new(),
            is_as_built: false,
            floor: 0.0,
            roles: Roles::new(),
            evidence: Evidence::Shape,
            are_sides_guessed: false,
        };
        let is_moved = reference_pose::take_bind_pose(&mut body);
        if let Some(Humanoid { roles, evidence, are_sides_guessed }) = Humanoid::find(&body) {
            (body.roles, body.evidence, body.are_sides_guessed) = (roles, evidence, are_sides_guessed);
            reference_pose::stand(&mut body, is_moved);
        }
        body
    }

    pub fn set_reference(&mut self, pose: Vec<Affine3A>) {
        let joint_of = |node| if self.is_joint(node) { node } else { self.joint_above[node].unwrap_or(node) };
        self.flesh = skin_points::of_nodes(self.model, &pose, joint_of);
        self.reference = pose;
    }

    pub fn name(&self, node: usize) -> &'a str {
        &self.model.rig.nodes[node].name
    }

    pub fn position(&self, node: usize) -> Vec3 {
        self.reference[node].translation.into()
    }

    pub fn rotation(&self, node: usize) -> Quat {
        rotation_of(self.reference[node].matrix3)
    }

    pub fn distance(&self, a: usize, b: usize) -> f32 {
        self.position(a).distance(self.position(b))
    }

    pub fn coincide(&self, a: usize, b: usize) -> bool {
        self.distance(a, b) < ONE_PLACE * self.size
    }

    pub fn is_joint(&self, node: usize) -> bool {
        self.joints.binary_search(&node).is_ok()
    }

    pub fn has_skin(&self, node: usize) -> bool {
        self.flesh[node].is_some()
    }

    /// Whether `below` hangs from `node`, however far down.
    pub fn is_above(&self, node: usize, below: usize) -> bool {
        (node + 1..self.subtree_ends[node]).contains(&below)
    }

    /// The nearest first.
    pub fn joints_above(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.joint_above[node], |&joint| self.joint_above[joint]).take(MOST_DEPTH)
    }

    /// Parents first.
    pub fn joints_below(&self, node: usize) -> impl Iterator<Item = usize> {
        let after = &self.joints[self.joints.partition_point(|&joint| joint <= node)..];
        after.iter().copied().take_while(move |&joint| self.is_above(node, joint))
    }

    pub fn child_joints(&self, node: usize) -> impl Iterator<Item = usize> {
        let first_from = |start: usize| self.joints.get(self.joints.partition_point(|&joint| joint < start)).copied();
        let onwards = std::iter::successors(first_from(node + 1), move |&child| first_from(self.subtree_ends[child]));
        onwards.take_while(move |&joint| self.is_above(node, joint))
    }

    pub fn joint(&self, role: Role) -> Option<usize> {
        self.roles.get(&role).copied()
    }

    pub fn role(&self, node: usize) -> Option<Role> {
        self.roles.iter().find(|&(_, &joint)| joint == node).map(|(&role, _)| role)
    }

    pub fn limb(&self, side: Side, limb: Limb) -> Option<usize> {
        self.joint(Role::Limb(side, limb))
    }

    /// The joints of the spine or of the neck, upwards.
    pub fn chain(&self, role: fn(u8) -> Role) -> Vec<usize> {
        self.roles.range(role(0)..=role(u8::MAX)).map(|(_, &joint)| joint).collect()
    }

    /// The joint that this part hangs from in the body, whatever the hierarchy says.
    pub fn carrier(&self, role: Role) -> Option<usize> {
        let last_before = |role: Role| self.roles.range(..role).next_back().map(|(_, &joint)| joint);
        let Role::Limb(side, limb) = role else { return last_before(role) };
        let in_the_limb =
            std::iter::successors(limb.parent(), |limb| limb.parent()).find_map(|limb| self.limb(side, limb));
        in_the_limb.or_else(|| match limb {
            Limb::UpperLeg => self.joint(Role::Hips),
            Limb::Eye => last_before(Role::Jaw),
            _ => last_before(Role::Neck(0)),
        })
    }

    /// Where the part's bone ends, if a joint shows it.
    pub fn tip(&self, role: Role) -> Option<Vec3> {
        let next = match role {
            Role::Limb(side, Limb::Hand) => {
                let has_a_middle = self.limb(side, Limb::Finger(Digit::Middle, 0)).is_some();
                let knuckles = FINGERS
                    .into_iter()
                    .filter(|&digit| !has_a_middle || digit == Digit::Middle)
                    .filter_map(|digit| self.limb(side, Limb::Finger(digit, 0)));
                let knuckles: Vec<Vec3> = knuckles.map(|knuckle| self.position(knuckle)).collect();
                return (!knuckles.is_empty()).then(|| knuckles.iter().sum::<Vec3>() / knuckles.len() as f32);
            }
            Role::Limb(side, limb) => self.limb(side, limb.child()?),
            Role::Head | Role::Jaw => None,
            _ => self.roles.range(role..=Role::Head).nth(1).map(|(_, &joint)| joint),
        };
        next.map(|joint| self.position(joint))
    }

    /// Of a humanoid: from its right to its left, and from its hips to its shoulders.
    pub fn trunk(&self) -> Option<(Vec3, Vec3)> {
        let [legs, arms] = [self.both(Limb::UpperLeg)?, self.both(Limb::UpperArm)?];
        Some(((legs[0] - legs[1]).try_normalize()?, (arms[0] + arms[1] - legs[0] - legs[1]).try_normalize()?))
    }

    /// Where the left and the right one are.
    pub fn both(&self, limb: Limb) -> Option<[Vec3; 2]> {
        let [left, right] = SIDES.map(|side| self.limb(side, limb));
        Some([left?, right?].map(|node| self.position(node)))
    }

    /// As `size`, but of the humanoid alone, if there is one.
    pub fn stature(&self) -> f32 {
        if self.roles.is_empty() {
            self.size
        } else {
            self.roles.values().map(|&joint| self.position(joint)).collect::<Bounds>().size()
        }
    }

    /// From hip to ankle, bone by bone.
    pub fn leg_length(&self) -> Option<f32> {
        let [hip, knee, ankle] = LEG.map(|limb| self.limb(Side::Left, limb));
        let thigh = self.distance(hip?, knee?);
        Some(thigh + ankle.zip(knee).map_or(thigh, |(ankle, knee)| self.distance(knee, ankle)))
    }

    /// Whether its legs go on where its trunk ends, as a standing person's do and an animal's do not.
    pub fn is_erect(&self) -> bool {
        let leg = self.both(Limb::UpperLeg).zip(self.both(Limb::Foot).or(self.both(Limb::LowerLeg)));
        let down = leg.map(|(hips, feet)| (feet[0] + feet[1] - hips[0] - hips[1]).normalize_or_zero());
        self.trunk().zip(down).is_some_and(|((_, up), down)| up.dot(down) < -UPRIGHT)
    }

    /// Whether the reference is a pose to model in, and not a frame of some clip: its two sides mirror each other.
    pub fn is_neutral(&self) -> bool {
        let Some(((across, _), legs)) = self.trunk().zip(self.both(Limb::UpperLeg)) else {
            return self.model.is_skinned();
        };
        let mirrored = |point: Vec3| point - 2.0 * across * across.dot(point - (legs[0] + legs[1]) / 2.0);
        let ends =
            [Limb::LowerArm, Limb::Hand, Limb::LowerLeg, Limb::Foot].into_iter().filter_map(|limb| self.both(limb));
        ends.into_iter().all(|[left, right]| mirrored(left).distance(right) < MIRRORED * self.size)
    }

    /// Whether a joint above the hips is a part of the body, and not a root that stays on the floor.
    pub fn rides_with(&self, hips: usize, joint: usize) -> bool {
        self.distance(joint, hips) < WITH_THE_HIPS * self.leg_length().unwrap_or(STAND_IN_LEG * self.size)
    }

    /// The joint above the hips that is there for the body's travel. Of several, the one that clips move.
    pub fn root(&self, hips: usize) -> Option<usize> {
        let is_shown = |joint: &usize| {
            !self.model.is_skinned() || self.model.joints.binary_search_by_key(joint, |shown| shown.node).is_ok()
        };
        let roots = || self.joints_above(hips).filter(is_shown).filter(|&joint| !self.rides_with(hips, joint));
        let travels = |&joint: &usize| {
            let channels = self.model.clips.iter().flat_map(|clip| &clip.channels);
            let mut own = channels.filter(|channel| channel.node == joint && channel.property == Property::Translation);
            own.any(|channel| (1..channel.times.len()).any(|key| channel.value(key) != channel.value(0)))
        };
        roots().find(travels).or(roots().next())
    }
}

fn joints(model: &Model, moves: &[bool]) -> Vec<usize> {
    let channels = model.clips.iter().flat_map(|clip| &clip.channels);
    let mut joints: Vec<usize> = model.joints.iter().map(|joint| joint.node).collect();
    joints.extend(model.humanoid.iter().map(|&(_, node)| node));
    joints.extend(channels.filter(|channel| channel.property == Property::Rotation).map(|channel| channel.node));
    if !model.is_skinned() {
        joints.extend((0..moves.len()).filter(|&node| moves[node]));
    }
    let face = model.face.driving_nodes();
    joints.retain(|joint| !model.rig.is_helper(*joint) && !face.contains(joint));
    joints.sort_unstable();
    joints.dedup();
    joints
}

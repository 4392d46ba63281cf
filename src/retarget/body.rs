//! A model's skeleton in its reference pose, and which of its joints are the parts of a human body.

use glam::{Affine3A, Quat, Vec3};

use super::{
    humanoid_names, humanoid_shape,
    roles::{self, Limb, Role, Roles, SIDES, Side},
};
use crate::{
    math::{Bounds, rotation_of},
    model::{Evidence, Model, Property},
};

/// Beyond this many, joints are not searched for the shape of a body.
const MOST_SHAPED_JOINTS: usize = 2000;

pub(super) struct Body<'a> {
    pub model: &'a Model,
    /// Nodes, parents first.
    pub joints: Vec<usize>,
    /// For each node, whether it moves a mesh. In a file with no mesh, all do.
    pub moves: Vec<bool>,
    /// For each node: the pose that the mesh was bound in, or else the rest pose.
    pub reference: Vec<Affine3A>,
    /// Whether a skin shows that the rest pose is the bind pose, and not a frame of some clip.
    pub rests_as_bound: bool,
    pub size: f32,
    /// Empty unless they make a whole body.
    pub roles: Roles,
    pub evidence: Evidence,
}

impl<'a> Body<'a> {
    pub fn of(model: &'a Model) -> Self {
        let rig = &model.rig;
        let moves = if model.parts.is_empty() { vec![true; rig.nodes.len()] } else { model.moving_nodes() };
        let turned =
            model.clips.iter().flat_map(|clip| &clip.channels).filter(|channel| channel.property == Property::Rotation);
        let mut joints: Vec<usize> = model.joints.iter().map(|joint| joint.node).collect();
        joints.extend(model.humanoid.iter().map(|&(_, node)| node));
        joints.extend(turned.map(|channel| channel.node));
        if !model.is_skinned() {
            joints.extend((0..rig.nodes.len()).filter(|&node| moves[node]));
        }
        joints.retain(|&joint| !rig.is_helper(joint));
        joints.sort_unstable();
        joints.dedup();

        let rest = rig.rest_world_matrices();
        let size = joints.iter().map(|&joint| Vec3::from(rest[joint].translation)).collect::<Bounds>().size();
        let bound = bind_pose(model, &rest);
        let is_at_rest = |bound: &Vec<Affine3A>| {
            joints.iter().all(|&joint| bound[joint].translation.distance(rest[joint].translation) < 0.01 * size)
        };
        let rests_as_bound = bound.as_ref().is_some_and(is_at_rest);
        let reference = bound.filter(|_| !rests_as_bound).unwrap_or(rest);
        let mut body = Self {
            model,
            joints,
            moves,
            reference,
            rests_as_bound,
            size,
            roles: Roles::new(),
            evidence: Evidence::Shape,
        };
        if let Some((roles, evidence)) = body.find_roles() {
            (body.roles, body.evidence) = (roles, evidence);
        }
        body
    }

    fn find_roles(&self) -> Option<(Roles, Evidence)> {
        let (rig, moves) = (&self.model.rig, &self.moves);
        let whole = |roles: Option<Roles>, evidence| roles.filter(roles::is_whole).map(|roles| (roles, evidence));
        let vrm = self.model.humanoid.iter().map(|(name, node)| (name.as_str(), *node));
        let named = self.joints.iter().map(|&joint| (self.name(joint), joint));
        let moving: Vec<usize> =
            self.joints.iter().copied().filter(|&joint| moves[joint]).take(MOST_SHAPED_JOINTS).collect();
        whole(Some(humanoid_names::roles(rig, vrm, &vec![true; moves.len()])), Evidence::Vrm)
            .or_else(|| whole(Some(humanoid_names::roles(rig, named, moves)), Evidence::HumanoidName))
            .or_else(|| whole(humanoid_shape::roles(rig, &moving, &|node| self.position(node)), Evidence::Shape))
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

    pub fn is_joint(&self, node: usize) -> bool {
        self.joints.binary_search(&node).is_ok()
    }

    pub fn limb(&self, side: Side, limb: Limb) -> Option<usize> {
        self.roles.get(&Role::Limb(side, limb)).copied()
    }

    /// The joints between the hips and the neck, upwards.
    pub fn spine(&self) -> Vec<usize> {
        let top = [Role::Neck, Role::Head].iter().find_map(|role| self.roles.get(role).copied());
        let top = top.or(self.limb(Side::Left, Limb::Shoulder)).or(self.limb(Side::Left, Limb::UpperArm));
        let (Some(top), Some(&hips)) = (top, self.roles.get(&Role::Hips)) else { return Vec::new() };
        let above_hips: Vec<usize> = self.model.rig.ancestors(hips).chain([hips]).collect();
        let between = self.model.rig.ancestors(top).take_while(|node| !above_hips.contains(node));
        let mut spine: Vec<usize> = between.filter(|&node| self.is_joint(node)).collect();
        spine.reverse();
        spine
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

    /// Whether the reference is a pose to model in, and not a frame of some clip: its two sides mirror each other.
    pub fn is_neutral(&self) -> bool {
        let Some(((across, _), legs)) = self.trunk().zip(self.both(Limb::UpperLeg)) else {
            return self.model.is_skinned();
        };
        let mirrored = |point: Vec3| point - 2.0 * across * across.dot(point - (legs[0] + legs[1]) / 2.0);
        let ends =
            [Limb::LowerArm, Limb::Hand, Limb::LowerLeg, Limb::Foot].into_iter().filter_map(|limb| self.both(limb));
        ends.into_iter().all(|[left, right]| mirrored(left).distance(right) < 0.02 * self.size)
    }
}

/// With the topmost joint of each skin where it is at rest. Absent if there is no skin.
fn bind_pose(model: &Model, rest: &[Affine3A]) -> Option<Vec<Affine3A>> {
    let (rig, carries) = (&model.rig, model.carrying_nodes());
    let mut skins: Vec<_> = rig.skins.iter().map(|skin| &rig.slots[skin.clone()]).collect();
    skins.sort_by_key(|slots| std::cmp::Reverse(slots.len()));
    let mut bound: Vec<Option<Affine3A>> = vec![None; rig.nodes.len()];
    for slots in skins {
        // Exporters give a joint that has no weights any inverse bind at all.
        let trusted = || slots.iter().filter(|slot| carries[slot.node] && slot.node_from_mesh.inverse().is_finite());
        let Some(top) = trusted().min_by_key(|slot| (bound[slot.node].is_none(), slot.node)) else { continue };
        let world_from_mesh = bound[top.node].unwrap_or(rest[top.node]) * top.node_from_mesh;
        trusted().for_each(|slot| _ = bound[slot.node].get_or_insert(world_from_mesh * slot.node_from_mesh.inverse()));
    }
    bound.iter().any(Option::is_some).then(|| {
        let mut world: Vec<Affine3A> = Vec::with_capacity(bound.len());
        for (node, bound) in rig.nodes.iter().zip(bound) {
            let above = node.parent.map_or(Affine3A::IDENTITY, |parent| world[parent]);
            world.push(bound.unwrap_or(above * node.parent_from_node(&node.rest)));
        }
        world
    })
}

//! Skins and their weights. FBX binds each mesh by itself; meshes that are bound alike share one skin here.

use std::collections::{HashMap, hash_map::Entry};

use glam::{DAffine3, DMat4, DVec3};
use serde_json::json;
use ufbx::{Mesh, Node, SkinDeformer, SkinningMethod};

use super::{
    affine,
    corners::Vertex,
    leftovers::Leftovers,
    tree::{self, Placed, Tree},
};
use crate::{
    convert::nodes::{self, Transform},
    error::{Result, invalid},
    file::{extras::skinning_mark, limits},
    glb::GlbBuilder,
};

/// Many engines take no more joints in a skin, so sharing stops there.
const MOST_SHARED: usize = 256;

/// A mesh tries to join this many of the latest skins.
const SKINS_TRIED: usize = 8;

/// For the numbers of two inverse binds that are the same but for rounding.
const SAME_BIND: f64 = 1e-6;

/// Of the model's size.
const MOVED: f64 = 1e-3;

/// Whether a mesh has moved since it was bound is judged on its first so many vertices.
const JUDGED_VERTICES: usize = 16;

#[derive(Default)]
pub(super) struct Skins(Vec<Skin>);

#[derive(Default)]
struct Skin {
    joints: Vec<Joint>,
    by_node: HashMap<usize, usize>,
    is_dual_quaternion: bool,
}

#[derive(Clone, Copy)]
struct Joint {
    node: usize,
    node_from_mesh: DAffine3,
}

/// Of the points of one mesh. Each point's are the heaviest first, and sum to one.
pub(super) struct Weights {
    influences: Vec<Influence>,
    starts: Vec<usize>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Influence {
    pub joint: u16,
    pub weight: f32,
}

pub(super) fn skinned_mesh(node: &Node) -> Option<(&Mesh, &SkinDeformer)> {
    let mesh = node.mesh.as_deref()?;
    Some((mesh, mesh.skin_deformers.iter().find(|skin| !skin.weights.is_empty())?))
}

fn weights_of(skin: &SkinDeformer, point: usize) -> impl Iterator<Item = &ufbx::SkinWeight> {
    let range =
        |vertex: &ufbx::SkinVertex| vertex.weight_begin as usize..(vertex.weight_begin + vertex.num_weights) as usize;
    let all = skin.vertices.get(point).and_then(|vertex| skin.weights.get(range(vertex))).unwrap_or_default();
    all.iter().filter(|weight| weight.weight > 0.0 && (weight.weight as f32).is_normal())
}

fn has_loose_points(mesh: &Mesh, skin: &SkinDeformer) -> bool {
    mesh.vertex_indices.iter().any(|&point| weights_of(skin, point as usize).next().is_none())
}

/// One for each cluster. Then the node itself, if its mesh has points with no weight, since FBX leaves those with it.
pub(super) fn joint_nodes(node: &Node) -> impl Iterator<Item = &Node> {
    let skinned = skinned_mesh(node);
    let clusters = skinned.into_iter().flat_map(|(_, skin)| &skin.clusters);
    let bones = clusters.map(move |cluster| cluster.bone_node.as_deref().unwrap_or(node));
    bones.chain(skinned.filter(|(mesh, skin)| has_loose_points(mesh, skin)).map(|_| node))
}

impl Skins {
    /// Gives the node its skin, if its mesh has one.
    pub fn add(
        &mut self,
        node: &Node,
        placed: Placed,
        tree: &Tree,
        glb: &mut GlbBuilder,
        leftovers: &mut Leftovers,
    ) -> Result<Option<Weights>> {
        let Some((mesh, deformer)) = skinned_mesh(node) else {
            return Ok(None);
        };
        limits::JOINTS.check(deformer.clusters.len() as u64 + 1)?;
        let (joints, is_dual_quaternion) = (joints(node, deformer, placed, tree)?, is_dual_quaternion(deformer));
        name_what_differs(node, mesh, deformer, tree, leftovers);

        let takes_them = |skin: &Skin| skin.is_dual_quaternion == is_dual_quaternion && skin.can_share(&joints);
        let mut latest = (0..self.0.len()).rev().take(SKINS_TRIED);
        let index = latest.find(|&index| takes_them(&self.0[index])).unwrap_or(self.0.len());
        if index == self.0.len() {
            self.0.push(Skin { is_dual_quaternion, ..Skin::default() });
        }
        let numbers = joints.iter().map(|&joint| self.0[index].add(joint, glb)).collect::<Result<Vec<u16>>>()?;
        glb.json["nodes"][placed.index]["skin"] = index.into();
        Ok(Some(Weights::of(mesh, deformer, &numbers)))
    }

    pub fn write(self, glb: &mut GlbBuilder) {
        for Skin { joints, is_dual_quaternion, .. } in self.0 {
            let binds =
                glb.accessor(joints.iter().map(|joint| DMat4::from(joint.node_from_mesh).as_mat4().to_cols_array()));
            let nodes: Vec<usize> = joints.iter().map(|joint| joint.node).collect();
            let mut skin = json!({ "joints": nodes, "inverseBindMatrices": binds });
            if is_dual_quaternion {
                skin["extras"] = skinning_mark::dual_quaternion();
            }
            glb.push("skins", skin);
        }
    }
}

/// In the order of [`joint_nodes`].
fn joints(node: &Node, deformer: &SkinDeformer, placed: Placed, tree: &Tree) -> Result<Vec<Joint>> {
    let scale = |factor: f64| DAffine3::from_scale(DVec3::splat(factor));
    let binds = deformer.clusters.iter().map(|cluster| &cluster.geometry_to_bone).chain([&node.geometry_to_node]);
    let mut joints = Vec::new();
    for (bone, bind) in joint_nodes(node).zip(binds) {
        let fault = |what: &str| invalid(format_args!("its joint \"{}\" {what}", tree::name(bone)));
        let bone_placed = tree.of(bone).ok_or_else(|| fault("is not in the scene"))?;
        let node_from_mesh = scale(bone_placed.fold()) * affine(bind) * scale(placed.fold().recip());
        if !DMat4::from(node_from_mesh).as_mat4().is_finite() {
            return Err(fault("has a bind matrix that is not finite"));
        }
        joints.push(Joint { node: bone_placed.index, node_from_mesh });
    }
    Ok(joints)
}

/// A blend of the two methods counts as the one that it is nearer to.
fn is_dual_quaternion(skin: &SkinDeformer) -> bool {
    2.0 * skin.vertices.iter().map(|vertex| vertex.dq_weight).sum::<f64>() > skin.vertices.len() as f64
}

fn name_what_differs(node: &Node, mesh: &Mesh, skin: &SkinDeformer, tree: &Tree, leftovers: &mut Leftovers) {
    let has_moved = skin.clusters.first().is_some_and(|cluster| {
        let bound = affine(&cluster.bind_to_world) * affine(&cluster.geometry_to_bone);
        let now = affine(&node.geometry_to_world);
        let apart = |point: DVec3| bound.transform_point3(point).distance(now.transform_point3(point));
        mesh.vertices.iter().take(JUDGED_VERTICES).any(|&point| apart(super::vector(point)) > MOVED * tree.size)
    });
    let is_a_blend =
        skin.skinning_method == SkinningMethod::BlendedDqLinear && skin.dq_weights.iter().any(|&share| share > 0.0);
    let differences = [
        (has_moved, "a skinned mesh was moved after it was bound, and glTF places it by its joints alone"),
        (mesh.skin_deformers.len() > 1, "a mesh's skins after the first are left out"),
        (
            skin.weights.iter().any(|one| one.weight < 0.0 || !one.weight.is_finite()),
            "weights that are negative or not finite are left out",
        ),
        (has_loose_points(mesh, skin), "vertices with no weights stay with the mesh's own node, which is made a joint"),
        (
            is_a_blend && is_dual_quaternion(skin),
            "a painted blend of LBS and DQS is taken as DQS, which it has more of",
        ),
        (
            is_a_blend && !is_dual_quaternion(skin),
            "a painted blend of LBS and DQS is taken as LBS, which it has more of",
        ),
    ];
    for (_, what) in differences.into_iter().filter(|&(is_so, _)| is_so) {
        leftovers.add(what, &tree::name(node));
    }
}

impl Skin {
    fn can_share(&self, joints: &[Joint]) -> bool {
        let own = |joint: &Joint| self.by_node.get(&joint.node).map(|&index| &self.joints[index]);
        let new = joints.iter().filter(|joint| own(joint).is_none()).count();
        new < joints.len()
            && (new == 0 || self.joints.len() + new <= MOST_SHARED)
            && joints.iter().all(|joint| own(joint).is_none_or(|own| own.is_bound_as(joint)))
    }

    /// Returns the joint's number in this skin.
    fn add(&mut self, mut joint: Joint, glb: &mut GlbBuilder) -> Result<u16> {
        match self.by_node.entry(joint.node) {
            Entry::Occupied(own) if self.joints[*own.get()].is_bound_as(&joint) => return Ok(*own.get() as u16),
            // glTF lists a node once, so a second bind of one bone gets a node that rides on it.
            Entry::Occupied(_) => {
                let name = format!("{} bind", glb.json["nodes"][joint.node]["name"].as_str().unwrap_or_default());
                joint.node = nodes::add(glb, &name, Some(joint.node), &Transform::IDENTITY)?;
            }
            Entry::Vacant(free) => _ = free.insert(self.joints.len()),
        }
        self.joints.push(joint);
        limits::JOINTS.check(self.joints.len() as u64)?;
        Ok((self.joints.len() - 1) as u16)
    }
}

impl Joint {
    fn is_bound_as(&self, other: &Self) -> bool {
        self.node_from_mesh.abs_diff_eq(other.node_from_mesh, SAME_BIND)
    }
}

impl Weights {
    /// `joints` are the numbers in the skin, in the order of [`joint_nodes`].
    fn of(mesh: &Mesh, skin: &SkinDeformer, joints: &[u16]) -> Self {
        let (mut weights, mut own) = (Self { influences: Vec::new(), starts: vec![0] }, Vec::new());
        for point in 0..mesh.vertices.len() {
            let sum: f64 = weights_of(skin, point).map(|weight| weight.weight).sum();
            let influence = |weight: &ufbx::SkinWeight| Influence {
                joint: joints[weight.cluster_index as usize],
                weight: (weight.weight / sum) as f32,
            };
            own.extend(weights_of(skin, point).map(influence).filter(|influence| influence.weight > 0.0));
            if own.is_empty() {
                own.extend(joints.last().map(|&joint| Influence { joint, weight: 1.0 }));
            }
            own.sort_by_key(|influence| influence.joint);
            own.dedup_by(|again, first| {
                first.weight += if again.joint == first.joint { again.weight } else { 0.0 };
                again.joint == first.joint
            });
            own.sort_by(|a, b| b.weight.total_cmp(&a.weight));
            weights.influences.append(&mut own);
            weights.starts.push(weights.influences.len());
        }
        weights
    }

    fn of_point(&self, point: usize) -> &[Influence] {
        &self.influences[self.starts[point]..self.starts[point + 1]]
    }

    /// glTF stores them in sets of four.
    pub fn sets_for(&self, vertices: &[Vertex]) -> usize {
        vertices.iter().map(|vertex| self.of_point(vertex.point).len()).max().unwrap_or(0).div_ceil(4)
    }

    pub fn four_of(&self, point: usize, set: usize) -> [Influence; 4] {
        let all = self.of_point(point);
        std::array::from_fn(|slot| all.get(4 * set + slot).copied().unwrap_or_default())
    }
}

//! A character as plain, validated data. Every index in here is in range and every number is finite.

mod borrowed;
mod clip;
mod constraint;
mod face;
mod helper;
mod levels;
mod material;
mod mesh;
mod misfit;
mod names;
mod range_of_motion;
mod rig;
mod slot_boxes;
mod transform;
mod warning;

use std::{
    collections::HashMap,
    ops::Range,
    sync::{Arc, OnceLock},
};

pub(crate) use borrowed::{Borrowed, Evidence, NamedPair};
pub use clip::Clip;
pub(crate) use clip::{Channel, Interpolation, Property};
pub(crate) use constraint::{Constraint, Rule};
pub(crate) use face::{Expression, ExpressionGroup, Face, Gaze, GazeRange, MorphBind, Override};
use glam::Vec3;
pub(crate) use helper::{Drive, Helper, JointPair, Recipe};
pub(crate) use levels::{ChainKey, Levels, Lod, SimplerMesh};
pub(crate) use material::{
    Alpha, BlendOrder, Filter, Image, Material, Sampler, Shading, Texture, TextureRole, UvTransform, Wrap,
};
pub(crate) use mesh::{Delta, Influence, Influences, Mesh, PaintDelta, Primitive, Topology};
pub(crate) use misfit::{Misfit, MisfitKind};
pub use names::MorphTarget;
pub(crate) use rig::{Node, Rig, SkeletonJoint, Slot};
use serde::{Deserialize, Serialize};

use crate::indices::SkinSlot;
pub(crate) use slot_boxes::SlotBox;
pub use transform::Transform;
pub use warning::Warning;
pub(crate) use warning::{Fault, FaultyChannel, Loss, Repaired, Subject};

/// One scene of a glTF file, checked and repaired. Once it is read, only clips can be added to it.
pub struct Model {
    pub(crate) rig: Arc<Rig>,
    /// In the file's order. A mesh that the scene does not show has no primitives.
    pub(crate) meshes: Vec<Mesh>,
    /// The parts of a node are next to each other.
    pub(crate) parts: Vec<Part>,
    pub(crate) materials: Vec<Material>,
    pub(crate) images: Vec<Image>,
    pub(crate) clips: Vec<Clip>,
    /// The nodes that are shown as the skeleton, parents first.
    pub(crate) joints: Vec<SkeletonJoint>,
    pub(crate) scene_names: Vec<String>,
    pub(crate) scene: usize,
    /// Such a model faces −Z and not +Z. Its players ignore its clips, and have no constraints.
    pub(crate) is_vrm_0: bool,
    /// Those that were made for DQS, and have not been given helper joints in its place. Ascending.
    pub(crate) dqs_skins: Vec<usize>,
    /// VRM's name of each bone of the body, with its node.
    pub(crate) humanoid: Vec<(String, usize)>,
    pub(crate) face: Face,
    pub(crate) borrowed: Vec<Borrowed>,
    pub(crate) warnings: Vec<Warning>,
    /// Filled when first wanted, since few uses need it.
    pub(crate) centres: OnceLock<Centres>,
    /// Likewise, as is the next.
    pub(crate) levels: OnceLock<Levels>,
    pub(crate) range_of_motion: OnceLock<Clip>,
}

/// A centre of rotation for each vertex of each skinned primitive.
pub(crate) type Centres = HashMap<SkinnedPrimitive, Vec<Vec3>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct SkinnedPrimitive {
    pub skin: usize,
    pub mesh: usize,
    pub primitive: usize,
}

/// One primitive on one node: the unit of drawing.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Part {
    pub node: usize,
    pub mesh: usize,
    pub primitive: usize,
    pub skin: Option<usize>,
    /// In the palette: the skin's joints or, with no skin, one slot for each instance.
    pub slots: Range<usize>,
}

impl Part {
    pub fn instances(&self) -> usize {
        if self.skin.is_some() { 1 } else { self.slots.len() }
    }

    /// The joint's place in the palette.
    pub fn slot(&self, joint: SkinSlot) -> usize {
        self.slots.start + joint.index()
    }

    pub fn skinned(&self) -> Option<SkinnedPrimitive> {
        Some(SkinnedPrimitive { skin: self.skin?, mesh: self.mesh, primitive: self.primitive })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct VertexId {
    pub part: usize,
    pub vertex: usize,
}

/// One morph target on one node.
#[derive(Clone, Copy)]
pub(crate) struct NodeTarget<'a> {
    pub node: usize,
    pub mesh: usize,
    /// Among the mesh's targets.
    pub index: usize,
    pub name: Option<&'a str>,
    /// Among the weights of a pose.
    pub weight: usize,
}

impl Model {
    /// The clips, in the file's order.
    pub fn clips(&self) -> &[Clip] {
        &self.clips
    }

    /// What had to be repaired or left out when the file was read.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(crate) fn primitive(&self, part: &Part) -> &Primitive {
        &self.meshes[part.mesh].primitives[part.primitive]
    }

    /// Its number in the file.
    pub(crate) fn file_vertex(&self, id: VertexId) -> usize {
        self.primitive(&self.parts[id.part]).file_vertex(id.vertex)
    }

    /// The node that moves the vertex most. A helper counts as the joint that it follows.
    pub(crate) fn owner(&self, id: VertexId) -> usize {
        let part = &self.parts[id.part];
        let joint = part.skin.map_or(SkinSlot(0), |_| self.influences(id)[0].joint);
        self.rig.helped(self.joint_node(part, joint))
    }

    /// The node of a joint in the part's skin.
    pub(crate) fn joint_node(&self, part: &Part, joint: SkinSlot) -> usize {
        self.rig.slots[part.slot(joint)].node
    }

    /// Heaviest first, for a vertex of a skinned part.
    pub(crate) fn influences(&self, id: VertexId) -> &[Influence] {
        self.primitive(&self.parts[id.part]).influences.of(id.vertex)
    }

    /// One of the file's or, at [`range_of_motion_index`](Self::range_of_motion_index), the range of motion.
    pub(crate) fn clip(&self, index: usize) -> &Clip {
        let range_of_motion = || self.range_of_motion.get_or_init(|| range_of_motion::clip(self));
        self.clips.get(index).unwrap_or_else(range_of_motion)
    }

    /// Just after the file's own clips. Absent if there is no joint to turn.
    pub(crate) fn range_of_motion_index(&self) -> Option<usize> {
        (!self.joints.is_empty()).then_some(self.clips.len())
    }

    /// The method that it was made for.
    pub(crate) fn own_skinning(&self) -> crate::Skinning {
        if self.dqs_skins.is_empty() { crate::Skinning::Lbs } else { crate::Skinning::Dqs }
    }

    pub(crate) fn is_skinned(&self) -> bool {
        self.parts.iter().any(|part| part.skin.is_some())
    }

    /// Whether the part can change shape.
    pub(crate) fn deforms(&self, part: &Part) -> bool {
        part.skin.is_some() || !self.primitive(part).targets.is_empty()
    }

    /// For each node, whether it has weights or a mesh of its own.
    pub(crate) fn carrying_nodes(&self) -> Vec<bool> {
        let mut carries = vec![false; self.rig.nodes.len()];
        for part in &self.parts {
            carries[part.node] |= part.skin.is_none();
            for influence in part.skin.iter().flat_map(|_| self.primitive(part).influences.iter()).flatten() {
                carries[self.joint_node(part, influence.joint)] = true;
            }
        }
        carries
    }

    /// For each node, whether it or one below it has weights or a mesh, or follows it by a constraint.
    pub(crate) fn moving_nodes(&self) -> Vec<bool> {
        let mut moves = self.carrying_nodes();
        for (index, node) in self.rig.nodes.iter().enumerate().rev() {
            if let Some(parent) = node.parent {
                moves[parent] |= moves[index];
            }
        }
        for constraint in self.rig.constraints.iter().rev() {
            let mut next = Some(constraint.source).filter(|_| moves[constraint.node]);
            while let Some(node) = next.filter(|&node| !moves[node]) {
                (moves[node], next) = (true, self.rig.nodes[node].parent);
            }
        }
        moves
    }

    /// The parts, grouped by node.
    pub(crate) fn node_parts(&self) -> impl Iterator<Item = &[Part]> {
        self.parts.chunk_by(|a, b| a.node == b.node)
    }

    /// Every instance counts.
    pub(crate) fn vertex_count(&self) -> usize {
        self.parts.iter().map(|part| self.primitive(part).positions.len() * part.instances()).sum()
    }

    pub(crate) fn targets(&self) -> impl Iterator<Item = NodeTarget<'_>> {
        self.node_parts().flat_map(|parts| {
            let Part { node, mesh, .. } = parts[0];
            let names = self.meshes[mesh].target_names.iter().map(Option::as_deref);
            (names.zip(self.rig.nodes[node].weights.clone()).enumerate())
                .map(move |(index, (name, weight))| NodeTarget { node, mesh, index, name, weight })
        })
    }

    /// The target's name, or one made from its mesh and index.
    pub(crate) fn target_label(&self, target: &NodeTarget) -> String {
        target.name.map_or_else(|| format!("{} {}", self.meshes[target.mesh].name, target.index), str::to_owned)
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Model").field("clips", &self.clips).field("warnings", &self.warnings).finish_non_exhaustive()
    }
}

//! A clip and a time to local transforms, world matrices, palettes and morph weights.

mod batch;
mod blend;
mod helpers;
mod ik;
mod joints_in_use;
mod layers;
mod locals8;
mod mask;
mod motion;
mod rotations;
mod segment;
#[cfg(test)]
mod tests;
mod tracks;
mod values;
mod vectors;

use std::sync::Arc;

pub(crate) use batch::{Batch, Copies, Workspace};
use glam::{Affine3A, Mat4, Quat, Vec4};
pub(crate) use helpers::{constraints_as_channels, with_helpers};
pub(crate) use joints_in_use::JointsInUse;
pub use mask::Mask;
pub use motion::Motion;
pub use rotations::Rotation;
pub(crate) use tracks::Sampling;

pub(crate) use self::{
    batch::{Cue, Cues},
    helpers::baked,
    layers::{Layer, LayerMode},
    motion::Edits,
};
use crate::{
    indices::FileNode,
    math::{longest_axis, rotation_of},
    model::{Drive, Model, Part, Rig, Transform},
};

/// Where every joint is and what every morph weight is, at one moment. [`Motion::evaluate`] fills it.
#[derive(Clone, Debug)]
pub struct Pose {
    rig: Arc<Rig>,
    world_from_model: Affine3A,
    pub(crate) locals: Vec<Transform>,
    pub(crate) world_from_node: Vec<Affine3A>,
    /// The palette: one matrix for each of the rig's slots.
    pub(crate) world_from_mesh: Vec<Affine3A>,
    pub(crate) weights: Vec<f32>,
    /// For each node. Empty if the rig never hides any.
    visible: Vec<Visibility>,
    /// Whether it is more than one clip as it is keyed. Helper joints then go by their recipes.
    is_altered: bool,
}

#[derive(Clone, Copy, Debug)]
struct Visibility {
    own: bool,
    /// Its own, and that of all above it.
    inherited: bool,
}

impl Pose {
    /// The model at rest: its nodes as the file gives them.
    pub fn new(model: &Model) -> Self {
        Self::at_rest(&model.rig)
    }

    fn at_rest(rig: &Arc<Rig>) -> Self {
        let mut pose = Self {
            rig: rig.clone(),
            world_from_model: Affine3A::IDENTITY,
            locals: rig.nodes.iter().map(|node| node.rest).collect(),
            world_from_node: vec![Affine3A::IDENTITY; rig.nodes.len()],
            world_from_mesh: vec![Affine3A::IDENTITY; rig.slots.len()],
            weights: rig.rest_weights.clone(),
            visible: rig
                .nodes
                .iter()
                .filter(|_| rig.can_hide)
                .map(|node| Visibility { own: node.visible, inherited: true })
                .collect(),
            is_altered: false,
        };
        pose.update(Affine3A::IDENTITY);
        pose
    }

    /// The palette of the file's skin number `skin`, in the order that `JOINTS_n` counts in.
    /// Empty if the scene uses no such skin.
    pub fn palette(&self, skin: usize) -> impl ExactSizeIterator<Item = Joint> {
        self.world_from_mesh[self.rig.skins.get(skin).cloned().unwrap_or_default()].iter().map(Joint::new)
    }

    /// The morph weights of the file's node number `node`. Empty if it shows no mesh with targets.
    pub fn morph_weights(&self, node: usize) -> &[f32] {
        &self.weights[self.rig.weights_of_file_node(FileNode(node))]
    }

    /// Like [`morph_weights`](Self::morph_weights), for setting them after the pose is evaluated.
    pub fn morph_weights_mut(&mut self, node: usize) -> &mut [f32] {
        &mut self.weights[self.rig.weights_of_file_node(FileNode(node))]
    }

    /// Where the file's node number `joint` is on its parent.
    ///
    /// # Panics
    /// If the model has no such node, as for the next two.
    pub fn local(&self, joint: usize) -> Transform {
        self.locals[self.rig.node_of[FileNode(joint)]]
    }

    /// Like [`local`](Self::local), for setting it. Call [`update`](Self::update) afterwards.
    pub fn local_mut(&mut self, joint: usize) -> &mut Transform {
        self.is_altered = true;
        &mut self.locals[self.rig.node_of[FileNode(joint)]]
    }

    /// From the space of the file's node number `joint` to the world, as of the last [`update`](Self::update).
    pub fn world(&self, joint: usize) -> Affine3A {
        self.world_from_node[self.rig.node_of[FileNode(joint)]]
    }

    /// How much larger than the file has it the whole model is placed.
    pub(crate) fn scale(&self) -> f32 {
        longest_axis(self.world_from_model.matrix3)
    }

    pub(crate) fn shows(&self, part: &Part) -> bool {
        self.visible.get(part.node).is_none_or(|visible| visible.inherited)
    }

    pub(crate) fn is_of(&self, rig: &Arc<Rig>) -> bool {
        Arc::ptr_eq(&self.rig, rig)
    }

    /// Works out the world matrices and the palettes from the local transforms, with the whole model placed by
    /// `world_from_model`. [`Motion::evaluate`] does that by itself. Nodes with a VRM constraint are turned first.
    pub fn update(&mut self, world_from_model: Affine3A) {
        self.world_from_model = world_from_model;
        self.settle();
        let world = self.world_from_node.as_mut_slice();
        for (index, (node, local)) in self.rig.nodes.iter().zip(&self.locals).enumerate() {
            world[index] =
                node.parent.map_or(&world_from_model, |parent| &world[parent]) * node.parent_from_node(local);
        }
        for (matrix, slot) in self.world_from_mesh.iter_mut().zip(&self.rig.slots) {
            *matrix = world[slot.node] * slot.node_from_mesh;
        }
    }

    /// The part of [`update`](Self::update) that comes before the matrices: constraints, helper joints, and which nodes
    /// are shown.
    fn settle(&mut self) {
        for constraint in &self.rig.constraints {
            self.locals[constraint.node].rotation = constraint.rotation(&self.rig, &self.locals);
        }
        for helper in self.rig.helpers.iter().filter(|helper| self.is_altered && helper.recipe.drive == Drive::Recipe) {
            self.locals[helper.node] = helper.recipe.local(|node| self.locals[node]);
        }
        for index in 0..self.visible.len() {
            let above = self.rig.nodes[index].parent.is_none_or(|parent| self.visible[parent].inherited);
            self.visible[index].inherited = above && self.visible[index].own;
        }
    }
}

/// One entry of a palette, laid out as `Joint` in [`SKINNING_WGSL`](crate::SKINNING_WGSL).
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Joint {
    rows: [Vec4; 3],
    rotation: Quat,
}

impl Joint {
    #[inline]
    fn new(matrix: &Affine3A) -> Self {
        let rows = Mat4::from(*matrix).transpose();
        Self { rows: [rows.x_axis, rows.y_axis, rows.z_axis], rotation: rotation_of(matrix.matrix3) }
    }

    /// The joint's world matrix times its inverse bind matrix.
    pub fn matrix(&self) -> Mat4 {
        Mat4::from_cols(self.rows[0], self.rows[1], self.rows[2], Vec4::W).transpose()
    }
}

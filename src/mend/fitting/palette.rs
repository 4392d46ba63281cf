//! One skin's matrices in one pose, with those of the helpers that it is to gain.

use std::ops::Range;

use glam::{Affine3A, Mat3A, Vec3A};

use crate::{
    indices::{PerSlot, SkinSlot},
    inspect::thickness,
    math::mean_scale,
    model::{Influence, Recipe, Rig},
    pose::Pose,
};

/// A helper joint that is not in the file yet.
#[derive(Clone, Copy)]
pub(crate) struct PlannedHelper {
    /// The joint that it follows, and whose inverse bind it gets.
    pub follows: SkinSlot,
    pub recipe: Recipe,
}

#[derive(Default)]
pub(crate) struct SkinPalette {
    /// The skin's own joints, and then the helpers.
    pub matrices: PerSlot<Affine3A>,
    scales: PerSlot<f32>,
}

impl SkinPalette {
    /// `slots` are the skin's, in the model's palette.
    pub fn new(rig: &Rig, slots: Range<usize>, helpers: &[PlannedHelper], pose: &Pose) -> Self {
        let mut matrices = PerSlot::from(pose.world_from_mesh[slots.clone()].to_vec());
        for PlannedHelper { follows, recipe } in helpers {
            let parent = rig.nodes[recipe.pair.follows].parent;
            let world_from_parent = parent.map_or(Affine3A::IDENTITY, |parent| pose.world_from_node[parent]);
            let parent_from_helper = recipe.local(|node| pose.locals[node]).matrix();
            let helper_from_mesh = rig.slots[slots.start + follows.index()].node_from_mesh;
            matrices.push(world_from_parent * parent_from_helper * helper_from_mesh);
        }
        let scales = matrices.iter().map(|matrix| mean_scale(matrix.matrix3)).collect();
        Self { matrices, scales }
    }

    /// Where the joint alone puts a position of the mesh.
    #[inline]
    pub fn moved_by(&self, joint: SkinSlot, position: Vec3A) -> Vec3A {
        self.matrices[joint].transform_point3a(position)
    }

    /// Where LBS puts it.
    #[inline]
    pub fn skinned(&self, influences: &[Influence], position: Vec3A) -> Vec3A {
        influences.iter().map(|own| own.weight * self.moved_by(own.joint, position)).sum()
    }

    /// The share of its thickness that a vertex keeps, as `lbs-collapse` measures it.
    pub fn thickness(&self, influences: &[Influence]) -> f32 {
        let (mut blended, mut scale) = (Mat3A::ZERO, 0.0);
        for &Influence { joint, weight } in Influence::heaviest(influences) {
            blended += self.matrices[joint].matrix3 * weight;
            scale += weight * self.scales[joint];
        }
        thickness(blended, scale)
    }
}

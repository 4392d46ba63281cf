//! New weights for one skin, before they are written.

use std::ops::Range;

use glam::{Affine3A, Mat3A};

use crate::{
    inspect::{Surface, thickness},
    math::mean_scale,
    mend::case::NewWeights,
    model::{Influence, Recipe, Rig},
    pose::Pose,
};

pub(crate) struct Reweighted {
    pub skin: usize,
    /// In the model's palette.
    pub slots: Range<usize>,
    /// Each with the joint that it follows. `weights` number them on from the skin's own.
    pub helpers: Vec<(usize, Recipe)>,
    pub weights: NewWeights,
}

impl Reweighted {
    /// With no helpers.
    pub fn of(surface: &Surface, weights: NewWeights) -> Self {
        let slots = surface.model.parts[surface.parts[0].0].slots.clone();
        Self { skin: surface.skin.unwrap_or_default(), slots, helpers: Vec::new(), weights }
    }
}

/// The matrices of a skin's joints, and then those of the helpers that it is to gain.
pub(crate) fn palette(rig: &Rig, slots: Range<usize>, helpers: &[(usize, Recipe)], pose: &Pose) -> Vec<Affine3A> {
    let of_helper = |(joint, recipe): &(usize, Recipe)| {
        let above = rig.nodes[recipe.pair.follows].parent.map_or(Affine3A::IDENTITY, |at| pose.world_from_node[at]);
        above * recipe.local(|node| pose.locals[node]).matrix() * rig.slots[slots.start + joint].node_from_mesh
    };
    pose.world_from_mesh[slots.clone()].iter().copied().chain(helpers.iter().map(of_helper)).collect()
}

pub(crate) fn scales(palette: &[Affine3A]) -> Vec<f32> {
    palette.iter().map(|matrix| mean_scale(matrix.matrix3)).collect()
}

/// As `lbs-collapse` measures it. `scales` are the palette's.
pub(crate) fn thickness_under(palette: &[Affine3A], scales: &[f32], influences: &[Influence]) -> f32 {
    let (mut blended, mut scale) = (Mat3A::ZERO, 0.0);
    for &Influence { joint, weight } in Influence::heaviest(influences) {
        blended += palette[joint.index()].matrix3 * weight;
        scale += weight * scales[joint.index()];
    }
    thickness(blended, scale)
}

//! The palettes of all copies, in the fewest floats that the method and the pose allow.

use glam::{Affine3A, Vec4};

use super::scaling::Scaling;
use crate::{
    Joint, Pose, Skinning,
    math::{ROUNDING, similarity_of},
    model::Model,
};

/// Its number is the vectors that a joint takes, which `shaders/deform.wgsl` knows as `JOINT_WIDTH`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum PaletteFormat {
    /// A rotation, then a translation and a scale. Only for joints that neither shear nor scale unevenly.
    Similarity = 2,
    /// The rows of the matrix.
    Matrix = 3,
    MatrixAndRotation = 4,
}

pub(super) struct Palettes {
    pub format: PaletteFormat,
    /// What the model can do, and whatever else a pose has done so far.
    pub scaling: Scaling,
    /// Kept between frames, so that a steady one allocates nothing here.
    pub vectors: Vec<Vec4>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Precision {
    /// The format stays the same from frame to frame, and unevenness that no eye can see is left out.
    Drawing,
    Exact,
}

impl Palettes {
    pub fn new(model: &Model) -> Self {
        Self { format: PaletteFormat::Matrix, scaling: Scaling::of(model), vectors: Vec::new() }
    }

    /// For drawing by all of `methods`.
    pub fn fill<'a>(
        &mut self,
        poses: impl Iterator<Item = &'a Pose> + Clone,
        methods: [Skinning; 2],
        precision: Precision,
    ) {
        for pose in poses.clone() {
            for (mirrors, matrix) in self.scaling.mirrors.iter_mut().zip(&pose.world_from_mesh) {
                *mirrors |= matrix.matrix3.determinant() < 0.0;
            }
        }
        let matrices = || poses.clone().flat_map(|pose| &pose.world_from_mesh);
        let tolerance = if precision == Precision::Exact { ROUNDING } else { 1e-3 };
        let similarity = |matrix: &Affine3A| {
            let (rotation, scale) = similarity_of(matrix.matrix3, tolerance)?;
            Some([rotation.into(), matrix.translation.extend(scale)])
        };
        self.vectors.clear();
        if !methods.into_iter().any(Skinning::uses_rotations) {
            self.format = PaletteFormat::Matrix;
            matrices().for_each(|matrix| self.vectors.extend(Joint::rows(matrix)));
        } else if !self.scaling.is_uneven
            && matrices()
                .try_for_each(|matrix| similarity(matrix).map(|pair: [Vec4; 2]| self.vectors.extend(pair)))
                .is_some()
        {
            self.format = PaletteFormat::Similarity;
        } else {
            (self.format, self.scaling.is_uneven) = (PaletteFormat::MatrixAndRotation, true);
            self.vectors.clear();
            matrices().for_each(|matrix| self.vectors.extend(bytemuck::cast::<_, [Vec4; 4]>(Joint::new(matrix))));
        }
    }
}

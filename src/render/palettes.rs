//! The palettes of all copies, in the fewest floats that the method and the pose allow.

use glam::{Affine3A, Vec4};

use crate::{Joint, Pose, Skinning, math::similarity_of};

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
    /// Whether any matrix mirrors.
    pub mirroring: bool,
    /// Kept between frames, so that a steady one allocates nothing here.
    pub vectors: Vec<Vec4>,
}

impl Palettes {
    pub fn new() -> Self {
        Self { format: PaletteFormat::Matrix, mirroring: false, vectors: Vec::new() }
    }

    /// For drawing by all of `methods`.
    pub fn fill<'a>(&mut self, poses: impl Iterator<Item = &'a Pose> + Clone, methods: [Skinning; 2]) {
        let matrices = || poses.clone().flat_map(|pose| &pose.world_from_mesh);
        self.mirroring = matrices().any(|matrix| matrix.matrix3.determinant() < 0.0);
        self.vectors.clear();
        if !methods.into_iter().any(Skinning::uses_rotations) {
            self.format = PaletteFormat::Matrix;
            matrices().for_each(|matrix| self.vectors.extend(Joint::rows(matrix)));
        } else if matrices().try_for_each(|matrix| similarity(matrix).map(|pair| self.vectors.extend(pair))).is_some() {
            self.format = PaletteFormat::Similarity;
        } else {
            self.format = PaletteFormat::MatrixAndRotation;
            self.vectors.clear();
            matrices().for_each(|matrix| self.vectors.extend(bytemuck::cast::<_, [Vec4; 4]>(Joint::new(matrix))));
        }
    }
}

fn similarity(matrix: &Affine3A) -> Option<[Vec4; 2]> {
    similarity_of(matrix.matrix3).map(|(rotation, scale)| [rotation.into(), matrix.translation.extend(scale)])
}

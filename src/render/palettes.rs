//! The palettes of all copies, in the fewest floats that the method and the pose allow.

use glam::{Affine3A, Vec4};
use rayon::prelude::*;

use super::scaling::Scaling;
use crate::{
    deform::Skinning,
    math::{ROUNDING, similarity_of},
    model::Model,
    pose::{Joint, Pose},
};

/// Below this many, waking another thread costs more than it saves.
const JOINTS_PER_TASK: usize = 4000;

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

    /// For drawing `count` poses by all of `methods`.
    pub fn fill<'a>(
        &mut self,
        count: usize,
        pose: impl Fn(usize) -> &'a Pose + Sync,
        methods: [Skinning; 2],
        precision: Precision,
    ) {
        let tolerance = if precision == Precision::Exact { ROUNDING } else { 1e-3 };
        loop {
            self.format = match methods.into_iter().any(Skinning::uses_rotations) {
                false => PaletteFormat::Matrix,
                true if self.scaling.is_uneven => PaletteFormat::MatrixAndRotation,
                true => PaletteFormat::Similarity,
            };
            if self.write(count, &pose, tolerance) {
                return;
            }
            // A pose has done what none of the model's clips can. That is kept in mind from now on.
            for pose in (0..count).map(&pose) {
                for (mirrors, matrix) in self.scaling.mirrors.iter_mut().zip(&pose.world_from_mesh) {
                    *mirrors |= matrix.matrix3.determinant() < 0.0;
                    self.scaling.is_uneven |=
                        self.format == PaletteFormat::Similarity && similarity_of(matrix.matrix3, tolerance).is_none();
                }
            }
        }
    }

    /// In one pass, on all threads. False if a matrix does not fit the format, or mirrors where none was known to.
    fn write<'a>(&mut self, count: usize, pose: &(impl Fn(usize) -> &'a Pose + Sync), tolerance: f32) -> bool {
        let (format, mirrors) = (self.format, self.scaling.mirrors.as_slice());
        let (per_pose, batch) = (mirrors.len() * format as usize, JOINTS_PER_TASK.div_ceil(mirrors.len().max(1)));
        self.vectors.resize(count * per_pose, Vec4::ZERO);
        let write_batch = |(index, vectors): (usize, &mut [Vec4])| {
            let mut poses = vectors.chunks_exact_mut(per_pose).zip(index * batch..);
            poses.all(|(vectors, at)| write_pose(format, &pose(at).world_from_mesh, mirrors, tolerance, vectors))
        };
        match count {
            _ if self.vectors.is_empty() => true,
            _ if count <= batch => write_batch((0, &mut self.vectors)),
            _ => self.vectors.par_chunks_mut(batch * per_pose).enumerate().all(write_batch),
        }
    }
}

fn write_pose(
    format: PaletteFormat,
    matrices: &[Affine3A],
    mirrors: &[bool],
    tolerance: f32,
    vectors: &mut [Vec4],
) -> bool {
    for ((matrix, &may_mirror), out) in matrices.iter().zip(mirrors).zip(vectors.chunks_exact_mut(format as usize)) {
        if !may_mirror && matrix.matrix3.determinant() < 0.0 {
            return false;
        }
        match format {
            PaletteFormat::Matrix => out.copy_from_slice(&Joint::rows(matrix)),
            PaletteFormat::MatrixAndRotation => {
                out.copy_from_slice(&bytemuck::cast::<_, [Vec4; 4]>(Joint::new(matrix)))
            }
            PaletteFormat::Similarity => {
                let Some((rotation, scale)) = similarity_of(matrix.matrix3, tolerance) else { return false };
                out.copy_from_slice(&[rotation.into(), matrix.translation.extend(scale)]);
            }
        }
    }
    true
}

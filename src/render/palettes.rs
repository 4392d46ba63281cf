//! The palettes of a batch of copies, in the fewest floats that the method and the pose allow.

use fearless_simd::{Simd, prelude::*};
use glam::{Mat3A, Mat4, Vec4};

use super::scaling::Scaling;
use crate::{
    deform::Skinning,
    math::{Affine8, LANES, ROUNDING, rotation_of},
    pose::Batch,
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

impl PaletteFormat {
    /// For drawing by all of `methods`.
    pub fn choose(methods: [Skinning; 2], scaling: &Scaling) -> Self {
        match methods.into_iter().any(Skinning::uses_rotations) {
            false => Self::Matrix,
            true if scaling.is_uneven => Self::MatrixAndRotation,
            true => Self::Similarity,
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Precision {
    /// The format stays the same from frame to frame, and unevenness that no eye can see is left out.
    #[default]
    Drawing,
    /// For reading back, where every digit counts.
    Exact,
}

/// One thread's palettes. They are put together here, since memory that a GPU reads is best written in order.
pub(super) struct Palettes {
    /// Lane after lane.
    vectors: Vec<Vec4>,
    /// What the poses so far have done. If they were uneven, palettes of similarities are wrong.
    pub met: Scaling,
}

impl Palettes {
    pub fn new(slots: usize) -> Self {
        Self { vectors: Vec::new(), met: Scaling { is_uneven: false, mirrors: vec![false; slots] } }
    }

    pub fn reserve(&mut self, copies: usize, format: PaletteFormat) {
        self.vectors.resize(copies.min(LANES) * self.met.mirrors.len() * format as usize, Vec4::ZERO);
    }

    /// The bytes of the batch's palettes.
    #[inline(always)]
    pub fn write<S: Simd>(&mut self, simd: S, batch: &Batch, format: PaletteFormat, precision: Precision) -> &[u8] {
        let (slots, width) = (self.met.mirrors.len(), format as usize);
        let vectors = &mut self.vectors[..batch.poses.len() * slots * width];
        for slot in 0..slots {
            let matrix = batch.world_from_mesh(simd, slot);
            self.met.mirrors[slot] |= matrix.determinant().simd_lt(0.0).any_true();
            match format {
                PaletteFormat::Matrix => scatter(vectors, slots, slot, rows(&matrix)),
                PaletteFormat::MatrixAndRotation => {
                    let [x, y, z] = rows(&matrix);
                    scatter(vectors, slots, slot, [x, y, z, rotations(&matrix, batch.poses.len())]);
                }
                PaletteFormat::Similarity => {
                    let parts = matrix.similarity(if precision == Precision::Exact { ROUNDING } else { 1e-3 });
                    self.met.is_uneven |= parts.holds.any_false();
                    let rest = matrix.translation.extend(parts.scale);
                    scatter(vectors, slots, slot, [parts.rotation.lanes(), rest.lanes()]);
                }
            }
        }
        bytemuck::cast_slice(vectors)
    }
}

/// Gives each palette its lane of the entry for one slot.
#[inline(always)]
fn scatter<const WIDTH: usize>(vectors: &mut [Vec4], slots: usize, slot: usize, entry: [[Vec4; LANES]; WIDTH]) {
    let joints = vectors.as_chunks_mut::<WIDTH>().0;
    for lane in 0..LANES {
        if let Some(joint) = joints.get_mut(lane * slots + slot) {
            joint.iter_mut().zip(&entry).for_each(|(vector, lanes)| *vector = lanes[lane]);
        }
    }
}

#[inline(always)]
fn rows<S: Simd>(matrix: &Affine8<S>) -> [[Vec4; LANES]; 3] {
    let [x, y, z] = matrix.rows();
    [x.lanes(), y.lanes(), z.lanes()]
}

/// Of the first `count` lanes. One that shears or scales unevenly is worked out on its own.
#[inline(always)]
fn rotations<S: Simd>(matrix: &Affine8<S>, count: usize) -> [Vec4; LANES] {
    let (parts, [x, y, z]) = (matrix.similarity(ROUNDING), rows(matrix));
    let mut rotations = parts.rotation.lanes();
    for lane in (0..count).filter(|&lane| parts.holds[lane] == 0) {
        let transposed = Mat3A::from_mat4(Mat4::from_cols(x[lane], y[lane], z[lane], Vec4::W));
        rotations[lane] = rotation_of(transposed.transpose()).into();
    }
    rotations
}

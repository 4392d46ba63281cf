//! The palettes of a batch of copies, in the fewest floats that the method and the pose allow.

use std::array;

use fearless_simd::{Level, dispatch, prelude::*};
use glam::{Mat3A, Mat4, Vec4};

use super::{palette_upload::Upload, scaling::Scaling};
use crate::{
    deform::Skinning,
    math::{Affine8, LANES, ROUNDING, rotation_of},
    pose::Batch,
};

/// Of a joint's scale: how uneven it may be, and still be drawn as even.
const DRAWN_AS_EVEN: f32 = 1e-3;

/// Its number is the vectors that a joint takes, which `shaders/deform.wgsl` knows as `JOINT_WIDTH`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum PaletteFormat {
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

    /// Writes the batch's palettes to `upload`. Slots that it lacks get whatever is left over.
    pub fn write(
        &mut self,
        level: Level,
        batch: &Batch,
        format: PaletteFormat,
        precision: Precision,
        upload: &mut Upload,
    ) {
        let tolerance = if precision == Precision::Exact { ROUNDING } else { DRAWN_AS_EVEN };
        match format {
            PaletteFormat::Similarity => dispatch!(level, simd => self.fill::<_, 2>(simd, batch, tolerance, upload)),
            PaletteFormat::Matrix => dispatch!(level, simd => self.fill::<_, 3>(simd, batch, tolerance, upload)),
            PaletteFormat::MatrixAndRotation => {
                dispatch!(level, simd => self.fill::<_, 4>(simd, batch, tolerance, upload))
            }
        }
    }

    /// Each format has a loop of its own, which keeps a slot's matrix in the registers.
    #[inline(always)]
    fn fill<S: Simd, const WIDTH: usize>(&mut self, simd: S, batch: &Batch, tolerance: f32, upload: &mut Upload) {
        let (slots, copies) = (self.met.mirrors.len(), batch.poses.len());
        let joints = &mut self.vectors.as_chunks_mut::<WIDTH>().0[..copies * slots];
        // Spare lanes go to the last copy's palette, which saves a branch. Its own lane is written after them.
        let firsts: [usize; LANES] = array::from_fn(|lane| lane.min(copies - 1) * slots);
        let bytes_per_slot = size_of::<[[Vec4; LANES]; WIDTH]>();
        for (slot, mirrors) in self.met.mirrors.iter_mut().enumerate() {
            upload.prefetch(slot * bytes_per_slot, bytes_per_slot);
            if !batch.has(slot) {
                continue;
            }
            let matrix = batch.world_from_mesh(simd, slot);
            *mirrors |= matrix.determinant().simd_lt(0.0).any_true();
            let mut entry = [[Vec4::ZERO; LANES]; WIDTH];
            if WIDTH == PaletteFormat::Similarity as usize {
                let parts = matrix.similarity(tolerance);
                self.met.is_uneven |= parts.holds.any_false();
                entry.copy_from_slice(&[parts.rotation.lanes(), matrix.translation.extend(parts.scale).lanes()]);
            } else {
                entry[..3].copy_from_slice(&rows(&matrix));
                if let Some(fourth) = entry.get_mut(3) {
                    *fourth = rotations(&matrix, copies);
                }
            }
            for (lane, first) in firsts.iter().enumerate().rev() {
                joints[first + slot].iter_mut().zip(&entry).for_each(|(vector, lanes)| *vector = lanes[lane]);
            }
        }
        upload.write(joints.as_flattened());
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

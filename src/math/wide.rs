//! Eight vectors or matrices side by side, so that one instruction works on eight copies of a model.
//!
//! All of it has to be inlined into a `fearless_simd::dispatch!`, which chooses the instructions at run time.

use std::ops::{Add, Mul, Sub};

use fearless_simd::{f32x4, f32x8, mask32x8, prelude::*};
use glam::{Affine3A, Mat3A, Vec3A, Vec4};

pub(crate) const LANES: usize = 8;

#[derive(Clone, Copy)]
pub(crate) struct Vec3x8<S: Simd> {
    x: f32x8<S>,
    y: f32x8<S>,
    z: f32x8<S>,
}

impl<S: Simd> Vec3x8<S> {
    #[inline(always)]
    pub fn splat(simd: S, vector: Vec3A) -> Self {
        Self { x: f32x8::splat(simd, vector.x), y: f32x8::splat(simd, vector.y), z: f32x8::splat(simd, vector.z) }
    }

    #[inline(always)]
    pub fn from_lanes(simd: S, lanes: [Vec3A; LANES]) -> Self {
        Vec4x8::from_lanes(simd, bytemuck::cast(lanes)).xyz
    }

    #[inline(always)]
    pub fn lanes(self) -> [Vec3A; LANES] {
        bytemuck::cast(self.extend(self.z).lanes())
    }

    #[inline(always)]
    pub fn load(simd: S, [x, y, z]: &[[f32; LANES]; 3]) -> Self {
        Self { x: (*x).simd_into(simd), y: (*y).simd_into(simd), z: (*z).simd_into(simd) }
    }

    #[inline(always)]
    pub fn stored(self) -> [[f32; LANES]; 3] {
        [*self.x, *self.y, *self.z]
    }

    #[inline(always)]
    pub fn extend(self, w: f32x8<S>) -> Vec4x8<S> {
        Vec4x8 { xyz: self, w }
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> f32x8<S> {
        self.x.mul_add(other.x, self.y.mul_add(other.y, self.z * other.z))
    }

    #[inline(always)]
    fn cross(self, other: Self) -> Self {
        Self {
            x: self.y.mul_sub(other.z, self.z * other.y),
            y: self.z.mul_sub(other.x, self.x * other.z),
            z: self.x.mul_sub(other.y, self.y * other.x),
        }
    }

    #[inline(always)]
    pub fn mul_add(self, factor: f32x8<S>, sum: Self) -> Self {
        Self { x: self.x.mul_add(factor, sum.x), y: self.y.mul_add(factor, sum.y), z: self.z.mul_add(factor, sum.z) }
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self { x: self.x.abs(), y: self.y.abs(), z: self.z.abs() }
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self { x: self.x.min(other.x), y: self.y.min(other.y), z: self.z.min(other.z) }
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self { x: self.x.max(other.x), y: self.y.max(other.y), z: self.z.max(other.z) }
    }
}

impl<S: Simd> Add for Vec3x8<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y, z: self.z + other.z }
    }
}

impl<S: Simd> Sub for Vec3x8<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y, z: self.z - other.z }
    }
}

impl<S: Simd> Mul<f32x8<S>> for Vec3x8<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f32x8<S>) -> Self {
        Self { x: self.x * factor, y: self.y * factor, z: self.z * factor }
    }
}

/// Also eight quaternions.
#[derive(Clone, Copy)]
pub(crate) struct Vec4x8<S: Simd> {
    xyz: Vec3x8<S>,
    w: f32x8<S>,
}

impl<S: Simd> Vec4x8<S> {
    #[inline(always)]
    pub(super) fn new(x: f32x8<S>, y: f32x8<S>, z: f32x8<S>, w: f32x8<S>) -> Self {
        Vec3x8 { x, y, z }.extend(w)
    }

    #[inline(always)]
    pub fn from_lanes(simd: S, lanes: [Vec4; LANES]) -> Self {
        let [a, b, c, d, e, f, g, h] = lanes;
        let [x, y, z, w] =
            transpose_halves([joined(simd, a, e), joined(simd, b, f), joined(simd, c, g), joined(simd, d, h)]);
        Self::new(x, y, z, w)
    }

    #[inline(always)]
    pub fn lanes(self) -> [Vec4; LANES] {
        let [first, second, third, fourth] = transpose_halves([self.xyz.x, self.xyz.y, self.xyz.z, self.w]);
        let ([a, e], [b, f], [c, g], [d, h]) = (halves(first), halves(second), halves(third), halves(fourth));
        [a, b, c, d, e, f, g, h]
    }

    #[inline(always)]
    pub fn load(simd: S, [xyz @ .., w]: &[[f32; LANES]; 4]) -> Self {
        Vec3x8::load(simd, xyz).extend((*w).simd_into(simd))
    }

    #[inline(always)]
    pub fn stored(self) -> [[f32; LANES]; 4] {
        [*self.xyz.x, *self.xyz.y, *self.xyz.z, *self.w]
    }

    #[inline(always)]
    fn select(mask: mask32x8<S>, if_true: Self, if_false: Self) -> Self {
        Self::new(
            mask.select(if_true.xyz.x, if_false.xyz.x),
            mask.select(if_true.xyz.y, if_false.xyz.y),
            mask.select(if_true.xyz.z, if_false.xyz.z),
            mask.select(if_true.w, if_false.w),
        )
    }

    #[inline(always)]
    fn normalize(self) -> Self {
        let factor = 1.0 / self.w.mul_add(self.w, self.xyz.dot(self.xyz)).sqrt();
        (self.xyz * factor).extend(self.w * factor)
    }
}

/// Transposes the 4×4 matrix in the low halves, and that in the high ones.
#[inline(always)]
pub(super) fn transpose_halves<S: Simd>([a, b, c, d]: [f32x8<S>; 4]) -> [f32x8<S>; 4] {
    let ((ac_front, ac_back), (bd_front, bd_back)) = (interleave_halves(a, c), interleave_halves(b, d));
    let ((x, y), (z, w)) = (interleave_halves(ac_front, bd_front), interleave_halves(ac_back, bd_back));
    [x, y, z, w]
}

/// Within each half. The compiler cancels the moves between the halves, and leaves one instruction for each result.
#[inline(always)]
fn interleave_halves<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> (f32x8<S>, f32x8<S>) {
    let (of_low, of_high) = a.interleave(b);
    let ((low_front, low_back), (high_front, high_back)) = (of_low.split(), of_high.split());
    (low_front.combine(high_front), low_back.combine(high_back))
}

#[inline(always)]
pub(super) fn joined<S: Simd>(simd: S, low: Vec4, high: Vec4) -> f32x8<S> {
    f32x4::simd_from(simd, low.to_array()).combine(high.to_array())
}

#[inline(always)]
fn halves<S: Simd>(vector: f32x8<S>) -> [Vec4; 2] {
    let (low, high) = vector.split();
    [Vec4::from_array(*low), Vec4::from_array(*high)]
}

#[derive(Clone, Copy)]
pub(crate) struct Affine8<S: Simd> {
    x_axis: Vec3x8<S>,
    y_axis: Vec3x8<S>,
    z_axis: Vec3x8<S>,
    pub translation: Vec3x8<S>,
}

/// An [`Affine8`] in memory, where the choice of instructions is no part of its type.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(crate) struct StoredAffine8([[[f32; LANES]; 3]; 4]);

/// What [`similarity_of`](super::similarity_of) gives, for each lane.
pub(crate) struct Similarity8<S: Simd> {
    pub rotation: Vec4x8<S>,
    pub scale: f32x8<S>,
    /// Where it is false, the other two mean nothing.
    pub holds: mask32x8<S>,
}

impl<S: Simd> Affine8<S> {
    #[inline(always)]
    pub fn splat(simd: S, matrix: &Affine3A) -> Self {
        Self {
            x_axis: Vec3x8::splat(simd, matrix.x_axis),
            y_axis: Vec3x8::splat(simd, matrix.y_axis),
            z_axis: Vec3x8::splat(simd, matrix.z_axis),
            translation: Vec3x8::splat(simd, matrix.translation),
        }
    }

    #[inline(always)]
    pub fn splat_linear(simd: S, matrix3: Mat3A) -> Self {
        Self::splat(simd, &Affine3A { matrix3, translation: Vec3A::ZERO })
    }

    #[inline(always)]
    pub fn from_lanes(simd: S, lanes: [&Affine3A; LANES]) -> Self {
        Self {
            x_axis: Vec3x8::from_lanes(simd, lanes.map(|matrix| matrix.x_axis)),
            y_axis: Vec3x8::from_lanes(simd, lanes.map(|matrix| matrix.y_axis)),
            z_axis: Vec3x8::from_lanes(simd, lanes.map(|matrix| matrix.z_axis)),
            translation: Vec3x8::from_lanes(simd, lanes.map(|matrix| matrix.translation)),
        }
    }

    #[inline(always)]
    pub fn from_scale_rotation_translation(scale: Vec3x8<S>, rotation: Vec4x8<S>, translation: Vec3x8<S>) -> Self {
        let Vec4x8 { xyz: Vec3x8 { x, y, z }, w } = rotation;
        let (x2, y2, z2) = (x + x, y + y, z + z);
        let (xx, yy, zz, wx, wy, wz) = (x * x2, y * y2, z * z2, w * x2, w * y2, w * z2);
        Self {
            x_axis: Vec3x8 { x: 1.0 - yy - zz, y: x.mul_add(y2, wz), z: x.mul_sub(z2, wy) } * scale.x,
            y_axis: Vec3x8 { x: x.mul_sub(y2, wz), y: 1.0 - zz - xx, z: y.mul_add(z2, wx) } * scale.y,
            z_axis: Vec3x8 { x: x.mul_add(z2, wy), y: y.mul_sub(z2, wx), z: 1.0 - xx - yy } * scale.z,
            translation,
        }
    }

    #[inline(always)]
    pub fn load(simd: S, StoredAffine8([x_axis, y_axis, z_axis, translation]): &StoredAffine8) -> Self {
        Self {
            x_axis: Vec3x8::load(simd, x_axis),
            y_axis: Vec3x8::load(simd, y_axis),
            z_axis: Vec3x8::load(simd, z_axis),
            translation: Vec3x8::load(simd, translation),
        }
    }

    #[inline(always)]
    pub fn stored(self) -> StoredAffine8 {
        StoredAffine8([self.x_axis.stored(), self.y_axis.stored(), self.z_axis.stored(), self.translation.stored()])
    }

    #[inline(always)]
    pub fn rows(&self) -> [Vec4x8<S>; 3] {
        let Self { x_axis: a, y_axis: b, z_axis: c, translation: d } = self;
        [Vec4x8::new(a.x, b.x, c.x, d.x), Vec4x8::new(a.y, b.y, c.y, d.y), Vec4x8::new(a.z, b.z, c.z, d.z)]
    }

    #[inline(always)]
    fn transform_vector(&self, vector: Vec3x8<S>) -> Vec3x8<S> {
        self.z_axis.mul_add(vector.z, self.y_axis.mul_add(vector.y, self.x_axis * vector.x))
    }

    #[inline(always)]
    pub fn transform_point(&self, point: Vec3x8<S>) -> Vec3x8<S> {
        let moved_along_x = self.x_axis.mul_add(point.x, self.translation);
        self.z_axis.mul_add(point.z, self.y_axis.mul_add(point.y, moved_along_x))
    }

    /// Half the extent of the box around a transformed box, of which `half` is half the extent.
    #[inline(always)]
    pub fn transform_half_extent(&self, half: Vec3x8<S>) -> Vec3x8<S> {
        self.z_axis.abs().mul_add(half.z, self.y_axis.abs().mul_add(half.y, self.x_axis.abs() * half.x))
    }

    /// The sum of the squares of the linear part. No vector grows by more than its root.
    #[inline(always)]
    pub fn squared_norm(&self) -> f32x8<S> {
        self.x_axis.dot(self.x_axis) + self.y_axis.dot(self.y_axis) + self.z_axis.dot(self.z_axis)
    }

    #[inline(always)]
    pub fn determinant(&self) -> f32x8<S> {
        self.z_axis.dot(self.x_axis.cross(self.y_axis))
    }

    #[inline(always)]
    pub fn similarity(&self, tolerance: f32) -> Similarity8<S> {
        let Self { x_axis: x, y_axis: y, z_axis: z, .. } = *self;
        let squared = self.squared_norm() * (1.0 / 3.0);
        let uneven = (x.dot(x) - squared).abs().max((y.dot(y) - squared).abs()).max((z.dot(z) - squared).abs());
        let skewed = x.dot(y).abs().max(y.dot(z).abs()).max(z.dot(x).abs());
        let is_normal = squared.simd_ge(f32::MIN_POSITIVE) & squared.simd_le(f32::MAX);
        let holds = is_normal & uneven.max(skewed).simd_lt(squared * tolerance);
        let scale = squared.sqrt().copysign(self.determinant());
        let to_unit = 1.0 / scale;
        Similarity8 { rotation: rotation_from_axes(x * to_unit, y * to_unit, z * to_unit), scale, holds }
    }
}

/// Each of four candidates is the quaternion times one of its own components, and a long one is taken. It is the one
/// that glam takes, since at exactly half a turn the sign decides which way a blend goes.
#[inline(always)]
fn rotation_from_axes<S: Simd>(x: Vec3x8<S>, y: Vec3x8<S>, z: Vec3x8<S>) -> Vec4x8<S> {
    let (xy, xz, yz) = (x.y + y.x, x.z + z.x, y.z + z.y);
    let (wx, wy, wz) = (y.z - z.y, z.x - x.z, x.y - y.x);
    let (difference, sum) = (y.y - x.x, y.y + x.x);
    let times_x = Vec4x8::new(1.0 - z.z - difference, xy, xz, wx);
    let times_y = Vec4x8::new(xy, 1.0 - z.z + difference, yz, wy);
    let times_z = Vec4x8::new(xz, yz, 1.0 + z.z - sum, wz);
    let times_w = Vec4x8::new(wx, wy, wz, 1.0 + z.z + sum);
    let x_or_y = Vec4x8::select(difference.simd_le(0.0), times_x, times_y);
    let z_or_w = Vec4x8::select(sum.simd_le(0.0), times_z, times_w);
    Vec4x8::select(z.z.simd_le(0.0), x_or_y, z_or_w).normalize()
}

impl<S: Simd> Mul for Affine8<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self {
            x_axis: self.transform_vector(other.x_axis),
            y_axis: self.transform_vector(other.y_axis),
            z_axis: self.transform_vector(other.z_axis),
            translation: self.transform_point(other.translation),
        }
    }
}

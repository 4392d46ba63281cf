//! Four quaternions side by side, so that one SIMD instruction works on four joints.

use std::{
    array,
    ops::{Add, Mul},
};

use glam::{Mat4, Quat, Vec4, Vec4Swizzles};

use super::quat;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Quat4 {
    x: Vec4,
    y: Vec4,
    z: Vec4,
    w: Vec4,
}

impl Quat4 {
    #[inline]
    pub fn from_lanes(lanes: [Quat; 4]) -> Self {
        let [a, b, c, d] = lanes.map(Vec4::from);
        let m = Mat4::from_cols(a, b, c, d).transpose();
        Self { x: m.x_axis, y: m.y_axis, z: m.z_axis, w: m.w_axis }
    }

    #[inline]
    pub fn lanes(self) -> [Quat; 4] {
        let m = Mat4::from_cols(self.x, self.y, self.z, self.w).transpose();
        [m.x_axis, m.y_axis, m.z_axis, m.w_axis].map(Quat::from_vec4)
    }

    /// The four X, then the Y, the Z and the W.
    #[inline(always)]
    pub(super) fn components(&self) -> [Vec4; 4] {
        [self.x, self.y, self.z, self.w]
    }

    #[inline]
    pub fn dot(self, other: Self) -> Vec4 {
        self.x * other.x + self.y * other.y + self.z * other.z + self.w * other.w
    }

    /// Each lane or its negative, whichever is in the hemisphere of that of `reference`.
    #[inline]
    pub fn nearest_sign(self, reference: Self) -> Self {
        self * Vec4::select(self.dot(reference).cmplt(Vec4::ZERO), Vec4::NEG_ONE, Vec4::ONE)
    }

    /// A lane of no length, which a Hermite curve can pass through, becomes the identity.
    #[inline]
    pub fn normalize(self) -> Self {
        let squared = self.dot(self);
        let vanished = squared.cmplt(Vec4::splat(1e-30));
        let unit = self * Vec4::select(vanished, Vec4::ZERO, squared.sqrt().recip());
        Self { w: Vec4::select(vanished, Vec4::ONE, unit.w), ..unit }
    }
}

impl Add for Quat4 {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y, z: self.z + other.z, w: self.w + other.w }
    }
}

impl<Factor: Copy> Mul<Factor> for Quat4
where
    Vec4: Mul<Factor, Output = Vec4>,
{
    type Output = Self;

    #[inline]
    fn mul(self, factor: Factor) -> Self {
        Self { x: self.x * factor, y: self.y * factor, z: self.z * factor, w: self.w * factor }
    }
}

const TERMS: usize = 6;

/// Down to this cosine (rotations 64° apart) the series is as exact as an `f32`.
const LEAST_SERIES_COSINE: f32 = 0.85;

/// Between quaternions that are nearer than this to opposite, the middle is lost in rounding.
const LEAST_HALVING_COSINE: f32 = -0.9;

/// They bring the longest of those arcs within the series.
const MOST_HALVINGS: usize = 3;

/// Slerp at one fraction, for any number of pairs.
///
/// sin(uφ) / sin φ is a power series in cos φ − 1 whose coefficients depend on u alone (D. Eberly), so joints that
/// share their key times share the coefficients, and need no trigonometry.
pub(crate) struct Slerp {
    fraction: f32,
    /// Each is the same in all lanes.
    from: [Vec4; TERMS],
    to: [Vec4; TERMS],
}

impl Slerp {
    #[inline]
    pub fn at(fraction: f32) -> Self {
        // Both series at once: that for the start in x, and that for the end in y.
        let u = Vec4::new(1.0 - fraction, fraction, 0.0, 0.0);
        let mut terms = [u; TERMS];
        for i in 1..TERMS {
            let n = i as f32;
            terms[i] = terms[i - 1] * ((u * u - n * n) * (n * (2.0 * n + 1.0)).recip());
        }
        Self { fraction, from: terms.map(Vec4::xxxx), to: terms.map(Vec4::yyyy) }
    }

    /// Follows the arc from `a` to `b` as they are signed, which may be the long one.
    #[inline(always)]
    pub fn between(&self, a: Quat4, b: Quat4) -> Quat4 {
        if is_within_series(a, b) { self.by_series(a, b) } else { self.by_halving(a, b) }
    }

    #[inline(always)]
    fn by_series(&self, a: Quat4, b: Quat4) -> Quat4 {
        let x = a.dot(b) - 1.0;
        let squared = x * x;
        // In pairs (Estrin), since Horner's rule has each step wait for the last.
        let sum = |[c0, c1, c2, c3, c4, c5]: &[Vec4; TERMS]| {
            (c0 + c1 * x) + ((c2 + c3 * x) * squared + (c4 + c5 * x) * (squared * squared))
        };
        a * sum(&self.from) + b * sum(&self.to)
    }

    /// Halves the arc until the series holds. It is inlined, since a call would have every pair copied for it.
    #[inline(always)]
    fn by_halving(&self, mut a: Quat4, mut b: Quat4) -> Quat4 {
        if !a.dot(b).cmpgt(Vec4::splat(LEAST_HALVING_COSINE)).all() {
            return self.by_trigonometry(a, b);
        }
        let mut fraction = self.fraction;
        for _ in 0..MOST_HALVINGS {
            let sum = a + b;
            let middle = sum * sum.dot(sum).sqrt().recip();
            (a, b, fraction) =
                if fraction < 0.5 { (a, middle, 2.0 * fraction) } else { (middle, b, 2.0 * fraction - 1.0) };
            if is_within_series(a, b) {
                break;
            }
        }
        Self::at(fraction).by_series(a, b)
    }

    /// Slow, but for any pair and any fraction.
    #[inline(always)]
    pub fn by_trigonometry(&self, a: Quat4, b: Quat4) -> Quat4 {
        Quat4::from_lanes(slerp_each(a.lanes(), b.lanes(), self.fraction))
    }
}

#[cold]
fn slerp_each(a: [Quat; 4], b: [Quat; 4], fraction: f32) -> [Quat; 4] {
    array::from_fn(|lane| quat::slerp(a[lane], b[lane], fraction))
}

#[inline(always)]
fn is_within_series(a: Quat4, b: Quat4) -> bool {
    !a.dot(b).cmplt(Vec4::splat(LEAST_SERIES_COSINE)).any()
}

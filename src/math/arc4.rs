//! Slerp between two keys, with all that does not depend on the time worked out beforehand.

use glam::Vec4;

use super::quat4::Quat4;

/// The short arcs between four pairs of quaternions. Each is φ long, which is at most π/2.
#[derive(Clone, Copy)]
pub(crate) struct Arc4 {
    /// φ².
    squared: Vec4,
    /// sin φ / φ.
    sine_over_angle: Vec4,
}

impl Arc4 {
    /// The quaternions are of unit length, and each pair is in one hemisphere.
    pub fn new(a: Quat4, b: Quat4) -> Self {
        // From the chord, since a cosine near one has lost the angle.
        let chord = a + b * -1.0;
        let angle = chord.dot(chord).map(|squared| 2.0 * (0.5 * squared.sqrt()).asin());
        Self { squared: angle * angle, sine_over_angle: sine_over_angle(angle * angle) }
    }

    /// `a` and `b` are those that it was made of.
    #[inline(always)]
    pub fn slerp(&self, a: Quat4, b: Quat4, fraction: f32) -> Quat4 {
        // sin uφ / sin φ. A division gives exactly one at a key, which a reciprocal would not.
        let weight = |u: f32| u * sine_over_angle(u * u * self.squared) / self.sine_over_angle;
        a * weight(1.0 - fraction) + b * weight(fraction)
    }
}

/// sin φ / φ from φ². Up to π/2, six terms of Taylor's series are as exact as an `f32`.
#[inline(always)]
fn sine_over_angle(squared: Vec4) -> Vec4 {
    const TERMS: [f32; 5] = [1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0, 1.0 / 362_880.0];
    TERMS.iter().rfold(Vec4::splat(-1.0 / 39_916_800.0), |sum, &term| sum * squared + term)
}

//! Slerp between two keys, with all that does not depend on the time worked out beforehand.

use fearless_simd::{f32x8, prelude::*};
use glam::Vec4;

use super::{
    quat4::Quat4,
    wide::{LANES, Vec4x8, joined, transpose_halves},
};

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

/// Four joints of one copy, on their way from one key to the next.
#[derive(Clone, Copy)]
pub(crate) struct Between<'a> {
    pub from: &'a Quat4,
    pub to: &'a Quat4,
    pub arc: &'a Arc4,
}

/// [`Arc4::slerp`] for eight copies, each at a fraction of its own. It gives each of the four joints in all copies.
#[inline(always)]
pub(crate) fn slerp_eight<S: Simd>(simd: S, copies: [Between; LANES], fractions: &[Vec4; LANES]) -> [Vec4x8<S>; 4] {
    // Two copies go through at a time, one in each half.
    let mut by_component = [[f32x8::splat(simd, 0.0); LANES / 2]; 4];
    for pair in 0..LANES / 2 {
        let (low, high) = (copies[pair], copies[pair + LANES / 2]);
        let fraction = joined(simd, fractions[pair], fractions[pair + LANES / 2]);
        let squared = joined(simd, low.arc.squared, high.arc.squared);
        let per_whole = 1.0 / joined(simd, low.arc.sine_over_angle, high.arc.sine_over_angle);
        let (of_from, of_to) =
            (sine_of_share(1.0 - fraction, squared) * per_whole, sine_of_share(fraction, squared) * per_whole);
        for (component, pairs) in by_component.iter_mut().enumerate() {
            let from = joined(simd, low.from.components()[component], high.from.components()[component]);
            let to = joined(simd, low.to.components()[component], high.to.components()[component]);
            pairs[pair] = from.mul_add(of_from, to * of_to);
        }
    }
    let [x, y, z, w] = by_component;
    let (x, y, z, w) = (transpose_halves(x), transpose_halves(y), transpose_halves(z), transpose_halves(w));
    [
        Vec4x8::new(x[0], y[0], z[0], w[0]),
        Vec4x8::new(x[1], y[1], z[1], w[1]),
        Vec4x8::new(x[2], y[2], z[2], w[2]),
        Vec4x8::new(x[3], y[3], z[3], w[3]),
    ]
}

/// Of Taylor's series for sin φ / φ in φ², from the highest. Up to π/2, six are as exact as an `f32`.
const TERMS: [f32; 6] = [-1.0 / 39_916_800.0, 1.0 / 362_880.0, -1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0, 1.0];

/// sin φ / φ from φ².
#[inline(always)]
fn sine_over_angle(squared: Vec4) -> Vec4 {
    TERMS[1..].iter().fold(Vec4::splat(TERMS[0]), |sum, &term| sum * squared + term)
}

/// sin uφ / φ from u and φ².
#[inline(always)]
fn sine_of_share<S: Simd>(share: f32x8<S>, squared: f32x8<S>) -> f32x8<S> {
    let (squared, mut sum) = (share * share * squared, f32x8::splat(share.simd, TERMS[0]));
    for &term in &TERMS[1..] {
        sum = sum.mul_add(squared, term);
    }
    share * sum
}

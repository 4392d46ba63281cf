//! Where a point lies along a segment, and a value along a ramp.

use glam::Vec3;

/// How far along a segment the point lies: zero at its start and one at its end. Zero if it has no length.
pub(crate) fn share_along([start, end]: [Vec3; 2], point: Vec3) -> f32 {
    let share = (point - start).dot(end - start) / start.distance_squared(end);
    if share.is_finite() { share } else { 0.0 }
}

pub(crate) fn distance_to_segment(ends: [Vec3; 2], point: Vec3) -> f32 {
    point.distance(ends[0].lerp(ends[1], share_along(ends, point).clamp(0.0, 1.0)))
}

/// Zero at `from` and one at `to`, and level at both. `to` may be the lower.
pub(crate) fn smoothstep(from: f32, to: f32, value: f32) -> f32 {
    let share = ((value - from) / (to - from)).clamp(0.0, 1.0);
    if share.is_nan() { 0.0 } else { share * share * (3.0 - 2.0 * share) }
}

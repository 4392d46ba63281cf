//! What glam lacks: quaternion logarithms and splines, dual quaternions, and several of a kind side by side.

mod arc4;
mod bounds;
mod dual;
mod euler;
mod lines;
mod polar;
mod quat;
mod quat4;
mod spline;
mod srgb;
#[cfg(test)]
pub(crate) mod tests;
mod wide;

pub(crate) use arc4::{Arc4, Between, slerp_eight};
pub(crate) use bounds::Bounds;
pub(crate) use dual::DualBlend;
pub(crate) use euler::HeadPitchRoll;
pub(crate) use lines::{distance_to_segment, share_along, smoothstep};
pub(crate) use polar::{ROUNDING, longest_axis, mean_scale, rotation_of, similarity_of};
pub(crate) use quat::{
    angle_between, log, nearest_quarter_turns, nearest_sign, rotation_matrix, slerp, swing, twist_angle,
};
pub(crate) use quat4::{Quat4, Slerp};
pub(crate) use spline::{Handles, Neighbour, Spline, hermite_weights};
pub(crate) use srgb::{linear_from_srgb, srgb_from_linear};
pub(crate) use wide::{Affine8, LANES, StoredAffine8, Vec3x8, Vec4x8};

/// The largest of 1, 2 and 5 times a power of ten that is at most `most`.
pub(crate) fn round_step(most: f32) -> f32 {
    let decade = 10_f32.powf(most.log10().floor());
    [5.0, 2.0].into_iter().map(|step| step * decade).find(|&step| step <= most).unwrap_or(decade)
}

/// Equal for points in the very same place. Adding zero makes −0 and 0 alike.
pub(crate) fn place_key(point: glam::Vec3) -> [u32; 3] {
    bytemuck::cast(point + glam::Vec3::ZERO)
}

//! One node's local transform in eight copies, side by side.

use fearless_simd::Simd;
use glam::{Vec3A, Vec4};

use crate::{
    math::{Affine8, LANES, Vec3x8, Vec4x8},
    model::Transform,
};

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Local8 {
    pub scale: [[f32; LANES]; 3],
    pub rotation: [[f32; LANES]; 4],
    pub translation: [[f32; LANES]; 3],
}

impl Local8 {
    pub fn splat(local: &Transform) -> Self {
        Self {
            scale: local.scale.to_array().map(|number| [number; LANES]),
            rotation: local.rotation.to_array().map(|number| [number; LANES]),
            translation: local.translation.to_array().map(|number| [number; LANES]),
        }
    }

    /// From each copy's transforms.
    #[inline(always)]
    pub fn gathered<S: Simd>(simd: S, copies: &[&[Transform]; LANES], node: usize) -> Self {
        let (mut scales, mut rotations, mut translations) =
            ([Vec3A::ZERO; LANES], [Vec4::ZERO; LANES], [Vec3A::ZERO; LANES]);
        for (lane, locals) in copies.iter().enumerate() {
            let local = &locals[node];
            (scales[lane], rotations[lane], translations[lane]) =
                (local.scale, local.rotation.into(), local.translation);
        }
        Self {
            scale: Vec3x8::from_lanes(simd, scales).stored(),
            rotation: Vec4x8::from_lanes(simd, rotations).stored(),
            translation: Vec3x8::from_lanes(simd, translations).stored(),
        }
    }

    #[inline(always)]
    pub fn matrix<S: Simd>(&self, simd: S) -> Affine8<S> {
        Affine8::from_scale_rotation_translation(
            Vec3x8::load(simd, &self.scale),
            Vec4x8::load(simd, &self.rotation),
            Vec3x8::load(simd, &self.translation),
        )
    }
}

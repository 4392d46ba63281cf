//! Dual-quaternion blending (Kavan, Collins, Žára and O'Sullivan, 2007), in a form that takes scale, shear and
//! mirroring. `shaders/dqs.wgsl` is its twin.
//!
//! With qⱼ the rotation of joint matrix Mⱼ and Q = Σ wⱼqⱼ, a point p goes to the vector part of
//! (Σ wⱼ (Mⱼp) qⱼ) Q* / |Q|². That is affine in p, so it is worked out on the four columns of the matrices.
//! For rigid joints the sum of the last column is twice the usual dual part, and this is the textbook blend.

use glam::{Affine3A, Mat3A, Quat, Vec3A, Vec4};

use super::nearest_sign;

pub(crate) struct DualBlend {
    hemisphere: Quat,
    rotation: Quat,
    columns: [Quat; 4],
}

impl DualBlend {
    /// Rotations will be flipped into the hemisphere of `heaviest`, so that the blend takes the short way.
    pub fn new(heaviest: Quat) -> Self {
        let zero = Quat::from_vec4(Vec4::ZERO);
        Self { hemisphere: heaviest, rotation: zero, columns: [zero; 4] }
    }

    pub fn add(&mut self, matrix: &Affine3A, rotation: Quat, weight: f32) {
        let weighted = nearest_sign(rotation, self.hemisphere) * weight;
        self.rotation += weighted;
        let columns = [matrix.x_axis, matrix.y_axis, matrix.z_axis, matrix.translation];
        for (sum, column) in self.columns.iter_mut().zip(columns) {
            *sum += Quat::from_vec4(column.extend(0.0)) * weighted;
        }
    }

    pub fn matrix(&self) -> Affine3A {
        let inverse = self.rotation.conjugate() / self.rotation.length_squared();
        let [x, y, z, translation] = self.columns.map(|sum| Vec3A::from_vec4((sum * inverse).into()));
        Affine3A { matrix3: Mat3A::from_cols(x, y, z), translation }
    }
}

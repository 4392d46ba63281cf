//! Translation, rotation and scale.

use glam::{Affine3A, Mat3A, Quat, Vec3A};

use crate::math::rotation_matrix;

/// Where a node is on its parent. Scale applies first, then rotation, then translation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transform {
    /// In the parent's space.
    pub translation: Vec3A,
    /// Of unit length.
    pub rotation: Quat,
    /// Along the node's own axes.
    pub scale: Vec3A,
}

impl Transform {
    pub(crate) const IDENTITY: Self = Self { translation: Vec3A::ZERO, rotation: Quat::IDENTITY, scale: Vec3A::ONE };

    #[inline]
    pub(crate) fn matrix(&self) -> Affine3A {
        let turn = rotation_matrix(self.rotation);
        let matrix3 =
            Mat3A::from_cols(turn.x_axis * self.scale.x, turn.y_axis * self.scale.y, turn.z_axis * self.scale.z);
        Affine3A { matrix3, translation: self.translation }
    }
}

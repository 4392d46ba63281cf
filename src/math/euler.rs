//! Euler angles in the one order that Sinew uses.

use std::f64::consts::{PI, TAU};

use glam::{DQuat, EulerRot, Quat};

/// R_z(roll) · R_x(pitch) · R_y(head), in radians. Gimbal lock is at a pitch of ±90°.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HeadPitchRoll {
    pub head: f64,
    pub pitch: f64,
    pub roll: f64,
}

impl HeadPitchRoll {
    pub fn of(rotation: Quat) -> Self {
        let (roll, pitch, head) = rotation.as_dquat().normalize().to_euler(EulerRot::ZXY);
        Self { head, pitch, roll }
    }

    pub fn rotation(self) -> Quat {
        DQuat::from_euler(EulerRot::ZXY, self.roll, self.pitch, self.head).as_quat()
    }

    /// Each angle on its own, the short way round.
    pub fn lerp(self, other: Self, fraction: f32) -> Self {
        let mix = |from: f64, to: f64| from + ((to - from + PI).rem_euclid(TAU) - PI) * f64::from(fraction);
        Self { head: mix(self.head, other.head), pitch: mix(self.pitch, other.pitch), roll: mix(self.roll, other.roll) }
    }
}

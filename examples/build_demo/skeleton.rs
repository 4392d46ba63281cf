//! The joints, in a T-pose that faces +Z. None is rotated at rest, so every joint's axes are the world's.

use glam::{Vec3, vec3};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];

    /// The character's left is +X.
    pub fn sign(self) -> f32 {
        if self == Self::Left { 1.0 } else { -1.0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Joint {
    Hips,
    Spine,
    Chest,
    Head,
    Antenna,
    Shoulder(Side),
    Elbow(Side),
    Wrist(Side),
    Thigh(Side),
    Knee(Side),
    Ankle(Side),
}

use Joint::*;

pub const ARM_HEIGHT: f32 = 0.95;

/// Of the thigh, and of the shin.
pub const LEG_BONE: f32 = 0.2;

impl Joint {
    pub fn all() -> Vec<Self> {
        let limbs =
            Side::BOTH.map(|side| [Shoulder(side), Elbow(side), Wrist(side), Thigh(side), Knee(side), Ankle(side)]);
        [&[Hips, Spine, Chest, Head, Antenna], limbs.as_flattened()].concat()
    }

    /// Among the nodes, and among the skin's joints.
    pub fn index(self) -> usize {
        Self::all().iter().take_while(|&&joint| joint != self).count()
    }

    /// "Head", "Wrist.L"
    pub fn name(self) -> String {
        format!("{self:?}").replace("(Left)", ".L").replace("(Right)", ".R")
    }

    pub fn parent(self) -> Option<Self> {
        Some(match self {
            Hips => return None,
            Spine | Thigh(_) => Hips,
            Chest => Spine,
            Head | Shoulder(_) => Chest,
            Antenna => Head,
            Elbow(side) => Shoulder(side),
            Wrist(side) => Elbow(side),
            Knee(side) => Thigh(side),
            Ankle(side) => Knee(side),
        })
    }

    pub fn position(self) -> Vec3 {
        let arm = |side: Side, reach: f32| vec3(side.sign() * reach, ARM_HEIGHT, 0.0);
        let leg = |side: Side, bones: f32| vec3(side.sign() * 0.115, 0.5 - bones * LEG_BONE, 0.0);
        match self {
            Hips => Vec3::Y * 0.55,
            Spine => Vec3::Y * 0.7,
            Chest => Vec3::Y * 0.88,
            Head => Vec3::Y * 1.1,
            Antenna => Vec3::Y * 1.6,
            Shoulder(side) => arm(side, 0.17),
            Elbow(side) => arm(side, 0.48),
            Wrist(side) => arm(side, 0.85),
            Thigh(side) => leg(side, 0.0),
            Knee(side) => leg(side, 1.0),
            Ankle(side) => leg(side, 2.0),
        }
    }

    pub fn offset(self) -> Vec3 {
        self.position() - self.parent().map_or(Vec3::ZERO, Self::position)
    }
}

/// A joint's share of a vertex.
pub type Weights = Vec<(Joint, f32)>;

/// Weights along a limb. It starts on `first`, and passes smoothly to each next joint while `at` crosses its range.
pub fn chain(at: f32, first: Joint, handovers: &[(Joint, [f32; 2])]) -> Weights {
    let mut weights = vec![(first, 1.0)];
    for &(joint, [from, to]) in handovers {
        let share = ease((at - from) / (to - from));
        weights.iter_mut().for_each(|(_, weight)| *weight *= 1.0 - share);
        weights.push((joint, share));
    }
    weights.retain(|&(_, weight)| weight > 0.0);
    weights
}

/// From 0 to 1, starting and ending gently.
pub fn ease(fraction: f32) -> f32 {
    let t = fraction.clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

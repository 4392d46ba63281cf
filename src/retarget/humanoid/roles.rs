//! The parts of a human body that joints can stand for.

use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::retarget) enum Side {
    Left,
    Right,
}

pub(in crate::retarget) const SIDES: [Side; 2] = [Side::Left, Side::Right];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::retarget) enum Digit {
    Thumb,
    Index,
    Middle,
    Ring,
    Little,
}

/// What a body has one of on each side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::retarget) enum Limb {
    Eye,
    Shoulder,
    UpperArm,
    LowerArm,
    Hand,
    /// Its bones are counted from 0, outwards.
    Finger(Digit, u8),
    UpperLeg,
    LowerLeg,
    Foot,
    Toes,
}

/// Rigs differ in how many joints a spine or a neck has. Those are counted from 0, upwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::retarget) enum Role {
    Hips,
    Spine(u8),
    Neck(u8),
    Head,
    Jaw,
    Limb(Side, Limb),
}

/// The node of each. A role sorts after the one that it hangs from.
pub(in crate::retarget) type Roles = BTreeMap<Role, usize>;

impl Limb {
    /// The one that it hangs from, on the same side.
    pub fn parent(self) -> Option<Self> {
        Some(match self {
            Self::LowerArm => Self::UpperArm,
            Self::Hand => Self::LowerArm,
            Self::Finger(_, 0) => Self::Hand,
            Self::Finger(digit, bone) => Self::Finger(digit, bone - 1),
            Self::LowerLeg => Self::UpperLeg,
            Self::Foot => Self::LowerLeg,
            Self::Toes => Self::Foot,
            Self::UpperArm => Self::Shoulder,
            Self::Eye | Self::Shoulder | Self::UpperLeg => return None,
        })
    }

    /// The one that its bone ends at. A hand ends at all of its knuckles.
    pub fn child(self) -> Option<Self> {
        Some(match self {
            Self::Shoulder => Self::UpperArm,
            Self::UpperArm => Self::LowerArm,
            Self::LowerArm => Self::Hand,
            Self::Finger(digit, bone) => Self::Finger(digit, bone + 1),
            Self::UpperLeg => Self::LowerLeg,
            Self::LowerLeg => Self::Foot,
            Self::Foot => Self::Toes,
            Self::Eye | Self::Hand | Self::Toes => return None,
        })
    }

    /// Whether it is one of the two long bones of an arm or a leg.
    pub fn is_long(self) -> bool {
        matches!(self, Self::UpperArm | Self::LowerArm | Self::UpperLeg | Self::LowerLeg)
    }
}

impl Side {
    pub fn other(self) -> Self {
        if self == Self::Left { Self::Right } else { Self::Left }
    }
}

pub(in crate::retarget) const ARM: [Limb; 3] = [Limb::UpperArm, Limb::LowerArm, Limb::Hand];
pub(in crate::retarget) const LEG: [Limb; 3] = [Limb::UpperLeg, Limb::LowerLeg, Limb::Foot];

/// From the thumb's side.
pub(in crate::retarget) const FINGERS: [Digit; 4] = [Digit::Index, Digit::Middle, Digit::Ring, Digit::Little];

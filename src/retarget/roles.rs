//! The parts of a human body that joints can stand for.

use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Side {
    Left,
    Right,
}

pub(super) const SIDES: [Side; 2] = [Side::Left, Side::Right];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Digit {
    Thumb,
    Index,
    Middle,
    Ring,
    Little,
}

/// What a body has one of on each side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Limb {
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

/// The spine has none, since its joints differ in number. It is what lies between the hips and the neck.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Hips,
    Neck,
    Head,
    Jaw,
    Limb(Side, Limb),
}

/// The node of each.
pub(super) type Roles = BTreeMap<Role, usize>;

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

    /// Those that its bone may point at, the best first.
    pub fn aims(self) -> Vec<Self> {
        match self {
            Self::Shoulder => vec![Self::UpperArm],
            Self::UpperArm => vec![Self::LowerArm],
            Self::LowerArm => vec![Self::Hand],
            Self::Hand => vec![Self::Finger(Digit::Middle, 0), Self::Finger(Digit::Index, 0)],
            Self::Finger(digit, bone) => vec![Self::Finger(digit, bone + 1)],
            Self::UpperLeg => vec![Self::LowerLeg],
            Self::LowerLeg => vec![Self::Foot],
            Self::Foot => vec![Self::Toes],
            Self::Eye | Self::Toes => Vec::new(),
        }
    }
}

/// Whether there is enough to call it a human body.
pub(super) fn is_whole(roles: &Roles) -> bool {
    let limbs = [Limb::UpperArm, Limb::LowerArm, Limb::UpperLeg, Limb::LowerLeg];
    roles.contains_key(&Role::Hips)
        && SIDES.iter().all(|&side| limbs.iter().all(|&limb| roles.contains_key(&Role::Limb(side, limb))))
}

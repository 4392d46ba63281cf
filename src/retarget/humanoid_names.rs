//! Roles by the names that VRM, Mixamo, Unreal, Unity, Rigify, VRoid and riggers in general give to joints.

use std::collections::BTreeMap;

use super::roles::{Digit, Limb, Role, Roles, SIDES, Side};
use crate::{
    model::Rig,
    text::{without_prefix, words},
};

/// In the names of joints that help a bone, and are not that bone.
const HELPERS: &[&str] = &[
    "ik",
    "fk",
    "pole",
    "target",
    "ctrl",
    "control",
    "mch",
    "twist",
    "roll",
    "tweak",
    "end",
    "tip",
    "nub",
    "leaf",
    "top",
    "socket",
    "slot",
    "sec",
    "adj",
    "aim",
    "lid",
    "brow",
    "hair",
    "skirt",
    "palm",
    "corrective",
    "helper",
];

const DIGITS: [(&str, Digit); 6] = [
    ("thumb", Digit::Thumb),
    ("index", Digit::Index),
    ("middle", Digit::Middle),
    ("ring", Digit::Ring),
    ("little", Digit::Little),
    ("pinky", Digit::Little),
];

/// The names of each, the surest first. "Shoulder" and "leg" mean what is left when the others are taken.
const LIMBS: [(Limb, &[&str]); 9] = [
    (Limb::LowerArm, &["forearm", "lowerarm", "elbow"]),
    (Limb::Hand, &["hand", "wrist"]),
    (Limb::UpperArm, &["upperarm", "uparm", "arm", "shoulder"]),
    (Limb::Shoulder, &["clavicle", "collar", "shoulder"]),
    (Limb::Toes, &["toebase", "toes", "toe", "ball"]),
    (Limb::Foot, &["foot", "ankle"]),
    (Limb::UpperLeg, &["upperleg", "upleg", "thigh", "hip"]),
    (Limb::LowerLeg, &["lowerleg", "calf", "shin", "knee", "leg"]),
    (Limb::Eye, &["eye"]),
];

const MIDDLE: [(Role, &[&str]); 4] =
    [(Role::Hips, &["hips", "pelvis", "hip"]), (Role::Neck, &["neck"]), (Role::Head, &["head"]), (Role::Jaw, &["jaw"])];

struct Named {
    node: usize,
    side: Option<Side>,
    /// Its words, and each two neighbours joined either way round.
    terms: Vec<String>,
    /// Lower is likelier: one that moves the mesh, with a plain name, high in the hierarchy.
    doubt: (bool, usize, usize),
}

impl Named {
    fn new(name: &str, node: usize, moves: bool) -> Option<Self> {
        let mut terms = words(without_prefix(name));
        let has = |wanted: &[&str]| terms.iter().any(|word| wanted.contains(&word.as_str()));
        if has(HELPERS) || (has(&["metacarpal"]) && !has(&["thumb"])) {
            return None;
        }
        let side =
            [(Side::Left, ["l", "left"]), (Side::Right, ["r", "right"])].into_iter().find(|(_, names)| has(names));
        terms.retain(|word| word.chars().all(char::is_alphabetic));
        let doubt = (!moves, terms.len(), node);
        let joined: Vec<String> =
            terms.windows(2).flat_map(|two| [two.concat(), format!("{}{}", two[1], two[0])]).collect();
        terms.extend(joined);
        Some(Self { node, side: side.map(|(side, _)| side), terms, doubt })
    }

    fn is_called(&self, name: &str) -> bool {
        self.terms.iter().any(|term| term == name)
    }
}

/// `joints` has a name for each node that may have a role, and `moves` says which nodes move a mesh.
pub(super) fn roles<'a>(rig: &Rig, joints: impl Iterator<Item = (&'a str, usize)>, moves: &[bool]) -> Roles {
    let mut free: Vec<Named> = joints.filter_map(|(name, node)| Named::new(name, node, moves[node])).collect();
    free.sort_by_key(|named| named.doubt);
    let mut roles = Roles::new();
    for side in SIDES {
        let mut fingers: BTreeMap<Digit, Vec<(bool, usize)>> = BTreeMap::new();
        for (name, digit) in DIGITS {
            let bones = free.extract_if(.., |named| named.side == Some(side) && named.is_called(name));
            fingers.entry(digit).or_default().extend(bones.map(|named| (named.doubt.0, named.node)));
        }
        for (digit, mut bones) in fingers {
            bones.sort_unstable();
            roles
                .extend((0..3).zip(bones).map(|(bone, (_, node))| (Role::Limb(side, Limb::Finger(digit, bone)), node)));
        }
        for (limb, names) in LIMBS {
            roles.extend(take(&mut free, Some(side), names).map(|node| (Role::Limb(side, limb), node)));
        }
    }
    for (role, names) in MIDDLE {
        roles.extend(take(&mut free, None, names).map(|node| (role, node)));
    }
    complete_trunk(rig, &mut roles, &free);
    roles
}

/// The likeliest joint of the surest name. Others of that name are parts of the same bone, and go too.
fn take(free: &mut Vec<Named>, side: Option<Side>, names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| {
        let taken: Vec<Named> = free.extract_if(.., |named| named.side == side && named.is_called(name)).collect();
        taken.first().map(|named| named.node)
    })
}

/// Rigify calls the hips, the neck and the head all "spine".
fn complete_trunk(rig: &Rig, roles: &mut Roles, free: &[Named]) {
    let mut spine: Vec<&Named> = free.iter().filter(|named| named.side.is_none() && named.is_called("spine")).collect();
    let moves = spine.iter().any(|named| !named.doubt.0);
    spine.retain(|named| !(moves && named.doubt.0));
    spine.sort_by_key(|named| named.node);
    if let (false, [.., neck, _, head]) = (roles.contains_key(&Role::Head) || spine.len() < 6, spine.as_slice()) {
        roles.extend([(Role::Neck, neck.node), (Role::Head, head.node)]);
    }
    let legs = SIDES.map(|side| roles.get(&Role::Limb(side, Limb::UpperLeg)).copied());
    let fork = legs[0]
        .zip(legs[1])
        .and_then(|(left, right)| rig.ancestors(left).find(|&node| rig.subtree(node).contains(&right)));
    if let Some(hips) = spine.first().map(|named| named.node).filter(|_| spine.len() >= 6).or(fork) {
        roles.entry(Role::Hips).or_insert(hips);
    }
}

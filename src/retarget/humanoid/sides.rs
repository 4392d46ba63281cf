//! Which side is the left. Feet, knees, thumbs and eyes point forwards and elbows back, and each has a vote.

use glam::Vec3;

use super::{
    Search,
    roles::{Digit, Limb, Role, SIDES, Side},
};

/// Of the votes' sum, where both feet have two: what overrules the names, and what is enough where there are none.
const AGAINST_NAMES: f32 = 1.5;
const CONVINCING: f32 = 0.4;

/// The cosine under which two directions are opposite.
const OPPOSITE: f32 = -0.7;

/// In thighs: how far forwards a tip, or a bent knee or elbow, has to be for a whole vote.
const CLEAR_TIP: f32 = 0.08;
const CLEAR_BEND: f32 = 0.05;

/// What each vote counts for, against that of the toes.
const KNEE_VOTE: f32 = 0.4;
const ELBOW_VOTE: f32 = 0.2;
const THUMB_VOTE: f32 = 0.3;
const EYE_VOTE: f32 = 0.5;

/// Swaps the sides if the body faces the other way than they imply. Returns whether anything says which is which.
pub(super) fn settle(search: &mut Search) -> bool {
    let is_named = SIDES
        .into_iter()
        .all(|side| search.limb(side, Limb::UpperLeg).is_some_and(|thigh| search.names[thigh].side() == Some(side)));
    let across = |limb| {
        Some(
            search.body.position(search.limb(Side::Left, limb)?)
                - search.body.position(search.limb(Side::Right, limb)?),
        )
    };
    let lines = across(Limb::UpperArm).zip(across(Limb::UpperLeg));
    let names_disagree =
        lines.is_some_and(|(arms, legs)| arms.normalize_or_zero().dot(legs.normalize_or_zero()) < OPPOSITE);
    if names_disagree {
        swap(search, |limb| (Limb::Shoulder..Limb::UpperLeg).contains(&limb));
    }
    let (is_named, votes) = (is_named && !names_disagree, votes(search).unwrap_or(0.0));
    if votes < if is_named { -AGAINST_NAMES } else { -CONVINCING } {
        swap(search, |_| true);
    }
    is_named || votes.abs() > CONVINCING
}

fn swap(search: &mut Search, is_meant: fn(Limb) -> bool) {
    let mirrored = |(role, joint)| match role {
        Role::Limb(side, limb) if is_meant(limb) => (Role::Limb(side.other(), limb), joint),
        _ => (role, joint),
    };
    search.roles = std::mem::take(&mut search.roles).into_iter().map(mirrored).collect();
}

/// Positive if the sides are the right way round. Absent for a body on all fours, whose front is not across its trunk.
fn votes(search: &Search) -> Option<f32> {
    let body = search.body;
    let place = |side, limb| search.limb(side, limb).map(|joint| body.position(joint));
    let across = place(Side::Left, Limb::UpperLeg)? - place(Side::Right, Limb::UpperLeg)?;
    let up = place(Side::Left, Limb::UpperArm)? + place(Side::Right, Limb::UpperArm)?
        - place(Side::Left, Limb::UpperLeg)?
        - place(Side::Right, Limb::UpperLeg)?;
    let [left, right] = SIDES.map(|side| Some(place(side, Limb::LowerLeg)? - place(side, Limb::UpperLeg)?));
    let thigh = left?;
    if (thigh + right?).normalize_or_zero().dot(up.normalize_or_zero()) > OPPOSITE {
        return None;
    }
    let forwards = across.cross(up).normalize_or_zero() / thigh.length();
    // A whole vote is for an offset of `clear` thighs' lengths.
    let vote =
        |offset: Option<Vec3>, clear: f32| offset.map_or(0.0, |offset| (offset.dot(forwards) / clear).clamp(-1.0, 1.0));
    let mut sum = 0.0;
    for side in SIDES {
        let from = |base, tip: Option<Vec3>| Some(tip? - place(side, base)?);
        let bend = |[upper, lower, end]: [Limb; 3]| {
            let line = from(upper, place(side, end))?;
            Some(from(upper, place(side, lower))?.reject_from(line))
        };
        let skin_of_foot = search.limb(side, Limb::Foot).and_then(|foot| Some(body.flesh[foot]?.centre));
        let thumb = (0..3).rev().find_map(|bone| place(side, Limb::Finger(Digit::Thumb, bone)));
        let head = search.roles.get(&Role::Head).map(|&head| body.position(head));
        sum += vote(from(Limb::Foot, place(side, Limb::Toes).or(skin_of_foot)), CLEAR_TIP)
            + KNEE_VOTE * vote(bend(super::LEG), CLEAR_BEND)
            - ELBOW_VOTE * vote(bend(super::ARM), CLEAR_BEND)
            + THUMB_VOTE * vote(from(Limb::Hand, thumb), CLEAR_TIP)
            + EYE_VOTE * vote(place(side, Limb::Eye).zip(head).map(|(eye, head)| eye - head), CLEAR_TIP);
    }
    Some(sum)
}

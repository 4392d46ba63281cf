//! Roles by the shape of an upright skeleton, for joints whose names say nothing.

use glam::Vec3;

use super::roles::{Limb, Role, Roles, SIDES};
use crate::model::Rig;

/// `joints` are nodes, parents first, and `position` is where each is in a standing pose.
pub(super) fn roles(rig: &Rig, joints: &[usize], position: &dyn Fn(usize) -> Vec3) -> Option<Roles> {
    let most = |measure: &dyn Fn(Vec3) -> f32| {
        joints.iter().copied().max_by(|&a, &b| measure(position(a)).total_cmp(&measure(position(b))))
    };
    let span = |axis: Vec3| Some(axis.dot(position(most(&|at| axis.dot(at))?) - position(most(&|at| -axis.dot(at))?)));
    let across = if span(Vec3::X)? >= span(Vec3::Z)? { Vec3::X } else { Vec3::Z };
    let (crown, height) = (most(&|at| at.y)?, span(Vec3::Y)?);
    let middle = across.dot(position(crown));
    let [left, right] = [1.0, -1.0].map(|sign: f32| {
        let out = |at: Vec3| sign * (across.dot(at) - middle);
        let is_high = |at: Vec3| at.y > position(crown).y - 0.65 * height;
        let hand = most(&|at| if is_high(at) { out(at) } else { f32::MIN })?;
        Some((hand, most(&|at| if out(at) > 0.01 * height { -at.y } else { f32::MIN })?))
    });
    let (mut hands, mut feet) = ([left?.0, right?.0], [left?.1, right?.1]);

    let fork = |a: usize, b: usize| rig.ancestors(a).find(|&node| rig.subtree(node).contains(&b));
    let (hips, chest) = (fork(feet[0], crown)?, fork(hands[0], hands[1])?);
    let chain = |from: usize, tip: usize| -> Vec<usize> {
        let mut chain: Vec<usize> =
            [tip].into_iter().chain(rig.ancestors(tip)).take_while(|&node| node > from).collect();
        chain.reverse();
        chain
    };
    let neck = chain(chest, crown);
    if !rig.subtree(hips).contains(&chest) || !rig.subtree(chest).contains(&crown) || hips == chest {
        return None;
    }
    // Toes point forwards. Without any, the character faces +Z as glTF asks.
    let leg = chain(hips, feet[0]);
    let stride = position(feet[0]) - position(leg[longest_two(&leg, position)? + 2]);
    if stride.dot(across.cross(Vec3::Y)) < -0.01 * height {
        hands.reverse();
        feet.reverse();
    }

    let mut roles = Roles::from([(Role::Hips, hips), (Role::Head, *neck.get(1).or(neck.first())?)]);
    roles.extend(neck.get(1).map(|_| (Role::Neck, neck[0])));
    for (side, (hand, foot)) in SIDES.into_iter().zip(hands.into_iter().zip(feet)) {
        let (arm, leg) = (chain(chest, hand), chain(hips, foot));
        let (shoulder, thigh) = (longest_two(&arm, position)?, longest_two(&leg, position)?);
        let arm_bones = [Limb::UpperArm, Limb::LowerArm, Limb::Hand].into_iter().zip(&arm[shoulder..]);
        let leg_bones = [Limb::UpperLeg, Limb::LowerLeg, Limb::Foot, Limb::Toes].into_iter().zip(&leg[thigh..]);
        let collar = arm[..shoulder].last().map(|node| (Limb::Shoulder, node));
        roles.extend(arm_bones.chain(leg_bones).chain(collar).map(|(limb, &node)| (Role::Limb(side, limb), node)));
    }
    // The forelegs of an animal reach the floor.
    let floor = position(feet[0]).y;
    hands.iter().all(|&hand| position(hand).y > floor + 0.25 * height).then_some(roles)
}

/// Where the two long bones of a limb begin, in its chain of joints.
fn longest_two(chain: &[usize], position: &dyn Fn(usize) -> Vec3) -> Option<usize> {
    let length = |at: usize| position(chain[at]).distance(position(chain[at + 1]));
    (0..chain.len().checked_sub(2)?)
        .max_by(|&a, &b| (length(a) * length(a + 1)).total_cmp(&(length(b) * length(b + 1))))
}

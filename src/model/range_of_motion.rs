//! A clip that the file does not have, in which each joint in turn bends two ways and twists.

use glam::{Quat, Vec3, Vec3A};

use super::{Channel, Clip, Model, Property, SkeletonJoint};

const DEGREES: f32 = 60.0;

/// From rest to one end of a swing.
const STEP_SECONDS: f32 = 1.0 / 6.0;

/// Out, back through rest to the other end, and to rest again.
const STEPS_PER_SWING: usize = 4;

/// How one joint is put through its paces.
pub(crate) struct Swings {
    pub joint: SkeletonJoint,
    /// Both ends of two bends and a twist, as turns from rest in the joint's own frame.
    pub ends: [[Quat; 2]; 3],
}

impl Model {
    /// For each joint that moves anything, and that nothing else turns.
    pub(crate) fn swings(&self) -> Vec<Swings> {
        let (nodes, moves) = (&self.rig.nodes, self.moving_nodes());
        let mut towards_children = vec![Vec3A::ZERO; nodes.len()];
        for (index, node) in nodes.iter().enumerate() {
            if let Some(parent) = node.parent.filter(|_| !self.rig.is_helper(index)) {
                towards_children[parent] += node.rest.translation;
            }
        }
        let turned = self.joints.iter().filter(|joint| moves[joint.node] || self.parts.is_empty());
        let turned = turned.filter(|joint| !self.rig.is_helper(joint.node) && !nodes[joint.node].is_constrained);
        let swings = |&joint: &SkeletonJoint| {
            let rest = nodes[joint.node].rest;
            let onwards = rest.rotation.conjugate() * rest.translation;
            let along = Vec3::from(towards_children[joint.node].normalize_or(onwards.normalize_or(Vec3A::Y)));
            let (across, third) = along.any_orthonormal_pair();
            let ends_about = |axis| [DEGREES, -DEGREES].map(|end| Quat::from_axis_angle(axis, end.to_radians()));
            Swings { joint, ends: [across, third, along].map(ends_about) }
        };
        turned.map(swings).collect()
    }
}

pub(super) fn clip(model: &Model) -> Clip {
    let channel = |(turn, Swings { joint, ends }): (usize, Swings)| {
        let (rest, first_step) = (model.rig.nodes[joint.node].rest.rotation, turn * 3 * STEPS_PER_SWING);
        let (mut times, mut keys) = (vec![first_step as f32 * STEP_SECONDS], vec![rest]);
        for (swing, [out, back]) in ends.into_iter().enumerate() {
            for (step, key) in [(1, rest * out), (3, rest * back), (4, rest)] {
                times.push((first_step + swing * STEPS_PER_SWING + step) as f32 * STEP_SECONDS);
                keys.push(key);
            }
        }
        Channel::linear(joint.node, Property::Rotation, times.into(), bytemuck::cast_slice(&keys))
    };
    let channels = model.swings().into_iter().enumerate().map(channel).collect();
    Clip { lacks_helpers: true, ..Clip::new("Range of motion".to_owned(), channels) }
}

//! A clip that the file does not have, in which each joint in turn bends two ways and twists.

use glam::{Quat, Vec3, Vec3A};

use super::{Channel, Clip, Model, Property};

const DEGREES: f32 = 60.0;

/// From rest to one end of a swing.
const STEP_SECONDS: f32 = 1.0 / 6.0;

/// For each of a joint's three swings: the step at which a key comes, and how far out it is.
const SWING: [(usize, f32); 3] = [(1, 1.0), (3, -1.0), (4, 0.0)];
const STEPS_PER_SWING: usize = 4;

pub(super) fn clip(model: &Model) -> Clip {
    let (nodes, moves) = (&model.rig.nodes, model.moving_nodes());
    let mut towards_children = vec![Vec3A::ZERO; nodes.len()];
    for (index, node) in nodes.iter().enumerate() {
        if let Some(parent) = node.parent.filter(|_| !model.rig.is_helper(index)) {
            towards_children[parent] += node.rest.translation;
        }
    }
    let turned = model.joints.iter().map(|joint| joint.node).filter(|&node| moves[node] || model.parts.is_empty());
    let turned = turned.filter(|&node| !model.rig.is_helper(node) && !nodes[node].is_constrained);
    let channel = |(turn, node): (usize, usize)| {
        let rest = nodes[node].rest;
        let onwards = rest.rotation.conjugate() * rest.translation;
        let along = Vec3::from(towards_children[node].normalize_or(onwards.normalize_or(Vec3A::Y)));
        let (across, third) = along.any_orthonormal_pair();
        let first_step = turn * 3 * STEPS_PER_SWING;
        let (mut times, mut keys) = (vec![first_step as f32 * STEP_SECONDS], vec![rest.rotation]);
        for (swing, axis) in [across, third, along].into_iter().enumerate() {
            for (step, reach) in SWING {
                times.push((first_step + swing * STEPS_PER_SWING + step) as f32 * STEP_SECONDS);
                keys.push(rest.rotation * Quat::from_axis_angle(axis, reach * DEGREES.to_radians()));
            }
        }
        Channel::linear(node, Property::Rotation, times.into(), bytemuck::cast_slice(&keys))
    };
    Clip { lacks_helpers: true, ..Clip::new("Range of motion".to_owned(), turned.enumerate().map(channel).collect()) }
}

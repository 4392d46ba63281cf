//! Joints that are pulled out of square as they turn under a parent that is scaled unevenly.
//!
//! Squash and stretch does that too, and is meant. So the parent counts only if it is uneven at rest, or if a child is
//! scaled back against it, which undoes it for just as long as the child does not turn.

use std::collections::BTreeMap;

use glam::{Mat3A, Vec3, Vec3A};

use crate::{
    inspect::{
        finding::{Finding, Kind, Location, Scope, Severity, Unit},
        probe::{Measure, Measured, Subject, worst_first},
    },
    model::{Model, Property},
    pose::Pose,
    text::{counted, rounded},
};

const KIND: Kind = Kind {
    code: "sheared-joint",
    severity: Severity::Warning,
    unit: Unit::Degrees,
    scope: Scope::Joint,
    remedy: "Apply the parent's scale, or put the stretch on a bone that has no children, and export again.",
};

/// The longest axis over the shortest.
const UNEVEN: f32 = 1.1;

const LEAST_DEGREES: f32 = 5.0;

struct Joint {
    node: usize,
    /// The topmost above it that is uneven, and how.
    parent: usize,
    scale: Vec3A,
    at_rest: Vec3,
}

struct Skew;

impl Measure<Joint> for Skew {
    fn in_pose<'p>(&'p self, pose: &'p Pose) -> impl Fn(&Joint) -> f32 {
        |joint| (corners(pose.world_from_node[joint.node].matrix3) - joint.at_rest).abs().max_element()
    }
}

/// The angles between its axes, in degrees. An axis that is scaled to nothing counts as square to the others.
fn corners(matrix: Mat3A) -> Vec3 {
    let [x, y, z] = [matrix.x_axis, matrix.y_axis, matrix.z_axis].map(Vec3A::normalize_or_zero);
    Vec3::new(x.dot(y), y.dot(z), z.dot(x)).map(|cosine| cosine.clamp(-1.0, 1.0).acos().to_degrees())
}

/// One finding for each such parent.
pub(crate) fn find(subject: &Subject) -> Vec<Finding> {
    let (model, scales) = (subject.model, uneven_scales(subject.model));
    if scales.iter().all(Option::is_none) {
        return Vec::new();
    }
    let mut above: Vec<Option<(usize, Vec3A)>> = Vec::new();
    for node in &model.rig.nodes {
        above.push(node.parent.and_then(|parent| above[parent].or(scales[parent].map(|scale| (parent, scale)))));
    }
    let (rest, carries) = (model.rig.rest_world_matrices(), model.carrying_nodes());
    let under_one = |node: usize| {
        let (parent, scale) = above[node].filter(|_| carries[node])?;
        Some(Joint { node, parent, scale, at_rest: corners(rest[node].matrix3) })
    };
    let joints: Vec<Joint> = model.joints.iter().filter_map(|joint| under_one(joint.node)).collect();
    let worsts = subject.worst(&joints, &Skew);
    let sheared = joints.into_iter().zip(worsts).filter(|(_, worst)| worst.value > LEAST_DEGREES);
    worst_first(sheared, |joint| joint.parent).iter().map(|joints| describe(subject, joints)).collect()
}

/// For each node that counts as uneven.
fn uneven_scales(model: &Model) -> Vec<Option<Vec3A>> {
    let is_uneven = |scale: &Vec3A| scale.abs().max_element() > UNEVEN * scale.abs().min_element();
    let nodes = &model.rig.nodes;
    let mut scales: Vec<_> = nodes.iter().map(|node| Some(node.rest.scale).filter(is_uneven)).collect();
    for clip in &model.clips {
        let mut keyed = BTreeMap::new();
        for channel in clip.channels.iter().filter(|channel| channel.property == Property::Scale) {
            let mut keys = (0..channel.times.len()).map(|key| Vec3A::from_slice(channel.value(key)));
            keyed.extend(keys.find(is_uneven).map(|scale| (channel.node, scale)));
        }
        for (&node, &own) in &keyed {
            let Some(parent) = nodes[node].parent else { continue };
            let undone = keyed.get(&parent).copied().filter(|&scale| !is_uneven(&(scale * own)));
            scales[parent] = scales[parent].or(undone);
        }
    }
    scales
}

fn describe(subject: &Subject, joints: &[Measured<Joint>]) -> Finding {
    let (Joint { node, parent, scale, .. }, worst) = &joints[0];
    let mut message = format!(
        "joint \"{}\" shears by {:.0}° {}, as it turns under \"{}\", which is scaled by {}",
        subject.node_name(*node),
        worst.value,
        subject.moment(worst),
        subject.node_name(*parent),
        scale.to_array().map(rounded).join(", "),
    );
    if joints.len() > 1 {
        message += &format!("; it is the worst of {}", counted(joints.len(), "joint"));
    }
    let place = Location { clip: Some(worst.clip), time: Some(worst.time), joint: Some(*node), ..Location::default() };
    Finding::new(KIND, place, worst.value, message)
}

//! Joints whose inverse bind matrix does not fit the skeleton.
//!
//! The inverse binds of a joint and its parent say where the one sat on the other when the mesh was bound. Turning joints
//! leaves that as it is. If neither the rest pose nor any key puts the joint there, the mesh is torn in every pose.

use glam::{Vec3, Vec3A};

use super::lost_binds::Binding;
use crate::{
    indices::{PerSlot, SkinSlot},
    inspect::{
        finding::{Finding, Kind, Location, Scope, Severity, Spot, Unit},
        geometry::{
            mirror::{Mirror, Mirrors, are_alike},
            skeleton::Skeleton,
            surface::Surface,
        },
        probe::Subject,
    },
    math::mean_scale,
    model::{Channel, Influence, Property},
    pose::Pose,
};

pub(super) const KIND: Kind = Kind {
    code: "bind-mismatch",
    severity: Severity::Warning,
    unit: Unit::Distance,
    scope: Scope::JointOfMesh,
    remedy: "The bone was moved after the mesh was bound. Move it back, or apply the pose as the rest pose and export again.",
};

/// Of the model's size.
const LEAST_GAP: f32 = 0.008;

const MOST_COMPARED: usize = 500;

/// Of that gap: two joints that put the mesh nearer together than this agree.
const AGREEMENT: f32 = 0.1;

struct Torn {
    joint: SkinSlot,
    pivot: Vec3,
    gap: f32,
}

/// One finding for each joint.
pub(crate) fn find(subject: &Subject) -> Vec<Finding> {
    let model = subject.model;
    let mut slides: Vec<Vec<&Channel>> = vec![Vec::new(); model.rig.nodes.len()];
    let channels = model.clips.iter().flat_map(|clip| &clip.channels);
    channels
        .filter(|channel| channel.property == Property::Translation)
        .for_each(|channel| slides[channel.node].push(channel));
    let rest = Pose::new(model);
    let mut findings = Vec::new();
    for surface in subject.skinned_surfaces().filter(|surface| matches!(surface.binding, Binding::InverseBinds)) {
        let skeleton = Skeleton::of(surface);
        let gaps: PerSlot<Option<Vec3A>> =
            skeleton.slots.keys().map(|joint| gap(subject, &skeleton, &rest, &slides, joint)).collect();
        let is_open = |joint: SkinSlot| gaps[joint].is_some_and(|gap| gap.length() > LEAST_GAP * subject.size);
        let mut in_order: Vec<SkinSlot> = gaps.keys().collect();
        in_order.sort_by_key(|&joint| skeleton.slots[joint].node);
        let (mut is_blamed, mut torn) = (PerSlot::from(vec![false; gaps.len()]), Vec::new());
        for joint in in_order.into_iter().filter(|&joint| skeleton.is_weighted[joint]) {
            // A wrong bind opens a gap on both sides of its joint. One that is only turned opens those below.
            let below: Vec<SkinSlot> =
                skeleton.children[joint].iter().copied().filter(|&child| gaps[child].is_some()).collect();
            let is_torn_above = is_open(joint) && !skeleton.parents[joint].is_some_and(|parent| is_blamed[parent]);
            let is_torn_below = below.iter().all(|&child| is_open(child))
                && (below.len() > 1
                    || below.iter().any(|&child| agrees_with_grandparent(subject, surface, &skeleton, &rest, child)));
            is_blamed[joint] = is_torn_above || is_torn_below;
            if is_blamed[joint] {
                let widest = below
                    .iter()
                    .chain([&joint])
                    .filter_map(|&joint| gaps[joint])
                    .map(Vec3A::length)
                    .fold(0.0, f32::max);
                torn.push(Torn { joint, pivot: skeleton.pivots[joint], gap: widest });
            }
        }
        let planes = if torn.len() > 1 { Mirrors::of(surface).planes } else { Vec::new() };
        for own in &torn {
            let is_twin = |other: &Torn| {
                let are_paired = |mirror: &Mirror| {
                    mirror.pairs_points(own.pivot, other.pivot) && !mirror.pairs_points(own.pivot, own.pivot)
                };
                are_alike(own.gap, other.gap)
                    && planes.iter().any(are_paired)
                    && !skeleton.is_above(own.joint, other.joint)
                    && !skeleton.is_above(other.joint, own.joint)
            };
            let certainty = KIND.certainty(torn.iter().take(MOST_COMPARED).any(is_twin));
            findings.push(describe(subject, surface, &skeleton, own.joint, own.gap).held(certainty));
        }
    }
    findings
}

/// From where the joint was bound to the nearest place that it ever has, on its parent and in the world's units. Absent
/// where it would tear nothing: above the hips, joints are moved freely.
fn gap(
    subject: &Subject,
    skeleton: &Skeleton,
    rest: &Pose,
    slides: &[Vec<&Channel>],
    joint: SkinSlot,
) -> Option<Vec3A> {
    let (parent, node) = (skeleton.parents[joint]?, skeleton.slots[joint].node);
    let parent_slot = skeleton.slots[parent];
    let is_direct = subject.model.rig.nodes[node].parent == Some(parent_slot.node);
    if !(is_direct && !subject.model.rig.is_helper(node) && skeleton.is_weighted[parent] && skeleton.is_weighted[joint])
    {
        return None;
    }
    let bound = parent_slot.node_from_mesh.transform_point3a(skeleton.pivots[joint].into());
    let keyed = slides[node]
        .iter()
        .flat_map(|channel| (0..channel.times.len()).map(|key| Vec3A::from_slice(channel.value(key))));
    let offsets = keyed.chain([rest.locals[node].translation]).map(|place| place - bound);
    let least = offsets.min_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))?;
    Some(least * mean_scale(rest.world_from_node[parent_slot.node].matrix3))
}

/// Whether, at rest, the joint and the one two above it put the mesh in the same place, so that the odd one is between.
fn agrees_with_grandparent(
    subject: &Subject,
    surface: &Surface,
    skeleton: &Skeleton,
    rest: &Pose,
    joint: SkinSlot,
) -> bool {
    let Some(grandparent) = skeleton.parents[joint].and_then(|parent| skeleton.parents[parent]) else { return false };
    let palette = &rest.world_from_mesh[subject.part(surface.vertices[0]).slots.clone()];
    let [own, above]: [Vec3; 2] =
        [joint, grandparent].map(|by| palette[by.index()].transform_point3(skeleton.pivots[joint]));
    own.distance(above) < AGREEMENT * LEAST_GAP * subject.size
}

fn describe(subject: &Subject, surface: &Surface, skeleton: &Skeleton, joint: SkinSlot, gap: f32) -> Finding {
    let weighted = surface.vertices.iter().map(|&id| (id, Influence::weight_in(subject.influences(id), joint)));
    let spots = weighted.filter(|&(_, weight)| weight > 0.0).map(|(id, weight)| Spot::new(id, weight * gap));
    let node = skeleton.slots[joint].node;
    let message = format!(
        "joint \"{}\" was bound elsewhere than it is: its vertices are off by {} in every pose",
        subject.node_name(node),
        subject.distance(gap)
    );
    let mut finding = Finding::new(KIND, Location::default(), gap, message).at(spots);
    finding.place = Location { joint: Some(node), ..subject.location_of_vertex(finding.spots[0].id) };
    finding
}

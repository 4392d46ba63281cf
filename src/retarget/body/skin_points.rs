//! The skin that each joint carries, where it lies in the reference pose.

use glam::{Affine3A, Vec3};

use crate::{math::Bounds, model::Model};

/// All the vertices that one node has a fair share in.
#[derive(Clone, Copy)]
pub(crate) struct Flesh {
    pub centre: Vec3,
    pub extent: Vec3,
}

/// Of a vertex's weight.
const FAIR_SHARE: f32 = 0.25;

/// A vertex with its four heaviest nodes, the heaviest first. Those that it lacks have no weight.
#[derive(Clone, Copy)]
pub(crate) struct SkinPoint {
    pub position: Vec3,
    pub nodes: [usize; 4],
    pub weights: [f32; 4],
    /// Or else it is of a rigid mesh on a node.
    pub is_skinned: bool,
}

impl SkinPoint {
    pub fn on(node: usize, position: Vec3) -> Self {
        Self { position, nodes: [node; 4], weights: [1.0, 0.0, 0.0, 0.0], is_skinned: false }
    }
}

pub(super) fn for_each_point(model: &Model, pose: &[Affine3A], mut visit: impl FnMut(SkinPoint)) {
    let palette: Vec<Affine3A> = model.rig.slots.iter().map(|slot| pose[slot.node] * slot.node_from_mesh).collect();
    for part in &model.parts {
        let (primitive, first_slot) = (model.primitive(part), part.slots.start);
        for (vertex, &position) in primitive.positions.iter().enumerate() {
            if part.skin.is_none() {
                visit(SkinPoint::on(part.node, palette[first_slot].transform_point3(position)));
                continue;
            }
            let mut point = SkinPoint { position: Vec3::ZERO, nodes: [0; 4], weights: [0.0; 4], is_skinned: true };
            let heaviest = || primitive.influences.of(vertex).iter().take(4);
            let total: f32 = heaviest().map(|influence| influence.weight).sum();
            for (at, influence) in heaviest().enumerate() {
                let slot = first_slot + influence.joint.index();
                point.nodes[at] = model.rig.helped(model.rig.slots[slot].node);
                point.weights[at] = influence.weight / total;
                point.position += point.weights[at] * palette[slot].transform_point3(position);
            }
            if point.position.is_finite() {
                visit(point);
            }
        }
    }
}

/// For each node. A rigid mesh counts for the joint that it hangs from, unless that has skin: it is then a prop.
pub(super) fn of_nodes(model: &Model, pose: &[Affine3A], joint_of: impl Fn(usize) -> usize) -> Vec<Option<Flesh>> {
    let [mut skinned, mut rigid] = [0; 2].map(|_| vec![Bounds::default(); pose.len()]);
    for_each_point(model, pose, |point| {
        if !point.is_skinned {
            return rigid[joint_of(point.nodes[0])].include(point.position);
        }
        for (node, _) in point.nodes.into_iter().zip(point.weights).filter(|&(_, weight)| weight >= FAIR_SHARE) {
            skinned[node].include(point.position);
        }
    });
    let flesh = |(skinned, rigid): (Bounds, Bounds)| {
        let bounds = if skinned.is_empty() { rigid } else { skinned };
        (!bounds.is_empty()).then(|| Flesh { centre: bounds.centre(), extent: bounds.extent() })
    };
    skinned.into_iter().zip(rigid).map(flesh).collect()
}

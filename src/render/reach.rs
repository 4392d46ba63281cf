//! How far a posed copy can reach, so that one outside the view need not be drawn.

use glam::{Mat4, Vec3, Vec3A, Vec4Swizzles};

use crate::{deform::Skinning, math::Bounds, model::Model, pose::Pose};

/// For each slot, the box in the space of the mesh of all that it moves, with any one target.
pub(super) fn slot_boxes(model: &Model) -> Vec<Bounds> {
    let mut boxes = vec![Bounds::EMPTY; model.rig.slots.len()];
    for part in &model.parts {
        let (primitive, mut whole) = (model.primitive(part), Bounds::EMPTY);
        let moved = primitive.targets.iter().flatten().map(|delta| (delta.vertex as usize, delta.position));
        for (vertex, delta) in (0..primitive.positions.len()).map(|vertex| (vertex, Vec3::ZERO)).chain(moved) {
            let position = primitive.positions[vertex] + delta;
            whole.include(position);
            for influence in part.skin.iter().flat_map(|_| primitive.influences.of(vertex)) {
                boxes[part.slots.start + influence.joint as usize].include(position);
            }
        }
        for own in boxes[part.slots.clone()].iter_mut().take_while(|_| part.skin.is_none()) {
            [whole.min, whole.max].into_iter().for_each(|corner| own.include(corner));
        }
    }
    boxes
}

pub(super) struct Reach {
    /// The slots that move anything, each with a centre and a radius in the space of the mesh.
    balls: Vec<(usize, Vec3A, f32)>,
    /// For each morph weight, the longest delta of its target.
    deltas: Vec<f32>,
    /// A blend of dual quaternions is at most this many times as far out as its joints would put a vertex, since its
    /// length is at least the heaviest weight.
    bulge: f32,
}

impl Reach {
    pub fn of(model: &Model) -> Self {
        let boxes = slot_boxes(model).into_iter().enumerate().filter(|(_, own)| !own.is_empty());
        let balls = boxes.map(|(slot, own)| (slot, own.centre().into(), own.extent().length() / 2.0)).collect();
        let (mut deltas, mut lightest) = (vec![0.0_f32; model.rig.rest_weights.len()], 1.0_f32);
        for part in &model.parts {
            let primitive = model.primitive(part);
            for (longest, target) in
                deltas[model.rig.nodes[part.node].weights.clone()].iter_mut().zip(&primitive.targets)
            {
                *longest = target.iter().map(|delta| delta.position.length()).fold(*longest, f32::max);
            }
            lightest = primitive.influences.iter().map(|influences| influences[0].weight).fold(lightest, f32::min);
        }
        Self { balls, deltas, bulge: lightest.recip() }
    }

    /// A centre and a radius that hold every vertex. Absent under centres of rotation, which have no such bound.
    pub fn ball(&self, pose: &Pose, skinning: Skinning) -> Option<(Vec3, f32)> {
        let centre = self.centre(pose).filter(|_| skinning != Skinning::Cor)?;
        let morphing: f32 = pose.weights.iter().zip(&self.deltas).map(|(weight, delta)| weight.abs() * delta).sum();
        let mut radius = 0.0_f32;
        for &(slot, own_centre, own_radius) in &self.balls {
            let matrix = &pose.world_from_mesh[slot];
            let squares = matrix.x_axis * matrix.x_axis + matrix.y_axis * matrix.y_axis + matrix.z_axis * matrix.z_axis;
            let apart = matrix.transform_point3a(own_centre).distance(centre);
            radius = radius.max(apart + squares.element_sum().sqrt() * (own_radius + morphing));
        }
        Some((centre.into(), if skinning == Skinning::Dqs { self.bulge * radius } else { radius }))
    }

    fn centre(&self, pose: &Pose) -> Option<Vec3A> {
        self.balls.first().map(|&(slot, centre, _)| pose.world_from_mesh[slot].transform_point3a(centre))
    }

    /// By the four sides of the view. A copy whose middle is in view costs next to nothing.
    pub fn is_out_of_view(&self, clip_from_world: &Mat4, pose: &Pose, skinning: Skinning) -> bool {
        let [x, y, w] = [0, 1, 3].map(|row| clip_from_world.row(row));
        let is_beyond = |(centre, radius): (Vec3, f32)| {
            [w + x, w - x, w + y, w - y].iter().any(|side| side.dot(centre.extend(1.0)) < -radius * side.xyz().length())
        };
        self.centre(pose).is_some_and(|centre| is_beyond((centre.into(), 0.0)))
            && self.ball(pose, skinning).is_some_and(is_beyond)
    }
}

//! Which vertex of the posed surface is under the pointer.

use std::borrow::Borrow;

use glam::Vec3;

use crate::{
    deform::{Deformation, Deformer},
    model::{Model, VertexId},
    pose::Pose,
};

/// In a crowd, only as many copies are searched as have this many vertices.
const MOST_VERTICES: usize = 5_000_000;

#[derive(Clone, Copy)]
pub(crate) struct Ray {
    pub origin: Vec3,
    pub direction: Vec3,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Picked {
    pub id: VertexId,
    pub instance: usize,
    pub copy: usize,
}

impl Picked {
    /// The node and weight of each influence, heaviest first. None if the vertex is not skinned.
    pub fn joints(self, model: &Model) -> impl Iterator<Item = (usize, f32)> {
        let part = &model.parts[self.id.part];
        let influences = part.skin.map_or(&[][..], |_| model.influences(self.id));
        influences.iter().map(|influence| (model.joint_node(part, influence.joint), influence.weight))
    }
}

/// The corner nearest to where the ray first meets a triangle.
pub(crate) fn pick(
    model: &Model,
    poses: impl IntoIterator<Item = impl Borrow<Pose>>,
    deformer: Deformer,
    ray: Ray,
) -> Option<Picked> {
    let mut nearest = (f32::INFINITY, None);
    for (copy, pose) in poses.into_iter().enumerate().take(MOST_VERTICES.div_ceil(model.vertex_count().max(1))) {
        let pose = pose.borrow();
        let deformation = Deformation::new(model, pose, deformer);
        for (index, part) in model.parts.iter().enumerate().filter(|(_, part)| pose.shows(part)) {
            let primitive = model.primitive(part);
            for (instance, positions) in deformation.positions(part).chunks_exact(primitive.positions.len()).enumerate()
            {
                for triangle in primitive.triangles() {
                    let corners = triangle.map(|vertex| positions[vertex as usize]);
                    if let Some((distance, shares)) =
                        intersect(ray, corners).filter(|&(distance, _)| distance < nearest.0)
                    {
                        let id = VertexId { part: index, vertex: triangle[shares.max_position()] as usize };
                        nearest = (distance, Some(Picked { id, instance, copy }));
                    }
                }
            }
        }
    }
    nearest.1
}

/// Möller and Trumbore's test: the distance along the ray, and each corner's share of the point that is hit.
pub(super) fn intersect(ray: Ray, [a, b, c]: [Vec3; 3]) -> Option<(f32, Vec3)> {
    let (first, second, from_a) = (b - a, c - a, ray.origin - a);
    let (p, q) = (ray.direction.cross(second), from_a.cross(first));
    let [distance, u, v] = [second.dot(q), from_a.dot(p), ray.direction.dot(q)].map(|volume| volume / first.dot(p));
    let shares = Vec3::new(1.0 - u - v, u, v);
    (distance > 0.0 && shares.cmpge(Vec3::ZERO).all()).then_some((distance, shares))
}

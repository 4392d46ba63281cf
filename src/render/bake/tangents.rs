//! MikkTSpace tangents, for a primitive that has a normal map and no tangents of its own.

use std::collections::HashMap;

use glam::{Mat2, Vec2, Vec3};

use super::vertices::Vertex;
use crate::model::{Delta, PaintDelta, Primitive, Texture};

/// MikkTSpace takes quadratic time in the triangles around one point. No real mesh comes near this.
const MOST_TRIANGLES_AT_A_POINT: u32 = 4096;

/// Splits the vertices whose corners need different tangents, and renumbers `indices` to match.
pub(super) fn generate(primitive: &Primitive, map: &Texture, indices: &mut [u32]) -> Option<Vec<Vertex>> {
    if primitive.most_corners_at_a_point() > MOST_TRIANGLES_AT_A_POINT {
        return None;
    }

    let corner_positions: Vec<Vec3> = indices.iter().map(|&index| primitive.positions[index as usize]).collect();
    let normal = |(corner, &index): (usize, &u32)| {
        let face = || {
            let [a, b, c] = corner_positions.as_chunks().0[corner / 3];
            (b - a).cross(c - a).normalize_or(Vec3::Y)
        };
        primitive.normals.get(index as usize).copied().unwrap_or_else(face).to_array()
    };
    let normals: Vec<_> = indices.iter().enumerate().map(normal).collect();
    // MikkTSpace has V going up the image, and glTF has it going down.
    let transform = map.uv_transform.matrix();
    let on_the_map = indices.iter().map(|&index| transform.transform_point2(primitive.uvs[map.uv_set][index as usize]));
    let uvs: Vec<_> = on_the_map.map(|uv| [uv.x, -uv.y]).collect();
    let positions = bytemuck::cast_slice(&corner_positions);
    let tangents = meshopt::generate_tangents(None, positions, &normals, &uvs, meshopt::TangentOptions::Compatible);

    let mut vertices = Vec::new();
    let mut numbers: HashMap<(u32, [u32; 4]), u32> = HashMap::new();
    for (index, tangent) in indices.iter_mut().zip(tangents) {
        *index = *numbers.entry((*index, tangent.map(f32::to_bits))).or_insert_with(|| {
            vertices.push(Vertex { source: *index, tangent });
            vertices.len() as u32 - 1
        });
    }
    Some(vertices)
}

/// Works out how a morph target turns generated tangents: as it turns the direction in which U rises on the faces
/// around each vertex. That costs only as much as the target changes.
pub(super) struct Follower<'a> {
    primitive: &'a Primitive,
    uv_set: usize,
    uv_transform: Mat2,
    sources: &'a [u32],
    triangles: &'a [[u32; 3]],
    /// For each of the chunk's vertices, its triangles.
    around: Vec<Vec<u32>>,
    /// What the target at hand adds to each vertex's position and UV. Zero between targets.
    offsets: Vec<(Vec3, Vec2)>,
}

impl<'a> Follower<'a> {
    /// `sources` has the model's vertex for each of the chunk's, which `indices` counts in.
    pub fn new(primitive: &'a Primitive, map: &Texture, sources: &'a [u32], indices: &'a [u32]) -> Self {
        let mut around = vec![Vec::new(); sources.len()];
        for (corner, &vertex) in indices.iter().enumerate() {
            around[vertex as usize].push(corner as u32 / 3);
        }
        let (uv_transform, triangles) = (map.uv_transform.matrix().matrix2, indices.as_chunks().0);
        let offsets = vec![Default::default(); sources.len()];
        Self { primitive, uv_set: map.uv_set, uv_transform, sources, triangles, around, offsets }
    }

    /// The change of tangent at each vertex near those that the target changes. All are numbered as in the chunk.
    pub fn follow(&mut self, shape: &[Delta], paint: &[PaintDelta]) -> Vec<(u32, Vec3)> {
        let changed = || shape.iter().map(|delta| delta.vertex).chain(paint.iter().map(|delta| delta.vertex));
        let touched = changed().flat_map(|vertex| &self.around[vertex as usize]);
        let mut near: Vec<u32> = touched.flat_map(|&triangle| self.triangles[triangle as usize]).collect();
        near.sort_unstable();
        near.dedup();

        let before: Vec<Vec3> = near.iter().map(|&vertex| self.direction(vertex)).collect();
        shape.iter().for_each(|delta| self.offsets[delta.vertex as usize].0 = delta.position);
        paint.iter().for_each(|delta| self.offsets[delta.vertex as usize].1 = delta.uvs[self.uv_set]);
        let turns = near.iter().zip(before).map(|(&vertex, before)| (vertex, self.direction(vertex), before));
        let changes =
            turns.filter(|&(_, after, _)| after != Vec3::ZERO).map(|(vertex, after, before)| (vertex, after - before));
        let changes = changes.filter(|(_, change)| change.length() > 1e-3).collect();
        changed().for_each(|vertex| self.offsets[vertex as usize] = Default::default());
        changes
    }

    fn direction(&self, vertex: u32) -> Vec3 {
        let corner = |vertex: u32| {
            let (source, (moved, slid)) = (self.sources[vertex as usize] as usize, self.offsets[vertex as usize]);
            (
                self.primitive.positions[source] + moved,
                self.uv_transform * (self.primitive.uvs[self.uv_set][source] + slid),
            )
        };
        let mut sum = Vec3::ZERO;
        for &triangle in &self.around[vertex as usize] {
            let [(a, uv_a), (b, uv_b), (c, uv_c)] = self.triangles[triangle as usize].map(corner);
            let (first, second) = (uv_b - uv_a, uv_c - uv_a);
            sum += (((b - a) * second.y - (c - a) * first.y) * first.perp_dot(second).signum()).normalize_or_zero();
        }
        sum.normalize_or_zero()
    }
}

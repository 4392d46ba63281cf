//! MikkTSpace tangents, for a primitive that has a normal map and no tangents of its own.

use std::collections::HashMap;

use glam::Vec3;

use super::vertices::Vertex;
use crate::model::Primitive;

/// MikkTSpace takes quadratic time in the triangles around one point. No real mesh comes near this.
const MOST_TRIANGLES_AT_A_POINT: u32 = 4096;

/// Splits the vertices whose corners need different tangents, and renumbers `indices` to match.
pub(super) fn generate(primitive: &Primitive, uv_set: usize, indices: &mut [u32]) -> Option<Vec<Vertex>> {
    let mut crowding: HashMap<[u32; 3], u32> = HashMap::new();
    for &index in &*indices {
        *crowding.entry(bytemuck::cast(primitive.positions[index as usize] + Vec3::ZERO)).or_default() += 1;
    }
    if crowding.values().any(|&triangles| triangles > MOST_TRIANGLES_AT_A_POINT) {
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
    let uvs: Vec<_> =
        indices.iter().map(|&index| primitive.uvs[uv_set][index as usize]).map(|uv| [uv.x, -uv.y]).collect();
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

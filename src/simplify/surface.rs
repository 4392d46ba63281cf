//! A primitive as meshopt's simplifier wants it: welded, with its seams and borders marked, and its motion as attributes.

use std::collections::HashMap;

use bytemuck::{Pod, Zeroable, cast_slice};
use glam::{Vec2, Vec3, Vec4};
use meshopt::{SimplifyOptions, SimplifyVertex, VertexDataAdapter};
use rayon::prelude::*;

use super::{borders::Borders, pieces::Pieces, trajectories::Trajectories};
use crate::{
    math::place_key,
    model::{Model, Part, TextureRole},
};

/// A normal or a colour that is wrong by one, over some width, counts as this many such widths of error.
const NORMAL_WEIGHT: f32 = 0.25;
const COLOR_WEIGHT: f32 = 0.5;

/// What a texture's sliding and a pose's bending count for, against a change of shape of the same length.
const UV_WEIGHT: f32 = 0.5;
const MOTION_WEIGHT: f32 = 1.0;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Attributes {
    normal: Vec3,
    color: [f32; 4],
    /// Its W, which changes where a normal map is mirrored.
    handedness: f32,
    uvs: [Vec2; 2],
    motion: [Vec3; 2],
}

impl Attributes {
    /// Vertices in one place that differ in this are on a seam. A hard edge is none: flat shading has them everywhere.
    fn paint(&self) -> ([f32; 4], [Vec2; 2], f32) {
        (self.color, self.uvs, self.handedness)
    }
}

pub(super) struct Surface {
    pub trajectories: Trajectories,
    /// With the first of equal vertices for all of them, and sorted by piece.
    pub triangles: Vec<[u32; 3]>,
    /// For each vertex: locked on a border with another primitive, and protected on a seam.
    pub locks: Vec<SimplifyVertex>,
    pieces: Pieces,
    attributes: Vec<Attributes>,
    has_colors: bool,
    area: f32,
    /// For each UV set, how long a unit of it is in the world, on average.
    uv_lengths: [f32; 2],
}

impl Surface {
    pub fn new(model: &Model, part: &Part, trajectories: Trajectories, borders: &Borders) -> Self {
        let (primitive, positions) = (model.primitive(part), &trajectories.bound);
        let material = &model.materials[primitive.material];
        let tangents: &[Vec4] = if material.texture(TextureRole::Normal).is_some() { &primitive.tangents } else { &[] };
        let is_mapped = [0, 1].map(|set| material.textures.iter().flatten().any(|texture| texture.uv_set == set));
        let describe = |(vertex, motion): (usize, _)| Attributes {
            normal: primitive.normals.get(vertex).copied().unwrap_or_default(),
            color: primitive.colors.get(vertex).copied().unwrap_or_default().into(),
            handedness: tangents.get(vertex).map_or(0.0, |tangent| tangent.w),
            uvs: [0, 1]
                .map(|set| primitive.uvs[set].get(vertex).copied().filter(|_| is_mapped[set]).unwrap_or_default()),
            motion,
        };
        let attributes: Vec<Attributes> = trajectories.sketches().into_iter().enumerate().map(describe).collect();

        let mut locks = vec![SimplifyVertex::None; positions.len()];
        let (mut by_place, mut by_all) = (HashMap::new(), HashMap::new());
        let (mut first_in_place, mut first_equal) = (Vec::new(), Vec::new());
        for (vertex, (&position, own)) in positions.iter().zip(&attributes).enumerate() {
            let first = *by_place.entry(place_key(position)).or_insert(vertex);
            locks[vertex].set(SimplifyVertex::Protect, own.paint() != attributes[first].paint());
            locks[vertex].set(SimplifyVertex::Lock, borders.has(part, primitive.positions[vertex]));
            first_in_place.push(first as u32);
            first_equal.push(*by_all.entry((first, bytemuck::bytes_of(own))).or_insert(vertex as u32));
        }
        // The test poses do not follow a target's changes to colours and UVs.
        for delta in primitive.paint_targets.iter().flatten() {
            locks[first_equal[delta.vertex as usize] as usize].insert(SimplifyVertex::Lock);
        }
        let triangles = primitive.triangles().iter().map(|corners| corners.map(|corner| first_equal[corner as usize]));
        let mut triangles: Vec<[u32; 3]> = triangles.collect();
        let pieces = Pieces::new(first_in_place, &triangles);
        triangles.sort_by_key(|triangle| pieces.of(triangle));

        let area_of = |place: &dyn Fn(usize) -> Vec3| -> f32 {
            let corners = triangles.iter().map(|corners| corners.map(|corner| place(corner as usize)));
            corners.map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum()
        };
        let area = area_of(&|vertex| positions[vertex]);
        let uv_lengths = [0, 1].map(|set| (area / area_of(&|vertex| attributes[vertex].uvs[set].extend(0.0))).sqrt());
        Self {
            trajectories,
            triangles,
            locks,
            pieces,
            attributes,
            has_colors: !primitive.colors.is_empty(),
            area,
            uv_lengths,
        }
    }

    pub fn corners(&self, triangle: [u32; 3]) -> [Vec3; 3] {
        triangle.map(|corner| self.trajectories.bound[corner as usize])
    }

    /// As few of `triangles` as meshopt's own estimate of the error allows.
    pub fn simplified(&self, triangles: &[[u32; 3]], locks: &[SimplifyVertex], error: f32) -> Vec<[u32; 3]> {
        // meshopt multiplies an attribute's error by the width of the patch that a vertex stands for, which has six
        // triangles. An attribute that is itself a length has to be divided by that.
        let per_length = (triangles.len() as f32 / (6.0 * self.area)).sqrt();
        let usable = |weight: f32| if weight.is_finite() { weight } else { 0.0 };
        let weights = Attributes {
            normal: Vec3::splat(NORMAL_WEIGHT),
            color: [if self.has_colors { COLOR_WEIGHT } else { 0.0 }; 4],
            handedness: 0.0,
            uvs: self.uv_lengths.map(|length| Vec2::splat(usable(UV_WEIGHT * length * per_length))),
            motion: [Vec3::splat(usable(MOTION_WEIGHT * per_length)); 2],
        };
        let simplify = |batch: &[[u32; 3]]| {
            let positions = VertexDataAdapter::new(cast_slice(&self.trajectories.bound), size_of::<Vec3>(), 0);
            meshopt::simplify_with_attributes_and_locks(
                batch.as_flattened(),
                &positions.expect("whole vertices"),
                cast_slice(&self.attributes),
                cast_slice(std::slice::from_ref(&weights)),
                size_of::<Attributes>(),
                locks,
                0,
                error,
                SimplifyOptions::Sparse | SimplifyOptions::ErrorAbsolute | SimplifyOptions::Permissive,
                None,
            )
        };
        let batches: Vec<Vec<u32>> = self.pieces.batches(triangles).into_par_iter().map(simplify).collect();
        let mut simpler = batches.concat().as_chunks().0.to_vec();
        simpler.sort_by_key(|triangle| self.pieces.of(triangle));
        simpler
    }
}

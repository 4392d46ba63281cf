//! Vertices, their joints and their morph targets.

use std::collections::HashMap;

use glam::{Vec2, Vec3, Vec4};
use serde::{Deserialize, Serialize};

use crate::{indices::SkinSlot, math::place_key};

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Mesh {
    pub name: String,
    pub primitives: Vec<Primitive>,
    pub target_names: Vec<Option<String>>,
}

/// Only the vertices that `indices` uses, in the file's order. Each attribute has a value for every one, or is empty.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Primitive {
    pub topology: Topology,
    /// Whole points, lines or triangles: strips, fans and loops are spelled out.
    pub indices: Vec<u32>,
    pub positions: Vec<Vec3>,
    pub normals: Vec<Vec3>,
    pub tangents: Vec<Vec4>,
    pub uvs: [Vec<Vec2>; 2],
    pub colors: Vec<Vec4>,
    pub influences: Influences,
    /// For each of the mesh's targets, the vertices that it changes, ascending. Trailing empty ones may be left out.
    pub targets: Vec<Vec<Delta>>,
    /// As `targets`, for their changes to colours and UVs.
    pub paint_targets: Vec<Vec<PaintDelta>>,
    pub material: usize,
    /// For each vertex, its number in the file. Empty if the primitive uses all of the file's.
    pub file_vertices: Vec<u32>,
}

impl Primitive {
    pub fn triangles(&self) -> &[[u32; 3]] {
        if self.topology == Topology::Triangles { self.indices.as_chunks().0 } else { &[] }
    }

    /// Of its faces. Work that looks at all pairs of faces around a point has to know.
    pub fn most_corners_at_a_point(&self) -> u32 {
        let mut at_vertices = vec![0; self.positions.len()];
        self.indices.iter().for_each(|&index| at_vertices[index as usize] += 1);
        let mut at_points: HashMap<[u32; 3], u32> = HashMap::new();
        for (&position, corners) in self.positions.iter().zip(at_vertices) {
            *at_points.entry(place_key(position)).or_default() += corners;
        }
        at_points.into_values().max().unwrap_or(0)
    }

    /// The number that the file has for a vertex.
    pub fn file_vertex(&self, vertex: usize) -> usize {
        self.file_vertices.get(vertex).map_or(vertex, |&number| number as usize)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Topology {
    Points,
    Lines,
    #[default]
    Triangles,
}

impl Topology {
    pub fn corners(self) -> usize {
        match self {
            Self::Points => 1,
            Self::Lines => 2,
            Self::Triangles => 3,
        }
    }
}

/// What a morph target adds to one vertex at weight one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Delta {
    pub vertex: u32,
    pub position: Vec3,
    pub normal: Vec3,
    pub tangent: Vec3,
}

/// What a morph target adds to one vertex's colour and UVs at weight one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct PaintDelta {
    pub vertex: u32,
    pub color: Vec4,
    pub uvs: [Vec2; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable, Serialize, Deserialize)]
#[repr(C)]
pub(crate) struct Influence {
    pub joint: SkinSlot,
    pub weight: f32,
}

impl Influence {
    /// A vertex with this much weight on one joint follows that alone.
    pub const WHOLE_WEIGHT: f32 = 0.999;

    /// The first sixteen, for work that grows with their square. Any further ones carry next to no weight.
    pub fn heaviest(influences: &[Self]) -> &[Self] {
        &influences[..influences.len().min(16)]
    }

    /// Zero if the joint is not among `influences`.
    pub fn weight_in(influences: &[Self], joint: SkinSlot) -> f32 {
        influences.iter().find(|influence| influence.joint == joint).map_or(0.0, |influence| influence.weight)
    }
}

/// Each vertex's influences: at least one, heaviest first, no joint twice, with positive weights that sum to one.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Influences {
    all: Vec<Influence>,
    ends: Vec<u32>,
    most: usize,
}

impl Influences {
    pub fn push_vertex(&mut self, influences: &[Influence]) {
        self.all.extend_from_slice(influences);
        self.ends.push(self.all.len() as u32);
        self.most = self.most.max(influences.len());
    }

    #[inline]
    pub fn of(&self, vertex: usize) -> &[Influence] {
        let start = vertex.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        &self.all[start as usize..self.ends[vertex] as usize]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[Influence]> {
        (0..self.ends.len()).map(|vertex| self.of(vertex))
    }

    /// The largest number on one vertex: zero for a primitive that is not skinned.
    pub fn most(&self) -> usize {
        self.most
    }
}

//! Index buffers: a draw's own faces, and those of its levels of detail.

use std::{
    ops::Range,
    sync::{Arc, OnceLock},
};

use crate::{
    model::{Material, Primitive, SimplerMesh, TextureRole},
    render::device::buffers::filled,
};

pub(crate) struct IndexBuffer {
    buffer: wgpu::Buffer,
    count: u32,
}

impl IndexBuffer {
    pub fn new(device: &wgpu::Device, indices: &[u32]) -> Self {
        Self { buffer: filled(device, "indices", wgpu::BufferUsages::INDEX, indices), count: indices.len() as u32 }
    }

    pub fn whole(&self) -> (&wgpu::Buffer, Range<u32>) {
        (&self.buffer, 0..self.count)
    }
}

/// On the vertices of one chunk.
pub(crate) struct Faces {
    pub indices: IndexBuffer,
    /// Kept for the wireframe, and to sort see-through faces.
    pub corners: Vec<u32>,
    edges: OnceLock<IndexBuffer>,
}

impl Faces {
    pub fn upload(device: &wgpu::Device, corners: Vec<u32>) -> Arc<Self> {
        Arc::new(Self { indices: IndexBuffer::new(device, &corners), corners, edges: OnceLock::new() })
    }

    /// Each edge of the triangles once, as a list of lines.
    pub fn edges(&self, device: &wgpu::Device) -> &IndexBuffer {
        self.edges.get_or_init(|| {
            let sides = self.corners.as_chunks().0.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
            let mut edges: Vec<[u32; 2]> = sides.map(|[a, b]| [a.min(b), a.max(b)]).collect();
            edges.sort_unstable();
            edges.dedup();
            IndexBuffer::new(device, edges.as_flattened())
        })
    }
}

/// From a primitive's vertices, which its levels count in, to those of the one chunk that has them all.
pub(super) struct Renumbering<'a> {
    /// Those of the normal map. Where it is mirrored, a vertex is drawn with one tangent on either side.
    uvs: &'a [glam::Vec2],
    /// Empty if none were welded.
    welded: &'a [u32],
    /// For each vertex of the primitive, that of the chunk on a plain triangle and on a mirrored one.
    drawn: Vec<[Option<u32>; 2]>,
}

impl<'a> Renumbering<'a> {
    /// `sources` has the primitive's vertex for each of the chunk's.
    pub fn new(primitive: &'a Primitive, material: &Material, welded: &'a [u32], sources: &[u32], own: &Faces) -> Self {
        let uvs = material.texture(TextureRole::Normal).map_or(&[][..], |map| &primitive.uvs[map.uv_set]);
        let mut renumbering = Self { uvs, welded, drawn: vec![[None; 2]; primitive.positions.len()] };
        for corners in own.corners.as_chunks::<3>().0 {
            let in_primitive = corners.map(|corner| sources[corner as usize]);
            let side = usize::from(renumbering.is_mirrored(in_primitive));
            for (&corner, vertex) in corners.iter().zip(in_primitive) {
                renumbering.drawn[vertex as usize][side] = Some(corner);
            }
        }
        renumbering
    }

    fn is_mirrored(&self, triangle: [u32; 3]) -> bool {
        let [a, b, c] = triangle.map(|corner| self.uvs.get(corner as usize).copied().unwrap_or_default());
        (b - a).perp_dot(c - a) < 0.0
    }

    pub fn corners(&self, mesh: &SimplerMesh) -> Vec<u32> {
        let mut corners = Vec::with_capacity(3 * mesh.triangles.len());
        for &triangle in &mesh.triangles {
            let side = usize::from(self.is_mirrored(triangle));
            for vertex in triangle {
                let drawn = self.drawn[self.welded.get(vertex as usize).copied().unwrap_or(vertex) as usize];
                corners.push(drawn[side].or(drawn[1 - side]).expect("a level has only vertices that are drawn"));
            }
        }
        corners
    }
}

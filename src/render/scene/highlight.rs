//! The faces around some vertices, to be drawn again lit up.

use std::{
    collections::{BTreeMap, HashSet},
    sync::Arc,
};

use super::{Scene, indices::IndexBuffer};
use crate::{model::VertexId, render::device::buffers::filled};

pub(crate) struct Highlight {
    pub vertices: Arc<[VertexId]>,
    /// By draw.
    pub patches: BTreeMap<usize, Patch>,
}

pub(crate) struct Patch {
    /// For each vertex of the draw, one if it is lit and else zero.
    pub strengths: wgpu::Buffer,
    pub faces: IndexBuffer,
}

impl Highlight {
    pub fn new(device: &wgpu::Device, scene: &Scene, vertices: Arc<[VertexId]>) -> Self {
        let as_drawn = |&VertexId { part, vertex }: &VertexId| {
            let welded = &scene.welded[scene.model.parts[part].mesh][scene.model.parts[part].primitive];
            (part, welded.get(vertex).copied().unwrap_or(vertex as u32))
        };
        let lit: HashSet<(usize, u32)> = vertices.iter().map(as_drawn).collect();
        let mut patches = BTreeMap::new();
        for (index, draw) in scene.draws.iter().enumerate() {
            let strengths: Vec<f32> =
                draw.geometry.sources.iter().map(|&source| lit.contains(&(draw.part, source)).into()).collect();
            let faces = draw.geometry.faces.corners.chunks_exact(draw.shape.topology.corners());
            let touching = faces.filter(|face| face.iter().any(|&corner| strengths[corner as usize] > 0.0));
            let corners: Vec<u32> = touching.flatten().copied().collect();
            if !corners.is_empty() {
                let strengths = filled(device, "highlight", wgpu::BufferUsages::VERTEX, &strengths);
                patches.insert(index, Patch { strengths, faces: IndexBuffer::new(device, &corners) });
            }
        }
        Self { vertices, patches }
    }
}

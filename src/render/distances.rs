//! A distance for each vertex that was measured on the CPU, between two versions with different weights or shapes.

use super::{buffers::blank, scene::Scene};

/// Stands for a vertex that has no partner, in `shaders/coloring.wgsl` too.
const UNMATCHED: f32 = -1.0;

/// A vertex buffer for each draw.
pub(super) struct Distances(pub Vec<wgpu::Buffer>);

impl Distances {
    pub fn new(device: &wgpu::Device, scene: &Scene) -> Self {
        let sizes = scene.draws.iter().map(|draw| size_of::<f32>() * draw.geometry.sources.len());
        Self(sizes.map(|size| blank(device, "distances", wgpu::BufferUsages::VERTEX, size)).collect())
    }

    /// `by_part` has each part's vertices, or none of them.
    pub fn write(&self, queue: &wgpu::Queue, scene: &Scene, by_part: &[Vec<f32>]) {
        for (draw, buffer) in scene.draws.iter().zip(&self.0) {
            let own = |&source: &u32| by_part.get(draw.part)?.get(source as usize).copied();
            let distances: Vec<f32> =
                draw.geometry.sources.iter().map(|source| own(source).unwrap_or(UNMATCHED)).collect();
            queue.write_buffer(buffer, 0, bytemuck::cast_slice(&distances));
        }
    }
}

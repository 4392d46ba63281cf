//! A number for each vertex that was measured on the CPU: its distance from another version's, or its flaw.

use super::Scene;
use crate::render::device::buffers::blank;

/// Stands for a vertex that has no partner or no flaw, in `shaders/coloring.wgsl` too.
pub(crate) const NO_VALUE: f32 = -1.0;

/// A vertex buffer for each draw.
pub(crate) struct VertexValues(pub Vec<wgpu::Buffer>);

impl VertexValues {
    pub fn new(device: &wgpu::Device, scene: &Scene) -> Self {
        let sizes = scene.draws.iter().map(|draw| size_of::<f32>() * draw.geometry.sources.len());
        Self(sizes.map(|size| blank(device, "vertex values", wgpu::BufferUsages::VERTEX, size)).collect())
    }

    /// `by_part` has each part's vertices, or none of them.
    pub fn write(&self, queue: &wgpu::Queue, scene: &Scene, by_part: &[Vec<f32>]) {
        for (draw, buffer) in scene.draws.iter().zip(&self.0) {
            let own = |&source: &u32| by_part.get(draw.part)?.get(source as usize).copied();
            let vertex_values: Vec<f32> =
                draw.geometry.sources.iter().map(|source| own(source).unwrap_or(NO_VALUE)).collect();
            queue.write_buffer(buffer, 0, bytemuck::cast_slice(&vertex_values));
        }
    }
}

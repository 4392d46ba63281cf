//! The grid that the character stands on.

use glam::{Mat4, Vec3};

use super::{
    Camera, Gpu, Target,
    buffers::{bind_group, blank},
};
use crate::math::{Bounds, round_step};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct FloorGrid {
    pub centre: Vec3,
    pub radius: f32,
    cell: f32,
}

impl FloorGrid {
    /// At height zero if the model stands about there, and else beneath it. Cells are a round size.
    /// `spread` is the distance across a crowd.
    pub fn under(bounds: &Bounds, spread: f32) -> Self {
        let size = bounds.size();
        let stands_at_zero = bounds.is_empty() || bounds.min.y.abs() < 0.1 * size;
        let centre = bounds.centre().with_y(if stands_at_zero { 0.0 } else { bounds.min.y });
        Self { centre, radius: 1.1 * size + 0.8 * spread, cell: round_step(size / 8.0) }
    }
}

/// `Floor` in `shaders/floor.wgsl`.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct FloorUniform {
    clip_from_world: Mat4,
    centre: Vec3,
    radius: f32,
    cell: f32,
    blends_encoded: u32,
    padding: [f32; 2],
}

pub(crate) struct Floor {
    pipeline: wgpu::RenderPipeline,
    uniform: wgpu::Buffer,
    group: wgpu::BindGroup,
    blends_encoded: bool,
}

impl Floor {
    pub fn new(gpu: &Gpu, target: Target) -> Self {
        let module = &gpu.device.create_shader_module(wgpu::include_wgsl!("../../shaders/floor.wgsl"));
        let pipeline = gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some("floor"),
            layout: None,
            vertex: wgpu::VertexState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                buffers: &[],
            },
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                targets: &[Some(target.color_state(true))],
            }),
            primitive: wgpu::PrimitiveState { topology: wgpu::PrimitiveTopology::TriangleStrip, ..Default::default() },
            depth_stencil: Some(target.depth_state(false)),
            multisample: wgpu::MultisampleState { count: target.samples, ..Default::default() },
            multiview_mask: None,
            cache: None,
        });
        let uniform = blank(&gpu.device, "floor", wgpu::BufferUsages::UNIFORM, size_of::<FloorUniform>());
        let group = bind_group(&gpu.device, &pipeline.get_bind_group_layout(0), [uniform.as_entire_binding()]);
        Self { pipeline, uniform, group, blends_encoded: target.needs_srgb_encoding() }
    }

    /// Comes first and writes no depth, so that it never hides any of the model.
    pub fn draw(&self, gpu: &Gpu, pass: &mut wgpu::RenderPass, camera: &Camera, grid: FloorGrid) {
        let FloorGrid { centre, radius, cell } = grid;
        let uniform = FloorUniform {
            clip_from_world: camera.clip_from_world(),
            centre,
            radius,
            cell,
            blends_encoded: self.blends_encoded.into(),
            padding: [0.0; 2],
        };
        gpu.queue.write_buffer(&self.uniform, 0, bytemuck::bytes_of(&uniform));
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.group, &[]);
        pass.draw(0..4, 0..1);
    }
}

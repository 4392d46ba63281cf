//! The grid that the character stands on.

use glam::{Mat4, Vec3};

use super::layouts::Layouts;
use crate::{
    math::{Bounds, round_step},
    render::{
        Camera, Gpu, Target,
        device::buffers::{bind_group, blank},
    },
};

/// Of the model's size: one whose lowest point is nearer to zero stands on the floor there.
const NEAR_ZERO: f32 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct FloorGrid {
    pub centre: Vec3,
    pub radius: f32,
    cell: f32,
    /// Whether the background is.
    is_light: bool,
}

impl FloorGrid {
    /// At height zero if the model stands about there, and else beneath it. Cells are a round size.
    /// `spread` is the distance across a crowd.
    pub fn under(bounds: &Bounds, spread: f32, is_light: bool) -> Self {
        let size = bounds.size();
        let stands_at_zero = bounds.is_empty() || bounds.min.y.abs() < NEAR_ZERO * size;
        let centre = bounds.centre().with_y(if stands_at_zero { 0.0 } else { bounds.min.y });
        Self { centre, radius: 1.1 * size + 0.8 * spread, cell: round_step(size / 8.0), is_light }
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
    is_light: u32,
    padding: f32,
}

pub(crate) struct Floor {
    plain: wgpu::RenderPipeline,
    shadowed: wgpu::RenderPipeline,
    uniform: wgpu::Buffer,
    group: wgpu::BindGroup,
    blends_encoded: bool,
}

pub(crate) const SHADER: &str = concat!(
    "const STUDIO_GROUP = 1;",
    include_str!("../../../shaders/shadow.wgsl"),
    include_str!("../../../shaders/floor.wgsl")
);

impl Floor {
    pub fn new(Gpu { device, .. }: &Gpu, target: Target) -> Self {
        let (source, layouts) = (wgpu::ShaderSource::Wgsl(SHADER.into()), Layouts::new(device));
        let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some("floor"), source });
        let pipeline = |entry_point, bind_group_layouts: &[_]| {
            let layout = wgpu::PipelineLayoutDescriptor { bind_group_layouts, ..Default::default() };
            device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                label: Some("floor"),
                layout: Some(&device.create_pipeline_layout(&layout)),
                vertex: wgpu::VertexState {
                    module,
                    entry_point: None,
                    compilation_options: Default::default(),
                    buffers: &[],
                },
                fragment: Some(wgpu::FragmentState {
                    module,
                    entry_point: Some(entry_point),
                    compilation_options: Default::default(),
                    targets: &[Some(target.color_state(true))],
                }),
                primitive: wgpu::PrimitiveState {
                    topology: wgpu::PrimitiveTopology::TriangleStrip,
                    ..Default::default()
                },
                depth_stencil: Some(target.depth_state(false)),
                multisample: wgpu::MultisampleState { count: target.samples, ..Default::default() },
                multiview_mask: None,
                cache: None,
            })
        };
        let groups = [Some(&layouts.page), Some(&layouts.studio)];
        let (plain, shadowed) = (pipeline("plain", &groups[..1]), pipeline("shadowed", &groups));
        let uniform = blank(device, "floor", wgpu::BufferUsages::UNIFORM, size_of::<FloorUniform>());
        let group = bind_group(device, &layouts.page, [uniform.as_entire_binding()]);
        Self { plain, shadowed, uniform, group, blends_encoded: target.needs_srgb_encoding() }
    }

    /// Comes first and writes no depth, so that it never hides any of the model. `shadows` are a renderer's.
    pub fn draw(
        &self,
        gpu: &Gpu,
        pass: &mut wgpu::RenderPass,
        camera: &Camera,
        grid: FloorGrid,
        shadows: Option<&wgpu::BindGroup>,
    ) {
        let FloorGrid { centre, radius, cell, is_light } = grid;
        let uniform = FloorUniform {
            clip_from_world: camera.clip_from_world(),
            centre,
            radius,
            cell,
            blends_encoded: self.blends_encoded.into(),
            is_light: is_light.into(),
            padding: 0.0,
        };
        gpu.queue.write_buffer(&self.uniform, 0, bytemuck::bytes_of(&uniform));
        pass.set_pipeline(if shadows.is_some() { &self.shadowed } else { &self.plain });
        pass.set_bind_group(0, &self.group, &[]);
        pass.set_bind_group(1, shadows, &[]);
        pass.draw(0..4, 0..1);
    }
}

//! Render pipelines, each built when it is first needed.

use std::collections::HashMap;

use wgpu::{PrimitiveTopology, TextureFormat};

use super::{
    Target,
    layouts::Layouts,
    variant::{Purpose, Variant},
};
use crate::model::Topology;

pub(super) const READ_BACK_FORMAT: TextureFormat = TextureFormat::Rgba32Uint;

const CENTRE: wgpu::VertexAttribute =
    wgpu::VertexAttribute { format: wgpu::VertexFormat::Float32x3, offset: 0, shader_location: 9 };

pub(super) struct Pipelines {
    pub layouts: Layouts,
    target: Target,
    built: HashMap<Variant, wgpu::RenderPipeline>,
}

impl Pipelines {
    pub fn new(device: &wgpu::Device, target: Target) -> Self {
        Self { layouts: Layouts::new(device), target, built: HashMap::new() }
    }

    pub fn get(&mut self, device: &wgpu::Device, variant: Variant) -> wgpu::RenderPipeline {
        self.built.entry(variant).or_insert_with(|| build(device, &self.layouts, &self.target, &variant)).clone()
    }
}

fn build(device: &wgpu::Device, layouts: &Layouts, target: &Target, variant: &Variant) -> wgpu::RenderPipeline {
    let source = wgpu::ShaderSource::Wgsl(variant.source(target.needs_srgb_encoding()).into());
    let module = device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some("sinew"), source });
    let last_group = match variant.purpose {
        Purpose::Surface { .. } => Some(&layouts.material),
        Purpose::ReadBack => Some(&layouts.page),
        Purpose::Wireframe => None,
    };
    let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        bind_group_layouts: &[Some(&layouts.frame), Some(&layouts.draw), last_group]
            [..2 + usize::from(last_group.is_some())],
        ..Default::default()
    });

    let mut attributes = variant.shape.format.attributes();
    attributes.extend((!variant.needs_centres()).then_some(CENTRE));
    let per_vertex = |array_stride, attributes| {
        Some(wgpu::VertexBufferLayout { array_stride, step_mode: wgpu::VertexStepMode::Vertex, attributes })
    };
    let buffers = [per_vertex(variant.shape.format.stride(), &attributes), per_vertex(CENTRE.format.size(), &[CENTRE])];

    let (targets, depth_stencil, samples) = match variant.purpose {
        Purpose::ReadBack => (vec![Some(READ_BACK_FORMAT.into()); 2], None, 1),
        Purpose::Wireframe => (vec![Some(target.color_state(true))], Some(target.depth_state(false)), target.samples),
        Purpose::Surface { finish, .. } => {
            (vec![Some(target.color_state(finish.blended))], Some(target.depth_state(!finish.blended)), target.samples)
        }
    };
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: Some("sinew"),
        layout: Some(&layout),
        vertex: wgpu::VertexState {
            module: &module,
            entry_point: None,
            compilation_options: Default::default(),
            buffers: &buffers[..1 + usize::from(variant.needs_centres())],
        },
        fragment: Some(wgpu::FragmentState {
            module: &module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &targets,
        }),
        primitive: primitive_state(variant),
        depth_stencil,
        multisample: wgpu::MultisampleState { count: samples, ..Default::default() },
        multiview_mask: None,
        cache: None,
    })
}

fn primitive_state(variant: &Variant) -> wgpu::PrimitiveState {
    let (topology, cull) = match (variant.purpose, variant.shape.topology) {
        (Purpose::ReadBack, _) | (_, Topology::Points) => (PrimitiveTopology::PointList, false),
        (Purpose::Wireframe, _) | (_, Topology::Lines) => (PrimitiveTopology::LineList, false),
        (Purpose::Surface { finish, mirroring, .. }, Topology::Triangles) => {
            (PrimitiveTopology::TriangleList, !finish.double_sided && !mirroring)
        }
    };
    wgpu::PrimitiveState { topology, cull_mode: cull.then_some(wgpu::Face::Back), ..Default::default() }
}

//! Render pipelines, each built when it is first needed: at once, or in the background for a window that must not wait.

use std::{
    collections::HashMap,
    sync::{Arc, OnceLock, Weak},
    thread::{self, JoinHandle},
};

use wgpu::{PrimitiveTopology, TextureFormat};

use super::{
    layouts::Layouts,
    shader_variant::{Purpose, Variant},
};
use crate::{
    model::Topology,
    render::{light::studio::SHADOW_FORMAT, target::Target},
};

pub(super) const READ_BACK_FORMAT: TextureFormat = TextureFormat::Rgba32Uint;

const CENTRE: wgpu::VertexAttribute =
    wgpu::VertexAttribute { format: wgpu::VertexFormat::Float32x3, offset: 0, shader_location: 9 };

/// A highlight's strength, or a distance.
const ONE_NUMBER: wgpu::VertexAttribute =
    wgpu::VertexAttribute { format: wgpu::VertexFormat::Float32, offset: 0, shader_location: 10 };

type Slot = OnceLock<wgpu::RenderPipeline>;

pub(crate) struct Pipelines {
    pub layouts: Layouts,
    /// If there is one, pipelines are built on other threads, which call it after each.
    pub wake: Option<Arc<dyn Fn() + Send + Sync>>,
    target: Target,
    slots: HashMap<Variant, Arc<Slot>>,
    builders: Vec<JoinHandle<()>>,
}

impl Pipelines {
    pub fn new(device: &wgpu::Device, target: Target) -> Self {
        Self { layouts: Layouts::new(device), wake: None, target, slots: HashMap::new(), builders: Vec::new() }
    }

    /// Waits for it.
    pub fn get(&mut self, device: &wgpu::Device, variant: Variant) -> &wgpu::RenderPipeline {
        self.slots.entry(variant).or_default().get_or_init(|| build(device, &self.layouts, &self.target, &variant))
    }

    /// Whether all are there now. Those that are not are on their way.
    pub fn provide(&mut self, device: &wgpu::Device, variants: impl Iterator<Item = Variant>) -> bool {
        let Some(wake) = self.wake.clone() else {
            variants.for_each(|variant| _ = self.get(device, variant));
            return true;
        };
        let (mut has_all, mut orders) = (true, Vec::new());
        for variant in variants {
            let slot = self.slots.entry(variant).or_insert_with(|| {
                let slot = Arc::default();
                orders.push((variant, Arc::downgrade(&slot)));
                slot
            });
            has_all &= slot.get().is_some();
        }
        self.builders.retain(|builder| !builder.is_finished());
        if !orders.is_empty() {
            let threads = thread::available_parallelism().map_or(1, usize::from);
            for share in orders.chunks(orders.len().div_ceil(threads)) {
                self.start_builder(device.clone(), share.to_vec(), wake.clone());
            }
        }
        has_all
    }

    /// One that [`provide`](Self::provide) has said is there.
    pub fn provided(&self, variant: &Variant) -> &wgpu::RenderPipeline {
        self.slots[variant].wait()
    }

    #[cfg(test)]
    pub fn count(&self) -> usize {
        self.slots.len()
    }

    /// Not on rayon's threads, where posing would queue up behind it.
    fn start_builder(
        &mut self,
        device: wgpu::Device,
        orders: Vec<(Variant, Weak<Slot>)>,
        wake: Arc<dyn Fn() + Send + Sync>,
    ) {
        let (layouts, target) = (self.layouts.clone(), self.target);
        self.builders.push(thread::spawn(move || {
            for (variant, slot) in orders {
                let Some(slot) = slot.upgrade() else { return };
                slot.get_or_init(|| build(&device, &layouts, &target, &variant));
                wake();
            }
        }));
    }
}

impl Drop for Pipelines {
    /// A driver may crash if the program ends while it compiles.
    fn drop(&mut self) {
        self.slots.clear();
        self.builders.drain(..).for_each(|builder| _ = builder.join());
    }
}

fn build(device: &wgpu::Device, layouts: &Layouts, target: &Target, variant: &Variant) -> wgpu::RenderPipeline {
    let source = wgpu::ShaderSource::Wgsl(variant.source(target.needs_srgb_encoding()).into());
    let module = device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some("sinew"), source });
    let further_groups: &[_] = match variant.purpose {
        Purpose::Surface { in_studio: true, .. } => &[&layouts.material, &layouts.studio],
        Purpose::Surface { .. } => &[&layouts.material],
        Purpose::Shadow(_) => &[&layouts.material, &layouts.page],
        Purpose::ReadBack => &[&layouts.page],
        Purpose::Wireframe { .. } | Purpose::Highlight => &[],
    };
    let groups: Vec<_> =
        [&layouts.frame, &layouts.draw].iter().chain(further_groups).map(|&group| Some(group)).collect();
    let layout = device
        .create_pipeline_layout(&wgpu::PipelineLayoutDescriptor { bind_group_layouts: &groups, ..Default::default() });

    let mut attributes = variant.shape.format.attributes();
    attributes.extend((!variant.needs_centres()).then_some(CENTRE));
    let per_vertex = |array_stride, attributes| {
        Some(wgpu::VertexBufferLayout { array_stride, step_mode: wgpu::VertexStepMode::Vertex, attributes })
    };
    let mut buffers = vec![per_vertex(variant.shape.format.stride(), &attributes)];
    buffers.extend(variant.needs_centres().then(|| per_vertex(CENTRE.format.size(), &[CENTRE])));
    let has_number = variant.purpose == Purpose::Highlight || variant.needs_vertex_values();
    buffers.extend(has_number.then(|| per_vertex(ONE_NUMBER.format.size(), &[ONE_NUMBER])));

    let (targets, depth_stencil, samples) = match variant.purpose {
        Purpose::ReadBack => (vec![Some(READ_BACK_FORMAT.into()); 2], None, 1),
        Purpose::Shadow(_) => (Vec::new(), Some(Target::new(target.color, SHADOW_FORMAT).depth_state(true)), 1),
        Purpose::Wireframe { inverts: true } => {
            let mut blend = wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING;
            blend.color.src_factor = wgpu::BlendFactor::OneMinusDst;
            let color = wgpu::ColorTargetState { blend: Some(blend), ..target.color.into() };
            (vec![Some(color)], Some(target.depth_state(false)), target.samples)
        }
        Purpose::Wireframe { .. } | Purpose::Highlight => {
            (vec![Some(target.color_state(true))], Some(target.depth_state(false)), target.samples)
        }
        Purpose::Surface { blend_part, .. } => {
            let mut depth = target.depth_state(!blend_part.blends());
            if blend_part.blends() && variant.shape.topology == Topology::Triangles {
                depth.bias = target.decal_bias();
            }
            (vec![Some(target.color_state(blend_part.blends()))], Some(depth), target.samples)
        }
    };
    let needs_fragments = !matches!(variant.purpose, Purpose::Shadow(material_traits) if !material_traits.has_holes());
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: Some("sinew"),
        layout: Some(&layout),
        vertex: wgpu::VertexState {
            module: &module,
            entry_point: None,
            compilation_options: Default::default(),
            buffers: &buffers,
        },
        fragment: needs_fragments.then_some(wgpu::FragmentState {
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
        (Purpose::Wireframe { .. }, _) | (_, Topology::Lines) => (PrimitiveTopology::LineList, false),
        (Purpose::Highlight | Purpose::Shadow(_), Topology::Triangles) => (PrimitiveTopology::TriangleList, false),
        (Purpose::Surface { material_traits, mirroring, .. }, Topology::Triangles) => {
            (PrimitiveTopology::TriangleList, !material_traits.double_sided && !mirroring)
        }
    };
    wgpu::PrimitiveState { topology, cull_mode: cull.then_some(wgpu::Face::Back), ..Default::default() }
}

//! The bind group layouts that the shaders declare.

use wgpu::{
    BindingType, BufferBindingType,
    SamplerBindingType::{Comparison, Filtering},
    ShaderStages,
    TextureViewDimension::{Cube, D2},
};

use crate::model::TextureRole;

/// In the vertex stage: three for the frame, and three for a draw.
pub(crate) const STORAGE_BUFFERS: u32 = 6;

#[derive(Clone)]
pub(crate) struct Layouts {
    pub frame: wgpu::BindGroupLayout,
    pub draw: wgpu::BindGroupLayout,
    pub material: wgpu::BindGroupLayout,
    /// One uniform.
    pub page: wgpu::BindGroupLayout,
    pub studio: wgpu::BindGroupLayout,
}

impl Layouts {
    pub fn new(device: &wgpu::Device) -> Self {
        let storage = buffer(BufferBindingType::Storage { read_only: true }, false);
        let textures = TextureRole::ALL.map(|_| [texture(SMOOTH, D2), BindingType::Sampler(Filtering)]);
        let (shadows, room) = (texture(wgpu::TextureSampleType::Depth, D2), texture(SMOOTH, Cube));
        Self {
            frame: layout(device, &[UNIFORM, storage, storage, storage]),
            draw: layout(device, &[buffer(BufferBindingType::Uniform, true), storage, storage, storage]),
            material: layout(device, &[&[UNIFORM], textures.as_flattened()].concat()),
            page: layout(device, &[UNIFORM]),
            studio: layout(
                device,
                &[UNIFORM, shadows, BindingType::Sampler(Comparison), room, BindingType::Sampler(Filtering)],
            ),
        }
    }
}

const SMOOTH: wgpu::TextureSampleType = wgpu::TextureSampleType::Float { filterable: true };

const fn texture(sample_type: wgpu::TextureSampleType, view_dimension: wgpu::TextureViewDimension) -> BindingType {
    BindingType::Texture { sample_type, view_dimension, multisampled: false }
}

const UNIFORM: BindingType = buffer(BufferBindingType::Uniform, false);

const fn buffer(ty: BufferBindingType, has_dynamic_offset: bool) -> BindingType {
    BindingType::Buffer { ty, has_dynamic_offset, min_binding_size: None }
}

fn layout(device: &wgpu::Device, bindings: &[BindingType]) -> wgpu::BindGroupLayout {
    let entry = |(binding, &ty)| {
        let visibility = match ty {
            BindingType::Buffer { ty: BufferBindingType::Uniform, .. } => ShaderStages::VERTEX_FRAGMENT,
            BindingType::Buffer { .. } => ShaderStages::VERTEX,
            _ => ShaderStages::FRAGMENT,
        };
        wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None }
    };
    let entries: Vec<_> = (0..).zip(bindings).map(entry).collect();
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries })
}

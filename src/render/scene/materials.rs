//! Materials on the device.

use std::collections::{BTreeMap, HashMap};

use glam::{Affine2, Vec3, Vec4};
use wgpu::BindingResource;

use super::textures::{PendingTextures, blank};
use crate::{
    model::{Alpha, Filter, Material, Sampler, Shading, TextureRole, Wrap},
    render::{
        bake::{Baked, TextureKey},
        device::buffers::{bind_group, filled},
    },
};

/// `Material` in `shaders/material.wgsl`.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct MaterialUniform {
    base_color: Vec4,
    emissive: Vec3,
    alpha_cutoff: f32,
    metallic: f32,
    roughness: f32,
    normal_scale: f32,
    occlusion_strength: f32,
    transmission: f32,
    padding: [f32; 3],
    uv_rows: [[Vec4; 2]; 6],
}

impl MaterialUniform {
    fn new(material: &Material) -> Self {
        let Material { base_color, metallic, roughness, normal_scale, occlusion_strength, transmission, .. } =
            *material;
        let emissive = if material.shading == Shading::Unlit { Vec3::ZERO } else { material.emissive };
        let alpha_cutoff = if let Alpha::Mask { cutoff } = material.alpha { cutoff } else { 0.0 };
        let uv_rows = material.textures.map(|texture| {
            let m = texture.map_or(Affine2::IDENTITY, |texture| texture.uv_transform.matrix());
            [0, 1].map(|row| Vec4::new(m.x_axis[row], m.y_axis[row], m.translation[row], 0.0))
        });
        Self {
            base_color,
            emissive,
            alpha_cutoff,
            metallic,
            roughness,
            normal_scale,
            occlusion_strength,
            transmission,
            padding: [0.0; 3],
            uv_rows,
        }
    }
}

/// A bind group for each material that a part uses.
pub(crate) fn upload(
    device: &wgpu::Device,
    layout: &wgpu::BindGroupLayout,
    baked: &mut Baked,
    pending_textures: &mut PendingTextures,
) -> HashMap<usize, wgpu::BindGroup> {
    let textures: BTreeMap<_, _> =
        baked.textures.drain(..).map(|chain| (chain.key, pending_textures.add(device, &baked.model, chain))).collect();
    let unused = blank(device, [1, 1], 1, false).create_view(&Default::default());
    let mut samplers = HashMap::new();
    let mut groups = HashMap::new();
    for index in baked.model.parts.iter().map(|part| baked.model.primitive(part).material) {
        groups.entry(index).or_insert_with(|| {
            let material = &baked.materials[index];
            let uniform = filled(device, "material", wgpu::BufferUsages::UNIFORM, &[MaterialUniform::new(material)]);
            let bound = TextureRole::ALL.map(|role| {
                let wanted = material.texture(role).map(|texture| texture.sampler).unwrap_or_default();
                let sampler: &wgpu::Sampler = samplers.entry(wanted).or_insert_with(|| sampler(device, wanted));
                (TextureKey::of(material, role).map_or(&unused, |key| &textures[&key]), sampler.clone())
            });
            let pairs = bound
                .iter()
                .map(|(view, sampler)| [BindingResource::TextureView(view), BindingResource::Sampler(sampler)]);
            bind_group(device, layout, [uniform.as_entire_binding()].into_iter().chain(pairs.flatten()))
        });
    }
    groups
}

fn sampler(device: &wgpu::Device, wanted: Sampler) -> wgpu::Sampler {
    let [address_mode_u, address_mode_v] = wanted.wrap.map(|wrap| match wrap {
        Wrap::Repeat => wgpu::AddressMode::Repeat,
        Wrap::Mirror => wgpu::AddressMode::MirrorRepeat,
        Wrap::Clamp => wgpu::AddressMode::ClampToEdge,
    });
    let [mag_filter, min_filter] = [wanted.magnify, wanted.minify].map(|filter| match filter {
        Filter::Nearest => wgpu::FilterMode::Nearest,
        Filter::Linear => wgpu::FilterMode::Linear,
    });
    let mipmap_filter = match (wanted.between_mipmaps, wanted.top_level_only) {
        (Filter::Linear, false) => wgpu::MipmapFilterMode::Linear,
        _ => wgpu::MipmapFilterMode::Nearest,
    };
    // A quarter still rounds to the top level, but lets the minifying filter apply.
    let lod_max_clamp = if wanted.top_level_only { 0.25 } else { 32.0 };
    device.create_sampler(&wgpu::SamplerDescriptor {
        address_mode_u,
        address_mode_v,
        mag_filter,
        min_filter,
        mipmap_filter,
        lod_max_clamp,
        ..Default::default()
    })
}

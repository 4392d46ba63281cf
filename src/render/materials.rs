//! Materials and their textures on the device.

use std::collections::{BTreeMap, HashMap};

use glam::{Affine2, Vec3, Vec4};
use wgpu::BindingResource;

use super::{
    bake::{Baked, MipChain, TextureKey},
    buffers::{bind_group, filled},
};
use crate::model::{Alpha, Filter, Image, Material, Sampler, Shading, TextureRole, Wrap};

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
pub(super) fn upload(
    device: &wgpu::Device,
    queue: &wgpu::Queue,
    layout: &wgpu::BindGroupLayout,
    baked: &Baked,
) -> HashMap<usize, wgpu::BindGroup> {
    let upload_chain = |chain: &MipChain| {
        let image = chain.starts_with_image.then_some(&baked.model.images[chain.key.image]);
        (
            chain.key,
            texture(device, queue, &image.into_iter().chain(&chain.smaller).collect::<Vec<_>>(), chain.key.srgb),
        )
    };
    let textures: BTreeMap<_, _> = baked.textures.iter().map(upload_chain).collect();
    let unused = texture(device, queue, &[&Image::new(1, 1)], false);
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

fn texture(device: &wgpu::Device, queue: &wgpu::Queue, levels: &[&Image], srgb: bool) -> wgpu::TextureView {
    let extent =
        |level: &Image| wgpu::Extent3d { width: level.width(), height: level.height(), depth_or_array_layers: 1 };
    let texture = device.create_texture(&wgpu::TextureDescriptor {
        label: Some("material"),
        size: extent(levels[0]),
        mip_level_count: levels.len() as u32,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: if srgb { wgpu::TextureFormat::Rgba8UnormSrgb } else { wgpu::TextureFormat::Rgba8Unorm },
        usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
        view_formats: &[],
    });
    for (mip_level, level) in (0..).zip(levels) {
        let layout =
            wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(4 * level.width()), rows_per_image: None };
        queue.write_texture(
            wgpu::TexelCopyTextureInfo { mip_level, ..texture.as_image_copy() },
            level,
            layout,
            extent(level),
        );
    }
    texture.create_view(&Default::default())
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

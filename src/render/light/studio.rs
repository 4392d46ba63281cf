//! The studio light: its room, its key light and that one's shadow map.

use glam::{Mat3, Mat4, Quat, Vec2, Vec3, Vec4};
use wgpu::BindingResource::{Sampler, TextureView};

use super::environment_map;
use crate::{
    math::Bounds,
    render::{
        device::buffers::{bind_group, blank},
        passes::layouts::Layouts,
        target::Camera,
    },
};

pub(crate) const SHADOW_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;
const SHADOW_SIDE: u32 = 512;

/// With the camera towards +Z.
const TOWARDS_KEY: Vec3 = Vec3::new(-0.55, 0.66, 0.51);

/// The studio turns with the camera about the vertical, so that the side that is looked at is the lit one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Light {
    /// In stops.
    pub exposure: f32,
    /// Further, about the vertical.
    pub degrees: f32,
    pub shadows: bool,
}

impl Default for Light {
    fn default() -> Self {
        Self { exposure: 0.0, degrees: 0.0, shadows: true }
    }
}

impl Light {
    fn radians(&self, camera: &Camera) -> f32 {
        let right = camera.view_from_world.row(0);
        (-right.z).atan2(right.x) + self.degrees.to_radians()
    }

    /// From the world to a space that has the key light towards +Z.
    pub(crate) fn axes(&self, camera: &Camera) -> Mat3 {
        let towards_key = Quat::from_rotation_y(self.radians(camera)) * TOWARDS_KEY.normalize();
        let across = Vec3::Y.cross(towards_key).normalize();
        Mat3::from_cols(across, towards_key.cross(across), towards_key).transpose()
    }
}

/// `Studio` in `shaders/shadow.wgsl`.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct StudioUniform {
    map_from_world: Mat4,
    towards_key: Vec3,
    exposure: f32,
    turn: Vec2,
    texel: f32,
    padding: f32,
}

pub(crate) struct Studio {
    pub group: wgpu::BindGroup,
    /// For drawing into the shadow map, which cannot be bound meanwhile.
    pub caster_group: wgpu::BindGroup,
    pub shadow_map: wgpu::TextureView,
    uniform: wgpu::Buffer,
}

impl Studio {
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue, layouts: &Layouts) -> Self {
        let shadow_map = device.create_texture(&wgpu::TextureDescriptor {
            label: Some("shadows"),
            size: wgpu::Extent3d { width: SHADOW_SIDE, height: SHADOW_SIDE, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: SHADOW_FORMAT,
            usage: wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::TEXTURE_BINDING,
            view_formats: &[],
        });
        let (shadow_map, room) = (shadow_map.create_view(&Default::default()), environment_map::texture(device, queue));
        let [comparing, smooth] = [Some(wgpu::CompareFunction::LessEqual), None].map(|compare| {
            let (linear, mipmap_filter) = (wgpu::FilterMode::Linear, wgpu::MipmapFilterMode::Linear);
            let base =
                wgpu::SamplerDescriptor { mag_filter: linear, min_filter: linear, compare, ..Default::default() };
            device.create_sampler(&if compare.is_some() {
                base
            } else {
                wgpu::SamplerDescriptor { mipmap_filter, ..base }
            })
        });
        let uniform = blank(device, "studio", wgpu::BufferUsages::UNIFORM, size_of::<StudioUniform>());
        let resources = [
            uniform.as_entire_binding(),
            TextureView(&shadow_map),
            Sampler(&comparing),
            TextureView(&room),
            Sampler(&smooth),
        ];
        let group = bind_group(device, &layouts.studio, resources);
        let caster_group = bind_group(device, &layouts.page, [uniform.as_entire_binding()]);
        Self { group, caster_group, shadow_map, uniform }
    }

    /// `lit` holds all copies, along the light's [axes](Light::axes).
    pub fn write(&self, queue: &wgpu::Queue, camera: &Camera, lit: Bounds, light: Light) {
        let light_from_world = light.axes(camera);
        let outside = (Mat4::from_cols(Vec4::ZERO, Vec4::ZERO, Vec4::ZERO, Vec4::splat(2.0)), 0.0);
        let (map_from_world, texel) = fit_map(lit, light_from_world).filter(|_| light.shadows).unwrap_or(outside);
        let (exposure, turn) = (light.exposure.exp2(), Vec2::from_angle(light.radians(camera)));
        let towards_key = light_from_world.row(2);
        let uniform = StudioUniform { map_from_world, towards_key, exposure, turn, texel, padding: 0.0 };
        queue.write_buffer(&self.uniform, 0, bytemuck::bytes_of(&uniform));
    }
}

/// Its width in the world, in a map that holds `lit`. It grows in steps, so that edges do not shimmer.
pub(crate) fn shadow_texel(lit: Bounds) -> f32 {
    ((4.0 * (1.05 * lit.extent().truncate().max_element()).log2()).ceil() / 4.0).exp2() / SHADOW_SIDE as f32
}

/// The map and the width of its texels. It moves by whole texels, for the same reason.
fn fit_map(lit: Bounds, light_from_world: Mat3) -> Option<(Mat4, f32)> {
    let texel = shadow_texel(lit);
    let width = texel * SHADOW_SIDE as f32;
    let depth = lit.extent().z + 0.2 * width;
    let origin = ((lit.centre() / texel).round() * texel).with_z(lit.max.z + 0.1 * width);
    let scale = Vec3::new(2.0 / width, 2.0 / width, -1.0 / depth);
    let map_from_world = Mat4::from_scale(scale) * Mat4::from_translation(-origin) * Mat4::from_mat3(light_from_world);
    (map_from_world.is_finite() && texel.is_normal()).then_some((map_from_world, texel))
}

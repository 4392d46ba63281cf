//! The studio's room as a cube map, prefiltered for each roughness.
//!
//! Each mip level is the room's light, gathered over a GGX lobe about the reflected ray. That is the first half of the
//! split-sum approximation (Karis, 2013).

use std::{f32::consts::TAU, sync::LazyLock};

use glam::{Vec3, Vec3A, vec3a};
use wgpu::util::{DeviceExt, TextureDataOrder};

const SIDE: u32 = 128;

/// For each level, from a mirror to a roughness of one.
const SAMPLES: [u32; 5] = [1, 16, 64, 192, 512];

/// Each with its direction, the cosines of the angles at which it begins to fade and has gone, and its colour. The
/// camera is towards +Z.
const SOFT_BOXES: [(Vec3A, [f32; 2], Vec3A); 5] = [
    (vec3a(0.0, 0.98, 0.2), [0.93, 0.86], vec3a(0.7, 0.7, 0.7)),
    (vec3a(0.8, 0.15, 0.58), [0.95, 0.9], vec3a(0.8, 0.88, 1.05)),
    (vec3a(-0.5, 0.1, 0.86), [0.97, 0.92], vec3a(0.55, 0.53, 0.5)),
    (vec3a(0.6, 0.4, -0.69), [0.97, 0.93], vec3a(3.2, 3.3, 3.6)),
    (vec3a(-0.8, 0.25, -0.545), [0.98, 0.95], vec3a(2.2, 2.2, 2.3)),
];

fn radiance(direction: Vec3A) -> Vec3A {
    let ramp = |from: f32, to: f32, at: f32| ((at - from) / (to - from)).clamp(0.0, 1.0);
    let walls = vec3a(0.17, 0.18, 0.2).lerp(vec3a(0.22, 0.23, 0.25), ramp(0.0, 0.8, direction.y));
    let mut light = vec3a(0.17, 0.16, 0.15).lerp(walls, ramp(-0.1, 0.05, direction.y));
    for (towards, [full, gone], color) in SOFT_BOXES {
        light += color * ramp(gone, full, direction.dot(towards));
    }
    light
}

/// Where GGX sends a ray that meets a surface head on, about +Z. They are spread by the golden angle.
fn lobe(roughness: f32, count: u32) -> Vec<Vec3> {
    let reflected = |index: u32| {
        let (share, around) = ((index as f32 + 0.5) / count as f32, TAU * 0.381_966 * index as f32);
        let tilt = 2.0 * (roughness * roughness * (share / (1.0 - share)).sqrt()).atan();
        Vec3::new(tilt.sin() * around.cos(), tilt.sin() * around.sin(), tilt.cos())
    };
    (0..count).map(reflected).filter(|ray| ray.z > 0.0).collect()
}

/// `texel` counts through the six faces, in wgpu's order.
fn direction(texel: u32, side: u32) -> Vec3A {
    let [u, v] = [texel % side, texel / side % side].map(|at| (2 * at + 1) as f32 / side as f32 - 1.0);
    let faces = [[1.0, -v, -u], [-1.0, -v, u], [u, 1.0, v], [u, -1.0, -v], [u, -v, 1.0], [-u, -v, -1.0]];
    Vec3A::from(faces[(texel / side / side) as usize]).normalize()
}

/// Nine bits for each channel, and five for an exponent that they share.
fn packed(color: Vec3A) -> u32 {
    let exponent = (1.01 * color.max_element()).log2().ceil();
    let [r, g, b] = (color * (9.0 - exponent).exp2()).round().to_array().map(|channel| channel as u32);
    r | g << 9 | b << 18 | ((exponent + 15.0) as u32) << 27
}

fn level(level: usize) -> Vec<u32> {
    let (side, rays) = (SIDE >> level, lobe(level as f32 / (SAMPLES.len() - 1) as f32, SAMPLES[level]));
    let total: f32 = rays.iter().map(|ray| ray.z).sum();
    let gathered = |texel: u32| {
        let normal = direction(texel, side);
        let (across, along) = normal.any_orthonormal_pair();
        let light = rays.iter().map(|ray| ray.z * radiance(ray.x * across + ray.y * along + ray.z * normal));
        packed(light.sum::<Vec3A>() / total)
    };
    // Not on rayon's threads, where the first frame would wait behind the search for findings.
    (0..6 * side * side).map(gathered).collect()
}

static TEXELS: LazyLock<Vec<u32>> = LazyLock::new(|| (0..SAMPLES.len()).flat_map(level).collect());

/// Makes the room on another thread, while a model is read and a device is opened.
pub(crate) fn make_early() {
    std::thread::spawn(|| LazyLock::force(&TEXELS));
}

pub(crate) fn texture(device: &wgpu::Device, queue: &wgpu::Queue) -> wgpu::TextureView {
    let descriptor = wgpu::TextureDescriptor {
        label: Some("studio"),
        size: wgpu::Extent3d { width: SIDE, height: SIDE, depth_or_array_layers: 6 },
        mip_level_count: SAMPLES.len() as u32,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: wgpu::TextureFormat::Rgb9e5Ufloat,
        usage: wgpu::TextureUsages::TEXTURE_BINDING,
        view_formats: &[],
    };
    let texture =
        device.create_texture_with_data(queue, &descriptor, TextureDataOrder::MipMajor, bytemuck::cast_slice(&TEXELS));
    texture.create_view(&wgpu::TextureViewDescriptor {
        dimension: Some(wgpu::TextureViewDimension::Cube),
        ..Default::default()
    })
}

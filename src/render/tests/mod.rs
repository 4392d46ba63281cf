//! These need a graphics adapter, and fail without one. A software driver will do.

mod blending;
mod colorings;
mod crowds;
mod deformation;
mod device;
mod levels;
mod materials;
mod posing;
mod shaders;

use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use glam::{Mat4, camera::rh::proj::directx};

use super::*;
use crate::{
    deform::Skinning,
    model::{Image, Model},
    pose::{Copies, Pose},
};

const SIDE: u32 = 64;

const METHODS: [Skinning; 4] = [Skinning::Lbs, Skinning::Dqs, Skinning::Cor, Skinning::Rigid];

/// One test at a time, since OpenGL has one context.
fn gpu() -> MutexGuard<'static, Gpu> {
    static GPU: LazyLock<Mutex<Gpu>> = LazyLock::new(|| Mutex::new(Gpu::headless().unwrap()));
    GPU.lock().unwrap_or_else(PoisonError::into_inner)
}

fn renderer(gpu: &Gpu, model: &Arc<Model>, limits: &wgpu::Limits) -> Renderer {
    // As for a GPU, whatever the tests run on. Those of the commands take the other way.
    let destination = Destination::within(limits);
    let baked = Baked::new(model.clone(), &destination, Contents::Materials).unwrap();
    gpu.upload(baked, Canvas::target(Picture::FORMAT, 1), Texturing::AtOnce).unwrap()
}

/// Looks along −Z with no perspective, at a square of this half width around (0, `height`).
fn front_camera(height: f32, half: f32) -> Camera {
    Camera::new(
        Mat4::from_translation(-glam::vec3(0.0, height, 50.0)),
        directx::orthographic(-half, half, -half, half, 40.0, 60.0),
    )
}

/// On a transparent background.
fn draw(model: &Arc<Model>, camera: Camera, posed: Posed, look: &Look) -> Image {
    let gpu = gpu();
    draw_with(&gpu, renderer(&gpu, model, &gpu.device.limits()), camera, posed, look)
}

fn draw_with(gpu: &Gpu, mut renderer: Renderer, camera: Camera, posed: Posed, look: &Look) -> Image {
    let picture = Picture::new(gpu, [SIDE; 2], Picture::FORMAT).unwrap();
    renderer.prepare_look(&camera, posed, look).unwrap();
    let canvas = Canvas::new(gpu, [SIDE; 2], Canvas::target(Picture::FORMAT, 1));
    canvas.draw(gpu, &picture.view, Some(wgpu::Color::TRANSPARENT), true, |pass| renderer.draw(pass));
    picture.read(gpu).unwrap()
}

fn alone(pose: &Pose, skinning: Skinning) -> Posed<'_> {
    all_of(std::slice::from_ref(pose), skinning)
}

fn all_of(poses: &[Pose], skinning: Skinning) -> Posed<'_> {
    Posed { copies: Copies::Posed(poses), deformer: skinning.into() }
}

#[track_caller]
fn assert_color(actual: [u8; 4], expected: [u8; 4], tolerance: u8) {
    assert!(actual.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= tolerance), "{actual:?} is not {expected:?}");
}

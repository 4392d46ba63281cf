//! A crowd of which a tenth is in view, against all in view: `cargo bench --bench view -- FILE CLIP COPIES SPACING`.

mod rounds;
#[path = "../examples/support/mod.rs"]
mod support;

use std::{cell::RefCell, sync::Arc, time::Instant};

use sinew::{
    Camera, Model, Motion, Pose, Renderer, Rotation, Skinning,
    glam::{Affine3A, Vec3, camera::rh, vec3},
};

/// From above, on this share of the area of a square.
fn camera(width: f32, share: f32) -> Camera {
    let half = share.sqrt() * width / 2.0;
    let view = rh::view::look_at_mat4(width * Vec3::Y, Vec3::ZERO, Vec3::NEG_Z);
    Camera::new(view, rh::proj::directx::orthographic(-half, half, -half, half, 0.0, 2.0 * width))
}

fn compare_views(file: &str, clip: usize, copies: usize, spacing: f32) -> support::Result<()> {
    let (device, queue) = support::open_device()?;
    let model = Arc::new(Model::open(file)?);
    let motion = Motion::new(&model, clip, Rotation::File)?;
    let renderer = RefCell::new(Renderer::new(&device, &queue, model.clone(), support::TARGET)?);
    let side = (copies as f32).sqrt().ceil();
    let sample = |copy: usize, pose: &mut Pose| {
        motion.sample(model.clips()[clip].looped(0.1 * copy as f32), pose);
        let along = |cell: f32| (cell.floor() - (side - 1.0) / 2.0) * spacing;
        Affine3A::from_translation(vec3(along(copy as f32 % side), 0.0, along(copy as f32 / side)))
    };
    for skinning in [Skinning::Lbs, Skinning::Dqs] {
        let frame_ms = |share: f32| {
            let (mut renderer, started) = (renderer.borrow_mut(), Instant::now());
            renderer.prepare_crowd(&camera(side * spacing, share), copies, skinning, sample).unwrap();
            support::picture(&device, &queue, |pass| renderer.draw(pass)).unwrap();
            1e3 * started.elapsed().as_secs_f64()
        };
        // The first frame builds the pipelines.
        frame_ms(0.1);
        let what = format!("frame, a tenth in view against all, under {skinning:?}");
        rounds::compare(&what, "ms", || frame_ms(0.1), || frame_ms(1.0));
    }
    Ok(())
}

fn main() -> support::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    match &arguments[..] {
        [] => compare_views("assets/demo.glb", 0, 1000, 2.0),
        [file, clip, copies, spacing] => compare_views(file, clip.parse()?, copies.parse()?, spacing.parse()?),
        _ => Err("expected FILE CLIP COPIES SPACING, or nothing".into()),
    }
}

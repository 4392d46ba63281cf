//! Loads, poses and draws a character with your own device, target and camera. Writes `draw.png`.

mod support;

use std::sync::Arc;

use sinew::{
    Camera, Model, Motion, Pose, Renderer, Rotation, Skinning,
    glam::{Affine3A, Vec3, camera::rh, vec3},
};

fn draw(time: f32, skinning: Skinning) -> support::Result<image::RgbaImage> {
    let (device, queue) = support::open_device()?;

    // Once.
    let model = Arc::new(Model::open("assets/demo.glb")?);
    let motion = Motion::new(&model, 0, Rotation::Squad)?;
    let mut renderer = Renderer::new(&device, &queue, model.clone(), support::TARGET)?;
    let mut poses = [Pose::new(&model)];

    // Each frame. More poses draw more copies, and `prepare_crowd` is for many.
    motion.evaluate(model.clips()[0].looped(time), Affine3A::IDENTITY, &mut poses[0]);
    let view = rh::view::look_at_mat4(vec3(0.0, 1.0, 4.0), vec3(0.0, 0.9, 0.0), Vec3::Y);
    let camera = Camera::new(view, rh::proj::directx::perspective(0.6, 1.0, 0.1, 100.0));
    renderer.prepare(&camera, &poses, skinning)?;
    support::picture(&device, &queue, |pass| renderer.draw(pass))
}

fn main() -> support::Result<()> {
    Ok(draw(0.5, Skinning::Dqs)?.save("draw.png")?)
}

#[test]
fn the_twisted_forearms_cover_more_under_dqs() {
    let [lbs, dqs] = [Skinning::Lbs, Skinning::Dqs]
        .map(|skinning| draw(0.5, skinning).unwrap().pixels().filter(|p| p[3] > 0).count());
    assert!(lbs > 20_000 && dqs > lbs + 500, "{lbs} and {dqs} pixels");
}

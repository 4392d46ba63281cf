//! A device that is slow to build pipelines, or breaks down.

use std::sync::mpsc;

use super::*;
use crate::{
    fixtures::{ELBOW, Tube},
    pose::{Motion, Rotation},
};

#[test]
fn a_joint_that_begins_to_squash_or_mirror_needs_no_new_pipeline() {
    for scale in [[1.0, 0.3, 1.0], [-1.0, -1.0, -1.0], [0.0; 3]] {
        let mut file = Tube::with(3, 3).file();
        file.channel("Squash", (ELBOW, "scale"), "STEP", &[0.0, 1.0], [[1.0; 3], scale].as_flattened());
        let (model, gpu) = (Arc::new(file.model()), gpu());
        let (motion, mut renderer) =
            (Motion::new(&model, 0, Rotation::File).unwrap(), renderer(&gpu, &model, &gpu.device.limits()));
        let built = [0.0, 1.0].map(|time| {
            renderer.prepare(&front_camera(1.0, 1.0), &[motion.pose_at(time)], Skinning::Dqs).unwrap();
            renderer.pipelines.count()
        });
        assert_eq!(built, [1, 1]);
    }
}

#[test]
fn a_frame_need_not_wait_for_its_pipelines() {
    let (model, gpu) = (Arc::new(Tube::with(3, 3).file().model()), gpu());
    let (mut renderer, (wake, woken)) = (renderer(&gpu, &model, &gpu.device.limits()), mpsc::channel());
    renderer.build_in_background(Arc::new(move || _ = wake.send(())));
    let pose = Pose::new(&model);
    let mut prepare =
        || renderer.prepare_look(&front_camera(1.0, 1.0), alone(&pose, Skinning::Lbs), &Look::default()).unwrap();
    assert_eq!(prepare(), Readiness::Waiting);
    woken.recv().unwrap();
    assert_eq!(prepare(), Readiness::Ready);
}

#[test]
fn a_lost_device_is_named_and_nothing_panics() {
    let (model, _turn) = (Arc::new(Tube::with(3, 3).file().model()), gpu());
    let doomed = Gpu::headless().unwrap();
    let picture = Picture::new(&doomed, [SIDE; 2], Picture::FORMAT).unwrap();
    let within_a_library = doomed.guard::<()>(|| {
        doomed.device.destroy();
        _ = doomed.device.poll(wgpu::PollType::wait_indefinitely());
        panic!("as egui does");
    });
    // A user's own device has no guard.
    _ = Renderer::new(&doomed.device, &doomed.queue, model, Canvas::target(Picture::FORMAT, 1));
    for error in [within_a_library.unwrap_err(), picture.read(&doomed).unwrap_err()] {
        assert_eq!(error.to_string(), "the graphics device was lost, as when its driver resets, so try again.");
    }
}

//! Copies outside the view are skipped, and that changes no pixel.

use glam::{Affine3A, Vec3};

use super::*;
use crate::{
    deform::Deformation,
    fixtures::{Tube, bend, twist},
    pose::{Motion, Rotation},
    render::reach::Reach,
};

/// It bends, twists and grows, and a target throws it far to one side.
fn crowd() -> (Arc<Model>, Vec<Pose>) {
    let (tube, mut file) = (Tube::with(9, 6), Tube::with(9, 6).with_joints(4).file());
    file.turn("Move", 1, &[(0.0, twist(0.0)), (1.0, twist(175.0))]);
    file.turn("Move", 3, &[(0.0, bend(-150.0)), (1.0, bend(20.0))]);
    file.channel("Move", (4, "scale"), "LINEAR", &[0.0, 1.0], &[1.0, 1.0, 1.0, 3.0, 0.5, 1.0]);
    file.target("throw", &[&vec![Vec3::X; tube.positions.len()]]);
    let model = Arc::new(file.model());
    let motion = Motion::new(&model, 0, Rotation::File).unwrap();
    let posed = |copy: i16| {
        let mut pose = Pose::new(&model);
        motion.evaluate(
            f32::from(copy.rem_euclid(7)) / 6.0,
            Affine3A::from_translation(f32::from(copy) * Vec3::X),
            &mut pose,
        );
        pose.weights[0] = if copy == 20 { -20.0 } else { 0.0 };
        pose
    };
    let poses = (-100..100).map(posed).collect();
    (model, poses)
}

#[test]
fn a_copy_s_ball_holds_all_its_vertices() {
    let (model, poses) = crowd();
    let reach = Reach::of(&model);
    for (pose, skinning) in poses.iter().flat_map(|pose| METHODS.map(|skinning| (pose, skinning))) {
        let Some((centre, radius)) = reach.ball(pose, skinning) else { continue };
        let positions = Deformation::new(&model, pose, skinning).positions(&model.parts[0]);
        assert!(positions.iter().all(|position| position.distance(centre) <= radius));
    }
}

#[test]
fn skipping_copies_changes_no_pixel() {
    let ((model, poses), camera, gpu) = (crowd(), front_camera(1.0, 3.0), gpu());
    for skinning in [Skinning::Lbs, Skinning::Dqs] {
        let posed = Posed { poses: &poses, deformer: skinning.into() };
        // Nothing is skipped where every digit counts.
        let [(some, skipping), (all, whole)] = [false, true].map(|exact| {
            let (mut renderer, look) =
                (renderer(&gpu, &model, &gpu.device.limits()), Look { exact, ..Look::default() });
            renderer.prepare_look(&camera, posed, &look).unwrap();
            let count = renderer.frame.copies().len();
            (count, draw_with(&gpu, renderer, camera, posed, &look))
        });
        assert!(all == 200 && some < 80 && skipping == whole, "{some} copies under {skinning:?}");
    }
}

//! Copies outside the view are skipped, and that changes no pixel.

use fearless_simd::{Level, dispatch};
use glam::{Affine3A, Mat3A, Vec3};
use serde_json::json;

use super::*;
use crate::{
    deform::Deformation,
    fixtures::{MESH, Tube, bend, twist},
    model::Lod,
    pose::{JointsInUse, Motion, Rotation, Workspace},
    render::crowd::{palettes::Precision, skin_bounds::SkinBounds},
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

fn in_view(renderer: &Renderer) -> usize {
    renderer.frame.order.seen.iter().map(|run| run.copies.len()).sum()
}

#[test]
fn a_copy_s_ball_holds_all_its_vertices() {
    let (model, poses) = crowd();
    let (mut reach, mut workspace) = (SkinBounds::of(&model), Workspace::new(&model.rig));
    let joints = JointsInUse::by_all_vertices(&model);
    for (copy, skinning) in (0..poses.len()).flat_map(|copy| METHODS.map(|skinning| (copy, skinning))) {
        let reach = reach.prepare(&model, skinning);
        let batch = workspace.batch(Level::new(), Copies::Posed(&poses), copy..copy + 1, &joints).unwrap();
        let [spread, ..] = dispatch!(Level::new(), simd => reach.posed_boxes(simd, &batch, Mat3A::IDENTITY));
        let (centre, radius) = (spread.bounds.centre(), reach.radius(&poses[copy], spread, skinning));
        let positions = Deformation::new(&model, &poses[copy], skinning).positions(&model.parts[0]);
        assert!(radius.is_finite() && positions.iter().all(|position| position.distance(centre) <= radius));
    }
}

#[test]
fn skipping_copies_changes_no_pixel() {
    let ((model, poses), camera, gpu) = (crowd(), front_camera(1.0, 3.0), gpu());
    for skinning in METHODS {
        // Nothing is skipped where every digit counts.
        let [(some, skipping), (all, whole)] = [Precision::Drawing, Precision::Exact].map(|precision| {
            let (mut renderer, look) =
                (renderer(&gpu, &model, &gpu.device.limits()), Look { precision, ..Look::default() });
            renderer.prepare_look(&camera, all_of(&poses, skinning), &look).unwrap();
            (in_view(&renderer), draw_with(&gpu, renderer, camera, all_of(&poses, skinning), &look))
        });
        assert!(all == 200 && some < 80 && skipping == whole, "{some} copies under {skinning:?}");
    }
}

#[test]
fn a_copy_outside_the_view_still_casts_its_shadow() {
    let ((model, poses), camera, gpu) = (crowd(), front_camera(1.0, 3.0), gpu());
    let mut renderer = renderer(&gpu, &model, &gpu.device.limits());
    renderer.set_studio_light(true);
    renderer.prepare(&camera, &poses, Skinning::Lbs).unwrap();
    assert!(in_view(&renderer) < 80);
    assert_eq!(renderer.frame.order.copies().len(), 200);
}

/// Crowds grow and shrink, some frames are never drawn, and none is waited for until all are submitted.
#[test]
fn frames_that_overlap_show_their_own_palettes_whichever_way_those_are_delivered() {
    let ((model, poses), camera, gpu) = (crowd(), front_camera(1.0, 3.0), gpu());
    let (target, crowds) =
        (Canvas::target(Picture::FORMAT, 1), [100..101, 101..102, 98..103, 99..101, 50..150, 102..104, 60..140]);
    let (mut own, canvas) = (renderer(&gpu, &model, &gpu.device.limits()), Canvas::new(&gpu, [SIDE; 2], target));
    let pictures = crowds.clone().map(|crowd| {
        let picture = Picture::new(&gpu, [SIDE; 2], Picture::FORMAT).unwrap();
        own.prepare(&camera, &poses[..2], Skinning::Lbs).unwrap();
        own.prepare(&camera, &poses[crowd], Skinning::Dqs).unwrap();
        canvas.draw(&gpu, &picture.view, Some(wgpu::Color::TRANSPARENT), true, |pass| own.draw(pass));
        picture
    });
    for (crowd, picture) in crowds.into_iter().zip(pictures) {
        // The library's renderers always have them copied.
        let fresh = Renderer::new(&gpu.device, &gpu.queue, model.clone(), target).unwrap();
        let expected = draw_with(&gpu, fresh, camera, all_of(&poses[crowd], Skinning::Dqs), &Look::default());
        assert!(picture.read(&gpu).unwrap() == expected && expected.pixels().any(|pixel| pixel[3] > 0));
    }

    let buffers = own.frame.buffers.palette_buffers().max(2);
    for _ in 0..20 {
        own.prepare(&camera, &poses[..2], Skinning::Lbs).unwrap();
        gpu.queue.submit([]);
        gpu.wait().unwrap();
    }
    assert!(own.frame.buffers.palette_buffers() <= buffers, "steady frames take turns with the same buffers");
}

/// wgpu makes a staging buffer for each write, whoever asks for it.
#[test]
fn a_steady_frame_allocates_only_what_its_writes_to_the_device_do() {
    let mut file = Tube::with(9, 6).file().moving(bend(90.0));
    file.json["materials"] = json!([{ "alphaMode": "BLEND" }]);
    file.json["meshes"][0]["primitives"][0]["material"] = json!(0);
    file.json["nodes"][MESH]["extensions"] = json!({ "KHR_node_visibility": { "visible": true } });
    file.json["nodes"]
        .as_array_mut()
        .unwrap()
        .push(json!({ "extensions": { "KHR_node_visibility": { "visible": false } } }));
    let (model, gpu) = (Arc::new(file.model()), gpu());
    assert!(model.rig.can_hide);
    let motion = Motion::new(&model, 0, Rotation::File).unwrap();
    let mut renderer = renderer(&gpu, &model, &gpu.device.limits());
    let fewest_allocations = |frame: &mut dyn FnMut()| {
        let mut count = || {
            gpu.queue.submit([]);
            gpu.wait().unwrap();
            allocation_counter::measure(&mut *frame).count_total
        };
        (0..6).map(|_| count()).min().unwrap()
    };
    let mut in_a_frame = |detail: f32| {
        fewest_allocations(&mut || {
            renderer.set_detail(detail, SIDE);
            let sample = |copy: usize, pose: &mut Pose| {
                motion.sample(copy as f32 / 20.0, pose);
                Affine3A::from_translation(copy as f32 * Vec3::X)
            };
            renderer.prepare_crowd(&front_camera(1.0, 3.0), 20, Skinning::Dqs, sample).unwrap();
        })
    };
    let in_a_frame = in_a_frame(0.0).max(in_a_frame(1.0));
    assert!(renderer.frame.order.seen[0].lod > Lod::EXACT);
    let [palettes, others @ ..] =
        [(); 4].map(|()| crate::render::device::buffers::blank(&gpu.device, "", wgpu::BufferUsages::STORAGE, 256));
    let in_wgpu = fewest_allocations(&mut || {
        drop(gpu.queue.write_buffer_with(&palettes, 0, wgpu::BufferSize::new(256).unwrap()));
        // The uniform, the lists and the sorted faces.
        others.iter().for_each(|buffer| gpu.queue.write_buffer(buffer, 0, &[0; 256]));
    });
    assert!(in_a_frame <= in_wgpu, "{in_a_frame} against {in_wgpu}");
}

//! The vertex stage against the CPU, and both against answers worked out by hand.

use std::num::NonZeroU32;

use glam::{Affine3A, Quat, Vec3};
use serde_json::json;

use super::*;
use crate::{
    deform::{Deformation, Deformer},
    error::ErrorKind,
    fixtures::{ELBOW, File, MESH, RADIUS, ROOT, Tube, assert_all_near, assert_near, bend, twist},
    pose::{Motion, Rotation},
    render::crowd::palettes::PaletteFormat,
};

/// Checks that GPU and CPU agree at 1 s into the first clip, and returns what the GPU found for the first part.
fn agreed_with(file: &File, deformer: Deformer, limits: Option<wgpu::Limits>) -> Vec<PosedVertex> {
    let (gpu, model) = (gpu(), Arc::new(file.model()));
    let pose = Motion::of(&model, model.clips.first(), Default::default()).pose_at(1.0);
    let mut renderer = renderer(&gpu, &model, &limits.clone().unwrap_or(gpu.device.limits()));
    assert!(limits.is_none() || renderer.scene.draws.len() > 2, "the limits split nothing");
    let mut parts = renderer.read_vertices(&pose, deformer).unwrap();
    gpu.wait().unwrap();
    let cpu = Deformation::new(&model, &pose, deformer);
    for (part, PosedPart { vertices }) in model.parts.iter().zip(&parts) {
        assert_all_near(&vertices.iter().map(|vertex| vertex.position).collect::<Vec<_>>(), &cpu.positions(part), 2e-5);
        if !model.primitive(part).normals.is_empty() {
            assert_all_near(&vertices.iter().map(|vertex| vertex.normal).collect::<Vec<_>>(), &cpu.normals(part), 2e-4);
        }
    }
    parts.swap_remove(0).vertices
}

fn agreed(file: &File, skinning: Skinning) -> Vec<PosedVertex> {
    agreed_with(file, skinning.into(), None)
}

/// Nine influences a vertex, uneven scale, a mirror, and dense and sparse targets with weights outside 0..1.
fn awkward() -> File {
    let tube = Tube::with(21, 8).with_joints(9);
    let mut file = tube.file().moving(bend(70.0) * twist(50.0));
    file.turn("Move", 6, &[(0.0, Quat::from_rotation_x(1.0))]);
    file.json["nodes"][ROOT]["scale"] = json!([-1.0, 1.2, 0.9]);
    file.json["nodes"][4]["scale"] = json!([1.4, 0.8, 1.1]);
    let swell: Vec<Vec3> = tube.normals.iter().map(|normal| 0.1 * normal).collect();
    let spots: Vec<Vec3> =
        (0..tube.positions.len()).map(|vertex| Vec3::X * f32::from(vertex % 37 == 5) / 7.0).collect();
    file.target("swell", &[&swell]);
    file.target("unused", &[&swell]);
    file.target("spots", &[&spots, &spots]);
    file.channel("Move", (MESH, "weights"), "LINEAR", &[0.0, 1.0], &[0.0, 0.0, 0.0, -0.6, 0.0, 1.7]);
    file
}

#[test]
fn a_half_and_half_ring_shrinks_by_the_cosine_under_lbs_alone() {
    let tube = Tube::new();
    for degrees in [60.0_f32, 120.0, 170.0] {
        let kept = (degrees / 2.0).to_radians().cos();
        for (skinning, radius) in [(Skinning::Lbs, kept * RADIUS), (Skinning::Dqs, RADIUS), (Skinning::Cor, RADIUS)] {
            let posed = agreed(&tube.file().moving(twist(degrees)), skinning);
            for vertex in tube.middle() {
                let outwards = twist(degrees / 2.0) * tube.normals[vertex];
                assert_all_near(
                    &[posed[vertex].position, posed[vertex].normal],
                    &[Vec3::Y + radius * outwards, outwards],
                    1e-4,
                );
            }
        }
    }
}

#[test]
fn every_method_matches_the_cpu_on_an_awkward_rig() {
    for skinning in METHODS {
        for max_influences in [None, NonZeroU32::new(2), NonZeroU32::new(6)] {
            assert!(
                agreed_with(&awkward(), Deformer { skinning, max_influences }, None)
                    .iter()
                    .all(|vertex| vertex.mirrored)
            );
        }
    }
}

#[test]
fn the_short_palette_gives_the_same_answer_under_even_scales_and_mirrors() {
    let mut file = awkward();
    file.json["nodes"][ROOT]["scale"] = json!([-0.5, 0.5, 0.5]);
    file.json["nodes"][4]["scale"] = json!([1.5, 1.5, 1.5]);
    for (file, format) in [(file, PaletteFormat::Similarity), (awkward(), PaletteFormat::MatrixAndRotation)] {
        let (model, mut palettes) = (Arc::new(file.model()), Vec::new());
        let mut poser = CrowdPoser::new(&model);
        poser.pose_into_memory(Copies::Posed(&[Pose::new(&model)]), Skinning::Dqs, &mut palettes).unwrap();
        assert_eq!((poser.format, palettes.len()), (format, 9 * 16 * format as usize));
        [Skinning::Dqs, Skinning::Cor].into_iter().for_each(|skinning| _ = agreed(&file, skinning));
    }
}

#[test]
fn dqs_takes_the_short_way_between_opposite_hemispheres() {
    let (tube, mut file) = (Tube::new(), Tube::new().file().moving(twist(40.0)));
    // Its first choice of sign for a rotation flips somewhere on this circle.
    for degrees in (0..360).step_by(30).map(|degrees| degrees as f32) {
        file.json["nodes"][ROOT]["rotation"] = json!(twist(degrees).to_array());
        let vertex = tube.middle().start;
        assert_all_near(
            &[agreed(&file, Skinning::Dqs)[vertex].position],
            &[twist(degrees + 20.0) * tube.positions[vertex]],
            1e-5,
        );
    }
}

#[test]
fn morphs_go_in_before_skinning() {
    let (tube, mut file) = (Tube::with(3, 4), Tube::with(3, 4).file().moving(bend(90.0)));
    file.target("longer", &[&[Vec3::Y; 12]]);
    file.json["nodes"][MESH]["weights"] = json!([-0.5]);
    for skinning in METHODS {
        assert_all_near(
            &[agreed(&file, skinning)[11].position],
            &[Vec3::Y + bend(90.0) * tube.positions[11].with_y(0.5)],
            1e-5,
        );
    }
}

#[test]
fn each_vertex_gets_only_the_targets_that_reach_it() {
    let (tube, mut file) = (Tube::new(), Tube::new().file());
    for band in 0..5 {
        let in_band = |position: &Vec3| Vec3::X * f32::from((position.y * 2.4) as i32 == band);
        file.target("band", &[&tube.positions.iter().map(in_band).collect::<Vec<_>>()]);
    }
    file.json["nodes"][MESH]["weights"] = json!([1, 0, 3, 4, 0]);
    let moved = |(posed, rest): (&PosedVertex, &Vec3)| (posed.position.x - rest.x).round() as i32;
    let mut bands: Vec<i32> = agreed(&file, Skinning::Lbs).iter().zip(&tube.positions).map(moved).collect();
    bands.dedup();
    assert_eq!(bands, [1, 0, 3, 4, 0]);
}

/// Target `t` moves every vertex whose number it divides, so targets overlap in all ways. One group of them is idle.
#[test]
fn many_overlapping_targets_are_each_added_once_with_their_own_weight() {
    let (tube, mut file) = (Tube::with(21, 7), Tube::with(21, 7).file());
    let (targets, vertices) = (1..=130_usize, 0..tube.positions.len());
    let weight = |target: usize| if target.is_multiple_of(5) || (33..=64).contains(&target) { 0 } else { target };
    for target in targets.clone() {
        let deltas: Vec<Vec3> = vertices.clone().map(|vertex| Vec3::X * f32::from(vertex % target == 0)).collect();
        file.target("divisor", &[&deltas]);
    }
    file.json["nodes"][MESH]["weights"] = targets.clone().map(|target| weight(target) as f32 / 4096.0).collect();
    let posed = agreed(&file, Skinning::Lbs);
    for vertex in vertices {
        let expected: usize = targets.clone().filter(|target| vertex % target == 0).map(weight).sum();
        assert_near(4096.0 * (posed[vertex].position.x - tube.positions[vertex].x), expected as f32, 0.01);
    }
}

#[test]
fn a_joint_of_no_size_stays_finite() {
    let (gpu, mut file) = (gpu(), Tube::new().file());
    file.json["nodes"][ELBOW]["scale"] = json!([0, 0, 0]);
    let model = Arc::new(file.model());
    for skinning in METHODS {
        let posed =
            renderer(&gpu, &model, &gpu.device.limits()).read_vertices(&Pose::new(&model), skinning.into()).unwrap();
        assert!(posed[0].vertices.iter().all(|vertex| vertex.position.is_finite() && vertex.normal.is_normalized()));
        assert_near(posed[0].vertices.last().unwrap().position.distance(Vec3::Y), 0.0, 1e-5);
    }
}

#[test]
fn welded_vertices_are_all_read_back() {
    assert_eq!(agreed(&Tube::with(9, 5).unwelded().file().moving(bend(60.0)), Skinning::Cor).len(), 240);
}

#[test]
fn data_beyond_one_buffer_or_binding_is_split() {
    let small_bindings = wgpu::Limits { max_storage_buffer_binding_size: 2048, ..Default::default() };
    let small_buffers = wgpu::Limits { max_buffer_size: 3000, ..Default::default() };
    for limits in [small_bindings, small_buffers] {
        agreed_with(&awkward(), Skinning::Cor.into(), Some(limits));
    }
    let limits = wgpu::Limits { max_storage_buffer_binding_size: 16, ..Default::default() };
    let hopeless = Destination::within(&limits);
    assert_eq!(
        Baked::new(Arc::new(awkward().model()), &hopeless, Contents::Shape).err().unwrap().kind(),
        ErrorKind::TooLarge
    );
}

#[test]
fn instances_are_read_back_across_pages() {
    let tube = Tube::with(41, 25);
    let mut file = File::of_triangles(&tube.positions, &tube.indices);
    let translations = file.accessor((0..1100).map(|instance| [instance as f32 / 256.0, 0.0, 0.0]));
    file.json["nodes"][0] = json!({ "mesh": 0, "scale": [2, 2, 2], "extensions": { "EXT_mesh_gpu_instancing": { "attributes": { "TRANSLATION": translations } } } });
    let last = agreed(&file, Skinning::Lbs)[1100 * 1025 - 1].position;
    assert_all_near(&[last], &[2.0 * (tube.positions[1024] + Vec3::X * 1099.0 / 256.0)], 1e-5);
}

#[test]
fn a_copy_in_a_crowd_matches_the_same_pose_drawn_alone() {
    let model = Arc::new(awkward().model());
    let motion = Motion::new(&model, 0, Rotation::File).unwrap();
    let sampler = &|copy: usize, pose: &mut Pose| {
        motion.sample(0.3 + 0.1 * copy as f32, pose);
        Affine3A::from_translation(32.0 * (copy as f32 - 4.0) * Vec3::X)
    };
    let crowd = Copies::Sampled { count: 9, sampler };
    // The middle copy is the only one within the camera's reach, and is 0.4 s ahead.
    let single = |time| {
        let mut pose = Pose::new(&model);
        motion.evaluate(time, Affine3A::IDENTITY, &mut pose);
        pose
    };
    for skinning in METHODS {
        let picture = |copies: Copies| {
            draw(&model, front_camera(1.0, 1.5), Posed { copies, deformer: skinning.into() }, &Look::default())
        };
        assert!(picture(crowd) == picture(Copies::Posed(&[single(0.3 + 0.4)])), "{skinning:?}");
        assert!(picture(crowd) != picture(Copies::Posed(&[single(0.3)])), "{skinning:?}");
    }
}

#[test]
fn a_pose_of_another_model_is_refused() {
    let (gpu, model) = (gpu(), Arc::new(Tube::new().file().model()));
    let outcome = renderer(&gpu, &model, &gpu.device.limits()).prepare(
        &front_camera(0.0, 1.0),
        &[Pose::new(&awkward().model())],
        Skinning::Lbs,
    );
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Mismatch);

    // The renderer is of use again afterwards.
    let mut renderer = renderer(&gpu, &model, &gpu.device.limits());
    let [foreign, own] = [&awkward().model(), &*model].map(|model| {
        let motion = Motion::of(model, None, Default::default());
        renderer.prepare_crowd(&front_camera(0.0, 1.0), 20, Skinning::Lbs, |_, pose| {
            motion.sample(0.0, pose);
            Affine3A::IDENTITY
        })
    });
    assert_eq!((foreign.unwrap_err().kind(), own.is_ok()), (ErrorKind::Mismatch, true));
}

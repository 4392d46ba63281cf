//! Posing eight copies at a time, against posing each on its own. These need no device.

use std::sync::atomic::{AtomicBool, Ordering};

use fearless_simd::Level;
use glam::{Affine3A, Quat, Vec3, Vec4};
use serde_json::json;

use super::*;
use crate::{
    fixtures::{File, MESH, ROOT, Tube, bend, twist},
    math::{angle_between, rotation_of},
    pose::{Cue, Cues, Layer, LayerMode, Motion, Sampling},
    render::crowd::{
        culling::Culler,
        palettes::{PaletteFormat, Precision},
        poser::Job,
        skin_bounds::SkinBounds,
    },
};

/// Its joints turn every way. It has a second clip, and a target.
fn even() -> File {
    let mut file = Tube::with(3, 3).with_joints(9).file();
    for joint in [1, 3, 4, 5, 6] {
        let axis = Vec3::new(joint as f32 - 3.5, 1.0, (joint % 3) as f32 - 1.0).normalize();
        let keys = [0.0, 1.0, 2.0, 3.0].map(|time| (time, Quat::from_axis_angle(axis, 2.0 * time)));
        file.turn("Move", joint, &keys);
    }
    file.channel("Move", (ROOT, "translation"), "LINEAR", &[0.0, 3.0], &[0.0, 0.0, 0.0, 1.0, 2.0, 3.0]);
    file.json["nodes"][5]["scale"] = json!([-1, 1, 1]);
    file.channel("Move", (5, "scale"), "LINEAR", &[0.0, 3.0], &[-1.0, 1.0, 1.0, -2.0, 2.0, 2.0]);
    file.target("a", &[&[Vec3::X; 9]]);
    file.channel("Move", (MESH, "weights"), "LINEAR", &[0.0, 3.0], &[0.0, 1.0]);
    file.turn("Other", 4, &[(0.0, twist(-170.0)), (3.0, bend(120.0))]);
    file
}

fn uneven() -> File {
    let mut file = even();
    file.channel("Move", (3, "scale"), "LINEAR", &[1.0, 3.0], &[1.0, 1.0, 1.0, 3.0, 0.5, 1.0]);
    let sheared = json!([1, 0, 0, 0, 0.5, 1, 0, 0, 0, 0, 1, 0, 0, 0.2, 0, 1]);
    file.json["nodes"][7]["matrix"] = sheared;
    file.json["nodes"][7].as_object_mut().unwrap().remove("translation");
    file
}

fn sampler(model: &Model) -> impl Fn(usize, &mut Pose) -> Affine3A + Sync + use<> {
    let layer = Layer { clip: 1, weight: 0.3, mode: LayerMode::Over, below: None };
    let motion = Motion::layered(model, Some(0), &[layer], Sampling::default());
    move |copy, pose| {
        motion.sample((copy as f32 * 0.137) % 3.0, pose);
        Affine3A::from_rotation_translation(twist(copy as f32), (copy % 7) as f32 * Vec3::X)
    }
}

/// All that this processor can run. The baseline is the portable path.
fn levels() -> Vec<Level> {
    #[cfg(target_arch = "x86_64")]
    let between = Level::new().as_sse4_2().map(Level::Sse4_2);
    #[cfg(not(target_arch = "x86_64"))]
    let between = None;
    [Level::baseline(), Level::new()].into_iter().chain(between).collect()
}

#[track_caller]
fn assert_entry(entry: &[Vec4], format: PaletteFormat, expected: &Affine3A) {
    let (matrix, rotation) = match *entry {
        [rotation, rest] => {
            let (scale, rotation) = (Vec3::splat(rest.w), Quat::from_vec4(rotation));
            (Mat4::from_scale_rotation_translation(scale, rotation, rest.truncate()), Some(rotation))
        }
        _ => (
            Mat4::from_cols(entry[0], entry[1], entry[2], Vec4::W).transpose(),
            entry.get(3).map(|&rotation| Quat::from_vec4(rotation)),
        ),
    };
    assert!(matrix.abs_diff_eq((*expected).into(), 2e-5), "{matrix} is not {expected} as {format:?}");
    assert!(rotation.is_none_or(|rotation| angle_between(rotation, rotation_of(expected.matrix3)) < 1e-5));
}

#[test]
fn every_instruction_set_gives_the_palettes_of_single_poses() {
    let cases = [
        (uneven(), Skinning::Lbs, PaletteFormat::Matrix),
        (even(), Skinning::Dqs, PaletteFormat::Similarity),
        (uneven(), Skinning::Dqs, PaletteFormat::MatrixAndRotation),
    ];
    for (file, skinning, format) in cases {
        let model = Arc::new(file.model());
        // Enough for several threads, and no multiple of the lanes.
        let (count, sampler) = (603, sampler(&model));
        let sampled = Copies::Sampled { count, sampler: &sampler };
        let poses: Vec<Pose> = (0..count).map(|copy| sampled.pose(copy, &mut Pose::new(&model)).clone()).collect();
        for (level, copies) in levels().into_iter().flat_map(|level| [(level, sampled), (level, Copies::Posed(&poses))])
        {
            let (mut poser, mut bytes) = (CrowdPoser::new(&model), Vec::new());
            poser.level = level;
            poser.pose_into_memory(copies, skinning, &mut bytes).unwrap();
            let vectors: Vec<Vec4> = bytes.chunks_exact(16).map(bytemuck::pod_read_unaligned).collect();
            assert_eq!((poser.format, vectors.len()), (format, count * model.rig.slots.len() * format as usize));
            let matrices = poses.iter().flat_map(|pose| &pose.world_from_mesh);
            vectors
                .chunks(format as usize)
                .zip(matrices)
                .for_each(|(entry, matrix)| assert_entry(entry, format, matrix));
            assert!((0..count).all(|copy| poser.weights(copy) == poses[copy].weights));
        }
    }
}

struct Staggered;

impl Cues for Staggered {
    /// Some are before the clip, at its keys, and after it.
    fn cue(&self, copy: usize) -> Cue {
        let world_from_model = Affine3A::from_rotation_translation(twist(copy as f32), (copy % 7) as f32 * Vec3::X);
        Cue { time: (copy % 29) as f32 * 0.125 - 0.25, world_from_model }
    }
}

/// Its clip has rotations on two lists of times, a translation and a scale, and nothing else.
fn plain() -> File {
    let mut file = uneven();
    let channels = file.json["animations"][0]["channels"].as_array_mut().unwrap();
    channels.retain(|channel| channel["target"]["path"] != "weights");
    file.turn("Move", 8, &[(0.5, twist(-170.0)), (0.6, bend(10.0)), (2.5, bend(120.0))]);
    file.json["meshes"][0]["weights"] = json!([0.25]);
    file
}

#[track_caller]
fn assert_playing_as_single_poses(file: &File, count: usize, level: Level) {
    let model = Arc::new(file.model());
    let motion = Motion::of(&model, Some(model.clip(0)), Sampling::default());
    let (copies, mut room) = (Copies::Playing { count, motion: &motion, cues: &Staggered }, Pose::new(&model));
    let (mut poser, mut bytes) = (CrowdPoser::new(&model), Vec::new());
    poser.level = level;
    poser.pose_into_memory(copies, Skinning::Lbs, &mut bytes).unwrap();
    let vectors: Vec<Vec4> = bytes.chunks_exact(16).map(bytemuck::pod_read_unaligned).collect();
    for (copy, palette) in vectors.chunks(3 * model.rig.slots.len()).enumerate() {
        let pose = copies.pose(copy, &mut room);
        palette
            .chunks(3)
            .zip(&pose.world_from_mesh)
            .for_each(|(entry, matrix)| assert_entry(entry, poser.format, matrix));
        assert_eq!(poser.weights(copy), pose.weights);
    }
}

#[test]
fn copies_of_one_motion_get_the_palettes_of_single_poses_whether_or_not_it_is_plain() {
    for level in levels() {
        assert_playing_as_single_poses(&plain(), 603, level);
        assert_playing_as_single_poses(&uneven(), 603, level);
    }
}

#[test]
fn a_crowd_that_outgrows_the_cache_is_written_whole() {
    assert_playing_as_single_poses(&plain(), 20_003, Level::new());
}

#[test]
fn a_pose_that_no_clip_can_make_widens_the_format_and_is_known_to_mirror() {
    let model = Arc::new(Tube::with(3, 3).file().model());
    let mut poser = CrowdPoser::new(&model);
    assert!(!poser.scaling.is_uneven && !poser.scaling.mirrors.contains(&true));
    let sampler =
        |copy, _: &mut Pose| Affine3A::from_scale(if copy == 13 { Vec3::new(-1.0, 2.0, 1.0) } else { Vec3::ONE });
    poser.pose_into_memory(Copies::Sampled { count: 20, sampler: &sampler }, Skinning::Dqs, &mut Vec::new()).unwrap();
    assert_eq!(poser.format, PaletteFormat::MatrixAndRotation);
    assert!(!poser.scaling.mirrors.contains(&false));
}

#[test]
fn a_steady_crowd_allocates_nothing_on_any_thread() {
    let model = Arc::new(even().model());
    let (sampler, reach) = (sampler(&model), SkinBounds::of(&model));
    let culler = Culler::new(&reach, Skinning::Dqs, &front_camera(1.0, 1.0), None, None);
    let copies = Copies::Sampled { count: 2000, sampler: &sampler };
    let (job, poser) = (Job { copies, precision: Precision::Drawing, culler: Some(&culler) }, CrowdPoser::new(&model));
    let frame_data = Mutex::new((vec![0; poser.palette_bytes(copies.count())], poser));

    // One thread runs the frames, and the others count what they do for it.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    pool.broadcast(|_| _ = sampler(0, &mut Pose::new(&model)));
    let allocations = || {
        let is_done = AtomicBool::new(false);
        let work = |thread: usize| {
            if thread == 0 {
                let (upload, poser) = &mut *frame_data.lock().unwrap();
                let all_fit = (0..5).all(|_| poser.pose(job, upload.as_mut_slice().into()).is_ok());
                is_done.store(true, Ordering::Relaxed);
                assert!(all_fit);
            }
            while !is_done.load(Ordering::Relaxed) {
                rayon::yield_now();
                std::thread::yield_now();
            }
        };
        pool.broadcast(|context| allocation_counter::measure(|| work(context.index())).count_total)
    };
    assert_ne!(allocations(), [0; 3], "the first frame makes its room");
    assert_eq!(allocations(), [0; 3]);
}

//! What converting costs: against ufbx's own loading and baking, and for ten times the frames or vertices. The FBX
//! files in the folder `SINEW_FBX` are measured too.

#[path = "../tests/fixtures/mod.rs"]
mod fixtures;
#[path = "../src/glb.rs"]
mod glb;
mod rounds;

use std::{env, fs, path::Path, process::Command, time::Instant};

use fixtures::{
    Tube,
    bvh::Dancer,
    fbx::{Arm, LINEAR},
};
use glam::Vec3;

fn with_vertices(count: usize) -> Vec<u8> {
    Arm::of(&Tube::with(count / 100, 100).chained(20)).turning("Z", 90.0).fbx.binary()
}

/// As motion capture is: every joint has a key in every frame, about each axis.
fn with_frames(count: usize) -> Vec<u8> {
    let Arm { mut fbx, joints, .. } = Arm::of(&Tube::with(21, 4).chained(20));
    let layer = fbx.take("Take 001", [0.0, count as f64 / 24.0]);
    for (index, &joint) in joints.iter().enumerate() {
        let keys = |pace: f64| -> Vec<(f64, f64)> {
            let times = (0..=count).map(|frame| frame as f64 / 24.0);
            times.map(|time| (time, 40.0 * (pace * time + index as f64).sin())).collect()
        };
        fbx.curves(layer, joint, "Lcl Rotation", LINEAR, &[("X", &keys(2.0)), ("Y", &keys(3.0)), ("Z", &keys(5.0))]);
    }
    fbx.binary()
}

fn bvh_with_frames(count: usize) -> Vec<u8> {
    let frame = |time: f32| (Vec3::new(time, 90.0 + time.sin(), 0.0), 10.0 * time.cos(), 40.0 * time.sin());
    Dancer { frames: (0..count).map(|at| frame(0.1 * at as f32)).collect(), ..Dancer::new() }.text().into_bytes()
}

fn convert(bytes: &[u8]) {
    sinew::__converted(bytes).unwrap().unwrap();
}

/// Into the same space, and with a key for each frame.
fn load_and_bake(bytes: &[u8]) {
    let options = ufbx::LoadOpts {
        target_axes: ufbx::CoordinateAxes::right_handed_y_up(),
        target_unit_meters: 1.0,
        space_conversion: ufbx::SpaceConversion::ModifyGeometry,
        geometry_transform_handling: ufbx::GeometryTransformHandling::ModifyGeometry,
        inherit_mode_handling: ufbx::InheritModeHandling::Compensate,
        ..Default::default()
    };
    let scene = ufbx::load_memory(bytes, options).unwrap();
    for take in &scene.anim_stacks {
        let resample_rate = scene.settings.frames_per_second;
        let options = ufbx::BakeOpts { resample_rate, max_keyframe_segments: 4096, ..Default::default() };
        ufbx::bake_anim(&scene, &take.anim, options).unwrap();
    }
}

/// In a new process. In an old one, a small file would reuse memory that a large one has to get from the system.
fn milliseconds(work: &str, file: &Path) -> f64 {
    let ran = Command::new(env::current_exe().unwrap()).arg(work).arg(file).output().unwrap();
    String::from_utf8(ran.stdout).unwrap().trim().parse().unwrap()
}

fn time_once(work: fn(&[u8]), file: &str) {
    let (bytes, started) = (fs::read(file).unwrap(), Instant::now());
    work(&bytes);
    println!("{}", 1e3 * started.elapsed().as_secs_f64());
}

fn against_ufbx(what: &str, file: &Path) {
    let what = format!("{what} against ufbx");
    rounds::compare(&what, "ms", || milliseconds("convert", file), || milliseconds("ufbx", file));
}

fn main() {
    match env::args().skip(1).collect::<Vec<_>>().as_slice() {
        [work, file] if work == "convert" => time_once(convert, file),
        [work, file] if work == "ufbx" => time_once(load_and_bake, file),
        _ => compare_all(),
    }
}

fn compare_all() {
    let scratch = tempfile::tempdir().unwrap();
    let kinds = [
        ("FBX vertices", 50_000, with_vertices as fn(_) -> _),
        ("FBX frames", 1000, with_frames),
        ("BVH frames", 50_000, bvh_with_frames),
    ];
    for (what, count, build) in kinds {
        let [small, large] = [count, 10 * count].map(|count| {
            let path = scratch.path().join(count.to_string());
            fs::write(&path, build(count)).unwrap();
            path
        });
        let sizes = format!("{} against {count} {what}", 10 * count);
        rounds::compare(&sizes, "ms", || milliseconds("convert", &large), || milliseconds("convert", &small));
        if what.starts_with("FBX") {
            against_ufbx(&format!("{} {what}", 10 * count), &large);
        }
    }
    for folder in env::var_os("SINEW_FBX").iter().map(fs::read_dir) {
        let mut paths: Vec<_> = folder.unwrap().map(|entry| entry.unwrap().path()).collect();
        paths.sort();
        for path in paths.iter().filter(|path| path.extension().is_some_and(|extension| extension == "fbx")) {
            against_ufbx(&path.file_name().unwrap().to_string_lossy(), path);
        }
    }
}

//! What ten times the vertices, joints, targets or keys costs to load, in time and in peak memory.

#[path = "../tests/fixtures/mod.rs"]
mod fixtures;
#[path = "../src/glb.rs"]
mod glb;
mod rounds;

use std::time::Instant;

use fixtures::{ELBOW, File, Tube, bend};
use sinew::{Model, Motion, Rotation};

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

fn with_vertices(count: usize) -> File {
    Tube::with(count / 1000, 1000).file().moving(bend(90.0))
}

fn with_joints(count: usize) -> File {
    Tube { joints: (0..count).map(|joint| joint as f32).collect(), ..Tube::with(3, 3) }.file().moving(bend(90.0))
}

fn with_targets(count: usize) -> File {
    let (tube, mut file) = (Tube::new(), Tube::new().file().moving(bend(90.0)));
    (0..count).for_each(|_| file.target("swell", &[&tube.normals]));
    file
}

fn with_keys(count: usize) -> File {
    let mut file = Tube::with(3, 3).file();
    file.turn("Move", ELBOW, &(0..count).map(|key| (key as f32, bend(key as f32))).collect::<Vec<_>>());
    file
}

/// Milliseconds and megabytes, until the first clip is ready to play.
fn load(bytes: &[u8]) -> [f64; 2] {
    HEAP.reset_peak_usage();
    let (before, started) = (HEAP.current_usage(), Instant::now());
    let model = Model::from_bytes(bytes).unwrap();
    let _motion = Motion::new(&model, 0, Rotation::Squad).unwrap();
    [1e3 * started.elapsed().as_secs_f64(), (HEAP.peak_usage() - before) as f64 / 1e6]
}

fn main() {
    let kinds = [
        ("vertices", 1_000_000, with_vertices as fn(_) -> _),
        ("joints", 6500, with_joints),
        ("targets", 410, with_targets),
        ("keys", 100_000, with_keys),
    ];
    for (what, count, build) in kinds {
        let [small, large] = [count, 10 * count].map(|count| build(count).glb());
        for (measure, unit) in ["ms", "MB"].into_iter().enumerate() {
            rounds::compare(
                &format!("{} against {count} {what}", 10 * count),
                unit,
                || load(&large)[measure],
                || load(&small)[measure],
            );
        }
    }
}

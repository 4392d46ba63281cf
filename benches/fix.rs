//! What `fix` costs in time and in peak memory: for ten times the vertices, four times the faulty targets, 150 MB of
//! textures, and the file in `SINEW_MODEL`.

#[path = "../tests/fixtures/mod.rs"]
mod fixtures;
#[path = "../src/glb.rs"]
mod glb;
mod rounds;

use std::time::Instant;

use fixtures::{File, Tube, bend, png, twist};
use glam::Vec3;
use serde_json::json;

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

/// A limb that collapses at three joints.
fn limb(rings: usize) -> Vec<u8> {
    let mut file = Tube::with(rings, 100).chained(8).file();
    for (node, turn) in [(3, twist(150.0)), (5, bend(130.0)), (7, twist(-140.0))] {
        file.turn("Move", node, &[(0.0, bend(0.0)), (1.0, turn), (2.0, bend(0.0))]);
    }
    file.glb()
}

/// Each target throws a vertex of its own.
fn with_faulty_targets(count: usize) -> Vec<u8> {
    let (tube, mut file) = (Tube::with(100, 40), Tube::with(100, 40).file());
    for target in 0..count {
        let delta = |vertex: usize| if vertex == 100 + 4 * target { Vec3::ONE } else { 0.01 * tube.normals[vertex] };
        file.target(&format!("Shape {target}"), &[&(0..tube.positions.len()).map(delta).collect::<Vec<_>>()]);
    }
    file.glb()
}

/// With nine textures of noise, which does not compress.
fn textured(glb: &[u8]) -> Vec<u8> {
    const SIDE: usize = 2048;
    let (mut file, mut rng) = (File::of(glb), fastrand::Rng::with_seed(1));
    let mut material = json!({});
    for slot in ["normalTexture", "emissiveTexture", "occlusionTexture"].iter().cycle().take(9) {
        let pixels: Vec<[u8; 4]> = (0..SIDE * SIDE).map(|_| rng.u32(..).to_le_bytes()).collect();
        material[slot] = json!({ "index": file.texture(&png(SIDE as u32, &pixels)) });
    }
    file.primitive()["material"] = file.push("materials", material).into();
    file.glb()
}

/// Milliseconds and megabytes.
fn fix(bytes: &[u8]) -> [f64; 2] {
    HEAP.reset_peak_usage();
    let (before, started) = (HEAP.current_usage(), Instant::now());
    sinew::__fixed(bytes).unwrap();
    [1e3 * started.elapsed().as_secs_f64(), (HEAP.peak_usage() - before) as f64 / 1e6]
}

fn main() {
    let compare = |title: &str, [larger, smaller]: [&[u8]; 2]| {
        for (measure, unit) in ["ms", "MB"].into_iter().enumerate() {
            rounds::compare(title, unit, || fix(larger)[measure], || fix(smaller)[measure]);
        }
    };
    let small = limb(160);
    compare("160,000 against 16,000 vertices", [&limb(1600), &small]);
    compare("800 against 200 faulty targets", [&with_faulty_targets(800), &with_faulty_targets(200)]);
    compare("150 MB of textures against none", [&textured(&small), &small]);
    if let Some(path) = std::env::var_os("SINEW_MODEL") {
        compare("SINEW_MODEL against 16,000 vertices", [&std::fs::read(path).unwrap(), &small]);
    }
}

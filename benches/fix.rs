//! What `fix` costs in time and in peak memory: for ten times the vertices, and for the file in `SINEW_MODEL`.

#[path = "../tests/fixtures/mod.rs"]
mod fixtures;
#[path = "../src/glb.rs"]
mod glb;
mod rounds;

use std::time::Instant;

use fixtures::{Tube, bend, twist};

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

/// Milliseconds and megabytes.
fn fix(bytes: &[u8]) -> [f64; 2] {
    HEAP.reset_peak_usage();
    let (before, started) = (HEAP.current_usage(), Instant::now());
    sinew::__fixed(bytes).unwrap();
    [1e3 * started.elapsed().as_secs_f64(), (HEAP.peak_usage() - before) as f64 / 1e6]
}

fn main() {
    let (small, large) = (limb(160), limb(1600));
    let model = std::env::var_os("SINEW_MODEL").map(|path| std::fs::read(path).unwrap());
    for (what, other) in [("160,000", Some(&large)), ("SINEW_MODEL", model.as_ref())] {
        for (measure, unit) in ["ms", "MB"].into_iter().enumerate() {
            let title = format!("{what} against 16,000 vertices");
            other.inspect(|other| rounds::compare(&title, unit, || fix(other)[measure], || fix(&small)[measure]));
        }
    }
}

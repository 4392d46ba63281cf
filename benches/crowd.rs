//! Sinew against itself, through `sinew bench`: `cargo bench --bench crowd -- FILE CLIP COPIES SPACING`.
//! With no arguments, it measures what idle morph targets cost.

#[path = "../tests/fixtures/mod.rs"]
mod fixtures;
#[path = "../src/glb.rs"]
mod glb;
mod rounds;

use std::process::Command;

use fixtures::Tube;
use rounds::compare;

/// `flags` are split at spaces.
fn bench(file: &str, flags: &str) -> f64 {
    let output = Command::new(env!("CARGO_BIN_EXE_sinew"))
        .args(["bench", "--json", file])
        .args(flags.split(' '))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let medians: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    medians.get("frame_ms").unwrap_or(&medians["pose_ms"]).as_f64().unwrap()
}

fn methods_threads_and_copies(file: &str, clip: &str, copies: usize, spacing: &str) {
    let drawn = |copies: usize, skinning: &str| {
        bench(file, &format!("--clip {clip} --copies {copies} --spacing {spacing} --skinning {skinning}"))
    };
    compare("frame, DQS against LBS", "ms", || drawn(copies, "dqs"), || drawn(copies, "lbs"));
    compare("frame, CoR against LBS", "ms", || drawn(copies, "cor"), || drawn(copies, "lbs"));
    let tenth = copies.div_ceil(10);
    compare(
        &format!("frame, {} against {tenth} copies", 10 * tenth),
        "ms",
        || drawn(10 * tenth, "lbs"),
        || drawn(tenth, "lbs"),
    );

    let posed = |copies: usize, threads: usize, rotation: &str| {
        bench(file, &format!("--clip {clip} --pose-only --copies {copies} --threads {threads} --rotation {rotation}"))
    };
    compare("pose, squad against slerp", "ms", || posed(1000, 1, "squad"), || posed(1000, 1, "slerp"));
    compare("pose, one thread against two", "ms", || posed(1000, 1, "file"), || posed(1000, 2, "file"));
    let each = |copies: usize| 1e3 * posed(copies, 1, "file") / copies as f64;
    compare("pose, one copy among 1000 against among 100", "µs", || each(1000), || each(100));
    compare("pose, one copy among 10000 against among 100", "µs", || each(10_000), || each(100));
}

/// Every target moves every vertex.
fn idle_targets() {
    let (folder, tube) = (tempfile::TempDir::new().unwrap(), Tube::with(61, 24));
    let [many, few] = [256, 4].map(|targets| {
        let mut file = tube.file();
        (0..targets).for_each(|_| file.target("swell", &[&tube.normals, &tube.normals]));
        file.json["meshes"][0]["weights"] =
            (0..targets).map(|target| if target % (targets / 4) == 0 { 0.05 } else { 0.0 }).collect();
        let path = folder.path().join(format!("{targets}.glb"));
        std::fs::write(&path, file.glb()).unwrap();
        move || bench(path.to_str().unwrap(), "--copies 100 --spacing 2")
    });
    compare("frame, 4 active targets of 256 against 4 of 4", "ms", many, few);
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    match &arguments[..] {
        [] => idle_targets(),
        [file, clip, copies, spacing] => {
            methods_threads_and_copies(file, clip, copies.parse().expect("COPIES is a number"), spacing)
        }
        _ => panic!("expected FILE CLIP COPIES SPACING, or nothing"),
    }
}

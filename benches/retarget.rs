//! What carrying clips to another body costs, and for ten times the frames. With `SINEW_MODEL` and `SINEW_CLIPS`, also
//! for the clips of that file on that character.

#[path = "../tests/fixtures/mod.rs"]
mod fixtures;
#[path = "../src/glb.rs"]
mod glb;
mod rounds;

use std::{env, fs, time::Instant};

use fixtures::{bend, person::Person};
use glam::{Quat, Vec3, vec3};
use sinew::Model;

/// It walks, waves, and now and then drops to the floor, so that every stage has work.
fn clips(count: usize, frames: usize) -> Vec<u8> {
    let (mut file, times) = (Person::mixamo().file(), Vec::from_iter((0..frames).map(|frame| frame as f32 / 30.0)));
    for name in (0..count).map(|clip| format!("Clip {clip}")) {
        for part in 1..Person::EXTRA {
            let turn =
                |time: f32| Quat::from_rotation_x(0.6 * (3.0 * time + part as f32).sin()) * bend(10.0 * time.cos());
            file.turn(&name, part, &times.iter().map(|&time| (time, turn(time))).collect::<Vec<_>>());
        }
        let path: Vec<Vec3> = times.iter().map(|&time| vec3(0.0, 0.55 + 0.45 * (3.0 * time).cos(), time)).collect();
        file.channel(&name, (0, "translation"), "LINEAR", &times, bytemuck::cast_slice(&path));
    }
    file.glb()
}

/// Without the reading of either file.
fn milliseconds(character: &[u8], clips: &[u8]) -> f64 {
    let (mut model, other) = (Model::from_bytes(character).unwrap(), Model::from_bytes(clips).unwrap());
    let start = Instant::now();
    model.add_clips_from(&other).unwrap();
    start.elapsed().as_secs_f64() * 1e3
}

fn main() {
    let character = Person::unreal().reshaped(|_, place| place * vec3(1.3, 0.8, 1.0)).file().glb();
    for (what, count, frames) in [("46 clips", 46, 60), ("one clip", 1, 3000)] {
        let (short, long) = (clips(count, frames), clips(count, 10 * frames));
        let what = format!("{what} of {} frames, against {frames}", 10 * frames);
        rounds::compare(&what, "ms", || milliseconds(&character, &long), || milliseconds(&character, &short));
    }
    if let (Ok(character), Ok(clips)) = (env::var("SINEW_MODEL"), env::var("SINEW_CLIPS")) {
        let [own, other] = [&character, &clips].map(|path| fs::read(path).unwrap());
        rounds::compare(
            &format!("{clips} on {character}, against a second"),
            "ms",
            || milliseconds(&own, &other),
            || 1e3,
        );
    }
}

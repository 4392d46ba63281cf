//! Moves the hips so that the feet stay on the floor, and the one that bears the weight stays put.

use glam::Vec3;

/// Of the hips' height: a foot this far above the lowest has nearly none of the weight.
const LIFTED: f32 = 0.02;

/// The hips drift back to where the source has them over about this long, or the two would part for good.
const RETURN_SECONDS: f32 = 0.5;

/// The joints of the feet in one frame, each over its own height when standing.
#[derive(Default)]
pub(super) struct Footing {
    /// Where the source has them, at the target's size.
    pub wanted: Vec<Vec3>,
    /// Where the target has them so far.
    pub reached: Vec<Vec3>,
}

fn lowest(points: &[Vec3]) -> f32 {
    points.iter().map(|point| point.y).reduce(f32::min).unwrap_or(0.0)
}

/// How far a foot goes along the floor from one frame to the next.
struct Step {
    wanted: Vec3,
    reached: Vec3,
}

/// That of the feet that bear the weight: those that are lowest and stillest.
fn bearing_step(before: &Footing, after: &Footing, hips_height: f32) -> Option<Step> {
    let floor = lowest(&after.wanted);
    let (mut sum, mut total) = (Step { wanted: Vec3::ZERO, reached: Vec3::ZERO }, 0.0);
    for foot in 0..after.wanted.len() {
        let wanted = (after.wanted[foot] - before.wanted[foot]).with_y(0.0);
        let lowness = (-(after.wanted[foot].y - floor) / (LIFTED * hips_height)).exp();
        let weight = lowness / (wanted.length() / hips_height + 1e-4).powi(4);
        sum.wanted += weight * wanted;
        sum.reached += weight * (after.reached[foot] - before.reached[foot]).with_y(0.0);
        total += weight;
    }
    (total > 0.0).then(|| Step { wanted: sum.wanted / total, reached: sum.reached / total })
}

/// What to add to the hips in each frame. It ends as it starts along the floor, so that a loop stays one.
pub(super) fn corrections(times: &[f32], frames: &[Footing], hips_height: f32) -> Vec<Vec3> {
    let mut slides = vec![Vec3::ZERO];
    for (pair, times) in frames.windows(2).zip(times.windows(2)) {
        let (slide, seconds) = (slides[slides.len() - 1], times[1] - times[0]);
        let Some(Step { wanted, reached }) = bearing_step(&pair[0], &pair[1], hips_height) else {
            slides.push(slide);
            continue;
        };
        // The way back is made out of the source's own slipping, so that it adds none.
        let back = -slide * (1.0 - (-seconds / RETURN_SECONDS).exp());
        let held = (wanted + back).clamp_length_max(wanted.length()) - reached;
        // In the air, nothing holds the feet.
        let grip = (2.0 - lowest(&pair[1].wanted) / (0.1 * hips_height)).clamp(0.0, 1.0);
        slides.push(slide + back.lerp(held, grip));
    }
    let (drift, duration) = (slides[slides.len() - 1], (times[times.len() - 1] - times[0]).max(1e-6));
    let correction = |((slide, frame), time): ((&Vec3, &Footing), &f32)| {
        (slide - drift * (time - times[0]) / duration).with_y(lowest(&frame.wanted) - lowest(&frame.reached))
    };
    slides.iter().zip(frames).zip(times).map(correction).collect()
}

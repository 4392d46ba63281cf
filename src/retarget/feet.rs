//! Keeps the feet on the floor: the hips move so that the one that bears the weight stays put, and the legs swing a
//! little for the others.

use glam::Vec3;

/// Of the hips' height: a foot this far above the lowest has nearly none of the weight.
const LIFTED: f32 = 0.02;

/// The hips drift back to where the source has them over about this long, or the two would part for good.
const RETURN_SECONDS: f32 = 0.5;

/// A foot that has been held lets go over about this long.
const RELEASE_SECONDS: f32 = 0.12;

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

/// How far to move one leg's foot in each frame, at most `most`, so that on the floor it slips no more than in the
/// source. `joints` are its own among the footings', which have the hips' corrections in them.
pub(super) fn holds(times: &[f32], frames: &[Footing], joints: &[usize], hips_height: f32, most: f32) -> Vec<Vec3> {
    let mut offsets = vec![Vec3::ZERO];
    let miss = |frame: &Footing| frame.wanted[joints[0]] - frame.reached[joints[0]];
    let loops = miss(&frames[0]).distance(miss(&frames[frames.len() - 1])) < 0.1 * most;
    // A second time round starts as the first has ended, so that a loop stays one.
    for _ in 0..1 + usize::from(loops) {
        offsets.drain(..offsets.len() - 1);
        for (pair, times) in frames.windows(2).zip(times.windows(2)) {
            let (offset, height) = (offsets[offsets.len() - 1], |&joint: &usize| pair[1].wanted[joint].y);
            let joint = joints.iter().copied().min_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or_default();
            let grip = (2.0 - (height(&joint) - lowest(&pair[1].wanted)) / (LIFTED * hips_height)).clamp(0.0, 1.0);
            let wanted = (pair[1].wanted[joint] - pair[0].wanted[joint]).with_y(0.0);
            let reached = (pair[1].reached[joint] - pair[0].reached[joint]).with_y(0.0);
            let back = -offset * (1.0 - (-(times[1] - times[0]) / RELEASE_SECONDS).exp());
            let held = (reached + back).clamp_length_max(wanted.length()) - reached;
            offsets.push((offset + back.lerp(held, grip)).clamp_length_max(most));
        }
    }
    offsets
}

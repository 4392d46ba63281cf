//! Keeps the feet on the floor. Wide hips turn less, the hips move so that the foot that bears the weight stays put,
//! and the legs swing a little for the others.

use glam::Vec3;

use super::easing::{self, Demand};

/// Of the hips' height: a foot this far above the lowest has nearly none of the weight.
const LIFTED: f32 = 0.02;

/// The hips drift back to where the source has them over about this long, or the two would part for good.
const RETURN_SECONDS: f32 = 0.5;

/// In hips' heights a second: a foot that goes much slower than this is planted, and one that goes much faster slides.
const SLIDING_SPEED: f32 = 0.3;

/// Of the hips' height: the lowest foot is on the floor up to this, and in the air from twice this.
const AIRBORNE: f32 = 0.1;

/// Likewise: a foot whose miss ends within this of how it starts is in a loop.
const LOOP_GAP: f32 = 0.007;

/// Likewise: added to each step, so that a foot that is quite still does not count endlessly.
const LEAST_STEP: f32 = 1e-4;

/// The joints of the feet in one frame, each over its own height when standing.
#[derive(Default)]
pub(super) struct FootPositions {
    /// Where the source has them, at the target's size.
    pub wanted: Vec<Vec3>,
    /// Where the target has them so far.
    pub reached: Vec<Vec3>,
}

impl FootPositions {
    fn lowest_wanted(&self, joints: &[usize]) -> f32 {
        joints.iter().map(|&joint| self.wanted[joint].y).fold(f32::INFINITY, f32::min)
    }
}

fn lowest(points: &[Vec3]) -> f32 {
    points.iter().map(|point| point.y).reduce(f32::min).unwrap_or(0.0)
}

/// How far a foot goes along the floor from one frame to the next.
#[derive(Default)]
struct Step {
    wanted: Vec3,
    reached: Vec3,
}

/// That of those of `joints` that bear the weight: the lowest and stillest.
fn bearing_step(before: &FootPositions, after: &FootPositions, joints: &[usize], hips_height: f32) -> Option<Step> {
    let floor = after.lowest_wanted(joints);
    let (mut sum, mut total) = (Step::default(), 0.0);
    for &foot in joints {
        let wanted = (after.wanted[foot] - before.wanted[foot]).with_y(0.0);
        let lowness = (-(after.wanted[foot].y - floor) / (LIFTED * hips_height)).exp();
        let weight = lowness / (wanted.length() / hips_height + LEAST_STEP).powi(4);
        sum.wanted += weight * wanted;
        sum.reached += weight * (after.reached[foot] - before.reached[foot]).with_y(0.0);
        total += weight;
    }
    (total > 0.0).then(|| Step { wanted: sum.wanted / total, reached: sum.reached / total })
}

/// What to add to the hips in each frame. In a loop it ends as it starts, so that the loop stays one.
pub(super) fn corrections(times: &[f32], frames: &[FootPositions], hips_height: f32) -> Vec<Vec3> {
    let (mut slides, all) = (vec![Vec3::ZERO], Vec::from_iter(0..frames[0].wanted.len()));
    for (pair, times) in frames.windows(2).zip(times.windows(2)) {
        let (slide, seconds) = (slides[slides.len() - 1], times[1] - times[0]);
        let Some(Step { wanted, reached }) = bearing_step(&pair[0], &pair[1], &all, hips_height) else {
            slides.push(slide);
            continue;
        };
        // The way back is made out of the source's own slipping, so that it adds none.
        let back = -slide * (1.0 - (-seconds / RETURN_SECONDS).exp());
        let held = (wanted + back).clamp_length_max(wanted.length()) - reached;
        // In the air, nothing holds the feet.
        let grip = (2.0 - lowest(&pair[1].wanted) / (AIRBORNE * hips_height)).clamp(0.0, 1.0);
        slides.push(slide + back.lerp(held, grip));
    }
    let is_loop = !all.is_empty() && all.iter().all(|&joint| loops(frames, &[joint], hips_height));
    let drift = if is_loop { slides[slides.len() - 1] } else { Vec3::ZERO };
    let duration = (times[times.len() - 1] - times[0]).max(1e-6);
    let correction = |((slide, frame), time): ((&Vec3, &FootPositions), &f32)| {
        (slide - drift * (time - times[0]) / duration).with_y(lowest(&frame.wanted) - lowest(&frame.reached))
    };
    slides.iter().zip(frames).zip(times).map(correction).collect()
}

/// What one foot does between two frames.
struct Contact {
    step: Step,
    /// One on the floor, and zero when it is lifted.
    grip: f32,
    /// In the source, as a multiple of [`SLIDING_SPEED`].
    speed: f32,
}

/// `joints` are the foot's own among those of a frame.
fn contacts(times: &[f32], frames: &[FootPositions], joints: &[usize], hips_height: f32) -> Vec<Contact> {
    let mut contacts = Vec::new();
    for (pair, times) in frames.windows(2).zip(times.windows(2)) {
        let step = bearing_step(&pair[0], &pair[1], joints, hips_height).unwrap_or_default();
        let lift = pair[1].lowest_wanted(joints) - lowest(&pair[1].wanted);
        let grip = (2.0 - lift / (LIFTED * hips_height)).clamp(0.0, 1.0);
        let speed = step.wanted.length() / (times[1] - times[0]).max(1e-6) / (SLIDING_SPEED * hips_height);
        contacts.push(Contact { step, grip, speed });
    }
    contacts
}

fn stillness(speed: f32) -> f32 {
    1.0 / (1.0 + speed * speed)
}

/// Whether the foot is as far from where it is wanted at the end as at the start.
fn loops(frames: &[FootPositions], joints: &[usize], hips_height: f32) -> bool {
    let miss = |frame: &FootPositions| frame.wanted[joints[0]] - frame.reached[joints[0]];
    miss(&frames[0]).distance(miss(&frames[frames.len() - 1])) < LOOP_GAP * hips_height
}

/// How far to move one leg's foot in each frame, at most `most`, so that it slips no more than the source's.
/// The frames have the hips' corrections in them.
pub(super) fn holds(
    times: &[f32],
    frames: &[FootPositions],
    joints: &[usize],
    hips_height: f32,
    most: f32,
) -> Vec<Vec3> {
    let demand =
        |Contact { step, grip, speed }| Demand { step: step.wanted - step.reached, strength: grip * stillness(speed) };
    let demands: Vec<_> = contacts(times, frames, joints, hips_height).into_iter().map(demand).collect();
    easing::correction(times, &demands, most, loops(frames, joints, hips_height))
}

/// How far to turn the pelvis about the vertical in each frame, at most `most`, so that it does not drag two planted
/// feet round with it. `across` goes from the top of the second leg to that of the first, in each frame.
pub(super) fn pelvis_turns(
    times: &[f32],
    frames: &[FootPositions],
    feet: [&[usize]; 2],
    across: &[Vec3],
    hips_height: f32,
    most: f32,
) -> Vec<f32> {
    let [first, second] = feet.map(|joints| contacts(times, frames, joints, hips_height));
    let mut demands = Vec::new();
    for ((first, second), across) in first.iter().zip(&second).zip(across.windows(2)) {
        let missing = (first.step.wanted - first.step.reached) - (second.step.wanted - second.step.reached);
        let per_radian = Vec3::Y.cross(across[0].midpoint(across[1]));
        demands.push(Demand {
            step: Vec3::Y * missing.dot(per_radian) / across[0].length_squared(),
            strength: first.grip.min(second.grip) * stillness(first.speed + second.speed),
        });
    }
    let is_loop = feet.iter().all(|joints| loops(frames, joints, hips_height));
    let rough = easing::correction(times, &demands, most, is_loop);
    let mut turns: Vec<f32> = rough.iter().map(|turn| turn.y).collect();
    // The source's feet tremble from key to key, which the pelvis must not take up.
    for (at, three) in rough.windows(3).enumerate() {
        turns[at + 1] = (three[0].y + 2.0 * three[1].y + three[2].y) / 4.0;
    }
    turns
}

//! A correction over time that takes the steps it is asked for, as far as it can while it stays small and smooth.
//!
//! It is a least-squares problem in the form of a chain of springs, one between each two frames. Its matrix is
//! tridiagonal, so one pass forwards and one back solve it (the Thomas algorithm).

use glam::Vec3;

/// A step that is asked for in full is given up over about this long.
const HOLD_SECONDS: f32 = 2.0;

/// Where nothing is asked for, the correction fades over about this long.
const RELEASE_SECONDS: f32 = 0.07;

/// In standard deviations: where a Gaussian mean is cut off.
const GAUSSIAN_REACH: f32 = 2.5;

/// For the interval between two frames.
pub(super) struct Demand {
    pub step: Vec3,
    /// From zero to one.
    pub strength: f32,
}

/// Between two frames: it is at rest when they are `step` apart.
struct Spring {
    step: Vec3,
    stiffness: f32,
}

/// One for each of `times`, none longer than `most`. With `loops`, the last is the same as the first.
pub(super) fn correction(times: &[f32], demands: &[Demand], most: f32, loops: bool) -> Vec<Vec3> {
    let (mut springs, mut anchors) = (Vec::new(), vec![1e-6; times.len()]);
    for (at, (demand, pair)) in demands.iter().zip(times.windows(2)).enumerate() {
        let seconds = (pair[1] - pair[0]).max(1e-6);
        let holding = demand.strength * HOLD_SECONDS.powi(2);
        let total = holding + RELEASE_SECONDS.powi(2);
        springs.push(Spring { step: demand.step * holding / total, stiffness: total / seconds });
        anchors[at] += seconds / 2.0;
        anchors[at + 1] += seconds / 2.0;
    }
    // Cutting off alone would leave the frames around the cut unprepared for it.
    let mut path = balance(&springs, &anchors);
    for _ in 0..4 {
        for (anchor, offset) in anchors.iter_mut().zip(&path) {
            *anchor *= (offset.length() / most.max(f32::MIN_POSITIVE)).clamp(1.0, 100.0).powi(2);
        }
        path = balance(&springs, &anchors);
    }
    if loops {
        close(&mut path, &springs);
    }
    path.iter().map(|offset| if offset.is_finite() { offset.clamp_length_max(most) } else { Vec3::ZERO }).collect()
}

/// Where a chain of springs comes to rest, if each frame is also tied to zero with the stiffness of its anchor.
fn balance(springs: &[Spring], anchors: &[f32]) -> Vec<Vec3> {
    // Forwards: where each frame would be with no later ones, and how firmly.
    let (mut path, mut firmness) = (vec![Vec3::ZERO], vec![anchors[0]]);
    for (at, spring) in springs.iter().enumerate() {
        let passed_on = firmness[at] * spring.stiffness / (firmness[at] + spring.stiffness);
        firmness.push(passed_on + anchors[at + 1]);
        path.push((path[at] + spring.step) * passed_on / firmness[at + 1]);
    }
    for (at, spring) in springs.iter().enumerate().rev() {
        let share = spring.stiffness / (firmness[at] + spring.stiffness);
        path[at] = path[at].lerp(path[at + 1] - spring.step, share);
    }
    path
}

/// The softest springs take up most of the gap.
fn close(path: &mut [Vec3], springs: &[Spring]) {
    let gap = path[path.len() - 1] - path[0];
    let all_give: f32 = springs.iter().map(|spring| spring.stiffness.recip()).sum();
    let mut give = 0.0;
    path[0] += gap / 2.0;
    for (offset, spring) in path[1..].iter_mut().zip(springs) {
        give += spring.stiffness.recip();
        *offset += gap * (0.5 - give / all_give);
    }
}

/// A mean over about `seconds` around each frame. It narrows to nothing at the ends, so that a loop stays one.
pub(super) fn evened(times: &[f32], values: &[Vec3], seconds: f32) -> Vec<Vec3> {
    const MOST_NEIGHBOURS: usize = 12;
    let mean_around = |at: usize| {
        let (mut sum, mut total) = (values[at], 1.0);
        for step in 1..=at.min(times.len() - 1 - at).min(MOST_NEIGHBOURS) {
            let distance = (times[at + step] - times[at - step]) / 2.0 / seconds;
            if distance > GAUSSIAN_REACH {
                break;
            }
            let weight = (-distance * distance / 2.0).exp();
            sum += weight * (values[at - step] + values[at + step]);
            total += 2.0 * weight;
        }
        Some(sum / total).filter(|mean| mean.is_finite()).unwrap_or_default()
    };
    (0..times.len()).map(mean_around).collect()
}

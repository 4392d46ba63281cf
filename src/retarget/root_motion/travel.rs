//! The way that a body goes along the floor in a clip, without its sway.

use glam::Vec3;

/// In legs: how far the hips may sway from the way.
const MOST_SWAY: f32 = 0.3;

/// The way is evened out over the longest of these, in seconds, that leaves no more than a sway.
const EVENING_SECONDS: [f32; 4] = [0.6, 0.3, 0.15, 0.07];

/// At each of `times`, from where the hips start. `hips` has their places along the floor.
///
/// It is a straight line at an even pace if it can be, as for a cycle. It always ends where the hips do, so a loop closes
/// without it.
pub(crate) fn way(times: &[f32], hips: &[Vec3], leg: f32) -> Vec<Vec3> {
    let (start, duration) = (times[0], (times[times.len() - 1] - times[0]).max(1e-6));
    let straight: Vec<Vec3> =
        times.iter().map(|time| (hips[hips.len() - 1] - hips[0]) * (time - start) / duration).collect();
    let detours: Vec<Vec3> =
        hips.iter().zip(&straight).map(|(place, on_the_line)| place - hips[0] - on_the_line).collect();
    let mut followed = vec![Vec3::ZERO; times.len()];
    for seconds in EVENING_SECONDS {
        if detours.iter().zip(&followed).all(|(detour, followed)| detour.distance(*followed) < MOST_SWAY * leg) {
            break;
        }
        followed = (0..3).fold(detours.clone(), |path, _| running_mean(times, &path, seconds));
    }
    straight.into_iter().zip(followed).map(|(on_the_line, detour)| on_the_line + detour).collect()
}

/// Over `seconds` either way. Beyond each end, the path goes on as its own image through zero, so it stays zero there.
fn running_mean(times: &[f32], path: &[Vec3], seconds: f32) -> Vec<Vec3> {
    let mut areas = vec![glam::DVec3::ZERO];
    for (span, ends) in times.windows(2).zip(path.windows(2)) {
        areas.push(areas[areas.len() - 1] + (ends[0].midpoint(ends[1]) * (span[1] - span[0])).as_dvec3());
    }
    let (start, end) = (times[0], times[times.len() - 1]);
    let seconds = seconds.min(end - start);
    let area_until = |time: f32| {
        let mirrored = time.max(2.0 * start - time).min(2.0 * end - time);
        let after = times.partition_point(|&key| key < mirrored).clamp(1, times.len() - 1);
        let share = (mirrored - times[after - 1]) / (times[after] - times[after - 1]);
        areas[after - 1].lerp(areas[after], share.into())
    };
    times
        .iter()
        .map(|&time| (area_until(time + seconds) - area_until(time - seconds)).as_vec3() / (2.0 * seconds))
        .collect()
}

//! Keys that glTF joins by straight lines and slerp, and which of them add nothing.

use glam::{DQuat, DVec3};

/// In radians, and as a share of a scale, a weight or the model's size. The formats' own numbers are no finer.
pub(super) const UNNOTICED_TURN: f64 = 2e-6;
pub(super) const UNNOTICED_SHARE: f64 = 5e-7;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Key<T> {
    pub time: f64,
    pub value: T,
}

pub(super) trait Keyed: Copy {
    /// Keys that are further apart keep those between them.
    const FURTHEST: f64 = f64::INFINITY;

    fn towards(self, other: Self, share: f64) -> Self;
    fn apart(self, other: Self) -> f64;
}

impl Keyed for f64 {
    fn towards(self, other: Self, share: f64) -> Self {
        self + (other - self) * share
    }

    fn apart(self, other: Self) -> f64 {
        (self - other).abs()
    }
}

impl Keyed for DVec3 {
    fn towards(self, other: Self, share: f64) -> Self {
        self.lerp(other, share)
    }

    fn apart(self, other: Self) -> f64 {
        self.distance(other)
    }
}

impl Keyed for DQuat {
    /// A third of a turn. Near half of one, rounding would decide which way round slerp goes.
    const FURTHEST: f64 = 2.0;

    fn towards(self, other: Self, share: f64) -> Self {
        // Halfway is asked for most, and there the two agree.
        if (share - 0.5).abs() < 1e-8 { self.lerp(other, share) } else { self.slerp(other, share) }
    }

    /// Twice the chord, which for small turns is the angle, and keeps its digits there.
    fn apart(self, other: Self) -> f64 {
        2.0 * (self - other).length_squared().min((self + other).length_squared()).sqrt()
    }
}

impl<T: Keyed> Key<T> {
    /// What glTF plays at a time between this key and the next.
    pub fn between(&self, next: &Self, time: f64) -> T {
        self.value.towards(next.value, (time - self.time) / (next.time - self.time))
    }
}

/// Without the keys that their neighbours give within `tolerance`. The first and the last stay.
pub(super) fn thinned<T: Keyed>(keys: &[Key<T>], tolerance: f64) -> Vec<Key<T>> {
    let (mut kept, mut rest) = (Vec::new(), keys);
    while let [first, _, ..] = rest {
        kept.push(*first);
        rest = &rest[longest_stride(rest, tolerance)..];
    }
    kept.extend(rest);
    kept
}

/// How far ahead the next key may be. Doubling and then halving keeps a long straight run from costing its square.
fn longest_stride<T: Keyed>(keys: &[Key<T>], tolerance: f64) -> usize {
    let is_straight = |stride: usize| {
        let is_on_the_way = |key: &Key<T>| keys[0].between(&keys[stride], key.time).apart(key.value) <= tolerance;
        keys[0].value.apart(keys[stride].value) < T::FURTHEST && keys[1..stride].iter().all(is_on_the_way)
    };
    let (mut good, mut too_long) = (1, 2);
    while too_long < keys.len() && is_straight(too_long) {
        (good, too_long) = (too_long, 2 * too_long);
    }
    too_long = too_long.min(keys.len());
    while too_long - good > 1 {
        let middle = good.midpoint(too_long);
        if is_straight(middle) {
            good = middle;
        } else {
            too_long = middle;
        }
    }
    good
}

#[cfg(test)]
mod tests {
    use super::*;

    fn keys<T>(count: u32, value: impl Fn(f64) -> T) -> Vec<Key<T>> {
        (0..count).map(f64::from).map(|time| Key { time, value: value(time) }).collect()
    }

    fn times<T>(keys: &[Key<T>]) -> Vec<f64> {
        keys.iter().map(|key| key.time).collect()
    }

    #[test]
    fn only_the_corners_of_a_path_are_kept() {
        let path = keys(1000, |time| DVec3::X * time.clamp(37.0, 801.0));
        assert_eq!(times(&thinned(&path, 1e-9)), [0.0, 37.0, 801.0, 999.0]);
        let curve = keys(50, |time| DVec3::Y * time * time);
        assert_eq!(thinned(&curve, 1e-3), curve);
    }

    #[test]
    fn a_steady_spin_keeps_a_key_in_every_third_of_a_turn() {
        let spin = keys(73, |time| DQuat::from_rotation_y((10.0 * time).to_radians()));
        let kept = times(&thinned(&spin, UNNOTICED_TURN));
        assert!((7..=8).contains(&kept.len()) && kept.windows(2).all(|pair| pair[1] - pair[0] <= 12.0), "{kept:?}");
    }
}

//! Animation keys, as the file gives them.

use std::{collections::HashSet, ops::Range, sync::Arc};

use serde::{Deserialize, Serialize};

/// A named animation.
#[derive(Clone)]
pub struct Clip {
    pub(crate) name: String,
    pub(crate) channels: Vec<Channel>,
    /// Every time at which any channel has a key, ascending and without repeats.
    pub(crate) key_times: Vec<f32>,
    /// Whether helper joints have to go by their recipes, for want of keys.
    pub(crate) lacks_helpers: bool,
    /// Frames a second, if it was a take in a file of another format.
    pub(crate) take_rate: Option<f32>,
}

impl Clip {
    pub(crate) fn new(name: String, channels: Vec<Channel>) -> Self {
        let mut seen = HashSet::new();
        let timelines = channels.iter().map(|channel| &channel.times).filter(|times| seen.insert(times.as_ptr()));
        let mut key_times: Vec<f32> = timelines.flat_map(|times| times.iter().copied()).collect();
        key_times.sort_by(f32::total_cmp);
        key_times.dedup();
        Self { name, channels, key_times, lacks_helpers: false, take_rate: None }
    }

    /// The name in the file, or one made from the clip's index.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The time of the first key, in seconds.
    pub fn start(&self) -> f32 {
        self.key_times.first().copied().unwrap_or(0.0)
    }

    /// The time of the last key, in seconds.
    pub fn end(&self) -> f32 {
        self.key_times.last().copied().unwrap_or(0.0)
    }

    /// `time`, brought into the clip as if it looped for ever.
    pub fn looped(&self, time: f32) -> f32 {
        if self.duration() > 0.0 {
            self.start() + remainder(time - self.start(), self.duration())
        } else {
            self.start()
        }
    }

    pub(crate) fn duration(&self) -> f32 {
        self.end() - self.start()
    }

    /// The keys' times and `even` more, ascending, and thinned out to `most` if need be. The ends are always there.
    pub(crate) fn moments(&self, even: usize, most: usize) -> Vec<f32> {
        let even = self.even_times(even.min(most.saturating_sub(self.key_times.len())));
        let mut times: Vec<f32> = self.key_times.iter().copied().chain(even).collect();
        times.sort_by(f32::total_cmp);
        times.dedup();
        let kept = times.len().min(most);
        (0..kept).map(|index| times[index * (times.len() - 1) / (kept - 1).max(1)]).collect()
    }

    /// Times at which to sample the clip, so that straight lines between the samples play as it does: the keys, a
    /// moment just before each step, and a frame rate's worth in any longer gap.
    pub(crate) fn baking_times(&self) -> Arc<[f32]> {
        const FRAME: f32 = 1.0 / 30.0;
        const MOST_ADDED: f32 = 50_000.0;
        let frame = FRAME.max(self.duration() / MOST_ADDED);
        let mut times = self.key_times.clone();
        for pair in self.key_times.windows(2) {
            let pieces = ((pair[1] - pair[0]) / frame - 0.3).ceil();
            times.extend((1..pieces as usize).map(|piece| pair[0] + (pair[1] - pair[0]) * piece as f32 / pieces));
        }
        for channel in self.channels.iter().filter(|channel| channel.interpolation == Interpolation::Step) {
            let steps = (1..channel.times.len()).filter(|&key| channel.value(key) != channel.value(key - 1));
            times.extend(
                steps.map(|key| (channel.times[key] - 1e-4).min(channel.times[key].next_down()).max(self.start())),
            );
        }
        times.sort_by(f32::total_cmp);
        times.dedup();
        times.into()
    }

    /// `count` evenly spaced times from the start to the end.
    pub(crate) fn even_times(&self, count: usize) -> impl ExactSizeIterator<Item = f32> + use<> {
        let (start, duration, steps) = (self.start(), self.duration(), count.max(2) - 1);
        (0..count).map(move |step| start + duration * (step as f32 / steps as f32))
    }
}

impl std::fmt::Debug for Clip {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Clip({:?}, {}..={})", self.name, self.start(), self.end())
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Channel {
    pub node: usize,
    pub property: Property,
    pub interpolation: Interpolation,
    /// Never empty and never descending. Channels of a clip that have the same times share one allocation.
    pub times: Arc<[f32]>,
    /// `width` numbers a key. A cubic key has three times as many: in-tangents, values, out-tangents.
    pub values: Arc<[f32]>,
    pub width: usize,
}

impl Channel {
    pub fn linear(node: usize, property: Property, times: Arc<[f32]>, values: &[f32]) -> Self {
        Self {
            node,
            property,
            interpolation: Interpolation::Linear,
            width: values.len() / times.len(),
            times,
            values: values.into(),
        }
    }

    /// With one key, if all are the same.
    pub fn shortened(self) -> Self {
        let is_still = self.interpolation != Interpolation::Cubic
            && self
                .values
                .chunks_exact(self.width)
                .all(|value| value.iter().zip(self.value(0)).all(|(a, b)| (a - b).abs() <= 1e-6 * b.abs().max(1e-3)));
        if is_still { Self { times: self.times[..1].into(), values: self.value(0).into(), ..self } } else { self }
    }

    #[inline]
    pub fn value(&self, key: usize) -> &[f32] {
        self.row(if self.interpolation == Interpolation::Cubic { 3 * key + 1 } else { key })
    }

    /// Whether that row of `values` is a tangent, and not a key's value.
    pub fn is_slope(&self, row: usize) -> bool {
        self.interpolation == Interpolation::Cubic && row % 3 != 1
    }

    pub fn in_tangent(&self, key: usize) -> &[f32] {
        self.row(3 * key)
    }

    pub fn out_tangent(&self, key: usize) -> &[f32] {
        self.row(3 * key + 2)
    }

    #[inline]
    fn row(&self, row: usize) -> &[f32] {
        &self.values[row * self.width..][..self.width]
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Property {
    Translation,
    Rotation,
    Scale,
    /// One number a key, which is zero for hidden.
    Visibility,
    /// Among the morph weights of a pose. Never longer than the channel is wide.
    Weights(Range<usize>),
}

impl Property {
    pub fn is_transform(&self) -> bool {
        matches!(self, Self::Translation | Self::Rotation | Self::Scale)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Interpolation {
    Step,
    Linear,
    Cubic,
}

/// As `rem_euclid`, to the last bit. That divides bit by bit, which each copy of a crowd would wait for.
#[inline]
fn remainder(length: f32, lap: f32) -> f32 {
    /// Below this, the laps times a lap's length fit the digits of an `f64`.
    const MOST_LAPS: f64 = (1 << 24) as f64;
    let laps = f64::from(length) / f64::from(lap);
    match laps > 0.0 && laps < MOST_LAPS {
        true => (f64::from(length) - f64::from(laps as i32) * f64::from(lap)) as f32,
        false => length.rem_euclid(lap),
    }
}

#[cfg(test)]
mod tests {
    use super::remainder;

    #[test]
    fn the_quick_remainder_is_the_exact_one() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let (lap, laps) = (0.01 + 20.0 * random.f32(), random.i32(-10..2000) as f32);
            let whole = laps * lap;
            for length in [whole, whole.next_up(), whole.next_down(), whole + random.f32(), whole * 1e6] {
                assert_eq!(remainder(length, lap), length.rem_euclid(lap), "{length} in laps of {lap}");
            }
        }
    }
}

//! Finds the two keys around a time.

use crate::math::LANES;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Segment {
    pub from: usize,
    /// The same as `from` before the first key and from the last one on.
    pub to: usize,
    pub fraction: f32,
    pub interval: f32,
}

impl Segment {
    /// `times` is not empty and never descends. Of keys that share a time, the last holds from then on.
    #[inline(always)]
    pub fn around(times: &[f32], time: f32) -> Self {
        let held = |key| Self { from: key, to: key, fraction: 0.0, interval: 0.0 };
        let last = times.len() - 1;
        if time >= times[last] {
            return held(last);
        }
        if time < times[0] || time.is_nan() {
            return held(0);
        }
        // Most clips are evenly sampled, so a guess replaces both the search and a cursor.
        let guess = (((time - times[0]) / (times[last] - times[0]) * last as u32 as f32) as u32 as usize).min(last - 1);
        let from = match times[guess] <= time && time < times[guess + 1] {
            true => guess,
            false => times.partition_point(|&key| key <= time) - 1,
        };
        let interval = times[from + 1] - times[from];
        Self { from, to: from + 1, fraction: (time - times[from]) / interval, interval }
    }
}

/// The segments at one time. Most clips have all their channels on one list of times, which is then searched once.
pub(super) struct Moment<'a> {
    time: f32,
    last: Option<(&'a [f32], Segment)>,
}

impl<'a> Moment<'a> {
    pub fn at(time: f32) -> Self {
        Self { time, last: None }
    }

    #[inline(always)]
    pub fn among(&mut self, times: &'a [f32]) -> Segment {
        match self.last {
            Some((last_times, segment)) if std::ptr::eq(last_times, times) => segment,
            _ => self.last.insert((times, Segment::around(times, self.time))).1,
        }
    }
}

/// The same for eight copies, each at a time of its own.
pub(super) struct Moments<'a> {
    times: [f32; LANES],
    keys: &'a [f32],
    segments: [Segment; LANES],
}

impl<'a> Moments<'a> {
    pub fn at(times: [f32; LANES]) -> Self {
        Self { times, keys: &[], segments: [Segment::default(); LANES] }
    }

    #[inline(always)]
    pub fn among(&mut self, keys: &'a [f32]) -> &[Segment; LANES] {
        if !std::ptr::eq(self.keys, keys) {
            self.keys = keys;
            for (segment, &time) in self.segments.iter_mut().zip(&self.times) {
                *segment = Segment::around(keys, time);
            }
        }
        &self.segments
    }
}

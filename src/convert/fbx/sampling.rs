//! Turns FBX's curves, which are cubic and in Euler angles, into keys that glTF joins by straight lines and slerp.
//!
//! A property is read at every key and frame. Where the curve strays from the way between two of those, keys are
//! added. Then those that add nothing are dropped.

use ufbx::{AnimCurve, Interpolation};

use super::{curves::is_endless, readings::Readings};
use crate::{
    convert::keys::{Key, Keyed, thinned},
    error::Result,
};

/// Between two keys. More frames than that are skipped evenly, unless a cycle may repeat among them.
const MOST_FRAMES: f64 = 4096.0;

/// So a frame gets at most 15 keys more.
const MOST_HALVINGS: u32 = 4;

/// In seconds: how long a jump takes, and how near two times are to be one.
const JUMP: f64 = 1e-3;
pub(super) const SAME_TIME: f64 = 1e-5;

/// Of a curve's value, or of one.
const FAINT: f64 = 1e-4;

#[derive(Clone, Copy)]
pub(super) struct Span {
    pub start: f64,
    pub end: f64,
    pub frame_rate: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Tolerance {
    /// At keys and frames.
    pub unnoticed: f64,
    /// Between them.
    pub straying: f64,
    /// A curve that strays so far within a frame has only wrapped round, as from 179° to −179°, and is not followed.
    pub wrapping: f64,
}

pub(super) struct Sampled<T> {
    pub keys: Vec<Key<T>>,
    pub has_wrapped: bool,
}

struct Sampler<T, Read> {
    read: Read,
    tolerance: Tolerance,
    frame_time: f64,
    is_cubic: bool,
    /// Readings between frames that are not paid for yet.
    unpaid: usize,
    sampled: Sampled<T>,
}

pub(super) fn sample<T: Keyed>(
    curves: &[&AnimCurve],
    span: Span,
    tolerance: Tolerance,
    readings: &mut Readings,
    read: impl Fn(f64) -> T,
) -> Result<Sampled<T>> {
    if curves.is_empty() {
        let value = read(span.start);
        return Ok(Sampled {
            keys: vec![Key { time: span.start, value }, Key { time: span.end, value }],
            has_wrapped: false,
        });
    }
    let times = with_frames(&key_times(curves, span, readings)?, curves, span, readings)?;
    let is_cubic =
        curves.iter().flat_map(|curve| &curve.keyframes).any(|key| key.interpolation == Interpolation::Cubic);
    let sampled = Sampled { keys: Vec::with_capacity(times.len()), has_wrapped: false };
    let mut sampler = Sampler { read, tolerance, frame_time: span.frame_rate.recip(), is_cubic, unpaid: 0, sampled };
    let may_stray = !curves.iter().all(|curve| is_faint(curve));
    for time in times {
        let key = sampler.key_at(time);
        if let Some(&last) = sampler.sampled.keys.last().filter(|_| may_stray) {
            sampler.fill_in(last, key, 0);
        }
        readings.spend(std::mem::take(&mut sampler.unpaid))?;
        sampler.sampled.keys.push(key);
    }
    Ok(Sampled { keys: thinned(&sampler.sampled.keys, tolerance.unnoticed), ..sampler.sampled })
}

impl<T: Keyed, Read: Fn(f64) -> T> Sampler<T, Read> {
    fn key_at(&self, time: f64) -> Key<T> {
        Key { time, value: (self.read)(time) }
    }

    /// Adds the keys that are wanted between two.
    fn fill_in(&mut self, from: Key<T>, to: Key<T>, halvings: u32) {
        if halvings == MOST_HALVINGS || to.time - from.time < 2.0 * JUMP {
            return;
        }
        let miss = |key: &Key<T>| from.between(&to, key.time).apart(key.value);
        let middle = self.key_at(from.time.midpoint(to.time));
        let middle_miss = miss(&middle);
        if middle_miss > self.tolerance.wrapping && to.time - from.time < 1.01 * self.frame_time {
            self.sampled.has_wrapped = true;
            return;
        }
        // A curve that eases in and out is right on the way at its middle.
        let may_ease = self.is_cubic && halvings == 0;
        self.unpaid += 1 + usize::from(may_ease);
        let strays = middle_miss > self.tolerance.straying
            || (may_ease && miss(&self.key_at(from.time.midpoint(middle.time))) > self.tolerance.straying);
        if strays {
            self.fill_in(from, middle, halvings + 1);
            self.sampled.keys.push(middle);
            self.fill_in(middle, to, halvings + 1);
        }
    }
}

/// Whether it is only the noise that baking leaves on a value that is meant to stay.
fn is_faint(curve: &AnimCurve) -> bool {
    let swing = FAINT * curve.max_value.abs().max(1.0);
    let is_level = |key: &ufbx::Keyframe| f64::from(key.left.dy.abs().max(key.right.dy.abs())) < swing;
    curve.max_value - curve.min_value < swing && curve.keyframes.iter().all(is_level) && !is_endless(curve)
}

/// Ascending, from the span's start to its end, with one more beside each jump.
fn key_times(curves: &[&AnimCurve], span: Span, readings: &mut Readings) -> Result<Vec<f64>> {
    let mut times = Vec::new();
    for curve in curves {
        readings.spend(1 + curve.keyframes.len() / 16)?;
        times.extend(curve.keyframes.iter().map(|key| key.time));
        for [from, to] in curve.keyframes.array_windows().filter(|[from, to]| from.value != to.value) {
            let jump = JUMP.min((to.time - from.time) / 2.0);
            match from.interpolation {
                Interpolation::ConstantPrev => times.push(to.time - jump),
                Interpolation::ConstantNext => times.push(from.time + jump),
                Interpolation::Linear | Interpolation::Cubic => {}
            }
        }
    }
    times.retain(|&time| span.start + SAME_TIME < time && time < span.end - SAME_TIME);
    times.extend([span.start, span.end]);
    times.sort_by(f64::total_cmp);
    // Of two that are nearly one, the later has the value after a jump.
    times.dedup_by(|later, earlier| {
        let is_same = *later - *earlier < SAME_TIME;
        if is_same {
            *earlier = *later;
        }
        is_same
    });
    Ok(times)
}

fn with_frames(key_times: &[f64], curves: &[&AnimCurve], span: Span, readings: &mut Readings) -> Result<Vec<f64>> {
    let has_cycles = curves.iter().any(|curve| is_endless(curve));
    let is_still =
        |from: f64, to: f64| !has_cycles && curves.iter().all(|curve| to <= curve.min_time || curve.max_time <= from);
    let mut times = Vec::from_iter(key_times.first().copied());
    for &[from, to] in key_times.array_windows() {
        let first = ((from + SAME_TIME) * span.frame_rate).floor() + 1.0;
        let count = ((to - SAME_TIME) * span.frame_rate).ceil() - first;
        let stride = if has_cycles { 1.0 } else { (count / MOST_FRAMES).ceil().max(1.0) };
        let frames = if count < 1.0 || is_still(from, to) { 0 } else { (count / stride).ceil() as u32 };
        readings.spend((frames as usize).saturating_add(1))?;
        times.extend((0..frames).map(|frame| (first + f64::from(frame) * stride) / span.frame_rate));
        times.push(to);
    }
    Ok(times)
}

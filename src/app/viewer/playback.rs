//! The clock.

use super::action::{Direction, Transport};
use crate::{app::stage::Span, model::Clip};

/// The step of a clip whose keys are too far apart to be its frames.
const FRAME_SECONDS: f32 = 1.0 / 30.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Playback {
    pub playing: bool,
    pub looping: bool,
    pub speed: f32,
    /// While the timeline is dragged, the clock waits.
    held: bool,
}

impl Playback {
    pub fn new(playing: bool) -> Self {
        Self { playing, looping: true, speed: 1.0, held: false }
    }

    pub fn is_running(&self, clip: &Clip) -> bool {
        self.playing && clip.duration() > 0.0
    }

    /// The time `elapsed` seconds of real time after `time`.
    pub fn advance(&mut self, clip: &Clip, span: Span, time: f32, elapsed: f32) -> f32 {
        let time = time.clamp(clip.start(), clip.end());
        if std::mem::take(&mut self.held) || !self.is_running(clip) {
            return time;
        }
        let later = time.clamp(span.from, span.to) + elapsed * self.speed;
        self.playing = self.looping || later < span.to;
        match self.looping && span.duration() > 0.0 {
            true => span.from + (later - span.from) % span.duration(),
            false => later.min(span.to),
        }
    }

    /// Returns the new time. `marks` are the keys that the timeline shows.
    pub fn apply(&mut self, transport: Transport, clip: &Clip, span: Span, marks: &[f32], time: f32) -> f32 {
        let paused_at = match transport {
            Transport::Toggle => {
                self.playing ^= true;
                return if self.playing && time >= span.to { span.from } else { time };
            }
            Transport::Scrub(time) => {
                self.held = true;
                return time;
            }
            Transport::ToggleLoop => {
                self.looping ^= true;
                return time;
            }
            Transport::SetSpeed(speed) => {
                self.speed = speed;
                return time;
            }
            Transport::Seek(time) => time,
            Transport::ToEnd(Direction::Back) => span.from,
            Transport::ToEnd(Direction::Forward) => span.to,
            Transport::StepKey(Direction::Back) => {
                marks[..marks.partition_point(|&key| key < time)].last().copied().unwrap_or(time)
            }
            Transport::StepKey(Direction::Forward) => {
                marks.get(marks.partition_point(|&key| key <= time)).copied().unwrap_or(time)
            }
            Transport::StepFrame(direction) => {
                let frame = frame_seconds(clip);
                let step = if direction == Direction::Forward { 1.0 } else { -1.0 };
                clip.start() + (((time - clip.start()) / frame).round() + step) * frame
            }
        };
        self.playing = false;
        paused_at.clamp(clip.start(), clip.end())
    }
}

/// The clip's own frame length, if its file gives one or it was sampled at a usual rate.
pub(super) fn frame_seconds(clip: &Clip) -> f32 {
    if let Some(rate) = clip.take_rate.filter(|rate| (1.0..=1000.0).contains(rate)) {
        return rate.recip();
    }
    let mean = clip.duration() / (clip.key_times.len().max(2) - 1) as f32;
    if (1.0 / 241.0..1.0 / 23.0).contains(&mean) { mean } else { FRAME_SECONDS }
}

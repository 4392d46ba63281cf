//! The channels of one clip, grouped for sampling.

use std::{collections::BTreeMap, num::NonZeroUsize, sync::Arc};

use fearless_simd::Simd;
use glam::Quat;
use serde::{Deserialize, Serialize};

use super::{
    JointsInUse, Pose,
    locals8::Local8,
    rotations::{Rotation, RotationTracks},
    segment::{Moment, Moments, Segment},
    values,
    vectors::VectorTracks,
};
use crate::{
    math::LANES,
    model::{Channel, Clip, Interpolation, Model, Property},
    wire,
};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sampling {
    #[serde(with = "wire::RotationDef")]
    pub rotation: Rotation,
    /// Only every so many rotation keys are kept, and the last.
    pub key_stride: NonZeroUsize,
}

impl Default for Sampling {
    fn default() -> Self {
        Self { rotation: Rotation::File, key_stride: NonZeroUsize::MIN }
    }
}

pub(super) struct Tracks {
    /// The rest pose, with the channels that never change already applied.
    pub base: Pose,
    pub rotations: Vec<RotationTracks>,
    vectors: Vec<VectorTracks>,
    /// The other channels, in groups that share their key times.
    values: Vec<Vec<Channel>>,
}

impl Tracks {
    pub fn new(model: &Model, clip: Option<&Clip>, sampling: Sampling) -> Self {
        let mut base = Pose::new(model);
        base.is_altered = clip.is_some_and(|clip| clip.lacks_helpers);
        let mut turning: BTreeMap<_, Vec<&Channel>> = BTreeMap::new();
        let mut sliding: BTreeMap<_, Vec<&Channel>> = BTreeMap::new();
        let mut changing: BTreeMap<_, Vec<Channel>> = BTreeMap::new();
        let mut timelines = BTreeMap::new();
        for channel in clip.iter().flat_map(|clip| &clip.channels) {
            // Numbered as they come, so that the order of evaluation does not depend on addresses.
            let next = timelines.len();
            let timeline = *timelines.entry(Arc::as_ptr(&channel.times).addr()).or_insert(next);
            match (&channel.property, is_constant(channel)) {
                (Property::Rotation, true) => {
                    base.locals[channel.node].rotation = Quat::from_slice(channel.value(0)).normalize()
                }
                (_, true) => values::apply(channel, Segment::around(&channel.times, f32::MIN), &mut base),
                (Property::Rotation, false) => {
                    turning.entry((timeline, channel.interpolation)).or_default().push(channel)
                }
                (Property::Translation | Property::Scale, false) if channel.interpolation == Interpolation::Linear => {
                    sliding.entry((timeline, channel.property == Property::Scale)).or_default().push(channel)
                }
                (_, false) => changing.entry(timeline).or_default().push(channel.clone()),
            }
        }
        let tracks = |channels: Vec<_>| RotationTracks::new(&channels, sampling.rotation, sampling.key_stride.get());
        let rotations = turning.into_values().map(tracks).collect();
        let vectors = sliding.values().map(|channels| VectorTracks::new(channels)).collect();
        Self { base, rotations, vectors, values: changing.into_values().collect() }
    }

    pub fn sample(&self, time: f32, pose: &mut Pose) {
        if pose.is_of(&self.base.rig) {
            pose.locals.copy_from_slice(&self.base.locals);
            // Most models have neither, and copying nothing is still a call.
            if !pose.weights.is_empty() || !pose.visible.is_empty() {
                pose.weights.copy_from_slice(&self.base.weights);
                pose.visible.copy_from_slice(&self.base.visible);
            }
        } else {
            *pose = self.base.clone();
        }
        pose.is_altered = self.base.is_altered;
        let mut moment = Moment::at(time);
        for tracks in &self.rotations {
            tracks.apply(moment.among(&tracks.times), &mut pose.locals);
        }
        for tracks in &self.vectors {
            tracks.apply(moment.among(&tracks.times), &mut pose.locals);
        }
        for channels in &self.values {
            let segment = moment.among(&channels[0].times);
            channels.iter().for_each(|channel| values::apply(channel, segment, pose));
        }
    }

    /// Whether they are all slerps and straight lines, and say all that there is to say of a pose. Most clips' do.
    pub fn are_plain(&self) -> bool {
        let follows_others =
            !self.base.rig.constraints.is_empty() || (self.base.is_altered && !self.base.rig.helpers.is_empty());
        self.values.is_empty() && self.rotations.iter().all(RotationTracks::are_slerped) && !follows_others
    }

    /// The twin of [`sample`](Self::sample), for eight copies of tracks that [are plain](Self::are_plain). `locals` has
    /// those of the base already.
    #[inline(always)]
    pub fn sample_eight<S: Simd>(&self, simd: S, times: [f32; LANES], in_use: &JointsInUse, locals: &mut [Local8]) {
        let mut moments = Moments::at(times);
        for tracks in &self.rotations {
            tracks.apply_to_eight(simd, moments.among(&tracks.times), in_use, locals);
        }
        for tracks in &self.vectors {
            tracks.apply_to_eight(simd, moments.among(&tracks.times), in_use, locals);
        }
    }
}

/// Exporters bake every channel of every joint, and most differ from key to key only by rounding.
fn is_constant(channel: &Channel) -> bool {
    let first = channel.value(0);
    let largest = first.iter().fold(0.0_f32, |most, number| most.max(number.abs()));
    // Far from the origin, the rounding of a large component would hide real motion in a small one.
    let rounding = |number: f32| (8.0 * f32::EPSILON * largest).min(1e-5).max(f32::EPSILON * number.abs());
    (0..channel.times.len()).all(|key| {
        let is_flat = || channel.in_tangent(key).iter().chain(channel.out_tangent(key)).all(|&slope| slope == 0.0);
        channel.value(key).iter().zip(first).all(|(a, b)| (a - b).abs() <= rounding(*b))
            && (channel.interpolation != Interpolation::Cubic || is_flat())
    })
}

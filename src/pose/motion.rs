//! A clip made ready to play.

use std::{collections::BTreeMap, num::NonZeroUsize, sync::Arc};

use glam::{Affine3A, Quat};

#[cfg(feature = "app")]
use super::layers::{Layer, ReadyLayer};
use super::{
    Mask, Pose, Rotation,
    rotations::RotationTracks,
    segment::{Moment, Segment},
    values,
    vectors::VectorTracks,
};
use crate::{
    error::{ErrorKind::Mismatch, Result},
    model::{Channel, Clip, Interpolation, Model, Property},
};

/// A clip made ready to play with one rotation method. Any number of poses and threads can share it.
pub struct Motion {
    /// The rest pose, with the channels that never change already applied.
    base: Pose,
    rotations: Vec<RotationTracks>,
    vectors: Vec<VectorTracks>,
    /// The other channels, in groups that share their key times.
    values: Vec<Vec<Channel>>,
    mask: Mask,
    #[cfg(feature = "app")]
    layers: Vec<ReadyLayer>,
    pub(crate) edits: Edits,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sampling {
    pub rotation: Rotation,
    /// Only every so many rotation keys are kept, and the last.
    pub key_stride: NonZeroUsize,
}

impl Default for Sampling {
    fn default() -> Self {
        Self { rotation: Rotation::File, key_stride: NonZeroUsize::MIN }
    }
}

/// What a person has set by hand, over whatever the clip does.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Edits {
    /// By place among a pose's weights. These replace the clip's.
    pub weights: BTreeMap<usize, f32>,
    /// By node. These are added to the clip's rotation, in the joint's own frame.
    pub turns: BTreeMap<usize, Quat>,
}

impl Motion {
    /// Prepares clip number `clip` of the model. Fails if there is no such clip.
    pub fn new(model: &Model, clip: usize, rotation: Rotation) -> Result<Self> {
        let found = model.clips.get(clip).ok_or_else(|| Mismatch.because(format_args!("there is no clip {clip}")))?;
        Ok(Self::of(model, Some(found), Sampling { rotation, ..Sampling::default() }))
    }

    /// With no clip, the model stays at rest.
    pub(crate) fn of(model: &Model, clip: Option<&Clip>, sampling: Sampling) -> Self {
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
        let mask = Mask::of_channels(&model.rig, clip.map_or(&[], |clip| &clip.channels));
        Self {
            base,
            rotations,
            vectors: sliding.values().map(|channels| VectorTracks::new(channels)).collect(),
            values: changing.into_values().collect(),
            mask,
            #[cfg(feature = "app")]
            layers: Vec::new(),
            edits: Edits::default(),
        }
    }

    /// A clip, or the rest pose, with layers over it in their order.
    #[cfg(feature = "app")]
    pub(crate) fn layered(model: &Model, clip: Option<usize>, layers: &[Layer], sampling: Sampling) -> Self {
        let layers = layers.iter().map(|&layer| ReadyLayer::new(model, layer, sampling)).collect();
        Self { layers, ..Self::of(model, clip.map(|clip| model.clip(clip)), sampling) }
    }

    /// What the clip has channels for. Blending with this leaves the rest of a pose alone.
    pub fn mask(&self) -> &Mask {
        &self.mask
    }

    /// Sets `pose` to the clip at `time`, with the whole model placed by `world_from_model`.
    ///
    /// Time is in seconds on the file's own axis, and is held at the ends; [`Clip::looped`] makes it repeat.
    /// The result does not depend on what `pose` held, and nothing is allocated if it is a pose of the same model.
    pub fn evaluate(&self, time: f32, world_from_model: Affine3A, pose: &mut Pose) {
        self.sample(time, pose);
        pose.update(world_from_model);
    }

    /// The first half of [`evaluate`](Self::evaluate): it sets the local transforms and the morph weights, and leaves the
    /// world matrices to [`Pose::update`].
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
        pose.is_altered = self.base.is_altered || !self.edits.turns.is_empty();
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
        #[cfg(feature = "app")]
        for layer in &self.layers {
            layer.apply(time, pose);
        }
        for (&weight, &value) in &self.edits.weights {
            pose.weights[weight] = value;
        }
        for (&node, &turn) in &self.edits.turns {
            pose.locals[node].rotation *= turn;
        }
    }

    /// With the model at the origin.
    #[cfg(feature = "app")]
    pub(crate) fn pose_at(&self, time: f32) -> Pose {
        let mut pose = self.base.clone();
        self.evaluate(time, Affine3A::IDENTITY, &mut pose);
        pose
    }

    /// The model at the origin at each of `times`, one after another.
    pub(crate) fn for_each_pose(&self, times: impl IntoIterator<Item = f32>, mut visit: impl FnMut(f32, &Pose)) {
        let mut pose = self.base.clone();
        for time in times {
            self.evaluate(time, Affine3A::IDENTITY, &mut pose);
            visit(time, &pose);
        }
    }

    /// The times of the rotation keys that are in use for one node, or for all. They may repeat.
    #[cfg(feature = "app")]
    pub(crate) fn rotation_key_times(&self, node: Option<usize>) -> impl Iterator<Item = f32> {
        let motions = std::iter::once(self).chain(self.layers.iter().map(|layer| &layer.motion));
        let tracks = motions
            .flat_map(|motion| &motion.rotations)
            .filter(move |tracks| node.is_none_or(|node| tracks.turns(node)));
        tracks.flat_map(|tracks| tracks.times.iter().copied())
    }
}

impl std::fmt::Debug for Motion {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Motion").finish_non_exhaustive()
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

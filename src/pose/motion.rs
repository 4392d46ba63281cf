//! A clip made ready to play, with any layers and hand edits over it.

use std::collections::BTreeMap;

use glam::{Affine3A, Quat};
use serde::{Deserialize, Serialize};

use super::layers::{Layer, ReadyLayer};
use super::{
    Mask, Pose, Rotation,
    tracks::{Sampling, Tracks},
};
use crate::{
    error::{ErrorKind::Mismatch, Result},
    model::{Clip, Model},
};

/// A clip made ready to play with one rotation method. Any number of poses and threads can share it.
pub struct Motion {
    tracks: Tracks,
    mask: Mask,
    layers: Vec<ReadyLayer>,
    pub(crate) edits: Edits,
}

/// What a person has set by hand, over whatever the clip does.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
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
        let mask = Mask::of_channels(&model.rig, clip.map_or(&[], |clip| &clip.channels));
        Self { tracks: Tracks::new(model, clip, sampling), mask, layers: Vec::new(), edits: Edits::default() }
    }

    /// A clip, or the rest pose, with layers over it in their order.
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
        self.tracks.sample(time, pose);
        pose.is_altered |= !self.edits.turns.is_empty();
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

    /// Its tracks, if they are plain and nothing lies over them.
    pub(super) fn plain_tracks(&self) -> Option<&Tracks> {
        let is_alone = self.layers.is_empty() && self.edits.weights.is_empty() && self.edits.turns.is_empty();
        (is_alone && self.tracks.are_plain()).then_some(&self.tracks)
    }

    /// With the model at the origin.
    pub(crate) fn pose_at(&self, time: f32) -> Pose {
        let mut pose = self.tracks.base.clone();
        self.evaluate(time, Affine3A::IDENTITY, &mut pose);
        pose
    }

    /// The model at the origin at each of `times`, one after another.
    pub(crate) fn for_each_pose(&self, times: impl IntoIterator<Item = f32>, mut visit: impl FnMut(f32, &Pose)) {
        let mut pose = self.tracks.base.clone();
        for time in times {
            self.evaluate(time, Affine3A::IDENTITY, &mut pose);
            visit(time, &pose);
        }
    }

    /// The times of the rotation keys that are in use for one node, or for all. They may repeat.
    pub(crate) fn rotation_key_times(&self, node: Option<usize>) -> impl Iterator<Item = f32> {
        let clips = std::iter::once(&self.tracks).chain(self.layers.iter().map(|layer| &layer.tracks));
        let tracks =
            clips.flat_map(|clip| &clip.rotations).filter(move |tracks| node.is_none_or(|node| tracks.turns(node)));
        tracks.flat_map(|tracks| tracks.times.iter().copied())
    }
}

impl std::fmt::Debug for Motion {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Motion").finish_non_exhaustive()
    }
}

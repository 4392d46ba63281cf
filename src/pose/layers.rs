//! Several clips at once, as plain data and made ready to play.

use std::cell::RefCell;

use serde::{Deserialize, Serialize};

use super::{
    Mask, Pose,
    tracks::{Sampling, Tracks},
};
use crate::model::Model;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum LayerMode {
    Over,
    /// Against the layer's own start.
    Additive,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Layer {
    pub clip: usize,
    pub weight: f32,
    pub mode: LayerMode,
    /// The node from which down it applies. Absent for all.
    pub below: Option<usize>,
}

pub(super) struct ReadyLayer {
    layer: Layer,
    pub tracks: Tracks,
    mask: Mask,
    start: Pose,
}

thread_local! {
    /// Kept, so that a steady frame allocates nothing.
    static SAMPLE: RefCell<Option<Pose>> = const { RefCell::new(None) };
}

impl ReadyLayer {
    pub fn new(model: &Model, layer: Layer, sampling: Sampling) -> Self {
        let clip = model.clip(layer.clip);
        let (tracks, whole) = (Tracks::new(model, Some(clip), sampling), Mask::of_channels(&model.rig, &clip.channels));
        let mut start = Pose::new(model);
        tracks.sample(clip.start(), &mut start);
        Self { layer, tracks, mask: layer.below.map(|node| whole.below_node(node)).unwrap_or(whole), start }
    }

    pub fn apply(&self, time: f32, pose: &mut Pose) {
        SAMPLE.with_borrow_mut(|sample| {
            let sample = sample.get_or_insert_with(|| self.start.clone());
            self.tracks.sample(time, sample);
            match self.layer.mode {
                LayerMode::Over => pose.blend(sample, self.layer.weight, &self.mask),
                LayerMode::Additive => pose.add(sample, &self.start, self.layer.weight, &self.mask),
            }
        });
    }
}

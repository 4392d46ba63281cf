//! Several clips at once, as plain data and made ready to play.

use std::cell::RefCell;

use super::{Mask, Motion, Pose, Sampling};
use crate::model::Model;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum LayerMode {
    Over,
    /// Against the layer's own start.
    Additive,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Layer {
    pub clip: usize,
    pub weight: f32,
    pub mode: LayerMode,
    /// The node from which down it applies. Absent for all.
    pub below: Option<usize>,
}

pub(super) struct ReadyLayer {
    layer: Layer,
    pub motion: Motion,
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
        let motion = Motion::of(model, Some(clip), sampling);
        let mask = layer.below.map_or_else(|| motion.mask().clone(), |node| motion.mask().below_node(node));
        Self { layer, start: motion.pose_at(clip.start()), motion, mask }
    }

    pub fn apply(&self, time: f32, pose: &mut Pose) {
        SAMPLE.with_borrow_mut(|sample| {
            let sample = sample.get_or_insert_with(|| self.start.clone());
            self.motion.sample(time, sample);
            match self.layer.mode {
                LayerMode::Over => pose.blend(sample, self.layer.weight, &self.mask),
                LayerMode::Additive => pose.add(sample, &self.start, self.layer.weight, &self.mask),
            }
        });
    }
}

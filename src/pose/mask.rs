//! Which properties of a pose a layer changes.

use std::{ops::Range, sync::Arc};

use crate::{
    indices::FileNode,
    model::{Channel, Model, Property, Rig},
};

/// The joints and morph weights that [`Pose::blend`](crate::Pose::blend) and [`Pose::add`](crate::Pose::add) change.
#[derive(Clone, Debug)]
pub struct Mask {
    pub(super) rig: Arc<Rig>,
    /// These four list nodes.
    pub(super) translations: Vec<usize>,
    pub(super) rotations: Vec<usize>,
    pub(super) scales: Vec<usize>,
    pub(super) visibilities: Vec<usize>,
    weights: Vec<NodeWeights>,
}

#[derive(Clone, Debug)]
struct NodeWeights {
    node: usize,
    /// Among the morph weights of a pose.
    places: Range<usize>,
}

impl Mask {
    /// Every property of every node.
    pub fn all(model: &Model) -> Self {
        let mut mask = Self::empty(&model.rig);
        for (index, node) in model.rig.nodes.iter().enumerate() {
            for property in [Property::Translation, Property::Rotation, Property::Scale] {
                mask.include(index, &property);
            }
            if !node.weights.is_empty() {
                mask.include(index, &Property::Weights(node.weights.clone()));
            }
            if model.rig.can_hide {
                mask.include(index, &Property::Visibility);
            }
        }
        mask
    }

    pub(super) fn of_channels(rig: &Arc<Rig>, channels: &[Channel]) -> Self {
        let mut mask = Self::empty(rig);
        channels.iter().for_each(|channel| mask.include(channel.node, &channel.property));
        mask
    }

    fn empty(rig: &Arc<Rig>) -> Self {
        let [translations, rotations, scales, visibilities] = Default::default();
        Self { rig: rig.clone(), translations, rotations, scales, visibilities, weights: Vec::new() }
    }

    fn include(&mut self, node: usize, property: &Property) {
        match property {
            Property::Translation => self.translations.push(node),
            Property::Rotation => self.rotations.push(node),
            Property::Scale => self.scales.push(node),
            Property::Visibility => self.visibilities.push(node),
            Property::Weights(places) => self.weights.push(NodeWeights { node, places: places.clone() }),
        }
    }

    /// The part of this mask that is on the file's node number `joint`, or below it.
    ///
    /// # Panics
    /// If the model has no such node.
    #[must_use]
    pub fn below(&self, joint: usize) -> Self {
        self.below_node(self.rig.node_of[FileNode(joint)])
    }

    pub(super) fn below_node(&self, node: usize) -> Self {
        let (reached, mut mask) = (self.rig.subtree(node), self.clone());
        for nodes in [&mut mask.translations, &mut mask.rotations, &mut mask.scales, &mut mask.visibilities] {
            nodes.retain(|node| reached.contains(node));
        }
        mask.weights.retain(|weights| reached.contains(&weights.node));
        mask
    }

    pub(super) fn weight_places(&self) -> impl Iterator<Item = usize> {
        self.weights.iter().flat_map(|weights| weights.places.clone())
    }
}

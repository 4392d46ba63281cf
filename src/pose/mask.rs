//! Which properties of a pose a layer changes.

use std::sync::Arc;

use crate::model::{Channel, Model, Property, Rig};

/// The joints and morph weights that [`Pose::blend`](crate::Pose::blend) and [`Pose::add`](crate::Pose::add) change.
#[derive(Clone, Debug)]
pub struct Mask {
    pub(super) rig: Arc<Rig>,
    /// Each with its node.
    pub(super) properties: Vec<(usize, Property)>,
}

impl Mask {
    /// Every property of every node.
    pub fn all(model: &Model) -> Self {
        let mut properties = Vec::new();
        for (index, node) in model.rig.nodes.iter().enumerate() {
            properties
                .extend([Property::Translation, Property::Rotation, Property::Scale].map(|property| (index, property)));
            properties.extend((!node.weights.is_empty()).then(|| (index, Property::Weights(node.weights.clone()))));
            properties.extend(model.rig.can_hide.then_some((index, Property::Visibility)));
        }
        Self { rig: model.rig.clone(), properties }
    }

    pub(super) fn of_channels(rig: &Arc<Rig>, channels: &[Channel]) -> Self {
        Self {
            rig: rig.clone(),
            properties: channels.iter().map(|channel| (channel.node, channel.property.clone())).collect(),
        }
    }

    /// The part of this mask that is on the file's node number `joint`, or below it.
    ///
    /// # Panics
    /// If the model has no such node.
    #[must_use]
    pub fn below(&self, joint: usize) -> Self {
        self.below_node(self.rig.node_order[joint])
    }

    pub(super) fn below_node(&self, node: usize) -> Self {
        let reached = self.rig.subtree(node);
        let properties = self.properties.iter().filter(|(node, _)| reached.contains(node)).cloned().collect();
        Self { rig: self.rig.clone(), properties }
    }
}

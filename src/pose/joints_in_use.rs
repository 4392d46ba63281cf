//! The matrices that a crowd needs. No vertex hangs on a fingertip's last joint, nor, from afar, on a finger.

use crate::model::{Model, Part};

#[derive(Clone)]
pub(crate) struct JointsInUse {
    /// For each slot.
    slots: Vec<bool>,
    /// For each node, whether it or one below it has such a slot.
    pub(super) nodes: Vec<bool>,
}

impl JointsInUse {
    pub fn by_all_vertices(model: &Model) -> Self {
        let mut in_use = Self::none(model);
        for part in &model.parts {
            in_use.include(model, part, 0..model.primitive(part).positions.len());
        }
        in_use
    }

    /// But for the first slot of `all`, which says where a copy is.
    pub fn least_of(all: &Self, model: &Model) -> Self {
        let mut in_use = Self::none(model);
        all.slots.iter().position(|&is_used| is_used).inspect(|&first| in_use.include_slot(model, first));
        in_use
    }

    fn none(model: &Model) -> Self {
        Self { slots: vec![false; model.rig.slots.len()], nodes: vec![false; model.rig.nodes.len()] }
    }

    #[inline(always)]
    pub fn has_slot(&self, slot: usize) -> bool {
        self.slots[slot]
    }

    /// Adds what moves these vertices of the part.
    pub fn include(&mut self, model: &Model, part: &Part, vertices: impl Iterator<Item = usize>) {
        if part.skin.is_none() {
            return part.slots.clone().for_each(|slot| self.include_slot(model, slot));
        }
        for influence in vertices.flat_map(|vertex| model.primitive(part).influences.of(vertex)) {
            self.include_slot(model, part.slot(influence.joint));
        }
    }

    fn include_slot(&mut self, model: &Model, slot: usize) {
        self.slots[slot] = true;
        let mut next = Some(model.rig.slots[slot].node);
        while let Some(node) = next.filter(|&node| !self.nodes[node]) {
            (self.nodes[node], next) = (true, model.rig.nodes[node].parent);
        }
    }
}

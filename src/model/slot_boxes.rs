//! The space that each matrix of the palette moves.

use glam::{Vec3, Vec3A};

use super::{Model, Part};
use crate::math::Bounds;

/// Around all that one slot moves, with any one target. It is in the space of the mesh.
pub(crate) struct SlotBox {
    pub slot: usize,
    pub centre: Vec3A,
    pub half_extent: Vec3A,
}

impl Model {
    /// Of the slots that move anything, in their order. The centre of the first stands for where a copy is.
    pub(crate) fn slot_boxes(&self) -> Vec<SlotBox> {
        let mut boxes = vec![Bounds::EMPTY; self.rig.slots.len()];
        for part in &self.parts {
            let (primitive, mut whole) = (self.primitive(part), Bounds::EMPTY);
            let moved = primitive.targets.iter().flatten().map(|delta| (delta.vertex as usize, delta.position));
            for (vertex, delta) in (0..primitive.positions.len()).map(|vertex| (vertex, Vec3::ZERO)).chain(moved) {
                let position = primitive.positions[vertex] + delta;
                whole.include(position);
                for influence in part.skin.iter().flat_map(|_| primitive.influences.of(vertex)) {
                    boxes[part.slot(influence.joint)].include(position);
                }
            }
            for own in boxes[part.slots.clone()].iter_mut().take_while(|_| part.skin.is_none()) {
                [whole.min, whole.max].into_iter().for_each(|corner| own.include(corner));
            }
        }
        let filled = boxes.into_iter().enumerate().filter(|(_, own)| !own.is_empty());
        filled
            .map(|(slot, own)| SlotBox { slot, centre: own.centre().into(), half_extent: (own.extent() / 2.0).into() })
            .collect()
    }

    /// For each morph weight of a pose, the longest delta of its target. `scale_of` gives a unit of a part's mesh.
    pub(crate) fn longest_deltas(&self, scale_of: impl Fn(&Part) -> f32) -> Vec<f32> {
        let mut deltas = vec![0.0_f32; self.rig.rest_weights.len()];
        for part in &self.parts {
            let (weights, scale) = (self.rig.nodes[part.node].weights.clone(), scale_of(part));
            for (longest, target) in deltas[weights].iter_mut().zip(&self.primitive(part).targets) {
                *longest = target.iter().map(|delta| scale * delta.position.length()).fold(*longest, f32::max);
            }
        }
        deltas
    }
}

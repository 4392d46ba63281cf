//! The joints of one skin as they were bound: where their bones are, and how they are related.

use std::collections::HashMap;

use glam::Vec3;
use typed_index_collections::TiSlice;

use super::surface::Surface;
use crate::{
    indices::{PerSlot, SkinSlot},
    model::Slot,
};

/// Of one joint: the children whose bones a distance is measured to.
const MOST_BONES: usize = 16;

#[derive(Clone)]
pub(crate) struct Skeleton<'a> {
    pub slots: &'a TiSlice<SkinSlot, Slot>,
    /// In the space of the mesh.
    pub pivots: PerSlot<Vec3>,
    /// The nearest joint above each.
    pub parents: PerSlot<Option<SkinSlot>>,
    pub children: PerSlot<Vec<SkinSlot>>,
    /// The joint that each follows, if it is a helper, or else itself.
    pub helped: PerSlot<SkinSlot>,
    /// Whether each has any weight.
    pub is_weighted: PerSlot<bool>,
    /// The nearest joint above each that has.
    pub weighted_parents: PerSlot<Option<SkinSlot>>,
}

impl<'a> Skeleton<'a> {
    /// The surface has a skin.
    pub fn of(surface: &Surface<'a>) -> Self {
        let rig = &surface.model.rig;
        let slots = surface.slots();
        let joint_at: HashMap<usize, SkinSlot> =
            slots.iter_enumerated().map(|(joint, slot)| (slot.node, joint)).collect();
        let mut is_weighted = PerSlot::from(vec![false; slots.len()]);
        surface.places().flat_map(|place| surface.influences(place)).for_each(|i| is_weighted[i.joint] = true);

        let helped = |(joint, slot): (SkinSlot, &Slot)| match rig.is_helper(slot.node) {
            true => joint_at.get(&rig.helped(slot.node)).copied().unwrap_or(joint),
            false => joint,
        };
        let helped = slots.iter_enumerated().map(helped).collect();

        let mut in_order: Vec<SkinSlot> = slots.keys().collect();
        in_order.sort_by_key(|&joint| slots[joint].node);
        let (mut parents, mut weighted_parents) =
            (PerSlot::from(vec![None; slots.len()]), PerSlot::from(vec![None; slots.len()]));
        let mut children = PerSlot::from(vec![Vec::new(); slots.len()]);
        for joint in in_order {
            if let Some(&parent) = rig.near_ancestors(slots[joint].node).find_map(|node| joint_at.get(&node)) {
                parents[joint] = Some(parent);
                weighted_parents[joint] = if is_weighted[parent] { Some(parent) } else { weighted_parents[parent] };
                children[parent].push(joint);
            }
        }
        let pivot =
            |slot: &Slot| Some(Vec3::from(slot.node_from_mesh.inverse().translation)).filter(|pivot| pivot.is_finite());
        let pivots = slots.iter().map(|slot| pivot(slot).unwrap_or_default()).collect();
        Self { slots, pivots, parents, children, helped, is_weighted, weighted_parents }
    }

    /// To the joint's pivot, or to the line from there to one of its children.
    pub fn distance_to_bone(&self, joint: SkinSlot, point: Vec3) -> f32 {
        let from_pivot = point - self.pivots[joint];
        let to_line = |&child: &SkinSlot| {
            let along = self.pivots[child] - self.pivots[joint];
            from_pivot.distance(along * (from_pivot.dot(along) / along.length_squared()).clamp(0.0, 1.0))
        };
        self.children[joint].iter().take(MOST_BONES).map(to_line).fold(from_pivot.length(), f32::min)
    }

    /// How many weighted joints up from `joint` the other is, if it is at most `most` up.
    pub fn steps_up(&self, joint: SkinSlot, other: SkinSlot, most: usize) -> Option<usize> {
        std::iter::successors(Some(joint), |&joint| self.weighted_parents[joint])
            .take(most + 1)
            .position(|above| above == other)
    }

    /// A joint counts as above itself.
    pub fn is_above(&self, upper: SkinSlot, lower: SkinSlot) -> bool {
        self.steps_up(lower, upper, 64).is_some()
    }

    /// Whether one is the parent or the grandparent of the other.
    pub fn are_in_line(&self, a: SkinSlot, b: SkinSlot) -> bool {
        self.steps_up(a, b, 2).or(self.steps_up(b, a, 2)).is_some()
    }

    pub fn are_siblings(&self, a: SkinSlot, b: SkinSlot) -> bool {
        self.weighted_parents[a] == self.weighted_parents[b]
    }
}

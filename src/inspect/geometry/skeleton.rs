//! The joints of one skin as they were bound: where their bones are, and how they are related.

use std::collections::HashMap;

use glam::Vec3;

use super::surface::Surface;
use crate::model::Slot;

/// Joints are numbered as in the skin.
#[derive(Clone)]
pub(crate) struct Skeleton<'a> {
    pub slots: &'a [Slot],
    /// In the space of the mesh.
    pub pivots: Vec<Vec3>,
    /// The nearest joint above each.
    pub parents: Vec<Option<usize>>,
    pub children: Vec<Vec<usize>>,
    /// The joint that each follows, if it is a helper, or else itself.
    pub helped: Vec<usize>,
    /// Whether each has any weight.
    pub is_weighted: Vec<bool>,
    /// The nearest joint above each that has.
    pub weighted_parents: Vec<Option<usize>>,
}

impl<'a> Skeleton<'a> {
    /// The surface has a skin.
    pub fn of(surface: &Surface<'a>) -> Self {
        let rig = &surface.model.rig;
        let slots = surface.slots();
        let joint_at: HashMap<usize, usize> =
            slots.iter().enumerate().map(|(joint, slot)| (slot.node, joint)).collect();
        let mut is_weighted = vec![false; slots.len()];
        surface.places().flat_map(|place| surface.influences(place)).for_each(|i| is_weighted[i.joint as usize] = true);

        let helped = |(joint, slot): (usize, &Slot)| match rig.is_helper(slot.node) {
            true => joint_at.get(&rig.helped(slot.node)).copied().unwrap_or(joint),
            false => joint,
        };
        let helped = slots.iter().enumerate().map(helped).collect();

        let mut in_order: Vec<usize> = (0..slots.len()).collect();
        in_order.sort_by_key(|&joint| slots[joint].node);
        let (mut parents, mut weighted_parents) = (vec![None; slots.len()], vec![None; slots.len()]);
        let mut children = vec![Vec::new(); slots.len()];
        for joint in in_order {
            if let Some(&parent) = rig.ancestors(slots[joint].node).take(64).find_map(|node| joint_at.get(&node)) {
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
    pub fn distance_to_bone(&self, joint: usize, point: Vec3) -> f32 {
        let from_pivot = point - self.pivots[joint];
        let to_line = |&child: &usize| {
            let along = self.pivots[child] - self.pivots[joint];
            from_pivot.distance(along * (from_pivot.dot(along) / along.length_squared()).clamp(0.0, 1.0))
        };
        self.children[joint].iter().take(16).map(to_line).fold(from_pivot.length(), f32::min)
    }

    /// How many weighted joints up from `joint` the other is, if it is at most `most` up.
    pub fn steps_up(&self, joint: usize, other: usize, most: usize) -> Option<usize> {
        std::iter::successors(Some(joint), |&joint| self.weighted_parents[joint])
            .take(most + 1)
            .position(|above| above == other)
    }

    /// A joint counts as above itself.
    pub fn is_above(&self, upper: usize, lower: usize) -> bool {
        self.steps_up(lower, upper, 64).is_some()
    }

    /// Whether one is the parent or the grandparent of the other.
    pub fn are_in_line(&self, a: usize, b: usize) -> bool {
        self.steps_up(a, b, 2).or(self.steps_up(b, a, 2)).is_some()
    }

    pub fn are_siblings(&self, a: usize, b: usize) -> bool {
        self.weighted_parents[a] == self.weighted_parents[b]
    }
}

//! One pose over another, or added to it.

use glam::{Quat, Vec3A};

use super::{Mask, Pose, rotations::filled_up};
use crate::math::{Quat4, Slerp, nearest_sign, slerp};

impl Pose {
    /// Moves what `mask` has towards `other`: not at all at a `weight` of zero, and all the way at one.
    /// Rotations take the short arc. Call [`update`](Self::update) afterwards.
    ///
    /// # Panics
    /// If `other` or `mask` is of another model.
    pub fn blend(&mut self, other: &Self, weight: f32, mask: &Mask) {
        assert!(self.is_of(&other.rig) && self.is_of(&mask.rig), "the poses and the mask must be of one model");
        self.is_altered = true;
        for &node in &mask.translations {
            let own = &mut self.locals[node].translation;
            *own += weight * (other.locals[node].translation - *own);
        }
        for &node in &mask.scales {
            let own = &mut self.locals[node].scale;
            *own += weight * (other.locals[node].scale - *own);
        }
        self.blend_rotations(other, weight, &mask.rotations);
        for at in mask.weight_places() {
            self.weights[at] += weight * (other.weights[at] - self.weights[at]);
        }
        for &node in mask.visibilities.iter().filter(|_| weight >= 0.5) {
            self.visible[node].own = other.visible[node].own;
        }
    }

    fn blend_rotations(&mut self, other: &Self, weight: f32, nodes: &[usize]) {
        let slerp = Slerp::at(weight);
        for block in nodes.chunks(4) {
            let block = filled_up(block).map(|&node| node);
            let own = Quat4::from_lanes(block.map(|node| self.locals[node].rotation));
            let theirs = Quat4::from_lanes(block.map(|node| other.locals[node].rotation)).nearest_sign(own);
            // The series is only exact between the two ends.
            let blended = match weight {
                0.0..=1.0 => slerp.between(own, theirs),
                _ => slerp.by_trigonometry(own, theirs),
            };
            for (node, rotation) in block.into_iter().zip(blended.lanes()) {
                self.locals[node].rotation = rotation;
            }
        }
    }

    /// Adds how `other` differs from `reference`, which is usually its own clip at the start, to what `mask` has.
    /// `weight` may be negative or above one. Call [`update`](Self::update) afterwards.
    ///
    /// # Panics
    /// If `other`, `reference` or `mask` is of another model.
    pub fn add(&mut self, other: &Self, reference: &Self, weight: f32, mask: &Mask) {
        let is_one_model = [&other.rig, &reference.rig, &mask.rig].into_iter().all(|rig| self.is_of(rig));
        assert!(is_one_model, "the poses and the mask must be of one model");
        self.is_altered = true;
        for &node in &mask.translations {
            let moved = other.locals[node].translation - reference.locals[node].translation;
            self.locals[node].translation += weight * moved;
        }
        for &node in &mask.scales {
            let ratio = other.locals[node].scale / reference.locals[node].scale;
            self.locals[node].scale *= 1.0 - weight + weight * Vec3A::select(ratio.is_finite_mask(), ratio, Vec3A::ONE);
        }
        for &node in &mask.rotations {
            let turn = reference.locals[node].rotation.conjugate() * other.locals[node].rotation;
            self.locals[node].rotation *= slerp(Quat::IDENTITY, nearest_sign(turn, Quat::IDENTITY), weight);
        }
        for at in mask.weight_places() {
            self.weights[at] += weight * (other.weights[at] - reference.weights[at]);
        }
        for &node in mask.visibilities.iter().filter(|_| weight >= 0.5) {
            if other.visible[node].own != reference.visible[node].own {
                self.visible[node].own = other.visible[node].own;
            }
        }
    }
}

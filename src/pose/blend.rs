//! One pose over another, or added to it.

use glam::{Quat, Vec3A};

use super::{Mask, Pose};
use crate::{
    math::{nearest_sign, slerp},
    model::Property,
};

impl Pose {
    /// Moves what `mask` has towards `other`: not at all at a `weight` of zero, and all the way at one.
    /// Rotations take the short arc. Call [`update`](Self::update) afterwards.
    ///
    /// # Panics
    /// If `other` or `mask` is of another model.
    pub fn blend(&mut self, other: &Self, weight: f32, mask: &Mask) {
        assert!(self.is_of(&other.rig) && self.is_of(&mask.rig), "the poses and the mask must be of one model");
        self.is_altered = true;
        for &(node, ref property) in &mask.properties {
            let (own, theirs) = (&mut self.locals[node], &other.locals[node]);
            match property {
                Property::Translation => own.translation += weight * (theirs.translation - own.translation),
                Property::Scale => own.scale += weight * (theirs.scale - own.scale),
                Property::Rotation => {
                    own.rotation = slerp(own.rotation, nearest_sign(theirs.rotation, own.rotation), weight)
                }
                Property::Weights(places) => {
                    places.clone().for_each(|at| self.weights[at] += weight * (other.weights[at] - self.weights[at]))
                }
                Property::Visibility if weight >= 0.5 => self.visible[node].own = other.visible[node].own,
                Property::Visibility => {}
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
        for &(node, ref property) in &mask.properties {
            let (own, theirs, start) = (&mut self.locals[node], &other.locals[node], &reference.locals[node]);
            match property {
                Property::Translation => own.translation += weight * (theirs.translation - start.translation),
                Property::Scale => {
                    let ratio = theirs.scale / start.scale;
                    own.scale *= 1.0 - weight + weight * Vec3A::select(ratio.is_finite_mask(), ratio, Vec3A::ONE);
                }
                Property::Rotation => {
                    let turn = nearest_sign(start.rotation.conjugate() * theirs.rotation, Quat::IDENTITY);
                    own.rotation *= slerp(Quat::IDENTITY, turn, weight);
                }
                Property::Weights(places) => places
                    .clone()
                    .for_each(|at| self.weights[at] += weight * (other.weights[at] - reference.weights[at])),
                Property::Visibility => {
                    let has_changed = other.visible[node].own != reference.visible[node].own;
                    if has_changed && weight >= 0.5 {
                        self.visible[node].own = other.visible[node].own;
                    }
                }
            }
        }
    }
}

//! Pairs two skeletons' joints, and carries clips across.

mod alignment;
mod body;
mod clip_names;
mod easing;
mod feet;
mod humanoid_names;
mod humanoid_shape;
mod morphs;
mod other_body;
mod pairing;
mod roles;
mod same_shape;
mod twins;

use std::ops::Range;

pub(crate) use clip_names::ClipNames;
pub(crate) use pairing::JointMap;
use rayon::prelude::*;

use self::{body::Body, other_body::OtherBody, pairing::Pairing, same_shape::SameShape};
use crate::{
    error::{ErrorKind::Mismatch, Result},
    file::limits,
    model::{Borrowed, Channel, Clip, Model},
    pose::with_helpers,
};

/// What exporters call a clip that nobody has named.
const NO_NAMES: [&str; 5] = ["mixamo.com", "Clip 0", "Animation", "Take 001", "Armature|mixamo.com|Layer0"];

impl Model {
    /// Adds the clips of another model, after this one's own, and returns their numbers.
    ///
    /// Joints are paired by VRM's humanoid map, by their names, or by the shape of the skeletons, and morph targets by
    /// their names. Other joint axes, units, facing, proportions and rest poses are allowed for. Fails, and changes
    /// nothing, if `other` has no clips or the skeletons do not fit.
    pub fn add_clips_from(&mut self, other: &Self) -> Result<Range<usize>> {
        self.borrow_clips(other, None, &JointMap::default())
    }

    /// `name` is that of the other file, for clips whose own name is taken or says nothing.
    pub(crate) fn borrow_clips(&mut self, other: &Self, name: Option<&str>, map: &JointMap) -> Result<Range<usize>> {
        if other.clips.is_empty() {
            return Err(Mismatch.because("it has no clips"));
        }
        let (source, target) = (Body::of(other), Body::of(self));
        let pairing = Pairing::find(&source, &target, map)?;
        let budget = limits::KEY_NUMBERS.shared_budget();
        let numbers_in_a_frame = 7 * pairing.pairs.len()
            + self.rig.rest_weights.len()
            + other.rig.nodes.len()
            + 4 * other.rig.constraints.len();
        for clip in &other.clips {
            budget.spend_each(clip.baking_times().len() as u64, numbers_in_a_frame as u64)?;
        }
        let same_shape = SameShape::of(&source, &target, &pairing);
        let other_body = same_shape.is_none().then(|| OtherBody::new(&source, &target, &pairing)).flatten();
        let carry = |clip: &Clip| {
            let mut channels = morphs::carry(other, self, clip, same_shape.as_ref().map(|_| &pairing));
            channels.extend(same_shape.iter().flat_map(|same_shape| same_shape.carry(clip)));
            channels.extend(other_body.iter().flat_map(|other_body| other_body.carry(clip)));
            with_helpers(self, channels, &budget)
        };
        let carried: Vec<Vec<Channel>> = other.clips.par_iter().map(carry).collect::<Result<_>>()?;
        if carried.iter().all(Vec::is_empty) {
            return Err(pairing::misfit("its clips move no joint or morph target that the character has"));
        }
        if !carried.iter().flatten().all(|channel| channel.values.iter().all(|number| number.is_finite())) {
            return Err(pairing::misfit("a joint is scaled to nothing, or beyond all bounds"));
        }
        let (pairs, unused, undriven) = pairing.named(&source, &target);
        let (first, is_exact) = (self.clips.len(), same_shape.is_some());
        let mut names = ClipNames::of(self);
        for (clip, channels) in other.clips.iter().zip(carried).filter(|(_, channels)| !channels.is_empty()) {
            let name = names.free(name.filter(|_| NO_NAMES.contains(&clip.name())).unwrap_or(clip.name()));
            self.clips.push(Clip::new(name, channels));
        }
        let (from, clips) = (name.unwrap_or_default().to_owned(), first..self.clips.len());
        self.borrowed.push(Borrowed { from, clips: clips.clone(), is_exact, pairs, unused, undriven });
        Ok(clips)
    }
}

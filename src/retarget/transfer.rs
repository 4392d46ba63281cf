//! All that goes into carrying one file's clips to one character.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::{
    body::Body,
    clips::{expressions::Expressions, morphs},
    other_body::OtherBody,
    pairing::{self, Pairing},
    review::Review,
    same_shape::SameShape,
};
use crate::{
    error::Result,
    file::limits::{self, SharedBudget},
    model::{Channel, Clip, Misfit, Property},
    pose::with_helpers,
};

pub(super) struct Transfer<'a> {
    source: &'a Body<'a>,
    target: &'a Body<'a>,
    pairing: &'a Pairing,
    same_shape: Option<SameShape<'a>>,
    /// On a body of the same shape, it is there for the `extras` alone.
    other_body: Option<OtherBody<'a>>,
    /// Of a body of the same shape: joints with skin that the source lacks, and that the hierarchy would leave behind.
    extras: BTreeSet<usize>,
    pub expressions: Expressions<'a>,
    budget: SharedBudget,
}

impl<'a> Transfer<'a> {
    /// Fails if the clips would need too many keys.
    pub fn new(source: &'a Body, target: &'a Body, pairing: &'a Pairing) -> Result<Self> {
        let same_shape = SameShape::of(source, target, pairing);
        let is_all_paired =
            target.joints.iter().all(|joint| !target.moves[*joint] || pairing.drivers.contains_key(joint));
        let is_needed = same_shape.is_none() || !(is_all_paired || target.roles.is_empty());
        let mut other_body = is_needed.then(|| OtherBody::new(source, target, pairing)).flatten();
        let mut extras = BTreeSet::new();
        if same_shape.is_some() {
            let has_pair_below = |node: usize| {
                pairing.drivers.range(node..).next().is_some_and(|(&next, _)| target.is_above(node, next))
            };
            let followers = other_body.iter().flat_map(OtherBody::followers);
            extras.extend(followers.filter(|&node| target.moves[node] && !has_pair_below(node)));
            other_body.take_if(|_| extras.is_empty());
        }
        let (budget, rig) = (limits::KEY_NUMBERS.shared_budget(), &source.model.rig);
        let driven = pairing.pairs.len().max(other_body.as_ref().map_or(0, OtherBody::bone_count));
        let numbers_in_a_frame =
            7 * driven + target.model.rig.rest_weights.len() + rig.nodes.len() + 4 * rig.constraints.len();
        for clip in &source.model.clips {
            budget.spend_each(clip.baking_times().len() as u64, numbers_in_a_frame as u64)?;
        }
        Ok(Self {
            source,
            target,
            pairing,
            same_shape,
            other_body,
            extras,
            expressions: Expressions::new(source.model, target),
            budget,
        })
    }

    /// The pairs, if the two are one body.
    pub fn twins(&self) -> Option<&Pairing> {
        self.same_shape.as_ref().map(|_| self.pairing)
    }

    /// It has no name yet.
    pub fn carry(&self, clip: &Clip) -> Result<Clip> {
        let (source, target) = (self.source.model, self.target.model);
        let mut channels = morphs::carry(source, target, clip, self.twins());
        let mut of_other_body = self.other_body.as_ref().map_or(Vec::new(), |other_body| other_body.carry(clip));
        if let Some(same_shape) = &self.same_shape {
            channels.extend(self.visibility(clip));
            channels.extend(same_shape.carry(clip));
            of_other_body.retain(|channel| self.extras.contains(&channel.node));
        }
        channels.extend(of_other_body);
        let of_the_face = self.expressions.carry(clip);
        channels
            .retain(|own| !of_the_face.iter().any(|other| (other.node, &other.property) == (own.node, &own.property)));
        channels.extend(of_the_face);
        if !channels.iter().all(|channel| channel.values.iter().all(|number| number.is_finite())) {
            return Err(pairing::misfit("a joint is scaled to nothing, or beyond all bounds"));
        }
        Ok(Clip::new(String::new(), with_helpers(target, channels, &self.budget)?))
    }

    fn visibility(&self, clip: &Clip) -> impl Iterator<Item = Channel> {
        let own =
            clip.channels.iter().filter(|own| own.property == Property::Visibility && self.target.model.rig.can_hide);
        own.filter_map(|own| Some(Channel { node: self.pairing.pairs.get(&own.node)?.target, ..own.clone() }))
    }

    /// `origins` has the number in the source of each of the carried `clips`.
    pub fn misfits(&self, origins: &[usize], clips: &[Clip]) -> Vec<Misfit> {
        let Some(other_body) = &self.other_body else { return Vec::new() };
        let review = Review::new(self.source, self.target, self.pairing, other_body);
        let of_clip = |(&origin, clip): (&usize, &Clip)| review.of_clip(&self.source.model.clips[origin], clip);
        let faults: Vec<_> = origins.par_iter().zip(clips).map(of_clip).collect();
        review.misfits(clips.iter().map(Clip::name).zip(faults))
    }

    /// In words: what had to be guessed.
    pub fn doubts(&self) -> Vec<String> {
        let guessed = [(self.source, "their skeleton"), (self.target, "the character")].into_iter();
        let doubt = |(_, which)| {
            format!(
                "nothing shows which way {which} faces, so it is taken to face +Z; if left and right are swapped, name the joints by their sides"
            )
        };
        guessed.filter(|(body, _)| body.are_sides_guessed && self.same_shape.is_none()).map(doubt).collect()
    }
}

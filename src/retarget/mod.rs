//! Pairs two skeletons' joints, and carries clips across.

mod alignment;
mod body;
#[cfg(feature = "app")]
mod clip_file;
mod clip_names;
mod easing;
mod feet;
mod humanoid_names;
mod humanoid_shape;
mod leftovers;
#[cfg(feature = "app")]
mod luggage;
mod morphs;
mod other_body;
mod pairing;
mod roles;
mod same_shape;
mod twins;

use std::ops::Range;

#[cfg(feature = "app")]
pub(crate) use clip_file::ClipFile;
pub(crate) use clip_names::ClipNames;
#[cfg(feature = "app")]
pub(crate) use luggage::Luggage;
pub(crate) use pairing::JointMap;
use rayon::prelude::*;

use self::{body::Body, other_body::OtherBody, pairing::Pairing, same_shape::SameShape};
use crate::{
    error::{ErrorKind::Mismatch, Result},
    file::limits,
    model::{Borrowed, Channel, Clip, Model, Property},
    pose::with_helpers,
};

impl Model {
    /// Adds the clips of another model, after this one's own, and returns their numbers.
    ///
    /// Joints are paired by VRM's humanoid map, by their names, or by the shape of the skeletons, and morph targets by
    /// their names. Other joint axes, units, facing, proportions and rest poses are allowed for. Fails, and changes
    /// nothing, if `other` has no clips or the skeletons do not fit.
    pub fn add_clips_from(&mut self, other: &Self) -> Result<Range<usize>> {
        self.borrow_clips(other, None, &JointMap::default(), |_| false)
    }

    /// `name` is that of the other file, for clips whose own name is taken or says nothing. On the same body, a
    /// clip that `has_luggage` is kept even if it moves nothing here.
    pub(crate) fn borrow_clips(
        &mut self,
        other: &Self,
        name: Option<&str>,
        map: &JointMap,
        has_luggage: impl Fn(usize) -> bool,
    ) -> Result<Range<usize>> {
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
        let twins = same_shape.as_ref().map(|_| &pairing);
        let carry = |clip: &Clip| {
            let mut channels = morphs::carry(other, self, clip, twins);
            channels.extend(twins.filter(|_| self.rig.can_hide).into_iter().flat_map(|twins| visibility(clip, twins)));
            channels.extend(same_shape.iter().flat_map(|same_shape| same_shape.carry(clip)));
            channels.extend(other_body.iter().flat_map(|other_body| other_body.carry(clip)));
            with_helpers(self, channels, &budget)
        };
        let mut carried: Vec<Vec<Channel>> = other.clips.par_iter().map(carry).collect::<Result<_>>()?;
        let is_kept = |&clip: &usize| !carried[clip].is_empty() || (twins.is_some() && has_luggage(clip));
        let (origins, left): (Vec<usize>, Vec<usize>) = (0..carried.len()).partition(is_kept);
        if origins.is_empty() {
            return Err(pairing::misfit("its clips move no joint or morph target that the character has"));
        }
        if !carried.iter().flatten().all(|channel| channel.values.iter().all(|number| number.is_finite())) {
            return Err(pairing::misfit("a joint is scaled to nothing, or beyond all bounds"));
        }
        let (pairs, unused, undriven) = pairing.named(&source, &target);
        let mut dropped = leftovers::named(&source, &target, &pairing, twins);
        dropped.extend(left.into_iter().map(|clip| format!("the whole clip \"{}\"", other.clips[clip].name())));
        let (first, is_exact) = (self.clips.len(), same_shape.is_some());
        let mut names = ClipNames::of(self);
        for &origin in &origins {
            let (clip, channels) = (&other.clips[origin], std::mem::take(&mut carried[origin]));
            let name = names.free(name.filter(|_| clip_names::says_nothing(clip)).unwrap_or(clip.name()));
            self.clips.push(Clip { take_rate: clip.take_rate, ..Clip::new(name, channels) });
        }
        let (from, clips) = (name.unwrap_or_default().to_owned(), first..self.clips.len());
        self.borrowed.push(Borrowed {
            from,
            clips: clips.clone(),
            origins,
            is_exact,
            pairs,
            unused,
            undriven,
            dropped,
        });
        Ok(clips)
    }
}

fn visibility(clip: &Clip, twins: &Pairing) -> impl Iterator<Item = Channel> {
    let own = clip.channels.iter().filter(|channel| channel.property == Property::Visibility);
    own.filter_map(|channel| Some(Channel { node: twins.pairs.get(&channel.node)?.target, ..channel.clone() }))
}

/// Whether the model is a VRM 0, or an upright humanoid whose front is towards −Z.
#[cfg(feature = "app")]
pub(crate) fn faces_away(model: &Model) -> bool {
    let by_its_body = || {
        let body = body::Body::of(model);
        let ((across, up), toes) = (body.trunk()?, body.both(roles::Limb::Toes).zip(body.both(roles::Limb::Foot)));
        // A rig whose sides are named the wrong way round would seem to, so its toes have to agree.
        let toes_agree = toes.is_none_or(|(toes, feet)| (toes[0] + toes[1] - feet[0] - feet[1]).z < 0.0);
        Some(up.y > 0.7 && across.cross(up).z < -0.7 && toes_agree)
    };
    model.is_vrm_0 || by_its_body() == Some(true)
}

//! Pairs two skeletons' joints, and carries clips across.

mod body;
mod clips;
mod humanoid;
mod other_body;
mod pairing;
mod review;
mod root_motion;
mod same_shape;
mod transfer;

use std::ops::Range;

use rayon::prelude::*;

pub(crate) use self::{
    clips::{extras::ClipExtras, from_file::ClipFile, names::ClipNames},
    pairing::JointMap,
    root_motion::{RootMotion, missing_root},
};

use self::{
    body::{Body, UPRIGHT, reference_pose},
    clips::{leftovers, names::says_nothing},
    pairing::{Pairing, same_tree},
    transfer::Transfer,
};
use crate::{
    error::{ErrorKind::Mismatch, Result},
    model::{Borrowed, Clip, Fault, Model, Subject, Warning},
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
    /// clip that `has_extras` is kept even if it moves nothing here.
    pub(crate) fn borrow_clips(
        &mut self,
        other: &Self,
        name: Option<&str>,
        map: &JointMap,
        has_extras: impl Fn(usize) -> bool,
    ) -> Result<Range<usize>> {
        if other.clips.is_empty() {
            return Err(Mismatch.because("it has no clips"));
        }
        let (mut source, mut target) = (Body::of(other), Body::of(self));
        same_tree::lend_roles(&mut source, &mut target);
        let pairing = Pairing::find(&source, &target, map)?;
        reference_pose::take_from_the_character(&mut source, &target, &pairing);
        reference_pose::take_feet_from_clips(&mut source);
        reference_pose::take_floor_from_clips(&mut source);
        let transfer = Transfer::new(&source, &target, &pairing)?;
        let carried: Vec<Clip> = other.clips.par_iter().map(|clip| transfer.carry(clip)).collect::<Result<_>>()?;

        let (mut clips, mut origins, mut names) = (Vec::new(), Vec::new(), ClipNames::of(self));
        let mut dropped = leftovers::named(&source, &target, &pairing, transfer.twins());
        dropped.extend(transfer.expressions.dropped());
        for (origin, (original, clip)) in other.clips.iter().zip(carried).enumerate() {
            if clip.channels.is_empty() && !(transfer.twins().is_some() && has_extras(origin)) {
                dropped.insert(format!("the whole clip \"{}\"", original.name()));
                continue;
            }
            let name = names.free(name.filter(|_| says_nothing(original)).unwrap_or(original.name()));
            clips.push(Clip { name, take_rate: original.take_rate, ..clip });
            origins.push(origin);
        }
        if clips.is_empty() {
            return Err(pairing::misfit("its clips move no joint or morph target that the character has"));
        }
        let (pairs, unused, undriven) = pairing.named(&source, &target);
        let borrowed = Borrowed {
            from: name.unwrap_or_default().to_owned(),
            clips: self.clips.len()..self.clips.len() + clips.len(),
            misfits: transfer.misfits(&origins, &clips),
            origins,
            is_exact: transfer.twins().is_some(),
            pairs,
            unused,
            undriven,
            dropped,
        };
        let reasons = transfer.doubts().into_iter().chain(borrowed.misfits.iter().map(ToString::to_string));
        let subject =
            Subject::OtherFile(name.map_or("the new clips".to_owned(), |name| format!("the clips of {name}")));
        let warnings: Vec<Warning> =
            reasons.map(|reason| Warning::once(Fault::PoorFit { reason }, subject.clone())).collect();

        let numbers = borrowed.clips.clone();
        self.warnings.extend(warnings);
        self.clips.extend(clips);
        self.borrowed.push(borrowed);
        Ok(numbers)
    }
}

/// Whether the model is a VRM 0, or an upright humanoid whose front is towards −Z.
pub(crate) fn faces_away(model: &Model) -> bool {
    let faces_away =
        |body: Body| body.trunk().is_some_and(|(across, up)| up.y > UPRIGHT && across.cross(up).z < -UPRIGHT);
    model.is_vrm_0 || faces_away(Body::of(model))
}

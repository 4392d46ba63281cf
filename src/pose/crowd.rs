//! Many copies of one model, each at its own place and time. One character is a crowd of one.

use std::num::NonZeroUsize;

use glam::{Affine3A, Vec3};
use rayon::prelude::*;

use super::{Motion, Pose};
use crate::{
    error::{ErrorKind::TooLarge, Result},
    math::Bounds,
    model::{Clip, Model},
};

/// Each copy is this far into the clip ahead of the one before it.
const STAGGER_SECONDS: f32 = 0.1;

/// Nodes, palette slots and morph weights over all copies: at most about two gigabytes of poses.
const MOST_ENTRIES: usize = 20_000_000;

/// Below this many nodes, waking another thread costs more than it saves.
const NODES_PER_TASK: usize = 1000;

/// A square grid in XZ, centred on the origin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Formation {
    pub copies: NonZeroUsize,
    pub spacing: f32,
}

impl Formation {
    fn side(&self) -> usize {
        (self.copies.get() - 1).isqrt() + 1
    }

    pub fn width(&self) -> f32 {
        self.side() as f32 * self.spacing
    }

    /// Of the places.
    pub fn bounds(&self) -> Bounds {
        let (first, rows) = (self.places().next().unwrap_or_default(), self.copies.get().div_ceil(self.side()));
        Bounds { min: first, max: Vec3::new(-first.x, 0.0, first.z + (rows - 1) as f32 * self.spacing) }
    }

    pub fn places(&self) -> impl Iterator<Item = Vec3> {
        let side = self.side();
        let along = move |cell: usize| (cell as f32 - (side - 1) as f32 / 2.0) * self.spacing;
        (0..self.copies.get()).map(move |copy| Vec3::new(along(copy % side), 0.0, along(copy / side)))
    }
}

pub(crate) struct Crowd {
    places: Vec<Vec3>,
    poses: Vec<Pose>,
}

impl Crowd {
    pub fn new(model: &Model, formation: Formation) -> Result<Self> {
        let (rig, copies) = (&model.rig, formation.copies.get());
        let most = (MOST_ENTRIES / (4 + rig.nodes.len() + rig.slots.len() + rig.rest_weights.len() / 16)).max(1);
        if copies > most {
            return Err(
                TooLarge.because(format_args!("{copies} copies are too many: the limit for this model is {most}"))
            );
        }
        Ok(Self { places: formation.places().collect(), poses: vec![Pose::new(model); copies] })
    }

    pub fn poses(&self) -> &[Pose] {
        &self.poses
    }

    /// Puts the first copy at `time`, and the others further into the looping clip.
    pub fn play(&mut self, motion: &Motion, clip: Option<&Clip>, time: f32) {
        self.evaluate(motion, |copy| match clip {
            Some(clip) if copy > 0 => clip.looped(time + STAGGER_SECONDS * copy as f32),
            _ => time,
        });
    }

    pub fn evaluate(&mut self, motion: &Motion, time_of: impl Fn(usize) -> f32 + Sync) {
        let batch = NODES_PER_TASK.div_ceil(self.poses[0].locals.len().max(1));
        let evaluate_batch = |(index, poses): (usize, &mut [Pose])| {
            for (copy, pose) in (index * batch..).zip(poses) {
                motion.evaluate(time_of(copy), Affine3A::from_translation(self.places[copy]), pose);
            }
        };
        if self.poses.len() <= batch {
            evaluate_batch((0, &mut self.poses));
        } else {
            self.poses.par_chunks_mut(batch).enumerate().for_each(evaluate_batch);
        }
    }
}

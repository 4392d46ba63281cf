//! Many copies of one model, each at its own place and time. One character is a crowd of one.

use std::{
    borrow::Cow,
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher},
    num::NonZeroUsize,
};

use glam::{Affine3A, Vec3};

use crate::{
    error::{ErrorKind::TooLarge, Result},
    math::Bounds,
    model::{Clip, Model},
    pose::{Copies, Cue, Cues, Motion, Pose},
};

/// Each copy is this far into the clip ahead of the one before it.
const STAGGER_SECONDS: f32 = 0.1;

/// Nodes, palette slots and morph weights over all copies. It bounds the time and the memory of a frame.
const MOST_ENTRIES: usize = 20_000_000;

/// A square grid in XZ, centred on the origin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::app) struct Formation {
    pub copies: NonZeroUsize,
    spacing: f32,
    side: usize,
}

impl Formation {
    pub fn new(copies: NonZeroUsize, spacing: f32) -> Self {
        Self { copies, spacing, side: (copies.get() - 1).isqrt() + 1 }
    }

    pub fn width(&self) -> f32 {
        self.side as f32 * self.spacing
    }

    /// Of the places.
    pub fn bounds(&self) -> Bounds {
        let (first, rows) = (self.place(0), self.copies.get().div_ceil(self.side));
        Bounds { min: first, max: Vec3::new(-first.x, 0.0, first.z + (rows - 1) as f32 * self.spacing) }
    }

    pub fn place(&self, copy: usize) -> Vec3 {
        let side = self.side;
        let along = |cell: usize| (cell as f32 - (side - 1) as f32 / 2.0) * self.spacing;
        Vec3::new(along(copy % side), 0.0, along(copy / side))
    }

    /// Where the first copy stands.
    pub fn world_from_first(&self) -> Affine3A {
        Affine3A::from_translation(self.place(0))
    }

    pub fn check_size(&self, model: &Model) -> Result<()> {
        let (rig, copies) = (&model.rig, self.copies.get());
        let most = (MOST_ENTRIES / (4 + rig.nodes.len() + rig.slots.len() + rig.rest_weights.len() / 16)).max(1);
        match copies <= most {
            true => Ok(()),
            false => {
                Err(TooLarge.because(format_args!("{copies} copies are too many: the limit for this model is {most}")))
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::app) enum Timing {
    /// The first copy is at `time`, and the others are further into the looping clip.
    Staggered { time: f32 },
    /// Each is at a random time.
    Scattered { seed: u32 },
}

impl Timing {
    pub fn time_of(self, copy: usize, clip: Option<&Clip>) -> f32 {
        match (self, clip) {
            (Self::Staggered { time }, Some(clip)) if copy > 0 => clip.looped(time + STAGGER_SECONDS * copy as f32),
            (Self::Staggered { time }, _) => time,
            (Self::Scattered { seed }, Some(clip)) => {
                let random = BuildHasherDefault::<DefaultHasher>::new().hash_one((seed, copy));
                clip.start() + clip.duration() * (random as f32 / u64::MAX as f32)
            }
            (Self::Scattered { .. }, None) => 0.0,
        }
    }
}

/// How to pose any copy. Only the first has a pose that is kept.
#[derive(Clone, Copy)]
pub(in crate::app) struct Crowd<'a> {
    pub first: &'a Pose,
    pub motion: &'a Motion,
    pub clip: Option<&'a Clip>,
    pub formation: Formation,
    pub timing: Timing,
}

impl<'a> Crowd<'a> {
    pub fn copies(&self) -> Copies<'_> {
        match self.formation.copies.get() {
            1 => Copies::Posed(std::slice::from_ref(self.first)),
            count => Copies::Playing { count, motion: self.motion, cues: self },
        }
    }

    pub fn pose(self, copy: usize) -> Cow<'a, Pose> {
        let mut pose = Cow::Borrowed(self.first);
        if copy > 0 {
            self.copies().pose(copy, pose.to_mut());
        }
        pose
    }

    pub fn poses(self) -> impl Iterator<Item = Cow<'a, Pose>> {
        (0..self.formation.copies.get()).map(move |copy| self.pose(copy))
    }
}

impl Cues for Crowd<'_> {
    fn cue(&self, copy: usize) -> Cue {
        let world_from_model = Affine3A::from_translation(self.formation.place(copy));
        Cue { time: self.timing.time_of(copy, self.clip), world_from_model }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        fixtures::{ELBOW, ROOT, Tube, assert_near, bend},
        math::angle_between,
        pose::Rotation,
    };

    #[test]
    fn each_copy_of_a_crowd_has_its_own_place_and_time() {
        let model = Tube::with(3, 3).file().moving(bend(90.0)).model();
        let motion = Motion::new(&model, 0, Rotation::File).unwrap();
        let formation = Formation::new(NonZeroUsize::new(900).unwrap(), 2.0);
        let (first, timing) = (&Pose::new(&model), Timing::Staggered { time: 0.25 });
        let crowd = Crowd { first, motion: &motion, clip: model.clips.first(), formation, timing };
        // Row 28 and column 7 of 30, at 0.25 + 84.7 s into a loop of 2 s.
        let copy = crowd.pose(847);
        assert_eq!(Vec3::from(copy.world_from_node[ROOT].translation), Vec3::new(-15.0, 0.0, 27.0));
        assert_near(angle_between(copy.locals[ELBOW].rotation, bend(0.95 * 90.0)), 0.0, 1e-4);
    }
}

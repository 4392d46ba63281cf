//! Copies of a model, eight at a time, with their matrices worked out side by side.
//!
//! Copies that play one plain clip are sampled side by side too. Any others are each sampled into a pose first.

use std::{array, ops::Range, sync::Arc};

use fearless_simd::{Level, Simd, dispatch};
use glam::Affine3A;

use super::{JointsInUse, Motion, Pose, locals8::Local8};
use crate::{
    error::{ErrorKind::Mismatch, Result},
    math::{Affine8, LANES, StoredAffine8},
    model::{Rig, Transform},
};

/// The last two are posed whenever they are wanted, and not kept.
#[derive(Clone, Copy)]
pub(crate) enum Copies<'a> {
    /// With their matrices worked out already.
    Posed(&'a [Pose]),
    /// `sampler` sets the local transforms and morph weights of a copy, whatever the pose held, and says where it stands.
    Sampled { count: usize, sampler: &'a (dyn Fn(usize, &mut Pose) -> Affine3A + Sync) },
    /// All have one motion.
    Playing { count: usize, motion: &'a Motion, cues: &'a dyn Cues },
}

pub(crate) trait Cues: Sync {
    fn cue(&self, copy: usize) -> Cue;
}

/// How far into its motion a copy is, and where it stands.
pub(crate) struct Cue {
    pub time: f32,
    pub world_from_model: Affine3A,
}

impl<'a> Copies<'a> {
    pub fn count(self) -> usize {
        match self {
            Self::Posed(poses) => poses.len(),
            Self::Sampled { count, .. } | Self::Playing { count, .. } => count,
        }
    }

    /// One whole pose, which is in `room` if it had to be made.
    pub fn pose(self, copy: usize, room: &'a mut Pose) -> &'a Pose {
        if let Self::Posed(poses) = self {
            return &poses[copy];
        }
        let world_from_model = self.sample(copy, room);
        room.update(world_from_model);
        room
    }

    /// Sets the local transforms and morph weights, and says where the copy stands.
    fn sample(self, copy: usize, pose: &mut Pose) -> Affine3A {
        match self {
            Self::Posed(_) => unreachable!("whole poses are used as they are"),
            Self::Sampled { sampler, .. } => sampler(copy, pose),
            Self::Playing { motion, cues, .. } => {
                let Cue { time, world_from_model } = cues.cue(copy);
                motion.sample(time, pose);
                world_from_model
            }
        }
    }
}

/// The memory that one thread poses its batches in. It stays in the cache however large a crowd is.
pub(crate) struct Workspace {
    rig: Arc<Rig>,
    poses: Vec<Pose>,
    locals: Vec<Local8>,
    world_from_node: Vec<StoredAffine8>,
}

/// From one to [`LANES`] copies. Spare lanes repeat the last.
pub(crate) struct Batch<'a> {
    /// For their morph weights, their places, and which parts they show. Their joints may be left over from others.
    pub poses: &'a [Pose],
    rig: &'a Rig,
    in_use: &'a JointsInUse,
    /// Absent where the poses' own matrices hold.
    world_from_node: Option<&'a [StoredAffine8]>,
}

impl Workspace {
    pub fn new(rig: &Arc<Rig>) -> Self {
        Self { rig: rig.clone(), poses: Vec::new(), locals: Vec::new(), world_from_node: Vec::new() }
    }

    /// Comes before the batches of `copies`. It makes all the room that they need, and sets what they have in common.
    pub fn begin(&mut self, copies: Copies) {
        if let Copies::Posed(_) = copies {
            return;
        }
        self.poses.retain(|pose| pose.is_of(&self.rig));
        self.poses.resize_with(copies.count().min(LANES).max(self.poses.len()), || Pose::at_rest(&self.rig));
        self.locals.resize(self.rig.nodes.len(), Local8::default());
        self.world_from_node.resize(self.rig.nodes.len(), StoredAffine8::default());
        if let Copies::Playing { motion, .. } = copies
            && let Some(tracks) = motion.plain_tracks()
        {
            self.locals.iter_mut().zip(&tracks.base.locals).for_each(|(eight, local)| *eight = Local8::splat(local));
            for pose in &mut self.poses {
                motion.sample(0.0, pose);
                pose.settle();
            }
        }
    }

    /// Fails if a pose is of another model.
    pub fn batch<'a>(
        &'a mut self,
        level: Level,
        copies: Copies<'a>,
        range: Range<usize>,
        in_use: &'a JointsInUse,
    ) -> Result<Batch<'a>> {
        let Self { rig, poses, locals, world_from_node } = self;
        if let Copies::Posed(poses) = copies {
            check_rig(&poses[range.clone()], rig)?;
            return Ok(Batch { poses: &poses[range], rig, in_use, world_from_node: None });
        }
        let poses = &mut poses[..range.len()];
        if let Copies::Playing { motion, cues, .. } = copies
            && let Some(tracks) = motion.plain_tracks()
        {
            check_rig(poses, rig)?;
            let mut times = [0.0; LANES];
            for ((copy, pose), time) in range.zip(poses.iter_mut()).zip(&mut times) {
                Cue { time: *time, world_from_model: pose.world_from_model } = cues.cue(copy);
            }
            let times = array::from_fn(|lane| times[lane.min(poses.len() - 1)]);
            dispatch!(level, simd => tracks.sample_eight(simd, times, in_use, locals));
        } else {
            for (copy, pose) in range.zip(poses.iter_mut()) {
                pose.world_from_model = copies.sample(copy, pose);
                pose.settle();
            }
            check_rig(poses, rig)?;
            dispatch!(level, simd => gather(simd, poses, in_use, locals));
        }
        dispatch!(level, simd => walk_hierarchy(simd, rig, in_use, poses, locals, world_from_node));
        Ok(Batch { poses, rig, in_use, world_from_node: Some(world_from_node) })
    }
}

impl Batch<'_> {
    /// Whether the slot's matrix has been worked out.
    #[inline(always)]
    pub fn has(&self, slot: usize) -> bool {
        self.in_use.has_slot(slot)
    }

    #[inline(always)]
    pub fn world_from_mesh<S: Simd>(&self, simd: S, slot: usize) -> Affine8<S> {
        let Some(world_from_node) = self.world_from_node else {
            return Affine8::from_lanes(simd, in_lanes(self.poses).map(|pose| &pose.world_from_mesh[slot]));
        };
        let slot = &self.rig.slots[slot];
        Affine8::load(simd, &world_from_node[slot.node]) * Affine8::splat(simd, &slot.node_from_mesh)
    }
}

fn check_rig(poses: &[Pose], rig: &Arc<Rig>) -> Result<()> {
    match poses.iter().all(|pose| pose.is_of(rig)) {
        true => Ok(()),
        false => Err(Mismatch.because("a pose belongs to another model than the one that is drawn")),
    }
}

#[inline(always)]
fn in_lanes(poses: &[Pose]) -> [&Pose; LANES] {
    array::from_fn(|lane| &poses[lane.min(poses.len() - 1)])
}

#[inline(always)]
fn gather<S: Simd>(simd: S, poses: &[Pose], in_use: &JointsInUse, locals: &mut [Local8]) {
    // Slices that are seen to be of one length need no bounds checks below.
    let mut by_copy: [&[Transform]; LANES] = [&[]; LANES];
    for (own, pose) in by_copy.iter_mut().zip(in_lanes(poses)) {
        *own = &pose.locals[..locals.len()];
    }
    for (node, eight) in locals.iter_mut().enumerate() {
        if in_use.nodes[node] {
            *eight = Local8::gathered(simd, &by_copy, node);
        }
    }
}

/// The twin of [`Pose::update`].
#[inline(always)]
fn walk_hierarchy<S: Simd>(
    simd: S,
    rig: &Rig,
    in_use: &JointsInUse,
    poses: &[Pose],
    locals: &[Local8],
    world_from_node: &mut [StoredAffine8],
) {
    let world_from_model = Affine8::from_lanes(simd, in_lanes(poses).map(|pose| &pose.world_from_model)).stored();
    for (index, (node, local)) in rig.nodes.iter().zip(locals).enumerate() {
        if !in_use.nodes[index] {
            continue;
        }
        let mut parent_from_node = local.matrix(simd);
        if let Some(shear) = &node.shear {
            parent_from_node = parent_from_node * Affine8::splat_linear(simd, **shear);
        }
        let world_from_parent = node.parent.map_or(&world_from_model, |parent| &world_from_node[parent]);
        world_from_node[index] = (Affine8::load(simd, world_from_parent) * parent_from_node).stored();
    }
}

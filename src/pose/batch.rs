//! Copies of a model, eight at a time. Each is sampled on its own, and their matrices are worked out side by side.

use std::{array, ops::Range, sync::Arc};

use fearless_simd::{Level, Simd, dispatch};
use glam::{Affine3A, Vec3A, Vec4};

use super::Pose;
use crate::{
    error::{ErrorKind::Mismatch, Result},
    math::{Affine8, LANES, StoredAffine8, Vec3x8, Vec4x8},
    model::{Rig, Transform},
};

#[derive(Clone, Copy)]
pub(crate) enum Copies<'a> {
    /// With their matrices worked out already.
    Posed(&'a [Pose]),
    /// Posed whenever they are wanted, and not kept.
    Sampled { count: usize, sampler: &'a dyn Sampler },
}

pub(crate) trait Sampler: Sync {
    /// Sets the local transforms and morph weights of a copy, whatever `pose` held, and says where the copy stands.
    fn sample(&self, copy: usize, pose: &mut Pose) -> Affine3A;
}

impl<F: Fn(usize, &mut Pose) -> Affine3A + Sync> Sampler for F {
    fn sample(&self, copy: usize, pose: &mut Pose) -> Affine3A {
        self(copy, pose)
    }
}

impl<'a> Copies<'a> {
    pub fn count(self) -> usize {
        match self {
            Self::Posed(poses) => poses.len(),
            Self::Sampled { count, .. } => count,
        }
    }

    /// One whole pose, which is in `room` if it had to be made.
    pub fn pose(self, copy: usize, room: &'a mut Pose) -> &'a Pose {
        match self {
            Self::Posed(poses) => &poses[copy],
            Self::Sampled { sampler, .. } => {
                let world_from_model = sampler.sample(copy, room);
                room.update(world_from_model);
                room
            }
        }
    }
}

/// The memory that one thread poses its batches in. It stays in the cache however large a crowd is.
pub(crate) struct Workspace {
    rig: Arc<Rig>,
    poses: Vec<Pose>,
    world_from_node: Vec<StoredAffine8>,
}

/// From one to [`LANES`] copies. Spare lanes repeat the last.
pub(crate) struct Batch<'a> {
    pub poses: &'a [Pose],
    rig: &'a Rig,
    /// Absent where the poses' own matrices hold.
    world_from_node: Option<&'a [StoredAffine8]>,
}

impl Workspace {
    pub fn new(rig: &Arc<Rig>) -> Self {
        Self { rig: rig.clone(), poses: Vec::new(), world_from_node: Vec::new() }
    }

    /// Makes all the room that `copies` need, so that no batch has to.
    pub fn reserve(&mut self, copies: Copies) {
        let Copies::Sampled { count, .. } = copies else { return };
        self.poses.retain(|pose| pose.is_of(&self.rig));
        self.poses.resize_with(count.min(LANES).max(self.poses.len()), || Pose::at_rest(&self.rig));
        self.world_from_node.resize(self.rig.nodes.len(), StoredAffine8::default());
    }

    /// Fails if a pose is of another model.
    pub fn batch<'a>(&'a mut self, level: Level, copies: Copies<'a>, range: Range<usize>) -> Result<Batch<'a>> {
        match copies {
            Copies::Posed(poses) => {
                check_rig(&poses[range.clone()], &self.rig)?;
                Ok(Batch { poses: &poses[range], rig: &self.rig, world_from_node: None })
            }
            Copies::Sampled { sampler, .. } => {
                let poses = &mut self.poses[..range.len()];
                for (copy, pose) in range.zip(poses.iter_mut()) {
                    pose.world_from_model = sampler.sample(copy, pose);
                    pose.settle();
                }
                check_rig(poses, &self.rig)?;
                dispatch!(level, simd => walk_hierarchy(simd, &self.rig, poses, &mut self.world_from_node));
                Ok(Batch { poses, rig: &self.rig, world_from_node: Some(&self.world_from_node) })
            }
        }
    }
}

impl Batch<'_> {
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

/// The twin of [`Pose::update`].
#[inline(always)]
fn walk_hierarchy<S: Simd>(simd: S, rig: &Rig, poses: &[Pose], world_from_node: &mut [StoredAffine8]) {
    let poses = in_lanes(poses);
    let world_from_model = Affine8::from_lanes(simd, poses.map(|pose| &pose.world_from_model)).stored();
    // Slices that are seen to be of one length need no bounds checks below.
    let mut all_locals: [&[Transform]; LANES] = [&[]; LANES];
    for (locals, pose) in all_locals.iter_mut().zip(poses) {
        *locals = &pose.locals[..rig.nodes.len()];
    }
    for (index, node) in rig.nodes.iter().enumerate() {
        let (mut scales, mut rotations, mut translations) =
            ([Vec3A::ZERO; LANES], [Vec4::ZERO; LANES], [Vec3A::ZERO; LANES]);
        for (lane, locals) in all_locals.iter().enumerate() {
            let local = &locals[index];
            (scales[lane], rotations[lane], translations[lane]) =
                (local.scale, local.rotation.into(), local.translation);
        }
        let mut parent_from_node = Affine8::from_scale_rotation_translation(
            Vec3x8::from_lanes(simd, scales),
            Vec4x8::from_lanes(simd, rotations),
            Vec3x8::from_lanes(simd, translations),
        );
        if let Some(shear) = &node.shear {
            parent_from_node = parent_from_node * Affine8::splat_linear(simd, **shear);
        }
        let world_from_parent = node.parent.map_or(&world_from_model, |parent| &world_from_node[parent]);
        world_from_node[index] = (Affine8::load(simd, world_from_parent) * parent_from_node).stored();
    }
}

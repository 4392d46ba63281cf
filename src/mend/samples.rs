//! The poses that weights are fitted to, and the others that they are judged by.

use fastrand::Rng;
use glam::{Affine3A, Quat, Vec3};

use crate::{
    model::Model,
    pose::{Motion, Pose, Sampling},
};

/// Steps of this size fill a clip evenly however many are taken, and never land on a key.
const GOLDEN: f32 = 0.618_034;

const MOST_BEND_DEGREES: f32 = 45.0;

/// Of the whole weight of the poses: all the made-up bends together, and each of the worst moments.
const BENDS_SHARE: f32 = 0.01;
const WORST_SHARE: f32 = 0.005;

/// Of nodes and joints in all poses together.
const MOST_MATRICES: usize = 2_000_000;

pub(super) struct Sample {
    pub pose: Pose,
    pub weight: f32,
    pub is_in_clip: bool,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Moment {
    pub clip: usize,
    pub time: f32,
}

/// The `worst` moments come first. Made-up bends keep the weights sound in poses that no clip has.
pub(super) fn to_fit(model: &Model, worst: &[Moment]) -> Vec<Sample> {
    let (in_clips, bends) =
        (at(model, spread(model, affordable(model, 224), 0.1)), bent(model, affordable(model, 48), 1));
    let worst = at(model, worst.iter().copied().take(affordable(model, 64)));
    let weights = [WORST_SHARE, 1.0 / in_clips.len().max(1) as f32, BENDS_SHARE / bends.len() as f32];
    let groups = [worst, in_clips, bends].into_iter().zip(weights).zip([true, true, false]);
    groups
        .flat_map(|((poses, weight), is_in_clip)| {
            poses.into_iter().map(move |pose| Sample { pose, weight, is_in_clip })
        })
        .collect()
}

/// The same moments for any version of one character, and none of those that were fitted to.
pub(super) fn to_judge(model: &Model, count: usize) -> Vec<Pose> {
    if model.clips.is_empty() { bent(model, count, 2) } else { at(model, spread(model, count, 0.437)) }
}

pub(super) fn affordable(model: &Model, wanted: usize) -> usize {
    let rig = &model.rig;
    (MOST_MATRICES / (2 * rig.nodes.len() + rig.slots.len() + rig.rest_weights.len() / 16).max(1) / 3).clamp(1, wanted)
}

/// Each clip counts the same, but a held pose only where there is no motion.
fn spread(model: &Model, count: usize, phase: f32) -> impl Iterator<Item = Moment> {
    let moves = |&clip: &usize| model.clips[clip].duration() > 0.3;
    let has_motion = (0..model.clips.len()).any(|clip| moves(&clip));
    let clips: Vec<usize> = (0..model.clips.len()).filter(|clip| !has_motion || moves(clip)).collect();
    (0..count).filter_map(move |step| {
        let clip = *clips.get(step * clips.len() / count)?;
        let fraction = (phase + GOLDEN * step as f32).fract();
        Some(Moment { clip, time: model.clips[clip].start() + fraction * model.clips[clip].duration() })
    })
}

pub(super) fn at(model: &Model, moments: impl Iterator<Item = Moment>) -> Vec<Pose> {
    let mut poses = Vec::new();
    for in_clip in moments.collect::<Vec<_>>().chunk_by(|a, b| a.clip == b.clip) {
        let motion = Motion::of(model, Some(model.clip(in_clip[0].clip)), Sampling::default());
        poses.extend(in_clip.iter().map(|moment| motion.pose_at(moment.time)));
    }
    poses
}

/// From rest, with every joint turned some way.
fn bent(model: &Model, count: usize, seed: u64) -> Vec<Pose> {
    let (mut rng, file_indices) = (Rng::with_seed(seed), model.rig.file_indices());
    let bend = |_| {
        let mut pose = Pose::new(model);
        // Without helpers, so that a version that has gained some is bent alike.
        for joint in model.joints.iter().filter(|joint| !model.rig.is_helper(joint.node)) {
            let axis = (Vec3::new(rng.f32(), rng.f32(), rng.f32()) - 0.5).normalize_or(Vec3::X);
            let turn = Quat::from_axis_angle(axis, rng.f32() * MOST_BEND_DEGREES.to_radians());
            pose.local_mut(file_indices[joint.node]).rotation *= turn;
        }
        pose.update(Affine3A::IDENTITY);
        pose
    };
    (0..count).map(bend).collect()
}

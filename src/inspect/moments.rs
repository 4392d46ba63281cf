//! A few moments that stand for all of a model's clips.

use glam::{Quat, Vec3A};

use crate::{
    model::Model,
    pose::{Motion, Pose, Sampling},
};

/// Steps of this size fill a clip evenly however many are taken, and never land on a key.
const GOLDEN: f32 = 0.618_034;

/// The extremes are picked among so many moments, or fewer where joints times moments would pass the work.
const CANDIDATES: usize = 2400;
const WORK: usize = 500_000;

/// A shorter clip is a held pose.
const HELD_SECONDS: f32 = 0.3;

/// A pose that is no more unlike those that have been picked is one of them.
const SAME_POSE: f32 = 1e-12;

/// Of the longest bone: the least that any joint counts for.
const LEAST_LEVERAGE: f32 = 0.02;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) struct Moment {
    pub clip: usize,
    pub time: f32,
}

/// Each clip counts the same, but a held pose only where there is no motion. Another `phase` gives other moments.
pub(crate) fn spread(model: &Model, count: usize, phase: f32) -> impl Iterator<Item = Moment> {
    let moves = |&clip: &usize| model.clips[clip].duration() > HELD_SECONDS;
    let has_motion = (0..model.clips.len()).any(|clip| moves(&clip));
    let clips: Vec<usize> = (0..model.clips.len()).filter(|clip| !has_motion || moves(clip)).collect();
    (0..count).filter_map(move |step| {
        let clip = *clips.get(step * clips.len() / count)?;
        let fraction = (phase + GOLDEN * step as f32).fract();
        Some(Moment { clip, time: model.clips[clip].start() + fraction * model.clips[clip].duration() })
    })
}

/// One by one, the moment at which the joints are turned least like at rest, and like at any that was picked before.
pub(crate) fn extremes(model: &Model, count: usize) -> Vec<Moment> {
    let (joints, leverages) = leverages(model);
    let in_each = (WORK / model.rig.nodes.len().max(1)).min(CANDIDATES) / model.clips.len().max(1);
    let (mut moments, mut stances) = (Vec::new(), Vec::<Vec<Quat>>::new());
    for (index, clip) in model.clips.iter().enumerate().take(WORK / model.rig.nodes.len().max(1)) {
        let motion = Motion::of(model, Some(clip), Sampling::default());
        motion.for_each_pose(clip.moments(16, in_each.max(1)), |time, pose| {
            moments.push(Moment { clip: index, time });
            stances.push(joints.iter().map(|&node| pose.locals[node].rotation).collect());
        });
    }
    // By the fourth power, so that one joint turned far counts for more than many turned a little.
    let unlikeness = |a: &[Quat], b: &[Quat]| -> f32 {
        let turns = a.iter().zip(b).map(|(a, b)| 1.0 - a.dot(*b).powi(2));
        turns.zip(&leverages).map(|(turn, leverage)| leverage * turn * turn).sum()
    };
    let rest: Vec<Quat> = joints.iter().map(|&node| model.rig.nodes[node].rest.rotation).collect();
    let mut novelties: Vec<f32> = stances.iter().map(|stance| unlikeness(stance, &rest)).collect();
    let mut picked = Vec::new();
    while let Some(next) = (0..moments.len()).max_by(|&a, &b| novelties[a].total_cmp(&novelties[b]))
        && picked.len() < count
        && novelties[next] > SAME_POSE
    {
        picked.push(moments[next]);
        for (novelty, stance) in novelties.iter_mut().zip(&stances) {
            *novelty = novelty.min(unlikeness(stance, &stances[next]));
        }
        novelties[next] = 0.0;
    }
    picked.sort_by(|a, b| a.clip.cmp(&b.clip).then(a.time.total_cmp(&b.time)));
    picked
}

/// The joints that bend the body, each with the length of its longest bone as a share of the longest of all.
fn leverages(model: &Model) -> (Vec<usize>, Vec<f32>) {
    let world = model.rig.rest_world_matrices();
    let pivot = |node: usize| -> Vec3A { world[node].translation };
    let mut lengths = vec![0.0_f32; world.len()];
    let own = || model.joints.iter().filter(|joint| !model.rig.is_helper(joint.node));
    for (node, parent) in own().filter_map(|joint| Some((joint.node, joint.parent?))) {
        lengths[parent] = lengths[parent].max(pivot(node).distance(pivot(parent)));
    }
    let longest = lengths.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    // A joint at the end has no bone, but may carry a head or a hoof.
    let leverage = |node: usize| (lengths[node] / longest).max(LEAST_LEVERAGE);
    own().filter(|joint| joint.parent.is_some()).map(|joint| (joint.node, leverage(joint.node))).unzip()
}

pub(crate) fn poses_at(model: &Model, moments: impl IntoIterator<Item = Moment>) -> Vec<Pose> {
    let mut poses = Vec::new();
    for in_clip in Vec::from_iter(moments).chunk_by(|a, b| a.clip == b.clip) {
        let motion = Motion::of(model, Some(model.clip(in_clip[0].clip)), Sampling::default());
        poses.extend(in_clip.iter().map(|moment| motion.pose_at(moment.time)));
    }
    poses
}

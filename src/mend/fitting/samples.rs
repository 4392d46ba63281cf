//! The poses that weights are fitted to, and the others that they are judged by.

use fastrand::Rng;
use glam::{Affine3A, Quat, Vec3};

use crate::{
    inspect::{Moment, extremes, poses_at, spread},
    model::Model,
    pose::Pose,
};

const MOST_BEND_DEGREES: f32 = 45.0;

/// Of the whole weight of the poses: all the made-up bends together, and each of the worst moments.
const BENDS_SHARE: f32 = 0.01;
const WORST_SHARE: f32 = 0.005;

/// Of nodes and joints in all poses together.
const MOST_MATRICES: usize = 2_000_000;

/// How many poses are fitted to: from the clips, made up, and at the findings' worst.
const CLIP_POSES: usize = 224;
const BENT_POSES: usize = 48;
const WORST_POSES: usize = 64;

/// Of the step between two moments. Each use has its own, so that no two share a moment.
const FITTED_PHASE: f32 = 0.1;
const JUDGED_PHASE: f32 = 0.437;
const WATCHED_PHASE: f32 = 0.27;

pub(crate) struct Sample {
    pub pose: Pose,
    pub weight: f32,
    pub is_in_clip: bool,
}

pub(crate) struct Watched {
    pub rare: Vec<(Moment, Pose)>,
    pub ordinary: Vec<Pose>,
}

/// The `worst` moments come first. Made-up bends keep the weights sound in poses that no clip has.
pub(crate) fn to_fit(model: &Model, worst: &[Moment]) -> Vec<Sample> {
    let (in_clips, bends) = (
        poses_at(model, spread(model, affordable(model, CLIP_POSES), FITTED_PHASE)),
        bent(model, affordable(model, BENT_POSES), 1),
    );
    let worst = poses_at(model, worst.iter().copied().take(affordable(model, WORST_POSES)));
    let weights = [WORST_SHARE, 1.0 / in_clips.len().max(1) as f32, BENDS_SHARE / bends.len() as f32];
    let groups = [worst, in_clips, bends].into_iter().zip(weights).zip([true, true, false]);
    groups
        .flat_map(|((poses, weight), is_in_clip)| {
            poses.into_iter().map(move |pose| Sample { pose, weight, is_in_clip })
        })
        .collect()
}

/// The same moments for any version of one character, and none of those that were fitted to.
pub(crate) fn to_judge(model: &Model, count: usize) -> Vec<Pose> {
    if model.clips.is_empty() { bent(model, count, 2) } else { poses_at(model, spread(model, count, JUDGED_PHASE)) }
}

/// Where a change is most likely to do harm: the `worst` moments and the clips' extremes. Then as many ordinary ones.
pub(crate) fn to_watch(model: &Model, worst: impl Iterator<Item = Moment>, count: usize) -> Watched {
    let count = affordable(model, count);
    if model.clips.is_empty() {
        return Watched { rare: Vec::new(), ordinary: bent(model, count, 3) };
    }
    let mut rare: Vec<Moment> = worst.take(count / 4).collect();
    rare.extend(extremes(model, count / 2 - rare.len()));
    let poses = poses_at(model, rare.iter().copied());
    Watched {
        rare: rare.into_iter().zip(poses).collect(),
        ordinary: poses_at(model, spread(model, count.div_ceil(2), WATCHED_PHASE)),
    }
}

pub(crate) fn affordable(model: &Model, wanted: usize) -> usize {
    let rig = &model.rig;
    (MOST_MATRICES / (2 * rig.nodes.len() + rig.slots.len() + rig.rest_weights.len() / 16).max(1) / 3).clamp(1, wanted)
}

/// From rest, with every joint turned some way.
fn bent(model: &Model, count: usize, seed: u64) -> Vec<Pose> {
    let (mut rng, file_nodes) = (Rng::with_seed(seed), model.rig.file_nodes());
    let bend = |_| {
        let mut pose = Pose::new(model);
        // Without helpers, so that a version that has gained some is bent alike.
        for joint in model.joints.iter().filter(|joint| !model.rig.is_helper(joint.node)) {
            let axis = (Vec3::new(rng.f32(), rng.f32(), rng.f32()) - 0.5).normalize_or(Vec3::X);
            let turn = Quat::from_axis_angle(axis, rng.f32() * MOST_BEND_DEGREES.to_radians());
            pose.local_mut(file_nodes[joint.node].index()).rotation *= turn;
        }
        pose.update(Affine3A::IDENTITY);
        pose
    };
    (0..count).map(bend).collect()
}

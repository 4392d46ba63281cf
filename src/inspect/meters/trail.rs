//! One joint's path through space, and how fast it turns.

use glam::Vec3;
use serde::{Deserialize, Serialize};

use crate::{
    math::{angle_between, rotation_of},
    model::{Clip, Model},
    pose::Motion,
};

/// Samples of a joint at equal times over a clip, with the model at the origin.
#[derive(Serialize, Deserialize)]
pub(crate) struct Trail {
    pub origins: Vec<Vec3>,
    /// The far end of the joint's bone, which its own rotation moves.
    pub tips: Vec<Vec3>,
    /// Degrees a second between each sample and the next: relative to the parent if the joint turns itself, and else
    /// in the world.
    pub speeds: Vec<f32>,
    pub turns_itself: bool,
}

impl Trail {
    const STEPS: usize = 960;

    /// Marks at every so many samples are at equal times, so their spacing shows the speed.
    pub const STEPS_PER_TICK: usize = 24;

    pub fn of(model: &Model, motion: &Motion, clip: &Clip, joint: usize) -> Self {
        let (tip, turns_itself) = (bone_tip(model, joint), motion.rotation_key_times(Some(joint)).next().is_some());
        let (mut origins, mut tips, mut rotations) = (Vec::new(), Vec::new(), Vec::new());
        motion.for_each_pose(clip.even_times(Self::STEPS + 1), |time, pose| {
            origins.push(pose.world_from_node[joint].translation.into());
            tips.push(pose.world_from_node[joint].transform_point3(tip));
            let in_world = || rotation_of(pose.world_from_node[joint].matrix3);
            rotations.push((time, if turns_itself { pose.locals[joint].rotation } else { in_world() }));
        });
        let speed =
            |pair: &[(f32, _)]| angle_between(pair[0].1, pair[1].1).to_degrees() / (pair[1].0 - pair[0].0).max(1e-9);
        Self { origins, tips, speeds: rotations.windows(2).map(speed).collect(), turns_itself }
    }
}

/// In the joint's own space: its first child or, for a leaf, a little further the way that it came.
fn bone_tip(model: &Model, joint: usize) -> Vec3 {
    let nodes = &model.rig.nodes;
    let child = nodes.get(joint + 1).filter(|next| next.parent == Some(joint));
    let onwards = || nodes[joint].rest.rotation.conjugate() * nodes[joint].rest.translation * 0.5;
    child.map_or_else(onwards, |child| child.rest.translation).into()
}

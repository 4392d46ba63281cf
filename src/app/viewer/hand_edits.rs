//! Turning joints by hand. An edit is a turn on top of the clip, so the joint goes on moving.

use std::sync::Arc;

use glam::{Quat, Vec3};

use crate::{
    app::stage::{Half, Stage},
    math::rotation_of,
    model::{Channel, Clip, Model, Property, SkeletonJoint},
    pose::Pose,
    retarget::ClipNames,
    text::has_word,
};

/// In the names of joints that lie along a bone of a limb, and do not bend it.
const ALONG_A_BONE: &[&str] = &["twist", "roll", "wrist"];

/// Gives the joint this rotation at the present time.
pub(super) fn set_rotation(stage: &mut Stage, half: Half, joint: usize, rotation: Quat) {
    let shown_turn = stage.motion(half).edits.turns.get(&joint).copied().unwrap_or_default();
    let turn = shown_turn * stage.pose(half).locals[joint].rotation.conjugate() * rotation;
    stage.settings.edits.turns.insert(joint, turn.normalize());
}

/// The two joints above `end`, and itself. Absent unless the lower of those carries `end` alone, as an elbow or a knee does.
pub(super) fn limb(model: &Model, end: usize) -> Option<[usize; 3]> {
    let is_joint = |node: &usize| model.joints.binary_search_by_key(node, |joint| joint.node).is_ok();
    let bends = |&node: &usize| !has_word(&model.rig.nodes[node].name, ALONG_A_BONE);
    let mut above = model.rig.ancestors(end).filter(is_joint).filter(bends);
    let (middle, upper) = (above.next()?, above.next()?);
    let branches = |joint: &&SkeletonJoint| joint.parent == Some(middle) && model.rig.subtree(joint.node).len() > 1;
    (model.joints.iter().filter(branches).filter(|joint| !model.rig.subtree(joint.node).contains(&end)).count() == 0)
        .then_some([upper, middle, end])
}

/// Bends the limb so that its end is at `target`. The end keeps its rotation in the world, so that a foot stays flat.
pub(super) fn reach(stage: &mut Stage, half: Half, end: usize, target: Vec3) {
    let Some(limb) = limb(&stage.model, end) else { return };
    let mut pose = stage.pose(half).clone();
    let in_world = |pose: &Pose| rotation_of(pose.world_from_node[end].matrix3);
    let before = in_world(&pose);
    pose.reach_with(limb, target, None, 1.0);
    pose.turn_in_world(end, before * in_world(&pose).conjugate(), 1.0);
    for joint in limb {
        set_rotation(stage, half, joint, pose.locals[joint].rotation);
    }
}

/// A clip of one key. Every joint has its rotation in it, so that an engine leaves none as the last clip had it.
pub(super) fn as_clip(model: &Model, pose: &Pose) -> Clip {
    let (times, mut channels) = (Arc::<[f32]>::from([0.0]), Vec::new());
    for (index, (node, local)) in model.rig.nodes.iter().zip(&pose.locals).enumerate() {
        let is_joint = model.joints.binary_search_by_key(&index, |joint| joint.node).is_ok() && node.shear.is_none();
        let weights = &pose.weights[node.weights.clone()];
        let parts: [(_, _, &[f32]); 4] = [
            (is_joint || local.rotation != node.rest.rotation, Property::Rotation, &local.rotation.to_array()),
            (local.translation != node.rest.translation, Property::Translation, &local.translation.to_array()),
            (local.scale != node.rest.scale, Property::Scale, &local.scale.to_array()),
            (!weights.is_empty(), Property::Weights(node.weights.clone()), weights),
        ];
        let keyed = parts.into_iter().filter(|(is_keyed, ..)| *is_keyed);
        channels.extend(keyed.map(|(_, property, values)| Channel::linear(index, property, times.clone(), values)));
    }
    Clip::new(ClipNames::of(model).free("Pose"), channels)
}

//! A model's clips and channels in the terms of a patch.

use std::collections::BTreeMap;

use gltf::json::animation::Interpolation as Stored;

use crate::{
    file::{
        patch::{Aim, Keys, NewClip, Patch, Path},
        recipe::Parts,
    },
    model::{Channel, Clip, Helper, Interpolation, Model, Property, Transform},
    pose::baked,
};

/// They follow the file's own clips.
pub(crate) fn add_clips(patch: &mut Patch, model: &Model, clips: &[Clip]) {
    let file_indices = model.rig.file_indices();
    for clip in clips {
        // glTF has no time before zero.
        let delay = (-clip.start()).max(0.0);
        let mut channels = BTreeMap::new();
        for channel in &clip.channels {
            let Some((path, mut keys)) = keys(channel) else { continue };
            if delay > 0.0 {
                keys.times = keys.times.iter().map(|time| time + delay).collect();
            }
            channels.insert(Aim { node: file_indices[channel.node], path }, keys);
            allow_channel(patch, model, channel, file_indices[channel.node]);
        }
        patch.clips.push(NewClip { name: clip.name.clone(), channels });
    }
}

/// Puts these in the place of the clip's own, and bakes the helpers that follow them anew.
pub(super) fn set_channels(patch: &mut Patch, model: &Model, clip: usize, channels: &[Channel]) {
    let file_indices = model.rig.file_indices();
    let is_led = |helper: &&Helper| channels.iter().any(|channel| helper.recipe.link.has(channel.node));
    let helpers: Vec<Helper> = model.rig.helpers.iter().filter(is_led).copied().collect();
    let is_kept = |old: &&Channel| channels.iter().all(|new| (new.node, &new.property) != (old.node, &old.property));
    let kept = model.clips[clip].channels.iter().filter(|_| !helpers.is_empty()).filter(is_kept);
    let whole: Vec<Channel> = kept.chain(channels).cloned().collect();
    for (helper, path) in helpers.iter().flat_map(|helper| [Path::Translation, Path::Scale].map(|path| (helper, path)))
    {
        patch.channels.entry(clip).or_default().insert(Aim { node: file_indices[helper.node], path }, None);
    }
    for channel in channels.iter().chain(&baked(model, &helpers, &whole)) {
        // A pointer to a single morph weight has no plain channel to stand for it.
        let is_whole = !matches!(&channel.property, Property::Weights(own) if own.start != model.rig.nodes[channel.node].weights.start);
        if let Some((path, keys)) = keys(channel).filter(|_| is_whole) {
            let node = file_indices[channel.node];
            patch.channels.entry(clip).or_default().insert(Aim { node, path }, Some(keys));
            allow_channel(patch, model, channel, node);
        }
    }
}

/// glTF allows no channel on a node with a matrix.
pub(super) fn allow_channel(patch: &mut Patch, model: &Model, channel: &Channel, file_index: usize) {
    let node = &model.rig.nodes[channel.node];
    if node.has_matrix && channel.property.is_transform() {
        patch.transforms.insert(file_index, parts(&node.rest));
    }
}

pub(super) fn parts(&Transform { translation, rotation, scale }: &Transform) -> Parts {
    Parts { translation: translation.to_array(), rotation: rotation.to_array(), scale: scale.to_array() }
}

/// Absent for a property that only an extension has.
pub(super) fn keys(channel: &Channel) -> Option<(Path, Keys)> {
    let path = match channel.property {
        Property::Translation => Path::Translation,
        Property::Rotation => Path::Rotation,
        Property::Scale => Path::Scale,
        Property::Weights(_) => Path::Weights,
        Property::Visibility => return None,
    };
    let interpolation = match channel.interpolation {
        Interpolation::Step => Stored::Step,
        Interpolation::Linear => Stored::Linear,
        Interpolation::Cubic => Stored::CubicSpline,
    };
    Some((path, Keys { interpolation, times: channel.times.clone(), values: channel.values.clone() }))
}

//! A model's clips and channels in the terms of a patch.

use gltf::json::animation::Interpolation as Stored;

use crate::{
    file::patch::{Aim, Keys, NewClip, Parts, Patch, Path},
    model::{Channel, Clip, Interpolation, Model, Property},
};

/// They follow the file's own clips.
pub(crate) fn add_clips(patch: &mut Patch, model: &Model, clips: &[Clip]) {
    let file_indices = model.rig.file_indices();
    for clip in clips {
        // glTF has no time before zero.
        let delay = (-clip.start()).max(0.0);
        let mut channels = std::collections::BTreeMap::new();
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

/// glTF allows no channel on a node with a matrix.
pub(super) fn allow_channel(patch: &mut Patch, model: &Model, channel: &Channel, file_index: usize) {
    let node = &model.rig.nodes[channel.node];
    if node.has_matrix && channel.property.is_transform() {
        let parts = Parts {
            translation: node.rest.translation.into(),
            rotation: node.rest.rotation,
            scale: node.rest.scale.into(),
        };
        patch.transforms.insert(file_index, parts);
    }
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

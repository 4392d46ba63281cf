//! A model's clips and channels in the terms of a patch.

use std::collections::BTreeMap;

use gltf::json::animation::Interpolation as Stored;

use super::{Excuse, case::Case};
use crate::{
    file::{
        keys::{Aim, Element, Keys, Path},
        limits,
        patch::{NewClip, Patch},
        recipe::Parts,
    },
    model::{Channel, Clip, Helper, Interpolation, Model, Property, Transform},
    pose::baked,
};

pub(super) const TOO_MANY_KEYS: Excuse = "the helpers would need more keys than a file may have";

/// They follow the file's own clips.
pub(crate) fn add_clips(patch: &mut Patch, model: &Model, clips: &[Clip]) {
    let file_indices = model.rig.file_indices();
    for clip in clips {
        // glTF has no time before zero.
        let delay = (-clip.start()).max(0.0);
        let mut channels = BTreeMap::new();
        for channel in &clip.channels {
            let Some((path, keys)) = keys(channel) else { continue };
            channels.insert(Aim::Node(file_indices[channel.node], path), keys.later_by(delay));
            allow_channel(patch, model, channel, file_indices[channel.node]);
        }
        patch.clips.push(NewClip { name: clip.name.clone(), channels, extras: None });
    }
}

/// New values for some keys of one of the model's channels.
pub(super) struct Rekeying<'a> {
    pub channel: &'a Channel,
    /// By key. A cubic key keeps its tangents.
    pub values: BTreeMap<usize, Vec<f32>>,
}

/// Changes those keys in the clip, and bakes the helpers that follow them anew.
pub(super) fn rekey(case: &Case, patch: &mut Patch, clip: usize, changes: &[Rekeying]) -> Result<(), Excuse> {
    let (model, file_indices) = (case.model, case.model.rig.file_indices());
    let (mut channels, mut changed_nodes) = (model.clips[clip].channels.clone(), Vec::new());
    for Rekeying { channel, values } in changes {
        let Some((path, played)) = keys(channel) else { continue };
        let aim = Aim::Node(file_indices[channel.node], path);
        // The file's own numbers are what the other keys keep. A pointer to one morph weight has none under this aim.
        let is_as_played = |stored: &Keys| stored.times == played.times && stored.values.len() == played.values.len();
        let Some(stored) = case.document.keys_of(clip, &aim).filter(is_as_played) else { continue };
        patch.channels.entry(clip).or_default().insert(aim, Some(stored.with_values(values)));
        let own = channels.iter_mut().find(|own| (own.node, &own.property) == (channel.node, &channel.property));
        own.into_iter().for_each(|own| own.values = played.with_values(values).values);
        changed_nodes.push(channel.node);
    }
    let helpers = helpers_led_by(model, &changed_nodes);
    let of_helpers = baked(model, &helpers, &channels, &limits::KEY_NUMBERS.shared_budget()).or(Err(TOO_MANY_KEYS))?;
    for helper in &helpers {
        let aims = [Path::Translation, Path::Scale].map(|path| Aim::Node(file_indices[helper.node], path));
        patch.channels.entry(clip).or_default().extend(aims.map(|aim| (aim, None)));
    }
    for (channel, (path, keys)) in of_helpers.iter().filter_map(|channel| Some((channel, keys(channel)?))) {
        patch.channels.entry(clip).or_default().insert(Aim::Node(file_indices[channel.node], path), Some(keys));
    }
    Ok(())
}

pub(super) fn helpers_led_by(model: &Model, nodes: &[usize]) -> Vec<Helper> {
    let is_led = |helper: &&Helper| nodes.iter().any(|&node| model.rig.leads(node, helper));
    model.rig.helpers.iter().filter(is_led).copied().collect()
}

/// glTF allows no channel on a node with a matrix.
fn allow_channel(patch: &mut Patch, model: &Model, channel: &Channel, file_index: usize) {
    let node = &model.rig.nodes[channel.node];
    if node.has_matrix && channel.property.is_transform() {
        patch.transforms.insert(file_index, parts(&node.rest));
    }
}

pub(super) fn parts(&Transform { translation, rotation, scale }: &Transform) -> Parts {
    Parts { translation: translation.to_array(), rotation: rotation.to_array(), scale: scale.to_array() }
}

/// Absent for a property that only an extension has.
pub(super) fn path_of(property: &Property) -> Option<Path> {
    match property {
        Property::Translation => Some(Path::Translation),
        Property::Rotation => Some(Path::Rotation),
        Property::Scale => Some(Path::Scale),
        Property::Weights(_) => Some(Path::Weights),
        Property::Visibility => None,
    }
}

pub(super) fn keys(channel: &Channel) -> Option<(Path, Keys)> {
    let path = path_of(&channel.property)?;
    let interpolation = match channel.interpolation {
        Interpolation::Step => Stored::Step,
        Interpolation::Linear => Stored::Linear,
        Interpolation::Cubic => Stored::CubicSpline,
    };
    let element = Element::Floats(if path == Path::Weights { 1 } else { channel.width });
    Some((path, Keys { interpolation, times: channel.times.clone(), values: channel.values.clone(), element }))
}

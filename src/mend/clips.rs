//! A model's clips and channels in the terms of a patch.

use std::collections::{BTreeMap, HashSet};

use gltf::json::animation::Interpolation as Stored;

use super::{WhyLeft, case::Case};
use crate::{
    error,
    file::{
        Document,
        audit::{Item, Permit},
        data::keys::{Aim, Element, Keys, Path},
        extras::recipe::Parts,
        limits,
        patch::{NewClip, Patch},
    },
    indices::FileNode,
    model::{Channel, Clip, Helper, Interpolation, Model, Property, Transform},
    pose::baked,
    retarget::ClipExtras,
};

pub(super) const TOO_MANY_KEYS: WhyLeft = "the helpers would need more keys than a file may have";

/// They follow the file's own clips.
pub(crate) fn add_clips<'c>(patch: &mut Patch, model: &Model, clips: impl IntoIterator<Item = (&'c Clip, ClipExtras)>) {
    let file_nodes = model.rig.file_nodes();
    for (clip, ClipExtras { extras, mut channels, .. }) in clips {
        for channel in &clip.channels {
            let node = file_nodes[channel.node];
            match keys(channel) {
                Some((path, keys)) => channels.insert(Aim::Node(node, path), keys),
                None => channels.insert(Aim::visibility(node), switches(channel)),
            };
            allow_channel(patch, model, channel, node);
        }
        // glTF has no time before zero.
        let delay = channels.values().map(|keys| -keys.times[0]).fold(0.0, f32::max);
        channels.values_mut().filter(|_| delay > 0.0).for_each(|keys| *keys = keys.later_by(delay));
        patch.clips.push(NewClip { name: clip.name.clone(), channels, extras });
    }
}

/// Writes the channels that one of the file's own clips has gained since it was `before`.
pub(crate) fn replace_channels(patch: &mut Patch, model: &Model, clip: usize, before: &Clip) {
    let file_nodes = model.rig.file_nodes();
    let known: HashSet<_> = before.channels.iter().map(|channel| channel.values.as_ptr()).collect();
    for channel in model.clips[clip].channels.iter().filter(|channel| !known.contains(&channel.values.as_ptr())) {
        let (node, Some((path, keys))) = (file_nodes[channel.node], keys(channel)) else { continue };
        patch.channels.entry(clip).or_default().insert(Aim::Node(node, path), Some(keys));
        allow_channel(patch, model, channel, node);
    }
}

/// Fails unless the file, written with a patch that [adds clips](add_clips) or [replaces channels](replace_channels),
/// reads back with all else as it was.
pub(crate) fn expect_only_new_clips(document: &Document, patch: &Patch) -> error::Result<()> {
    let mut permit = Permit::default();
    for (&clip, channels) in &patch.channels {
        channels.keys().for_each(|aim| permit.allow(Item::Keys(clip, aim.clone())));
        permit.allow(Item::KeyTimes(clip));
    }
    permit.allow(Item::NewClips);
    patch.transforms.keys().for_each(|&node| permit.allow(Item::Transform(node)));
    for aim in patch.clips.iter().flat_map(|clip| clip.channels.keys()) {
        aim.hidden_node().into_iter().for_each(|node| permit.allow(Item::NodeExtensions(node)));
    }
    match permit.first_breach(&document.changes_in(&document.read_back(patch)?)?) {
        Some(item) => Err(error::invalid(format_args!("adding the clips would change {item}"))),
        None => Ok(()),
    }
}

fn switches(channel: &Channel) -> Keys {
    let values = (0..channel.times.len()).map(|key| f32::from(channel.value(key)[0] != 0.0)).collect();
    Keys { interpolation: Stored::Step, times: channel.times.clone(), values, element: Element::Switch }
}

/// New values for some keys of one of the model's channels.
pub(super) struct Rekeying<'a> {
    pub channel: &'a Channel,
    /// By key. A cubic key keeps its tangents.
    pub values: BTreeMap<usize, Vec<f32>>,
}

/// Changes those keys in the clip, and bakes the helpers that follow them anew.
pub(super) fn rekey(case: &Case, patch: &mut Patch, clip: usize, changes: &[Rekeying]) -> Result<(), WhyLeft> {
    let (model, file_nodes) = (case.model, case.model.rig.file_nodes());
    let (mut channels, mut changed_nodes) = (model.clips[clip].channels.clone(), Vec::new());
    for Rekeying { channel, values } in changes {
        let Some((path, played)) = keys(channel) else { continue };
        let aim = Aim::Node(file_nodes[channel.node], path);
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
        let aims = [Path::Translation, Path::Scale].map(|path| Aim::Node(file_nodes[helper.node], path));
        patch.channels.entry(clip).or_default().extend(aims.map(|aim| (aim, None)));
    }
    for (channel, (path, keys)) in of_helpers.iter().filter_map(|channel| Some((channel, keys(channel)?))) {
        patch.channels.entry(clip).or_default().insert(Aim::Node(file_nodes[channel.node], path), Some(keys));
    }
    Ok(())
}

pub(super) fn helpers_led_by(model: &Model, nodes: &[usize]) -> Vec<Helper> {
    let is_affected = |helper: &&Helper| nodes.iter().any(|&node| model.rig.bears_on(node, helper));
    model.rig.helpers.iter().filter(is_affected).copied().collect()
}

/// glTF allows no channel on a node with a matrix.
fn allow_channel(patch: &mut Patch, model: &Model, channel: &Channel, file_node: FileNode) {
    let node = &model.rig.nodes[channel.node];
    if node.has_matrix && channel.property.is_transform() {
        patch.transforms.insert(file_node, parts(&node.rest));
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

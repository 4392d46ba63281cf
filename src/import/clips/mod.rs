//! Animations: which property each channel drives, and its checked keys.

mod timelines;

use std::{
    collections::{BTreeMap, HashSet},
    sync::Arc,
};

use glam::{Mat4, Quat};
use gltf::json::{self, validation::Checked};

use self::timelines::{Timeline, Timelines};
use super::{
    meshes::targets,
    names::name_or_index,
    nodes::hierarchy::{is_unit, unit_or_identity},
    tally::Tally,
};
use crate::{
    error::{ErrorKind, Result, Within, invalid},
    file::{
        Document,
        data::{accessor::without, selection::Selection},
        json::{Animation, Target, item},
        limits::{self, Budget},
    },
    model::{Channel, Clip, Fault, Interpolation, Loss, Property, Rig, Subject, Warning},
    progress::Progress,
};

/// One more than the longest pointer that is played has, so that a longer one is told from it.
const MOST_POINTER_STEPS: usize = 6;

pub(super) fn read(
    document: &Document,
    rig: &Rig,
    progress: &Progress,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Clip>> {
    let mut reader = Reader::new(document, rig);
    let mut clips = Vec::new();
    for (index, animation) in document.animations.iter().enumerate() {
        let name = name_or_index(animation.name.as_deref(), "Clip", index);
        let subject = Subject::Clip { index, name: name.clone() };
        let mut tally = Tally::default();
        clips.push(reader.clip(animation, name, &mut tally).within(|| &subject)?);
        warnings.extend(tally.about(subject));
        progress.advance(1);
    }
    Ok(clips)
}

struct Reader<'a> {
    document: &'a Document<'a>,
    rig: &'a Rig,
    /// For each mesh, how many targets the file gives it.
    target_counts: Vec<usize>,
    /// For each mesh, the nodes that have no morph weights of their own.
    weight_heirs: Vec<Vec<usize>>,
    channels: Budget,
    key_numbers: Budget,
}

/// What a channel drives on one node.
struct Driven {
    node: usize,
    property: Property,
}

/// The channels of one clip that have been read.
#[derive(Default)]
struct SoFar {
    channels: Vec<Channel>,
    timelines: Timelines,
    taken: Taken,
}

/// Of a channel that could be read.
enum Lost {
    /// Usually none.
    Keys(Vec<usize>),
    AllKeys,
}

/// What the channels of a clip drive so far.
#[derive(Default)]
struct Taken {
    transforms: HashSet<(usize, Property)>,
    /// The end of each range, by its start.
    weights: BTreeMap<usize, usize>,
}

impl Taken {
    fn has_any_of(&self, Driven { node, property }: &Driven) -> bool {
        let Property::Weights(wanted) = property else { return self.transforms.contains(&(*node, property.clone())) };
        self.weights.range(..wanted.end).next_back().is_some_and(|(_, &end)| end > wanted.start)
    }

    fn add(&mut self, Driven { node, property }: &Driven) {
        match property {
            Property::Weights(weights) => _ = self.weights.insert(weights.start, weights.end),
            _ => _ = self.transforms.insert((*node, property.clone())),
        }
    }
}

impl<'a> Reader<'a> {
    fn new(document: &'a Document<'a>, rig: &'a Rig) -> Self {
        let root = &document.root;
        let mut weight_heirs = vec![Vec::new(); root.meshes.len()];
        for (index, node) in root.nodes.iter().enumerate().filter(|(_, node)| node.weights.is_none()) {
            node.mesh
                .and_then(|mesh| weight_heirs.get_mut(mesh.value()))
                .into_iter()
                .for_each(|heirs| heirs.push(index));
        }
        let target_counts = root.meshes.iter().map(targets::count).collect();
        let (channels, key_numbers) = (limits::CHANNELS.budget(), limits::KEY_NUMBERS.budget());
        Self { document, rig, target_counts, weight_heirs, channels, key_numbers }
    }

    fn clip(&mut self, animation: &Animation, name: String, tally: &mut Tally) -> Result<Clip> {
        let (mut so_far, mut broken, mut gapped) = (SoFar::default(), Vec::new(), Vec::new());
        // Backwards, since the last of two channels for one property that can be played is the one that counts.
        for (index, channel) in animation.channels.iter().enumerate().rev() {
            tally.channel = Some(index);
            match self.channel(animation, index, &mut so_far, tally).within(|| format!("channel {index}")) {
                Ok(Lost::Keys(keys)) => gapped.extend((!keys.is_empty()).then_some((index, keys))),
                Ok(Lost::AllKeys) => {
                    broken.push((index, format!("channel {index}: it has no sound key"), Loss::Channel))
                }
                Err(error) => {
                    if let Some(sampler) = animation.samplers.get(channel.sampler) {
                        self.document.expect_stored(sampler.input.value())?;
                        self.document.expect_stored(sampler.output.value())?;
                    }
                    if error.kind() != ErrorKind::Invalid {
                        return Err(error);
                    }
                    let loss = if self.is_void(animation, index) { Loss::Channel } else { Loss::Nothing };
                    broken.push((index, error.cause().to_owned(), loss));
                }
            }
        }
        // One warning each, which names the first case in the file.
        if let Some(fault) = broken.last().map(|(_, reason, _)| Fault::BadChannel { reason: reason.clone() }) {
            for (index, _, loss) in broken {
                tally.channel = Some(index);
                tally.in_channel(fault.clone(), 1, loss);
            }
        }
        if let Some(fault) = gapped.last().map(|(channel, keys)| Fault::BadKeys { channel: *channel, key: keys[0] }) {
            for (index, keys) in gapped {
                tally.channel = Some(index);
                tally.in_channel(fault.clone(), keys.len(), Loss::Keys(keys));
            }
        }
        so_far.channels.reverse();
        Ok(Clip::new(name, so_far.channels))
    }

    fn channel(&mut self, animation: &Animation, index: usize, so_far: &mut SoFar, tally: &mut Tally) -> Result<Lost> {
        let channel = &animation.channels[index];
        let mut driven = self.driven(&channel.target, tally)?;
        let repeats = driven.extract_if(.., |driven| so_far.taken.has_any_of(driven)).count();
        tally.add(Fault::RepeatedChannel, repeats);
        let sampler = item(&animation.samplers, "sampler", channel.sampler);
        let timeline = sampler.clone().and_then(|sampler| so_far.timelines.read(self.document, sampler.input.value()));
        let Some(first) = driven.first() else {
            let readable = sampler.ok().zip(timeline.ok()).filter(|_| repeats == 0);
            return Ok(Lost::Keys(
                readable.map_or_else(Vec::new, |(sampler, timeline)| self.bad_unplayed_keys(sampler, &timeline)),
            ));
        };
        let (sampler, timeline) = (sampler?, timeline?);
        let mut keys = self.keys(sampler, timeline.times.clone(), first, tally)?;
        let is_rotation = keys.property == Property::Rotation;
        let lost = timeline.bad_keys(&keys.values, |key| is_rotation && keys.value(key) == [0.0; 4]);
        if lost.len() == keys.times.len() {
            return Ok(Lost::AllKeys);
        }
        if !lost.is_empty() {
            keys.values = without(&keys.values, keys.values.len() / keys.times.len(), &lost).into();
        }
        if is_rotation {
            normalize_keys(Arc::make_mut(&mut keys.values), keys.interpolation, tally);
        }
        keys.times = so_far.timelines.kept(sampler.input.value(), &lost, tally);
        self.key_numbers.spend(keys.values.len() as u64 * driven.len() as u64)?;
        driven.iter().for_each(|driven| so_far.taken.add(driven));
        so_far.channels.extend(driven.into_iter().map(|driven| aimed(&keys, driven)));
        Ok(Lost::Keys(lost))
    }

    /// Other programs play such a channel, and it often shares its times with those that Sinew does.
    fn bad_unplayed_keys(&self, sampler: &json::animation::Sampler, timeline: &Timeline) -> Vec<usize> {
        let (accessor, count) = (sampler.output.value(), timeline.times.len());
        let values =
            self.document.layout(accessor).and_then(|layout| self.document.numbers(accessor, layout, &Selection::All));
        let Some(values) = values.ok().filter(|values| !values.is_empty() && values.len().is_multiple_of(count)) else {
            return Vec::new();
        };
        let lost = timeline.bad_keys(&values, |_| false);
        if lost.len() < count { lost } else { Vec::new() }
    }

    /// Whether a broken channel has no node, no sampler or no keys. Any other may still be of use to someone.
    fn is_void(&self, animation: &Animation, channel: usize) -> bool {
        let channel = &animation.channels[channel];
        let has_no_keys = |sampler: &json::animation::Sampler| {
            self.document.layout(sampler.input.value()).is_ok_and(|times| times.count == 0)
        };
        channel.target.node.is_some_and(|node| node >= self.rig.nodes.len())
            || animation.samplers.get(channel.sampler).is_none_or(has_no_keys)
    }

    fn driven(&mut self, target: &Target, tally: &mut Tally) -> Result<Vec<Driven>> {
        let pointer = target.extensions["KHR_animation_pointer"]["pointer"].as_str().unwrap_or_default();
        let steps: Vec<&str> = pointer.split('/').skip(1).take(MOST_POINTER_STEPS).collect();
        let number =
            |step: &str| step.parse().map_err(|_| invalid(format_args!("the pointer {pointer} leads nowhere")));
        let (nodes, path) = match (target.node, steps.as_slice()) {
            (Some(node), _) if target.path != "pointer" => (vec![node], &[target.path.as_str()][..]),
            (_, ["nodes", node, path @ ..]) => (vec![number(node)?], path),
            (_, ["meshes", mesh, path @ ..]) if path.first() == Some(&"weights") => {
                (item(&self.weight_heirs, "mesh", number(mesh)?)?.clone(), path)
            }
            _ => (Vec::new(), &[][..]),
        };
        self.channels.spend(nodes.len() as u64)?;
        tally.count_if(path.is_empty(), Fault::SkippedChannel);
        let mut driven = Vec::new();
        for file_node in nodes {
            let node = *item(&self.rig.node_of.raw, "node", file_node)?;
            // A target that `--morph-to` added is not the clip's to drive.
            let source = &self.document.root.nodes[file_node];
            let own = source.mesh.and_then(|mesh| self.target_counts.get(mesh.value())).copied().unwrap_or(0);
            let weights = self.rig.nodes[node].weights.clone();
            let weights = weights.start..weights.end.min(weights.start + own);
            let property = match path {
                ["translation"] => Some(Property::Translation),
                ["rotation"] => Some(Property::Rotation),
                ["scale"] => Some(Property::Scale),
                ["extensions", "KHR_node_visibility", "visible"] => Some(Property::Visibility),
                ["weights", one @ ..] if one.first().map_or(Ok(0), |one| number(one))? >= own => {
                    tally.in_channel(Fault::ChannelWithoutTargets, 1, Loss::Channel);
                    None
                }
                ["weights"] => (!weights.is_empty()).then_some(Property::Weights(weights)),
                ["weights", one] => weights.into_iter().nth(number(one)?).map(|at| Property::Weights(at..at + 1)),
                _ => {
                    tally.count(Fault::SkippedChannel);
                    None
                }
            };
            let has_matrix = source.matrix.is_some_and(|matrix| matrix != Mat4::IDENTITY.to_cols_array());
            tally.count_if(has_matrix && property.as_ref().is_some_and(Property::is_transform), Fault::AnimatedMatrix);
            driven.extend(property.map(|property| Driven { node, property }));
        }
        Ok(driven)
    }

    /// As they are stored, sound or not.
    fn keys(
        &self,
        sampler: &json::animation::Sampler,
        times: Arc<[f32]>,
        driven: &Driven,
        tally: &mut Tally,
    ) -> Result<Channel> {
        let (interpolation, rows_per_key) = match sampler.interpolation {
            Checked::Valid(json::animation::Interpolation::Step) => (Interpolation::Step, 1),
            Checked::Valid(json::animation::Interpolation::Linear) => (Interpolation::Linear, 1),
            Checked::Valid(json::animation::Interpolation::CubicSpline) => (Interpolation::Cubic, 3),
            Checked::Invalid => return Err(invalid("its interpolation is not STEP, LINEAR or CUBICSPLINE")),
        };
        let accessor = sampler.output.value();
        let layout = self.document.layout(accessor)?;
        let values = self.document.numbers(accessor, layout, &Selection::All)?;
        let rows = times.len() * rows_per_key;
        let width = match &driven.property {
            Property::Translation | Property::Scale => layout.expect_width(&[3])?.width,
            Property::Rotation => layout.expect_width(&[4])?.width,
            Property::Visibility => layout.expect_width(&[1])?.width,
            Property::Weights(_) => (values.len() / rows).max(1),
        };
        if values.len() != rows * width {
            return Err(invalid(format_args!("its {} values do not fit its {} key times", layout.count, times.len())));
        }
        if let Property::Weights(weights) = &driven.property {
            tally.count_if(width != weights.len(), Fault::TargetWeightCount);
        }
        Ok(Channel {
            node: driven.node,
            property: driven.property.clone(),
            interpolation,
            times,
            values: values.into(),
            width,
        })
    }
}

fn aimed(keys: &Channel, Driven { node, property }: Driven) -> Channel {
    let property = match property {
        Property::Weights(weights) => Property::Weights(weights.start..weights.end.min(weights.start + keys.width)),
        other => other,
    };
    Channel { node, property, ..keys.clone() }
}

/// A cubic curve is defined on the raw components and normalised afterwards, so its keys are only counted.
fn normalize_keys(values: &mut [f32], interpolation: Interpolation, tally: &mut Tally) {
    let cubic = interpolation == Interpolation::Cubic;
    for key in values.as_chunks_mut::<4>().0.iter_mut().skip(cubic.into()).step_by(if cubic { 3 } else { 1 }) {
        let rotation = Quat::from_array(*key);
        tally.count_if(!is_unit(rotation), Fault::RotationKeyLength);
        if !cubic || !rotation.length_squared().is_normal() {
            *key = unit_or_identity(rotation).to_array();
        }
    }
}

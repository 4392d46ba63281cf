//! Carries morph weights across, by the names of the targets.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::{
    model::{Channel, Clip, Model, NodeTarget, Property},
    pose::{Motion, Sampling},
    retarget::pairing::Pairing,
    text::bare_name,
};

/// `twins` is there if the two are one rig, whose nodes then keep their own weights, named or not.
pub(crate) fn carry(source: &Model, target: &Model, clip: &Clip, twins: Option<&Pairing>) -> Vec<Channel> {
    let mut channel_of: HashMap<usize, &Channel> = HashMap::new();
    for channel in &clip.channels {
        if let Property::Weights(weights) = &channel.property {
            channel_of.extend(weights.clone().map(|weight| (weight, channel)));
        }
    }
    let (mut by_name, mut by_place) = (HashMap::new(), HashMap::new());
    for driven in source.targets().filter(|own| channel_of.contains_key(&own.weight)) {
        driven.name.map(|name| by_name.entry(bare_name(name)).or_insert(driven.weight));
        by_place.insert((driven.node, driven.index), driven);
    }
    let driver = |own: &NodeTarget| {
        let twin = twins.and_then(|twins| by_place.get(&(*twins.drivers.get(&own.node)?, own.index)));
        let twin = twin.filter(|twin| twin.name == own.name).map(|twin| twin.weight);
        twin.or_else(|| by_name.get(&bare_name(own.name?)).copied())
    };
    let mut by_node: BTreeMap<usize, Vec<Option<usize>>> = BTreeMap::new();
    target.targets().for_each(|own| by_node.entry(own.node).or_default().push(driver(&own)));
    by_node.retain(|_, drivers| drivers.iter().any(Option::is_some));

    let carry_to = |(node, drivers): (usize, Vec<Option<usize>>)| {
        let weights = target.rig.nodes[node].weights.clone();
        let rest = &target.rig.rest_weights[weights.clone()];
        let channels: Vec<&Channel> = drivers.iter().flatten().map(|weight| channel_of[weight]).collect();
        let (keys, start) = match (channels[0], &channels[0].property) {
            (only, Property::Weights(own)) if channels.iter().all(|&other| std::ptr::eq(other, only)) => {
                (only.clone(), own.start)
            }
            _ => (sampled(source, clip), 0),
        };
        let mut values = Vec::new();
        for (row, numbers) in keys.values.chunks_exact(keys.width).enumerate() {
            let held = |at: usize| if keys.is_slope(row) { 0.0 } else { rest[at] };
            values.extend(
                drivers
                    .iter()
                    .enumerate()
                    .map(|(at, driver)| driver.map_or(held(at), |weight| numbers[weight - start])),
            );
        }
        Channel { node, width: weights.len(), property: Property::Weights(weights), values: values.into(), ..keys }
    };
    by_node.into_iter().map(carry_to).collect()
}

/// Says of a source's target whether [`carry`] finds it a partner.
pub(super) fn partnered<'a>(target: &'a Model, twins: Option<&'a Pairing>) -> impl Fn(&NodeTarget) -> bool + 'a {
    let names: HashSet<String> = target.targets().filter_map(|own| own.name.map(bare_name)).collect();
    let places: HashSet<_> =
        target.targets().filter(|own| own.name.is_none()).map(|own| (own.node, own.index)).collect();
    move |own| match own.name {
        Some(name) => names.contains(&bare_name(name)),
        None => twins
            .and_then(|twins| twins.pairs.get(&own.node))
            .is_some_and(|pair| places.contains(&(pair.target, own.index))),
    }
}

/// All of the model's weights in one channel, for a mesh whose targets several channels drive.
fn sampled(source: &Model, clip: &Clip) -> Channel {
    let (times, mut values) = (clip.baking_times(), Vec::new());
    let motion = Motion::of(source, Some(clip), Sampling::default());
    motion.for_each_pose(times.iter().copied(), |_, pose| values.extend(&pose.weights));
    Channel::linear(0, Property::Weights(0..source.rig.rest_weights.len()), times, &values)
}

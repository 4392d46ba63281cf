//! Cures in a clip's keys.

use std::collections::BTreeSet;

use glam::Quat;

use super::{Excuse, case::Case, clips::set_channels};
use crate::{
    file::patch::Patch,
    inspect::{Leverage, shown_channels},
    math::{nearest_sign, slerp},
    model::{Channel, Clip, Interpolation, Property},
};

fn clips<'a>(case: &Case<'a>) -> impl Iterator<Item = (usize, &'a Clip)> {
    let indices: BTreeSet<usize> = case.findings.iter().filter_map(|finding| finding.place.clip).collect();
    indices.into_iter().map(|index| (index, &case.model.clips[index]))
}

pub(super) fn start_at_zero(case: &Case, patch: &mut Patch) -> Result<(), Excuse> {
    for (index, clip) in clips(case) {
        if case.document.first_key_time(index) < clip.start() {
            return Err("the clip starts earlier in channels that Sinew does not play");
        }
        patch.shifts.entry(index).or_insert(clip.start());
    }
    Ok(())
}

/// Puts each spiking key on the line between its neighbours.
pub(super) fn smooth_spikes(case: &Case, patch: &mut Patch) -> Result<(), Excuse> {
    let leverage = Leverage::of(case.model, case.size);
    for (index, clip) in clips(case) {
        let in_clip = case.findings.iter().filter(|finding| finding.place.clip == Some(index));
        let joints: BTreeSet<usize> = in_clip.filter_map(|finding| finding.place.joint).collect();
        let mut smoothed = Vec::new();
        for channel in clip.channels.iter().filter(|channel| joints.contains(&channel.node)) {
            let keys: Vec<usize> = leverage.spikes(channel).iter().map(|spike| spike.key).collect();
            let smooth = |key| {
                if keys.binary_search(&key).is_ok() {
                    between_neighbours(channel, key)
                } else {
                    channel.value(key).to_vec()
                }
            };
            smoothed.extend((!keys.is_empty()).then(|| with_values(channel, smooth)));
        }
        set_channels(patch, case.model, index, &smoothed);
    }
    Ok(())
}

fn between_neighbours(channel: &Channel, key: usize) -> Vec<f32> {
    let (times, before, after) = (&channel.times, channel.value(key - 1), channel.value(key + 1));
    let fraction = (times[key] - times[key - 1]) / (times[key + 1] - times[key - 1]).max(f32::MIN_POSITIVE);
    if channel.property == Property::Rotation {
        let [before, after] = [before, after].map(|key| Quat::from_slice(key).normalize());
        return slerp(before, nearest_sign(after, before), fraction).to_array().to_vec();
    }
    before.iter().zip(after).map(|(a, b)| a + fraction * (b - a)).collect()
}

/// Spreads each channel's gap over its whole length, where it shows least.
pub(super) fn close_loops(case: &Case, patch: &mut Patch) -> Result<(), Excuse> {
    let moves = case.model.moving_nodes();
    for (index, clip) in clips(case) {
        let is_open = |channel: &&Channel| channel.value(0) != channel.value(channel.times.len() - 1);
        let own = shown_channels(clip, &moves).filter(|channel| !case.model.rig.is_helper(channel.node));
        set_channels(patch, case.model, index, &own.filter(is_open).map(closed).collect::<Vec<_>>());
    }
    Ok(())
}

fn closed(channel: &Channel) -> Channel {
    let (times, last_key) = (&channel.times, channel.times.len() - 1);
    let (first, last) = (channel.value(0), channel.value(last_key));
    with_values(channel, |key| {
        let fraction = (times[key] - times[0]) / (times[last_key] - times[0]).max(f32::MIN_POSITIVE);
        if channel.property == Property::Rotation {
            let [first, last, own] = [first, last, channel.value(key)].map(|key| Quat::from_slice(key).normalize());
            let gap = nearest_sign(last.conjugate() * first, Quat::IDENTITY);
            return (own * slerp(Quat::IDENTITY, gap, fraction)).to_array().to_vec();
        }
        channel.value(key).iter().zip(first.iter().zip(last)).map(|(own, (a, b))| own + fraction * (a - b)).collect()
    })
}

/// A cubic channel keeps its tangents.
pub(super) fn with_values(channel: &Channel, value_of: impl Fn(usize) -> Vec<f32>) -> Channel {
    let rows = |key: usize| match channel.interpolation {
        Interpolation::Cubic => [channel.in_tangent(key), &value_of(key), channel.out_tangent(key)].concat(),
        _ => value_of(key),
    };
    Channel { values: (0..channel.times.len()).flat_map(rows).collect(), ..channel.clone() }
}

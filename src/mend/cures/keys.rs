//! Cures in a clip's keys.

use std::collections::{BTreeMap, BTreeSet};

use glam::Quat;

use crate::{
    file::patch::Patch,
    inspect::shown_channels,
    math::{nearest_sign, slerp},
    mend::{
        WhyLeft,
        case::Case,
        clips::{Rekeying, rekey},
    },
    model::{Channel, Clip, Property},
};

/// Those that the findings are in, each with its number.
pub(crate) fn clips<'a>(case: &Case<'a>) -> impl Iterator<Item = (usize, &'a Clip)> + use<'a> {
    let (indices, model): (BTreeSet<usize>, _) =
        (case.findings.iter().filter_map(|finding| finding.place.clip).collect(), case.model);
    indices.into_iter().map(|index| (index, &model.clips[index]))
}

pub(crate) fn start_at_zero(case: &Case, patch: &mut Patch) -> Result<(), WhyLeft> {
    for (index, clip) in clips(case) {
        let first = case.document.first_key_time(index).ok_or("some of the clip's key times are broken")?;
        if first < clip.start() {
            return Err("the clip starts earlier in channels that Sinew does not play");
        }
        *patch.shifts.entry(index).or_default() += clip.start();
        for keys in patch.channels.get_mut(&index).into_iter().flat_map(|changes| changes.values_mut()).flatten() {
            *keys = keys.later_by(-clip.start());
        }
    }
    Ok(())
}

/// Puts each spiking key on the line between its neighbours.
pub(crate) fn smooth_spikes(case: &Case, patch: &mut Patch) -> Result<(), WhyLeft> {
    for (index, clip) in clips(case) {
        let in_clip = || case.findings.iter().filter(|finding| finding.place.clip == Some(index));
        let mut smoothed = Vec::new();
        for channel in &clip.channels {
            let own = in_clip().filter(|finding| finding.place.is_in(channel));
            let keys = own.flat_map(|finding| &finding.keys);
            let values: BTreeMap<_, _> = keys.map(|&key| (key, between_neighbours(channel, key))).collect();
            smoothed.extend((!values.is_empty()).then_some(Rekeying { channel, values }));
        }
        rekey(case, patch, index, &smoothed)?;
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
pub(crate) fn close_loops(case: &Case, patch: &mut Patch) -> Result<(), WhyLeft> {
    let moves = case.model.moving_nodes();
    for (index, clip) in clips(case) {
        let is_open = |channel: &&Channel| channel.value(0) != channel.value(channel.times.len() - 1);
        let own = shown_channels(clip, &moves).filter(|channel| !case.model.rig.is_helper(channel.node));
        rekey(case, patch, index, &own.filter(is_open).map(closed).collect::<Vec<_>>())?;
    }
    Ok(())
}

fn closed(channel: &Channel) -> Rekeying<'_> {
    let (times, last_key) = (&channel.times, channel.times.len() - 1);
    let (first, last) = (channel.value(0), channel.value(last_key));
    let value_of = |key: usize| {
        let fraction = (times[key] - times[0]) / (times[last_key] - times[0]).max(f32::MIN_POSITIVE);
        if channel.property == Property::Rotation {
            let [first, last, own] = [first, last, channel.value(key)].map(|key| Quat::from_slice(key).normalize());
            let gap = nearest_sign(last.conjugate() * first, Quat::IDENTITY);
            return (own * slerp(Quat::IDENTITY, gap, fraction)).to_array().to_vec();
        }
        channel.value(key).iter().zip(first.iter().zip(last)).map(|(own, (a, b))| own + fraction * (a - b)).collect()
    };
    Rekeying { channel, values: (1..=last_key).map(|key| (key, value_of(key))).collect() }
}

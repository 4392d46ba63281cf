//! Which channels and keys of a clip differ between two versions.

use std::collections::BTreeMap;

use super::{
    Change, Item,
    data::{Versions, is_same},
};
use crate::file::{
    data::keys::{Aim, Keys},
    json::verbatim::Object,
};

pub(super) fn compare(versions: &Versions, clip: usize, changes: &mut Vec<Change>) {
    let [before, after] = versions.items("animations", clip);
    if !before.equals_but_for(after, &["channels", "samplers"]) {
        changes.push(Change::other(format_args!("clip {clip}")));
    }
    let mut by_aim: BTreeMap<Option<Aim>, [Vec<usize>; 2]> = BTreeMap::new();
    for (side, document) in versions.documents.into_iter().enumerate() {
        for (at, channel) in document.animations.get(clip).iter().flat_map(|own| &own.channels).enumerate() {
            by_aim.entry(Aim::of(&channel.target)).or_default()[side].push(at);
        }
    }
    for (aim, [had, has]) in by_aim {
        if matches!(aim, Some(Aim::Node(node, _)) if had.is_empty() && versions.is_new_node(node.index())) {
            continue;
        }
        let item = |kind: fn(usize, Aim) -> Item| match &aim {
            Some(aim) => kind(clip, aim.clone()),
            None => Item::Other(format!("a channel of clip {clip}")),
        };
        if has.len() != had.len() {
            changes.push(Change::whole(item(if has.len() < had.len() { Item::RemovalOfChannel } else { Item::Keys })));
        }
        // From the last, since that is the one that counts.
        for (&was, &is) in had.iter().rev().zip(has.iter().rev()) {
            changes.extend(compare_channel(versions, clip, [was, is], item(Item::Keys)));
        }
    }
}

fn compare_channel(versions: &Versions, clip: usize, numbers: [usize; 2], keys: Item) -> Option<Change> {
    let clips = versions.items("animations", clip);
    let channels = [0, 1].map(|side| clips[side].item("channels", numbers[side]));
    let samplers =
        [0, 1].map(|side| channels[side].index("sampler").map_or(Object::EMPTY, |at| clips[side].item("samplers", at)));
    if !channels[0].equals_but_for(channels[1], &["sampler"])
        || !samplers[0].equals_but_for(samplers[1], &["input", "output", "interpolation"])
    {
        return Some(Change::other(format_args!("channel {} of clip {clip}", numbers[0])));
    }
    let is_same_part = |part: &str| versions.is_same_accessor(samplers.map(|sampler| sampler.index(part)));
    if is_same_part("output") && samplers[0].get("interpolation") == samplers[1].get("interpolation") {
        if is_same_part("input") {
            return None;
        }
        // A channel whose values cannot be read may still have been moved in time.
        if versions.documents[0].keys(clip, numbers[0]).is_err() {
            return Some(Change::whole(Item::KeyTimes(clip)));
        }
    }
    let [Ok(was), Ok(is)] = [0, 1].map(|side| versions.documents[side].keys(clip, numbers[side])) else {
        return Some(Change::whole(keys));
    };
    if was.interpolation == is.interpolation && is_same(&was.values, &is.values) && was.times.len() == is.times.len() {
        return (!is_same(&was.times, &is.times)).then_some(Change::whole(Item::KeyTimes(clip)));
    }
    match changed_keys(&was, &is) {
        Some(changed) => Change::of_rows(keys, changed.into_iter()),
        None => Some(Change::whole(keys)),
    }
}

/// The keys that have another value or are gone. Absent unless all the others are as they were, and none is new.
fn changed_keys(before: &Keys, after: &Keys) -> Option<Vec<usize>> {
    let (mut changed, mut remaining) = (Vec::new(), after.times.iter().zip(after.by_key()).peekable());
    let has_lost_none = before.times.len() == after.times.len();
    for (key, (time, value)) in before.times.iter().zip(before.by_key()).enumerate() {
        let is_kept =
            remaining.peek().is_some_and(|&(new_time, new_value)| new_time == time && is_same(new_value, value));
        changed.extend((!is_kept).then_some(key));
        if is_kept || has_lost_none {
            remaining.next();
        }
    }
    (before.interpolation == after.interpolation && remaining.next().is_none()).then_some(changed)
}

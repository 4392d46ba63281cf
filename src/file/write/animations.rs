//! Writes a patch's clips and channels.

use std::collections::{BTreeMap, HashMap, hash_map::Entry};

use gltf::json::animation::Interpolation;
use serde_json::json;

use super::{
    Draft,
    accessors::{AccessorId, Component, Elements, Role},
};
use crate::{
    error::{Result, invalid},
    file::{
        data::keys::{Aim, Element, Keys, POINTER, VISIBILITY},
        json::{
            item,
            verbatim::{Json, Object},
        },
        patch::{NewClip, Patch},
    },
};

pub(super) fn apply(draft: &mut Draft, patch: &Patch) -> Result<()> {
    let (mut writer, none) = (Writer { draft, timelines: HashMap::new() }, BTreeMap::new());
    for clip in 0..writer.draft.document.animations.len() {
        let (changes, shift) = (patch.channels.get(&clip), patch.shifts.get(&clip).copied());
        if changes.is_some() || shift.is_some() {
            writer.change_clip(clip, changes.unwrap_or(&none), shift)?;
        }
    }
    // glTF has no place for a clip with no channels.
    patch.clips.iter().filter(|clip| !clip.channels.is_empty()).try_for_each(|clip| writer.add_clip(clip))
}

struct Writer<'d, 'a> {
    draft: &'d mut Draft<'a>,
    /// The accessor of each new list of times, by the one that it replaces and its bits.
    timelines: HashMap<(Option<usize>, Vec<u32>), AccessorId>,
}

/// What happens to one of a clip's channels.
#[derive(Clone, Copy)]
enum Fate<'p> {
    Kept,
    Rekeyed(&'p Keys),
    Removed,
}

impl Writer<'_, '_> {
    /// Channels and samplers keep their order, their extras and their extensions.
    fn change_clip(&mut self, clip: usize, changes: &BTreeMap<Aim, Option<Keys>>, shift: Option<f32>) -> Result<()> {
        let stored = &item(&self.draft.document.animations, "clip", clip)?.channels;
        let aims: Vec<Option<Aim>> = stored.iter().map(|channel| Aim::of(&channel.target)).collect();
        let last_with: BTreeMap<&Aim, usize> =
            aims.iter().zip(0..).filter_map(|(aim, at)| Some((aim.as_ref()?, at))).collect();
        let fate = |(at, aim): (usize, &Option<Aim>)| match aim.as_ref().and_then(|aim| changes.get_key_value(aim)) {
            None => Fate::Kept,
            Some((aim, Some(keys))) if last_with[aim] == at => Fate::Rekeyed(keys),
            Some(_) => Fate::Removed,
        };
        let fates: Vec<Fate> = aims.iter().enumerate().map(fate).collect();

        let old = self.draft.json.item("animations", clip).clone();
        let mut users = vec![Vec::new(); old.list("samplers").len()];
        for (at, channel) in stored.iter().enumerate() {
            users.get_mut(channel.sampler).into_iter().for_each(|own| own.push(at));
        }
        let mut new = old.clone();
        new.put("samplers", Json::List(Vec::new()));
        let mut sampler_of = BTreeMap::new();
        for (sampler, users) in old.list("samplers").iter().zip(users) {
            let sampler = sampler.as_object().ok_or_else(|| invalid("a clip's sampler is not an object"))?;
            // Those that keep their keys go on sharing it, and each of the others gets a copy.
            let keeping: Vec<usize> = users.iter().copied().filter(|&at| matches!(fates[at], Fate::Kept)).collect();
            if users.is_empty() || !keeping.is_empty() {
                let number = new.push("samplers", self.shifted(sampler.clone(), shift.filter(|_| !users.is_empty()))?);
                sampler_of.extend(keeping.into_iter().map(|at| (at, number)));
            }
            for at in users {
                if let Fate::Rekeyed(keys) = fates[at] {
                    sampler_of.insert(at, new.push("samplers", self.with_keys(sampler.clone(), keys)?));
                }
            }
        }
        new.put("channels", Json::List(Vec::new()));
        for (at, fate) in fates.into_iter().enumerate() {
            let mut channel = old.item("channels", at).clone();
            match (sampler_of.get(&at), fate) {
                (_, Fate::Removed) => continue,
                (Some(sampler), _) => channel.set("sampler", sampler),
                (None, Fate::Rekeyed(keys)) => {
                    channel.set("sampler", new.push("samplers", self.with_keys(Object::default(), keys)?));
                }
                // It names a sampler that does not exist, and must not come to name a new one.
                (None, Fate::Kept) => channel.set("sampler", u32::MAX),
            }
            new.push("channels", channel);
        }
        for (aim, keys) in changes.iter().filter(|(aim, _)| !last_with.contains_key(aim)) {
            keys.iter().try_for_each(|keys| self.add_channel(&mut new, aim, keys))?;
        }
        *self.draft.json.item_mut("animations", clip)? = new;
        Ok(())
    }

    fn add_clip(&mut self, clip: &NewClip) -> Result<()> {
        let mut animation = Object::default();
        animation.set("name", &clip.name);
        clip.channels.iter().try_for_each(|(aim, keys)| self.add_channel(&mut animation, aim, keys))?;
        clip.extras.iter().for_each(|extras| animation.put("extras", extras.clone()));
        self.draft.json.push("animations", animation);
        Ok(())
    }

    fn add_channel(&mut self, animation: &mut Object, aim: &Aim, keys: &Keys) -> Result<()> {
        let target = match aim {
            Aim::Node(node, path) => json!({ "node": node, "path": path.name() }),
            Aim::Pointer(pointer) => {
                self.prepare_for(aim)?;
                json!({ "path": "pointer", "extensions": { POINTER: { "pointer": pointer } } })
            }
        };
        let sampler = animation.push("samplers", self.with_keys(Object::default(), keys)?);
        animation.push("channels", Object::of(json!({ "sampler": sampler, "target": target })));
        Ok(())
    }

    /// A pointer needs its extension declared, and the object that it leads into.
    fn prepare_for(&mut self, aim: &Aim) -> Result<()> {
        self.draft.declare("extensionsUsed", POINTER);
        if let Some(node) = aim.hidden_node() {
            self.draft.declare("extensionsUsed", VISIBILITY);
            let node = self.draft.json.item_mut("nodes", node.index())?;
            let mut extensions = node.object("extensions").clone();
            extensions.put(VISIBILITY, extensions.object(VISIBILITY).clone().into());
            node.put("extensions", extensions.into());
        }
        Ok(())
    }

    fn shifted(&mut self, mut sampler: Object, seconds: Option<f32>) -> Result<Object> {
        if let Some((seconds, input)) = seconds.zip(sampler.index("input")) {
            let times: Vec<f32> = self.draft.document.key_times(input)?.iter().map(|time| time - seconds).collect();
            sampler.set("input", self.timeline(&times, Some(input))?);
        }
        Ok(sampler)
    }

    fn with_keys(&mut self, mut sampler: Object, keys: &Keys) -> Result<Object> {
        // A spline needs two keys.
        if keys.times.len() == 1 && keys.rows_per_key() > 1 {
            let values = keys.key_values().flatten().copied().collect();
            return self.with_keys(sampler, &Keys { interpolation: Interpolation::Step, values, ..keys.clone() });
        }
        let (input, times) = (sampler.index("input"), rising(&keys.times));
        if input.is_none_or(|input| self.draft.document.key_times(input).ok().as_ref() != Some(&times)) {
            sampler.set("input", self.timeline(&times, input)?);
        }
        let values = match keys.element {
            Element::Floats(width) => Elements::floats(&keys.values, width, Role::Other),
            Element::Switch => {
                Elements { component: Component::Byte, ..Elements::floats(&keys.values, 1, Role::Other) }
            }
        };
        sampler.set("output", self.draft.add_accessor(values, sampler.index("output"))?);
        sampler.set("interpolation", keys.interpolation);
        Ok(sampler)
    }

    fn timeline(&mut self, times: &[f32], replaces: Option<usize>) -> Result<AccessorId> {
        Ok(match self.timelines.entry((replaces, bytemuck::cast_slice(times).to_vec())) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(room) => {
                *room.insert(self.draft.add_accessor(Elements::floats(&rising(times), 1, Role::KeyTimes), replaces)?)
            }
        })
    }
}

/// glTF wants each time later than the last, so one that repeats comes a hair later, which is still a jump.
fn rising(times: &[f32]) -> Vec<f32> {
    let mut last = f32::NEG_INFINITY;
    let later = |&time: &f32| {
        last = if time > last { time } else { last.next_up().max(last + 1e-9) };
        last
    };
    times.iter().map(later).collect()
}

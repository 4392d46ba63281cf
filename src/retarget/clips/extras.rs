//! What a clip has in its file that a model does not hold: its extras, and channels that drive materials.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use crate::{
    error::Result,
    file::{
        Document,
        data::keys::{Aim, Keys},
        json::{
            list,
            verbatim::{Json, Object},
        },
    },
    text::shortened,
};

#[derive(Default)]
pub(crate) struct ClipExtras {
    pub extras: Option<Json>,
    /// Aimed at the character's own materials.
    pub channels: BTreeMap<Aim, Keys>,
    /// In words: those channels, and what cannot be brought.
    described: BTreeSet<String>,
    pub dropped: BTreeSet<String>,
}

impl ClipExtras {
    /// For each clip of `source`.
    pub fn of(source: &Document, character: &Document) -> Result<Vec<Self>> {
        let (file, partners) = (source.as_written()?, partners(source, character));
        let of_clip = |clip: usize| {
            let stored = file.item("animations", clip);
            let mut extras =
                Self { extras: stored.get("extras").cloned(), dropped: unknown_parts(stored), ..Self::default() };
            for (channel, own) in source.animations[clip].channels.iter().enumerate() {
                match Aim::of(&own.target) {
                    Some(Aim::Pointer(pointer)) if !is_played(&pointer) => {
                        let keys = source.keys(clip, channel).ok().and_then(|keys| keys.sound_part());
                        let (aim, words) = (repointed(&pointer, &partners, character), in_words(&pointer, source));
                        if keys.is_some() && aim.is_some() { &mut extras.described } else { &mut extras.dropped }
                            .insert(words);
                        extras.channels.extend(aim.zip(keys));
                    }
                    None => _ = extras.dropped.insert("channels that only an unknown extension understands".to_owned()),
                    Some(_) => {}
                }
            }
            extras
        };
        Ok((0..source.animations.len()).map(of_clip).collect())
    }

    /// On another body, a material of the same name is not the same material.
    pub fn drop_channels(&mut self) {
        self.channels.clear();
        self.dropped.append(&mut self.described);
    }
}

/// Whether the model has it, as it has visibility and morph weights.
fn is_played(pointer: &str) -> bool {
    let steps: Vec<&str> = pointer.split('/').collect();
    matches!(
        steps[..],
        ["", "nodes" | "meshes", _, "weights", ..] | ["", "nodes", _, "extensions", "KHR_node_visibility", "visible"]
    )
}

/// They may name nodes by number, so they would mean something else in another file.
fn unknown_parts(clip: &Object) -> BTreeSet<String> {
    let extensions =
        clip.object("extensions").members().map(|(name, _)| format!("the extension {}", shortened(name, 60)));
    let mut parts = clip.list("channels").iter().chain(clip.list("samplers")).filter_map(Json::as_object);
    let has_more = parts.any(|part| part.get("extras").or(part.get("extensions")).is_some());
    extensions.chain(has_more.then(|| "the extras and extensions of single channels".to_owned())).collect()
}

/// For each of the source's materials, the character's of the same name. Those of one name, or none, go by their order.
fn partners(source: &Document, character: &Document) -> Vec<Option<usize>> {
    let mut waiting: BTreeMap<Option<&str>, Vec<usize>> = BTreeMap::new();
    for (index, material) in list(&character.json, "materials").iter().enumerate().rev() {
        waiting.entry(material["name"].as_str()).or_default().push(index);
    }
    list(&source.json, "materials").iter().map(|material| waiting.get_mut(&material["name"].as_str())?.pop()).collect()
}

/// The material's number, and the way on from there.
fn in_material(pointer: &str) -> Option<(usize, &str)> {
    let (material, property) = pointer.strip_prefix("/materials/")?.split_once('/')?;
    Some((material.parse().ok()?, property))
}

/// A pointer may lead to a property that is left to its default, but not into an object that is absent.
fn repointed(pointer: &str, partners: &[Option<usize>], character: &Document) -> Option<Aim> {
    let (material, property) = in_material(pointer)?;
    let pointer = format!("/materials/{}/{property}", (*partners.get(material)?)?);
    let holder = character.json.pointer(pointer.rsplit_once('/')?.0);
    holder.is_some_and(|holder| *holder != Value::Null).then_some(Aim::Pointer(pointer))
}

fn in_words(pointer: &str, source: &Document) -> String {
    let named = in_material(pointer).and_then(|(material, property)| {
        Some(format!("{property} of material \"{}\"", list(&source.json, "materials").get(material)?["name"].as_str()?))
    });
    shortened(&named.unwrap_or_else(|| format!("the channel for {pointer}")), 200)
}

//! Writes a patch's clips and channels.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde_json::{Value, json};

use super::accessors::{Uses, index};
use crate::{
    file::{
        document::Document,
        json::list,
        patch::{Aim, Keys, Patch, Path},
    },
    glb::{GlbBuilder, append},
};

pub(super) fn apply(document: &Document, patch: &Patch, out: &mut GlbBuilder, uses: &mut Uses) {
    let mut writer = Writer { document, out, uses, timelines: HashMap::new() };
    for &clip in patch.shifts.keys().chain(patch.channels.keys()).collect::<BTreeSet<_>>() {
        let changes = patch.channels.get(&clip).cloned().unwrap_or_default();
        writer.out.json["animations"][clip] = writer.changed(clip, changes, patch.shifts.get(&clip).copied());
    }
    // glTF has no place for a clip with no channels.
    for clip in patch.clips.iter().filter(|clip| !clip.channels.is_empty()) {
        let mut animation = json!({ "name": clip.name });
        clip.channels.iter().for_each(|(&aim, keys)| writer.add_channel(&mut animation, aim, keys));
        writer.out.push("animations", animation);
    }
}

struct Writer<'a> {
    document: &'a Document<'a>,
    out: &'a mut GlbBuilder,
    uses: &'a mut Uses,
    /// The accessor of each list of times, by its bits.
    timelines: HashMap<Vec<u32>, usize>,
}

impl Writer<'_> {
    /// Channels keep their order, their extras and their extensions. Samplers that no channel uses any more go.
    fn changed(&mut self, clip: usize, mut changes: BTreeMap<Aim, Option<Keys>>, shift: Option<f32>) -> Value {
        let (mut animation, typed) = (self.out.json["animations"][clip].take(), &self.document.animations[clip]);
        let [channels, samplers] = ["channels", "samplers"].map(|name| list(&animation, name).to_vec());
        (animation["channels"], animation["samplers"]) = (json!([]), json!([]));
        let aims: Vec<Option<Aim>> = typed.channels.iter().map(|channel| Aim::of(&channel.target)).collect();
        let last_with: BTreeMap<Aim, usize> = aims.iter().zip(0..).filter_map(|(&aim, at)| Some((aim?, at))).collect();
        let mut sampler_uses = vec![0; samplers.len()];
        typed.channels.iter().for_each(|channel| _ = sampler_uses.get_mut(channel.sampler).map(|uses| *uses += 1));

        let mut kept = BTreeMap::new();
        for (at, mut channel) in channels.into_iter().enumerate() {
            let old = typed.channels[at].sampler;
            let mut sampler = samplers.get(old).cloned().unwrap_or(json!({}));
            channel["sampler"] = match aims[at].and_then(|aim| Some((aim, changes.get(&aim)?))) {
                Some((aim, Some(keys))) if last_with[&aim] == at => {
                    self.set_keys(&mut sampler, aim.path, keys, usize::from(sampler_uses.get(old) == Some(&1)));
                    append(&mut animation["samplers"], sampler)
                }
                Some(_) => continue,
                None if old >= samplers.len() => continue,
                None => *kept.entry(old).or_insert_with(|| {
                    shift.inspect(|&seconds| self.shift(&mut sampler, seconds));
                    append(&mut animation["samplers"], sampler)
                }),
            }
            .into();
            append(&mut animation["channels"], channel);
        }
        changes.retain(|aim, _| !last_with.contains_key(aim));
        for (aim, keys) in changes {
            keys.inspect(|keys| self.add_channel(&mut animation, aim, keys));
        }
        animation
    }

    /// Times that cannot be read stay as they are.
    fn shift(&mut self, sampler: &mut Value, seconds: f32) {
        let input = index(&sampler["input"]);
        // One with no view could claim any length.
        let is_stored =
            |&input: &usize| self.document.root.accessors.get(input).is_some_and(|a| a.buffer_view.is_some());
        if let Some(Ok(times)) = input.filter(is_stored).map(|input| self.document.finite_numbers(input, 1)) {
            let times: Vec<f32> = times.iter().map(|time| (time - seconds).max(0.0)).collect();
            sampler["input"] = self.timeline(&times, None).into();
        }
    }

    fn add_channel(&mut self, animation: &mut Value, Aim { node, path }: Aim, keys: &Keys) {
        let mut sampler = json!({});
        self.set_keys(&mut sampler, path, keys, 0);
        let sampler = append(&mut animation["samplers"], sampler);
        let target = json!({ "node": node, "path": path.name() });
        append(&mut animation["channels"], json!({ "sampler": sampler, "target": target }));
    }

    /// `references` is one if the sampler's old accessors are given up, and zero if another channel has them still.
    fn set_keys(&mut self, sampler: &mut Value, path: Path, keys: &Keys, references: usize) {
        let [input, output] = ["input", "output"].map(|name| index(&sampler[name]).filter(|_| references > 0));
        sampler["input"] = self.timeline(&keys.times, input).into();
        match path {
            Path::Translation | Path::Scale => self.out.accessor(keys.values.as_chunks::<3>().0.to_vec()),
            Path::Rotation => self.out.accessor(keys.values.as_chunks::<4>().0.to_vec()),
            Path::Weights => self.out.accessor(keys.values.as_chunks::<1>().0.to_vec()),
        };
        sampler["output"] = self.uses.succeed(self.out, output, references).into();
        sampler["interpolation"] = json!(keys.interpolation);
    }

    fn timeline(&mut self, times: &[f32], old: Option<usize>) -> usize {
        *self.timelines.entry(bytemuck::cast_slice(times).to_vec()).or_insert_with(|| {
            self.out.accessor(rising(times).map(|time| [time]));
            self.uses.succeed(self.out, old, 1)
        })
    }
}

/// glTF wants each time later than the last, so one that repeats comes a hair later, which is still a jump.
fn rising(times: &[f32]) -> impl Iterator<Item = f32> {
    times.iter().scan(f32::NEG_INFINITY, |last, &time| {
        *last = if time > *last { time } else { last.next_up().max(*last + 1e-9) };
        Some(*last)
    })
}

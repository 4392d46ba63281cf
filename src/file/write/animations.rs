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

impl Document<'_> {
    /// Over all of a clip's samplers, also those of channels that import leaves out.
    pub fn first_key_time(&self, clip: usize) -> f32 {
        let samplers = list(&self.json["animations"][clip], "samplers");
        let inputs: BTreeSet<usize> = samplers.iter().filter_map(|sampler| index(&sampler["input"])).collect();
        inputs.into_iter().filter_map(|input| self.stored_times(input)).flatten().fold(f32::INFINITY, f32::min)
    }

    fn stored_times(&self, accessor: usize) -> Option<Vec<f32>> {
        // One with no view could claim any length.
        self.root.accessors.get(accessor)?.buffer_view?;
        self.finite_numbers(accessor, 1).ok()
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
            let change = aims[at].and_then(|aim| Some((aim, changes.get(&aim)?)));
            let new = match change {
                Some((aim, Some(keys))) if last_with[&aim] == at => {
                    self.set_keys(&mut sampler, aim.path, keys, sampler_uses.get(old) == Some(&1));
                    append(&mut animation["samplers"], sampler)
                }
                None if old < samplers.len() => *kept.entry(old).or_insert_with(|| {
                    shift.inspect(|&seconds| self.shift(&mut sampler, seconds));
                    append(&mut animation["samplers"], sampler)
                }),
                // It is taken out, or a later channel has its aim, or it has no sampler.
                _ => continue,
            };
            channel["sampler"] = new.into();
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
        if let Some(times) = index(&sampler["input"]).and_then(|input| self.document.stored_times(input)) {
            let times: Vec<f32> = times.iter().map(|time| (time - seconds).max(0.0)).collect();
            sampler["input"] = self.timeline(&times, None).into();
        }
    }

    fn add_channel(&mut self, animation: &mut Value, Aim { node, path }: Aim, keys: &Keys) {
        let mut sampler = json!({});
        self.set_keys(&mut sampler, path, keys, false);
        let sampler = append(&mut animation["samplers"], sampler);
        let target = json!({ "node": node, "path": path.name() });
        append(&mut animation["channels"], json!({ "sampler": sampler, "target": target }));
    }

    /// The sampler's old accessors are given up only if no other channel has it.
    fn set_keys(&mut self, sampler: &mut Value, path: Path, keys: &Keys, is_sole_user: bool) {
        let [input, output] = ["input", "output"].map(|name| index(&sampler[name]).filter(|_| is_sole_user));
        sampler["input"] = self.timeline(&keys.times, input).into();
        match path {
            Path::Translation | Path::Scale => self.out.accessor(keys.values.as_chunks::<3>().0.to_vec()),
            Path::Rotation => self.out.accessor(keys.values.as_chunks::<4>().0.to_vec()),
            Path::Weights => self.out.accessor(keys.values.as_chunks::<1>().0.to_vec()),
        };
        sampler["output"] = self.uses.succeed(self.out, output, is_sole_user.into()).into();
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

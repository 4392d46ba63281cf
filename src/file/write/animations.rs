//! Writes a patch's clips.

use std::collections::HashMap;

use serde_json::{Value, json};

use crate::{
    file::patch::{Aim, Keys, Patch, Path},
    glb::{GlbBuilder, append},
};

pub(super) fn apply(patch: &Patch, out: &mut GlbBuilder) {
    let mut writer = Writer { out, timelines: HashMap::new() };
    // glTF has no place for a clip with no channels.
    for clip in patch.clips.iter().filter(|clip| !clip.channels.is_empty()) {
        let mut animation = json!({ "name": clip.name });
        for (aim, keys) in &clip.channels {
            let sampler = append(&mut animation["samplers"], writer.sampler(aim.path, keys));
            append(&mut animation["channels"], json!({ "sampler": sampler, "target": target(aim) }));
        }
        writer.out.push("animations", animation);
    }
}

fn target(&Aim { node, path }: &Aim) -> Value {
    let path = match path {
        Path::Translation => "translation",
        Path::Rotation => "rotation",
        Path::Scale => "scale",
        Path::Weights => "weights",
    };
    json!({ "node": node, "path": path })
}

struct Writer<'a> {
    out: &'a mut GlbBuilder,
    /// The accessor of each list of times, by its bits.
    timelines: HashMap<Vec<u32>, usize>,
}

impl Writer<'_> {
    fn sampler(&mut self, path: Path, keys: &Keys) -> Value {
        let timeline = self.timelines.entry(bytemuck::cast_slice(&keys.times).to_vec());
        let input = *timeline.or_insert_with(|| self.out.accessor(rising(&keys.times).map(|time| [time])));
        let output = match path {
            Path::Translation | Path::Scale => self.out.accessor(keys.values.as_chunks::<3>().0.to_vec()),
            Path::Rotation => self.out.accessor(keys.values.as_chunks::<4>().0.to_vec()),
            Path::Weights => self.out.accessor(keys.values.as_chunks::<1>().0.to_vec()),
        };
        json!({ "input": input, "output": output, "interpolation": keys.interpolation })
    }
}

/// glTF wants each time later than the last, so one that repeats comes a hair later, which is still a jump.
fn rising(times: &[f32]) -> impl Iterator<Item = f32> {
    times.iter().scan(f32::NEG_INFINITY, |last, &time| {
        *last = if time > *last { time } else { last.next_up().max(*last + 1e-6) };
        Some(*last)
    })
}

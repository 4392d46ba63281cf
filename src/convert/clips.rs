//! The clips of a converted file.

use std::collections::HashMap;

use glam::{DQuat, DVec3};
use serde_json::{Value, json};

use super::keys::Key;
use crate::{
    error::{Result, Within, invalid},
    file::limits::{self, Budget},
    glb::GlbBuilder,
};

pub(super) struct Clip {
    pub name: String,
    pub channels: Vec<Channel>,
}

pub(super) struct Channel {
    /// Its number in the GLB.
    pub node: usize,
    pub track: Track,
}

pub(super) enum Track {
    Translation(Vec<Key<DVec3>>),
    Rotation(Vec<Key<DQuat>>),
    Scale(Vec<Key<DVec3>>),
    #[cfg(feature = "fbx")]
    Weights(Vec<Key<Vec<f32>>>),
}

#[cfg(feature = "fbx")]
impl Track {
    pub fn delay(&mut self, seconds: f64) {
        match self {
            Self::Translation(keys) | Self::Scale(keys) => keys.iter_mut().for_each(|key| key.time += seconds),
            Self::Rotation(keys) => keys.iter_mut().for_each(|key| key.time += seconds),
            Self::Weights(keys) => keys.iter_mut().for_each(|key| key.time += seconds),
        }
    }
}

struct Writer<'a> {
    glb: &'a mut GlbBuilder,
    /// Channels with the same key times share an accessor.
    timelines: HashMap<Vec<u32>, usize>,
    numbers: Budget,
}

/// A clip with no channels is left out.
pub(super) fn write(glb: &mut GlbBuilder, clips: &[Clip]) -> Result<()> {
    limits::CHANNELS.check(clips.iter().map(|clip| clip.channels.len() as u64).sum())?;
    let mut writer = Writer { glb, timelines: HashMap::new(), numbers: limits::KEY_NUMBERS.budget() };
    for clip in clips.iter().filter(|clip| !clip.channels.is_empty()) {
        let (mut channels, mut samplers) = (Vec::new(), Vec::new());
        for Channel { node, track } in &clip.channels {
            let (path, sampler) = writer.track(track).within(|| format!("clip \"{}\"", clip.name))?;
            channels.push(json!({ "sampler": samplers.len(), "target": { "node": node, "path": path } }));
            samplers.push(sampler);
        }
        let mut animation = json!({ "name": clip.name });
        (animation["channels"], animation["samplers"]) = (channels.into(), samplers.into());
        writer.glb.push("animations", animation);
    }
    Ok(())
}

impl Writer<'_> {
    /// glTF's name for the property, and the sampler.
    fn track(&mut self, track: &Track) -> Result<(&'static str, Value)> {
        let vector = |value: &DVec3| [value.as_vec3().to_array()];
        Ok(match track {
            Track::Translation(keys) => ("translation", self.sampler(keys, vector)?),
            Track::Scale(keys) => ("scale", self.sampler(keys, vector)?),
            #[cfg(feature = "fbx")]
            Track::Weights(keys) => ("weights", self.sampler(keys, |weights| weights.as_chunks::<1>().0.to_vec())?),
            Track::Rotation(keys) => {
                // Some engines blend the numbers as they stand, and would go the long way round.
                let mut last = DQuat::IDENTITY;
                let near_the_last = |&value: &DQuat| {
                    last = if value.dot(last) < 0.0 { -value } else { value };
                    [last.as_quat().to_array()]
                };
                ("rotation", self.sampler(keys, near_the_last)?)
            }
        })
    }

    fn sampler<T, const WIDTH: usize, Elements: IntoIterator<Item = [f32; WIDTH]>>(
        &mut self,
        keys: &[Key<T>],
        mut elements_of: impl FnMut(&T) -> Elements,
    ) -> Result<Value> {
        let (mut times, mut elements) = (Vec::<f32>::with_capacity(keys.len()), Vec::with_capacity(keys.len()));
        for key in keys {
            push_rising(&mut times, key.time as f32);
            elements.extend(elements_of(&key.value));
        }
        self.numbers.spend((times.len() + WIDTH * elements.len()) as u64)?;
        if !times.iter().chain(elements.as_flattened()).all(|number| number.is_finite()) {
            return Err(invalid("a key is not finite"));
        }
        let timeline = self.timelines.entry(bytemuck::cast_slice(&times).to_vec());
        let input = *timeline.or_insert_with(|| self.glb.accessor(times.iter().map(|&time| [time])));
        Ok(json!({ "input": input, "output": self.glb.accessor(elements) }))
    }
}

/// glTF's times have to rise. Hours into a take, the two sides of a jump may be one time in 32 bits; the earlier gives way.
fn push_rising(times: &mut Vec<f32>, time: f32) {
    let earliest = times.len().checked_sub(2).map_or(0.0, |before_last| times[before_last]);
    if let Some(last) = times.last_mut().filter(|last| **last == time && time.next_down() > earliest) {
        *last = time.next_down();
    }
    times.push(times.last().map_or(time, |last| time.max(last.next_up())));
}

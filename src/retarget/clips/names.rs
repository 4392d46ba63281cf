//! Names for new clips that no clip of the model has.

use std::collections::{HashMap, HashSet};

use crate::model::{Clip, Model};

/// What exporters call a clip that nobody has named. Scripts go by the names that result, so this never grows.
const NO_NAMES: [&str; 5] = ["mixamo.com", "Clip 0", "Animation", "Take 001", "Armature|mixamo.com|Layer0"];

/// Likewise for a take, with any number after it, and with or without the names of its rig and layer.
const NO_NAMES_OF_TAKES: [&str; 7] =
    ["mixamo.com", "take", "unreal take", "default take", "scene", "animation", "armatureaction"];

pub(crate) fn says_nothing(clip: &Clip) -> bool {
    let name = clip.name();
    let is_no_name = |part: &str| {
        let unnumbered =
            part.trim_end_matches(|letter: char| letter.is_ascii_digit() || matches!(letter, ' ' | '.' | '_'));
        NO_NAMES_OF_TAKES.contains(&unnumbered.to_lowercase().as_str())
    };
    let without_its_rig = name.split_once('|').map_or(name, |(_, rest)| rest);
    NO_NAMES.contains(&name) || (clip.take_rate.is_some() && without_its_rig.split('|').any(is_no_name))
}

pub(crate) struct ClipNames {
    taken: HashSet<String>,
    /// For each name that has been wanted, the last number that was tried.
    numbers: HashMap<String, usize>,
}

impl ClipNames {
    pub fn of(model: &Model) -> Self {
        Self { taken: model.clips.iter().map(|clip| clip.name().to_owned()).collect(), numbers: HashMap::new() }
    }

    /// "Walk", or else "Walk 2". It is then taken.
    pub fn free(&mut self, wanted: &str) -> String {
        let (number, mut name) = (self.numbers.entry(wanted.to_owned()).or_insert(1), wanted.to_owned());
        while !self.taken.insert(name.clone()) {
            *number += 1;
            name = format!("{wanted} {number}");
        }
        name
    }
}

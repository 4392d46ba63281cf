//! Names for new clips that no clip of the model has.

use std::collections::{HashMap, HashSet};

use crate::model::Model;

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

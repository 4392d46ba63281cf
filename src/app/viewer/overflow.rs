//! Tells models that the graphics device has no room for. A browser says so only after it seems to have taken them, and
//! they would be given to one new device after another.

use std::sync::{Arc, Weak};

use crate::{app::stage::Stage, model::Model};

/// The first time, another program may have held the memory.
const MOST_TRIES: u32 = 2;

#[derive(Default)]
pub(super) struct Overflow {
    /// Those of the two halves, when the device last ran out of memory.
    models: [Weak<Model>; 2],
    tries: u32,
}

impl Overflow {
    pub const SENTENCE: &str =
        "The graphics device has too little memory to draw this, but it can still be checked, fixed and saved.";

    pub fn note(&mut self, stage: &Stage) {
        self.tries = if self.is_of(stage) { self.tries + 1 } else { 1 };
        self.models = stage.models().map(|model| Arc::downgrade(&model));
    }

    pub fn allows(&self, stage: &Stage) -> bool {
        self.tries < MOST_TRIES || !self.is_of(stage)
    }

    /// Whether the stage has all that was noted, and perhaps more.
    fn is_of(&self, stage: &Stage) -> bool {
        let shown = stage.models().map(|model| Arc::as_ptr(&model));
        self.models.iter().all(|noted| shown.contains(&noted.as_ptr()))
    }
}

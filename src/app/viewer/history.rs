//! Undo and redo.

use crate::{
    app::stage::Settings,
    pose::{Edits, Layer},
};

const MOST_STEPS: usize = 1000;

/// All that a person can edit.
#[derive(Clone, Default, PartialEq)]
struct Step {
    edits: Edits,
    layers: Vec<Layer>,
}

#[derive(Default)]
pub(super) struct History {
    done: Vec<Step>,
    present: Step,
    undone: Vec<Step>,
}

impl Step {
    fn of(settings: &Settings) -> Self {
        Self { edits: settings.edits.clone(), layers: settings.layers.clone() }
    }
}

impl History {
    pub fn starting_at(settings: &Settings) -> Self {
        Self { present: Step::of(settings), ..Self::default() }
    }

    /// Makes one step of all that has changed. It is not called during a drag, so that a drag is one step.
    pub fn note(&mut self, settings: &Settings) {
        if (&settings.edits, &settings.layers) != (&self.present.edits, &self.present.layers) {
            self.done.push(std::mem::replace(&mut self.present, Step::of(settings)));
            self.done.drain(..self.done.len().saturating_sub(MOST_STEPS));
            self.undone.clear();
        }
    }

    pub fn undo(&mut self, settings: &mut Settings) {
        self.note(settings);
        self.undone.extend(self.done.pop().map(|earlier| std::mem::replace(&mut self.present, earlier)));
        self.restore(settings);
    }

    pub fn redo(&mut self, settings: &mut Settings) {
        self.note(settings);
        self.done.extend(self.undone.pop().map(|later| std::mem::replace(&mut self.present, later)));
        self.restore(settings);
    }

    fn restore(&self, settings: &mut Settings) {
        Step { edits: settings.edits, layers: settings.layers } = self.present.clone();
    }
}

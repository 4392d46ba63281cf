//! Undo and redo.

use serde::{Deserialize, Serialize};

use crate::{
    app::stage::Settings,
    inspect::Finding,
    pose::{Edits, Layer},
};

const MOST_STEPS: usize = 1000;

/// What has been asked to be fixed so far. Each fix starts from the original.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Fixes {
    pub chosen: Vec<Finding>,
    /// Every error and warning as well.
    pub all: bool,
}

/// All that a person can edit.
#[derive(Clone, Default)]
struct Step {
    edits: Edits,
    layers: Vec<Layer>,
    fixes: Fixes,
}

#[derive(Default)]
pub(super) struct History {
    done: Vec<Step>,
    present: Step,
    undone: Vec<Step>,
}

impl Step {
    fn of(settings: &Settings, fixes: &Fixes) -> Self {
        Self { edits: settings.edits.clone(), layers: settings.layers.clone(), fixes: fixes.clone() }
    }
}

impl History {
    pub fn starting_at(settings: &Settings) -> Self {
        Self { present: Step::of(settings, &Fixes::default()), ..Self::default() }
    }

    /// Makes one step of all that has changed. It is not called during a drag, so that a drag is one step.
    pub fn note(&mut self, settings: &Settings, fixes: &Fixes) {
        if (&settings.edits, &settings.layers, fixes)
            != (&self.present.edits, &self.present.layers, &self.present.fixes)
        {
            self.done.push(std::mem::replace(&mut self.present, Step::of(settings, fixes)));
            self.done.drain(..self.done.len().saturating_sub(MOST_STEPS));
            self.undone.clear();
        }
    }

    pub fn undo(&mut self, settings: &mut Settings, fixes: &mut Fixes) {
        self.note(settings, fixes);
        self.undone.extend(self.done.pop().map(|earlier| std::mem::replace(&mut self.present, earlier)));
        self.restore(settings, fixes);
    }

    pub fn redo(&mut self, settings: &mut Settings, fixes: &mut Fixes) {
        self.note(settings, fixes);
        self.done.extend(self.undone.pop().map(|later| std::mem::replace(&mut self.present, later)));
        self.restore(settings, fixes);
    }

    fn restore(&self, settings: &mut Settings, fixes: &mut Fixes) {
        Step { edits: settings.edits, layers: settings.layers, fixes: *fixes } = self.present.clone();
    }
}

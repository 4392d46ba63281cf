//! Brings a file's clips to a character with all that they hold, and not only with what a model plays.

use std::sync::Arc;

use super::{JointMap, Luggage};
use crate::{
    error::Result,
    file::Document,
    model::{Model, Subject, Warning},
};

pub(crate) struct ClipFile<'a> {
    pub document: &'a Document<'a>,
    pub model: &'a Model,
    pub name: &'a str,
}

impl ClipFile<'_> {
    /// `character` is the document's own, and has not been posed yet. Returns the luggage of each new clip.
    pub fn bring_to(&self, document: &Document, character: &mut Model, map: &JointMap) -> Result<Vec<Luggage>> {
        if let Some(rig) = Arc::get_mut(&mut character.rig) {
            rig.can_hide |= self.model.rig.can_hide;
        }
        let mut all = Luggage::of(self.document, document)?;
        character.borrow_clips(self.model, Some(self.name), map, |clip| !all[clip].channels.is_empty())?;
        let mut brought = Vec::new();
        if let Some(borrowed) = character.borrowed.last_mut() {
            all.iter_mut().filter(|_| !borrowed.is_exact).for_each(Luggage::drop_channels);
            all.iter_mut().for_each(|luggage| borrowed.dropped.append(&mut luggage.dropped));
            brought.extend(borrowed.origins.iter().map(|&clip| std::mem::take(&mut all[clip])));
        }
        let in_clips = self.model.warnings.iter().filter(|warning| matches!(warning.subject, Subject::Clip { .. }));
        let from_there = |warning: &Warning| Warning {
            subject: Subject::OtherFile(format!("{}, {}", self.name, warning.subject)),
            ..warning.clone()
        };
        character.warnings.extend(in_clips.map(from_there));
        Ok(brought)
    }
}

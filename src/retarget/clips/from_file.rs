//! Brings a file's clips to a character with all that they hold, and not only with what a model plays.

use std::sync::Arc;

use crate::{
    convert::Remark,
    error::Result,
    file::Document,
    model::{Fault, Model, Subject, Warning},
    retarget::{ClipExtras, JointMap},
};

pub(crate) struct ClipFile<'a> {
    pub document: &'a Document<'a>,
    pub model: &'a Model,
    pub name: &'a str,
}

impl ClipFile<'_> {
    /// `character` is the document's own, and has not been posed yet. Returns the extras of each new clip.
    pub fn bring_to(&self, document: &Document, character: &mut Model, map: &JointMap) -> Result<Vec<ClipExtras>> {
        if let Some(rig) = Arc::get_mut(&mut character.rig) {
            rig.can_hide |= self.model.rig.can_hide;
        }
        let mut all = ClipExtras::of(self.document, document)?;
        character.borrow_clips(self.model, Some(self.name), map, |clip| !all[clip].channels.is_empty())?;
        let mut brought = Vec::new();
        if let Some(borrowed) = character.borrowed.last_mut() {
            all.iter_mut().filter(|_| !borrowed.is_exact).for_each(ClipExtras::drop_channels);
            all.iter_mut().for_each(|extras| borrowed.dropped.append(&mut extras.dropped));
            brought.extend(borrowed.origins.iter().map(|&clip| std::mem::take(&mut all[clip])));
        }
        for warning in &self.model.warnings {
            let place = match (&warning.subject, &warning.fault) {
                (Subject::Clip { .. }, _) => format!("{}, {}", self.name, warning.subject),
                (_, Fault::Converted(Remark::Assumed(_) | Remark::Flawed(_))) => self.name.to_owned(),
                _ => continue,
            };
            character.warnings.push(Warning { subject: Subject::OtherFile(place), ..warning.clone() });
        }
        Ok(brought)
    }
}

//! New weights for one skin, before they are written.

use std::ops::Range;

use super::palette::{PlannedHelper, SkinPalette};
use crate::{indices::SkinSlot, inspect::Surface, mend::case::NewWeights, model::Rig, pose::Pose};

pub(crate) struct Reweighted {
    pub skin: usize,
    /// In the model's palette.
    pub slots: Range<usize>,
    /// Their slots follow the skin's own.
    pub helpers: Vec<PlannedHelper>,
    pub weights: NewWeights,
}

impl Reweighted {
    /// With no helpers.
    pub fn of(surface: &Surface, weights: NewWeights) -> Self {
        Self { skin: surface.skin.unwrap_or_default(), slots: surface.palette_range(), helpers: Vec::new(), weights }
    }

    pub fn palette(&self, rig: &Rig, pose: &Pose) -> SkinPalette {
        SkinPalette::new(rig, self.slots.clone(), &self.helpers, pose)
    }

    /// Each with its slot.
    pub fn numbered_helpers(&self) -> impl Iterator<Item = (SkinSlot, PlannedHelper)> {
        (self.slots.len()..).map(SkinSlot::from).zip(self.helpers.iter().copied())
    }
}

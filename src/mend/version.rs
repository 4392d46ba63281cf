//! The file with a patch: written, read back and checked.

use std::sync::{Arc, OnceLock};

use super::judging::flawed_areas;
use crate::{
    error::{Result, Within},
    file::{Document, patch::Patch},
    import::{ImageUse, Import},
    inspect::{ByFlaw, Finding, FlawedArea, Gauge, Poses, findings_by},
    lookup::Wanted,
    model::Model,
};

#[derive(Clone, Copy)]
pub(super) struct Original<'a> {
    pub document: &'a Document<'a>,
    pub model: &'a Model,
}

pub(super) struct Version<'a> {
    pub patch: Patch,
    pub document: Document<'a>,
    pub model: Model,
    pub findings: Vec<Finding>,
    /// That of an earlier version, as long as the shape at rest is the same.
    pub gauge: Arc<Gauge>,
    areas: OnceLock<ByFlaw<FlawedArea>>,
}

impl Version<'_> {
    /// Of each flaw. `findings` add the poses in which their morph targets are on.
    pub fn areas(&self, findings: &[Finding]) -> ByFlaw<FlawedArea> {
        match findings.iter().any(|finding| finding.place.target.is_some()) {
            true => flawed_areas::areas(&self.model, &self.gauge, findings),
            false => *self.areas.get_or_init(|| flawed_areas::areas(&self.model, &self.gauge, &[])),
        }
    }

    /// For a version that is kept: what is fitted next goes by the bones that its vertices have now.
    pub fn with_its_own_gauge(self) -> Self {
        Self { gauge: Arc::new(Gauge::new(&self.model)), areas: OnceLock::new(), ..self }
    }
}

impl<'a> Original<'a> {
    /// `own_findings` hold for it too, unless it is the very text that is flawed.
    pub fn unpatched(self, own_findings: &[Finding], gauge: &Arc<Gauge>) -> Result<Version<'a>> {
        let (patch, document) = (Patch::default(), self.document.read_back(&Patch::default())?);
        let model = self.import(&document)?;
        let is_alike = self.document.non_finite.is_none() && self.document.guessed_encoding.is_none();
        let gauge = gauge_for(&model, gauge);
        let findings = if is_alike { own_findings.to_vec() } else { findings_by(&model, &gauge, Poses::Clips) };
        Ok(Version { patch, document, model, findings, gauge, areas: OnceLock::new() })
    }

    /// `document` has been read back with `patch`.
    pub fn version(self, patch: Patch, document: Document<'a>, gauge: &Arc<Gauge>) -> Result<Version<'a>> {
        let model = self.import(&document)?;
        let gauge = gauge_for(&model, gauge);
        let findings = findings_by(&model, &gauge, Poses::Clips);
        Ok(Version { patch, document, model, findings, gauge, areas: OnceLock::new() })
    }

    /// Reading back has found the images to be the same bytes, so they are not decoded again.
    fn import(self, document: &Document) -> Result<Model> {
        let import =
            Import { scene: Some(Wanted::Index(self.model.scene)), images: ImageUse::Skipped, ..Import::default() };
        let mut model = import.of_document(document).within(|| "the fixed copy")?;
        // With no images, its materials would pass for untextured, and a finding may turn on that.
        for (material, original) in model.materials.iter_mut().zip(&self.model.materials) {
            material.textures = original.textures;
        }
        model.warnings.retain(|warning| !warning.is_lost_in_a_copy());
        model.warnings.extend(self.model.warnings.iter().filter(|warning| warning.is_lost_in_a_copy()).cloned());
        Ok(model)
    }
}

/// The one that is at hand, if it serves.
pub(super) fn gauge_for(model: &Model, at_hand: &Arc<Gauge>) -> Arc<Gauge> {
    if at_hand.shell.is_shape_of(model) { at_hand.clone() } else { Arc::new(Gauge::new(model)) }
}

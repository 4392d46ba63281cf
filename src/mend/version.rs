//! The file with a patch: written, read back and checked.

use crate::{
    error::{Result, Within},
    file::{Document, patch::Patch},
    import::{ImageUse, Import},
    inspect::{Finding, Poses, findings},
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
}

impl<'a> Original<'a> {
    /// `own_findings` hold for it too, unless it is the very text that is flawed.
    pub fn unpatched(self, own_findings: &[Finding]) -> Result<Version<'a>> {
        let (patch, document) = (Patch::default(), self.document.read_back(&Patch::default())?);
        let model = self.import(&document)?;
        let is_alike = self.document.non_finite.is_none() && self.document.guessed_encoding.is_none();
        let findings = if is_alike { own_findings.to_vec() } else { findings(&model, Poses::Clips) };
        Ok(Version { patch, document, model, findings })
    }

    /// `document` has been read back with `patch`.
    pub fn version(self, patch: Patch, document: Document<'a>) -> Result<Version<'a>> {
        let model = self.import(&document)?;
        Ok(Version { findings: findings(&model, Poses::Clips), patch, document, model })
    }

    /// Reading back has found the images to be the same bytes, so they are not decoded again.
    fn import(self, document: &Document) -> Result<Model> {
        let import =
            Import { scene: Some(Wanted::Index(self.model.scene)), images: ImageUse::Skipped, ..Import::default() };
        let mut model = import.of_document(document).within(|| "the fixed copy")?;
        model.warnings.retain(|warning| !warning.is_about_images());
        model.warnings.extend(self.model.warnings.iter().filter(|warning| warning.is_about_images()).cloned());
        Ok(model)
    }
}

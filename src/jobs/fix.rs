//! [`fix`], with its options and its report.

use serde_json::Value;

use super::{
    check::Finding,
    outcome::{FixOutcome, LICENCE_WARNING, helpers_warning},
};
use crate::{
    error::{ErrorKind::Mismatch, Result},
    file::{Document, write::Form},
    import::{ImageUse, Import},
    mend::{Goal, Request, curable_codes, forbids_changes, mend},
    progress::Progress,
    text::printable,
};

/// What [`fix`] is to do. The default is that of `sinew fix`, and each field is like the flag of its name.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct FixOptions {
    /// The codes to cure, also of notes and of what may be meant. With none: every error and warning that is sure.
    pub only: Vec<String>,
    /// The codes to leave alone.
    pub skip: Vec<String>,
    /// The most helper joints to spend. If absent: as few as clear the findings.
    pub helpers: Option<usize>,
    /// What helper joints are to follow. If absent: the shape, or DQS for a skin that was made for it.
    pub goal: Option<HelperGoal>,
}

/// What helper joints make linear blend skinning look like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HelperGoal {
    /// The body's own girth, with no bulge.
    Shape,
    /// Dual quaternions, bulge and all.
    Dqs,
}

/// A mended character.
#[derive(Clone)]
#[non_exhaustive]
pub struct Fixed {
    /// A GLB, whatever format came in. That of a VRM is still a VRM.
    pub bytes: Vec<u8>,
    /// What was done to it.
    pub report: FixReport,
}

/// What [`fix`] has done, and what it has left.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FixReport {
    /// The findings of the original that are gone.
    pub cured: Vec<Finding>,
    /// The findings of the mended file.
    pub left: Vec<Finding>,
    /// Sentences that the user should see, such as that a VRM's licence forbids changes.
    pub warnings: Vec<String>,
    json: Value,
}

impl FixReport {
    /// With the reason for each finding that is left, as `sinew fix --json` gives it, but for `file` and `output`.
    pub fn to_json(&self) -> String {
        self.json.to_string()
    }
}

/// Mends a character, as `sinew fix` does. A cure is kept only if the file is the better for it, so some findings may be left.
///
/// The file has to hold all of its own data, as for [`Model::from_bytes`](crate::Model::from_bytes). Nothing is read from
/// disk or written to it. This takes seconds, on all of rayon's threads.
pub fn fix(bytes: &[u8], options: &FixOptions) -> Result<Fixed> {
    let request = options.request()?;
    let document = Document::from_bytes(bytes)?;
    let model = Import { images: ImageUse::Checked, ..Import::default() }.of_document(&document)?;
    let mended = mend(&document, &model, &request, &Progress::default())?;
    let written = document.patched(&mended.patch, Form::Binary)?;

    let mut warnings = Vec::from_iter(forbids_changes(&document).then(|| format!("The file: {LICENCE_WARNING}")));
    warnings.extend(helpers_warning(&mended.patch).map(str::to_owned));
    warnings.extend(written.left_behind.iter().map(|lost| printable(&lost.to_string())));
    let outcome = FixOutcome::new(&model, &request, &mended);
    let report = FixReport {
        cured: outcome.cured().map(|finding| Finding::new(&model, finding)).collect(),
        left: mended.after.iter().map(|finding| Finding::new(&mended.model, finding)).collect(),
        warnings,
        json: outcome.to_json([bytes.len() as u64, written.main.len() as u64]),
    };
    Ok(Fixed { bytes: written.main.to_vec(), report })
}

impl FixOptions {
    pub(crate) fn request(&self) -> Result<Request> {
        let goal = self.goal.map(|goal| match goal {
            HelperGoal::Shape => Goal::Shape,
            HelperGoal::Dqs => Goal::DualQuaternions,
        });
        let (only, skip) = (known_codes(&self.only)?, known_codes(&self.skip)?);
        Ok(Request { only, skip, helpers: self.helpers, goal, ..Request::default() })
    }
}

fn known_codes(codes: &[String]) -> Result<Vec<&'static str>> {
    let known = |code: &String| {
        let unknown =
            || Mismatch.because(format_args!("no cure has the code \"{code}\"")).with_remedy("docs/fix.md lists them.");
        curable_codes().find(|known| known == code).ok_or_else(unknown)
    };
    codes.iter().map(known).collect()
}

impl std::fmt::Debug for Fixed {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Fixed").field("report", &self.report).finish_non_exhaustive()
    }
}

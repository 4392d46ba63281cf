//! [`check`], and a finding as the library's users see it.

use serde_json::Value;

use super::json::finding_to_json;
use crate::{
    error::Result,
    import::{ImageUse, Import},
    inspect::{self, Certainty, Poses, Severity},
    mend::remedy,
    model::Model,
};

/// What is wrong with a character, as `sinew check` finds it: errors, warnings and notes, each with what shows most first.
///
/// The file has to hold all of its own data, as for [`Model::from_bytes`]. Nothing is read from disk.
pub fn check(bytes: &[u8]) -> Result<Vec<Finding>> {
    let model = Import { images: ImageUse::Checked, ..Import::default() }.read(bytes)?;
    Ok(inspect::findings(&model, Poses::Clips).iter().map(|finding| Finding::new(&model, finding)).collect())
}

/// One thing that is wrong with a character. `docs/findings.md` describes each kind.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// Its kind, such as `lbs-collapse`. A code never changes.
    pub code: &'static str,
    /// How much it matters.
    pub severity: Severity,
    /// Whether it may be an artist's choice. Such a finding is cured only if [`FixOptions::only`](crate::FixOptions::only) names it.
    pub may_be_meant: bool,
    /// Names the place and gives the size, for a person to read.
    pub message: String,
    /// What to do about it, likewise.
    pub remedy: String,
    json: Value,
}

impl Finding {
    pub(super) fn new(model: &Model, finding: &inspect::Finding) -> Self {
        Self {
            code: finding.kind.code,
            severity: finding.kind.severity,
            may_be_meant: finding.certainty != Certainty::Sure,
            message: finding.message.clone(),
            remedy: remedy(finding),
            json: finding_to_json(model, finding),
        }
    }

    /// With its place, size and vertices, as `sinew check --json` gives a finding.
    pub fn to_json(&self) -> String {
        self.json.to_string()
    }
}

//! What a VRM's licence and its players allow.

use crate::{
    file::Document,
    model::{Drive, Model},
};

/// What will move a new helper wherever the file is played.
pub(super) fn drive(document: &Document, model: &Model) -> Drive {
    let has_constraints = document.json["extensions"].get("VRMC_vrm").is_some() || !model.rig.constraints.is_empty();
    if has_constraints { Drive::Constraint } else { Drive::Recipe }
}

pub(crate) fn forbids_changes(document: &Document) -> bool {
    let extensions = &document.json["extensions"];
    if let Some(vrm) = extensions.get("VRMC_vrm") {
        // That is the default, too.
        return vrm["meta"].get("modification").is_none_or(|modification| modification == "prohibited");
    }
    let text = |member: &str| extensions["VRM"]["meta"][member].as_str().unwrap_or_default();
    text("licenseName").ends_with("_ND")
        || ["otherPermissionUrl", "otherLicenseUrl"].iter().any(|url| text(url).contains("modification=disallow"))
}

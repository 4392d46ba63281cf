//! What a VRM's licence says about changing it.

use crate::file::Document;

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

//! What to do about each extension that a file declares.

use std::collections::BTreeSet;

use super::{names::safe_name, tally::Tally};
use crate::{
    error::{ErrorKind::Unsupported, Result},
    file::Document,
    model::{Fault, Subject, Warning},
};

const HANDLED: [&str; 12] = [
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_texture_webp",
    "KHR_animation_pointer",
    "KHR_draco_mesh_compression",
    "KHR_materials_emissive_strength",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    "KHR_texture_basisu",
    "KHR_texture_transform",
];

pub(super) fn check(document: &Document, warnings: &mut Vec<Warning>) -> Result<()> {
    let required: BTreeSet<_> = document.root.extensions_required.iter().collect();
    let declared: BTreeSet<_> = document.root.extensions_used.iter().chain(required.iter().copied()).collect();
    let mut tally = Tally::default();
    for name in declared.into_iter().filter(|name| !HANDLED.contains(&name.as_str())) {
        let required = required.contains(name);
        let name = safe_name(Some(name)).unwrap_or_default();
        if required && !concerns_only_looks(&name) {
            return Err(Unsupported.because(format_args!("it requires the extension {name}, which Sinew lacks")));
        }
        tally.count(Fault::IgnoredExtension { name, required });
    }
    warnings.extend(tally.about(Subject::File));
    Ok(())
}

/// Extensions are named `VENDOR_scope_feature`. One of these scopes cannot move a vertex.
fn concerns_only_looks(name: &str) -> bool {
    matches!(name.split('_').nth(1), Some("materials" | "lights" | "texture" | "techniques"))
}

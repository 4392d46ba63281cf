//! What to do about each extension that a file declares.

use std::collections::BTreeSet;

use super::{names::safe_name, tally::Tally};
use crate::{
    error::{ErrorKind::Unsupported, Result},
    file::Document,
    model::{Fault, Subject, Warning},
};

const HANDLED: [&str; 15] = [
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_texture_webp",
    "KHR_animation_pointer",
    "KHR_draco_mesh_compression",
    "KHR_materials_emissive_strength",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    "KHR_node_visibility",
    "KHR_texture_basisu",
    "KHR_texture_transform",
    "VRMC_node_constraint",
];

const UNKNOWN_EFFECT: &str = "not read, so whatever it adds is not shown";

pub(super) fn check(document: &Document, warnings: &mut Vec<Warning>) -> Result<()> {
    let required: BTreeSet<_> = document.root.extensions_required.iter().collect();
    let declared: BTreeSet<_> = document.root.extensions_used.iter().chain(required.iter().copied()).collect();
    let mut tally = Tally::default();
    for name in declared.into_iter().filter(|name| !HANDLED.contains(&name.as_str())) {
        let required = required.contains(name);
        let name = safe_name(Some(name)).unwrap_or_default();
        let effect = known_effect(&name);
        if required && effect.is_none() {
            return Err(Unsupported.because(format_args!("it requires the extension {name}, which Sinew lacks")));
        }
        tally.count(Fault::IgnoredExtension { name, required, effect: effect.unwrap_or(UNKNOWN_EFFECT) });
    }
    warnings.extend(tally.about(Subject::File));
    Ok(())
}

/// What is not shown for want of the extension. Absent if that may be the very shape of the model.
fn known_effect(name: &str) -> Option<&'static str> {
    // Extensions are named `VENDOR_scope_feature`.
    Some(match (name, name.split('_').nth(1).unwrap_or_default()) {
        ("VRM", _) => {
            "MToon is drawn flat, with no shade or outline; spring bones are not shown, and expressions move only morph targets"
        }
        ("VRMC_vrm", _) => "expressions move only morph targets, and not materials",
        ("VRMC_vrm_animation", _) => "expressions and gaze show only on a character, through --clips-from",
        ("VRMC_materials_mtoon", _) => "drawn flat, with no shade, rim, matcap, outline or UV animation",
        ("VRMC_springBone" | "VRMC_springBone_extended_collider", _) => "hair and clothes do not swing",
        ("KHR_materials_variants", _) => "only the default materials are shown",
        (_, "materials" | "texture" | "techniques") => "not read, so materials may look different",
        (_, "lights") => "the file's lights are not used",
        (_, "xmp") => "metadata, which changes nothing in the picture",
        _ => return None,
    })
}

//! What VRM 0 and 1 add to a glTF file.

pub(super) mod face;

use serde_json::Value;

use crate::{
    file::json::list,
    indices::{FileNode, PerFileNode},
    model::{BlendOrder, Material, Shading},
};

/// Unity's queue for see-through surfaces, which VRM 0 counts from.
const TRANSPARENT_QUEUE: i32 = 3000;

/// MToon has surfaces that write depth drawn before those that do not.
const DEPTH_WRITING_QUEUE: i32 = 2501 - TRANSPARENT_QUEUE;

pub(super) fn is_version_0(json: &Value) -> bool {
    json["extensions"].get("VRM").is_some() && json["extensions"].get("VRMC_vrm").is_none()
}

/// Applies what either version says about the file's material number `index`.
pub(super) fn apply_to_material(json: &Value, index: usize, material: &mut Material) {
    let whole = |number: &Value| number.as_i64().map(|number| number.clamp(-9999, 9999) as i32);
    let usual_queue = |writes_depth| if writes_depth { DEPTH_WRITING_QUEUE } else { 0 };
    let source = &json["materials"][index];
    if let Some(mtoon) = source["extensions"].get("VRMC_materials_mtoon") {
        let writes_depth = mtoon["transparentWithZWrite"] == true;
        let queue = usual_queue(writes_depth) + whole(&mtoon["renderQueueOffsetNumber"]).unwrap_or(0);
        (material.shading, material.blend_order) = (Shading::Toon, BlendOrder { queue, writes_depth });
    } else if let Some(old) = list(&json["extensions"]["VRM"], "materialProperties").get(index) {
        let writes_depth = match old["shader"].as_str().unwrap_or_default() {
            "VRM/MToon" => old["floatProperties"]["_ZWrite"] == 1,
            unlit if unlit.starts_with("VRM/Unlit") => unlit.ends_with("ZWrite"),
            _ => return,
        };
        let own_queue = whole(&old["renderQueue"]).filter(|&queue| queue > 0).map(|queue| queue - TRANSPARENT_QUEUE);
        let queue = own_queue.unwrap_or(usual_queue(writes_depth));
        (material.shading, material.blend_order) = (Shading::Toon, BlendOrder { queue, writes_depth });
    }
}

/// The name and the node of each bone of the humanoid map, of a character or of a `.vrma` file of clips.
pub(super) fn humanoid(json: &Value, node_of: &PerFileNode<usize>) -> Vec<(String, usize)> {
    let bones = |extension: &str| &json["extensions"][extension]["humanoid"]["humanBones"];
    let named: Vec<(&str, &Value)> = match bones("VRMC_vrm").as_object().or(bones("VRMC_vrm_animation").as_object()) {
        Some(by_name) => by_name.iter().map(|(name, bone)| (name.as_str(), bone)).collect(),
        None => bones("VRM")
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(|bone| Some((bone["bone"].as_str()?, bone)))
            .collect(),
    };
    let node = |bone: &Value| node_of.get(FileNode(bone["node"].as_u64()? as usize)).copied();
    named.into_iter().filter_map(|(name, bone)| Some((name.to_owned(), node(bone)?))).collect()
}

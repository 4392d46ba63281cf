//! Writes a patch's nodes and skins.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{
    accessors::{Uses, index},
    remove,
};
use crate::{
    file::{patch::Patch, recipe::Parts},
    glb::{GlbBuilder, append},
};

pub(super) fn apply(patch: &Patch, out: &mut GlbBuilder, uses: &mut Uses) {
    for (&node, parts) in &patch.transforms {
        place(&mut out.json["nodes"][node], parts);
    }
    for (member, value) in &patch.members {
        let item = &mut out.json[member.list][member.item];
        match value {
            Some(value) => item[member.name] = value.clone(),
            None => remove(item, member.name),
        }
    }
    let mut binds: BTreeMap<_, _> = patch.binds.clone();
    for helper in &patch.helpers {
        let mut node = json!({ "name": helper.name, "extras": helper.recipe.to_extras() });
        place(&mut node, &helper.rest);
        let node = out.push("nodes", node);
        append(&mut out.json["nodes"][helper.parent]["children"], node.into());
        for (&skin, &bind) in &helper.binds {
            append(&mut out.json["skins"][skin]["joints"], node.into());
            binds.entry(skin).or_default().push(bind);
        }
    }
    for (skin, binds) in binds {
        out.accessor(binds.iter().map(|bind| bind.to_cols_array()));
        let old = index(&out.json["skins"][skin]["inverseBindMatrices"]);
        out.json["skins"][skin]["inverseBindMatrices"] = uses.succeed(out, old, 1).into();
    }
}

fn place(node: &mut Value, parts: &Parts) {
    remove(node, "matrix");
    node["translation"] = json!(parts.translation);
    node["rotation"] = json!(parts.rotation);
    node["scale"] = json!(parts.scale);
}

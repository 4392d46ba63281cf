//! Writes a patch's nodes and skins.

use std::collections::BTreeMap;

use glam::Mat4;
use serde_json::json;

use super::{
    Draft,
    accessors::{Elements, Role},
};
use crate::{
    error::Result,
    file::{
        data::selection::Selection,
        document::Document,
        extras::recipe::{CONSTRAINT, Parts},
        json::{
            item,
            verbatim::{Json, Object},
        },
        limits,
        patch::{NewHelper, NewRoot, Patch, Rows, StoredDrive, WeightsOwner},
    },
    indices::FileNode,
};

pub(super) fn apply(draft: &mut Draft, patch: &Patch) -> Result<()> {
    for (&node, parts) in &patch.transforms {
        place(draft.json.item_mut("nodes", node.index())?, parts);
    }
    for &node in &patch.unskinned {
        draft.json.item_mut("nodes", node.index())?.remove("skin");
    }
    for (&owner, &count) in &patch.rest_weight_counts {
        let owner = match owner {
            WeightsOwner::Node(node) => draft.json.item_mut("nodes", node.index())?,
            WeightsOwner::Mesh(mesh) => draft.json.item_mut("meshes", mesh)?,
        };
        owner.list_mut("weights").into_iter().for_each(|weights| weights.resize(count, Json::of(0)));
    }
    let mut binds: BTreeMap<usize, Rows<Mat4>> = patch.binds.clone();
    let mut new_joints = Vec::new();
    if let Some(root) = &patch.root {
        new_joints.push((add_root(draft, root)?, &root.binds));
    }
    for helper in &patch.helpers {
        new_joints.push((add_helper(draft, helper)?, &helper.binds));
    }
    for (node, own_binds) in new_joints {
        for (&skin, &bind) in own_binds {
            let joint = draft.json.item_mut("skins", skin)?.push("joints", Json::of(node));
            binds.entry(skin).or_default().insert(joint, bind);
        }
    }
    binds.iter().try_for_each(|(&skin, rows)| rebind(draft, skin, rows))
}

fn add_root(draft: &mut Draft, root: &NewRoot) -> Result<FileNode> {
    let node = draft.json.push("nodes", Object::of(json!({ "name": root.name, "children": root.children })));
    let is_adopted = |child: &Json| child.as_index().is_some_and(|child| root.children.contains(&FileNode(child)));
    let replace_in = |holder: &mut Object, list: &str| {
        if let Some((first, list)) = holder.list(list).iter().position(is_adopted).zip(holder.list_mut(list)) {
            list.retain(|child| !is_adopted(child));
            list.insert(first, Json::of(node));
        }
    };
    match root.parent {
        Some(parent) => replace_in(draft.json.item_mut("nodes", parent.index())?, "children"),
        None => draft.json.items_mut("scenes").for_each(|scene| replace_in(scene, "nodes")),
    }
    // A skin's `skeleton` has to be above all of its joints.
    for &skin in root.binds.keys() {
        let skin = draft.json.item_mut("skins", skin)?;
        if skin.get("skeleton").is_some() && skin.index("skeleton").map(FileNode) != root.parent {
            skin.set("skeleton", node);
        }
    }
    Ok(FileNode(node))
}

fn add_helper(draft: &mut Draft, helper: &NewHelper) -> Result<FileNode> {
    let mut node = Object::default();
    node.set("name", &helper.name);
    place(&mut node, &helper.rest);
    match &helper.drive {
        StoredDrive::Recipe(recipe) => node.set("extras", recipe.to_extras()),
        StoredDrive::Constraint { source, weight } => {
            let constraint = json!({ "rotation": { "source": source, "weight": weight } });
            node.set("extensions", json!({ CONSTRAINT: { "specVersion": "1.0", "constraint": constraint } }));
            draft.declare("extensionsUsed", CONSTRAINT);
        }
    }
    let node = draft.json.push("nodes", node);
    draft.json.item_mut("nodes", helper.parent.index())?.push("children", Json::of(node));
    Ok(FileNode(node))
}

fn place(node: &mut Object, parts: &Parts) {
    node.remove("matrix");
    node.set("translation", parts.translation);
    node.set("rotation", parts.rotation);
    node.set("scale", parts.scale);
}

fn rebind(draft: &mut Draft, skin: usize, rows: &Rows<Mat4>) -> Result<()> {
    let mut binds = draft.document.inverse_binds(skin)?;
    binds.resize(draft.json.item("skins", skin).list("joints").len(), Mat4::IDENTITY);
    for (joint, bind) in binds.iter_mut().enumerate() {
        *bind = rows.get(&joint).copied().unwrap_or(*bind);
    }
    let old = draft.json.item("skins", skin).index("inverseBindMatrices");
    let accessor = draft.add_accessor(Elements::floats(bytemuck::cast_slice(&binds), 16, Role::Other), old)?;
    draft.json.item_mut("skins", skin)?.set("inverseBindMatrices", accessor);
    Ok(())
}

impl Document<'_> {
    /// One for each joint, finite or not. Those that the file lacks are the identity.
    pub fn inverse_binds(&self, skin: usize) -> Result<Vec<Mat4>> {
        let (skin, mut binds) = (item(&self.root.skins, "skin", skin)?, Vec::new());
        if let Some(accessor) = skin.inverse_bind_matrices.map(|accessor| accessor.value()) {
            let layout = self.layout(accessor)?.expect_width(&[16])?;
            limits::WRITTEN_NUMBERS.budget().spend_each(layout.count as u64, 16)?;
            binds.extend(
                self.numbers(accessor, layout, &Selection::All)?.as_chunks().0.iter().map(Mat4::from_cols_array),
            );
        }
        binds.resize(skin.joints.len(), Mat4::IDENTITY);
        Ok(binds)
    }
}

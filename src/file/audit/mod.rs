//! Compares two versions of a whole file, in every scene, so that a change that nobody asked for is never kept.
//!
//! It knows nothing of patches or of the writer. It goes by the bytes that were written.

mod clips;
mod data;
mod meshes;
mod permit;
mod storage;

pub(crate) use permit::{Change, Item, Permit};

use self::data::Versions;
use super::{
    document::Document,
    json::verbatim::{Json, Object},
    patch::{Patch, WeightsOwner},
    write::Form,
};
use crate::{
    error::{Result, invalid},
    indices::FileNode,
};

/// The members at the top of a file that are compared part by part, here or in `storage`.
const COMPARED_APART: &[&str] = &[
    "accessors",
    "animations",
    "buffers",
    "bufferViews",
    "extensionsRequired",
    "extensionsUsed",
    "images",
    "meshes",
    "nodes",
    "skins",
];

const TRANSFORM: [&str; 4] = ["translation", "rotation", "scale", "matrix"];

impl Document<'_> {
    /// The file with the patch as a GLB, read anew. Fails if any of this one's storage has not come through.
    pub fn read_back(&self, patch: &Patch) -> Result<Document<'_>> {
        let copy = Document::from_pieces(self.patched(patch, Form::Binary)?.main)?;
        match storage::first_loss(&Versions::new(self, &copy)?) {
            Some(lost) => Err(invalid(format_args!("writing it would damage {lost}"))),
            None => Ok(copy),
        }
    }

    /// All that differs in the later version, which has been [read back](Self::read_back) from the same original.
    pub fn changes_in(&self, later: &Document) -> Result<Vec<Change>> {
        let (versions, mut changes) = (Versions::new(self, later)?, Vec::new());
        let [before, after] = versions.json;
        if !before.equals_but_for(after, COMPARED_APART) {
            changes.push(Change::other("the scenes, materials, extras or extensions"));
        }
        for list in ["extensionsUsed", "extensionsRequired"] {
            changes.extend((!after.list(list).starts_with(before.list(list))).then(|| Change::other(list)));
        }
        for (list, addition) in
            [("nodes", Some(Item::NewJoints)), ("animations", Some(Item::NewClips)), ("meshes", None), ("skins", None)]
        {
            let (was, is) = (before.list(list).len(), after.list(list).len());
            if was != is {
                changes.push(addition.filter(|_| is > was).map_or_else(|| Change::other(list), Change::whole));
            }
        }
        (0..before.list("nodes").len()).for_each(|node| compare_node(&versions, FileNode(node), &mut changes));
        (0..before.list("skins").len()).try_for_each(|skin| compare_skin(&versions, skin, &mut changes))?;
        (0..before.list("meshes").len()).try_for_each(|mesh| meshes::compare(&versions, mesh, &mut changes))?;
        (0..before.list("animations").len()).for_each(|clip| clips::compare(&versions, clip, &mut changes));
        Ok(changes)
    }
}

fn compare_node(versions: &Versions, node: FileNode, changes: &mut Vec<Change>) {
    let [before, after] = versions.items("nodes", node.index());
    let differs = |name: &str| before.get(name) != after.get(name);
    let parts = [
        (TRANSFORM.into_iter().any(differs), Item::Transform(node)),
        (differs("skin"), Item::SkinOfNode(node)),
        (differs("weights"), Item::RestWeights(WeightsOwner::Node(node))),
        (differs("extensions"), Item::NodeExtensions(node)),
    ];
    changes.extend(parts.into_iter().filter(|(differs, _)| *differs).map(|(_, item)| Change::whole(item)));
    let compared = [TRANSFORM, ["skin", "weights", "extensions", "children"]].concat();
    if !before.equals_but_for(after, &compared) || !gains_only_new_nodes(versions, [before, after], "children") {
        changes.push(Change::other(format_args!("node {node}")));
    }
}

fn compare_skin(versions: &Versions, skin: usize, changes: &mut Vec<Change>) -> Result<()> {
    let both @ [before, after] = versions.items("skins", skin);
    if !before.equals_but_for(after, &["joints", "inverseBindMatrices"])
        || !gains_only_new_nodes(versions, both, "joints")
    {
        changes.push(Change::other(format_args!("skin {skin}")));
    }
    if !versions.is_same_accessor(both.map(|skin| skin.index("inverseBindMatrices"))) {
        let [before, after] = versions.documents.map(|document| document.inverse_binds(skin));
        let pairs = before?.into_iter().zip(after?).enumerate();
        let changed = pairs.filter(|(_, (was, is))| !data::is_same(was.as_ref(), is.as_ref()));
        changes.extend(Change::of_rows(Item::Binds(skin), changed.map(|(joint, _)| joint)));
    }
    Ok(())
}

fn gains_only_new_nodes(versions: &Versions, [before, after]: [&Object; 2], list: &str) -> bool {
    let is_new = |node: &Json| node.as_index().is_some_and(|node| versions.is_new_node(node));
    after.list(list).strip_prefix(before.list(list)).is_some_and(|gained| gained.iter().all(is_new))
}

#[cfg(test)]
mod tests;

//! Changes to a file, as plain data. Everything is numbered as in the file, and a later change takes the place of an
//! earlier one to the same thing. Whatever a patch does not name is kept.

use std::collections::{BTreeMap, BTreeSet};

use glam::Mat4;

use super::{
    data::keys::{Aim, Keys},
    extras::recipe::{Parts, StoredRecipe},
    json::verbatim::Json,
};
use crate::{indices::FileNode, model::Influence};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Patch {
    /// Each takes the place of the node's matrix, or of its own three parts.
    pub transforms: BTreeMap<FileNode, Parts>,
    /// The nodes that are to have no skin.
    pub unskinned: BTreeSet<FileNode>,
    /// How many morph weights each is to have at rest. Those that it lacks are zero.
    pub rest_weight_counts: BTreeMap<WeightsOwner, usize>,
    /// By skin and joint: inverse bind matrices.
    pub binds: BTreeMap<usize, Rows<Mat4>>,
    /// Its node follows the file's own, and it follows the joints of its skins.
    pub root: Option<NewRoot>,
    /// Their nodes follow the file's own, and they follow the joints of their skins.
    pub helpers: Vec<NewHelper>,
    /// By vertex. A primitive that is listed gets as few sets of four as it needs, even if it has no rows.
    pub weights: BTreeMap<PrimitiveId, Rows<Vec<Influence>>>,
    /// By vertex.
    pub rows: BTreeMap<Attribute, Rows<Vec<f32>>>,
    /// How many targets each is to have. Those that it lacks move nothing.
    pub target_counts: BTreeMap<PrimitiveId, usize>,
    /// By clip: seconds to take off the times of all channels that `channels` does not name.
    pub shifts: BTreeMap<usize, f32>,
    /// By clip. Each takes the place of all channels with its aim, and is absent to leave none.
    pub channels: BTreeMap<usize, BTreeMap<Aim, Option<Keys>>>,
    /// They follow the file's own.
    pub clips: Vec<NewClip>,
}

/// New values for some of an accessor's elements. An absent row means "keep".
pub(crate) type Rows<T> = BTreeMap<usize, T>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum WeightsOwner {
    Node(FileNode),
    Mesh(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PrimitiveId {
    pub mesh: usize,
    pub primitive: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Attribute {
    pub of: PrimitiveId,
    /// Absent for the primitive's own.
    pub target: Option<usize>,
    pub name: String,
}

impl Attribute {
    pub fn new(of: PrimitiveId, target: Option<usize>, name: &str) -> Self {
        Self { of, target, name: name.to_owned() }
    }
}

/// A joint that is put between a node and some of its children. It has no transform, so they stay where they are.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct NewRoot {
    pub name: String,
    /// Absent if the children are at the top of a scene.
    pub parent: Option<FileNode>,
    pub children: Vec<FileNode>,
    /// By skin, for those that it joins.
    pub binds: BTreeMap<usize, Mat4>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct NewHelper {
    pub name: String,
    pub parent: FileNode,
    pub rest: Parts,
    pub drive: StoredDrive,
    /// By skin, for those that it joins.
    pub binds: BTreeMap<usize, Mat4>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum StoredDrive {
    Recipe(StoredRecipe),
    /// Of its rotation.
    Constraint {
        source: FileNode,
        weight: f32,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct NewClip {
    pub name: String,
    pub channels: BTreeMap<Aim, Keys>,
    pub extras: Option<Json>,
}

//! Changes to a file, as plain data. Everything is numbered as in the file, and a later change takes the place of an
//! earlier one to the same thing.

use std::{collections::BTreeMap, sync::Arc};

use glam::Mat4;
use serde_json::Value;

use super::{
    json::Target,
    recipe::{Parts, StoredRecipe},
};
use crate::model::Influence;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Patch {
    /// By node. Each takes the place of the node's matrix, or of its own three parts.
    pub transforms: BTreeMap<usize, Parts>,
    /// Absent to take the member away.
    pub members: BTreeMap<Member, Option<Value>>,
    /// By skin: its inverse bind matrices, without those of `helpers`.
    pub binds: BTreeMap<usize, Vec<Mat4>>,
    /// Their nodes follow the file's own, and they follow the joints of their skins.
    pub helpers: Vec<NewHelper>,
    pub weights: BTreeMap<PrimitiveId, Weights>,
    /// New values for some of an attribute's vertices.
    pub rows: BTreeMap<Attribute, Rows<Vec<f32>>>,
    /// How many targets each is to have. Those that it lacks move nothing.
    pub target_counts: BTreeMap<PrimitiveId, usize>,
    /// By clip: seconds to take off all times that the file has.
    pub shifts: BTreeMap<usize, f32>,
    /// By clip. Each takes the place of all channels with its aim, and is absent to leave none.
    pub channels: BTreeMap<usize, BTreeMap<Aim, Option<Keys>>>,
    /// They follow the file's own.
    pub clips: Vec<NewClip>,
}

/// By vertex.
pub(crate) type Rows<T> = BTreeMap<usize, T>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Member {
    pub list: &'static str,
    pub item: usize,
    pub name: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct PrimitiveId {
    pub mesh: usize,
    pub primitive: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Attribute {
    pub of: PrimitiveId,
    /// Absent for the primitive's own.
    pub target: Option<usize>,
    pub name: &'static str,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Weights {
    /// For every vertex that the primitive uses.
    pub rows: Rows<Vec<Influence>>,
    /// Of the skin, before any helpers.
    pub joint_count: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct NewHelper {
    pub name: String,
    pub parent: usize,
    pub rest: Parts,
    pub recipe: StoredRecipe,
    /// By skin, for those that it joins.
    pub binds: BTreeMap<usize, Mat4>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct NewClip {
    pub name: String,
    pub channels: BTreeMap<Aim, Keys>,
}

/// What a channel drives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Aim {
    pub node: usize,
    pub path: Path,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Path {
    Translation,
    Rotation,
    Scale,
    Weights,
}

impl Path {
    pub fn name(self) -> &'static str {
        match self {
            Self::Translation => "translation",
            Self::Rotation => "rotation",
            Self::Scale => "scale",
            Self::Weights => "weights",
        }
    }
}

impl Aim {
    /// Absent for what only a pointer can drive.
    pub fn of(target: &Target) -> Option<Self> {
        let pointer = target.extensions["KHR_animation_pointer"]["pointer"].as_str().unwrap_or_default();
        let (node, name) = match target.node.filter(|_| target.path != "pointer") {
            Some(node) => (node, target.path.as_str()),
            None => {
                pointer.strip_prefix("/nodes/")?.split_once('/').and_then(|(n, name)| Some((n.parse().ok()?, name)))?
            }
        };
        let paths = [Path::Translation, Path::Rotation, Path::Scale, Path::Weights];
        Some(Self { node, path: paths.into_iter().find(|path| path.name() == name)? })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Keys {
    pub interpolation: gltf::json::animation::Interpolation,
    pub times: Arc<[f32]>,
    pub values: Arc<[f32]>,
}

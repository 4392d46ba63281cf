//! Changes to a file, as plain data. Everything is numbered as in the file.

use std::{collections::BTreeMap, sync::Arc};

use glam::{Quat, Vec3};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Patch {
    /// By node. Each takes the place of the node's matrix, or of its own three parts.
    pub transforms: BTreeMap<usize, Parts>,
    /// They follow the file's own.
    pub clips: Vec<NewClip>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Parts {
    pub translation: Vec3,
    pub rotation: Quat,
    pub scale: Vec3,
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

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Keys {
    pub interpolation: gltf::json::animation::Interpolation,
    pub times: Arc<[f32]>,
    pub values: Arc<[f32]>,
}

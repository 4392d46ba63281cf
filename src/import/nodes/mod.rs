//! The rig: the node tree, its skins, helpers and constraints, and what the scene shows of it.

pub(super) mod constraints;
pub(super) mod helpers;
pub(super) mod hierarchy;
pub(super) mod placement;
pub(super) mod scene;
pub(super) mod skins;

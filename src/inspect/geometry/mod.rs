//! What the checks measure on: a welded surface, its skeleton, and searches through space.

pub(super) mod extent;
pub(super) mod lists;
pub(super) mod mirror;
pub(super) mod nearby;
pub(super) mod skeleton;
pub(super) mod surface;

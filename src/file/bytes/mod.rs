//! Where a file's bytes come from, and the container that they are in.

pub(super) mod container;
pub(super) mod files;
pub(super) mod pieces;
pub(super) mod sources;
pub(crate) mod storage;

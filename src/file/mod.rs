//! glTF as it is stored: containers, JSON, paths, buffers, decompression, accessors and size limits;
//! and writing it back with a patch.

pub(crate) mod accessor;
pub(crate) mod audit;
mod container;
mod document;
pub(crate) mod draco;
pub(crate) mod encoding;
mod files;
pub(crate) mod image;
pub(crate) mod json;
pub(crate) mod keys;
pub(crate) mod limits;
mod meshopt;
mod numbers;
pub(crate) mod other;
pub(crate) mod patch;
pub(crate) mod pieces;
pub(crate) mod recipe;
pub(crate) mod selection;
pub(crate) mod skinning_mark;
mod sources;
pub(crate) mod storage;
pub(crate) mod verbatim;
mod vertices;
pub(crate) mod write;

pub(crate) use document::Document;
#[cfg(feature = "fbx")]
pub(crate) use files::Files;
pub(crate) use sources::{Sources, Stamp};

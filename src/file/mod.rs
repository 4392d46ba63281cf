//! glTF as it is stored: containers, JSON, paths, buffers, decompression, accessors and size limits.

pub(crate) mod accessor;
mod container;
mod document;
pub(crate) mod draco;
mod encoding;
mod files;
pub(crate) mod image;
pub(crate) mod json;
pub(crate) mod limits;
mod meshopt;
mod numbers;
pub(crate) mod selection;
mod sources;

pub(crate) use document::Document;
pub(crate) use sources::{Sources, Stamp};

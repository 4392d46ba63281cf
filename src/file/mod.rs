//! glTF as it is stored: containers, JSON, paths, buffers, decompression, accessors and size limits;
//! and writing it back with a patch.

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
#[cfg(feature = "app")]
pub(crate) mod other;
#[cfg(feature = "app")]
pub(crate) mod patch;
pub(crate) mod recipe;
pub(crate) mod selection;
mod sources;
#[cfg(feature = "app")]
pub(crate) mod write;

pub(crate) use document::Document;
pub(crate) use sources::Sources;
#[cfg(feature = "app")]
pub(crate) use sources::Stamp;

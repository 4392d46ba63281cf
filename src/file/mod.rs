//! glTF as it is stored: containers, JSON, paths, buffers, decompression, accessors and size limits;
//! and writing it back with a patch.

pub(crate) mod audit;
pub(crate) mod bytes;
pub(crate) mod data;
mod document;
pub(crate) mod extras;
pub(crate) mod json;
pub(crate) mod limits;
pub(crate) mod patch;
pub(crate) mod write;

#[cfg(feature = "fbx")]
pub(crate) use self::bytes::files::Files;
pub(crate) use self::{
    bytes::sources::{Sources, Stamp},
    document::Document,
};

//! What the buffers hold, decoded but not repaired: accessors, vertices, keys and images.

pub(crate) mod accessor;
pub(crate) mod draco;
pub(crate) mod image;
pub(crate) mod keys;
pub(super) mod meshopt;
pub(crate) mod selection;
pub(super) mod vertices;

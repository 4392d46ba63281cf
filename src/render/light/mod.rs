//! The studio: image-based light from a made-up room, and one key light with a shadow map.

pub(super) mod environment_map;
pub(super) mod studio;

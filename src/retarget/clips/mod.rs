//! What a clip holds besides its joints: its name, morph weights, expressions, extras and material channels.

pub(super) mod expressions;
pub(super) mod extras;
pub(super) mod from_file;
pub(super) mod leftovers;
pub(super) mod morphs;
pub(super) mod names;

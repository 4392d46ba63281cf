//! What Sinew stores in a file's `extras`. Each has a version, and every version stays readable.

pub(crate) mod recipe;
pub(crate) mod skinning_mark;

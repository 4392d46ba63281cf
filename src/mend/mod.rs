//! A model's changes as a patch to its file.

mod clips;

pub(crate) use clips::add_clips;

//! The cures that take one file each. Those that fit weights to a motion have more, in `covers/` and `helpers/`.

pub(super) mod binds;
pub(super) mod cracks;
pub(super) mod four_weights;
pub(super) mod keys;
pub(super) mod morphs;
pub(super) mod repairs;
pub(super) mod rigid_pieces;
pub(super) mod strays;
mod weight_inpainting;

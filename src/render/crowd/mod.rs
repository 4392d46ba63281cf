//! Poses the copies of a frame, and decides which are drawn and how finely. One character is a crowd of one.
//!
//! `poser` runs it: it has each batch of copies posed, `culling` tests them against the view and has `lod` choose their
//! levels, and `palettes` writes their matrices. `draw_order` then groups them by level.

pub(super) mod culling;
pub(super) mod draw_order;
pub(super) mod lod;
mod palette_upload;
pub(super) mod palettes;
pub(super) mod poser;
mod scaling;
pub(super) mod skin_bounds;

//! Finds the four weights with which LBS comes nearest to another deformation, over many poses.

pub(super) mod fitter;
pub(super) mod goal;
pub(super) mod least_squares;
pub(super) mod palette;
pub(super) mod reweighted;
pub(super) mod samples;

//! Whether a cure is kept: it touched only what it may, its finding shrank, and the surface is no worse.

pub(super) mod contacts;
pub(super) mod flawed_areas;
pub(super) mod gaps;
pub(super) mod permits;
pub(super) mod verdict;

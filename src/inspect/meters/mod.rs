//! What the viewer and the close-ups measure, apart from findings.

pub(super) mod pick;
pub(super) mod thickness;
pub(super) mod trail;
pub(super) mod vantage;
pub(super) mod volume;

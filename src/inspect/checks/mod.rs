//! One file for each kind of fault. Each takes a `Subject` and returns findings, and is a line of `CHECKS`.

mod binds;
pub(super) mod collapse;
mod cracks;
mod idle;
mod key_spikes;
pub(super) mod loops;
pub(super) mod lost_binds;
pub(super) mod morphs;
mod poke_through;
pub(super) mod portability;
pub(super) mod repairs;
mod rubber;
mod shear;
mod strays;

use super::{finding::Finding, probe::Subject};

/// The slowest come first.
pub(super) const CHECKS: &[fn(&Subject) -> Vec<Finding>] = &[
    collapse::find,
    poke_through::find,
    rubber::find,
    strays::find,
    cracks::find,
    binds::find,
    lost_binds::find,
    shear::find,
    key_spikes::find,
    morphs::find,
    portability::over_four_influences,
    portability::made_for_dqs,
    portability::over_common_limits,
    portability::mirrored_skins,
    |subject| portability::late_starts(subject.model),
    loops::popping,
    |subject| idle::joints(subject.model).into_iter().collect(),
    |subject| idle::targets(subject.model),
    |subject| repairs::find(subject.model),
];

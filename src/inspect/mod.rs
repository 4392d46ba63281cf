//! Measurements of a rig, and findings about it.

mod binds;
mod collapse;
mod cracks;
mod extent;
mod finding;
mod idle;
mod likeness;
mod loops;
mod lost_binds;
mod mirror;
mod morphs;
mod nearby;
mod pick;
mod portability;
mod probe;
mod repairs;
mod shear;
mod skeleton;
mod spikes;
mod strays;
mod surface;
#[cfg(test)]
mod tests;
mod thickness;
mod trail;
mod vantage;
mod volume;

pub(crate) use collapse::{LEAST_KEPT, thickness};
pub(crate) use extent::Extent;
pub(crate) use finding::{Certainty, Finding, LIKELY_MEANT, Place, Severity, Spot, Unit, grouped};
pub(crate) use likeness::Likeness;
pub(crate) use loops::shown_channels;
pub(crate) use lost_binds::{Binding, LostBinds, is_of_lost_binds};
pub(crate) use morphs::{Shape, shapes};
pub(crate) use nearby::{Faces, Points};
pub(crate) use pick::{Picked, Ray, pick};
pub(crate) use probe::Poses;
pub(crate) use repairs::{code_of, place_of};
pub(crate) use skeleton::Skeleton;
pub(crate) use surface::Surface;
pub(crate) use thickness::ThicknessMeter;
pub(crate) use trail::Trail;
pub(crate) use vantage::Vantage;
pub(crate) use volume::VolumeMeter;

use rayon::prelude::*;

use self::probe::Subject;
use crate::model::Model;

const CHECKS: &[fn(&Subject) -> Vec<Finding>] = &[
    collapse::find,
    strays::find,
    cracks::find,
    binds::find,
    lost_binds::find,
    shear::find,
    spikes::find,
    morphs::find,
    portability::over_four_influences,
    portability::over_common_limits,
    portability::mirrored_skins,
    |subject| portability::late_starts(subject.model),
    loops::popping,
    |subject| idle::joints(subject.model).into_iter().collect(),
    |subject| idle::targets(subject.model),
    |subject| repairs::find(subject.model),
];

/// Everything that is wrong with the rig: the gravest kind first, and the worst of each kind first.
pub(crate) fn findings(model: &Model, poses: Poses) -> Vec<Finding> {
    let subject = Subject::new(model, poses);
    let mut findings: Vec<Finding> = CHECKS.par_iter().flat_map_iter(|check| check(&subject)).collect();
    findings.extend(subject.partial_search());
    findings.sort_by(|a, b| {
        (a.kind.severity, a.kind.code)
            .cmp(&(b.kind.severity, b.kind.code))
            .then(b.badness(subject.size).total_cmp(&a.badness(subject.size)))
    });
    findings
}

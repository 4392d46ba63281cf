//! Measurements of a rig, and findings about it.

mod binds;
mod collapse;
mod cracks;
mod extent;
mod finding;
mod flaws;
mod idle;
mod labels;
mod likeness;
mod lines;
mod lists;
mod loops;
mod lost_binds;
mod mirror;
mod moments;
mod morphs;
mod nearby;
mod pick;
mod poke;
mod portability;
mod probe;
mod prominence;
mod repairs;
mod rubber;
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
pub use finding::Severity;
pub(crate) use finding::{Certainty, Finding, Kind, LIKELY_MEANT, Spot, Unit};
pub(crate) use flaws::{Bones, ByFlaw, Flaw, FlawedArea, Gauge, OnFace, Outcrop, Posed, Shell};
pub(crate) use labels::{mesh_label, mesh_name};
pub(crate) use likeness::Likeness;
pub(crate) use lines::{Line, lines};
pub(crate) use loops::shown_channels;
pub(crate) use lost_binds::{Binding, LostBinds, is_of_lost_binds};
pub(crate) use moments::{Moment, extremes, poses_at, spread};
pub(crate) use morphs::{Shape, shapes};
pub(crate) use nearby::{Faces, Points};
pub(crate) use pick::{Picked, Ray, pick};
pub(crate) use portability::DUAL_QUATERNION_SKIN;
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
use crate::{model::Model, progress::Progress};

/// Each takes a look at every part.
const MOST_RENAMED: usize = 1000;

const CHECKS: &[fn(&Subject) -> Vec<Finding>] = &[
    collapse::find,
    poke::find,
    rubber::find,
    strays::find,
    cracks::find,
    binds::find,
    lost_binds::find,
    shear::find,
    spikes::find,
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

/// Everything that is wrong with the rig: errors, warnings and notes, each with what can be seen most first.
pub(crate) fn findings(model: &Model, poses: Poses) -> Vec<Finding> {
    findings_by(model, &Gauge::new(model), poses)
}

/// As [`findings`], with a gauge of the same shape at rest.
pub(crate) fn findings_by(model: &Model, gauge: &Gauge, poses: Poses) -> Vec<Finding> {
    search(model, gauge, poses, &Progress::default())
}

/// As [`findings`] in the model's clips, for someone who waits.
pub(crate) fn findings_with(model: &Model, progress: &Progress) -> Vec<Finding> {
    search(model, &Gauge::new(model), Poses::Clips, progress)
}

fn search(model: &Model, gauge: &Gauge, poses: Poses, progress: &Progress) -> Vec<Finding> {
    // The first few checks take most of the time, as does what they all share.
    let effort = |check: usize| if check < 4 { 8 } else { 1 };
    progress.expect(effort(0) + (0..CHECKS.len()).map(effort).sum::<usize>());
    let subject = Subject::new(model, gauge, poses);
    progress.advance(effort(0));
    let run = |check: usize| {
        let found = if progress.is_cancelled() { Vec::new() } else { CHECKS[check](&subject) };
        progress.advance(effort(check));
        found
    };
    let mut findings: Vec<Finding> = (0..CHECKS.len()).into_par_iter().flat_map_iter(run).collect();
    findings.extend(subject.partial_search());
    let (mut findings, hands) = (prominence::weighed(&subject, findings), lines::hands(model, subject.size));
    for finding in findings.iter_mut().filter(|finding| finding.place.vertex.is_some()) {
        finding.hand = finding.place.joint.and_then(|joint| hands[joint]);
    }
    for finding in findings.iter_mut().take(MOST_RENAMED) {
        let renamed = finding.place.mesh.as_ref().and_then(|mesh| labels::renamed(model, &finding.message, mesh));
        renamed.into_iter().for_each(|message| finding.message = message);
    }
    findings.sort_by(|a, b| {
        let by_sight = a.kind.severity.cmp(&b.kind.severity).then(b.prominence.total_cmp(&a.prominence));
        by_sight.then(a.kind.code.cmp(b.kind.code)).then(b.badness(subject.size).total_cmp(&a.badness(subject.size)))
    });
    findings
}

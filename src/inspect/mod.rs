//! Measurements of a rig, and findings about it.

mod checks;
mod finding;
mod flaws;
mod geometry;
mod listing;
mod meters;
mod moments;
mod probe;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

pub use self::finding::Severity;
use self::{
    checks::CHECKS,
    listing::{labels, prominence},
    probe::Subject,
};
pub(crate) use self::{
    checks::{
        collapse::{LEAST_KEPT, thickness},
        loops::shown_channels,
        lost_binds::{Binding, LostBinds, is_of_lost_binds},
        morphs::{Shape, shapes},
        portability::DUAL_QUATERNION_SKIN,
        repairs::{code_of, location_of},
    },
    finding::{Certainty, Finding, Kind, LIKELY_MEANT, Spot, Unit},
    flaws::{Bones, ByFlaw, Flaw, FlawedArea, Gauge, OnFace, Outcrop, Posed, Shell},
    geometry::{
        extent::Extent,
        nearby::{Faces, Points},
        skeleton::Skeleton,
        surface::Surface,
    },
    listing::{
        labels::{mesh_label, mesh_name},
        lines::{Line, lines},
        matching::Likeness,
    },
    meters::{
        pick::{Picked, Ray, pick},
        thickness::ThicknessMeter,
        trail::Trail,
        vantage::Vantage,
        volume::VolumeMeter,
    },
    moments::{Moment, extremes, poses_at, spread},
    probe::Poses,
};
use crate::{model::Model, progress::Progress};

/// Each takes a look at every part.
const MOST_RENAMED: usize = 1000;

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
    let (mut findings, hands) = (prominence::weighed(&subject, findings), listing::lines::hands(model, subject.size));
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

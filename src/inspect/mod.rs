//! Measurements of a rig, and findings about it.

mod collapse;
mod cracks;
mod extent;
mod finding;
mod idle;
mod loops;
mod pick;
mod portability;
mod probe;
mod repairs;
#[cfg(test)]
mod tests;
mod trail;
mod volume;

pub(crate) use extent::Extent;
pub(crate) use finding::{Finding, Place, Severity, grouped};
pub(crate) use pick::{Picked, Ray, pick};
pub(crate) use trail::Trail;
pub(crate) use volume::VolumeMeter;

use crate::Model;

/// Everything that is wrong with the rig: the gravest kind first, and the worst of each kind first.
pub(crate) fn findings(model: &Model) -> Vec<Finding> {
    let subject = probe::Subject::new(model);
    let mut findings: Vec<Finding> = model.warnings.iter().map(repairs::finding).collect();
    findings.extend(portability::over_four_influences(&subject));
    findings.extend(portability::over_common_limits(model));
    findings.extend(collapse::worst_of_each_clip(&subject));
    findings.extend(cracks::find(&subject));
    findings.extend(loops::popping(&subject));
    findings.extend(idle::joints(model));
    findings.extend(idle::targets(model));
    findings.sort_by(|a, b| {
        (a.kind.severity, a.kind.code).cmp(&(b.kind.severity, b.kind.code)).then(b.badness().total_cmp(&a.badness()))
    });
    findings
}

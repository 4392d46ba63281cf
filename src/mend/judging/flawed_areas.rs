//! Whether a file, read back, has a worse surface for a cure.

use serde::{Deserialize, Serialize};

use crate::{
    deform::Skinning,
    inspect::{ByFlaw, Finding, Flaw, FlawedArea, Gauge},
    mend::{
        case::ENGINE,
        fitting::{goal::Goal, samples},
    },
    model::Model,
    pose::Pose,
};

/// What a flaw that is out of sight counts for, against one in sight.
pub(crate) const HIDDEN_COUNTS: f32 = 0.3;

/// A flaw is worse if it has grown by a tenth, and by this share of the whole surface.
const LEEWAY: f32 = 1.1;
const LEAST_GROWTH: f32 = 1e-4;

/// So many poses, or fewer where the surface's points times those would pass the work.
const POSES: usize = 32;
const WORK: usize = 8_000_000;
const MOST_TARGETS: usize = 8;

/// The area of each flaw before and after, in a four-weight engine, at moments that nothing was fitted to.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct FlawedAreas(pub [ByFlaw<FlawedArea>; 2]);

/// `findings` add the poses in which their morph targets are on.
pub(crate) fn areas(model: &Model, gauge: &Gauge, findings: &[Finding]) -> ByFlaw<FlawedArea> {
    gauge.areas(model, &poses(model, gauge, findings), ENGINE)
}

/// For each flaw, the larger of its area as `shown` and its area with all weights, as the artist saw it.
pub(crate) fn or_as_made(shown: ByFlaw<FlawedArea>, model: &Model, gauge: &Gauge) -> ByFlaw<FlawedArea> {
    let as_made = gauge.areas(model, &poses(model, gauge, &[]), Skinning::Lbs.into());
    ByFlaw(
        Flaw::ALL.map(|flaw| if weighed(as_made[flaw]) > weighed(shown[flaw]) { as_made[flaw] } else { shown[flaw] }),
    )
}

fn weighed(FlawedArea { seen, hidden }: FlawedArea) -> f32 {
    seen + HIDDEN_COUNTS * hidden
}

fn poses(model: &Model, gauge: &Gauge, findings: &[Finding]) -> Vec<Pose> {
    let count = (WORK / gauge.shell.rest.len().max(1)).clamp(4, POSES);
    let mut poses: Vec<Pose> = samples::to_judge(model, samples::affordable(model, count));
    let of_targets = findings.iter().filter(|finding| finding.place.target.is_some()).take(MOST_TARGETS);
    poses.extend(of_targets.map(|finding| finding.place.pose(model)));
    poses
}

impl FlawedAreas {
    /// For a cure that makes up a new deformation: no flaw may grow.
    pub(crate) fn worsened(&self, goal: Goal) -> Option<Flaw> {
        Flaw::ALL.into_iter().find(|&flaw| !goal.allows(flaw) && self.has_grown(&[flaw]))
    }

    /// For a cure that gives back what was made. It may trade one flaw for another, as when a spike goes back into a crease.
    pub(crate) fn worsened_on_balance(&self, goal: Goal) -> Option<Flaw> {
        let harmful: Vec<Flaw> = Flaw::ALL.into_iter().filter(|&flaw| !goal.allows(flaw)).collect();
        self.worsened(goal).filter(|_| self.has_grown(&harmful))
    }

    fn has_grown(&self, flaws: &[Flaw]) -> bool {
        let [was, is] = self.0.map(|areas| flaws.iter().map(|&flaw| weighed(areas[flaw])).sum::<f32>());
        is > LEEWAY * was + LEAST_GROWTH
    }
}

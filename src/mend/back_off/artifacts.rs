//! Harm that may show in a single pose, so that a sum over all poses would miss it.

use std::collections::HashMap;

use super::{
    comparison::Comparison,
    grid::{Grid, GridSite},
    penalty::FULL,
};
use crate::{
    indices::{PerPoint, PointId},
    inspect::{ByFlaw, Flaw, Posed, Shell},
};

/// The penalties between which a fold turns into a flap.
const FIRST_FLAP: f32 = 110.0;
const FULL_FLAP: f32 = 120.0;

/// What a flap counts for, against a breach. A patch of another colour catches the eye more.
const FLAP: f32 = 0.25;

/// Likewise for a corner that sticks out of some other piece. A single one shows, so it must not pass for a trifle.
const SPECK: f32 = 3.0;

/// Shares of the whole surface, in one cell.
const TRIFLING_BREACH: f32 = 1e-5;
const TRIFLING_FLAP: f32 = 1.25e-5;

/// A breach is an inner layer in sight on top of an outer one. A flap is a sharp fold in sight, and one that shows the
/// backs of its faces counts for more, as a slit.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Artifact {
    /// What a cover that is lifted in one pose may do in another.
    Breach,
    /// What a joint that fills out may leave.
    FlapOrBreach,
}

/// What one point has gained of an artifact in one pose.
#[derive(Clone, Copy)]
struct Mark {
    point: PointId,
    /// The point whose change has done it.
    culprit: PointId,
    /// In breaches. Below zero, the point is the better for the change.
    gain: f32,
}

/// How a point lies to the other layers.
#[derive(Clone, Copy)]
struct LayerOrder {
    clearance: f32,
    /// The point of the other layer that has moved it most.
    breach: Option<PointId>,
}

/// The artifacts of one pose.
#[derive(Clone)]
pub(super) struct Tally {
    /// For each point, before any change. Found when it is first wanted.
    layer_orders: PerPoint<Option<LayerOrder>>,
    /// Likewise the share of its faces that were inside out, for the few points that are folded.
    inside_out: HashMap<PointId, f32>,
    marks: Vec<Mark>,
}

/// A point that has caused an artifact, and the share of the surface around it that has one.
pub(super) struct Culprit {
    pub point: PointId,
    pub area: f32,
}

impl Artifact {
    /// The share of the surface in a cell that is put up with.
    pub fn trifle(self) -> f32 {
        match self {
            Self::Breach => TRIFLING_BREACH,
            Self::FlapOrBreach => TRIFLING_FLAP,
        }
    }
}

/// Only such a fold can turn a face inside out.
pub(super) fn is_sharply_folded(penalties: ByFlaw<u8>) -> bool {
    f32::from(penalties[Flaw::Folded]) >= FIRST_FLAP
}

/// From a point's penalties before and after. A pinch that is relieved makes up for as much of a flap.
pub(super) fn flap_gained([was, is]: [ByFlaw<u8>; 2], was_seen: bool, is_seen: impl FnOnce() -> bool) -> f32 {
    let flap = |penalties: ByFlaw<u8>| {
        ((f32::from(penalties[Flaw::Folded]) - FIRST_FLAP) / (FULL_FLAP - FIRST_FLAP)).clamp(0.0, 1.0)
    };
    let gained = if flap(is) > 0.0 && is_seen() { flap(is) } else { 0.0 };
    let lost = if was_seen { flap(was) } else { 0.0 };
    gained - lost - f32::from(was[Flaw::Pinched].saturating_sub(is[Flaw::Pinched])) / FULL
}

impl LayerOrder {
    fn of(posed: &Posed, Comparison { gauge, shifts, .. }: &Comparison, point: PointId) -> Self {
        let layering = posed.layering(point);
        let weight = |&(corner, share): &(PointId, f32)| share * (shifts[corner] + 1e-9 * gauge.shell.size);
        let corners = layering.breach.into_iter().flat_map(|spot| gauge.shell.shares(spot));
        let breach = corners.max_by(|a, b| weight(a).total_cmp(&weight(b))).map(|(corner, _)| corner);
        Self { clearance: layering.clearance, breach }
    }
}

impl Tally {
    pub fn new(shell: &Shell) -> Self {
        Self { layer_orders: shell.per_point(None), inside_out: HashMap::new(), marks: Vec::new() }
    }

    /// `points` are sorted.
    pub fn forget(&mut self, points: &[PointId]) {
        self.marks.retain(|mark| points.binary_search(&mark.point).is_err());
    }

    /// For a point that has come through its own cover, in sight or not.
    pub fn mark_burst(&mut self, point: PointId) {
        self.mark(point, 1.0);
    }

    pub fn mark_speck(&mut self, point: PointId) {
        self.mark(point, SPECK);
    }

    pub fn mark_flap(&mut self, point: PointId, flaps: f32) {
        self.mark(point, FLAP * flaps);
    }

    /// For the faces at the point whose backs the change has brought into sight, less those that it has hidden.
    pub fn mark_slit(&mut self, comparison: &Comparison, point: PointId) {
        let was = *self.inside_out.entry(point).or_insert_with(|| comparison.unchanged.share_inside_out(point));
        self.mark(point, comparison.changed.share_inside_out(point) - was);
    }

    /// For an artifact that is the point's own doing.
    fn mark(&mut self, point: PointId, gain: f32) {
        self.marks.extend((gain != 0.0).then_some(Mark { point, culprit: point, gain }));
    }

    /// Returns whether the change has opened or closed one there. Of the two layers, that which moved more is blamed.
    pub fn mark_breach(&mut self, comparison: &Comparison, point: PointId, shift_around: f32) -> bool {
        let was =
            *self.layer_orders[point].get_or_insert_with(|| LayerOrder::of(&comparison.unchanged, comparison, point));
        if shift_around < was.clearance {
            return false;
        }
        let (other, gain) = match (was.breach, LayerOrder::of(&comparison.changed, comparison, point).breach) {
            (None, Some(other)) => (other, 1.0),
            (Some(other), None) => (other, -1.0),
            _ => return false,
        };
        let culprit = if comparison.shifts[other] > comparison.shifts[point] { other } else { point };
        self.marks.push(Mark { point, culprit, gain });
        true
    }

    /// An artifact that has only moved a little comes to nothing.
    pub fn culprits(&self, shell: &Shell, grid: &Grid, sites: &PerPoint<GridSite>) -> Vec<Culprit> {
        let mut areas = vec![0.0; grid.cell_count()];
        for mark in &self.marks {
            grid.spread(&mut areas, sites[mark.culprit], mark.gain * shell.areas[mark.point]);
        }
        let culprits = self.marks.iter().filter(|mark| mark.gain > 0.0).map(|mark| mark.culprit);
        culprits.map(|point| Culprit { point, area: grid.read(&areas, sites[point]) }).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn penalties(folded: u8, pinched: u8) -> ByFlaw<u8> {
        let mut penalties = ByFlaw::default();
        (penalties[Flaw::Folded], penalties[Flaw::Pinched]) = (folded, pinched);
        penalties
    }

    #[test]
    fn a_flap_counts_where_it_is_new_in_sight_and_not_paid_for() {
        let (flat, creased, flapped, pinched) =
            (penalties(0, 0), penalties(100, 0), penalties(150, 0), penalties(0, 100));
        assert_eq!(flap_gained([flat, flapped], true, || true), 1.0);
        assert_eq!(flap_gained([flapped, flapped], false, || true), 1.0, "one that was buried has come out");
        assert_eq!(flap_gained([flapped, flat], true, || true), -1.0);
        for unmarked in [[flat, creased], [flapped, flapped], [pinched, flapped]] {
            assert_eq!(flap_gained(unmarked, true, || true), 0.0);
        }
        assert_eq!(flap_gained([flat, flapped], true, || false), 0.0);
    }
}

//! Harm that may show in a single pose, so that a sum over all poses would miss it.

use rayon::prelude::*;

use super::field::{Grid, Site};
use crate::inspect::{ByFlaw, Crossing, Flaw, Posed, Shell};

/// The burdens between which a fold turns into a flap.
const FIRST_FLAP: f32 = 110.0;
const FULL_FLAP: f32 = 120.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Blemish {
    /// What a joint that fills out may leave in sight: a sharp fold, or a patch that has burst from under its cover.
    FlapOrBurst,
    /// A cover that has gone out of sight beneath another piece.
    Sinking,
}

/// What one point has gained of a blemish in one pose, in hundredths. Below zero, it is the better for the change.
#[derive(Clone, Copy, Default)]
pub(super) struct Mark(i16);

/// A point that has gained a blemish, and the share of the surface around it that has.
pub(super) struct Marred {
    pub point: usize,
    pub area: f32,
}

impl Blemish {
    /// The share of the surface in a cell that is put up with.
    pub fn trifle(self) -> f32 {
        match self {
            Self::FlapOrBurst => 5e-5,
            Self::Sinking => 1e-5,
        }
    }
}

impl Mark {
    /// A patch of another colour catches the eye more than a flap does.
    pub const BURST: Self = Self(400);

    /// From a point's burdens before and after. A pinch that is relieved makes up for as much of a flap.
    pub fn of_flap([was, is]: [ByFlaw<u8>; 2], was_seen: bool, is_seen: impl FnOnce() -> bool) -> Self {
        let flap = |burdens: ByFlaw<u8>| {
            100.0 * ((f32::from(burdens[Flaw::Folded]) - FIRST_FLAP) / (FULL_FLAP - FIRST_FLAP)).clamp(0.0, 1.0)
        };
        let gained = if flap(is) > 0.0 && is_seen() { flap(is) } else { 0.0 };
        let lost = if was_seen { flap(was) } else { 0.0 };
        Self((gained - lost - f32::from(was[Flaw::Pinched].saturating_sub(is[Flaw::Pinched]))) as i16)
    }

    pub fn of_sinking(unchanged: &Posed, changed: &Posed, point: usize) -> Self {
        Self(match changed.crossing(point, unchanged.positions[point]) {
            Some(Crossing::Inwards) if unchanged.is_seen(point) && !changed.is_seen(point) => 100,
            Some(Crossing::Outwards) if changed.is_seen(point) => -100,
            _ => 0,
        })
    }
}

/// Whether the change has brought the point into sight through another piece, be that its own cover or not.
pub(super) fn has_burst(unchanged: &Posed, changed: &Posed, point: usize) -> bool {
    let has_crossed = changed.crossing(point, unchanged.positions[point]) == Some(Crossing::Outwards);
    has_crossed && changed.is_seen(point) && !unchanged.is_seen(point)
}

/// `marks` are by pose and point. A blemish that has only moved a little comes to nothing.
pub(super) fn marred(shell: &Shell, grid: &Grid, sites: &[Site], marks: &[Vec<Mark>]) -> Vec<Marred> {
    let in_pose = |marks: &Vec<Mark>| {
        let mut areas = vec![0.0; grid.cell_count()];
        for point in shell.points().filter(|&point| marks[point].0 != 0) {
            grid.spread(&mut areas, sites[point], 0.01 * f32::from(marks[point].0) * shell.areas[point]);
        }
        let gained = shell.points().filter(|&point| marks[point].0 > 0);
        gained.map(|point| Marred { point, area: grid.read(&areas, sites[point]) }).collect::<Vec<_>>()
    };
    marks.par_iter().flat_map_iter(in_pose).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn burdens(folded: u8, pinched: u8) -> ByFlaw<u8> {
        let mut burdens = ByFlaw::default();
        (burdens[Flaw::Folded], burdens[Flaw::Pinched]) = (folded, pinched);
        burdens
    }

    #[test]
    fn a_flap_counts_where_it_is_new_in_sight_and_not_paid_for() {
        let (flat, creased, flapped, pinched) = (burdens(0, 0), burdens(100, 0), burdens(150, 0), burdens(0, 100));
        assert_eq!(Mark::of_flap([flat, flapped], true, || true).0, 100);
        assert_eq!(Mark::of_flap([flapped, flapped], false, || true).0, 100, "one that was buried has come out");
        assert_eq!(Mark::of_flap([flapped, flat], true, || true).0, -100);
        for unmarked in [[flat, creased], [flapped, flapped], [pinched, flapped]] {
            assert_eq!(Mark::of_flap(unmarked, true, || true).0, 0);
        }
        assert_eq!(Mark::of_flap([flat, flapped], true, || false).0, 0);
    }
}

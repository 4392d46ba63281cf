//! One pose with a change of weights and without, and which points the change bears on.

use crate::{
    indices::{PerPoint, PointId},
    inspect::{Flaw, Gauge, Posed},
};

pub(super) struct Comparison<'a> {
    pub gauge: &'a Gauge,
    pub unchanged: Posed<'a>,
    pub changed: Posed<'a>,
    /// For each point: how far the change moves it.
    pub shifts: PerPoint<f32>,
}

impl<'a> Comparison<'a> {
    pub fn new(gauge: &'a Gauge, unchanged: Posed<'a>, changed: Posed<'a>) -> Self {
        let shifts = unchanged.positions.iter().zip(&changed.positions).map(|(was, is)| was.distance(*is)).collect();
        Self { gauge, unchanged, changed, shifts }
    }

    /// The largest shift of the point and those that bear on it.
    pub fn shift_around(&self, point: PointId) -> f32 {
        all_points_affecting(self.gauge, point).fold(self.shifts[point], |most, other| most.max(self.shifts[other]))
    }
}

/// The other points whose moves can give this one the flaw.
pub(super) fn points_affecting(gauge: &Gauge, point: PointId, flaw: Flaw) -> impl Iterator<Item = PointId> {
    let spot = match flaw {
        Flaw::Through => gauge.cover_of(point),
        Flaw::Parted => gauge.touched_by(point),
        Flaw::Folded | Flaw::Pinched | Flaw::Swollen => None,
    };
    let neighbours = gauge.shell.neighbours(point).take(if flaw == Flaw::Folded { usize::MAX } else { 0 });
    neighbours.chain(spot.into_iter().flat_map(|spot| gauge.shell.corners(spot.face)))
}

fn all_points_affecting(gauge: &Gauge, point: PointId) -> impl Iterator<Item = PointId> {
    let [through, folded, parted] = [Flaw::Through, Flaw::Folded, Flaw::Parted];
    points_affecting(gauge, point, through)
        .chain(points_affecting(gauge, point, folded))
        .chain(points_affecting(gauge, point, parted))
}

/// The points that a move of these bears on.
pub(crate) fn points_affected_by(gauge: &Gauge, moved: &[PointId]) -> Vec<PointId> {
    let (shell, mut is_moved) = (&gauge.shell, gauge.shell.per_point(false));
    moved.iter().for_each(|&point| is_moved[point] = true);
    shell
        .points()
        .filter(|&point| is_moved[point] || all_points_affecting(gauge, point).any(|other| is_moved[other]))
        .collect()
}

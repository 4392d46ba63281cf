//! Keeps a change of weights from drawing a piece out of shape.
//!
//! In every test pose, an edge in sight may be only a little longer than it and the edges around it were. Where one
//! is too long, the ends that pull it give up as much of their shift as would bring it back. That may stretch the next
//! edge, so it goes on until all are within their limits.

use glam::Vec3A;
use rayon::prelude::*;

use crate::{
    indices::{PerPoint, PointId},
    inspect::{Posed, Shell},
};

/// Of an edge's length at rest: how much further it may stretch than those around it did.
const LEEWAY: f32 = 0.2;

/// Of the model's size. An edge that is too long by less is let be.
const LEAST_EXCESS: f32 = 6e-4;

const MOST_ROUNDS: usize = 24;

/// The least share of its shift that a point keeps in one round, since the other end may give way too.
const LEAST_KEPT_AT_ONCE: f32 = 0.7;

/// A point that would keep more than this share keeps all.
const NEARLY_ALL: f32 = 0.99;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    start: PointId,
    end: PointId,
}

/// A point, and the share of its present shift that it may keep.
struct Cut {
    point: PointId,
    share: f32,
}

/// One pose, without the change and with all of it.
pub(super) struct Tried<'a> {
    pub before: &'a PerPoint<Vec3A>,
    pub after: Posed<'a>,
}

/// What is needed of that, which is far less to hold for every pose.
struct Trial<'a> {
    before: &'a PerPoint<Vec3A>,
    after: PerPoint<Vec3A>,
    /// For each edge. One that is out of sight may be any length.
    longest: Vec<f32>,
}

/// For each point of the shell: the share of its change that it may keep. Only edges at `moved` are watched.
pub(super) fn shares_to_keep<'a>(
    shell: &Shell,
    moved: &[PointId],
    poses: impl ParallelIterator<Item = Tried<'a>>,
) -> PerPoint<f32> {
    if moved.is_empty() {
        return shell.per_point(1.0);
    }
    let edges = edges_at(shell, moved);
    let trials: Vec<Trial> = poses.map(|tried| Trial::new(shell, tried, &edges)).collect();

    let mut kept = shell.per_point(1.0);
    let mut stale = Vec::from_iter(0..edges.len());
    for _ in 0..MOST_ROUNDS {
        let cuts_in = |trial: &Trial| -> Vec<Cut> {
            let limited = stale.iter().filter(|&&at| trial.longest[at].is_finite());
            limited.flat_map(|&at| trial.cuts(edges[at], trial.longest[at], &kept)).flatten().collect()
        };
        let mut shares = shell.per_point(1.0_f32);
        for Cut { point, share } in trials.par_iter().flat_map_iter(cuts_in).collect::<Vec<Cut>>() {
            shares[point] = shares[point].min(share.max(LEAST_KEPT_AT_ONCE));
        }
        kept.iter_mut().zip(&shares).for_each(|(kept, share)| *kept *= share);
        stale = (0..edges.len()).filter(|&at| shares[edges[at].start].min(shares[edges[at].end]) < 1.0).collect();
        if stale.is_empty() {
            break;
        }
    }
    kept
}

/// Each comes once.
fn edges_at(shell: &Shell, points: &[PointId]) -> Vec<Edge> {
    let mut edges = Vec::new();
    for &point in points {
        edges.extend(shell.neighbours(point).map(|next| Edge { start: point.min(next), end: point.max(next) }));
    }
    edges.sort_unstable();
    edges.dedup();
    edges
}

impl Edge {
    fn length(self, positions: &PerPoint<Vec3A>) -> f32 {
        positions[self.start].distance(positions[self.end])
    }
}

impl<'a> Trial<'a> {
    fn new(shell: &Shell, Tried { before, after }: Tried<'a>, edges: &[Edge]) -> Self {
        let mut most_stretch = shell.per_point(1.0_f32);
        for &edge in edges {
            let stretch = edge.length(before) / edge.length(&shell.rest);
            for point in [edge.start, edge.end] {
                most_stretch[point] = most_stretch[point].max(stretch);
            }
        }
        let mut is_seen = shell.per_point(None);
        let longest = |&edge: &Edge| {
            let stretch = most_stretch[edge.start].max(most_stretch[edge.end]) + LEEWAY;
            let longest = stretch * edge.length(&shell.rest) + LEAST_EXCESS * shell.size;
            // Looking is slow, and most edges could not get so long whichever end gave way.
            let ends = |point: PointId| [before[point], after.positions[point]];
            let may_pass =
                ends(edge.start).iter().any(|start| ends(edge.end).iter().any(|end| start.distance(*end) > longest));
            let mut shows = |point: PointId| *is_seen[point].get_or_insert_with(|| after.is_seen(point));
            if may_pass && shows(edge.start) && shows(edge.end) { longest } else { f32::INFINITY }
        };
        let longest = edges.iter().map(longest).collect();
        Self { before, after: after.positions, longest }
    }

    /// For each end that pulls the edge past `longest`. `kept` has each point's share of its shift.
    fn cuts(&self, Edge { start, end }: Edge, longest: f32, kept: &PerPoint<f32>) -> [Option<Cut>; 2] {
        let shift = |point: PointId| kept[point] * (self.after[point] - self.before[point]);
        let (along, length) =
            (self.before[end] + shift(end) - self.before[start] - shift(start)).normalize_and_length();
        let pulls = [-along.dot(shift(start)), along.dot(shift(end))].map(|pull| pull.max(0.0));
        let share = 1.0 - (length - longest) / (pulls[0] + pulls[1]);
        let is_cut = length > longest && share < NEARLY_ALL;
        [(start, pulls[0]), (end, pulls[1])].map(|(point, pull)| (is_cut && pull > 0.0).then_some(Cut { point, share }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        fixtures::{Tube, assert_near},
        inspect::Gauge,
        pose::Pose,
    };

    /// A tube of five rings, half a unit apart, is `stretched` lengthwise by its pose. The change then lifts its top ring.
    /// Returns how far each point of that is lifted in the end.
    fn lifts_kept(tube: Tube, stretched: f32, lift: f32) -> Vec<f32> {
        let model = tube.file().model();
        let gauge = Gauge::new(&model);
        let (shell, ring) = (&gauge.shell, |point: PointId| point.index() / 6);
        let before: PerPoint<Vec3A> = shell.rest.iter().map(|at| at.with_y(stretched * at.y)).collect();
        let lift_at = |point: PointId| if ring(point) == 4 { lift } else { 0.0 };
        let after = shell.points().map(|point| before[point] + lift_at(point) * Vec3A::Y).collect();
        let after = gauge.posed_at(after, gauge.girths.bones(&model, &Pose::new(&model)));
        let kept = shares_to_keep(
            shell,
            &Vec::from_iter((24..30).map(PointId)),
            rayon::iter::once(Tried { before: &before, after }),
        );
        (24..30).map(PointId).map(|point| kept[point] * lift).collect()
    }

    #[test]
    fn an_edge_may_stretch_by_a_fifth_more_than_it_did() {
        for stretched in [1.0, 1.5] {
            assert_eq!(lifts_kept(Tube::with(5, 6), stretched, 0.04), [0.04; 6]);
            for lift in lifts_kept(Tube::with(5, 6), stretched, 0.3) {
                assert_near(lift, 0.1, 0.003);
            }
        }
    }

    #[test]
    fn an_edge_that_is_out_of_sight_may_stretch_freely() {
        let casing = |at: glam::Vec3| (glam::Vec3::new(1.5 * at.x, 4.0 * at.y - 3.0, 1.5 * at.z), vec![(0, 1.0)]);
        assert_eq!(lifts_kept(Tube::with(5, 6).with_piece(&Tube::new(), casing), 1.0, 0.3), [0.3; 6]);
    }
}

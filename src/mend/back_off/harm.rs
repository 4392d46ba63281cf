//! Where a change of weights makes the surface worse than it was, and where better.
//!
//! Each point's change of penalties is summed over the poses, priced by flaw, and blurred over the surface around it.
//! Where that sum is above zero, the change does more harm than good. Artifacts are not summed: one pose is enough.

use std::{
    cell::LazyCell,
    collections::{BTreeMap, BTreeSet, HashMap},
};

use rayon::prelude::*;

use super::{
    artifacts::{Artifact, Culprit, Tally, flap_gained, is_sharply_folded},
    comparison::{Comparison, points_affected_by, points_affecting},
    grid::{Grid, GridSite},
    penalty::{Before, FULL, PenaltyChange, outright, penalties},
    test_poses::{Change, TestPose, TestPoses},
};
use crate::{
    indices::{PerPoint, PieceId, PointId},
    inspect::{ByFlaw, Flaw, Gauge},
    mend::case::Case,
};

/// Of the model's size. Where nothing has moved by this much, the surface is as it was.
const LEAST_SHIFT: f32 = 2e-4;

/// A flaw may grow by this share of itself, and by this share of the whole surface. Beyond that its price goes up.
const LEEWAY: f32 = 0.05;
const LEAST_GROWTH: f32 = 4e-5;

/// It goes up by this factor, at most so many times.
const DEARER: f32 = 1.6;
const MOST_RISES: usize = 14;

/// In its worst pose, a piece may gain a breach of this share of the fault that it has in a mean one.
const STAKE_RISKED: f32 = 0.25;

/// A cell that has less than this share in a point is not blamed for it.
const LEAST_SHARE: f32 = 0.02;

/// Harm and gain are set against each other over so many edges, besides the grid's own reach.
const BLURS: usize = 4;
/// Of a point's cost: what goes to its neighbours in each of those steps.
const HANDED_ON: f32 = 0.7;

/// What a cure is judged by.
#[derive(Clone, Copy)]
pub(crate) struct Terms {
    /// Against that of a pinch, as is the next.
    pub price_of_through: f32,
    pub price_of_a_fold: f32,
    /// Harm is put up with where it is less than a full flaw on the surface close by, in so many of the poses.
    pub trifle: f32,
    /// It is not put up with in any pose, whatever the others gain.
    pub barred: Option<Artifact>,
}

impl Terms {
    /// A flap or a slit catches the eye more than a thin spot does, and skin that leaves a shoe more still.
    pub const USUAL: Self = Self { price_of_through: 10.0, price_of_a_fold: 3.0, trifle: 0.4, barred: None };

    fn prices(self) -> ByFlaw<f32> {
        ByFlaw(Flaw::ALL.map(|flaw| if flaw == Flaw::Through { self.price_of_through } else { 1.0 }))
    }
}

/// What came through one cover in a mean pose, and how much of that no longer does. Both are shares of the surface.
#[derive(Clone, Copy, Default)]
pub(crate) struct Relief {
    pub fault: f32,
    pub cured: f32,
}

/// What a change has done to each point so far. It is brought up to date only where the change has been altered.
pub(crate) struct Ledger<'a> {
    case: &'a Case<'a>,
    terms: Terms,
    /// By pose, and then by point.
    before: Vec<PerPoint<Before>>,
    tallies: Vec<Tally>,
    /// By piece: the area of the fault that is being cured, if an artifact may be risked for it.
    stakes: HashMap<PieceId, f32>,
    /// Summed over the poses.
    penalty_changes: PerPoint<PenaltyChange>,
    /// In any pose, before the change.
    came_through: PerPoint<bool>,
    /// How much each may grow over the whole surface.
    allowances: ByFlaw<f32>,
    /// For each point: whether a fold there counts for no more than a pinch.
    pub forgives_folds: PerPoint<bool>,
    /// What each counts for when one is traded for another.
    prices: ByFlaw<f32>,
}

/// By piece: the share of the surface on which it comes through, or is come through, in a mean pose.
fn areas_through(gauge: &Gauge, before: &[PerPoint<Before>]) -> HashMap<PieceId, f32> {
    let (shell, mut areas) = (&gauge.shell, HashMap::new());
    for (point, cover) in shell.points().filter_map(|point| Some((point, gauge.garment_over(point)?))) {
        let penalties: f32 = before.iter().map(|points| outright(points[point].penalties[Flaw::Through])).sum();
        for piece in [shell.pieces[point], shell.piece_of_face(cover.face)] {
            *areas.entry(piece).or_default() += shell.areas[point] * penalties / (FULL * before.len() as f32);
        }
    }
    areas
}

impl<'a> Ledger<'a> {
    pub fn new(case: &'a Case<'a>, test_poses: &TestPoses, terms: Terms) -> Self {
        let shell = &case.gauge.shell;
        let as_it_was = |pose: &TestPose| {
            let (shown, as_made) = (test_poses.posed(pose, &[]), test_poses.as_made(pose));
            shell.points().map(|point| Before::of(&shown, as_made.as_ref(), point)).collect()
        };
        let before: Vec<PerPoint<Before>> = test_poses.poses.par_iter().map(as_it_was).collect();
        let allowance = |flaw: Flaw| {
            let in_pose = |(pose, points): (&TestPose, &PerPoint<Before>)| {
                let penalties = points.iter().zip(&shell.areas).map(|(own, area)| outright(own.penalties[flaw]) * area);
                pose.commonness * (LEEWAY * penalties.sum::<f32>() + LEAST_GROWTH * FULL)
            };
            test_poses.poses.iter().zip(&before).map(in_pose).sum()
        };
        let (allowances, penalty_changes) =
            (ByFlaw(Flaw::ALL.map(allowance)), shell.per_point(PenaltyChange::default()));
        let came_through = |point: PointId| before.iter().any(|points| points[point].penalties[Flaw::Through] > 0);
        let came_through = shell.points().map(came_through).collect();
        let (prices, forgives_folds) = (terms.prices(), shell.per_point(false));
        let tallies = vec![Tally::new(shell); before.len()];
        let stakes =
            if terms.barred == Some(Artifact::Breach) { areas_through(case.gauge, &before) } else { HashMap::new() };
        Self { case, stakes, terms, before, tallies, penalty_changes, came_through, allowances, forgives_folds, prices }
    }

    /// `moved` are the points whose weights differ from last time.
    pub fn update(&mut self, test_poses: &TestPoses, changes: &[Change], moved: &[PointId]) {
        let (case, barred, stale) = (self.case, self.terms.barred, points_affected_by(self.case.gauge, moved));
        let in_pose = |((pose, before), tally): ((&TestPose, &mut PerPoint<Before>), &mut Tally)| {
            let comparison = Comparison::new(case.gauge, test_poses.posed(pose, &[]), test_poses.posed(pose, changes));
            PoseAudit { case, barred, pose, comparison, tally }.run(&stale, before)
        };
        let poses = test_poses.poses.par_iter().zip(&mut self.before).zip(&mut self.tallies);
        let by_pose: Vec<_> = poses.map(in_pose).collect();
        for &point in &stale {
            self.penalty_changes[point] = PenaltyChange::default();
        }
        for (point, change) in by_pose.into_iter().flatten() {
            self.penalty_changes[point].add(change);
        }
    }

    /// By the piece that is the cover.
    pub fn reliefs(&self, test_poses: &TestPoses) -> BTreeMap<PieceId, Relief> {
        let (gauge, shell) = (self.case.gauge, &self.case.gauge.shell);
        let mut reliefs = BTreeMap::<PieceId, Relief>::new();
        for (point, cover) in shell.points().filter_map(|point| Some((point, gauge.garment_over(point)?))) {
            let penalty = test_poses.mean(|index, _| outright(self.before[index][point].penalties[Flaw::Through]));
            let growth = self.penalty_changes[point].whole[Flaw::Through] / test_poses.commonness();
            let relief = reliefs.entry(shell.piece_of_face(cover.face)).or_default();
            relief.fault += shell.areas[point] * penalty / FULL;
            relief.cured -= shell.areas[point] * growth / FULL;
        }
        reliefs
    }

    /// Whether any flaw has grown by more than it may.
    pub fn has_grown(&self) -> bool {
        !self.overgrown(|_| true).is_empty()
    }

    /// The flaws that have grown by more than they may, on the points that count.
    fn overgrown(&self, counts: impl Fn(PointId) -> bool) -> Vec<Flaw> {
        let shell = &self.case.gauge.shell;
        let growth = |flaw: Flaw| -> f32 {
            shell
                .points()
                .filter(|&at| counts(at))
                .map(|at| shell.areas[at] * self.penalty_changes[at].whole[flaw])
                .sum()
        };
        Flaw::ALL.into_iter().filter(|&flaw| growth(flaw) > self.allowances[flaw]).collect()
    }

    /// For each point, whether the surface around it is worse on balance. A flaw's price goes up until it would grow
    /// no more than it may, were the change taken back at all such points.
    fn worse_on_balance(&mut self, grid: &Grid, sites: &PerPoint<GridSite>) -> PerPoint<bool> {
        let mut is_worse = PerPoint::new();
        self.prices = self.terms.prices();
        for _ in 0..MOST_RISES {
            let balances = self.balances(grid, sites);
            let is_changed = |change: &PenaltyChange| *change != PenaltyChange::default();
            let at =
                |(change, &site): (&PenaltyChange, &GridSite)| is_changed(change) && grid.read(&balances, site) > 0.0;
            is_worse = self.penalty_changes.iter().zip(sites).map(at).collect();
            let too_cheap = self.overgrown(|point| !is_worse[point]);
            if too_cheap.is_empty() {
                break;
            }
            too_cheap.into_iter().for_each(|flaw| self.prices[flaw] *= DEARER);
        }
        is_worse
    }

    /// By the prices of the moment.
    fn cost(&self, point: PointId) -> f32 {
        let mut prices = self.prices;
        if !self.forgives_folds[point] {
            prices[Flaw::Folded] *= self.terms.price_of_a_fold;
        }
        Flaw::ALL.into_iter().map(|flaw| prices[flaw] * self.penalty_changes[point].noticed[flaw]).sum()
    }

    /// For each cell: above zero where the surface is worse on balance.
    fn balances(&self, grid: &Grid, sites: &PerPoint<GridSite>) -> Vec<f32> {
        let (gauge, shell) = (self.case.gauge, &self.case.gauge.shell);
        let mut costs: PerPoint<f32> =
            shell.points().map(|at| shell.areas[at] * (self.cost(at) - self.terms.trifle * FULL)).collect();
        // A cover that is backed off apart from what lies beneath it is credited with what it has covered again. It
        // is charged only with what never came through before: a deep fault that gets shallower may show the more.
        let counts =
            |&point: &PointId| self.penalty_changes[point].noticed[Flaw::Through] < 0.0 || !self.came_through[point];
        for point in shell.points().filter(counts) {
            let through =
                shell.areas[point] * self.prices[Flaw::Through] * self.penalty_changes[point].noticed[Flaw::Through];
            let corners = gauge.cover_of(point).into_iter().flat_map(|cover| shell.shares(cover));
            for (corner, share) in corners.filter(|&(corner, _)| sites[corner].layer != sites[point].layer) {
                costs[corner] += share * through;
            }
        }
        // On a coarse mesh, the next point is many cells away.
        for _ in 0..BLURS {
            for (point, cost) in std::mem::replace(&mut costs, shell.per_point(0.0)).into_iter_enumerated() {
                let share = HANDED_ON * cost / shell.neighbours(point).count().max(1) as f32;
                shell.neighbours(point).for_each(|next| costs[next] += share);
                costs[point] += (1.0 - HANDED_ON) * cost;
            }
        }
        let mut balances = vec![0.0; grid.cell_count()];
        sites.iter().zip(costs).for_each(|(&site, cost)| grid.spread(&mut balances, site, cost));
        balances
    }

    /// Those that have the barred artifact in some pose.
    pub fn points_with_artifacts(&self, grid: &Grid, sites: &PerPoint<GridSite>) -> Vec<PointId> {
        let Some(barred) = self.terms.barred else { return Vec::new() };
        let shell = &self.case.gauge.shell;
        let is_too_much = |Culprit { point, area }: &Culprit| {
            *area > barred.trifle() + STAKE_RISKED * self.stakes.get(&shell.pieces[*point]).unwrap_or(&0.0)
        };
        let culprits = self.tallies.par_iter().flat_map_iter(|tally| tally.culprits(shell, grid, sites));
        culprits.filter(is_too_much).map(|culprit| culprit.point).collect()
    }

    /// The cells of the points that have an artifact or are worse on balance, and of those whose moves have caused that.
    pub fn cells_to_blame(&mut self, grid: &Grid, sites: &PerPoint<GridSite>) -> BTreeSet<usize> {
        let (gauge, is_worse) = (self.case.gauge, self.worse_on_balance(grid, sites));
        let mut to_blame = self.points_with_artifacts(grid, sites);
        for point in gauge.shell.points().filter(|&at| is_worse[at] && self.cost(at) > 0.0) {
            let grown = Flaw::ALL.into_iter().filter(|&flaw| self.penalty_changes[point].noticed[flaw] > 0.0);
            let others = grown.flat_map(|flaw| points_affecting(gauge, point, flaw).map(move |other| (flaw, other)));
            let is_excused = |other: PointId| self.came_through[point] && sites[other].layer != sites[point].layer;
            let others = others.filter(|&(flaw, other)| flaw != Flaw::Through || !is_excused(other));
            to_blame.extend(others.map(|(_, other)| other).chain([point]));
        }
        to_blame.sort_unstable();
        to_blame.dedup();
        let cells = to_blame.into_iter().flat_map(|point| grid.around(sites[point]));
        cells.filter(|&(_, share)| share >= LEAST_SHARE).map(|(cell, _)| cell).collect()
    }
}

/// One pose of a ledger's update.
struct PoseAudit<'a> {
    case: &'a Case<'a>,
    barred: Option<Artifact>,
    pose: &'a TestPose,
    comparison: Comparison<'a>,
    tally: &'a mut Tally,
}

impl PoseAudit<'_> {
    /// Marks the points' artifacts anew, and returns the changes of those that are not as they were.
    fn run(self, points: &[PointId], before: &mut PerPoint<Before>) -> Vec<(PointId, PenaltyChange)> {
        let Self { case, barred, pose, comparison, tally } = self;
        let mut changes = Vec::new();
        tally.forget(points);
        for &point in points {
            let shift = comparison.shift_around(point);
            if shift < LEAST_SHIFT * case.gauge.shell.size {
                continue;
            }
            let (before, after) = (&mut before[point], penalties(&comparison.changed, point));
            let is_seen = LazyCell::new(|| comparison.changed.is_seen(point));
            match barred {
                None => {}
                Some(Artifact::Breach) => _ = tally.mark_breach(&comparison, point, shift),
                Some(Artifact::FlapOrBreach) => {
                    if before.penalties[Flaw::Through] == 0 && outright(after[Flaw::Through]) > 0.0 {
                        tally.mark_burst(point);
                    } else if pose.is_at_a_finding && is_a_speck(&comparison, point, before) {
                        tally.mark_speck(point);
                    } else if !tally.mark_breach(&comparison, point, shift) {
                        let was_seen = before.is_seen == Some(true);
                        tally.mark_flap(point, flap_gained([before.penalties, after], was_seen, || *is_seen));
                    }
                    if is_sharply_folded(before.penalties) || is_sharply_folded(after) {
                        tally.mark_slit(&comparison, point);
                    }
                }
            }
            if let Some(change) = PenaltyChange::in_pose(case, pose, before, after, || *is_seen) {
                changes.push((point, change));
            }
        }
        changes
    }
}

/// Whether the point has come out through a piece that it was sunk in. One that was pinched has to fill out somewhere.
fn is_a_speck(comparison: &Comparison, point: PointId, before: &Before) -> bool {
    before.penalties[Flaw::Pinched] == 0 && comparison.changed.has_broken_out(point, &comparison.unchanged)
}

//! Backs a change of weights off wherever it makes the surface worse, smoothly, and keeps it elsewhere.
//!
//! Round by round, the change is tried in the [`TestPoses`], and a [`Ledger`] says which cells of a coarse [`Grid`] are
//! the worse for it. Each time that a cell is blamed, it keeps less. A vertex gets the blend of its old and new weights
//! that the cells around it allow, cut to four again.

pub(super) mod artifacts;
mod comparison;
pub(super) mod grid;
pub(super) mod harm;
mod penalty;
pub(super) mod test_poses;

use std::collections::BTreeSet;

use glam::Vec3A;
use rayon::prelude::*;

use self::{
    artifacts::Artifact,
    grid::{Grid, GridSite},
    harm::{Ledger, Terms},
    test_poses::{Change, TestPose, TestPoses},
};
use super::{
    case::{Case, heaviest, mixed, normalised},
    fitting::{
        goal::Goal,
        least_squares::{ALL_CANDIDATES, Solution, Sums, Weights},
        reweighted::Reweighted,
    },
};
use crate::{
    indices::{PerPoint, PointId, SkinSlot},
    inspect::{LEAST_KEPT, Shell},
    model::Influence,
    progress::ProgressSpan,
};

/// Of the model's size. A change is backed off three cells wide, and comes back over two more.
const CELL: f32 = 0.012;

/// What is kept of the change in a cell that has been found to do harm so many times.
const KEPT: [f32; 5] = [1.0, 0.7, 0.4, 0.15, 0.0];

/// In what is kept at the two ends of an edge. The grid alone leaves lumps where a change is large.
const STEEPEST: f32 = 0.15;

const MOST_ROUNDS: usize = 7;

/// With less than this share of its change left, a vertex gets back the weights that it had.
const LEAST_LEFT: f32 = 0.02;

/// Of the model's size: a helper that moves nothing in sight by this much is not worth a joint.
const LEAST_SHIFT: f32 = 0.001;

/// A vertex with less weight than this on a helper is no reason to keep that.
const LEAST_HELPER_WEIGHT: f32 = 0.1;

/// Four weights are fitted to a blend of two sets in so many of the poses.
const FITTED_POSES: usize = 24;

/// Against their miss of that blend: what it counts to leave its heaviest four.
const REGULARISATION: f32 = 0.05;

/// Of a vertex's whole change: keeping less by under this is not worth a new blend.
const LEAST_STEP: f32 = 1e-3;

/// The weights that a cure wants for a vertex, and the share of the way to them that is being tried.
struct Proposal {
    influences: Vec<Influence>,
    kept: f32,
}

struct BackOff<'a> {
    case: &'a Case<'a>,
    test_poses: TestPoses<'a>,
    /// For each vertex, as is the next.
    changes: Vec<Change>,
    proposals: Vec<Proposal>,
    /// By skin: the slot of its first new helper, and those of its helpers that are not worth having.
    first_helpers: Vec<SkinSlot>,
    idle_helpers: Vec<BTreeSet<SkinSlot>>,
}

fn terms(goal: Goal) -> Terms {
    match goal {
        Goal::Shape | Goal::Slimmed => Terms { barred: Some(Artifact::FlapOrBreach), ..Terms::USUAL },
        // Backing off leads only to the weights that an engine has cut.
        Goal::AllWeights => Terms::USUAL,
        // That look was asked for, creases and all, so it is given up only for harm that lasts.
        Goal::DualQuaternions => Terms { price_of_a_fold: 1.0, trifle: 2.0, ..Terms::USUAL },
    }
}

pub(super) fn back_off_harm(case: &Case, skins: &mut [Reweighted], progress: ProgressSpan) {
    let (shell, mut grid) = (&case.gauge.shell, Grid::new(CELL * case.gauge.shell.size));
    // All pieces are in one layer, so that those which lie on each other go on moving alike.
    let sites: PerPoint<GridSite> = shell.rest.iter().map(|&position| grid.site(position, None)).collect();
    let (mut changes, mut proposals) = (Vec::new(), Vec::new());
    for (index, skin) in skins.iter_mut().enumerate() {
        for (id, influences) in std::mem::take(&mut skin.weights) {
            changes.push(Change::new(case, id, index, influences.clone()));
            proposals.push(Proposal { influences, kept: 1.0 });
        }
    }
    if changes.is_empty() {
        return;
    }
    let first_helpers = skins.iter().map(|skin| SkinSlot::from(skin.slots.len())).collect();
    let (test_poses, idle_helpers) = (TestPoses::new(case, skins), vec![BTreeSet::new(); skins.len()]);
    let mut back_off = BackOff { case, test_poses, changes, proposals, first_helpers, idle_helpers };
    back_off.run(&grid, &sites, progress);
    back_off.drop_idle_helpers(skins);
    for change in back_off.changes {
        if change.tried != case.model.influences(change.id) {
            skins[change.skin].weights.insert(change.id, change.tried);
        }
    }
}

/// Lowers what each point keeps, until no edge is steeper than it may be.
fn eased(shell: &Shell, mut kept: PerPoint<f32>) -> PerPoint<f32> {
    // Each pass reaches at least one edge further.
    for _ in 0..STEEPEST.recip() as usize {
        for point in shell.points() {
            kept[point] = shell.neighbours(point).fold(kept[point], |most, next| most.min(kept[next] + STEEPEST));
        }
    }
    kept
}

impl BackOff<'_> {
    fn run(&mut self, grid: &Grid, sites: &PerPoint<GridSite>, progress: ProgressSpan) {
        let (shell, mut ledger) =
            (&self.case.gauge.shell, Ledger::new(self.case, &self.test_poses, terms(self.case.goal)));
        let (mut strikes, mut changed) = (vec![0; grid.cell_count()], Vec::from_iter(0..self.changes.len()));
        for round in 0..MOST_ROUNDS {
            progress.nth_try(round + 1, 0.25);
            if changed.is_empty() || progress.is_cancelled() {
                break;
            }
            let moved: Vec<PointId> = changed.iter().filter_map(|&at| shell.point_of(self.changes[at].id)).collect();
            ledger.update(&self.test_poses, &self.changes, &moved);
            ledger.forgives_folds = self.cured_points();
            for cell in ledger.cells_to_blame(grid, sites) {
                strikes[cell] = (strikes[cell] + 1).min(KEPT.len() - 1);
            }
            let by_cell: Vec<f32> = strikes.iter().map(|&strikes| KEPT[strikes]).collect();
            let by_point = sites.iter().map(|&site| grid.read(&by_cell, site)).collect();
            changed = self.keep(&eased(shell, by_point));
        }
    }

    /// For each point: whether all of its helpers have cured their collapses. An elbow that has filled out is worth the
    /// ridge at its tip. A hip that stays thin anyway is not, and a helper that does half of its job there leaves a flap.
    fn cured_points(&self) -> PerPoint<bool> {
        let (shell, failing) = (&self.case.gauge.shell, self.failing_helpers());
        let mut is_cured = shell.per_point(true);
        for (change, proposal) in self.changes.iter().zip(&self.proposals) {
            let has_failing_helper = proposal.influences.iter().any(|own| failing.contains(&(change.skin, own.joint)));
            if has_failing_helper && let Some(point) = shell.point_of(change.id) {
                is_cured[point] = false;
            }
        }
        is_cured
    }

    /// Those that have a vertex which is still too thin in some pose. Each comes with its skin.
    fn failing_helpers(&self) -> BTreeSet<(usize, SkinSlot)> {
        let helper_if_thin = |(change, proposal): (&Change, &Proposal)| {
            let helper = proposal.influences.iter().find(|own| self.is_heavy_helper(change, own))?;
            let is_thin = |pose: &TestPose| pose.thickness(change.skin, &change.tried) < LEAST_KEPT;
            self.test_poses.poses.iter().any(is_thin).then_some((change.skin, helper.joint))
        };
        self.changes.par_iter().zip(&self.proposals).filter_map(helper_if_thin).collect()
    }

    /// Whether it is a new helper's, and heavy enough to speak for that.
    fn is_heavy_helper(&self, change: &Change, influence: &Influence) -> bool {
        influence.joint >= self.first_helpers[change.skin] && influence.weight > LEAST_HELPER_WEIGHT
    }

    /// Returns the changes that are now other than they were.
    fn keep(&mut self, by_point: &PerPoint<f32>) -> Vec<usize> {
        let mut changed = Vec::new();
        for (index, proposal) in self.proposals.iter_mut().enumerate() {
            let kept = self.case.gauge.shell.point_of(self.changes[index].id).map_or(1.0, |point| by_point[point]);
            if kept < proposal.kept - LEAST_STEP {
                proposal.kept = kept;
                changed.push(index);
            }
        }
        self.blend_anew(&changed);
        changed
    }

    fn blend_anew(&mut self, indices: &[usize]) {
        let blends: Vec<Vec<Influence>> = indices.par_iter().map(|&index| self.blend(index)).collect();
        indices.iter().zip(blends).for_each(|(&index, blend)| self.changes[index].tried = blend);
    }

    /// At most four weights that go as far from the old towards the new as is kept.
    fn blend(&self, index: usize) -> Vec<Influence> {
        let (change, &Proposal { ref influences, kept }) = (&self.changes[index], &self.proposals[index]);
        let is_helper = |influence: &Influence| influence.joint >= self.first_helpers[change.skin];
        let is_idle = |influence: &Influence| self.idle_helpers[change.skin].contains(&influence.joint);
        // Weights that were fitted around helpers make no sense without any of them.
        let has_lost_its_helpers =
            influences.iter().any(is_idle) && influences.iter().filter(|own| is_helper(own)).all(is_idle);
        if kept < LEAST_LEFT || has_lost_its_helpers {
            return change.old.clone();
        }
        let blended = mixed([(change.old.as_slice(), 1.0 - kept), (influences.as_slice(), kept)]);
        let candidates = normalised(blended.iter().copied().filter(|own| !is_idle(own)).collect());
        match candidates.len() {
            0 => change.old.clone(),
            count if count == blended.len() && count <= 4 => candidates,
            _ => self.nearest_four(change, &blended, &candidates),
        }
    }

    fn nearest_four(&self, change: &Change, blended: &[Influence], candidates: &[Influence]) -> Vec<Influence> {
        let (poses, mut sums) = (&self.test_poses.poses, Sums::new(candidates.len()));
        for pose in poses.iter().step_by(poses.len().div_ceil(FITTED_POSES)) {
            let wanted = pose.placed(change, blended);
            let miss = |own: &Influence| [pose.placed(change, &[Influence { weight: 1.0, ..*own }]) - wanted];
            sums.add(&candidates.iter().map(miss).collect::<Vec<[Vec3A; 1]>>(), 1.0);
        }
        let (mut errors, cut) = (sums.total(), heaviest(candidates.to_vec(), 4));
        let mut start = Weights::default();
        start.iter_mut().zip(candidates).for_each(|(weight, own)| *weight = Influence::weight_in(&cut, own.joint));
        errors.hold_near(&start, REGULARISATION);
        let Some(Solution { weights, .. }) = errors.best(ALL_CANDIDATES) else { return cut };
        heaviest(candidates.iter().zip(weights).map(|(own, weight)| Influence { weight, ..*own }).collect(), 4)
    }

    fn drop_idle_helpers(&mut self, skins: &[Reweighted]) {
        if skins.iter().all(|skin| skin.helpers.is_empty()) {
            return;
        }
        let noticed: Vec<_> =
            self.test_poses.poses.par_iter().flat_map_iter(|pose| self.noticed_helpers(pose)).collect();
        let recipe =
            |skin: usize, joint: SkinSlot| skins[skin].helpers[joint.index() - self.first_helpers[skin].index()].recipe;
        // A helper that shows in one skin has its node, and the others have to follow.
        let noticed: Vec<_> = BTreeSet::from_iter(noticed).into_iter().map(|(skin, at)| recipe(skin, at)).collect();
        for (index, skin) in skins.iter().enumerate() {
            let idle = skin.numbered_helpers().filter(|(_, helper)| !noticed.contains(&helper.recipe));
            self.idle_helpers[index] = idle.map(|(slot, _)| slot).collect();
        }
        let has_idle = |&index: &usize| {
            let Change { skin, tried, .. } = &self.changes[index];
            tried.iter().any(|influence| self.idle_helpers[*skin].contains(&influence.joint))
        };
        self.blend_anew(&(0..self.changes.len()).filter(has_idle).collect::<Vec<_>>());
    }

    /// Each with its skin.
    fn noticed_helpers(&self, pose: &TestPose) -> BTreeSet<(usize, SkinSlot)> {
        let (shell, posed) = (&self.case.gauge.shell, self.test_poses.posed(pose, &self.changes));
        let mut noticed = BTreeSet::new();
        for change in &self.changes {
            let helpers = change.tried.iter().filter(|own| self.is_heavy_helper(change, own));
            let helpers = helpers.map(|helper| (change.skin, helper.joint));
            if helpers.clone().any(|helper| !noticed.contains(&helper))
                && pose.shift(change).length() > LEAST_SHIFT * self.case.size
                && shell.point_of(change.id).is_none_or(|point| posed.is_seen(point))
            {
                noticed.extend(helpers);
            }
        }
        noticed
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{Tube, assert_near};

    #[test]
    fn a_change_that_is_backed_off_at_one_ring_comes_back_over_several() {
        let shell = Shell::of(&Tube::with(9, 6).file().model());
        let rings_from_the_middle = |point: PointId| (4.0 * (shell.rest[point].y - 1.0)).abs().round();
        let kept = eased(&shell, shell.points().map(|point| rings_from_the_middle(point).min(1.0)).collect());
        for point in shell.points() {
            assert_near(kept[point], (STEEPEST * rings_from_the_middle(point)).min(1.0), 1e-6);
        }
    }
}

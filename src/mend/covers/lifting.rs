//! New weights for covers, which are lifted and backed off step by step.
//!
//! Each spot that is come through in some pose asks for as much of the weights beneath it as would lift it clear. What
//! is asked is averaged on a coarse grid for each piece, so the change is smooth and stays near the fault.

use std::collections::{BTreeSet, HashMap};

use glam::Vec3A;
use rayon::prelude::*;

use super::{
    offsets::{LEAST_CHANGE, Offsets},
    stretch::{self, Tried},
};
use crate::{
    indices::{PerPoint, PieceId, PointId, SkinSlot},
    inspect::{OnFace, Outcrop, Posed, Shell},
    mend::{
        back_off::{
            grid::{Grid, GridSite},
            test_poses::{Change, TestPose, TestPoses},
        },
        case::{Case, NewWeights},
        fitting::reweighted::Reweighted,
    },
    model::{Influence, VertexId},
    pose::Pose,
};

/// Of the model's size, as are the next three. A change reaches three cells from the fault.
const CELL: f32 = 0.009;

/// How far a cover is lifted clear, and the most that it is lifted in a step.
const CLEARANCE: f32 = 0.001;
const MOST_LIFT: f32 = 0.004;

/// A vertex that its new weights would move further than this at rest keeps its old ones.
const AT_REST: f32 = 1e-5;

/// The weights beneath a cover are taken on only if they lift it by this share of what is wanted, and do not move it
/// many times as far in other poses. In one step, it goes half of the way to them at most.
const LEAST_RISE: f32 = 0.5;
const MOST_SWAY: f32 = 5.0;
const OTHER_POSES: usize = 16;
const MOST_SHARE: f32 = 0.5;

/// A cell at the fringe of what is asked for gets only part of it.
const FRINGE: f32 = 0.01;

/// Each time that a cell is backed off, it keeps this share of its change, and is granted this share of what it was.
const KEPT: f32 = 0.6;
const TRUSTED: f32 = 0.85;

/// Of the model's size. A smaller piece, such as a collar or a plate, has cells that are so many times as wide. It has
/// an outline to keep, and half of it lifted looks torn.
const LARGEST_SMALL: f32 = 0.12;
const WIDER: f32 = 1.75;

/// Vertices of one point whose weights differ by less are changed together.
const SAME_WEIGHT: f32 = 0.02;

/// How far up the hierarchy a stand-in is looked for, for a joint that a cover's skin lacks.
const MOST_STEPS_UP: usize = 8;

/// What one spot of a cover asks for, in one pose.
struct LiftRequest {
    cover: OnFace,
    /// The weights of the point that has come through, less its own, and how much of that it needs.
    lack: Offsets,
    share: f32,
}

pub(super) struct CoverLifter<'a> {
    case: &'a Case<'a>,
    shell: &'a Shell,
    pub skins: Vec<Reweighted>,
    /// For each of those: the joint of each of its nodes.
    joints: Vec<HashMap<usize, SkinSlot>>,
    /// For each piece that can be changed: its place among the skins.
    skin_of: HashMap<PieceId, usize>,
    /// The pieces that have an outline to keep.
    pub small: BTreeSet<PieceId>,
    pub grid: Grid,
    /// For each point. Each piece is a layer of its own.
    pub sites: PerPoint<GridSite>,
    /// For each cell: its change, and the share that it is granted of what is asked.
    offsets: Vec<Offsets>,
    trust: Vec<f32>,
    /// For each point: whether a finding names it, and its new weights if it has any.
    is_at_fault: PerPoint<bool>,
    pub fitted: PerPoint<Option<Vec<Influence>>>,
    rest: TestPose,
}

/// By piece, for the covers that are wholly on one of the skins. `of_part` gives a part's place among those.
fn skins_of_covers(case: &Case, of_part: &[Option<usize>]) -> HashMap<PieceId, usize> {
    let shell = &case.gauge.shell;
    let covers = shell.points().filter_map(|point| Some(shell.piece_of_face(case.gauge.garment_over(point)?.face)));
    let mut skins: HashMap<PieceId, usize> =
        covers.filter_map(|piece| Some((piece, of_part[shell.ids[piece.first_point()].part]?))).collect();
    for (id, point) in shell.vertices() {
        if skins.get(&shell.pieces[point]).copied() != of_part[id.part] {
            skins.remove(&shell.pieces[point]);
        }
    }
    skins
}

fn small_pieces(shell: &Shell) -> BTreeSet<PieceId> {
    let mut small: BTreeSet<PieceId> = shell.pieces.iter().copied().collect();
    for (point, &piece) in shell.pieces.iter_enumerated() {
        if shell.rest[point].distance(shell.rest[piece.first_point()]) > LARGEST_SMALL * shell.size {
            small.remove(&piece);
        }
    }
    small
}

/// Those of the small, skinned pieces that are weighted all alike, such as a cuff or a stud.
fn hard_pieces(case: &Case, mut hard: BTreeSet<PieceId>) -> BTreeSet<PieceId> {
    let influences = |point: PointId| case.model.influences(case.gauge.shell.ids[point]);
    for (point, &piece) in case.gauge.shell.pieces.iter_enumerated() {
        if hard.contains(&piece) && influences(point) != influences(piece.first_point()) {
            hard.remove(&piece);
        }
    }
    hard
}

impl<'a> CoverLifter<'a> {
    pub fn new(case: &'a Case<'a>) -> Self {
        let (mut skins, mut joints, mut of_part) = (Vec::new(), Vec::new(), vec![None; case.model.parts.len()]);
        for surface in case.skinned_surfaces() {
            surface.parts.iter().for_each(|&(part, _)| of_part[part] = Some(skins.len()));
            joints.push(surface.slots().iter().map(|slot| slot.node).zip(surface.slots().keys()).collect());
            skins.push(Reweighted::of(surface, NewWeights::new()));
        }
        let (shell, skin_of) = (&case.gauge.shell, skins_of_covers(case, &of_part));
        let mut grid = Grid::new(CELL * shell.size);
        let small = small_pieces(shell);
        let hard = hard_pieces(case, small.iter().copied().filter(|piece| skin_of.contains_key(piece)).collect());
        let site = |(point, &piece): (PointId, &PieceId)| {
            // All of a hard piece is in one place, so it gets one change and does not bend.
            let position = shell.rest[if hard.contains(&piece) { piece.first_point() } else { point }];
            grid.site(if small.contains(&piece) { position / WIDER } else { position }, Some(piece))
        };
        let sites = shell.pieces.iter_enumerated().map(site).collect();
        let (offsets, fitted) = (vec![Offsets::default(); grid.cell_count()], shell.per_point(None));
        let rest = TestPose::new(case, &skins, &Pose::new(case.model));
        let (trust, mut is_at_fault) = (vec![1.0; offsets.len()], shell.per_point(false));
        let spots = case.findings.iter().flat_map(|finding| &finding.spots);
        spots.filter_map(|spot| shell.point_of(spot.id)).for_each(|point| is_at_fault[point] = true);
        Self { case, shell, skins, joints, skin_of, small, grid, sites, offsets, trust, is_at_fault, fitted, rest }
    }

    /// Whether any cover of the findings has weights that can be changed.
    pub fn has_work(&self) -> bool {
        self.shell.points().any(|point| self.is_at_fault[point] && self.skin_of_cover(point).is_some())
    }

    /// One step, where the findings are and wherever an earlier step has brought something out.
    pub fn lift(&mut self, test_poses: &TestPoses) {
        let is_watched = |&point: &PointId| self.is_at_fault[point] || self.has_changed_at(point);
        let (watched, changes) = (self.shell.points().filter(is_watched).collect::<Vec<_>>(), self.changes());
        let requests_in = |pose: &TestPose| {
            let posed = test_poses.posed(pose, &changes);
            watched
                .iter()
                .filter_map(|&point| self.lift_request(&test_poses.poses, pose, &posed, point))
                .collect::<Vec<_>>()
        };
        // All poses ask at once. In turns, each undoes what the last has lifted.
        self.grant(&test_poses.poses.par_iter().flat_map_iter(requests_in).collect::<Vec<LiftRequest>>());
    }

    pub fn back_off(&mut self, cells: BTreeSet<usize>) {
        let mut by_cell = vec![1.0; self.offsets.len()];
        for cell in cells {
            by_cell[cell] = KEPT;
            self.trust[cell] *= TRUSTED;
        }
        self.scale(&by_cell);
    }

    /// Backs small pieces off where lifting has stretched them. A large one is cloth, and may stretch as the body does.
    pub fn keep_shapes(&mut self, test_poses: &TestPoses) {
        let mut changes = self.changes();
        changes.retain(|change| change.point.is_some_and(|point| self.small.contains(&self.shell.pieces[point])));
        let moved: Vec<PointId> = changes.iter().filter_map(|change| change.point).collect();
        let tried = test_poses
            .poses
            .par_iter()
            .map(|pose| Tried { before: &pose.positions, after: test_poses.posed(pose, &changes) });
        let by_point = stretch::shares_to_keep(self.shell, &moved, tried);
        let mut by_cell = vec![1.0_f32; self.offsets.len()];
        for (&site, kept) in self.sites.iter().zip(by_point).filter(|&(_, kept)| kept < 1.0) {
            // The cell that weighs most at the point gives up all that is asked, and the others less.
            let most_kernel_weight = self.grid.around(site).map(|(_, kernel_weight)| kernel_weight).fold(0.0, f32::max);
            for (cell, kernel_weight) in self.grid.around(site) {
                by_cell[cell] = by_cell[cell].min(1.0 - (1.0 - kept) * (kernel_weight / most_kernel_weight).sqrt());
            }
        }
        self.scale(&by_cell);
    }

    /// Gives these pieces back the weights that they had.
    pub fn let_down(&mut self, pieces: &BTreeSet<PieceId>) {
        let mut by_cell = vec![1.0; self.offsets.len()];
        for &site in self.sites.iter().filter(|site| site.layer.is_some_and(|piece| pieces.contains(&piece))) {
            self.grid.around(site).for_each(|(cell, _)| by_cell[cell] = 0.0);
        }
        self.scale(&by_cell);
    }

    /// `by_cell` has the share of its change that each keeps.
    fn scale(&mut self, by_cell: &[f32]) {
        for (offsets, kept) in self.offsets.iter_mut().zip(by_cell) {
            offsets.0.iter_mut().for_each(|offset| offset.weight *= kept);
        }
        self.refit(&by_cell.iter().map(|&kept| kept < 1.0).collect::<Vec<bool>>());
    }

    fn skin_of_cover(&self, point: PointId) -> Option<usize> {
        self.skin_of.get(&self.shell.piece_of_face(self.case.gauge.garment_over(point)?.face)).copied()
    }

    /// Whether the point is covered, and it or its cover has new weights.
    fn has_changed_at(&self, point: PointId) -> bool {
        let corners = self.case.gauge.cover_of(point).map(|cover| self.shell.corners(cover.face));
        corners.is_some_and(|corners| corners.into_iter().chain([point]).any(|at| self.fitted[at].is_some()))
    }

    /// As they are now.
    fn influences(&self, point: PointId) -> &[Influence] {
        self.fitted[point]
            .as_deref()
            .unwrap_or_else(|| Influence::heaviest(self.case.model.influences(self.shell.ids[point])))
    }

    /// The point's, as joints of another skin. One that it lacks counts as the nearest above that it has.
    /// Absent for a prop, which has no weights: a hand must not stretch after the sword that it drops.
    fn influences_in(&self, skin: usize, point: PointId) -> Option<Vec<Influence>> {
        let (rig, part) = (&self.case.model.rig, &self.case.model.parts[self.shell.ids[point].part]);
        let own = part.skin.map(|_| self.influences(point))?;
        let in_skin = |&Influence { joint, weight }: &Influence| {
            let node = self.case.model.joint_node(part, joint);
            let mut line = [node].into_iter().chain(rig.ancestors(node).take(MOST_STEPS_UP));
            Some(Influence { joint: *line.find_map(|node| self.joints[skin].get(&node))?, weight })
        };
        own.iter().map(in_skin).collect()
    }

    /// Absent where the point is covered, and where moving as it does would not lift its cover.
    fn lift_request(&self, all: &[TestPose], pose: &TestPose, posed: &Posed, point: PointId) -> Option<LiftRequest> {
        let (model, size) = (self.case.model, self.shell.size);
        let Outcrop { depth, cover } = posed.outcrop(point, 0.0)?;
        let (skin, mut lack, mut position) = (self.skin_of_cover(point)?, Offsets::default(), Vec3A::ZERO);
        lack.add(&self.influences_in(skin, point)?, 1.0);
        for (corner, share) in self.shell.shares(cover) {
            let id = self.shell.ids[corner];
            lack.add(self.influences(corner), -share);
            position += share * Vec3A::from(model.primitive(&model.parts[id.part]).positions[id.vertex]);
        }
        let shift = |pose: &TestPose| {
            let placed = |own: &Influence| pose.palettes[skin].moved_by(own.joint, position);
            lack.0.iter().map(|own| own.weight * (placed(own) - placed(&lack.0[0]))).sum::<Vec3A>()
        };
        let wanted = (depth + CLEARANCE * size).min(MOST_LIFT * size);
        let rise = shift(pose).dot(self.shell.normal(point, &posed.positions));
        let others = all.iter().step_by(all.len().div_ceil(OTHER_POSES));
        let sway =
            || (others.clone().map(|pose| shift(pose).length_squared()).sum::<f32>() / others.len() as f32).sqrt();
        let is_worth_it = rise > LEAST_RISE * wanted && sway() < MOST_SWAY * rise;
        is_worth_it.then(|| LiftRequest { cover, share: (wanted / rise).min(MOST_SHARE), lack })
    }

    fn grant(&mut self, requests: &[LiftRequest]) {
        let mut asked = vec![(Offsets::default(), FRINGE); self.offsets.len()];
        for LiftRequest { cover, lack, share } in requests {
            for (corner, corner_share) in self.shell.shares(*cover) {
                for (cell, kernel_weight) in self.grid.around(self.sites[corner]) {
                    asked[cell].0.add(&lack.0, share * corner_share * kernel_weight);
                    asked[cell].1 += corner_share * kernel_weight;
                }
            }
        }
        let is_asked: Vec<bool> = asked.iter().map(|(sum, _)| !sum.0.is_empty()).collect();
        for (cell, (sum, kernel_weight)) in asked.into_iter().enumerate() {
            self.offsets[cell].add(&sum.0, self.trust[cell] / kernel_weight);
        }
        self.refit(&is_asked);
    }

    /// `is_stale` has one for each cell.
    fn refit(&mut self, is_stale: &[bool]) {
        let in_stale_cell = |&point: &PointId| self.grid.around(self.sites[point]).any(|(cell, _)| is_stale[cell]);
        let stale = self.shell.par_points().filter(in_stale_cell);
        let fitted: Vec<_> = stale.map(|point| (point, self.fit(point))).collect();
        fitted.into_iter().for_each(|(point, fitted)| self.fitted[point] = fitted);
    }

    fn fit(&self, point: PointId) -> Option<Vec<Influence>> {
        let (id, mut offsets) = (self.shell.ids[point], Offsets::default());
        self.grid.around(self.sites[point]).for_each(|(cell, share)| offsets.add(&self.offsets[cell].0, share));
        offsets.0.retain(|offset| offset.weight.abs() >= LEAST_CHANGE);
        if offsets.0.is_empty() {
            return None;
        }
        let mut change = Change::new(self.case, id, self.skin_of[&self.shell.pieces[point]], Vec::new());
        change.tried = offsets.applied_to(&change.old);
        (self.rest.shift(&change).length() <= AT_REST * self.shell.size).then_some(change.tried)
    }

    /// For all vertices of the points that are fitted, but those that were weighted unlike the rest of their point.
    pub fn changes(&self) -> Vec<Change> {
        let own = |id: VertexId| self.case.model.influences(id);
        let change = |(id, point): (VertexId, PointId)| {
            let fitted = self.fitted[point].as_ref()?;
            let is_alike = |all: &[Influence], other: &[Influence]| {
                all.iter().all(|one| (one.weight - Influence::weight_in(other, one.joint)).abs() < SAME_WEIGHT)
            };
            let skin = self.skin_of[&self.shell.pieces[point]];
            is_alike(own(id), own(self.shell.ids[point])).then(|| Change::new(self.case, id, skin, fitted.clone()))
        };
        self.shell.vertices().filter_map(change).collect()
    }
}

//! Refits a skin's weights, so that four-weight LBS follows another deformation: the goal.
//!
//! This is the weight step of example-based skinning (Mohr and Gleicher, 2003), with the joints held as they are.
//! Each vertex goes through three steps:
//!
//! 1. The four weights that miss the goal least over the sampled poses are found by least squares.
//! 2. It is solved again, to miss the goal the same way as its neighbours do. That leaves no crease.
//! 3. If it is still thin in some pose, it is solved once more, with that pose counting for more.

use std::collections::HashSet;

use glam::Vec3A;
use rayon::prelude::*;

use super::{
    goal::{Goal, PosedGoal},
    least_squares::{ALL_CANDIDATES, Errors, MOST_CANDIDATES, Sums, Weights},
    palette::{PlannedHelper, SkinPalette},
    samples::Sample,
};
use crate::{
    indices::{PerPlace, PlaceId, SkinSlot},
    inspect::{LEAST_KEPT, Surface},
    math::place_key,
    mend::case::{Case, NewWeights, heaviest, mixed},
    model::{Influence, VertexId},
};

/// Of the model's size. A ball this large around each vertex is fitted, so that normals and thickness count too.
const BALL_RADIUS: f32 = 0.003;

/// Against the miss of the goal: what it counts to leave the present weights, and to miss unlike the neighbours.
const REGULARISATION: f32 = 0.02;
const SMOOTHNESS: f32 = 0.6;

const SMOOTHING_SWEEPS: usize = 2;

/// Neighbours are compared in so many of the poses.
const COMPARED_POSES: usize = 40;

/// Of the thickness at rest. Only some moments are fitted, so they have to keep a little more than a finding asks.
pub(crate) const ENOUGH_KEPT: f32 = LEAST_KEPT + 0.015;

/// Likewise. The poses that keep less than this are those in which a thin vertex is thickened.
const NEARLY_THIN: f32 = ENOUGH_KEPT + 0.1;

/// How many times larger the ball is in those poses, and what they then count for against all others, try by try.
const THICKENING_BALL: f32 = 50.0;
const THICKENING_TRIES: [f32; 3] = [1.0, 4.0, 30.0];

/// A lighter weight is dropped.
const LEAST_WEIGHT: f32 = 1e-5;

/// How many joints of its neighbours a vertex may take on.
const MOST_BORROWED_JOINTS: usize = 2;

/// Bounds on the work in odd meshes: neighbours of a place, sets of weights in it, and other skins.
const MOST_NEIGHBOURS: usize = 32;
const MOST_GROUPS_IN_A_PLACE: usize = 64;
const MOST_OTHER_SKINS: usize = 64;

/// The vertices of one place that have the same weights. They get one answer.
pub(crate) struct VertexGroup<'a> {
    pub place: PlaceId,
    pub vertices: Vec<VertexId>,
    pub influences: &'a [Influence],
}

impl VertexGroup<'_> {
    /// The `most` heaviest.
    pub fn joints(&self, most: usize) -> impl Iterator<Item = SkinSlot> {
        self.influences.iter().take(most).map(|influence| influence.joint)
    }

    /// Its present weights, as far as they are on candidates.
    fn weights_on(&self, candidates: &[SkinSlot]) -> Weights {
        let mut weights = Weights::default();
        for (weight, &joint) in weights.iter_mut().zip(candidates) {
            *weight = Influence::weight_in(self.influences, joint);
        }
        let sum: f32 = weights.iter().sum();
        weights.map(|weight| weight / sum)
    }
}

/// What weights are fitted to, in each of the samples. All skins share it.
pub(crate) struct Goals<'a> {
    samples: &'a [Sample],
    in_samples: Vec<PosedGoal<'a>>,
}

impl<'a> Goals<'a> {
    pub fn new(case: &Case<'a>, samples: &'a [Sample]) -> Self {
        let in_samples = samples.iter().map(|sample| case.goal.in_pose(case.model, case.gauge, &sample.pose)).collect();
        Self { samples, in_samples }
    }
}

/// One pose of one skin.
struct Frame<'a> {
    sample: &'a Sample,
    goal: &'a PosedGoal<'a>,
    palette: SkinPalette,
}

impl Frame<'_> {
    fn goal_of(&self, group: &VertexGroup, position: Vec3A) -> Vec3A {
        self.goal.matrix(group.vertices[0]).transform_point3a(position)
    }
}

/// The pose of the clips in which some weights keep least of the thickness.
pub(crate) struct Thinnest<'a> {
    pub kept: f32,
    pub sample: &'a Sample,
}

/// For each group: its new weights, if it has any.
pub(crate) type Fitted = Vec<Option<Vec<Influence>>>;

/// From a group's goal to where it is, in each of the compared poses.
type Misses = Vec<Vec3A>;

pub(crate) struct Fitter<'a> {
    pub surface: &'a Surface<'a>,
    pub groups: Vec<VertexGroup<'a>>,
    first_groups: PerPlace<usize>,
    frames: Vec<Frame<'a>>,
    /// The positions on other skins. There, neighbours differ from side to side, and so would the answers.
    shared_positions: HashSet<[u32; 3]>,
    /// In the units of the mesh.
    ball_radius: f32,
    case: &'a Case<'a>,
}

/// The fit of one group, while it is being improved.
struct Fit<'a> {
    group: &'a VertexGroup<'a>,
    candidates: Vec<SkinSlot>,
    errors: Errors,
    weights: Weights,
}

impl Fit<'_> {
    /// Those that `weights` on its candidates stand for.
    fn influences(&self, weights: Weights) -> Vec<Influence> {
        let all = self.candidates.iter().zip(weights).map(|(&joint, weight)| Influence { joint, weight });
        heaviest(all.filter(|influence| influence.weight >= LEAST_WEIGHT).collect(), 4)
    }
}

impl<'a> Fitter<'a> {
    pub fn new(case: &'a Case, surface: &'a Surface<'a>, goals: &'a Goals<'a>) -> Self {
        let (mut groups, mut first_groups) = (Vec::<VertexGroup>::new(), PerPlace::new());
        for place in surface.places() {
            first_groups.push(groups.len());
            for id in surface.ids(place) {
                let influences = surface.influences_of(id);
                let mut in_place = groups[first_groups[place]..].iter_mut().take(MOST_GROUPS_IN_A_PLACE);
                match in_place.find(|group| group.influences == influences) {
                    Some(group) => group.vertices.push(id),
                    None => groups.push(VertexGroup { place, vertices: vec![id], influences }),
                }
            }
        }
        let mut frames = Vec::new();
        for (sample, goal) in goals.samples.iter().zip(&goals.in_samples) {
            frames.push(Frame { sample, goal, palette: SkinPalette::default() });
        }
        let mut shared_positions = HashSet::new();
        for other in case.skinned_surfaces().filter(|other| other.skin != surface.skin).take(MOST_OTHER_SKINS) {
            shared_positions.extend(other.positions.iter().map(|&position| place_key(position)));
        }
        let ball_radius = BALL_RADIUS * case.size / surface.scale;
        let mut fitter = Self { surface, groups, first_groups, frames, shared_positions, ball_radius, case };
        fitter.set_helpers(&[]);
        fitter
    }

    /// Their slots follow the skin's own.
    pub fn set_helpers(&mut self, helpers: &[PlannedHelper]) {
        let (rig, slots) = (&self.surface.model.rig, self.surface.palette_range());
        for frame in &mut self.frames {
            frame.palette = SkinPalette::new(rig, slots.clone(), helpers, &frame.sample.pose);
        }
    }

    /// Fits each group that `candidates_of`, given its number too, has joints for.
    pub fn fit(&self, candidates_of: impl Fn(usize, &VertexGroup) -> Option<Vec<SkinSlot>> + Sync) -> Fitted {
        let groups = self.groups.par_iter().enumerate();
        let mut fits: Vec<Option<Fit>> =
            groups.map(|(index, group)| self.first_fit(group, candidates_of(index, group)?)).collect();
        for _ in 0..SMOOTHING_SWEEPS {
            let misses: Vec<_> = (0..fits.len()).into_par_iter().map(|index| self.misses(index, &fits)).collect();
            fits.par_iter_mut().flatten().for_each(|fit| self.smooth(fit, &misses));
        }
        fits.par_iter().map(|fit| fit.as_ref().map(|fit| self.thickened(fit))).collect()
    }

    fn first_fit<'g>(&self, group: &'g VertexGroup, mut candidates: Vec<SkinSlot>) -> Option<Fit<'g>> {
        if self.case.progress.is_cancelled() {
            return None;
        }
        candidates.truncate(MOST_CANDIDATES);
        let errors = self.errors(group, &candidates, 1);
        let weights = errors.best(ALL_CANDIDATES)?.weights;
        Some(Fit { group, candidates, errors, weights })
    }

    /// Over every `stride`th pose, and held near the present weights.
    pub fn errors(&self, group: &VertexGroup, candidates: &[SkinSlot], stride: usize) -> Errors {
        let mut errors = self.ball_errors(group, candidates, self.frames.iter().step_by(stride), self.ball_radius);
        errors.hold_near(&group.weights_on(candidates), REGULARISATION);
        errors
    }

    /// How each candidate alone misses the goal: at the group's position, and along the three axes of a ball there.
    fn ball_errors<'f>(
        &self,
        group: &VertexGroup,
        candidates: &[SkinSlot],
        frames: impl Iterator<Item = &'f Frame<'f>>,
        radius: f32,
    ) -> Errors {
        let (position, mut sums) = (self.position(group), Sums::new(candidates.len()));
        let mut misses = [[Vec3A::ZERO; 4]; MOST_CANDIDATES];
        for frame in frames {
            let goal = frame.goal.matrix(group.vertices[0]);
            for (miss, &joint) in misses.iter_mut().zip(candidates) {
                let own = &frame.palette.matrices[joint];
                let linear = own.matrix3 - goal.matrix3;
                let at_centre = linear * position + (own.translation - goal.translation);
                *miss = [at_centre, radius * linear.x_axis, radius * linear.y_axis, radius * linear.z_axis];
            }
            sums.add(&misses[..candidates.len()], frame.sample.weight);
        }
        sums.total()
    }

    /// Absent for a group that no fitted one is next to.
    fn misses(&self, index: usize, fits: &[Option<Fit>]) -> Option<Misses> {
        let group = &self.groups[index];
        if self.surface.neighbours(group.place).all(|next| fits[self.first_groups[next]].is_none()) {
            return None;
        }
        let fitted = fits[index].as_ref().map(|fit| fit.influences(fit.weights));
        let (influences, position) = (fitted.as_deref().unwrap_or(group.influences), self.position(group));
        let miss = |frame: &Frame| frame.palette.skinned(influences, position) - frame.goal_of(group, position);
        Some(self.compared_frames().map(miss).collect())
    }

    /// Where the set of joints changes from one vertex to the next, the two would be off in different ways, as a crease.
    fn smooth(&self, fit: &mut Fit, misses: &[Option<Misses>]) {
        let around: Vec<&Misses> =
            self.neighbours(fit.group).filter_map(|next| misses[self.first_groups[next]].as_ref()).collect();
        if around.is_empty() {
            return;
        }
        let (position, mut sums) = (self.position(fit.group), Sums::new(fit.candidates.len()));
        let mut own_misses = [[Vec3A::ZERO]; MOST_CANDIDATES];
        for (compared, frame) in self.compared_frames().enumerate() {
            let mean_miss = around.iter().map(|misses| misses[compared]).sum::<Vec3A>() / around.len() as f32;
            let wanted = frame.goal_of(fit.group, position) + mean_miss;
            for (miss, &joint) in own_misses.iter_mut().zip(&fit.candidates) {
                *miss = [frame.palette.moved_by(joint, position) - wanted];
            }
            sums.add(&own_misses[..fit.candidates.len()], frame.sample.weight);
        }
        // Each compared pose stands for those that were skipped.
        let errors = fit.errors.plus(&sums.total(), SMOOTHNESS * self.compared_stride() as f32);
        if let Some(best) = errors.best(ALL_CANDIDATES) {
            fit.weights = best.weights;
        }
    }

    /// Being close on the whole can leave a vertex thin in one pose. Its turn then counts for more than its position.
    fn thickened(&self, fit: &Fit) -> Vec<Influence> {
        let mut best = fit.influences(fit.weights);
        let Some(Thinnest { kept: mut best_kept, .. }) = self.thinnest(&best) else { return best };
        if best_kept >= ENOUGH_KEPT || self.case.goal == Goal::AllWeights {
            return best;
        }
        let is_thin = |frame: &&Frame| frame.sample.is_in_clip && frame.palette.thickness(&best) < NEARLY_THIN;
        let (thin_frames, radius) = (self.frames.iter().filter(is_thin), THICKENING_BALL * self.ball_radius);
        let when_thin = self.ball_errors(fit.group, &fit.candidates, thin_frames, radius);
        // The two errors are on different scales. With this factor, the present weights have as much of each.
        let to_count_alike = fit.errors.of(&fit.weights) / when_thin.of(&fit.weights);
        for factor in THICKENING_TRIES {
            let errors = fit.errors.plus(&when_thin, factor * to_count_alike);
            let Some(solution) = errors.best(ALL_CANDIDATES) else { continue };
            let influences = fit.influences(solution.weights);
            let kept = self.thinnest(&influences).map_or(0.0, |thinnest| thinnest.kept);
            if best_kept < ENOUGH_KEPT && kept > best_kept {
                (best, best_kept) = (influences, kept);
            }
        }
        best
    }

    /// Absent if no pose is from a clip.
    pub fn thinnest(&self, influences: &[Influence]) -> Option<Thinnest<'a>> {
        let in_clips = self.frames.iter().filter(|frame| frame.sample.is_in_clip);
        let all = in_clips.map(|frame| Thinnest { kept: frame.palette.thickness(influences), sample: frame.sample });
        all.filter(|own| own.kept.is_finite()).min_by(|a, b| a.kept.total_cmp(&b.kept))
    }

    /// Those that the group itself lacks, the heaviest first.
    pub fn neighbours_joints(&self, group: &VertexGroup) -> impl Iterator<Item = SkinSlot> {
        let around = mixed(self.neighbours(group).map(|next| (self.surface.influences(next), 1.0)));
        let is_new = |&joint: &SkinSlot| group.influences.iter().all(|own| own.joint != joint);
        around.into_iter().map(|influence| influence.joint).filter(is_new).take(MOST_BORROWED_JOINTS)
    }

    pub fn by_vertex(&self, fitted: Fitted) -> NewWeights {
        let mut weights = NewWeights::new();
        for (group, influences) in self.groups.iter().zip(fitted) {
            if let Some(influences) = influences {
                weights.extend(group.vertices.iter().map(|&id| (id, influences.clone())));
            }
        }
        weights
    }

    fn position(&self, group: &VertexGroup) -> Vec3A {
        self.surface.positions[group.place].into()
    }

    /// None where another skin has a vertex too.
    fn neighbours(&self, group: &VertexGroup) -> impl Iterator<Item = PlaceId> {
        let is_shared = self.shared_positions.contains(&place_key(self.surface.positions[group.place]));
        self.surface.neighbours(group.place).take(if is_shared { 0 } else { MOST_NEIGHBOURS })
    }

    fn compared_stride(&self) -> usize {
        self.frames.len().div_ceil(COMPARED_POSES)
    }

    fn compared_frames(&self) -> impl Iterator<Item = &Frame<'a>> {
        self.frames.iter().step_by(self.compared_stride())
    }
}

//! Refits a skin's weights, so that four-weight LBS follows another deformation.

use std::{collections::HashSet, ops::Range};

use glam::{Affine3A, Vec3A};
use rayon::prelude::*;

use super::{
    goal::{Goal, PosedGoal},
    least_squares::{Errors, MOST_CANDIDATES, Sums, Weights},
    reweighted,
    samples::Sample,
};
use crate::{
    indices::{PerPlace, PlaceId, SkinSlot},
    inspect::{LEAST_KEPT, Surface},
    math::place_key,
    mend::case::{Case, NewWeights, heaviest, mixed},
    model::{Influence, Recipe, VertexId},
};

/// Of the model's size. A ball this large around each vertex is fitted, so that normals and thickness count too.
const BALL: f32 = 0.003;

/// How much it counts to stay near the present weights, and to be off the same way as the neighbours are.
const STAY: f32 = 0.02;
const SMOOTH: f32 = 0.6;

/// Only some moments are fitted, so they have to keep a little more than a finding asks.
pub(crate) const ENOUGH_KEPT: f32 = LEAST_KEPT + 0.015;

/// How many times larger the ball is for a vertex that is still too thin.
const THICKENING: f32 = 50.0;

const SWEEPS: usize = 2;

/// Neighbours are compared in so many of the poses.
const COMPARED_POSES: usize = 40;

const LEAST_WEIGHT: f32 = 1e-5;

/// The vertices of one place that have the same weights. They get one answer.
pub(crate) struct Point<'a> {
    pub place: PlaceId,
    pub vertices: Vec<VertexId>,
    pub influences: &'a [Influence],
}

impl Point<'_> {
    /// The `most` heaviest.
    pub fn joints(&self, most: usize) -> impl Iterator<Item = SkinSlot> {
        self.influences.iter().take(most).map(|influence| influence.joint)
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
    /// The skin's joints, and then the helpers.
    palette: Vec<Affine3A>,
    /// Of each of those.
    scales: Vec<f32>,
}

impl Frame<'_> {
    fn thickness(&self, influences: &[Influence]) -> f32 {
        reweighted::thickness_under(&self.palette, &self.scales, influences)
    }
}

pub(crate) struct Fitter<'a> {
    pub surface: &'a Surface<'a>,
    pub points: Vec<Point<'a>>,
    frames: Vec<Frame<'a>>,
    /// In the model's palette.
    pub slots: Range<usize>,
    /// For each place, its first point.
    firsts: PerPlace<usize>,
    /// The positions on other skins. There, neighbours differ from side to side, and so would the answers.
    shared: HashSet<[u32; 3]>,
    ball: f32,
    case: &'a Case<'a>,
}

/// The fit of one point, while it is being improved.
struct Fit {
    point: usize,
    candidates: Vec<SkinSlot>,
    errors: Errors,
    weights: Weights,
}

impl<'a> Fitter<'a> {
    pub fn new(case: &'a Case, surface: &'a Surface<'a>, goals: &'a Goals<'a>) -> Self {
        let (mut points, mut firsts) = (Vec::<Point>::new(), PerPlace::new());
        for place in surface.places() {
            firsts.push(points.len());
            for id in surface.ids(place) {
                let influences = surface.influences_of(id);
                match points[firsts[place]..].iter_mut().take(64).find(|point| point.influences == influences) {
                    Some(point) => point.vertices.push(id),
                    None => points.push(Point { place, vertices: vec![id], influences }),
                }
            }
        }
        let slots = surface.model.parts[surface.parts[0].0].slots.clone();
        let frame = |(sample, goal): (&'a Sample, _)| Frame { sample, goal, palette: Vec::new(), scales: Vec::new() };
        let frames = goals.samples.iter().zip(&goals.in_samples).map(frame).collect();
        let others = case.skinned_surfaces().filter(|other| other.skin != surface.skin).take(64);
        let shared = others.flat_map(|other| &other.positions).map(|&position| place_key(position)).collect();
        let mut fitter =
            Self { surface, points, frames, slots, firsts, shared, case, ball: BALL * case.size / surface.scale };
        fitter.set_helpers(&[]);
        fitter
    }

    /// Each comes with the joint that it follows. They are numbered on from the skin's own joints.
    pub fn set_helpers(&mut self, helpers: &[(usize, Recipe)]) {
        let rig = &self.surface.model.rig;
        for Frame { sample, palette, scales, .. } in &mut self.frames {
            *palette = reweighted::palette(rig, self.slots.clone(), helpers, &sample.pose);
            *scales = reweighted::scales(palette);
        }
    }

    /// Over every `stride`th pose.
    pub fn errors(&self, point: &Point, candidates: &[SkinSlot], stride: usize) -> Errors {
        let mut errors = self.sums(point, candidates, self.frames.iter().step_by(stride), self.ball);
        errors.hold_near(&start(point, candidates), STAY);
        errors
    }

    fn sums<'f>(
        &self,
        point: &Point,
        candidates: &[SkinSlot],
        frames: impl Iterator<Item = &'f Frame<'f>>,
        ball: f32,
    ) -> Errors {
        let (position, mut sums) = (Vec3A::from(self.surface.positions[point.place]), Sums::new(candidates.len()));
        let mut misses = [[Vec3A::ZERO; 4]; MOST_CANDIDATES];
        for frame in frames {
            let goal = frame.goal.matrix(point.vertices[0]);
            for (miss, &joint) in misses.iter_mut().zip(candidates) {
                let own = &frame.palette[joint.index()];
                let turn = own.matrix3 - goal.matrix3;
                let place = turn * position + (own.translation - goal.translation);
                *miss = [place, ball * turn.x_axis, ball * turn.y_axis, ball * turn.z_axis];
            }
            sums.add(&misses[..candidates.len()], frame.sample.weight);
        }
        sums.total()
    }

    /// New weights for each point that `candidates_of`, given its number too, has joints for.
    pub fn fit(
        &self,
        candidates_of: impl Fn(usize, &Point) -> Option<Vec<SkinSlot>> + Sync,
    ) -> Vec<Option<Vec<Influence>>> {
        let first_fit = |(index, point): (usize, &Point)| {
            if self.case.progress.is_cancelled() {
                return None;
            }
            let mut candidates = candidates_of(index, point)?;
            candidates.truncate(MOST_CANDIDATES);
            let errors = self.errors(point, &candidates, 1);
            Some(Fit { point: index, weights: errors.best(u32::MAX)?.0, candidates, errors })
        };
        let mut fits: Vec<Option<Fit>> = self.points.par_iter().enumerate().map(first_fit).collect();
        for _ in 0..SWEEPS {
            let misses_of = |(point, fit): (&Point, &Option<Fit>)| {
                let is_wanted = self.surface.neighbours(point.place).any(|next| fits[self.firsts[next]].is_some());
                let influences = fit.as_ref().map(Fit::influences);
                is_wanted.then(|| self.misses(point, influences.as_deref().unwrap_or(point.influences)))
            };
            let misses: Vec<Option<Vec<Vec3A>>> = self.points.par_iter().zip(&fits).map(misses_of).collect();
            fits.par_iter_mut().flatten().for_each(|fit| self.smooth(fit, &misses));
        }
        fits.par_iter().map(|fit| fit.as_ref().map(|fit| self.thick_enough(fit))).collect()
    }

    /// Being close on the whole can leave a vertex thin in one pose. Its turn then counts for more than its place.
    fn thick_enough(&self, fit: &Fit) -> Vec<Influence> {
        let (point, fitted) = (&self.points[fit.point], fit.influences());
        let thin =
            self.least_thickness(&fitted).filter(|&(kept, _)| self.case.goal != Goal::AllWeights && kept < ENOUGH_KEPT);
        let Some((kept, _)) = thin else { return fitted };
        let is_thin = |frame: &&Frame| frame.sample.is_in_clip && frame.thickness(&fitted) < ENOUGH_KEPT + 0.1;
        let turns = self.sums(point, &fit.candidates, self.frames.iter().filter(is_thin), THICKENING * self.ball);
        let (mut best, scale) = ((kept, fitted.clone()), fit.errors.of(&fit.weights) / turns.of(&fit.weights));
        for share in [1.0, 4.0, 30.0] {
            let Some((weights, _)) = fit.errors.plus(&turns, share * scale).best(u32::MAX) else { continue };
            let influences = influences(&fit.candidates, weights);
            let kept = self.least_thickness(&influences).map_or(0.0, |(kept, _)| kept);
            if best.0 < ENOUGH_KEPT && kept > best.0 {
                best = (kept, influences);
            }
        }
        best.1
    }

    /// Those that the point itself lacks, the heaviest first.
    pub fn neighbours_joints(&self, point: &Point) -> impl Iterator<Item = SkinSlot> {
        let is_shared = self.shared.contains(&place_key(self.surface.positions[point.place]));
        let around = self.surface.neighbours(point.place).take(if is_shared { 0 } else { 32 });
        let joints = mixed(around.map(|next| (self.surface.influences(next), 1.0))).into_iter().map(|i| i.joint);
        joints.filter(|&joint| point.joints(usize::MAX).all(|own| own != joint)).take(2)
    }

    fn compared_frames(&self) -> impl Iterator<Item = &Frame<'a>> {
        self.frames.iter().step_by(self.frames.len().div_ceil(COMPARED_POSES))
    }

    /// How far the point is from its goal under these weights, in each of the compared poses.
    fn misses(&self, point: &Point, influences: &[Influence]) -> Vec<Vec3A> {
        let position = self.surface.positions[point.place].into();
        let miss = |frame: &Frame| {
            let by_joint = |i: &Influence| i.weight * frame.palette[i.joint.index()].transform_point3a(position);
            influences.iter().map(by_joint).sum::<Vec3A>()
                - frame.goal.matrix(point.vertices[0]).transform_point3a(position)
        };
        self.compared_frames().map(miss).collect()
    }

    /// Where the set of joints changes from one vertex to the next, the two would be off in different ways, as a crease.
    fn smooth(&self, fit: &mut Fit, misses: &[Option<Vec<Vec3A>>]) {
        let point = &self.points[fit.point];
        let position = self.surface.positions[point.place];
        let neighbours = self.surface.neighbours(point.place).take(32);
        let around: Vec<&Vec<Vec3A>> = neighbours.filter_map(|next| misses[self.firsts[next]].as_ref()).collect();
        if around.is_empty() || self.shared.contains(&place_key(position)) {
            return;
        }
        let (mut sums, mut own) = (Sums::new(fit.candidates.len()), [[Vec3A::ZERO]; MOST_CANDIDATES]);
        for (at, frame) in self.compared_frames().enumerate() {
            let mean = around.iter().map(|misses| misses[at]).sum::<Vec3A>() / around.len() as f32;
            let wanted = frame.goal.matrix(point.vertices[0]).transform_point3a(position.into()) + mean;
            for (miss, &joint) in own.iter_mut().zip(&fit.candidates) {
                *miss = [frame.palette[joint.index()].transform_point3a(position.into()) - wanted];
            }
            sums.add(&own[..fit.candidates.len()], frame.sample.weight);
        }
        let stride = self.frames.len().div_ceil(COMPARED_POSES) as f32;
        if let Some((weights, _)) = fit.errors.plus(&sums.total(), SMOOTH * stride).best(u32::MAX) {
            fit.weights = weights;
        }
    }

    /// The least that these weights keep in the clips' poses, and the one in which they do.
    pub fn least_thickness(&self, influences: &[Influence]) -> Option<(f32, &'a Sample)> {
        let in_clips = self
            .frames
            .iter()
            .filter(|frame| frame.sample.is_in_clip)
            .map(|frame| (frame.thickness(influences), frame.sample));
        in_clips.filter(|(kept, _)| kept.is_finite()).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// What [`fit`](Self::fit) gave, by vertex.
    pub fn by_vertex(&self, fitted: Vec<Option<Vec<Influence>>>) -> NewWeights {
        let changed = self.points.iter().zip(fitted).filter_map(|(point, influences)| Some((point, influences?)));
        changed.flat_map(|(point, influences)| point.vertices.iter().map(move |&id| (id, influences.clone()))).collect()
    }
}

/// The present weights, as far as they are on candidates.
fn start(point: &Point, candidates: &[SkinSlot]) -> Weights {
    let mut weights = Weights::default();
    weights
        .iter_mut()
        .zip(candidates)
        .for_each(|(weight, &joint)| *weight = Influence::weight_in(point.influences, joint));
    let sum: f32 = weights.iter().sum();
    weights.map(|weight| weight / sum)
}

impl Fit {
    fn influences(&self) -> Vec<Influence> {
        influences(&self.candidates, self.weights)
    }
}

fn influences(candidates: &[SkinSlot], weights: Weights) -> Vec<Influence> {
    let all = candidates.iter().zip(weights).map(|(&joint, weight)| Influence { joint, weight });
    heaviest(all.filter(|influence| influence.weight >= LEAST_WEIGHT).collect(), 4)
}

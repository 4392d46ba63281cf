//! One skin, refitted under a plan of helpers.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use rayon::prelude::*;

use super::candidates::{self, HelperSite};
use crate::{
    indices::SkinSlot,
    inspect::Surface,
    mend::{
        case::Case,
        fitting::{
            fitter::{Fitter, Goals},
            least_squares::MOST_CANDIDATES,
            reweighted::Reweighted,
        },
    },
    model::{Influence, JointPair, Recipe, VertexId},
};

pub(super) const MOST_FOR_A_PAIR: usize = 3;

/// What a helper is worth is judged on so many points of a skin, and on every so many poses.
const JUDGED_POINTS: usize = 3000;
const JUDGED_STRIDE: usize = 3;

/// How many helpers each link gets.
pub(super) type Plan = BTreeMap<JointPair, usize>;
pub(super) type HelperSites = BTreeMap<JointPair, HelperSite>;

/// The error that none, one, two and three helpers take away.
pub(super) type Gains = [f32; MOST_FOR_A_PAIR + 1];

pub(super) struct Thin {
    pub kept: f32,
    pub to_blame: Option<JointPair>,
}

pub(super) struct HelpedSkin<'a> {
    fitter: Fitter<'a>,
    sites: &'a HelperSites,
    /// For each point, the leads that part its weights.
    partings: Vec<Vec<(JointPair, f32)>>,
    /// For each of those, the joint in the skin that it follows.
    joints: BTreeMap<JointPair, usize>,
    helpers: Vec<(usize, Recipe)>,
    /// For each point.
    fitted: Vec<Option<Vec<Influence>>>,
}

impl<'a> HelpedSkin<'a> {
    pub fn new(case: &'a Case, surface: &'a Surface<'a>, goals: &'a Goals<'a>, sites: &'a HelperSites) -> Self {
        let (fitter, slots) = (Fitter::new(case, surface, goals), &surface.slots().raw);
        let joint_of = |&pair: &JointPair| Some((pair, slots.iter().position(|slot| slot.node == pair.follows)?));
        let mut joints: BTreeMap<JointPair, usize> = sites.keys().filter_map(joint_of).collect();
        let parting = |influences| {
            let all = candidates::parting(&surface.model.rig, slots, influences).into_iter();
            all.filter(|(pair, _)| joints.contains_key(pair)).take(6).collect()
        };
        let partings: Vec<Vec<(JointPair, f32)>> =
            fitter.points.par_iter().map(|point| parting(point.influences)).collect();
        let used: BTreeSet<JointPair> = partings.iter().flatten().map(|&(pair, _)| pair).collect();
        joints.retain(|pair, _| used.contains(pair));
        Self { fitter, sites, fitted: vec![None; partings.len()], partings, joints, helpers: Vec::new() }
    }

    pub fn poses(&self, pair: JointPair) -> bool {
        self.joints.contains_key(&pair)
    }

    pub fn joint_count(&self, plan: &Plan) -> usize {
        self.fitter.slots.len()
            + plan.iter().filter(|&(&pair, _)| self.poses(pair)).map(|(_, count)| count).sum::<usize>()
    }

    /// Those of one link have to come together.
    fn set_helpers(&mut self, recipes: impl Iterator<Item = Recipe>) {
        self.helpers = recipes.filter_map(|recipe| Some((*self.joints.get(&recipe.pair)?, recipe))).collect();
        self.fitter.set_helpers(&self.helpers);
    }

    /// Their numbers in the palette.
    fn helpers_of(&self, pair: JointPair) -> impl Iterator<Item = SkinSlot> + use<> {
        let start = self.helpers.partition_point(|(_, recipe)| recipe.pair < pair);
        let end = self.helpers.partition_point(|(_, recipe)| recipe.pair <= pair);
        (self.fitter.slots.len() + start..self.fitter.slots.len() + end).map(SkinSlot::from)
    }

    pub fn fit(&mut self, plan: &Plan) {
        let sites = self.sites;
        self.set_helpers(plan.iter().flat_map(|(pair, &count)| sites[pair].recipes(count)));
        self.fitted = self.fitter.fit(|index, point| {
            let helpers: Vec<SkinSlot> =
                self.partings[index].iter().flat_map(|&(pair, _)| self.helpers_of(pair)).collect();
            let own = point.joints(MOST_CANDIDATES.saturating_sub(helpers.len()).max(4));
            (!helpers.is_empty()).then(|| own.chain(helpers).chain(self.fitter.neighbours_joints(point)).collect())
        });
    }

    /// For some of the points, standing for all: what each link's helpers would do there alone.
    pub fn gains(&mut self) -> Vec<Vec<(JointPair, Gains)>> {
        let (sites, pairs) = (self.sites, Vec::from_iter(self.joints.keys().copied()));
        self.set_helpers(
            pairs.iter().flat_map(|pair| (1..=MOST_FOR_A_PAIR).flat_map(|count| sites[pair].recipes(count))),
        );
        let parted: Vec<usize> = (0..self.partings.len()).filter(|&point| !self.partings[point].is_empty()).collect();
        let stride = parted.len().div_ceil(JUDGED_POINTS).max(1);
        let gains = |index: usize, pair: JointPair| {
            let point = &self.fitter.points[index];
            let own = point.influences.len().min(4);
            let candidates: Vec<SkinSlot> = point.joints(own).chain(self.helpers_of(pair)).collect();
            let errors = self.fitter.errors(point, &candidates, JUDGED_STRIDE);
            let left: Gains = std::array::from_fn(|count| errors.best(allowed(own, count)).map_or(0.0, |best| best.1));
            left.map(|error| (left[0] - error) * (stride * point.vertices.len()) as f32)
        };
        let at_point =
            |&index: &usize| self.partings[index].iter().map(|&(pair, _)| (pair, gains(index, pair))).collect();
        parted.par_iter().step_by(stride).map(at_point).collect()
    }

    /// Among `spots`, as they are fitted now.
    pub fn thinnest(&self, spots: &HashSet<VertexId>, plan: &Plan) -> Option<Thin> {
        let points = &self.fitter.points;
        let measure = |index: usize| {
            let influences = self.fitted[index].as_deref().unwrap_or(points[index].influences);
            self.fitter.least_thickness(influences).map(|(kept, sample)| (kept, sample, index))
        };
        let of_finding = (0..points.len()).into_par_iter().filter(|&index| spots.contains(&points[index].vertices[0]));
        let (kept, sample, index) =
            of_finding.filter_map(measure).min_by(|a, b| a.0.total_cmp(&b.0).then(a.2.cmp(&b.2)))?;
        let cost = |&(pair, evenness): &(JointPair, f32)| {
            let steps = plan.get(&pair).map_or(1, |count| count + 1) as f32;
            evenness * (1.0 - (self.sites[&pair].turn_in(&sample.pose) / steps).cos())
        };
        let to_blame = self.partings[index].iter().max_by(|a, b| cost(a).total_cmp(&cost(b))).map(|&(pair, _)| pair);
        Some(Thin { kept, to_blame })
    }

    pub fn finish(self) -> Reweighted {
        Reweighted { helpers: self.helpers, ..Reweighted::of(self.fitter.surface, self.fitter.by_vertex(self.fitted)) }
    }
}

/// A bit for each of a point's `own` joints, and for each of a set of `count` helpers. The candidates are the own joints,
/// then the set of one, that of two, and so on.
fn allowed(own: usize, count: usize) -> u32 {
    let first_helper = own + (0..count).sum::<usize>();
    (0..own).chain(first_helper..first_helper + count).map(|candidate| 1 << candidate).sum()
}

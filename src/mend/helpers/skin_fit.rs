//! One skin, refitted under a plan of helpers.

use std::collections::{BTreeMap, HashSet};

use rayon::prelude::*;

use super::sites::{HelperSites, Split, splits};
use crate::{
    indices::SkinSlot,
    inspect::Surface,
    mend::{
        case::Case,
        fitting::{
            fitter::{Fitted, Fitter, Goals, Thinnest, VertexGroup},
            least_squares::{CandidateSet, MOST_CANDIDATES},
            palette::PlannedHelper,
            reweighted::Reweighted,
        },
    },
    model::{JointPair, Recipe, VertexId},
};

pub(super) const MOST_HELPERS_FOR_A_PAIR: usize = 3;

/// Of the pairs that split a vertex's weights, so many may give it their helpers.
const MOST_SPLITS: usize = 6;

/// What a helper is worth is judged on so many vertices of a skin, and on every so many poses.
const JUDGED_GROUPS: usize = 3000;
const JUDGED_STRIDE: usize = 3;

/// How many helpers each pair of joints gets.
pub(super) type Plan = BTreeMap<JointPair, usize>;

/// What helpers between one pair of joints would do for one vertex.
#[derive(Clone, Copy)]
pub(super) struct Gains {
    pub pair: JointPair,
    /// The error that none, one, two and three of them take away.
    pub by_count: [f32; MOST_HELPERS_FOR_A_PAIR + 1],
}

/// The thinnest spot of a finding.
pub(super) struct ThinSpot {
    /// Of its thickness at rest.
    pub kept: f32,
    /// Where one more helper would do most for it.
    pub to_blame: Option<JointPair>,
}

pub(super) struct HelpedSkin<'a> {
    fitter: Fitter<'a>,
    sites: &'a HelperSites,
    /// For each of the fitter's groups: the sites that split its weights.
    splits: Vec<Vec<Split>>,
    /// For each site among those: the joint of this skin that its helpers follow.
    followed: BTreeMap<JointPair, SkinSlot>,
    /// In the order of their pairs.
    helpers: Vec<PlannedHelper>,
    fitted: Fitted,
}

impl<'a> HelpedSkin<'a> {
    pub fn new(case: &'a Case, surface: &'a Surface<'a>, goals: &'a Goals<'a>, sites: &'a HelperSites) -> Self {
        let fitter = Fitter::new(case, surface, goals);
        let mut in_this_skin = BTreeMap::new();
        for &pair in sites.keys() {
            if let Some(joint) = surface.slots().position(|slot| slot.node == pair.follows) {
                in_this_skin.insert(pair, joint);
            }
        }
        let splits_of = |group: &VertexGroup| {
            let mut splits = splits(surface, group.influences);
            splits.retain(|split| in_this_skin.contains_key(&split.pair));
            splits.truncate(MOST_SPLITS);
            splits
        };
        let splits: Vec<Vec<Split>> = fitter.groups.par_iter().map(splits_of).collect();
        let followed = splits.iter().flatten().map(|split| (split.pair, in_this_skin[&split.pair])).collect();
        Self { fitter, sites, fitted: vec![None; splits.len()], splits, followed, helpers: Vec::new() }
    }

    /// Whether helpers there would join this skin.
    pub fn has_use_for(&self, pair: JointPair) -> bool {
        self.followed.contains_key(&pair)
    }

    pub fn joint_count(&self, plan: &Plan) -> usize {
        let planned = plan.iter().filter(|&(&pair, _)| self.has_use_for(pair));
        self.fitter.surface.slots().len() + planned.map(|(_, count)| count).sum::<usize>()
    }

    pub fn fit(&mut self, plan: &Plan) {
        let mut recipes = Vec::new();
        for (pair, &count) in plan {
            recipes.extend(self.sites[pair].recipes(count));
        }
        self.set_helpers(recipes);
        self.fitted = self.fitter.fit(|index, group| self.candidates(group, &self.splits[index]));
    }

    /// `recipes` are in the order of their pairs.
    fn set_helpers(&mut self, recipes: Vec<Recipe>) {
        self.helpers.clear();
        for recipe in recipes {
            if let Some(&follows) = self.followed.get(&recipe.pair) {
                self.helpers.push(PlannedHelper { follows, recipe });
            }
        }
        self.fitter.set_helpers(&self.helpers);
    }

    fn helper_slots(&self, pair: JointPair) -> impl Iterator<Item = SkinSlot> + use<> {
        let first_helper = self.fitter.surface.slots().len();
        let start = self.helpers.partition_point(|helper| helper.recipe.pair < pair);
        let end = self.helpers.partition_point(|helper| helper.recipe.pair <= pair);
        (first_helper + start..first_helper + end).map(SkinSlot::from)
    }

    /// The group's own joints, the helpers between them, and its neighbours' joints. Absent if there is no such helper.
    fn candidates(&self, group: &VertexGroup, splits: &[Split]) -> Option<Vec<SkinSlot>> {
        let helpers: Vec<SkinSlot> = splits.iter().flat_map(|split| self.helper_slots(split.pair)).collect();
        if helpers.is_empty() {
            return None;
        }
        let room_for_its_own = MOST_CANDIDATES.saturating_sub(helpers.len()).max(4);
        let mut candidates: Vec<SkinSlot> = group.joints(room_for_its_own).collect();
        candidates.extend(helpers);
        candidates.extend(self.fitter.neighbours_joints(group));
        Some(candidates)
    }

    /// For some of the vertices, standing for all: what each pair's helpers would do there alone. To measure that, the
    /// skin is given a set of one helper, one of two and one of three for every pair, in place of those that it had.
    pub fn try_all_helpers(&mut self) -> Vec<Vec<Gains>> {
        let mut recipes = Vec::new();
        for pair in self.followed.keys() {
            for count in 1..=MOST_HELPERS_FOR_A_PAIR {
                recipes.extend(self.sites[pair].recipes(count));
            }
        }
        self.set_helpers(recipes);

        let split_groups: Vec<usize> = (0..self.splits.len()).filter(|&index| !self.splits[index].is_empty()).collect();
        let stride = split_groups.len().div_ceil(JUDGED_GROUPS).max(1);
        let gains_of = |&index: &usize| {
            let group = &self.fitter.groups[index];
            self.splits[index].iter().map(|split| self.gains_at(group, split.pair, stride)).collect()
        };
        split_groups.par_iter().step_by(stride).map(gains_of).collect()
    }

    /// The group stands for `stride` like it.
    fn gains_at(&self, group: &VertexGroup, pair: JointPair, stride: usize) -> Gains {
        let own_count = group.influences.len().min(4);
        let candidates: Vec<SkinSlot> = group.joints(own_count).chain(self.helper_slots(pair)).collect();
        let errors = self.fitter.errors(group, &candidates, JUDGED_STRIDE);
        let error_with = |count: usize| errors.best(with_helpers(own_count, count)).map_or(0.0, |best| best.error);
        let (without, vertices) = (error_with(0), (stride * group.vertices.len()) as f32);
        Gains { pair, by_count: std::array::from_fn(|count| (without - error_with(count)) * vertices) }
    }

    /// Among `spots`, as they are fitted now.
    pub fn thinnest(&self, spots: &HashSet<VertexId>, plan: &Plan) -> Option<ThinSpot> {
        let (index, Thinnest { kept, sample }) = self.thinnest_group(spots)?;
        // What a blend loses goes by 1 − cos θ, with θ the turn from one of its joints to the next.
        let loss = |split: &Split| {
            let steps = 1 + plan.get(&split.pair).unwrap_or(&0);
            let radians = self.sites[&split.pair].turn_in(&sample.pose) / steps as f32;
            split.evenness * (1.0 - radians.cos())
        };
        let worst = self.splits[index].iter().max_by(|a, b| loss(a).total_cmp(&loss(b)));
        Some(ThinSpot { kept, to_blame: worst.map(|split| split.pair) })
    }

    /// With its number. The first wins a tie, however the threads have shared the work.
    fn thinnest_group(&self, spots: &HashSet<VertexId>) -> Option<(usize, Thinnest<'a>)> {
        let measure = |(index, group): (usize, &VertexGroup)| {
            let influences = self.fitted[index].as_deref().unwrap_or(group.influences);
            Some((index, self.fitter.thinnest(influences)?))
        };
        let at_spots =
            self.fitter.groups.par_iter().enumerate().filter(|(_, group)| spots.contains(&group.vertices[0]));
        at_spots.filter_map(measure).min_by(|(a, own), (b, other)| own.kept.total_cmp(&other.kept).then(a.cmp(b)))
    }

    pub fn finish(self) -> Reweighted {
        Reweighted { helpers: self.helpers, ..Reweighted::of(self.fitter.surface, self.fitter.by_vertex(self.fitted)) }
    }
}

/// A vertex's own joints, and the set of `count` helpers. The candidates are the own joints, then the set of one
/// helper, that of two, and so on.
fn with_helpers(own_count: usize, count: usize) -> CandidateSet {
    let first_helper = own_count + (0..count).sum::<usize>();
    (0..own_count).chain(first_helper..first_helper + count).map(|candidate| 1 << candidate).sum()
}

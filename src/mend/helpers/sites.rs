//! The pairs of joints that helpers could go between, and the recipes that they would get.

use std::collections::BTreeMap;

use glam::{Quat, Vec3};

use crate::{
    inspect::{Moment, Surface},
    math::{nearest_sign, slerp},
    model::{Drive, Influence, JointPair, Model, Recipe, Transform},
    pose::{Motion, Pose, Sampling},
};

/// Of the pairs that split the most weight.
const MOST_SITES: usize = 400;

/// A pair with a lower [`Split::evenness`] has next to all of a vertex on one side.
const LEAST_EVENNESS: f32 = 1e-3;

/// Of a vertex's joints, and of the nodes above each.
const MOST_INFLUENCES: usize = 8;
const MOST_DEPTH: usize = 32;

/// Of a joint's scale at rest. Inverse binds that give it one further off are not believed.
const MOST_SCALE_MISFIT: f32 = 0.5;

/// Of the cosine of half a turn: any nearer to the point where the way round changes, and a helper might flip.
const FLIP_CLEARANCE: f32 = 0.05;

/// Each clip is followed at this many moments or more, unless those times the pairs and nodes would pass the work.
const LEAST_MOMENTS: usize = 16;
const WORK: usize = 4_000_000;

/// A pair of joints that can have helpers.
#[derive(Clone, Copy)]
pub(super) struct HelperSite {
    /// With any share.
    recipe: Recipe,
    /// When it is turned furthest.
    pub furthest: Moment,
}

pub(super) type HelperSites = BTreeMap<JointPair, HelperSite>;

impl HelperSite {
    /// `count` of them, evenly spaced.
    pub fn recipes(self, count: usize) -> impl Iterator<Item = Recipe> {
        (1..=count).map(move |step| Recipe { share: step as f32 / (count + 1) as f32, ..self.recipe })
    }

    /// In radians, which may be over π.
    pub fn turn_in(&self, pose: &Pose) -> f32 {
        2.0 * self.recipe.turn(|node| pose.locals[node]).w.clamp(-1.0, 1.0).acos()
    }
}

/// A pair of joints that has some of a vertex's weight on each side, so that a turn between them thins the vertex.
#[derive(Clone, Copy)]
pub(super) struct Split {
    pub pair: JointPair,
    /// The product of the two sides' weights: a quarter at most.
    pub evenness: f32,
}

/// The most even first.
pub(super) fn splits(surface: &Surface, influences: &[Influence]) -> Vec<Split> {
    let (rig, influences) = (&surface.model.rig, &influences[..influences.len().min(MOST_INFLUENCES)]);
    if influences.len() < 2 {
        return Vec::new();
    }
    // By node: the weight on it and on all below it.
    let mut below = BTreeMap::<usize, f32>::new();
    for influence in influences {
        let node = surface.slots()[influence.joint].node;
        for above in std::iter::once(node).chain(rig.ancestors(node)).take(MOST_DEPTH) {
            *below.entry(above).or_default() += influence.weight;
        }
    }
    let total: f32 = influences.iter().map(|influence| influence.weight).sum();
    below.retain(|&node, &mut weight| {
        weight * (total - weight) > LEAST_EVENNESS && rig.nodes[node].parent.is_some() && !rig.is_helper(node)
    });
    let mut splits = Vec::new();
    for (&follows, &weight) in &below {
        splits.push(Split { pair: JointPair { follows, beside: None }, evenness: weight * (total - weight) });
        for (&other, &others_weight) in below.range(..follows) {
            if rig.nodes[other].parent == rig.nodes[follows].parent {
                let pair = JointPair { follows, beside: Some(other) };
                splits.push(Split { pair, evenness: weight * others_weight });
            }
        }
    }
    splits.sort_by(|a, b| b.evenness.total_cmp(&a.evenness));
    splits
}

/// A pair, with the sum of its evenness over all vertices.
struct WeightedPair<'a> {
    pair: JointPair,
    evenness: f32,
    /// The first that it was met on.
    surface: &'a Surface<'a>,
}

pub(super) fn find(model: &Model, surfaces: &[&Surface], drive: Drive) -> HelperSites {
    let mut by_pair = BTreeMap::new();
    for &surface in surfaces {
        for place in surface.places() {
            for Split { pair, evenness } in splits(surface, surface.influences(place)) {
                by_pair.entry(pair).or_insert(WeightedPair { pair, evenness: 0.0, surface }).evenness += evenness;
            }
        }
    }
    let mut pairs: Vec<WeightedPair> = by_pair.into_values().collect();
    pairs.sort_by(|a, b| b.evenness.total_cmp(&a.evenness));

    let mut recipes = Vec::new();
    for &WeightedPair { pair, surface, .. } in pairs.iter().take(MOST_SITES) {
        if let Some(from) = bound_transform(surface, pair, drive) {
            recipes.push(Recipe { pair, share: 1.0, from, towards: Quat::IDENTITY, drive });
        }
    }
    let turns = Turns::of(model, &recipes);
    let sites = recipes.iter().zip(&turns.paths).filter_map(|(&recipe, path)| turns.site(recipe, path));
    sites.map(|site| (site.recipe.pair, site)).collect()
}

/// Where the joint that is followed was on the other when the mesh was bound: by the inverse binds where they tell,
/// and else at rest. Absent if the skin or the nodes do not allow a helper there.
fn bound_transform(surface: &Surface, pair: JointPair, drive: Drive) -> Option<Transform> {
    let rig = &surface.model.rig;
    let bind_of = |node: usize| surface.slots().iter().find(|slot| slot.node == node).map(|slot| slot.node_from_mesh);
    let (node, own_bind) = (&rig.nodes[pair.follows], bind_of(pair.follows)?);
    let sibling = pair.beside.map(|other| &rig.nodes[other]);
    let has_helper = rig.helpers.iter().any(|helper| helper.recipe.pair == pair);
    if has_helper || node.shear.is_some() || sibling.is_some_and(|sibling| sibling.shear.is_some()) {
        return None;
    }
    let at_rest = sibling.is_none().then_some(node.rest);
    if drive == Drive::Constraint {
        return at_rest;
    }
    let Some(others_bind) = pair.beside.or(node.parent).and_then(bind_of) else { return at_rest };
    let bound = others_bind * own_bind.inverse();
    // A joint with no weights may have any inverse bind, and a mirrored one is not split as its node is.
    if !(bound.is_finite() && bound.matrix3.determinant() > 0.0) {
        return at_rest;
    }
    let (scale, rotation, translation) = bound.to_scale_rotation_translation();
    let rest_scale = Vec3::from(sibling.map_or(node.rest.scale, |sibling| node.rest.scale / sibling.rest.scale));
    if !((scale / rest_scale - 1.0).abs().max_element() < MOST_SCALE_MISFIT && rotation.is_finite()) {
        return at_rest;
    }
    Some(Transform { translation: translation.into(), rotation: rotation.normalize(), scale: scale.into() })
}

/// How each pair turns through the clips.
struct Turns {
    moments: Vec<Moment>,
    /// For each pair and moment. Within a clip, each has the sign that is nearer to the one before.
    paths: Vec<Vec<Quat>>,
}

impl Turns {
    fn of(model: &Model, recipes: &[Recipe]) -> Self {
        // With no clips, the one that is followed is the range of motion.
        let clip_count = model.clips.len().max(1);
        let most_moments = (WORK / (recipes.len() + model.rig.nodes.len()) / clip_count).max(2);
        let (mut moments, mut paths) = (Vec::new(), vec![Vec::<Quat>::new(); recipes.len()]);
        for index in 0..clip_count {
            let (clip, first) = (model.clip(index), moments.len());
            let motion = Motion::of(model, Some(clip), Sampling::default());
            motion.for_each_pose(clip.moments(LEAST_MOMENTS, most_moments), |time, pose| {
                for (recipe, path) in recipes.iter().zip(&mut paths) {
                    let last = path[first..].last().copied().unwrap_or(Quat::IDENTITY);
                    path.push(nearest_sign(recipe.turn(|node| pose.locals[node]), last));
                }
                moments.push(Moment { clip: index, time });
            });
        }
        Self { moments, paths }
    }

    /// Absent for a pair that goes all the way round: its helper would have to flip.
    fn site(&self, recipe: Recipe, path: &[Quat]) -> Option<HelperSite> {
        let furthest = (0..path.len()).min_by(|&a, &b| path[a].w.total_cmp(&path[b].w))?;
        let long_way = (recipe.drive == Drive::Recipe).then(|| slerp(Quat::IDENTITY, path[furthest], 0.5));
        let towards = [Quat::IDENTITY].into_iter().chain(long_way).find(|&towards| self.never_flips(path, towards))?;
        Some(HelperSite { recipe: Recipe { towards, ..recipe }, furthest: self.moments[furthest] })
    }

    /// Whether, in each clip, the path stays well on one side of where the way round nearer to `towards` changes.
    fn never_flips(&self, path: &[Quat], towards: Quat) -> bool {
        let side = |at: usize| path[at].dot(towards);
        let starts_a_clip = |at: usize| at == 0 || self.moments[at].clip != self.moments[at - 1].clip;
        (0..path.len())
            .all(|at| side(at).abs() > FLIP_CLEARANCE && (starts_a_clip(at) || side(at) * side(at - 1) > 0.0))
    }
}

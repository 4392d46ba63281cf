//! How many helpers each pair of joints gets. Both ways of choosing are greedy.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::skin_fit::{Gains, HelpedSkin, MOST_HELPERS_FOR_A_PAIR, Plan, ThinSpot};
use crate::{
    inspect::Finding,
    mend::{case::Case, fitting::fitter::ENOUGH_KEPT},
    model::{JointPair, VertexId},
};

/// In one skin. Many engines number joints with a byte.
pub(super) const MOST_JOINTS: usize = 256;

/// Of the thickness that was lacking: a round of helpers that leaves more is taken back.
const MOST_LACK_LEFT: f32 = 0.8;

/// Of all the error: a helper that takes away less is not worth a joint.
const LEAST_GAIN: f32 = 1e-4;

/// Round by round, each finding that is left gets one more helper, where its thinnest spot needs it most.
pub(super) fn fit_the_fewest(case: &Case, skins: &mut [HelpedSkin]) {
    let unhelped = case.findings.iter().filter(|finding| !has_helpers(case, finding));
    let spots_by_finding: Vec<HashSet<VertexId>> =
        unhelped.map(|finding| finding.spots.iter().map(|spot| spot.id).collect()).collect();
    let (mut plan, mut last_plan, mut last_lack) = (Plan::new(), Plan::new(), f32::INFINITY);
    for round in 0..=MOST_HELPERS_FOR_A_PAIR + 1 {
        case.progress.part(0.05, 0.55).nth_try(round, 0.35);
        let thin: Vec<ThinSpot> = spots_by_finding.iter().filter_map(|spots| too_thin(skins, spots, &plan)).collect();
        let lack: f32 = thin.iter().map(|spot| ENOUGH_KEPT - spot.kept).sum();
        if lack > MOST_LACK_LEFT * last_lack {
            return fit_all(skins, &last_plan);
        }
        (last_plan, last_lack) = (plan.clone(), lack);
        for pair in thin.iter().filter_map(|spot| spot.to_blame).collect::<BTreeSet<_>>() {
            if has_room(skins, &plan, pair) {
                *plan.entry(pair).or_default() += 1;
            }
        }
        if plan == last_plan {
            return;
        }
        fit_all(skins, &plan);
    }
}

/// One by one, each of up to `most` helpers goes where it takes away most of the error.
pub(super) fn fit_the_most_useful(skins: &mut [HelpedSkin], most: usize) {
    let mut at_vertices: Vec<Vec<Gains>> = skins.iter_mut().flat_map(HelpedSkin::try_all_helpers).collect();
    let mut plan = Plan::new();
    let least_gain = LEAST_GAIN * gains_of_one_more(&at_vertices, &plan).values().sum::<f32>();
    for _ in 0..most {
        let mut gains = gains_of_one_more(&at_vertices, &plan);
        gains.retain(|&pair, &mut gain| gain > least_gain && has_room(skins, &plan, pair));
        let Some((chosen, _)) = gains.into_iter().max_by(|(_, a), (_, b)| a.total_cmp(b)) else { break };
        let count = plan.entry(chosen).or_default();
        *count += 1;
        for at_vertex in &mut at_vertices {
            discount_rivals(at_vertex, chosen, *count);
        }
    }
    fit_all(skins, &plan);
}

fn fit_all(skins: &mut [HelpedSkin], plan: &Plan) {
    for skin in skins {
        skin.fit(plan);
    }
}

fn has_room(skins: &[HelpedSkin], plan: &Plan, pair: JointPair) -> bool {
    plan.get(&pair).is_none_or(|&count| count < MOST_HELPERS_FOR_A_PAIR)
        && skins.iter().all(|skin| !skin.has_use_for(pair) || skin.joint_count(plan) < MOST_JOINTS)
}

/// Whether an earlier `fix` has done there what it could.
fn has_helpers(case: &Case, finding: &Finding) -> bool {
    let (model, rig) = (case.model, &case.model.rig);
    let is_helped = |id: VertexId| {
        let part = &model.parts[id.part];
        model.influences(id).iter().any(|influence| rig.is_helper(model.joint_node(part, influence.joint)))
    };
    rig.helpers.iter().any(|helper| Some(helper.recipe.pair.follows) == finding.place.joint)
        || finding.spots.iter().any(|spot| is_helped(spot.id))
}

/// The thinnest of the spots in any skin, unless it is thick enough.
fn too_thin(skins: &[HelpedSkin], spots: &HashSet<VertexId>, plan: &Plan) -> Option<ThinSpot> {
    let in_each = skins.iter().filter_map(|skin| skin.thinnest(spots, plan));
    in_each.min_by(|a, b| a.kept.total_cmp(&b.kept)).filter(|spot| spot.kept < ENOUGH_KEPT)
}

/// For each pair: the error that one more helper than planned would take away.
fn gains_of_one_more(at_vertices: &[Vec<Gains>], plan: &Plan) -> BTreeMap<JointPair, f32> {
    let mut sums = BTreeMap::new();
    for Gains { pair, by_count } in at_vertices.iter().flatten() {
        let count = plan.get(pair).copied().unwrap_or(0);
        *sums.entry(*pair).or_default() += by_count.get(count + 1).map_or(0.0, |next| next - by_count[count]);
    }
    sums
}

/// What the `count`th helper of `chosen` has taken away at a vertex, another one there cannot take away again.
fn discount_rivals(at_vertex: &mut [Gains], chosen: JointPair, count: usize) {
    let Some(&Gains { by_count: taken, .. }) = at_vertex.iter().find(|gains| gains.pair == chosen) else { return };
    let most = at_vertex.iter().map(|gains| gains.by_count[MOST_HELPERS_FOR_A_PAIR]).fold(f32::MIN_POSITIVE, f32::max);
    let left = 1.0 - ((taken[count] - taken[count - 1]) / most).clamp(0.0, 1.0);
    for rival in at_vertex.iter_mut().filter(|gains| gains.pair != chosen) {
        rival.by_count = rival.by_count.map(|gain| left * gain);
    }
}

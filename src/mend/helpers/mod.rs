//! Chooses where helper joints go, so that LBS keeps the body's thickness.

mod candidates;
mod skin_fit;
mod write;

use std::collections::{BTreeMap, BTreeSet, HashSet};

use self::skin_fit::{Gains, HelpedSkin, HelperSites, MOST_FOR_A_PAIR, Plan, Thin};
use super::{
    WhyLeft,
    back_off::back_off_harm,
    case::Case,
    fitting::{
        fitter::{ENOUGH_KEPT, Goals},
        samples,
    },
    vrm,
};
use crate::{
    file::patch::Patch,
    inspect::{DUAL_QUATERNION_SKIN, Finding, Moment, Surface},
    model::{Drive, JointPair, VertexId},
};

const MOST_JOINTS: usize = 256;

/// Helpers for a skin that was made for DQS, unless a number is asked for.
const MOST_FOR_DQS: usize = 24;

/// Of those that part the most weight.
const MOST_PAIRS: usize = 400;

/// Of all the error: a helper that takes away less is not worth a joint.
const LEAST_GAIN: f32 = 1e-4;

pub(super) fn add_helpers(case: &Case, patch: &mut Patch) -> Result<(), WhyLeft> {
    let (model, drive) = (case.model, vrm::drive(case.document, case.model));
    if model.clips.is_empty() && drive == Drive::Recipe {
        return Err("the file has no clips, so nothing would move a helper; `sinew retarget` brings some in");
    }
    let has_room = |surface: &&Surface| surface.slots().len() < MOST_JOINTS && has_its_meshes_alone(case, surface);
    let surfaces: Vec<&Surface> = case.skinned_surfaces().filter(has_room).collect();
    if surfaces.is_empty() {
        return Err("no skin has both room under 256 joints and its meshes to itself");
    }
    let sites = find_sites(case, &surfaces, drive);
    let samples = samples::to_fit(model, &worst_moments(case, &sites));
    let goals = Goals::new(case, &samples);
    let mut skins: Vec<_> =
        surfaces.into_iter().map(|surface| HelpedSkin::new(case, surface, &goals, &sites)).collect();
    // Such a skin is to match DQS everywhere, and not only where it is thin.
    let is_for_dqs = case.findings.iter().any(|finding| finding.kind.code == DUAL_QUATERNION_SKIN);
    match case.helpers.or(is_for_dqs.then_some(MOST_FOR_DQS)) {
        Some(most) => {
            let plan = most_useful(&mut skins, most.saturating_sub(model.rig.helpers.len()));
            skins.iter_mut().for_each(|skin| skin.fit(&plan));
        }
        None => fit_the_fewest(case, &mut skins),
    }
    let mut skins: Vec<_> = skins.into_iter().map(HelpedSkin::finish).collect();
    if skins.iter().all(|skin| skin.weights.is_empty()) {
        return Err("the joints there have helpers already, turn all the way round, or gain nothing by one");
    }
    back_off_harm(case, &mut skins, case.progress.part(0.55, 1.0));
    write::write(case, patch, skins)?;
    match patch.helpers.is_empty() {
        true => Err("a helper there would harm the surface, or change nothing that can be seen"),
        false => Ok(()),
    }
}

/// A mesh that two skins move cannot be given the joints of one.
fn has_its_meshes_alone(case: &Case, surface: &Surface) -> bool {
    let meshes: BTreeSet<usize> = surface.parts.iter().map(|&(part, _)| case.model.parts[part].mesh).collect();
    let showing = case.document.root.nodes.iter().filter(|node| node.mesh.is_some_and(|m| meshes.contains(&m.value())));
    showing.filter_map(|node| node.skin).all(|skin| Some(skin.value()) == surface.skin)
}

fn find_sites(case: &Case, surfaces: &[&Surface], drive: Drive) -> HelperSites {
    let rig = &case.model.rig;
    let mut parted: BTreeMap<JointPair, (f32, &Surface)> = BTreeMap::new();
    for &surface in surfaces {
        for (pair, evenness) in
            surface.places().flat_map(|at| candidates::parting(rig, &surface.slots().raw, surface.influences(at)))
        {
            parted.entry(pair).or_insert((0.0, surface)).0 += evenness;
        }
    }
    let mut pairs = Vec::from_iter(parted);
    pairs.sort_by(|a, b| b.1.0.total_cmp(&a.1.0));
    let bound = |(pair, (_, surface)): (JointPair, (f32, &Surface))| {
        Some((pair, candidates::bound(rig, &surface.slots().raw, pair, drive)?))
    };
    candidates::find(case.model, &pairs.into_iter().take(MOST_PAIRS).filter_map(bound).collect(), drive)
}

/// Those of the findings, and those in which their joints are turned furthest.
fn worst_moments(case: &Case, sites: &HelperSites) -> Vec<Moment> {
    let mut moments = Vec::new();
    for place in case.findings.iter().map(|finding| &finding.place) {
        moments.extend(place.moment());
        let site = place.joint.and_then(|follows| sites.get(&JointPair { follows, beside: None }));
        moments.extend(site.map(|site| site.furthest));
    }
    moments.dedup();
    moments
}

fn has_room(skins: &[HelpedSkin], plan: &Plan, pair: JointPair) -> bool {
    plan.get(&pair).is_none_or(|&count| count < MOST_FOR_A_PAIR)
        && skins.iter().all(|skin| !skin.poses(pair) || skin.joint_count(plan) < MOST_JOINTS)
}

/// Whether an earlier `fix` has done there what it could.
fn has_helpers(case: &Case, finding: &Finding) -> bool {
    let (model, rig) = (case.model, &case.model.rig);
    let is_helped = |id: VertexId| {
        let part = &model.parts[id.part];
        let mut influences = model.influences(id).iter();
        influences.any(|influence| rig.is_helper(model.joint_node(part, influence.joint)))
    };
    rig.helpers.iter().any(|helper| Some(helper.recipe.pair.follows) == finding.place.joint)
        || finding.spots.iter().any(|spot| is_helped(spot.id))
}

/// Round by round, each finding that is left gets one more helper, where its thinnest spot needs it most.
fn fit_the_fewest(case: &Case, skins: &mut [HelpedSkin]) {
    let unhelped = case.findings.iter().filter(|finding| !has_helpers(case, finding));
    let spots: Vec<HashSet<VertexId>> =
        unhelped.map(|finding| finding.spots.iter().map(|spot| spot.id).collect()).collect();
    let (mut plan, mut last_plan, mut last_lack) = (Plan::new(), Plan::new(), f32::INFINITY);
    for round in 0..=MOST_FOR_A_PAIR + 1 {
        case.progress.part(0.05, 0.55).nth_try(round, 0.35);
        let thinnest = |spots| {
            let in_each = skins.iter().filter_map(|skin| skin.thinnest(spots, &plan));
            in_each.min_by(|a, b| a.kept.total_cmp(&b.kept)).filter(|thin| thin.kept < ENOUGH_KEPT)
        };
        let thin: Vec<Thin> = spots.iter().filter_map(thinnest).collect();
        let lack: f32 = thin.iter().map(|thin| ENOUGH_KEPT - thin.kept).sum();
        if lack > 0.8 * last_lack {
            // The last round's helpers were not worth having.
            return skins.iter_mut().for_each(|skin| skin.fit(&last_plan));
        }
        (last_plan, last_lack) = (plan.clone(), lack);
        for pair in thin.iter().filter_map(|thin| thin.to_blame).collect::<BTreeSet<_>>() {
            if has_room(skins, &plan, pair) {
                *plan.entry(pair).or_default() += 1;
            }
        }
        if plan == last_plan {
            return;
        }
        skins.iter_mut().for_each(|skin| skin.fit(&plan));
    }
}

/// One by one, each goes where it takes away most of the error.
fn most_useful(skins: &mut [HelpedSkin], most: usize) -> Plan {
    let mut at_points: Vec<Vec<(JointPair, Gains)>> = skins.iter_mut().flat_map(HelpedSkin::gains).collect();
    let (mut plan, mut least) = (Plan::new(), None);
    for _ in 0..most {
        let mut sums: BTreeMap<JointPair, f32> = BTreeMap::new();
        for &(pair, gains) in at_points.iter().flatten() {
            let count = plan.get(&pair).copied().unwrap_or(0);
            *sums.entry(pair).or_default() += gains.get(count + 1).map_or(0.0, |next| next - gains[count]);
        }
        let least = *least.get_or_insert(LEAST_GAIN * sums.values().sum::<f32>());
        let open = sums.into_iter().filter(|&(pair, gain)| gain > least && has_room(skins, &plan, pair));
        let Some((chosen, _)) = open.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
        let count = *plan.entry(chosen).and_modify(|count| *count += 1).or_insert(1);
        at_points.iter_mut().for_each(|pairs| discount_rivals(pairs, chosen, count));
    }
    plan
}

/// What a helper has taken away at a point, another one there cannot take away again.
fn discount_rivals(pairs: &mut [(JointPair, Gains)], chosen: JointPair, count: usize) {
    let Some(&(_, taken)) = pairs.iter().find(|(pair, _)| *pair == chosen) else { return };
    let most = pairs.iter().map(|(_, gains)| gains[MOST_FOR_A_PAIR]).fold(f32::MIN_POSITIVE, f32::max);
    let left = 1.0 - ((taken[count] - taken[count - 1]) / most).clamp(0.0, 1.0);
    for (_, gains) in pairs.iter_mut().filter(|(pair, _)| *pair != chosen) {
        *gains = gains.map(|gain| left * gain);
    }
}

//! Adds helper joints, so that LBS keeps the body's thickness.
//!
//! LBS thins a vertex by the angle between the joints that it blends. A joint halfway between two halves that angle
//! (Mohr and Gleicher, 2003). `sites` finds where helpers can go, `plan` chooses among those, `skin_fit` fits the weights
//! to a plan, and `write` puts the result into the patch.

mod plan;
mod sites;
mod skin_fit;
mod write;

use std::collections::BTreeSet;

use self::{plan::MOST_JOINTS, sites::HelperSites, skin_fit::HelpedSkin};
use super::{
    WhyLeft,
    back_off::back_off_harm,
    case::Case,
    fitting::{fitter::Goals, samples},
    vrm,
};
use crate::{
    file::patch::Patch,
    inspect::{DUAL_QUATERNION_SKIN, Moment, Surface},
    model::{Drive, JointPair},
};

/// Helpers for a skin that was made for DQS, unless a number is asked for.
const MOST_FOR_DQS: usize = 24;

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
    let sites = sites::find(model, &surfaces, drive);
    let samples = samples::to_fit(model, &worst_moments(case, &sites));
    let goals = Goals::new(case, &samples);
    let mut skins: Vec<_> =
        surfaces.into_iter().map(|surface| HelpedSkin::new(case, surface, &goals, &sites)).collect();
    // Such a skin is to match DQS everywhere, and not only where it is thin.
    let is_for_dqs = case.findings.iter().any(|finding| finding.kind.code == DUAL_QUATERNION_SKIN);
    match case.helpers.or(is_for_dqs.then_some(MOST_FOR_DQS)) {
        Some(most) => plan::fit_the_most_useful(&mut skins, most.saturating_sub(model.rig.helpers.len())),
        None => plan::fit_the_fewest(case, &mut skins),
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

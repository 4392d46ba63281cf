//! Brings every vertex down to four weights, fitted to the motion.

use std::collections::HashSet;

use crate::{
    file::patch::Patch,
    indices::SkinSlot,
    mend::{
        STRAYS, WhyLeft,
        back_off::back_off_harm,
        case::{Case, heaviest},
        fitting::{
            fitter::{Fitter, Goals, VertexGroup},
            least_squares::MOST_CANDIDATES,
            reweighted::Reweighted,
            samples,
        },
    },
    model::VertexId,
};

/// It does all meshes, since one that is left with a second set of weights is cut by the engine after all.
pub(crate) fn refit(case: &Case, patch: &mut Patch) -> Result<(), WhyLeft> {
    let samples = samples::to_fit(case.model, &[]);
    let (goals, mut skins) = (Goals::new(case, &samples), Vec::new());
    let banned = banned_nodes(case);
    for surface in case.skinned_surfaces() {
        for &(part, _) in &surface.parts {
            let id = case.primitive_id(part);
            if case.document.weight_sets(id).any(|(set, _)| set > 0) {
                patch.weights.entry(id).or_default();
            }
        }
        let fitter = Fitter::new(case, surface, &goals);
        let candidates = |group: &VertexGroup| {
            let is_allowed = |&joint: &SkinSlot| !banned.contains(&(group.vertices[0], surface.slots()[joint].node));
            group.joints(MOST_CANDIDATES).filter(is_allowed).collect()
        };
        let mut fitted = fitter.fit(|_, group| (group.influences.len() > 4).then(|| candidates(group)));
        // Where the joints never part, there is nothing to fit to, and cutting loses nothing.
        for (fitted, group) in fitted.iter_mut().zip(&fitter.groups).filter(|(_, group)| group.influences.len() > 4) {
            fitted.get_or_insert_with(|| heaviest(group.influences.to_vec(), 4));
        }
        skins.push(Reweighted::of(surface, fitter.by_vertex(fitted)));
    }
    back_off_harm(case, &mut skins, case.progress.part(0.5, 1.0));
    skins.into_iter().for_each(|skin| case.set_weights(patch, skin.weights));
    Ok(())
}

/// Each with a vertex on which an earlier try has left it stray.
fn banned_nodes(case: &Case) -> HashSet<(VertexId, usize)> {
    let mut banned = HashSet::new();
    for stray in case.findings.iter().filter(|finding| STRAYS.is_for(finding)) {
        banned.extend(stray.spots.iter().filter_map(|spot| Some((spot.id, stray.place.joint?))));
    }
    banned
}

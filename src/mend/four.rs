//! Brings every vertex down to four weights, fitted to the motion.

use super::{
    Excuse,
    case::{Case, heaviest},
    fit::{Fitter, Goals},
    restraint::restrain,
    reweighted::Reweighted,
    samples,
    solve::MOST_CANDIDATES,
};
use crate::file::patch::Patch;

/// It does all meshes, since one that is left with a second set of weights is cut by the engine after all.
pub(super) fn refit(case: &Case, patch: &mut Patch) -> Result<(), Excuse> {
    let samples = samples::to_fit(case.model, &[]);
    let (goals, mut skins) = (Goals::new(case, &samples), Vec::new());
    for surface in case.skinned_surfaces() {
        for &(part, _) in &surface.parts {
            let id = case.primitive_id(part);
            if case.document.weight_sets(id).any(|(set, _)| set > 0) {
                patch.weights.entry(id).or_default();
            }
        }
        let fitter = Fitter::new(case, surface, &goals);
        let mut fitted =
            fitter.fit(|_, point| (point.influences.len() > 4).then(|| point.joints(MOST_CANDIDATES).collect()));
        // Where the joints never part, there is nothing to fit to, and cutting loses nothing.
        for (fitted, point) in fitted.iter_mut().zip(&fitter.points).filter(|(_, point)| point.influences.len() > 4) {
            fitted.get_or_insert_with(|| heaviest(point.influences.to_vec(), 4));
        }
        skins.push(Reweighted::of(surface, fitter.by_vertex(fitted)));
    }
    restrain(case, &mut skins, case.progress.part(0.5, 1.0));
    skins.into_iter().for_each(|skin| case.set_weights(patch, skin.weights));
    Ok(())
}

//! Gives both sides of a seam the weights of the side that fits in better.

use std::collections::BTreeSet;

use crate::{
    file::patch::Patch,
    mend::{
        WhyLeft,
        case::{Case, NewWeights, around, mixed},
    },
    model::Influence,
};

/// Of one place on a seam.
const MOST_SIDES: usize = 16;

pub(crate) fn close(case: &Case, patch: &mut Patch) -> Result<(), WhyLeft> {
    for surface in case.skinned_surfaces() {
        let spots = case.findings.iter().flat_map(|finding| &finding.spots);
        let cracked: BTreeSet<usize> = spots.filter_map(|spot| surface.number_of(spot.id)).collect();
        let influences = |vertex: usize| surface.influences_of(surface.vertices[vertex]);
        let mut changes = NewWeights::new();
        for place in cracked.iter().map(|&vertex| surface.place_of[vertex]).collect::<BTreeSet<_>>() {
            let sides = surface.members(place).filter(|vertex| cracked.contains(vertex));
            let sides: Vec<&[Influence]> = sides.take(MOST_SIDES).map(influences).collect();
            let expected = mixed(around(surface, place).map(|(next, weight)| (surface.influences(next), weight)));
            let misfit = |side: &&&[Influence]| difference(side, &expected);
            let Some(best) = sides.iter().min_by(|a, b| misfit(a).total_cmp(&misfit(b))) else { continue };
            // Whatever went along with one of the sides has to go on doing so.
            let joined = surface
                .members(place)
                .filter(|&vertex| cracked.contains(&vertex) || sides.contains(&influences(vertex)));
            changes.extend(joined.map(|vertex| (surface.vertices[vertex], best.to_vec())));
        }
        case.set_weights(patch, changes);
    }
    Ok(())
}

/// Weight on a joint that the neighbours hardly have counts most, since that is what a stroke on one side adds.
fn difference(own: &[Influence], expected: &[Influence]) -> f32 {
    let shared = |influence: &Influence| (influence.weight * Influence::weight_in(expected, influence.joint)).sqrt();
    1.0 - Influence::heaviest(own).iter().map(shared).sum::<f32>()
}

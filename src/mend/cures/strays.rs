//! Takes a stray joint's weight off its vertices.

use std::collections::{BTreeMap, BTreeSet};

use super::weight_inpainting::filled;
use crate::{
    file::patch::Patch,
    mend::{
        WhyLeft,
        case::{Case, NewWeights, normalised},
    },
};

/// With less than this left of its own, a vertex takes its neighbours' weights.
const LEAST_LEFT: f32 = 0.05;

pub(crate) fn remove(case: &Case, patch: &mut Patch) -> Result<(), WhyLeft> {
    for surface in case.skinned_surfaces() {
        // By vertex.
        let mut stray_nodes: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for finding in case.findings {
            let vertices = finding.spots.iter().filter_map(|spot| surface.number_of(spot.id));
            vertices.for_each(|vertex| stray_nodes.entry(vertex).or_default().extend(finding.place.joint));
        }
        let (mut changes, mut emptied) = (NewWeights::new(), BTreeSet::new());
        for (&vertex, nodes) in &stray_nodes {
            let id = surface.vertices[vertex];
            let mut left = surface.influences_of(id).to_vec();
            left.retain(|influence| !nodes.contains(&surface.slots()[influence.joint].node));
            if left.iter().map(|influence| influence.weight).sum::<f32>() >= LEAST_LEFT {
                changes.insert(id, normalised(left));
            } else {
                emptied.insert(vertex);
            }
        }
        changes.extend(filled(surface, &changes, &emptied));
        case.set_weights(patch, changes);
    }
    Ok(())
}

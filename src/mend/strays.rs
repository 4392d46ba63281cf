//! Takes a stray joint's weight off its vertices.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    Excuse,
    case::{Case, NewWeights, around, heaviest, mixed},
};
use crate::{file::patch::Patch, inspect::Surface, model::Influence};

/// With less than this left of its own, a vertex takes its neighbours' weights.
const LEAST_LEFT: f32 = 0.05;

/// A hole is filled from its rim inwards, one ring a round, and smoothed all the while.
const ROUNDS: usize = 64;

pub(super) fn remove(case: &Case, patch: &mut Patch) -> Result<(), Excuse> {
    for surface in case.skinned_surfaces() {
        // By vertex.
        let mut stray_nodes: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for finding in case.findings {
            let vertices = finding.spots.iter().filter_map(|spot| surface.number_of(spot.id));
            vertices.for_each(|vertex| stray_nodes.entry(vertex).or_default().extend(finding.place.joint));
        }
        let (mut changes, mut emptied) = (NewWeights::new(), Vec::new());
        for (&vertex, nodes) in &stray_nodes {
            let id = surface.vertices[vertex];
            let slots = &case.model.rig.slots[case.model.parts[id.part].slots.clone()];
            let mut left = surface.influences_of(id).to_vec();
            left.retain(|influence| !nodes.contains(&slots[influence.joint as usize].node));
            if left.iter().map(|influence| influence.weight).sum::<f32>() >= LEAST_LEFT {
                changes.insert(id, heaviest(left, usize::MAX));
            } else {
                emptied.push(vertex);
            }
        }
        let filled = fill(surface, &changes, &emptied.iter().map(|&vertex| surface.place_of[vertex]).collect());
        let filling =
            |&vertex: &usize| Some((surface.vertices[vertex], filled.get(&surface.place_of[vertex])?.clone()));
        changes.extend(emptied.iter().filter_map(filling));
        case.set_weights(patch, changes);
    }
    Ok(())
}

/// Weights for each of the `holes`, by place.
fn fill(surface: &Surface, changes: &NewWeights, holes: &BTreeSet<usize>) -> BTreeMap<usize, Vec<Influence>> {
    let sound = |place: usize| changes.get(&surface.first_id(place)).map_or(surface.influences(place), Vec::as_slice);
    let mut filled: BTreeMap<usize, Vec<Influence>> = BTreeMap::new();
    for _ in 0..ROUNDS {
        let known =
            |place| if holes.contains(&place) { filled.get(&place).map(Vec::as_slice) } else { Some(sound(place)) };
        let mean = |place| mixed(around(surface, place).filter_map(|(next, say)| Some((known(next)?, say))));
        let means = holes.iter().map(|&place| (place, heaviest(mean(place), 4)));
        filled = means.filter(|(_, influences)| !influences.is_empty()).collect();
    }
    // A piece of its own, such as a button, goes as one with what it touches.
    let (loose, pieces): (Vec<usize>, _) =
        (holes.iter().copied().filter(|place| !filled.contains_key(place)).collect(), surface.pieces());
    let mut hosts: BTreeMap<usize, Option<usize>> = BTreeMap::new();
    for place in loose {
        let distance = |&other: &usize| surface.positions[other].distance_squared(surface.positions[place]);
        let others = surface.places().filter(|other| !holes.contains(other));
        let host =
            hosts.entry(pieces[place]).or_insert_with(|| others.min_by(|a, b| distance(a).total_cmp(&distance(b))));
        filled.extend(host.map(|host| (place, sound(host).to_vec())));
    }
    filled
}

//! Weights for vertices that have none to trust, from the surface around them.

use std::collections::{BTreeMap, BTreeSet};

use super::case::{NewWeights, around, heaviest, mixed};
use crate::{
    inspect::{Points, Surface},
    math::Bounds,
    model::Influence,
};

/// A hole is filled from its rim inwards, one ring a round, and smoothed all the while.
const ROUNDS: usize = 64;

/// Of the surface's size.
const SMALL: f32 = 0.05;

/// For each of the `emptied` vertices, unless the surface has no others. `changes` are to other vertices.
pub(super) fn filled(surface: &Surface, changes: &NewWeights, emptied: &BTreeSet<usize>) -> NewWeights {
    let sound = |place: usize| {
        let id = surface.vertices[surface.members(place).find(|vertex| !emptied.contains(vertex))?];
        Some(changes.get(&id).map_or(Influence::heaviest(surface.influences_of(id)), Vec::as_slice))
    };
    let places = emptied.iter().map(|&vertex| surface.place_of[vertex]);
    let holes: BTreeSet<usize> = places.filter(|&place| sound(place).is_none()).collect();

    let mut filling: BTreeMap<usize, Vec<Influence>> = BTreeMap::new();
    for _ in 0..ROUNDS {
        let known = |place| sound(place).or_else(|| filling.get(&place).map(Vec::as_slice));
        let mean = |place| mixed(around(surface, place).filter_map(|(next, say)| Some((known(next)?, say))));
        let means = holes.iter().map(|&place| (place, heaviest(mean(place), 4)));
        filling = means.filter(|(_, influences)| !influences.is_empty()).collect();
    }
    let unreached: Vec<usize> = holes.into_iter().filter(|place| !filling.contains_key(place)).collect();
    for (place, host) in hosts(surface, &unreached, |place| sound(place).is_some() || filling.contains_key(&place)) {
        let influences = sound(host).map_or_else(|| filling[&host].clone(), <[_]>::to_vec);
        filling.insert(place, influences);
    }

    let of_vertex = |&vertex: &usize| {
        let place = surface.place_of[vertex];
        Some((surface.vertices[vertex], sound(place).or_else(|| Some(filling.get(&place)?))?.to_vec()))
    };
    emptied.iter().filter_map(of_vertex).collect()
}

/// For each of `places`, the nearest that has weights to give. A small piece of its own, such as a button, goes as one
/// with the spot that it is nearest to.
fn hosts(surface: &Surface, places: &[usize], has_weights: impl Fn(usize) -> bool) -> Vec<(usize, usize)> {
    if places.is_empty() {
        return Vec::new();
    }
    let (positions, pieces) = (&surface.positions, surface.pieces());
    let weighted =
        Points::new(surface.places().filter(|&place| has_weights(place)).map(|place| (positions[place], place)));
    let mut hosts: Vec<_> =
        places.iter().filter_map(|&place| Some((place, weighted.nearest(positions[place])?))).collect();
    let distance = |&(place, host): &(usize, usize)| positions[place].distance(positions[host]);
    hosts.sort_by(|a, b| pieces[a.0].cmp(&pieces[b.0]).then(distance(a).total_cmp(&distance(b))));
    let whole: Bounds = positions.iter().copied().collect();
    for piece in hosts.chunk_by_mut(|a, b| pieces[a.0] == pieces[b.0]) {
        let (bounds, (_, nearest)): (Bounds, _) =
            (piece.iter().map(|&(place, _)| positions[place]).collect(), piece[0]);
        if bounds.extent().length() < SMALL * whole.size() {
            piece.iter_mut().for_each(|(_, host)| *host = nearest);
        }
    }
    hosts
}

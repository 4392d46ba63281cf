//! Weights for vertices that have none to trust, from the surface around them.
//!
//! A hole takes the mean of its neighbours over and over, which is Laplacian smoothing with the rim held. A piece that has
//! no rim takes the weights of the nearest surface, as a rigger's weight transfer does.

use std::collections::{BTreeMap, BTreeSet};

use glam::Vec3;

use crate::{
    indices::PlaceId,
    inspect::{Faces, Points, Surface},
    mend::case::{NewWeights, around, heaviest, mixed},
    model::Influence,
};

/// A hole is filled from its rim inwards, one ring a round, and smoothed all the while.
const ROUNDS: usize = 64;

/// Times the distance from the surface.
const BLUR: f32 = 2.0;

/// The weights that a place has taken from a surface, and how far away that is.
struct Transfer {
    place: PlaceId,
    influences: Vec<Influence>,
    distance: f32,
}

/// For each of the `emptied` vertices, unless the surface has no others. `changes` are to other vertices.
pub(crate) fn filled(surface: &Surface, changes: &NewWeights, emptied: &BTreeSet<usize>) -> NewWeights {
    let sound = |place: PlaceId| {
        let id = surface.vertices[surface.members(place).find(|vertex| !emptied.contains(vertex))?];
        Some(changes.get(&id).map_or(Influence::heaviest(surface.influences_of(id)), Vec::as_slice))
    };
    let places = emptied.iter().map(|&vertex| surface.place_of[vertex]);
    let holes: BTreeSet<PlaceId> = places.filter(|&place| sound(place).is_none()).collect();

    let mut filling: BTreeMap<PlaceId, Vec<Influence>> = BTreeMap::new();
    for _ in 0..ROUNDS {
        let known = |place| sound(place).or_else(|| filling.get(&place).map(Vec::as_slice));
        let mean = |place| mixed(around(surface, place).filter_map(|(next, weight)| Some((known(next)?, weight))));
        let means = holes.iter().map(|&place| (place, heaviest(mean(place), 4)));
        filling = means.filter(|(_, influences)| !influences.is_empty()).collect();
    }
    let unreached: Vec<PlaceId> = holes.into_iter().filter(|place| !filling.contains_key(place)).collect();
    let transferred = transferred(surface, &unreached, |place| sound(place).or_else(|| Some(filling.get(&place)?)));
    filling.extend(transferred);

    let of_vertex = |&vertex: &usize| {
        let place = surface.place_of[vertex];
        Some((surface.vertices[vertex], sound(place).or_else(|| Some(filling.get(&place)?))?.to_vec()))
    };
    emptied.iter().filter_map(of_vertex).collect()
}

/// For places on pieces of their own, such as a button or a belt: the weights at the nearest point of the surface that
/// has any. They are blurred the more the further away that is, so that a pouch and its flap stay together.
fn transferred<'w>(
    surface: &Surface,
    places: &[PlaceId],
    known: impl Fn(PlaceId) -> Option<&'w [Influence]>,
) -> Vec<(PlaceId, Vec<Influence>)> {
    if places.is_empty() {
        return Vec::new();
    }
    let positions = &surface.positions;
    let points =
        Points::new(surface.places().filter(|&place| known(place).is_some()).map(|place| (positions[place], place)));
    let weighted = surface.faces().filter(|face| face.iter().all(|&place| known(place).is_some()));
    let faces = Faces::new(weighted.map(|face| (face.map(|place| positions[place]), face)));
    let of_place = |&place: &PlaceId| {
        let (position, nearest) = (positions[place], points.nearest(positions[place])?);
        let touch = faces.touch(position, position.distance(positions[nearest]), |_| true);
        let distance = touch.as_ref().map_or(position.distance(positions[nearest]), |touch| touch.distance);
        let (corners, shares) = touch.map_or(([nearest; 3], Vec3::X), |touch| (touch.label, touch.shares));
        let blend =
            corners.into_iter().zip(shares.to_array()).filter_map(|(corner, share)| Some((known(corner)?, share)));
        Some(Transfer { place, influences: heaviest(mixed(blend), 4), distance })
    };
    let transfers: Vec<Transfer> = places.iter().filter_map(of_place).collect();
    let others = Points::new(transfers.iter().map(|transfer| (positions[transfer.place], transfer)));
    let blurred = |own: &Transfer| {
        let (position, reach) = (positions[own.place], BLUR * own.distance);
        let weight = |other: &Transfer| (1.0 - positions[other.place].distance(position) / reach).max(0.0).powi(2);
        let around = others.around(position, reach).filter(|other| other.place != own.place);
        let shares = around.map(|other| (other.influences.as_slice(), weight(other)));
        (own.place, heaviest(mixed(shares.chain([(own.influences.as_slice(), 1.0)])), 4))
    };
    transfers.iter().map(blurred).collect()
}

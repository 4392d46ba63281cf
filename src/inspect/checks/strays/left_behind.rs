//! Whole pieces, such as an eye or a button, on a joint that the body may walk away from.
//!
//! Nothing joins such a piece to other joints' weights, so its hosts are the joints of what it touches.

use std::cell::OnceCell;

use super::islands::Island;
use crate::{
    indices::PlaceId,
    inspect::{Certainty, Faces, Skeleton, Surface, probe::Subject},
    math::Bounds,
    model::{Channel, Model},
};

/// All of the model's size.
const TOUCHING: f32 = 0.02;
const SMALL: f32 = 0.1;
const ON_THE_FLOOR: f32 = 0.005;

const PLACES_TRIED: usize = 32;
const MOST_PIECES: usize = 2000;

pub(super) fn find_hosts(subject: &Subject, surface: &Surface, skeleton: &Skeleton, islands: &mut [Island]) {
    let (rig, size) = (&subject.model.rig, subject.size / surface.scale);
    let (keyed, rest, faces) = (OnceCell::new(), OnceCell::new(), OnceCell::new());
    let is_still =
        |node: usize| !subject.model.clips.is_empty() && !keyed.get_or_init(|| keyed_nodes(subject.model))[node];
    let is_on_its_own =
        |island: &&mut Island| island.hosts.is_empty() && skeleton.weighted_parents[island.joint].is_none();
    for island in islands.iter_mut().filter(is_on_its_own).take(MOST_PIECES) {
        let slot = skeleton.slots[island.joint];
        let bounds: Bounds = island.places.iter().map(|&place| surface.positions[place]).collect();
        let is_small = bounds.size() < SMALL * size;
        let may_stay_behind = match is_small {
            true => skeleton.parents[island.joint].is_none() || is_still(slot.node),
            false => is_still(slot.node) && rig.near_ancestors(slot.node).all(is_still),
        };
        if !may_stay_behind {
            continue;
        }
        island.is_apart = true;
        let faces: &Faces<[PlaceId; 3]> = faces
            .get_or_init(|| Faces::new(surface.faces().map(|face| (face.map(|place| surface.positions[place]), face))));
        let is_others = |face: [PlaceId; 3]| face.iter().all(|&place| surface.owner(place) != island.joint);
        for &place in island.places.iter().step_by(island.places.len().div_ceil(PLACES_TRIED)) {
            if let Some(touch) = faces.touch(surface.positions[place], TOUCHING * size, is_others) {
                *island
                    .hosts
                    .entry(skeleton.helped[surface.owner(touch.label[touch.shares.max_position()])])
                    .or_default() += 1;
            }
        }
        let world_from_mesh = rest.get_or_init(|| rig.rest_world_matrices())[slot.node] * slot.node_from_mesh;
        let is_on_the_floor = |&place: &PlaceId| {
            world_from_mesh.transform_point3(surface.positions[place]).y < subject.floor + ON_THE_FLOOR * subject.size
        };
        if !is_small || island.places.iter().any(is_on_the_floor) {
            island.certainty = Certainty::Doubtful("a piece that is large, or on the floor, may be a prop");
        }
    }
}

/// For each node, whether any clip or constraint moves it on its parent.
fn keyed_nodes(model: &Model) -> Vec<bool> {
    let mut keyed = Vec::from_iter(model.rig.nodes.iter().map(|node| node.is_constrained));
    let changes = |channel: &&Channel| (1..channel.times.len()).any(|key| channel.value(key) != channel.value(0));
    let channels = model.clips.iter().flat_map(|clip| &clip.channels).filter(|channel| channel.property.is_transform());
    channels.filter(changes).for_each(|channel| keyed[channel.node] = true);
    keyed
}

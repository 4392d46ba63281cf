//! The patches in which a joint's weight lies on a surface.

use std::collections::BTreeMap;

use crate::{
    indices::{PerPlace, PlaceId, SkinSlot},
    inspect::{Certainty, Skeleton, Surface},
    model::Influence,
};

/// A lighter weight joins no islands.
const LEAST_WEIGHT: f32 = 0.004;

/// Connected places that all have weight on one joint.
pub(super) struct Island {
    pub joint: SkinSlot,
    pub places: Vec<PlaceId>,
    /// The sum of those weights, and the largest.
    pub mass: f32,
    pub peak: f32,
    /// Its hosts are the joints among whose weights it lies: the heaviest other one of each place on it and around
    /// it. Each comes with how often it is.
    pub hosts: BTreeMap<SkinSlot, usize>,
    /// The place that is nearest to the joint's bone, and how far that is.
    pub nearest: PlaceId,
    pub from_bone: f32,
    /// Whether it is a whole piece, whose hosts are only what it touches.
    pub is_apart: bool,
    /// That it is a fault, if it is stray.
    pub certainty: Certainty,
}

impl Island {
    pub fn share_of_hosts(&self, counts: impl Fn(SkinSlot) -> bool) -> f32 {
        let counted: usize = self.hosts.iter().filter(|&(&host, _)| counts(host)).map(|(_, count)| count).sum();
        counted as f32 / self.hosts.values().sum::<usize>() as f32
    }

    pub fn main_host(&self) -> Option<SkinSlot> {
        self.hosts.iter().max_by_key(|&(_, count)| count).map(|(&host, _)| host)
    }
}

pub(super) fn islands(surface: &Surface, skeleton: &Skeleton) -> Vec<Island> {
    let mut islands = Vec::new();
    // For each place, a bit for each of its influences that is on an island already.
    let mut taken = PerPlace::from(vec![0_u16; surface.positions.len()]);
    let mut take = |place: PlaceId, joint: SkinSlot| {
        let rank = surface.influences(place).iter().position(|i| i.joint == joint && i.weight >= LEAST_WEIGHT)?;
        let was_free = taken[place] & 1 << rank == 0;
        taken[place] |= 1 << rank;
        was_free.then_some(place)
    };
    for start in surface.places() {
        for &Influence { joint, .. } in surface.influences(start) {
            let (mut places, mut visited) = (Vec::from_iter(take(start, joint)), 0);
            while let Some(&place) = places.get(visited) {
                places.extend(surface.neighbours(place).filter_map(|next| take(next, joint)));
                visited += 1;
            }
            if !places.is_empty() {
                islands.push(measure(surface, skeleton, joint, places));
            }
        }
    }
    islands
}

fn measure(surface: &Surface, skeleton: &Skeleton, joint: SkinSlot, places: Vec<PlaceId>) -> Island {
    let weight = |place: PlaceId| Influence::weight_in(surface.influences(place), joint);
    let (mut mass, mut peak, mut hosts) = (0.0, 0.0_f32, BTreeMap::new());
    let (mut nearest, mut from_bone) = (places[0], f32::INFINITY);
    for &place in &places {
        (mass, peak) = (mass + weight(place), peak.max(weight(place)));
        let distance = skeleton.distance_to_bone(joint, surface.positions[place]);
        if distance < from_bone {
            (nearest, from_bone) = (place, distance);
        }
        let around = surface.neighbours(place).filter(|&next| weight(next) < LEAST_WEIGHT);
        for host in around.chain([place]).filter_map(|place| heaviest_other(surface.influences(place), joint)) {
            *hosts.entry(skeleton.helped[host]).or_default() += 1;
        }
    }
    Island { joint, places, mass, peak, hosts, nearest, from_bone, is_apart: false, certainty: Certainty::Sure }
}

pub(super) fn heaviest_other(influences: &[Influence], joint: SkinSlot) -> Option<SkinSlot> {
    influences.iter().map(|influence| influence.joint).find(|&other| other != joint)
}

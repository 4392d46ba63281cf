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
    /// The heaviest other joint of each place on it and around it, and how often each is.
    pub hosts: BTreeMap<SkinSlot, usize>,
    /// The least distance from the joint's bone, and the place that has it.
    pub nearest: (f32, PlaceId),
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
    let (mut mass, mut peak, mut hosts, mut nearest) = (0.0, 0.0_f32, BTreeMap::new(), (f32::INFINITY, places[0]));
    for &place in &places {
        (mass, peak) = (mass + weight(place), peak.max(weight(place)));
        let distance = skeleton.distance_to_bone(joint, surface.positions[place]);
        if distance < nearest.0 {
            nearest = (distance, place);
        }
        let around = surface.neighbours(place).filter(|&next| weight(next) < LEAST_WEIGHT);
        for host in around.chain([place]).filter_map(|place| heaviest_other(surface.influences(place), joint)) {
            *hosts.entry(skeleton.helped[host]).or_default() += 1;
        }
    }
    Island { joint, places, mass, peak, hosts, nearest, is_apart: false, certainty: Certainty::Sure }
}

pub(super) fn heaviest_other(influences: &[Influence], joint: SkinSlot) -> Option<SkinSlot> {
    influences.iter().map(|influence| influence.joint).find(|&other| other != joint)
}

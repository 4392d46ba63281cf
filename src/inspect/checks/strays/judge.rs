//! Which islands of weight are stray.
//!
//! A joint's weight lies on the surface in islands. One of them is its home. Any other has to be explained: by
//! lying among the weights of the joint's parent or child, as on a sleeve or a skirt, or by lying on its own bone.

use std::{
    cell::Cell,
    collections::{BTreeMap, HashSet},
};

use super::{
    islands::{Island, islands},
    left_behind, loose_joints,
};
use crate::{
    indices::{PerPlace, PlaceId, SkinSlot},
    inspect::{
        Skeleton, Surface,
        geometry::mirror::{Mirror, Mirrors, are_alike},
        probe::Subject,
    },
    model::Influence,
};

pub(super) struct Judge<'a> {
    subject: &'a Subject<'a>,
    surface: &'a Surface<'a>,
    /// With loose joints attached to their limbs.
    skeleton: Skeleton<'a>,
    hierarchy: Skeleton<'a>,
    mirrors: Mirrors<'a>,
    pieces: PerPlace<usize>,
    /// The model's, in the units of the mesh.
    size: f32,
    /// A search through space costs a pass over the whole surface, so there are only so many.
    searches_left: Cell<usize>,
}

impl<'a> Judge<'a> {
    pub fn new(subject: &'a Subject<'a>, surface: &'a Surface<'a>) -> Self {
        let hierarchy = Skeleton::of(surface);
        let mut skeleton = hierarchy.clone();
        loose_joints::attach(subject, surface, &mut skeleton);
        Self {
            subject,
            surface,
            skeleton,
            hierarchy,
            mirrors: Mirrors::of(surface),
            pieces: surface.pieces(),
            size: subject.size / surface.scale,
            searches_left: Cell::new(400),
        }
    }

    pub fn strays(&self) -> Vec<Island> {
        let mut islands = islands(self.surface, &self.skeleton);
        // A helper's weights were fitted, not painted.
        islands.retain(|island| self.skeleton.helped[island.joint] == island.joint);
        islands.sort_by_key(|island| island.joint);
        left_behind::find_hosts(self.subject, self.surface, &self.skeleton, &mut islands);

        let homes: BTreeMap<SkinSlot, &Island> =
            islands.chunk_by(|a, b| a.joint == b.joint).map(|own| (own[0].joint, self.home(own))).collect();
        let verdicts: Vec<bool> = islands.iter().map(|island| self.is_stray(island, homes[&island.joint])).collect();
        islands.into_iter().zip(verdicts).filter_map(|(island, is_stray)| is_stray.then_some(island)).collect()
    }

    /// Whether the mirrored joint has as much weight in the mirrored places, and those are not the island's own.
    pub fn has_mirror_twin(&self, island: &Island) -> bool {
        const TRIED: usize = 32;
        // An exporter leaves on the root whatever has no weights, on both sides alike.
        if self.skeleton.weighted_parents[island.joint].is_none() && island.mass > 0.999 * island.places.len() as f32 {
            return false;
        }
        let (surface, pivots, own) = (self.surface, &self.skeleton.pivots, HashSet::<_>::from_iter(&island.places));
        let is_mirrored = |mirror: Mirror, place: PlaceId| {
            let weight = Influence::weight_in(surface.influences(place), island.joint);
            let is_twin = |other: &Influence| {
                are_alike(weight, other.weight) && mirror.pairs_points(pivots[island.joint], pivots[other.joint])
            };
            let twin = self.mirrors.twin(mirror, place).filter(|twin| !own.contains(twin));
            twin.is_some_and(|twin| surface.influences(twin).iter().any(is_twin))
        };
        let tried = island.places.iter().step_by(island.places.len().div_ceil(TRIED));
        self.mirrors
            .planes
            .iter()
            .any(|&mirror| 2 * tried.clone().filter(|&&place| is_mirrored(mirror, place)).count() > tried.len())
    }

    fn may_search(&self) -> bool {
        self.searches_left.replace(self.searches_left.get().saturating_sub(1)) > 0
    }

    /// The heaviest of those that are about as near to the bone as any.
    fn home<'i>(&self, islands: &'i [Island]) -> &'i Island {
        let nearest = islands.iter().map(|island| island.nearest.0).fold(f32::INFINITY, f32::min);
        let near = islands.iter().filter(|island| island.nearest.0 <= 1.5 * nearest + 0.01 * self.size);
        near.max_by(|a, b| a.mass.total_cmp(&b.mass)).unwrap_or(&islands[0])
    }

    fn is_stray(&self, island: &Island, home: &Island) -> bool {
        let (skeleton, joint) = (&self.skeleton, island.joint);
        // A piece that follows one joint alone tears nothing.
        let Some(host) = island.main_host() else { return false };
        let (from_bone, nearest) = island.nearest;
        let from_host = skeleton.distance_to_bone(host, self.surface.positions[nearest]);
        let is_further = |times: f32, of_size: f32| from_bone > times * from_host + of_size * self.size;
        let is_home = std::ptr::eq(island, home);
        let is_leak = self.pieces[nearest] == self.pieces[home.places[0]] && island.mass < 0.5 * home.mass;

        let among_relatives =
            island.share_of_hosts(|host| skeleton.are_in_line(joint, host) || self.hierarchy.are_in_line(joint, host));
        if among_relatives > if is_leak { 0.5 } else { 0.1 } {
            // Even a close relative has no business far down the limb.
            let is_down_the_limb = island.share_of_hosts(|host| skeleton.steps_up(host, joint, 2) == Some(2)) > 0.9;
            return !is_home && is_down_the_limb && is_further(3.0, 0.1);
        }
        if is_home {
            return skeleton.is_above(joint, host) || is_further(2.0, 0.05);
        }

        // If the host is far up the limb, it is the host that has strayed.
        let is_on_own_bone = island.peak > 0.6
            && (from_bone < from_host || (skeleton.is_above(host, joint) && from_bone < 0.05 * self.size));
        let is_much_nearer = from_bone < 0.5 * from_host;
        let is_faint_fringe = || island.peak < 0.2 && self.is_fringe(island);
        let is_as_near_as_any = || self.is_contested(island) && from_bone < 2.0 * from_host;
        if is_on_own_bone || is_much_nearer || is_faint_fringe() || is_as_near_as_any() {
            return false;
        }
        // Between neighbours such as the two thighs, a skirt may be shared. A patch on the skin of one is a leak.
        let is_neighbour = |host: SkinSlot| {
            self.hierarchy.are_siblings(joint, host)
                || skeleton.are_siblings(joint, host)
                || (!home.is_apart && home.hosts.contains_key(&host))
        };
        (is_leak || island.share_of_hosts(is_neighbour) < 0.5) && !self.is_tucked_under(island)
    }

    /// In a crotch or on a belly, no joint has the upper hand.
    fn is_contested(&self, island: &Island) -> bool {
        let heaviest: f32 = island.places.iter().map(|&place| self.surface.influences(place)[0].weight).sum();
        heaviest < 0.45 * island.places.len() as f32
    }

    /// Whether it is one point that lies against the skin of the joint or of its parent, as a bag's does under the
    /// hair. It goes along with that skin, and is hidden by it.
    fn is_tucked_under(&self, island: &Island) -> bool {
        let (surface, &[point]) = (self.surface, island.places.as_slice()) else { return false };
        let is_own = |place: PlaceId| self.skeleton.steps_up(island.joint, surface.owner(place), 1).is_some();
        let touches = |place: PlaceId| {
            place != point && surface.positions[place].distance(surface.positions[point]) < 0.015 * self.size
        };
        self.may_search() && surface.places().any(|place| touches(place) && is_own(place))
    }

    /// Whether more of the joint's weight is only a few short edges away. Cutting to four weights leaves such crumbs
    /// along the fringe of a smooth falloff.
    fn is_fringe(&self, island: &Island) -> bool {
        let (surface, start) = (self.surface, island.nearest.1);
        let mut seen: HashSet<PlaceId> = island.places.iter().copied().collect();
        let mut front = vec![start];
        for _ in 0..4 {
            let is_near =
                |&place: &PlaceId| surface.positions[place].distance(surface.positions[start]) < 0.06 * self.size;
            let next = front.iter().flat_map(|&place| surface.neighbours(place).take(64)).filter(is_near);
            front = next.filter(|&place| seen.insert(place)).collect();
            let weight = |place: PlaceId| Influence::weight_in(surface.influences(place), island.joint);
            if front.iter().any(|&place| weight(place) > island.peak) {
                return true;
            }
        }
        false
    }
}

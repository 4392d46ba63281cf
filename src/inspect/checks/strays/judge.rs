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

/// Of its home's weight: an island on the same piece that has less is a leak from it.
const LEAK_MASS: f32 = 0.5;

/// Of its hosts: an island is among relatives if more are, for a leak and for any other.
const RELATIVES_OF_A_LEAK: f32 = 0.5;
const RELATIVES: f32 = 0.1;

/// Likewise, it is down the limb if more are the joint's grandchildren, and shared if so many are its neighbours.
const GRANDCHILDREN: f32 = 0.9;
const NEIGHBOURS: f32 = 0.5;

/// An island's heaviest weight is firm above the first, and faint below the second.
const FIRM_WEIGHT: f32 = 0.6;
const FAINT_WEIGHT: f32 = 0.2;

/// Where the heaviest weights are lighter than this on the mean, no joint has the upper hand.
const CONTESTED_WEIGHT: f32 = 0.45;

/// Of the distance from the host's bone: much nearer to its own, and about as near.
const MUCH_NEARER: f32 = 0.5;
const AS_NEAR_AS_ANY: f32 = 2.0;

/// Of the model's size: on its own bone, against another's skin, and within the fringe of a falloff.
const ON_ITS_BONE: f32 = 0.05;
const TOUCHING: f32 = 0.015;
const FRINGE_REACH: f32 = 0.06;

/// How many edges away the rest of a falloff may be.
const FRINGE_EDGES: usize = 4;

/// Of searches through space, for one surface.
const MOST_SEARCHES: usize = 400;

/// Of one place, as a bound on the work in a fan of triangles.
const MOST_NEIGHBOURS: usize = 64;

/// How much further than some distance: so many times it, and a share of the model's size more.
#[derive(Clone, Copy)]
struct Margin {
    times: f32,
    of_size: f32,
}

impl Margin {
    fn beyond(self, distance: f32, model_size: f32) -> f32 {
        self.times * distance + self.of_size * model_size
    }
}

/// From the joint's bone, against its nearest island.
const ABOUT_AS_NEAR: Margin = Margin { times: 1.5, of_size: 0.01 };

/// From the joint's bone, against the distance from the host's: for a relative's island, and for a joint's only home.
const FAR_DOWN_THE_LIMB: Margin = Margin { times: 3.0, of_size: 0.1 };
const FAR_FROM_HOME: Margin = Margin { times: 2.0, of_size: 0.05 };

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
            searches_left: Cell::new(MOST_SEARCHES),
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
        if self.skeleton.weighted_parents[island.joint].is_none()
            && island.mass > Influence::WHOLE_WEIGHT * island.places.len() as f32
        {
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
        let nearest = islands.iter().map(|island| island.from_bone).fold(f32::INFINITY, f32::min);
        let near = islands.iter().filter(|island| island.from_bone <= ABOUT_AS_NEAR.beyond(nearest, self.size));
        near.max_by(|a, b| a.mass.total_cmp(&b.mass)).unwrap_or(&islands[0])
    }

    fn is_stray(&self, island: &Island, home: &Island) -> bool {
        let (skeleton, joint) = (&self.skeleton, island.joint);
        // A piece that follows one joint alone tears nothing.
        let Some(host) = island.main_host() else { return false };
        let (from_bone, nearest) = (island.from_bone, island.nearest);
        let from_host = skeleton.distance_to_bone(host, self.surface.positions[nearest]);
        let is_further = |margin: Margin| from_bone > margin.beyond(from_host, self.size);
        let is_home = std::ptr::eq(island, home);
        let is_leak = self.pieces[nearest] == self.pieces[home.places[0]] && island.mass < LEAK_MASS * home.mass;

        let among_relatives =
            island.share_of_hosts(|host| skeleton.are_in_line(joint, host) || self.hierarchy.are_in_line(joint, host));
        if among_relatives > if is_leak { RELATIVES_OF_A_LEAK } else { RELATIVES } {
            // Even a close relative has no business far down the limb.
            let is_down_the_limb =
                island.share_of_hosts(|host| skeleton.steps_up(host, joint, 2) == Some(2)) > GRANDCHILDREN;
            return !is_home && is_down_the_limb && is_further(FAR_DOWN_THE_LIMB);
        }
        if is_home {
            return skeleton.is_above(joint, host) || is_further(FAR_FROM_HOME);
        }

        // If the host is far up the limb, it is the host that has strayed.
        let is_on_own_bone = island.peak > FIRM_WEIGHT
            && (from_bone < from_host || (skeleton.is_above(host, joint) && from_bone < ON_ITS_BONE * self.size));
        let is_much_nearer = from_bone < MUCH_NEARER * from_host;
        let is_faint_fringe = || island.peak < FAINT_WEIGHT && self.is_fringe(island);
        let is_as_near_as_any = || self.is_contested(island) && from_bone < AS_NEAR_AS_ANY * from_host;
        if is_on_own_bone || is_much_nearer || is_faint_fringe() || is_as_near_as_any() {
            return false;
        }
        // Between neighbours such as the two thighs, a skirt may be shared. A patch on the skin of one is a leak.
        let is_neighbour = |host: SkinSlot| {
            self.hierarchy.are_siblings(joint, host)
                || skeleton.are_siblings(joint, host)
                || (!home.is_apart && home.hosts.contains_key(&host))
        };
        (is_leak || island.share_of_hosts(is_neighbour) < NEIGHBOURS) && !self.is_tucked_under(island)
    }

    /// In a crotch or on a belly, no joint has the upper hand.
    fn is_contested(&self, island: &Island) -> bool {
        let heaviest: f32 = island.places.iter().map(|&place| self.surface.influences(place)[0].weight).sum();
        heaviest < CONTESTED_WEIGHT * island.places.len() as f32
    }

    /// Whether it is one point that lies against the skin of the joint or of its parent, as a bag's does under the
    /// hair. It goes along with that skin, and is hidden by it.
    fn is_tucked_under(&self, island: &Island) -> bool {
        let (surface, &[point]) = (self.surface, island.places.as_slice()) else { return false };
        let is_own = |place: PlaceId| self.skeleton.steps_up(island.joint, surface.owner(place), 1).is_some();
        let touches = |place: PlaceId| {
            place != point && surface.positions[place].distance(surface.positions[point]) < TOUCHING * self.size
        };
        self.may_search() && surface.places().any(|place| touches(place) && is_own(place))
    }

    /// Whether more of the joint's weight is only a few short edges away. Cutting to four weights leaves such crumbs
    /// along the fringe of a smooth falloff.
    fn is_fringe(&self, island: &Island) -> bool {
        let (surface, start) = (self.surface, island.nearest);
        let mut seen: HashSet<PlaceId> = island.places.iter().copied().collect();
        let mut front = vec![start];
        for _ in 0..FRINGE_EDGES {
            let is_near = |&place: &PlaceId| {
                surface.positions[place].distance(surface.positions[start]) < FRINGE_REACH * self.size
            };
            let next = front.iter().flat_map(|&place| surface.neighbours(place).take(MOST_NEIGHBOURS)).filter(is_near);
            front = next.filter(|&place| seen.insert(place)).collect();
            let weight = |place: PlaceId| Influence::weight_in(surface.influences(place), island.joint);
            if front.iter().any(|&place| weight(place) > island.peak) {
                return true;
            }
        }
        false
    }
}

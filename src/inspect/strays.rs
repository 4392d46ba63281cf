//! Vertices that are pulled by a joint that has no business there.
//!
//! A joint's weight lies on the surface in islands. One of them is its home. Any other has to be explained: by
//! lying among the weights of the joint's parent or child, as on a sleeve or a skirt, or by lying on its own bone.

use std::{
    cell::Cell,
    collections::{BTreeMap, HashSet},
};

use glam::Vec3;

use super::{
    finding::{Finding, Kind, Scope, Severity, Spot, Unit},
    probe::{Measure, Measured, Subject, worst_first},
    skeleton::Skeleton,
    surface::Surface,
};
use crate::{
    math::Bounds,
    model::{Influence, VertexId},
    pose::Pose,
    text::counted,
};

const KIND: Kind = Kind {
    code: "stray-weight",
    severity: Severity::Warning,
    unit: Unit::Distance,
    scope: Scope::JointOfMesh,
    remedy: "Select those vertices, remove them from the joint's vertex group, and use Weights > Normalize All.",
};

/// A lighter weight joins no islands.
const LEAST_WEIGHT: f32 = 0.004;

/// Of the model's size: how far an island has to be pulled to be seen.
const LEAST_PULL: f32 = 0.005;

/// A faint weight dents the surface softly, so it has to pull this many times further.
const FAINT_WEIGHT: f32 = 0.07;
const FAINT_MARGIN: f32 = 3.0;

/// Connected places that all have weight on one joint.
struct Island {
    joint: usize,
    places: Vec<usize>,
    /// The sum of those weights, and the largest.
    mass: f32,
    peak: f32,
    /// The heaviest other joint of each place on it and around it, and how often each is.
    hosts: BTreeMap<usize, usize>,
    /// The least distance from the joint's bone, and the place that has it.
    nearest: (f32, usize),
}

impl Island {
    fn share_of_hosts(&self, counts: impl Fn(usize) -> bool) -> f32 {
        let counted: usize = self.hosts.iter().filter(|&(&host, _)| counts(host)).map(|(_, count)| count).sum();
        counted as f32 / self.hosts.values().sum::<usize>() as f32
    }

    fn main_host(&self) -> Option<usize> {
        self.hosts.iter().max_by_key(|&(_, count)| count).map(|(&host, _)| host)
    }
}

/// One place of a stray island.
struct Pulled {
    ids: Vec<VertexId>,
    position: Vec3,
    weight: f32,
    node: usize,
    /// That of its whole island, in the skin.
    main_host: Option<usize>,
    /// In the palette: the stray joint, and the one that the place belongs to.
    slots: [usize; 2],
}

struct Pull;

impl Measure<Pulled> for Pull {
    fn in_pose<'p>(&'p self, pose: &'p Pose) -> impl Fn(&Pulled) -> f32 {
        |pulled| {
            let [stray, home] = pulled.slots.map(|slot| pose.world_from_mesh[slot].transform_point3(pulled.position));
            pulled.weight * stray.distance(home)
        }
    }
}

/// One finding for each stray joint and part of the body.
pub(super) fn find(subject: &Subject) -> Vec<Finding> {
    let (mut pulled, mut island_sizes) = (Vec::new(), Vec::new());
    for surface in subject.skinned_surfaces() {
        for island in Judge::new(surface, subject.size).strays() {
            island_sizes.push(island.places.len());
            pulled.extend(island.places.iter().map(|&place| pulled_place(subject, surface, &island, place)));
        }
    }
    let worsts = subject.worst(&pulled, &Pull);
    let (mut measured, mut seen) = (pulled.into_iter().zip(worsts), Vec::new());
    for size in island_sizes {
        let island: Vec<_> = measured.by_ref().take(size).collect();
        let least = |pulled: &Pulled| LEAST_PULL * if pulled.weight < FAINT_WEIGHT { FAINT_MARGIN } else { 1.0 };
        if island.iter().any(|(pulled, worst)| worst.value > least(pulled) * subject.size) {
            seen.extend(island);
        }
    }
    let by_joint = worst_first(seen, |pulled| (pulled.node, pulled.main_host));
    by_joint.iter().map(|places| describe(subject, places)).collect()
}

fn pulled_place(subject: &Subject, surface: &Surface, island: &Island, place: usize) -> Pulled {
    let (id, influences) = (surface.first_id(place), surface.influences(place));
    let host = heaviest_other(influences, island.joint).or(island.main_host()).unwrap_or(island.joint);
    Pulled {
        ids: surface.ids(place).collect(),
        position: surface.positions[place],
        weight: Influence::weight_in(influences, island.joint as u32),
        node: subject.node_of(id, island.joint as u32),
        main_host: island.main_host(),
        slots: [island.joint, host].map(|joint| subject.part(id).slots.start + joint),
    }
}

fn describe(subject: &Subject, places: &[Measured<Pulled>]) -> Finding {
    let (pulled, worst) = &places[0];
    let spots: Vec<Spot> =
        places.iter().flat_map(|(pulled, worst)| pulled.ids.iter().map(|&id| Spot::new(id, worst.value))).collect();
    let message = format!(
        "mesh \"{}\": joint \"{}\" pulls {} away from \"{}\", by up to {} {}, at a weight of {:.2}",
        subject.mesh_name(pulled.ids[0]),
        subject.node_name(pulled.node),
        counted(spots.len(), "vertex"),
        subject.node_name(subject.model.rig.slots[pulled.slots[1]].node),
        subject.distance(worst.value),
        subject.moment(worst),
        pulled.weight,
    );
    Finding::new(KIND, subject.place(worst, pulled.ids[0], pulled.node), worst.value, message).at(spots)
}

fn heaviest_other(influences: &[Influence], joint: usize) -> Option<usize> {
    influences.iter().map(|influence| influence.joint as usize).find(|&other| other != joint)
}

struct Judge<'a> {
    surface: &'a Surface<'a>,
    skeleton: Skeleton<'a>,
    pieces: Vec<usize>,
    /// The model's, in the units of the mesh.
    size: f32,
    /// A search through space costs a pass over the whole surface, so there are only so many.
    searches_left: Cell<usize>,
}

impl<'a> Judge<'a> {
    fn new(surface: &'a Surface<'a>, model_size: f32) -> Self {
        Self {
            surface,
            skeleton: Skeleton::of(surface),
            pieces: surface.pieces(),
            size: model_size / surface.scale,
            searches_left: Cell::new(400),
        }
    }

    fn strays(&self) -> Vec<Island> {
        let mut islands = self.islands();
        // A helper's weights were fitted, not painted.
        islands.retain(|island| self.skeleton.helped[island.joint] == island.joint);
        islands.sort_by_key(|island| island.joint);
        let loose = islands.iter_mut().filter(|island| self.is_crumb_on_the_root(island) && self.may_search());
        loose.for_each(|island| island.hosts.extend(self.touched_joint(island).map(|host| (host, 1))));

        let homes: BTreeMap<usize, &Island> =
            islands.chunk_by(|a, b| a.joint == b.joint).map(|own| (own[0].joint, self.home(own))).collect();
        let verdicts: Vec<bool> = islands.iter().map(|island| self.is_stray(island, homes[&island.joint])).collect();
        islands.into_iter().zip(verdicts).filter_map(|(island, is_stray)| is_stray.then_some(island)).collect()
    }

    fn may_search(&self) -> bool {
        self.searches_left.replace(self.searches_left.get().saturating_sub(1)) > 0
    }

    fn islands(&self) -> Vec<Island> {
        let (mut islands, surface) = (Vec::new(), self.surface);
        // For each place, a bit for each of its influences that is on an island already.
        let mut taken = vec![0_u16; surface.positions.len()];
        let mut take = |place: usize, joint: u32| {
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
                    islands.push(self.measure(joint as usize, places));
                }
            }
        }
        islands
    }

    fn measure(&self, joint: usize, places: Vec<usize>) -> Island {
        let surface = self.surface;
        let weight = |place: usize| Influence::weight_in(surface.influences(place), joint as u32);
        let (mut mass, mut peak, mut hosts, mut nearest) = (0.0, 0.0_f32, BTreeMap::new(), (f32::INFINITY, places[0]));
        for &place in &places {
            (mass, peak) = (mass + weight(place), peak.max(weight(place)));
            let distance = self.skeleton.distance_to_bone(joint, surface.positions[place]);
            if distance < nearest.0 {
                nearest = (distance, place);
            }
            let around = surface.neighbours(place).filter(|&next| weight(next) < LEAST_WEIGHT);
            for host in around.chain([place]).filter_map(|place| heaviest_other(surface.influences(place), joint)) {
                *hosts.entry(self.skeleton.helped[host]).or_default() += 1;
            }
        }
        Island { joint, places, mass, peak, hosts, nearest }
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
        let is_above = |joint, other| skeleton.steps_up(other, joint, 64).is_some();
        let is_home = std::ptr::eq(island, home);
        let is_leak = self.pieces[nearest] == self.pieces[home.places[0]] && island.mass < 0.5 * home.mass;

        let among_relatives = island.share_of_hosts(|host| skeleton.are_in_line(joint, host));
        if among_relatives > if is_leak { 0.5 } else { 0.1 } {
            // Even a close relative has no business far down the limb.
            let is_down_the_limb = island.share_of_hosts(|host| skeleton.steps_up(host, joint, 2) == Some(2)) > 0.9;
            return !is_home && is_down_the_limb && is_further(3.0, 0.1);
        }
        if is_home {
            return is_above(joint, host) || is_further(2.0, 0.05);
        }

        // If the host is far up the limb, it is the host that has strayed.
        let is_on_own_bone =
            island.peak > 0.6 && (from_bone < from_host || (is_above(host, joint) && from_bone < 0.05 * self.size));
        let is_much_nearer = from_bone < 0.5 * from_host;
        let is_faint_fringe = || island.peak < 0.2 && self.is_fringe(island);
        let is_as_near_as_any = || self.is_contested(island) && from_bone < 2.0 * from_host;
        if is_on_own_bone || is_much_nearer || is_faint_fringe() || is_as_near_as_any() {
            return false;
        }
        // Between neighbours such as the two thighs, a skirt may be shared. A patch on the skin of one is a leak.
        let is_neighbour = |host: usize| skeleton.are_siblings(joint, host) || home.hosts.contains_key(&host);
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
        let is_own = |place: usize| {
            self.skeleton.steps_up(island.joint, surface.influences(place)[0].joint as usize, 1).is_some()
        };
        let touches = |place: usize| {
            place != point && surface.positions[place].distance(surface.positions[point]) < 0.015 * self.size
        };
        self.may_search() && surface.places().any(|place| touches(place) && is_own(place))
    }

    /// Whether more of the joint's weight is only a few short edges away. Cutting to four weights leaves such crumbs
    /// along the fringe of a smooth falloff.
    fn is_fringe(&self, island: &Island) -> bool {
        let (surface, start) = (self.surface, island.nearest.1);
        let mut seen: HashSet<usize> = island.places.iter().copied().collect();
        let mut front = vec![start];
        for _ in 0..4 {
            let is_near =
                |&place: &usize| surface.positions[place].distance(surface.positions[start]) < 0.06 * self.size;
            let next = front.iter().flat_map(|&place| surface.neighbours(place).take(64)).filter(is_near);
            front = next.filter(|&place| seen.insert(place)).collect();
            let weight = |place: usize| Influence::weight_in(surface.influences(place), island.joint as u32);
            if front.iter().any(|&place| weight(place) > island.peak) {
                return true;
            }
        }
        false
    }

    /// A small piece of its own, such as an eye or a button, that follows the topmost joint alone.
    fn is_crumb_on_the_root(&self, island: &Island) -> bool {
        island.hosts.is_empty()
            && self.skeleton.parents[island.joint].is_none()
            && self.bounds(island).size() < 0.1 * self.size
    }

    fn bounds(&self, island: &Island) -> Bounds {
        let mut bounds = Bounds::EMPTY;
        island.places.iter().for_each(|&place| bounds.include(self.surface.positions[place]));
        bounds
    }

    /// The heaviest joint of the nearest place that has another, if that is right beside the island.
    fn touched_joint(&self, island: &Island) -> Option<usize> {
        let (surface, bounds) = (self.surface, self.bounds(island));
        let owner = |place: usize| surface.influences(place)[0].joint as usize;
        let distance =
            |&place: &usize| surface.positions[place].distance(surface.positions[place].clamp(bounds.min, bounds.max));
        let nearest = surface
            .places()
            .filter(|&place| owner(place) != island.joint)
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        (distance(&nearest) < 0.02 * self.size).then(|| owner(nearest))
    }
}

//! What BVH does not say, found from the legs: which way is up, how long a unit is, and a pose to rest in.

use glam::{DQuat, DVec3};

use super::capture::{Capture, Part};
use crate::{
    convert::nodes::Transform,
    text::{rounded, words},
};

/// In metres, from the middle of the hips to the tips of the toes, bone by bone.
const ADULT_LEG: f64 = 1.1;

/// Each with the lengths of leg, in metres, for which it is believed. Inches are rare, so they have to fit well.
const UNITS: [(Unit, [f64; 2]); 4] = [
    (Unit { metres: 1.0, name: Some("metres") }, [0.4, 2.0]),
    (Unit { metres: 0.01, name: Some("centimetres") }, [0.52, 2.0]),
    (Unit { metres: 0.001, name: Some("millimetres") }, [0.4, 2.0]),
    (Unit { metres: 0.0254, name: Some("inches") }, [0.85, 1.32]),
];

const LEGS: [&str; 6] = ["leg", "thigh", "knee", "shin", "ankle", "foot"];
const NOT_LEGS: [&str; 14] = [
    "arm", "forearm", "hand", "shoulder", "clavicle", "collar", "wing", "finger", "thumb", "index", "middle", "ring",
    "pinky", "little",
];

const FRAMES_LOOKED_AT: usize = 64;

/// Of a leg's length: how far from zero the lowest joint may be, if that is to be the floor.
const NEAR_THE_FLOOR: f64 = 0.25;

/// The cosine from which a direction is nearer to one axis than to any other.
const NEAREST_TO_AN_AXIS: f64 = 0.71;

/// In metres: no body is larger.
const LARGEST_BODY: f64 = 5.0;

/// Of the longest limb: the shortest that may be a leg.
const SHORTEST_LEG: f64 = 0.3;

/// The likeness from which two limbs are a pair, where one is the same.
const LEAST_LIKENESS: f64 = 0.9;

pub(super) struct Body {
    pub rest: Vec<Transform>,
    pub unit: Unit,
    /// The longest way along the bones, in the file's units.
    pub size: f64,
    up: Up,
    has_legs: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Unit {
    pub metres: f64,
    name: Option<&'static str>,
}

#[derive(Clone, Copy, PartialEq)]
enum Up {
    Y,
    Z,
}

impl Up {
    fn vector(self) -> DVec3 {
        if self == Self::Y { DVec3::Y } else { DVec3::Z }
    }

    /// Within 45°.
    fn along(direction: DVec3) -> Option<Self> {
        [Self::Y, Self::Z].into_iter().find(|up| direction.normalize_or_zero().dot(up.vector()) > NEAREST_TO_AN_AXIS)
    }
}

/// The longest way down the tree from a joint's parent, through that joint.
#[derive(Clone, Copy)]
struct Limb {
    length: f64,
    tip: usize,
    may_be_a_leg: bool,
}

struct Legs {
    hips: usize,
    toes: [usize; 2],
    length: f64,
}

impl Body {
    pub fn of(capture: &Capture) -> Self {
        let unturned = unturned_pose(capture);
        let limbs = limbs(capture, &unturned);
        let below_a_root = capture.joints.iter().zip(&limbs).filter(|(joint, _)| joint.parent.is_some());
        let size = below_a_root.map(|(_, limb)| limb.length).fold(0.0, f64::max);
        let Some(legs) = Legs::find(capture, &limbs) else {
            return Self { rest: unturned, unit: Unit::for_size(size), size, up: Up::Y, has_legs: false };
        };
        let unturned_places = capture.places(&unturned);
        let unturned_up = legs.standing(&unturned_places);
        let up = legs.up_in_motion(capture, unturned_up).or(unturned_up).unwrap_or(Up::Y);
        // Some skeletons have every bone along one axis until a frame turns them.
        let rest = match unturned_up == Some(up) || capture.motion.frames == 0 {
            true => on_the_floor(capture, unturned, up.vector() * lowest(&unturned_places[legs.hips..], up)),
            false => capture.pose(0),
        };
        Self { rest, unit: Unit::for_leg(legs.length), size, up, has_legs: true }
    }

    pub fn upright(&self) -> DQuat {
        DQuat::from_rotation_arc(self.up.vector(), DVec3::Y)
    }

    pub fn description(&self) -> String {
        let up = if self.up == Up::Y { "Y" } else { "Z" };
        let unit = match self.unit.name {
            Some(name) => name.to_owned(),
            None => format!("units of {} cm, which give it an adult's legs", rounded(100.0 * self.unit.metres as f32)),
        };
        let basis = if self.has_legs { "by its legs" } else { "as a guess, since it has no pair of legs" };
        format!("BVH names no up axis or units; {basis}, it is read with {up} up, in {unit}")
    }
}

impl Unit {
    fn for_leg(length: f64) -> Self {
        let fitting = UNITS.into_iter().find(|&(unit, [least, most])| (least..=most).contains(&(length * unit.metres)));
        fitting.map_or(Self { metres: ADULT_LEG / length, name: None }, |(unit, _)| unit)
    }

    /// The largest metric one in which it is under five metres long.
    fn for_size(size: f64) -> Self {
        UNITS[..2].iter().find(|(unit, _)| size * unit.metres < LARGEST_BODY).unwrap_or(&UNITS[2]).0
    }
}

/// The offsets, with no rotation. A bone that is given only by its channels is as long as in the first frame.
fn unturned_pose(capture: &Capture) -> Vec<Transform> {
    let mut pose = Vec::new();
    for joint in &capture.joints {
        let is_in_channels = joint.parent.is_some() && joint.offset == DVec3::ZERO && capture.motion.frames > 0;
        let translation = if is_in_channels { capture.local(joint, 0).translation } else { joint.offset };
        pose.push(Transform { translation, ..Transform::IDENTITY });
    }
    pose
}

/// A root that the frames place anyway is lifted by `depth`, so that the feet are not under the floor.
fn on_the_floor(capture: &Capture, mut pose: Vec<Transform>, depth: DVec3) -> Vec<Transform> {
    let root = &capture.joints[0];
    if root.has(Part::Position) || capture.motion.frames == 0 {
        pose[0].translation -= depth;
    }
    pose
}

fn lowest(places: &[DVec3], up: Up) -> f64 {
    places.iter().map(|place| place.dot(up.vector())).fold(f64::INFINITY, f64::min)
}

fn limbs(capture: &Capture, pose: &[Transform]) -> Vec<Limb> {
    let mut limbs: Vec<Limb> = (0..pose.len()).map(|tip| Limb { length: 0.0, tip, may_be_a_leg: true }).collect();
    for (index, joint) in capture.joints.iter().enumerate().rev() {
        limbs[index].length += pose[index].translation.length();
        // A toe may be named as a finger is.
        let name = words(&joint.name);
        let has_any = |wanted: &[&str]| name.iter().any(|word| wanted.contains(&word.as_str()));
        limbs[index].may_be_a_leg = has_any(&LEGS) || (limbs[index].may_be_a_leg && !has_any(&NOT_LEGS));
        if let Some(parent) = joint.parent.filter(|&parent| limbs[index].length > limbs[parent].length) {
            limbs[parent] = limbs[index];
        }
    }
    limbs
}

impl Legs {
    /// The first two limbs from one joint that are alike in length, and long against all that is below it.
    fn find(capture: &Capture, limbs: &[Limb]) -> Option<Self> {
        let mut branches = vec![Vec::new(); limbs.len()];
        for (joint, limb) in capture.joints.iter().zip(limbs) {
            joint.parent.into_iter().for_each(|parent| branches[parent].push(*limb));
        }
        let mut longest = 0.0;
        for (hips, mut limbs) in branches.into_iter().enumerate().filter(|(_, limbs)| limbs.len() > 1) {
            limbs.sort_by(|a, b| b.length.total_cmp(&a.length));
            longest = limbs[0].length.max(longest);
            limbs.retain(|limb| limb.may_be_a_leg && limb.length > SHORTEST_LEG * longest);
            let likeness = |pair: &&[Limb]| pair[1].length / pair[0].length;
            let twins = limbs.windows(2).max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
            if let Some(twins) = twins.filter(|twins| likeness(twins) > LEAST_LIKENESS) {
                return Some(Self { hips, toes: [twins[0].tip, twins[1].tip], length: twins[0].length });
            }
        }
        None
    }

    fn toes_to_hips(&self, places: &[DVec3]) -> DVec3 {
        places[self.hips] - places[self.toes[0]].midpoint(places[self.toes[1]])
    }

    /// Absent if it stands along neither axis, or is folded flat with its trunk beside its legs.
    fn standing(&self, places: &[DVec3]) -> Option<Up> {
        let up = Up::along(self.toes_to_hips(places))?;
        let height = |place: &DVec3| (*place - places[self.hips]).dot(up.vector()) / self.length;
        places[self.hips..].iter().any(|place| height(place) > 0.1).then_some(up)
    }

    /// A body that lies down all through looks like one that stands along the other axis. Only the floor tells.
    fn up_in_motion(&self, capture: &Capture, unturned: Option<Up>) -> Option<Up> {
        let frames = (0..capture.motion.frames).step_by(capture.motion.frames.div_ceil(FRAMES_LOOKED_AT).max(1));
        let poses: Vec<Vec<DVec3>> = frames.map(|frame| capture.places(&capture.pose(frame))).collect();
        let along_the_legs = Up::along(poses.iter().map(|places| self.toes_to_hips(places)).sum())?;
        let has_a_floor = |up: &Up| {
            let is_on_it =
                |places: &&Vec<DVec3>| lowest(&places[self.hips..], *up).abs() < NEAR_THE_FLOOR * self.length;
            2 * poses.iter().filter(is_on_it).count() > poses.len()
        };
        [Some(along_the_legs), unturned].into_iter().flatten().find(has_a_floor).or(Some(along_the_legs))
    }
}

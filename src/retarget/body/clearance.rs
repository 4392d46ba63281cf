//! How far each region of a body is from the floor, by the outermost points of its skin.

use std::ops::{Index, IndexMut};

use glam::{Affine3A, Vec3, Vec4};

use super::{
    Body,
    attachment::Segment,
    reference_pose,
    skin_points::{self, SkinPoint},
};
use crate::{
    math::share_along,
    retarget::humanoid::{Limb, Role, SIDES, Side},
};

/// Of the skeleton's size: a pack or a bun that is this near its part bears weight, and a tail or a plait does not.
const BEARS_WEIGHT: f32 = 0.13;

/// A person's height in legs, from hip to ankle, where no mesh shows it.
const USUAL_HEIGHT: f32 = 2.05;

/// How far along the trunk or a long bone the region at its start reaches, as a share of its length.
const SEAT_UP_THE_TRUNK: f32 = 0.45;
const BACK_DOWN_THE_ARM: f32 = 0.4;
const ELBOW_DOWN_THE_FOREARM: f32 = 0.5;
const SEAT_DOWN_THE_THIGH: f32 = 0.4;
const KNEE_DOWN_THE_SHIN: f32 = 0.3;

/// In legs: the radii of a person's parts, where no mesh shows them.
const TRUNK_RADIUS: f32 = 0.11;
const HEAD_RADIUS: f32 = 0.11;
const SHOULDER_RADIUS: f32 = 0.06;
const KNEE_RADIUS: f32 = 0.06;
const ELBOW_RADIUS: f32 = 0.045;
const HAND_RADIUS: f32 = 0.04;
const FINGER_RADIUS: f32 = 0.012;

/// What a body can rest on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Region {
    Seat,
    Back,
    Head,
    Knee(Side),
    Foot(Side),
    Elbow(Side),
    Hand(Side),
}

pub(crate) const REGIONS: [Region; 11] = {
    use {Region::*, Side::*};
    [
        Seat,
        Back,
        Head,
        Knee(Left),
        Knee(Right),
        Foot(Left),
        Foot(Right),
        Elbow(Left),
        Elbow(Right),
        Hand(Left),
        Hand(Right),
    ]
};

#[derive(Clone, Default)]
pub(crate) struct ByRegion<T>([T; REGIONS.len()]);

impl<T> ByRegion<T> {
    pub fn new(of: impl FnMut(Region) -> T) -> Self {
        Self(REGIONS.map(of))
    }
}

impl<T> Index<Region> for ByRegion<T> {
    type Output = T;

    fn index(&self, region: Region) -> &T {
        &self.0[region.position()]
    }
}

impl<T> IndexMut<Region> for ByRegion<T> {
    fn index_mut(&mut self, region: Region) -> &mut T {
        &mut self.0[region.position()]
    }
}

impl Region {
    fn position(self) -> usize {
        match self {
            Self::Seat => 0,
            Self::Back => 1,
            Self::Head => 2,
            Self::Knee(side) => 3 + side as usize,
            Self::Foot(side) => 5 + side as usize,
            Self::Elbow(side) => 7 + side as usize,
            Self::Hand(side) => 9 + side as usize,
        }
    }

    /// `along` is how far along the part's bone a point lies, and `up_the_trunk` how far from the hips to the shoulders.
    fn of(role: Role, along: f32, up_the_trunk: f32) -> Self {
        let Role::Limb(side, limb) = role else {
            return match role {
                Role::Hips | Role::Spine(_) if up_the_trunk < SEAT_UP_THE_TRUNK => Self::Seat,
                Role::Hips | Role::Spine(_) => Self::Back,
                _ => Self::Head,
            };
        };
        match limb {
            Limb::Eye => Self::Head,
            Limb::Shoulder => Self::Back,
            Limb::UpperArm if along < BACK_DOWN_THE_ARM => Self::Back,
            Limb::UpperArm => Self::Elbow(side),
            Limb::LowerArm if along < ELBOW_DOWN_THE_FOREARM => Self::Elbow(side),
            Limb::LowerArm | Limb::Hand | Limb::Finger(..) => Self::Hand(side),
            Limb::UpperLeg if along < SEAT_DOWN_THE_THIGH => Self::Seat,
            Limb::UpperLeg => Self::Knee(side),
            Limb::LowerLeg if along < KNEE_DOWN_THE_SHIN => Self::Knee(side),
            Limb::LowerLeg | Limb::Foot | Limb::Toes => Self::Foot(side),
        }
    }

    /// The joint that it is named by.
    pub fn role(self) -> Role {
        match self {
            Self::Seat => Role::Hips,
            Self::Back => Role::Spine(0),
            Self::Head => Role::Head,
            Self::Knee(side) => Role::Limb(side, Limb::LowerLeg),
            Self::Foot(side) => Role::Limb(side, Limb::Foot),
            Self::Elbow(side) => Role::Limb(side, Limb::LowerArm),
            Self::Hand(side) => Role::Limb(side, Limb::Hand),
        }
    }
}

/// A point of the skin or, where there is no mesh, a ball around a joint.
#[derive(Clone, Copy)]
pub(crate) struct Probe {
    pub point: SkinPoint,
    radius: f32,
}

#[derive(Clone)]
pub(crate) struct Outline {
    pub probes: ByRegion<Vec<Probe>>,
    floor: f32,
    pub height: f32,
    pub leg: f32,
}

/// A region's lowest point in some pose.
pub(crate) struct Lowest {
    pub clearance: f32,
    /// In the reference pose.
    pub position: Vec3,
}

/// For one node in one pose: its dot product with a point of the reference pose is that point's height.
pub(crate) type HeightRow = Vec4;

impl Outline {
    /// `segments` is from [`attachment::segments_of_joints`](super::attachment::segments_of_joints). Absent for a body that is no humanoid.
    pub fn of(body: &Body, segments: &[Option<Segment>]) -> Option<Self> {
        let leg = body.leg_length().filter(|leg| leg.is_normal())?;
        let mut probes = outermost_points(body, segments);
        let crown = probes[Region::Head].iter().map(|probe| probe.point.position.y).reduce(f32::max);
        let height = crown.map_or(USUAL_HEIGHT * leg, |crown| (crown - body.floor).max(leg));
        for region in REGIONS {
            if probes[region].is_empty() {
                probes[region] = balls(body, region, leg);
            }
        }
        Some(Self { probes, floor: body.floor, height, leg })
    }

    /// Infinite if the body has no such region.
    pub fn clearance(&self, region: Region, rows: &[HeightRow]) -> f32 {
        self.lowest(region, rows).clearance
    }

    pub fn lowest(&self, region: Region, rows: &[HeightRow]) -> Lowest {
        let mut lowest = Lowest { clearance: f32::INFINITY, position: Vec3::ZERO };
        for Probe { point, radius } in &self.probes[region] {
            let row: Vec4 = point.nodes.iter().zip(point.weights).map(|(&node, weight)| weight * rows[node]).sum();
            let clearance = row.dot(point.position.extend(1.0)) - radius - self.floor;
            if clearance < lowest.clearance {
                lowest = Lowest { clearance, position: point.position };
            }
        }
        lowest
    }

    /// Goes by the feet's joints alone, as a body with no mesh has to.
    pub fn forget_feet(&mut self, body: &Body) {
        SIDES.map(Region::Foot).into_iter().for_each(|foot| self.probes[foot] = balls(body, foot, self.leg));
    }

    /// For rows that are not numbered by node.
    pub fn renumbered(mut self, row_of: impl Fn(usize) -> usize) -> Self {
        self.probes.0.iter_mut().flatten().for_each(|probe| probe.point.nodes = probe.point.nodes.map(&row_of));
        self
    }
}

/// Turns a body's poses into rows.
pub(crate) struct Heights(Vec<Affine3A>);

impl Heights {
    pub fn of(body: &Body) -> Self {
        Self(body.reference.iter().map(Affine3A::inverse).collect())
    }

    pub fn rows(&self, world_from_node: &[Affine3A]) -> Vec<HeightRow> {
        let row = |(world, node_from_reference): (&Affine3A, &Affine3A)| {
            let moved = world * node_from_reference;
            Some(moved.matrix3.row(1).extend(moved.translation.y)).filter(|row| row.is_finite()).unwrap_or(Vec4::Y)
        };
        world_from_node.iter().zip(&self.0).map(row).collect()
    }
}

/// A part's furthest point in each direction so far.
#[derive(Clone, Default)]
struct Extremes {
    reaches: Vec<[f32; 2]>,
    points: Vec<[SkinPoint; 2]>,
}

impl Extremes {
    fn include(&mut self, point: SkinPoint, directions: &[Vec3]) {
        self.reaches.resize(directions.len(), [f32::INFINITY, f32::NEG_INFINITY]);
        self.points.resize(directions.len(), [point; 2]);
        for ((direction, reaches), points) in directions.iter().zip(&mut self.reaches).zip(&mut self.points) {
            let reach = direction.dot(point.position);
            if reach < reaches[0] {
                (reaches[0], points[0]) = (reach, point);
            }
            if reach > reaches[1] {
                (reaches[1], points[1]) = (reach, point);
            }
        }
    }
}

/// Each stands for its opposite too. The three axes come first.
fn directions() -> Vec<Vec3> {
    let cube = (0..125).map(|at: u8| Vec3::from([at % 5, at / 5 % 5, at / 25].map(|step| f32::from(step) - 2.0)));
    let mut directions: Vec<Vec3> = cube.skip(63).filter(|steps| steps.abs().cmpeq(Vec3::ONE).any()).collect();
    directions.sort_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
    directions
}

fn outermost_points(body: &Body, segments: &[Option<Segment>]) -> ByRegion<Vec<Probe>> {
    let (directions, stature) = (directions(), body.stature());
    // By a part's joint: that of its skin, and that of the rigid meshes on it.
    let mut extremes = vec![[Extremes::default(), Extremes::default()]; segments.len()];
    skin_points::for_each_point(body.model, &body.reference, |point| {
        let Some(part) = segments[point.nodes[0]] else { return };
        let is_an_appendage = point.is_skinned && point.nodes[0] != part.joint;
        if is_an_appendage && part.distance(point.position) > BEARS_WEIGHT * stature {
            return;
        }
        let count = if matches!(part.role, Role::Limb(_, Limb::Finger(..) | Limb::Eye)) { 3 } else { directions.len() };
        extremes[part.joint][usize::from(!point.is_skinned)].include(point, &directions[..count]);
    });
    let trunk = [Limb::UpperLeg, Limb::UpperArm]
        .map(|limb| body.both(limb).map_or(Vec3::ZERO, |[left, right]| left.midpoint(right)));
    let mut probes = ByRegion::<Vec<Probe>>::default();
    for part in body.roles.values().filter_map(|&joint| segments[joint]) {
        // On a part that has skin, a rigid mesh is a prop.
        let Some(found) = extremes[part.joint].iter().find(|found| !found.points.is_empty()) else { continue };
        for &point in found.points.iter().flatten() {
            let known = &mut probes
                [Region::of(part.role, share_along(part.ends, point.position), share_along(trunk, point.position))];
            if !known.iter().any(|probe| probe.point.position == point.position) {
                known.push(Probe { point, radius: 0.0 });
            }
        }
    }
    probes
}

/// With an adult's girths, in legs.
fn balls(body: &Body, region: Region, leg: f32) -> Vec<Probe> {
    let ball = |joint: Option<usize>, radius: f32| {
        joint.map(|joint| Probe { point: SkinPoint::on(joint, body.position(joint)), radius: radius * leg })
    };
    let standing = |side, limb| {
        let own = body.limb(side, limb).filter(|_| body.is_neutral()).map(|joint| body.position(joint).y - body.floor);
        ball(body.limb(side, limb), own.unwrap_or(reference_pose::usual_height(body, limb)) / leg)
    };
    let balls = match region {
        Region::Seat => SIDES.map(|side| ball(body.limb(side, Limb::UpperLeg), TRUNK_RADIUS)).into(),
        Region::Back => {
            let [left, right] = SIDES.map(|side| ball(body.limb(side, Limb::UpperArm), SHOULDER_RADIUS));
            vec![ball(body.chain(Role::Spine).pop(), TRUNK_RADIUS), left, right]
        }
        Region::Head => vec![ball(body.joint(Role::Head), HEAD_RADIUS)],
        Region::Knee(side) => vec![ball(body.limb(side, Limb::LowerLeg), KNEE_RADIUS)],
        Region::Foot(side) => vec![standing(side, Limb::Foot), standing(side, Limb::Toes)],
        Region::Elbow(side) => vec![ball(body.limb(side, Limb::LowerArm), ELBOW_RADIUS)],
        Region::Hand(side) => {
            let is_a_finger = |role: &Role| matches!(*role, Role::Limb(own, Limb::Finger(..)) if own == side);
            let fingers = body
                .roles
                .iter()
                .filter(|(role, _)| is_a_finger(role))
                .map(|(_, &joint)| ball(Some(joint), FINGER_RADIUS));
            fingers.chain([ball(body.limb(side, Limb::Hand), HAND_RADIUS)]).collect()
        }
    };
    Vec::into_iter(balls).flatten().collect()
}

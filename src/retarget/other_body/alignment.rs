//! Brings two reference poses together: turns one body to face as the other does, and lays its bones along the other's.

use std::f32::consts::FRAC_PI_2;

use glam::{Mat3, Quat, Vec3};

use crate::{
    math::{nearest_quarter_turns, swing},
    retarget::{
        body::Body,
        humanoid::{Digit, Limb, Role},
        pairing::Pairing,
    },
};

/// A trunk that leans less than this stands upright, as far as its rig's joints can say.
const UPRIGHT_DEGREES: f32 = 25.0;

/// An elbow or a knee that is bent by less does not show which way it bends.
const BENT_DEGREES: f32 = 15.0;

/// The cosine from which a direction lies along an axis.
const ALONG_AN_AXIS: f32 = 0.999;

pub(super) struct Alignment<'a> {
    pub source: &'a Body<'a>,
    pub target: &'a Body<'a>,
    pub pairing: &'a Pairing,
    /// From the source's world to the target's.
    pub facing: Quat,
    are_neutral: bool,
}

/// One line of the body: in the source, turned to face as the target, and in the target.
type Lines = [Vec3; 2];

impl<'a> Alignment<'a> {
    pub fn of(source: &'a Body, target: &'a Body, pairing: &'a Pairing) -> Self {
        let are_neutral = source.is_neutral() && target.is_neutral();
        Self { source, target, pairing, facing: facing(source, target, pairing), are_neutral }
    }

    /// What turns the target's joint from its own reference pose into that of the source's, in the target's world.
    /// `inherited` is that of the joint that it hangs from.
    pub fn swing(&self, from: usize, to: usize, inherited: Quat) -> Quat {
        let lay_along = |[wanted, own]: Lines| swing(inherited * own, wanted) * inherited;
        let Some((source_role, role)) = self.source.role(from).zip(self.target.role(to)) else {
            let is_of_a_limb = matches!(self.target.role(to), Some(Role::Limb(_, limb)) if limb.is_long());
            let line = self.to_first_child(from, to).filter(|_| is_of_a_limb || !self.are_neutral);
            return line.map_or(inherited, lay_along);
        };
        let lines = |line: fn(&Body, Role) -> Option<Vec3>| {
            Some([self.facing * line(self.source, source_role)?, line(self.target, role)?])
        };
        let bone = lines(bone);
        let rolled_by = |across| bone.zip(across).and_then(|(bone, across)| frame_swing(bone, across));
        let rolled = match role {
            Role::Hips => return self.trunk_swing(),
            // Each body has its own slope of the shoulders, and both have their feet flat on the floor.
            Role::Limb(_, Limb::Shoulder | Limb::Foot) if self.are_neutral => return self.trunk_swing(),
            // Those slopes differ more from rig to rig than from pose to pose.
            Role::Limb(_, Limb::Shoulder) | Role::Neck(_) => return inherited,
            Role::Limb(_, Limb::Foot) if self.target.is_erect() && self.target.is_neutral() => lines(foot_heading)
                .map(|[wanted, own]| Quat::from_rotation_y(own.cross(wanted).y.atan2(own.with_y(0.0).dot(wanted)))),
            Role::Limb(_, Limb::Hand) => rolled_by(lines(knuckles)),
            Role::Limb(_, Limb::UpperArm | Limb::UpperLeg) if !self.are_neutral => rolled_by(lines(hinge)),
            Role::Limb(..) | Role::Jaw => None,
            // Where a rigger puts the joints of a spine or a neck says little about how the body stands.
            _ if self.are_neutral => return inherited,
            Role::Head => return self.head_swing(from, inherited),
            Role::Spine(number) if self.target.joint(Role::Spine(number + 1)).is_none() => rolled_by(lines(shoulders)),
            Role::Spine(_) => None,
        };
        rolled.or(bone.map(lay_along)).unwrap_or(inherited)
    }

    fn to_first_child(&self, from: usize, to: usize) -> Option<Lines> {
        let (_, child) =
            self.pairing.pairs.range(from + 1..).next().filter(|&(&next, _)| self.source.is_above(from, next))?;
        Some([
            self.facing * (self.source.position(child.source) - self.source.position(from)),
            self.target.position(child.target) - self.target.position(to),
        ])
    }

    /// None at all if both stand upright.
    fn trunk_swing(&self) -> Quat {
        let Some((source, target)) = self.source.trunk().zip(self.target.trunk()) else { return Quat::IDENTITY };
        let (across, up) = ([self.facing * source.0, target.0], [self.facing * source.1, target.1]);
        let are_upright =
            self.are_neutral && up.iter().all(|up| up.angle_between(Vec3::Y).to_degrees() < UPRIGHT_DEGREES);
        frame_swing(across, if are_upright { [Vec3::Y; 2] } else { up }).unwrap_or_default()
    }

    /// No joint shows where a head looks. But if the hips' axes are square to the body, so were the head's when it was
    /// built.
    fn head_swing(&self, head: usize, inherited: Quat) -> Quat {
        let source = self.source;
        let across = source
            .joint(Role::Hips)
            .zip(source.trunk())
            .map(|(hips, trunk)| source.rotation(hips).conjugate() * trunk.0);
        if source.is_neutral() || across.is_none_or(|across| across.abs().max_element() < ALONG_AN_AXIS) {
            return inherited;
        }
        let present = self.facing * source.rotation(head);
        present * nearest_quarter_turns(inherited.conjugate() * present).conjugate()
    }
}

fn bone(body: &Body, role: Role) -> Option<Vec3> {
    Some(body.tip(role)? - body.position(body.joint(role)?))
}

/// With no toes, a foot is taken to point as the hips face.
fn foot_heading(body: &Body, foot: Role) -> Option<Vec3> {
    bone(body, foot).or(body.trunk().map(|(across, _)| across.cross(Vec3::Y)))
}

fn shoulders(body: &Body, _: Role) -> Option<Vec3> {
    body.both(Limb::UpperArm).map(|[left, right]| left - right)
}

/// From the index finger's to the outermost.
fn knuckles(body: &Body, hand: Role) -> Option<Vec3> {
    let Role::Limb(side, _) = hand else { return None };
    let knuckle = |digit| body.limb(side, Limb::Finger(digit, 0)).map(|joint| body.position(joint));
    Some([Digit::Little, Digit::Ring, Digit::Middle].into_iter().find_map(knuckle)? - knuckle(Digit::Index)?)
}

/// The axis about which the elbow or the knee at the end of this bone closes. In a neutral pose, an elbow closes
/// forwards and a knee backwards.
pub(super) fn hinge(body: &Body, upper: Role) -> Option<Vec3> {
    let Role::Limb(side, limb) = upper else { return None };
    let (own, next) = (bone(body, upper)?, bone(body, Role::Limb(side, limb.child()?))?);
    if own.angle_between(next).to_degrees() > BENT_DEGREES {
        return own.cross(next).try_normalize();
    }
    let (across, up) = body.trunk()?;
    match limb {
        Limb::UpperLeg => own.cross(up.cross(across)).try_normalize(),
        _ => own.cross(across.cross(up)).try_normalize().filter(|_| body.is_neutral()),
    }
}

/// The turn that lays the target's `first` line on the source's, and its `second` as near as it can.
fn frame_swing(first: Lines, second: Lines) -> Option<Quat> {
    let frame = |side: usize| {
        let (x, z) = (first[side].try_normalize()?, first[side].cross(second[side]).try_normalize()?);
        Some(Quat::from_mat3(&Mat3::from_cols(x, z.cross(x), z)))
    };
    Some(frame(0)? * frame(1)?.conjugate())
}

/// About the vertical. A body that may rest in a frame of a clip is taken to face along the nearest axis.
fn facing(source: &Body, target: &Body, pairing: &Pairing) -> Quat {
    let to_quarters = |radians: f32| (radians / FRAC_PI_2).round() * FRAC_PI_2;
    let yaw = |body: &Body| {
        let across = body.trunk()?.0;
        let yaw = (-across.z).atan2(across.x);
        Some(if body.is_as_built && body.is_neutral() { yaw } else { to_quarters(yaw) })
    };
    let by_bones = || {
        let (mut sine, mut cosine) = (0.0, 0.0);
        for (pair, above) in pairing.pairs.values().filter_map(|pair| Some((pair, pairing.above(source, pair.source)?)))
        {
            let from = source.position(pair.source) - source.position(above.source);
            let to = target.position(pair.target) - target.position(above.target);
            sine += from.cross(to).y;
            cosine += from.with_y(0.0).dot(to);
        }
        to_quarters(f32::atan2(sine, cosine))
    };
    Quat::from_rotation_y(yaw(source).zip(yaw(target)).map_or_else(by_bones, |(from, to)| to - from))
}

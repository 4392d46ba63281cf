//! Brings two reference poses together: turns one body to face as the other does, and lays its bones along the other's.

use std::{collections::BTreeMap, f32::consts::FRAC_PI_2};

use glam::{Mat3, Quat, Vec3};

use super::{
    body::Body,
    pairing::{Pair, Pairing},
    roles::{Digit, Limb, Role},
};
use crate::{math::swing, model::Evidence};

/// A trunk that leans less than this stands upright, as far as its rig's joints can say.
const UPRIGHT_DEGREES: f32 = 25.0;

/// A pair of joints, and the one that it hangs from in the body, which a flat hierarchy may not say.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub pair: Pair,
    /// Among the links, and earlier than this one.
    pub parent: Option<usize>,
    /// What turns the target's joint from its own reference pose into the source's, in the target's world.
    pub swing: Quat,
}

pub(super) struct Alignment {
    /// From the source's world to the target's.
    pub facing: Quat,
    pub links: Vec<Link>,
}

struct Aligner<'a> {
    source: &'a Body<'a>,
    target: &'a Body<'a>,
    pairing: &'a Pairing,
    facing: Quat,
    /// By the source's node.
    roles: BTreeMap<usize, Role>,
    are_neutral: bool,
}

impl Alignment {
    pub fn of(source: &Body, target: &Body, pairing: &Pairing) -> Self {
        let roles = source.roles.iter().map(|(&role, &node)| (node, role)).collect();
        let (facing, are_neutral) = (facing(source, target, pairing), source.is_neutral() && target.is_neutral());
        let aligner = Aligner { source, target, pairing, facing, roles, are_neutral };

        let depth = |&pair: &Pair| std::iter::successors(Some(pair), |pair| aligner.parent(pair)).take(256).count();
        let mut pairs: Vec<Pair> = pairing.pairs.values().copied().filter(|pair| aligner.counts(pair)).collect();
        pairs.sort_by_cached_key(|pair| (depth(pair), pair.source));
        let (mut links, mut places) = (Vec::<Link>::new(), BTreeMap::new());
        for pair in pairs {
            let parent = aligner.parent(&pair).and_then(|parent| places.get(&parent.source).copied());
            places.insert(pair.source, links.len());
            links.push(Link {
                pair,
                parent,
                swing: aligner.swing(&pair, parent.map_or(Quat::IDENTITY, |parent| links[parent].swing)),
            });
        }
        Self { facing, links }
    }
}

impl Aligner<'_> {
    fn counts(&self, pair: &Pair) -> bool {
        self.target.is_joint(pair.target) || pair.evidence == Evidence::Map
    }

    fn pair_of(&self, role: Role) -> Option<Pair> {
        self.pairing.pairs.get(self.source.roles.get(&role)?).copied()
    }

    fn parent(&self, pair: &Pair) -> Option<Pair> {
        let rig = &self.source.model.rig;
        let in_hierarchy = rig
            .ancestors(pair.source)
            .take(64)
            .filter_map(|node| self.pairing.pairs.get(&node))
            .find(|above| self.counts(above));
        let Some(&Role::Limb(side, limb)) = self.roles.get(&pair.source) else { return in_hierarchy.copied() };
        let in_limb = std::iter::successors(limb.parent(), |limb| limb.parent())
            .find_map(|limb| self.pair_of(Role::Limb(side, limb)));
        let trunk = || match limb {
            Limb::UpperLeg => self.pair_of(Role::Hips),
            Limb::Eye => self.pair_of(Role::Head),
            _ => self.source.spine().iter().rev().find_map(|node| self.pairing.pairs.get(node).copied()),
        };
        in_limb.or_else(trunk).or(in_hierarchy.copied())
    }

    /// From the first pair to the second: in the source, turned to face as the target, and in the target.
    fn line(&self, from: &Pair, to: &Pair) -> [Vec3; 2] {
        let (source, target) = (self.source, self.target);
        [
            self.facing * (source.position(to.source) - source.position(from.source)),
            target.position(to.target) - target.position(from.target),
        ]
    }

    fn swing(&self, pair: &Pair, inherited: Quat) -> Quat {
        let lay_along = |[wanted, own]: [Vec3; 2]| swing(inherited * own, wanted) * inherited;
        let first_child = || {
            self.pairing
                .pairs
                .range(self.source.model.rig.subtree(pair.source))
                .nth(1)
                .map(|(_, child)| self.line(pair, child))
        };
        let (side, limb) = match self.roles.get(&pair.source).filter(|_| !self.target.roles.is_empty()) {
            Some(&Role::Limb(side, limb)) => (side, limb),
            Some(Role::Hips) => return self.trunk_swing(),
            // Where a rigger puts the joints of a spine or a neck says little about how the body stands.
            _ if self.are_neutral || self.roles.get(&pair.source) == Some(&Role::Head) => return inherited,
            _ => return first_child().map_or(inherited, lay_along),
        };
        let pair_of = |limb| self.pair_of(Role::Limb(side, limb));
        let bone = limb.aims().into_iter().find_map(pair_of).map(|aim| self.line(pair, &aim));
        match (limb, bone) {
            // Each body has its own slope of the shoulders, and both have their feet flat on the floor.
            (Limb::Shoulder | Limb::Foot, _) if self.are_neutral => self.trunk_swing(),
            (Limb::Hand, Some(bone)) => {
                let outer = [Digit::Little, Digit::Ring].into_iter().find_map(|digit| pair_of(Limb::Finger(digit, 0)));
                let knuckles =
                    pair_of(Limb::Finger(Digit::Index, 0)).zip(outer).map(|(index, outer)| self.line(&index, &outer));
                knuckles.and_then(|knuckles| frame_swing(bone, knuckles)).unwrap_or_else(|| lay_along(bone))
            }
            (_, bone) => bone.map_or(inherited, lay_along),
        }
    }

    /// None at all if both stand upright.
    fn trunk_swing(&self) -> Quat {
        let Some((source, target)) = self.source.trunk().zip(self.target.trunk()) else { return Quat::IDENTITY };
        let (across, up) = ([self.facing * source.0, target.0], [self.facing * source.1, target.1]);
        let are_upright =
            self.are_neutral && up.iter().all(|up| up.angle_between(Vec3::Y).to_degrees() < UPRIGHT_DEGREES);
        frame_swing(across, if are_upright { [Vec3::Y; 2] } else { up }).unwrap_or_default()
    }
}

/// The turn that lays the target's `first` line on the source's, and its `second` as near as it can.
fn frame_swing(first: [Vec3; 2], second: [Vec3; 2]) -> Option<Quat> {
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
        Some(if body.rests_as_bound { yaw } else { to_quarters(yaw) })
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

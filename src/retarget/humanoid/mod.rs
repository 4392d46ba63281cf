//! Which joint is which part of a human body.
//!
//! The four limbs are found first: from VRM's map, from names that the proportions bear out, or from shape alone. The
//! trunk, the toes and the fingers are then looked for from there. Last, the feet, knees and thumbs say which side is
//! the left.

mod fingers;
mod limbs_by_name;
mod limbs_by_shape;
mod roles;
mod sides;
mod trunk;
mod vocabulary;

pub(super) use roles::{ARM, Digit, FINGERS, LEG, Limb, Role, Roles, SIDES, Side};

use self::vocabulary::{Meaning, Name};
use super::body::Body;
use crate::model::{Evidence, Property};

/// In shins: how far from the ankle the toes may be.
const NEAREST_TOES: f32 = 0.1;
const FURTHEST_TOES: f32 = 2.0;

pub(super) struct Humanoid {
    pub roles: Roles,
    pub evidence: Evidence,
    /// Whether neither names nor shape say which side is the left.
    pub are_sides_guessed: bool,
}

/// The joints of an arm or a leg. Some rigs have none for the hand or the foot.
#[derive(Clone, Copy)]
struct LimbJoints {
    upper: usize,
    lower: usize,
    end: Option<usize>,
}

/// A skeleton whose roles are being found.
struct Search<'a> {
    body: &'a Body<'a>,
    /// For each node.
    names: Vec<Name>,
    /// For each node, whether a clip turns it.
    is_turned: Vec<bool>,
    roles: Roles,
}

impl Humanoid {
    pub fn find(body: &Body) -> Option<Self> {
        let mut search = Search::by_vrm_map(body);
        if search.has_limbs() && search.roles.contains_key(&Role::Hips) {
            return Some(Self { roles: search.roles, evidence: Evidence::Vrm, are_sides_guessed: false });
        }
        search = Search::new(body, body.joints.iter().map(|&joint| (body.name(joint), joint)));
        limbs_by_name::keep_to_one_person(&mut search);
        let evidence = search.find_limbs()?;
        trunk::find(&mut search)?;
        for side in SIDES {
            search.find_toes(side);
            fingers::find(&mut search, side);
        }
        let are_sides_guessed = !sides::settle(&mut search);
        Some(Self { roles: search.roles, evidence, are_sides_guessed })
    }
}

impl<'a> Search<'a> {
    fn new(body: &'a Body, named: impl Iterator<Item = (&'a str, usize)>) -> Self {
        let mut names: Vec<Name> = body.reference.iter().map(|_| Name::default()).collect();
        named.for_each(|(name, node)| names[node] = Name::of(name));
        let mut is_turned = vec![false; names.len()];
        for channel in body.model.clips.iter().flat_map(|clip| &clip.channels) {
            is_turned[channel.node] |= channel.property == Property::Rotation;
        }
        Self { body, names, is_turned, roles: Roles::new() }
    }

    /// The map is the author's own word, so shape has no say.
    fn by_vrm_map(body: &'a Body) -> Self {
        let mut search = Self::new(body, body.model.humanoid.iter().map(|(name, node)| (name.as_str(), *node)));
        let mut nodes: Vec<usize> = body.model.humanoid.iter().map(|&(_, node)| node).collect();
        nodes.sort_unstable();
        nodes.dedup();
        for node in nodes {
            let (name, is_free) = (&search.names[node], |role: &Role| !search.roles.contains_key(role));
            let role = match (name.side(), name.digit()) {
                (Some(side), Some(digit)) => {
                    (0..3).map(|bone| Role::Limb(side, Limb::Finger(digit, bone))).find(is_free)
                }
                (Some(side), None) => {
                    let mut limbs = [Limb::Eye, Limb::Shoulder, Limb::Toes].into_iter().chain(ARM).chain(LEG);
                    limbs.find(|&limb| name.doubt_as(limb).is_some()).map(|limb| Role::Limb(side, limb))
                }
                (None, _) if name.has(Meaning::Spine) => (0..3).map(Role::Spine).find(is_free),
                (None, _) => {
                    let middle = [Meaning::Hips, Meaning::Neck, Meaning::Head, Meaning::Jaw];
                    let mut roles = middle.into_iter().zip([Role::Hips, Role::Neck(0), Role::Head, Role::Jaw]);
                    roles.find(|&(meaning, _)| name.has(meaning)).map(|(_, role)| role)
                }
            };
            search.roles.extend(role.map(|role| (role, node)));
        }
        search
    }

    fn find_limbs(&mut self) -> Option<Evidence> {
        let (named_legs, named_arms) = (limbs_by_name::find(self, LEG), limbs_by_name::find(self, ARM));
        let legs = named_legs.or_else(|| limbs_by_shape::legs(self))?;
        let arms = named_arms.or_else(|| limbs_by_shape::arms(self, legs))?;
        for (limbs, parts) in [(legs, LEG), (arms, ARM)] {
            for (side, LimbJoints { upper, lower, end }) in SIDES.into_iter().zip(limbs) {
                for (part, joint) in parts.into_iter().zip([Some(upper), Some(lower), end]) {
                    self.assign(Role::Limb(side, part), joint);
                }
            }
        }
        let evidence = if named_legs.and(named_arms).is_some() { Evidence::HumanoidName } else { Evidence::Shape };
        self.has_limbs().then_some(evidence)
    }

    /// A joint that is named so, or else the one below the ankle that lies furthest from it.
    fn find_toes(&mut self, side: Side) {
        let body = self.body;
        let (Some(knee), Some(ankle)) = (self.limb(side, Limb::LowerLeg), self.limb(side, Limb::Foot)) else { return };
        let shin = body.distance(knee, ankle);
        let is_in_reach =
            |&joint: &usize| (NEAREST_TOES * shin..FURTHEST_TOES * shin).contains(&body.distance(ankle, joint));
        let named = self.called(side, Limb::Toes).into_iter().find(is_in_reach);
        let below = body.child_joints(ankle).filter(|&joint| self.is_a_bone(joint)).filter(is_in_reach);
        let furthest = below.max_by(|&a, &b| body.distance(ankle, a).total_cmp(&body.distance(ankle, b)));
        self.assign(Role::Limb(side, Limb::Toes), named.or(furthest));
    }

    fn has_limbs(&self) -> bool {
        let long_bones = ARM.into_iter().chain(LEG).filter(|limb| limb.is_long());
        long_bones.flat_map(|limb| SIDES.map(|side| self.limb(side, limb))).all(|joint| joint.is_some())
    }

    /// A joint keeps the first role that it gets.
    fn assign(&mut self, role: Role, joint: Option<usize>) {
        let free = joint.filter(|&joint| !self.has_role(joint));
        self.roles.extend(free.map(|joint| (role, joint)));
    }

    fn has_role(&self, joint: usize) -> bool {
        self.roles.values().any(|&taken| taken == joint)
    }

    fn limb(&self, side: Side, limb: Limb) -> Option<usize> {
        self.roles.get(&Role::Limb(side, limb)).copied()
    }

    /// Whether it moves skin, and is not named as a control, a marker or the like.
    fn is_a_bone(&self, joint: usize) -> bool {
        self.body.moves[joint] && !self.names[joint].has(Meaning::Accessory)
    }

    /// The joints with no role yet whose name fits, the likeliest first.
    fn named(&self, fits: impl Fn(&Name) -> bool) -> Vec<usize> {
        let is_meant = |&joint: &usize| {
            fits(&self.names[joint]) && !self.names[joint].has(Meaning::Accessory) && !self.has_role(joint)
        };
        let mut joints: Vec<usize> = self.body.joints.iter().copied().filter(is_meant).collect();
        joints
            .sort_by_key(|&joint| (!self.body.moves[joint], !self.body.has_skin(joint), self.names[joint].word_count));
        joints
    }

    fn called(&self, side: Side, limb: Limb) -> Vec<usize> {
        self.named(|name| name.side() == Some(side) && name.doubt_as(limb).is_some())
    }
}

/// Zero where the two are equal, and one where either is e times the other.
fn mismatch(a: f32, b: f32) -> f32 {
    (a / b).ln().powi(2)
}

//! Which joint of the source drives which of the target.

pub(super) mod same_tree;

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};

use serde::{Deserialize, Serialize};

use super::{
    body::Body,
    humanoid::{Limb, Role},
};
use crate::{
    error::{Error, ErrorKind::Mismatch, Result, Within},
    model::{Evidence, NamedPair},
    text::{bare_name, counted},
};

/// Of the smaller skeleton: so many names in common mean one rig, and so few pairs mean no fit.
const ONE_RIG: f32 = 0.8;
const LEAST_FIT: f32 = 0.6;

/// Between the legs and the trunk, a person and a four-legged animal differ by about a right angle.
const MOST_STANCE_DEGREES: f32 = 50.0;

/// A person's own pairs, by name: a joint of the source, and the one that it drives, if any.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct JointMap(pub Vec<(String, Option<String>)>);

impl JointMap {
    /// A joint that drove `to` until now drives nothing, so that the order of the pairs does not matter.
    pub fn set(&mut self, from: &str, to: Option<&str>) {
        let is_same = |a: &str, b: &str| a == b || a == crate::text::without_prefix(b);
        self.0.retain(|(known, _)| !is_same(known, from));
        for (_, rival) in &mut self.0 {
            rival.take_if(|rival| to.is_some_and(|to| is_same(rival, to)));
        }
        self.0.push((from.to_owned(), to.map(str::to_owned)));
    }
}

#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub source: usize,
    pub target: usize,
    pub evidence: Evidence,
}

#[derive(Default)]
pub(super) struct Pairing {
    /// By the source's node.
    pub pairs: BTreeMap<usize, Pair>,
    /// The source's node, by the target's.
    pub drivers: BTreeMap<usize, usize>,
    /// The source's nodes that a map names, with a partner or with none.
    pub mapped: BTreeSet<usize>,
}

pub(super) fn misfit(cause: &str) -> Error {
    let error = Mismatch.because(format_args!("the skeletons do not fit: {cause}"));
    error.with_remedy("If they should, pair their joints in a --map file.")
}

impl Pairing {
    /// Empty where there are only morph targets to go by.
    pub fn find(source: &Body, target: &Body, map: &JointMap) -> Result<Self> {
        let (mut pairing, fit) = Self::automatic(source, target);
        for (from, to) in &map.0 {
            let from = source.model.find_node(from).within(|| "the map, in the file of clips")?;
            pairing.part(from);
            pairing.mapped.insert(from);
            if let Some(to) = to {
                let to = target.model.find_node(to).within(|| "the map, in the character")?;
                pairing.drivers.get(&to).copied().into_iter().for_each(|rival| pairing.part(rival));
                pairing.join(from, to, Evidence::Map);
            }
        }
        let turns_joints =
            source.model.clips.iter().flat_map(|clip| &clip.channels).any(|channel| channel.property.is_transform());
        match fit {
            Err(error) if map.0.is_empty() && turns_joints => Err(error),
            Err(_) if map.0.is_empty() => Ok(Self::default()),
            _ => Ok(pairing),
        }
    }

    /// The best that can be done, and whether that is good enough.
    fn automatic(source: &Body, target: &Body) -> (Self, Result<()>) {
        let mut by_name = Self::default();
        by_name.add_names(source, target);
        let begins_a_limb = |role| matches!(role, Role::Limb(_, Limb::UpperArm | Limb::UpperLeg));
        let is_humanoid = !source.roles.is_empty() && !target.roles.is_empty();
        if by_name.share(source, target) >= ONE_RIG
            && by_name.keeps_hierarchy(source, target)
            && !(is_humanoid && by_name.contradicts_roles(source, target, begins_a_limb))
        {
            by_name.add_roles(source, target);
            return (by_name, Ok(()));
        }
        let is_guess = !is_humanoid || source.evidence.max(target.evidence) == Evidence::Shape;
        if let Some(twins) = is_guess.then(|| same_tree::pairs(source, target)).flatten() {
            let mut by_shape = Self::default();
            twins.into_iter().for_each(|[from, to]| by_shape.join(from, to, Evidence::Shape));
            if !(is_humanoid && by_shape.contradicts_roles(source, target, |role| matches!(role, Role::Limb(..)))) {
                return (by_shape, Ok(()));
            }
        }
        if is_humanoid {
            let mut by_role = Self::default();
            by_role.add_roles(source, target);
            by_role.add_extras(source, target, &by_name);
            return (by_role, stand_alike(source, target));
        }
        if by_name.share(source, target) >= LEAST_FIT && by_name.keeps_hierarchy(source, target) {
            return (by_name, Ok(()));
        }
        let shared = counted(by_name.pairs.values().filter(|pair| target.is_joint(pair.target)).count(), "joint name");
        let humanoid = match (source.roles.is_empty(), target.roles.is_empty()) {
            (false, true) => "the character is not a humanoid as the clips' skeleton is",
            (true, false) => "the clips' skeleton is not a humanoid as the character is",
            _ => "neither is a humanoid",
        };
        (
            Self::default(),
            Err(misfit(&format!("they have {shared} in common, they branch differently, and {humanoid}"))),
        )
    }

    /// Unless either is paired already.
    fn join(&mut self, source: usize, target: usize, evidence: Evidence) {
        if !self.pairs.contains_key(&source) && !self.drivers.contains_key(&target) {
            self.pairs.insert(source, Pair { source, target, evidence });
            self.drivers.insert(target, source);
        }
    }

    fn part(&mut self, source: usize) {
        self.pairs.remove(&source).map(|pair| self.drivers.remove(&pair.target));
    }

    /// Nodes of one name are paired in their order.
    fn add_names(&mut self, source: &Body, target: &Body) {
        let mut waiting: HashMap<(String, bool), VecDeque<usize>> = HashMap::new();
        for node in 0..target.reference.len() {
            waiting.entry((bare_name(target.name(node)), target.is_joint(node))).or_default().push_back(node);
        }
        let others = (0..source.reference.len()).filter(|&node| !source.is_joint(node));
        for node in source.joints.iter().copied().chain(others) {
            let name = bare_name(source.name(node));
            if let Some(partner) =
                [true, false].into_iter().find_map(|is_joint| waiting.get_mut(&(name.clone(), is_joint))?.pop_front())
            {
                self.join(node, partner, Evidence::Name);
            }
        }
    }

    fn add_roles(&mut self, source: &Body, target: &Body) {
        let evidence = source.evidence.max(target.evidence);
        let of_parts =
            if target.evidence == Evidence::Vrm && evidence != Evidence::Shape { Evidence::Vrm } else { evidence };
        for (&role, &from) in source.roles.iter().filter(|(role, _)| !matches!(role, Role::Spine(_) | Role::Neck(_))) {
            target.joint(role).into_iter().for_each(|to| self.join(from, to, of_parts));
        }
        // Top to top, since that of the spine carries the arms, and the rest spread evenly.
        for chain in [Role::Spine, Role::Neck] {
            let chains = [source.chain(chain), target.chain(chain)];
            let count = chains[0].len().min(chains[1].len());
            for step in (0..count).rev() {
                let [from, to] = chains.each_ref().map(|joints| match count - 1 {
                    0 => joints[joints.len() - 1],
                    last => joints[(step * (joints.len() - 1) + last / 2) / last],
                });
                self.join(from, to, of_parts);
            }
        }
        let root = |body: &Body| body.root(body.joint(Role::Hips)?);
        if let Some((from, to)) = root(source).zip(root(target)) {
            self.join(from, to, Evidence::Shape);
        }
    }

    /// Tails, ears and the like: joints of one name that hang from paired joints, and have none below them.
    fn add_extras(&mut self, source: &Body, target: &Body, by_name: &Self) {
        for pair in by_name.pairs.values() {
            let parents = source.model.rig.nodes[pair.source].parent.zip(target.model.rig.nodes[pair.target].parent);
            let hangs_alike = parents.is_some_and(|(from, to)| self.drivers.get(&to) == Some(&from));
            if hangs_alike
                && target.is_joint(pair.target)
                && self.drivers.range(target.model.rig.subtree(pair.target)).next().is_none()
            {
                self.join(pair.source, pair.target, Evidence::Name);
            }
        }
    }

    /// The share of the smaller skeleton's moving joints that are paired.
    fn share(&self, source: &Body, target: &Body) -> f32 {
        let moving = |body: &Body| body.joints.iter().filter(|&&joint| body.moves[joint]).count();
        let paired = self
            .pairs
            .values()
            .filter(|pair| source.is_joint(pair.source) && target.is_joint(pair.target) && target.moves[pair.target]);
        paired.count() as f32 / moving(source).min(moving(target)).max(1) as f32
    }

    /// The nearest pair above the node, in the source.
    pub fn above(&self, source: &Body, node: usize) -> Option<Pair> {
        source.model.rig.near_ancestors(node).find_map(|above| self.pairs.get(&above).copied())
    }

    /// Whether the nearest pair above it is the same on both sides.
    pub fn hangs_alike(&self, source: &Body, target: &Body, pair: &Pair) -> bool {
        let in_target = target.model.rig.near_ancestors(pair.target).find(|above| self.drivers.contains_key(above));
        self.above(source, pair.source).map(|above| above.target) == in_target
    }

    /// Whether nearly every pair hangs from one pair on both sides. Names such as "Bone.007" match by chance.
    fn keeps_hierarchy(&self, source: &Body, target: &Body) -> bool {
        let hangs_alike = |pair: &&Pair| self.hangs_alike(source, target, pair);
        let joints = || self.pairs.values().filter(|pair| target.is_joint(pair.target));
        20 * joints().filter(hangs_alike).count() >= 19 * joints().count().saturating_sub(1)
    }

    /// Whether one of the parts that `matters` is paired with another part, as by the name "Bone.007" it may be.
    fn contradicts_roles(&self, source: &Body, target: &Body, matters: fn(Role) -> bool) -> bool {
        let is_sure = |body: &Body| body.evidence != Evidence::Shape || body.is_neutral();
        let is_crossed = |(&role, from): (&Role, &usize)| {
            let partners = self.pairs.get(from).zip(target.joint(role));
            matters(role) && partners.is_some_and(|(pair, like)| pair.target != like)
        };
        is_sure(source) && is_sure(target) && source.roles.iter().any(is_crossed)
    }

    /// The pairs of joints, and the joints of each side that have no partner.
    pub fn named(&self, source: &Body, target: &Body) -> (Vec<NamedPair>, Vec<String>, Vec<String>) {
        let name = |&Pair { source: from, target: to, evidence }: &Pair| NamedPair {
            source: source.name(from).to_owned(),
            target: target.name(to).to_owned(),
            evidence,
        };
        let left_over = |body: &Body, is_paired: &dyn Fn(&usize) -> bool| {
            body.joints.iter().filter(|joint| !is_paired(joint)).map(|&joint| body.name(joint).to_owned()).collect()
        };
        (
            self.pairs.values().filter(|pair| target.is_joint(pair.target)).map(name).collect(),
            left_over(source, &|joint| self.pairs.contains_key(joint)),
            left_over(target, &|joint| self.drivers.contains_key(joint)),
        )
    }
}

fn stand_alike(source: &Body, target: &Body) -> Result<()> {
    let stance = |body: &Body| {
        let ([hips, _], [foot, _]) = (body.both(Limb::UpperLeg)?, body.both(Limb::Foot).or(body.both(Limb::LowerLeg))?);
        body.is_neutral().then_some(body.trunk()?.1.angle_between(foot - hips).to_degrees())
    };
    match stance(source).zip(stance(target)) {
        Some((a, b)) if (a - b).abs() > MOST_STANCE_DEGREES => {
            Err(misfit("one stands on two legs, and the other on four"))
        }
        _ => Ok(()),
    }
}

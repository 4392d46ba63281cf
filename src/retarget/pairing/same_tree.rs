//! Pairs two skeletons that branch alike, whatever their joints are called.

use std::{collections::HashMap, f32::consts::FRAC_PI_2};

use glam::{Quat, Vec3};

use crate::{
    model::Evidence,
    retarget::{
        body::Body,
        humanoid::{Limb, Role, Roles, Side},
    },
};

/// Fewer joints branch alike by chance.
const LEAST_JOINTS: usize = 5;

/// Pairing a joint's children takes time by their square.
const MOST_CHILDREN: usize = 256;

/// Of the body's size: how far apart paired joints may be, on the mean.
const MOST_MISFIT: f32 = 0.12;

/// The joints that move a mesh. Node `children.len() - 1` stands above the topmost ones.
struct Tree {
    children: Vec<Vec<usize>>,
    /// For each node, a number that is the same where all below branches alike.
    shapes: Vec<usize>,
    /// For each node, the mean place of all below it, on a scale of the body's size and from the body's middle.
    centres: Vec<Vec3>,
}

impl Tree {
    fn of(body: &Body, moving_only: bool, shape_numbers: &mut HashMap<Vec<usize>, usize>) -> Self {
        let (rig, top) = (&body.model.rig, body.reference.len());
        let is_in = |node: usize| body.is_joint(node) && (body.moves[node] || !moving_only);
        let mut children = vec![Vec::new(); top + 1];
        let mut nearest = vec![top; top];
        for (index, node) in rig.nodes.iter().enumerate() {
            let above = node.parent.map_or(top, |parent| nearest[parent]);
            nearest[index] = if is_in(index) { index } else { above };
            children[above].extend(is_in(index).then_some(index));
        }
        let (mut shapes, mut sums) = (vec![0; top + 1], vec![(Vec3::ZERO, 0.0); top + 1]);
        for node in (0..top).rev().filter(|&node| is_in(node)).chain([top]) {
            let mut below: Vec<usize> = children[node].iter().map(|&child| shapes[child]).collect();
            below.sort_unstable();
            let next = shape_numbers.len();
            shapes[node] = *shape_numbers.entry(below).or_insert(next);
            let own = if node == top { (Vec3::ZERO, 0.0) } else { (body.position(node), 1.0) };
            sums[node] = children[node].iter().fold(own, |sum, &child| (sum.0 + sums[child].0, sum.1 + sums[child].1));
        }
        let middle = sums[top].0 / sums[top].1;
        Self {
            children,
            shapes,
            centres: sums.iter().map(|&(sum, count)| (sum / count - middle) / body.size).collect(),
        }
    }

    /// The first node that branches, or the last of a chain, and the chain down to there.
    fn stem(&self) -> Vec<usize> {
        let next = |&node: &usize| (self.children[node].len() == 1).then(|| self.children[node][0]);
        std::iter::successors(Some(self.children.len() - 1), next).collect()
    }
}

/// Where one body's parts were found from its shape alone and its twin's are better known, it takes those. The fingers
/// are left, as they lie too close together for twins to be told apart by their places.
pub(crate) fn lend_roles<'a>(source: &mut Body<'a>, target: &mut Body<'a>) {
    let is_guessed = |body: &Body| body.evidence == Evidence::Shape;
    if source.roles.is_empty() || target.roles.is_empty() || is_guessed(source) == is_guessed(target) {
        return;
    }
    let (lender, borrower) = if is_guessed(target) { (&*source, target) } else { (&*target, source) };
    let Some(twins) = pairs(lender, borrower) else { return };
    let twins: HashMap<usize, usize> = twins.into_iter().map(<(usize, usize)>::from).collect();
    let is_finger = |role: &Role| matches!(role, Role::Limb(_, Limb::Finger(..)));
    let lent = lender.roles.iter().filter(|(role, _)| !is_finger(role));
    let mut roles: Roles = lent.filter_map(|(&role, joint)| Some((role, *twins.get(joint)?))).collect();
    let sides_agree = [Limb::UpperArm, Limb::UpperLeg].into_iter().all(|limb| {
        let both = roles.get(&Role::Limb(Side::Left, limb)).zip(borrower.limb(Side::Left, limb));
        both.is_some_and(|(&lent, own)| lent == own || borrower.is_above(lent, own) || borrower.is_above(own, lent))
    });
    if sides_agree && roles.contains_key(&Role::Hips) {
        let is_free = |(role, joint): &(&Role, &usize)| is_finger(role) && !roles.values().any(|taken| taken == *joint);
        let fingers: Vec<_> = borrower.roles.iter().filter(is_free).map(|(&role, &joint)| (role, joint)).collect();
        roles.extend(fingers);
        borrower.roles = roles;
    }
}

/// Source and target nodes. Absent if the skeletons branch differently, or lie quite differently.
pub(crate) fn pairs(source: &Body, target: &Body) -> Option<Vec<[usize; 2]>> {
    [false, true].into_iter().find_map(|moving_only| {
        let mut shape_numbers = HashMap::new();
        let trees = [source, target].map(|body| Tree::of(body, moving_only, &mut shape_numbers));
        let turns = (0..4_u8).map(|quarters| Quat::from_rotation_y(f32::from(quarters) * FRAC_PI_2));
        let (pairs, misfit) = turns.filter_map(|turn| match_up(&trees, turn)).min_by(|a, b| a.1.total_cmp(&b.1))?;
        (pairs.len() >= LEAST_JOINTS && misfit < MOST_MISFIT * pairs.len() as f32).then_some(pairs)
    })
}

/// The pairs, and the sum of the distances between them.
fn match_up([source, target]: &[Tree; 2], turn: Quat) -> Option<(Vec<[usize; 2]>, f32)> {
    // One file may have a root or an armature above its hips, and the other none.
    let stems = [source.stem(), target.stem()];
    let mut pairs: Vec<[usize; 2]> =
        stems[0][1..].iter().rev().zip(stems[1][1..].iter().rev()).map(|(&a, &b)| [a, b]).collect();
    let mut pending = vec![[*stems[0].last()?, *stems[1].last()?]];
    let distance = |a: usize, b: usize| (turn * source.centres[a]).distance(target.centres[b]);
    while let Some([from, to]) = pending.pop() {
        if source.shapes[from] != target.shapes[to] || source.children[from].len() > MOST_CHILDREN {
            return None;
        }
        let mut choices: Vec<[usize; 2]> =
            source.children[from].iter().flat_map(|&a| target.children[to].iter().map(move |&b| [a, b])).collect();
        choices.retain(|&[a, b]| source.shapes[a] == target.shapes[b]);
        while let Some(&best) = choices.iter().min_by(|x, y| distance(x[0], x[1]).total_cmp(&distance(y[0], y[1]))) {
            choices.retain(|&[a, b]| a != best[0] && b != best[1]);
            pairs.push(best);
            pending.push(best);
        }
    }
    let misfit = pairs.iter().map(|&[a, b]| distance(a, b)).sum();
    Some((pairs, misfit))
}

//! Findings as a person reads them: one line each, but one for all the fingers of a hand.

use std::collections::HashMap;

use crate::{
    inspect::finding::{Certainty, Finding, Severity},
    model::Model,
};

/// Of the model's size: all of a hand's joints are this near to its wrist.
const HAND: f32 = 0.13;

/// The worst first. All are of one kind.
pub(crate) struct Line<'a>(pub Vec<&'a Finding>);

impl<'a> Line<'a> {
    pub fn worst(&self) -> &'a Finding {
        self.0[0]
    }

    pub fn severity(&self) -> Severity {
        self.worst().kind.severity
    }

    /// The hand, if the line is of several of its fingers.
    pub fn hand(&self) -> Option<usize> {
        self.worst().hand.filter(|_| self.0.len() > 1)
    }

    pub fn message(&self, model: &Model) -> String {
        let message = &self.worst().message;
        self.hand().map_or(message.clone(), |hand| {
            format!("{} places below \"{}\", and at worst {message}", self.0.len(), model.rig.nodes[hand].name)
        })
    }
}

/// In the order of their first findings.
pub(crate) fn lines<'a>(findings: impl IntoIterator<Item = &'a Finding>) -> Vec<Line<'a>> {
    let (mut lines, mut of_hands) = (Vec::<Line>::new(), HashMap::new());
    for finding in findings {
        let likeness = (finding.kind.code, finding.kind.severity, finding.certainty == Certainty::Sure);
        let index = finding.hand.map_or(lines.len(), |hand| *of_hands.entry((hand, likeness)).or_insert(lines.len()));
        match lines.get_mut(index) {
            Some(line) => line.0.push(finding),
            None => lines.push(Line(vec![finding])),
        }
    }
    lines
}

/// For each node, the hand that it is a finger of: the highest joint above it that is small and forks. That takes in
/// toes, and the joints of a face.
pub(crate) fn hands(model: &Model, size: f32) -> Vec<Option<usize>> {
    let (rig, world) = (&model.rig, model.rig.rest_world_matrices());
    let (mut reaches, mut forks) = (vec![0.0_f32; world.len()], vec![0_usize; world.len()]);
    let own = || model.joints.iter().filter(|joint| !rig.is_helper(joint.node));
    for (node, parent) in own().rev().filter_map(|joint| Some((joint.node, joint.parent?))) {
        let reach = reaches[node] + world[node].translation.distance(world[parent].translation);
        (reaches[parent], forks[parent]) = (reaches[parent].max(reach), forks[parent] + 1);
    }
    let mut hands = vec![None; world.len()];
    for (node, parent) in own().filter_map(|joint| Some((joint.node, joint.parent?))) {
        hands[node] = hands[parent].or((forks[parent] > 1 && reaches[parent] < HAND * size).then_some(parent));
    }
    hands
}

//! Every `JOINTS_n` and `WEIGHTS_n` set, as one sorted and normalised list for each vertex.

use std::collections::BTreeSet;

use gltf::json::mesh::Semantic;

use super::attributes::Attributes;
use crate::{
    error::{Result, invalid},
    file::data::accessor::as_index,
    import::tally::Tally,
    indices::SkinSlot,
    model::{Fault, Influence, Influences},
};

/// How far weights may sum from one without a warning: stored in bytes, and otherwise.
const COARSE_TOLERANCE: f64 = 0.01;
const FINE_TOLERANCE: f64 = 0.001;

struct Set {
    joints: Vec<f32>,
    weights: Vec<f32>,
    joints_width: usize,
    weights_width: usize,
}

impl Set {
    fn of(&self, vertex: usize) -> impl Iterator<Item = Influence> {
        let joints = &self.joints[self.joints_width * vertex..][..self.joints_width];
        let weights = &self.weights[self.weights_width * vertex..][..self.weights_width];
        joints
            .iter()
            .zip(weights)
            .map(|(&joint, &weight)| Influence { joint: SkinSlot(as_index(joint.into())), weight })
    }
}

pub(crate) fn read(attributes: &Attributes, joint_count: usize, tally: &mut Tally) -> Result<Influences> {
    let sets = read_sets(attributes)?;
    let mut all = Influences::default();
    if sets.is_empty() {
        tally.count(Fault::MissingWeights);
        return Ok(all);
    }
    tally.count_if(sets.iter().any(|set| set.joints_width.min(set.weights_width) < 4), Fault::NarrowWeights);
    let tolerance = if attributes.is_coarse(Semantic::Weights(0)) { COARSE_TOLERANCE } else { FINE_TOLERANCE };
    let in_range = |influence: &Influence| influence.joint.index() < joint_count;
    let mut own = Vec::new();
    for vertex in 0..attributes.vertex_count() {
        own.clear();
        own.extend(sets.iter().flat_map(|set| set.of(vertex)));
        let lost =
            own.iter_mut().filter(|influence| !influence.weight.is_finite()).map(|influence| influence.weight = 0.0);
        if lost.count() > 0 {
            tally.vertex(Fault::NonFiniteWeights, vertex, None);
        }
        if let Some(Influence { joint, .. }) = own.iter().find(|i| i.weight > 0.0 && !in_range(i)) {
            let vertex = attributes.used.element(vertex);
            return Err(invalid(format_args!("vertex {vertex} uses joint {joint}, but the skin has {joint_count}")));
        }
        if !own.iter().all(in_range) {
            tally.vertex(Fault::StrayJoint, vertex, None);
        }
        let lowest = own.iter().map(|influence| influence.weight).fold(0.0, f32::min);
        if lowest < 0.0 {
            tally.vertex(Fault::NegativeWeights, vertex, Some(lowest));
        }
        let first_joint = own.iter().copied().find(in_range).map_or(SkinSlot(0), |influence| influence.joint);
        own.retain(|influence| influence.weight > 0.0);
        if own.is_empty() {
            tally.vertex(Fault::ZeroWeights, vertex, None);
            own.push(Influence { joint: first_joint, weight: 1.0 });
        }
        let sum: f64 = own.iter().map(|influence| f64::from(influence.weight)).sum();
        if (sum - 1.0).abs() > tolerance {
            tally.vertex(Fault::WeightSum, vertex, Some((sum - 1.0) as f32));
        }
        own.iter_mut().for_each(|influence| influence.weight = (f64::from(influence.weight) / sum) as f32);
        merge_and_sort(&mut own);
        all.push_vertex(&own);
    }
    Ok(all)
}

fn read_sets(attributes: &Attributes) -> Result<Vec<Set>> {
    let number = |semantic: &Semantic| match semantic {
        Semantic::Joints(set) | Semantic::Weights(set) => Some(*set),
        _ => None,
    };
    let read = |set| {
        let joints = attributes.read(Semantic::Joints(set), &[4, 3, 2, 1])?;
        let weights = attributes.read(Semantic::Weights(set), &[4, 3, 2, 1])?;
        let [joints_width, weights_width] =
            [&joints, &weights].map(|numbers| numbers.len() / attributes.vertex_count().max(1));
        match joints.is_empty() == weights.is_empty() {
            true => Ok(Set { joints, weights, joints_width, weights_width }),
            false => Err(invalid(format_args!("it has only one of JOINTS_{set} and WEIGHTS_{set}"))),
        }
    };
    attributes.semantics().filter_map(number).collect::<BTreeSet<_>>().into_iter().map(read).collect()
}

/// Equal weights go by joint, so that the two sides of a seam agree on which is heaviest.
fn merge_and_sort(influences: &mut Vec<Influence>) {
    influences.sort_unstable_by_key(|influence| influence.joint);
    influences.dedup_by(|repeat, kept| {
        let same = repeat.joint == kept.joint;
        if same {
            kept.weight += repeat.weight;
        }
        same
    });
    influences.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    influences.retain(|influence| influence.weight > 0.0);
}

//! Vertices that start in one place and are pulled apart by different weights.

use std::collections::{BTreeMap, HashMap};

use super::{
    finding::{Finding, Kind, Severity, Unit, VertexId},
    probe::{Measure, Subject, Worst},
};
use crate::{Pose, Skinning, deform::Deformation, math::Bounds, model::Influence, text::counted};

const KIND: Kind = Kind {
    code: "seam-crack",
    severity: Severity::Warning,
    unit: Unit::Distance,
    remedy: "Weld the vertices before painting weights, or copy the weights across the seam.",
};

/// Of the model's size: about half a pixel when the model fills a screen.
const LEAST_GAP: f32 = 5e-4;

/// Of the skinned vertices' extent: closer than this, two count as one place.
const SAME_PLACE: f32 = 1e-6;

type Seam = [VertexId; 2];

struct Gap<'a>(&'a Subject<'a>);

impl Measure<Seam> for Gap<'_> {
    fn in_pose<'p>(&'p self, pose: &'p Pose) -> impl Fn(Seam) -> f32 {
        let deformation = Deformation::new(self.0.model, pose, Skinning::Lbs);
        move |[a, b]| self.0.skinned_position(&deformation, a).distance(self.0.skinned_position(&deformation, b))
    }
}

/// One finding for each mesh.
pub(super) fn find(subject: &Subject) -> Vec<Finding> {
    let mut bounds = Bounds::EMPTY;
    subject.skinned_vertices().for_each(|id| bounds.include(subject.bind_position(id)));
    let mut firsts = HashMap::new();
    let mut seams: BTreeMap<usize, Vec<Seam>> = BTreeMap::new();
    for id in subject.skinned_vertices() {
        let cell = (subject.bind_position(id) / (SAME_PLACE * bounds.size())).round().as_i64vec3();
        let first = *firsts.entry((subject.part(id).skin, cell)).or_insert(id);
        if most_unlike(subject.influences(first), subject.influences(id)).is_some() {
            seams.entry(subject.part(id).mesh).or_default().push([id, first]);
        }
    }
    let in_mesh = |(seams, worst): (&Vec<Seam>, Option<Worst<Seam>>)| {
        let worst = worst.filter(|worst| worst.value > LEAST_GAP * subject.size)?;
        let [vertex, twin] = worst.item;
        let joint = subject.node_of(vertex, most_unlike(subject.influences(vertex), subject.influences(twin))?);
        let message = format!(
            "mesh \"{}\": {} weighted unlike another in the same place; a gap of {} opens at joint \"{}\" {}",
            subject.mesh_name(vertex),
            counted(seams.len(), "vertex"),
            subject.distance(worst.value),
            subject.model.rig.nodes[joint].name,
            subject.moment(&worst),
        );
        Some(Finding { kind: KIND, place: subject.place(&worst, vertex, joint), size: worst.value, message })
    };
    let seams: Vec<_> = seams.into_values().collect();
    seams.iter().zip(subject.worst(&seams, &Gap(subject))).filter_map(in_mesh).collect()
}

/// The influence whose weight differs most between the two, if any differs by more than rounding.
fn most_unlike<'a>(a: &'a [Influence], b: &'a [Influence]) -> Option<&'a Influence> {
    let [a, b] = [a, b].map(Influence::heaviest);
    let difference = |i: &Influence| (Influence::weight_in(a, i.joint) - Influence::weight_in(b, i.joint)).abs();
    (a != b).then(|| {
        a.iter().chain(b).filter(|i| difference(i) > 1e-4).max_by(|x, y| difference(x).total_cmp(&difference(y)))
    })?
}

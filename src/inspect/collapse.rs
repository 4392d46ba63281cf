//! Where linear blending thins the mesh most.
//!
//! Blending rotations that differ by θ, half and half, keeps lengths along their axis and scales the two others by
//! cos(θ/2). So the square root of the volume that the blended matrix keeps is the thickness that is left.

use std::collections::HashSet;

use glam::Vec3;

use super::{
    finding::{Finding, Kind, Severity, Unit, VertexId},
    probe::{Measure, Subject, Worst},
};
use crate::{
    Pose, Skinning,
    deform::Deformation,
    math::{angle_between, mean_scale, rotation_of},
    model::Influence,
};

const KIND: Kind = Kind {
    code: "lbs-collapse",
    severity: Severity::Warning,
    unit: Unit::FractionKept,
    remedy: "Spread the turn over a twist or helper joint, add a corrective morph, or skin with DQS or CoR.",
};

/// A right-angled elbow keeps 0.71, and nobody calls that a fault.
const LEAST_KEPT: f32 = 0.65;

struct ThicknessLost<'a> {
    subject: &'a Subject<'a>,
    skinning: Skinning,
}

impl Measure<VertexId> for ThicknessLost<'_> {
    fn in_pose<'p>(&'p self, pose: &'p Pose) -> impl Fn(VertexId) -> f32 {
        let deformation = Deformation::new(self.subject.model, pose, self.skinning);
        let scales: Vec<f32> = pose.world_from_mesh.iter().map(|matrix| mean_scale(matrix.matrix3)).collect();
        move |id| {
            let (first, influences) = (self.subject.part(id).slots.start, self.subject.influences(id));
            // What the joints' own scale does is meant, and is no collapse.
            let meant: f32 = influences.iter().map(|i| i.weight * scales[first + i.joint as usize]).sum();
            1.0 - (deformation.blend(first, influences, Vec3::ZERO).matrix3 * meant.recip()).determinant().abs().sqrt()
        }
    }
}

pub(super) fn worst_of_each_clip(subject: &Subject) -> Vec<Finding> {
    let mut seen = HashSet::new();
    let is_new_blend = |&id: &VertexId| {
        let influences = subject.influences(id);
        influences.len() > 1 && seen.insert((subject.part(id).skin, bytemuck::cast_slice::<_, u32>(influences)))
    };
    let blends: Vec<VertexId> = subject.skinned_vertices().filter(is_new_blend).collect();
    let lost_under = |skinning| ThicknessLost { subject, skinning };
    let in_clip = |worst: Worst<VertexId>| {
        let pose = subject.motion(worst.clip).pose_at(worst.time);
        let (kept, dqs_kept) = (1.0 - worst.value, 1.0 - lost_under(Skinning::Dqs).in_pose(&pose)(worst.item));
        let Blame { joint, against, radians } = blame(subject, &pose, worst.item)?;
        let [name, other] = [joint, against].map(|node| &subject.model.rig.nodes[node].name);
        let message = format!(
            "joint \"{name}\" {}: LBS keeps {:.0}% of the thickness, DQS would keep {:.0}% ({:.0}° from \"{other}\")",
            subject.moment(&worst),
            100.0 * kept,
            100.0 * dqs_kept,
            radians.to_degrees(),
        );
        Some(Finding { kind: KIND, place: subject.place(&worst, worst.item, joint), size: kept, message })
    };
    let (groups, lost) = ([blends], lost_under(Skinning::Lbs));
    let worsts = subject.worst_by_clip(&groups, &lost).flatten().flatten();
    worsts.filter(|worst| 1.0 - worst.value < LEAST_KEPT).filter_map(in_clip).collect()
}

struct Blame {
    joint: usize,
    against: usize,
    radians: f32,
}

/// Of the two joints whose disagreement costs the vertex most, the one further down the hierarchy.
fn blame(subject: &Subject, pose: &Pose, id: VertexId) -> Option<Blame> {
    let influences = Influence::heaviest(subject.influences(id));
    let rotation =
        |i: &Influence| rotation_of(pose.world_from_mesh[subject.part(id).slots.start + i.joint as usize].matrix3);
    let pairs = influences.iter().enumerate().flat_map(|(at, a)| influences[at + 1..].iter().map(move |b| (a, b)));
    let costed = pairs.map(|(a, b)| {
        let (radians, nodes) = (angle_between(rotation(a), rotation(b)), [a, b].map(|i| subject.node_of(id, i)));
        let blame = Blame { joint: nodes[0].max(nodes[1]), against: nodes[0].min(nodes[1]), radians };
        (a.weight * b.weight * (1.0 - radians.cos()), blame)
    });
    costed.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, blame)| blame)
}

//! Where linear blending thins the mesh most.
//!
//! Blending rotations that differ by θ, half and half, keeps lengths along their axis and scales the two others by
//! cos(θ/2). So the square root of the volume that the blended matrix keeps is the thickness that is left.

use std::collections::HashMap;

use glam::{Affine3A, Mat3A, Quat, Vec3};

use crate::{
    deform::{Deformation, Skinning},
    inspect::{
        finding::{Finding, Kind, Scope, Severity, Spot, Unit},
        probe::{Measure, Measured, Subject, worst_first},
    },
    math::{angle_between, mean_scale, rotation_of, similarity_of},
    model::{Influence, VertexId},
    pose::Pose,
};

const KIND: Kind = Kind {
    code: "lbs-collapse",
    severity: Severity::Warning,
    unit: Unit::FractionKept,
    scope: Scope::Joint,
    remedy: "Add a twist joint or a corrective morph, or skin with DQS.",
};

/// A right-angled elbow keeps 0.71, and nobody calls that a fault.
pub(crate) const LEAST_KEPT: f32 = 0.65;

/// A half, less some room for rounding and for scales that are only nearly even.
const NEARLY_HALF: f32 = 0.45;

/// As shares of a joint's scale: how uneven it may be, and how far from another's, for the bound on thickness to hold.
const MOST_UNEVEN_SCALE: f32 = 1e-3;
const MOST_UNLIKE: f32 = 0.01;

/// The fraction that a blend of joints keeps. What their own `scale` does is meant, and is no collapse.
pub(crate) fn thickness(blended: Mat3A, scale: f32) -> f32 {
    (blended * scale.recip()).determinant().abs().sqrt()
}

struct ThicknessLost<'a> {
    subject: &'a Subject<'a>,
    skinning: Skinning,
}

impl Measure<VertexId> for ThicknessLost<'_> {
    fn in_pose<'p>(&'p self, pose: &'p Pose) -> impl Fn(&VertexId) -> f32 {
        let deformation = Deformation::new(self.subject.model, pose, self.skinning);
        let scales: Vec<f32> = pose.world_from_mesh.iter().map(|matrix| mean_scale(matrix.matrix3)).collect();
        move |&id| {
            let (first, influences) = (self.subject.part(id).slots.start, self.subject.influences(id));
            let meant: f32 = influences.iter().map(|i| i.weight * scales[first + i.joint.index()]).sum();
            1.0 - thickness(deformation.blend(first, influences, Vec3::ZERO).matrix3, meant)
        }
    }
}

/// Vertices with the same weights.
struct Blend {
    vertices: Vec<VertexId>,
    /// The number of its set of joints.
    joints: usize,
    /// One less the sum of the squares of its weights.
    evenness: f32,
}

/// As [`ThicknessLost`] under LBS, but nothing for a blend that cannot be thin, which saves most of the work.
///
/// Of rotations that are at most θ apart, a blend keeps at least the fourth root of 1 − 2 (1 − cos θ) evenness.
struct ThinBlends<'a> {
    lost: ThicknessLost<'a>,
    /// Each is of slots in the palette.
    joint_sets: Vec<Vec<usize>>,
}

impl Measure<Blend> for ThinBlends<'_> {
    fn in_pose<'p>(&'p self, pose: &'p Pose) -> impl Fn(&Blend) -> f32 {
        let least_spread = NEARLY_HALF * (1.0 - LEAST_KEPT.powi(4));
        let parts: Vec<_> =
            pose.world_from_mesh.iter().map(|matrix| similarity_of(matrix.matrix3, MOST_UNEVEN_SCALE)).collect();
        let apart = |a: usize, b: usize| match (parts[a], parts[b]) {
            (Some((a, scale)), Some((b, other))) if (scale / other - 1.0).abs() < MOST_UNLIKE => {
                2.0 - 2.0 * a.dot(b).powi(2)
            }
            _ => f32::INFINITY,
        };
        let furthest = |slots: &Vec<usize>| {
            let pairs = (1..slots.len()).flat_map(|at| slots[..at].iter().map(move |&other| (slots[at], other)));
            pairs.map(|(a, b)| apart(a, b)).fold(0.0, f32::max)
        };
        let (spreads, lost) = (self.joint_sets.iter().map(furthest).collect::<Vec<f32>>(), self.lost.in_pose(pose));
        move |blend| if spreads[blend.joints] * blend.evenness < least_spread { 0.0 } else { lost(&blend.vertices[0]) }
    }
}

/// With the sets of joints that they have.
fn blends(subject: &Subject) -> (Vec<Blend>, Vec<Vec<usize>>) {
    let (mut numbers, mut blends) = (HashMap::new(), Vec::new());
    let (mut set_numbers, mut joint_sets) = (HashMap::new(), Vec::new());
    for id in subject.skinned_vertices().filter(|&id| subject.influences(id).len() > 1) {
        let (part, influences) = (subject.part(id), subject.influences(id));
        let number = *numbers.entry((part.skin, bytemuck::cast_slice::<_, u32>(influences))).or_insert_with(|| {
            let mut slots: Vec<usize> =
                Influence::heaviest(influences).iter().map(|own| part.slot(own.joint)).collect();
            slots.sort_unstable();
            let joints = *set_numbers.entry(slots).or_insert_with_key(|slots| {
                joint_sets.push(slots.clone());
                joint_sets.len() - 1
            });
            let evenness = 1.0 - influences.iter().map(|own| own.weight * own.weight).sum::<f32>();
            blends.push(Blend { vertices: Vec::new(), joints, evenness });
            blends.len() - 1
        });
        blends[number].vertices.push(id);
    }
    (blends, joint_sets)
}

/// Vertices with the same weights, and the two joints whose disagreement costs them most.
struct Collapse {
    vertices: Vec<VertexId>,
    /// The one further down the hierarchy.
    joint: usize,
    against: usize,
    radians: f32,
}

/// One finding for each joint, at its worst over the file's clips.
pub(crate) fn find(subject: &Subject) -> Vec<Finding> {
    let (blends, joint_sets) = blends(subject);
    let lost = ThicknessLost { subject, skinning: Skinning::Lbs };
    let worsts = subject.worst_in_clips(&blends, &ThinBlends { lost, joint_sets });
    let measured = blends.into_iter().map(|blend| blend.vertices).zip(worsts);
    let mut thin: Vec<_> = measured.filter(|(_, worst)| 1.0 - worst.value < LEAST_KEPT).collect();
    thin.sort_by(|(_, a), (_, b)| a.clip.cmp(&b.clip).then(a.time.total_cmp(&b.time)));

    let (mut collapses, mut pose) = (Vec::new(), Pose::new(subject.model));
    for in_clip in thin.chunk_by(|a, b| a.1.clip == b.1.clip) {
        let motion = subject.motion(in_clip[0].1.clip);
        for at_time in in_clip.chunk_by(|a, b| a.1.time == b.1.time) {
            motion.evaluate(at_time[0].1.time, Affine3A::IDENTITY, &mut pose);
            collapses.extend(at_time.iter().map(|(vertices, worst)| (blame(subject, &pose, vertices), *worst)));
        }
    }
    worst_first(collapses, |collapse| collapse.joint).iter().map(|of_joint| describe(subject, of_joint)).collect()
}

fn blame(subject: &Subject, pose: &Pose, vertices: &[VertexId]) -> Collapse {
    let (id, influences) = (vertices[0], Influence::heaviest(subject.influences(vertices[0])));
    let palette = &pose.world_from_mesh[subject.part(id).slots.clone()];
    let rotations: Vec<Quat> = influences.iter().map(|i| rotation_of(palette[i.joint.index()].matrix3)).collect();
    let (mut most, mut pair, mut radians) = (-1.0, [0, 1], 0.0);
    for first in 0..influences.len() {
        for second in first + 1..influences.len() {
            let apart = angle_between(rotations[first], rotations[second]);
            let cost = influences[first].weight * influences[second].weight * (1.0 - apart.cos());
            if cost > most {
                (most, pair, radians) = (cost, [first, second], apart);
            }
        }
    }
    let [a, b] = pair.map(|rank| subject.node_of(id, influences[rank].joint));
    let helped = |node: usize| subject.model.rig.helped(node);
    let (joint, against) = if (helped(a), b) > (helped(b), a) { (a, b) } else { (b, a) };
    Collapse { vertices: vertices.to_vec(), joint: helped(joint), against, radians }
}

fn describe(subject: &Subject, collapses: &[Measured<Collapse>]) -> Finding {
    let (Collapse { vertices, joint, against, radians }, worst) = &collapses[0];
    let pose = subject.motion(worst.clip).pose_at(worst.time);
    let lost_under_dqs = ThicknessLost { subject, skinning: Skinning::Dqs }.in_pose(&pose)(&vertices[0]);
    let message = format!(
        "joint \"{}\" {}: LBS keeps {:.0}% of the thickness, DQS would keep {:.0}% ({:.0}° from \"{}\")",
        subject.node_name(*joint),
        subject.moment(worst),
        100.0 * (1.0 - worst.value),
        100.0 * (1.0 - lost_under_dqs),
        radians.to_degrees(),
        subject.node_name(*against),
    );
    let spots =
        collapses.iter().flat_map(|(collapse, worst)| collapse.vertices.iter().map(|&id| Spot::new(id, worst.value)));
    Finding::new(KIND, subject.location(worst, vertices[0], *joint), 1.0 - worst.value, message).at(spots)
}

//! Vertices that start in one place and are pulled apart by different weights.

use crate::{
    deform::{Deformation, Skinning},
    indices::SkinSlot,
    inspect::{
        finding::{Finding, Kind, Scope, Severity, Spot, Unit},
        geometry::surface::Surface,
        probe::{Measure, Measured, Subject, worst_first},
    },
    model::{Influence, VertexId},
    pose::Pose,
    text::counted,
};

const KIND: Kind = Kind {
    code: "seam-crack",
    severity: Severity::Warning,
    unit: Unit::Distance,
    scope: Scope::MeshOrClip,
    remedy: "Merge by Distance before painting weights, or copy the weights across the seam with Data Transfer.",
};

/// Of the model's size: about half a pixel when the model fills a screen.
pub(super) const LEAST_GAP: f32 = 5e-4;

/// Two weights that differ by no more are the same, but for rounding.
const SAME_WEIGHT: f32 = 1e-4;

struct Crack {
    /// The later vertex first.
    sides: [VertexId; 2],
    /// The one whose weight differs most.
    joint: SkinSlot,
}

struct Gap<'a>(&'a Subject<'a>);

impl Measure<Crack> for Gap<'_> {
    fn in_pose<'p>(&'p self, pose: &'p Pose) -> impl Fn(&Crack) -> f32 {
        let deformation = Deformation::new(self.0.model, pose, Skinning::Lbs);
        move |crack| {
            let [a, b] = crack.sides.map(|id| self.0.skinned_position(&deformation, id));
            a.distance(b)
        }
    }
}

/// One finding for each mesh.
pub(crate) fn find(subject: &Subject) -> Vec<Finding> {
    let cracks: Vec<Crack> = subject.skinned_surfaces().flat_map(|surface| unlike_seams(subject, surface)).collect();
    let worsts = subject.worst(&cracks, &Gap(subject));
    let open = cracks.into_iter().zip(worsts).filter(|(_, worst)| worst.value > LEAST_GAP * subject.size);
    worst_first(open, |crack| subject.part(crack.sides[0]).mesh)
        .iter()
        .map(|in_mesh| describe(subject, in_mesh))
        .collect()
}

fn unlike_seams(subject: &Subject, surface: &Surface) -> Vec<Crack> {
    let influences = |vertex: usize| subject.influences(surface.vertices[vertex]);
    let (mut unlike, mut alike) = (Vec::new(), Vec::new());
    for [a, b] in surface.seams() {
        match most_unlike(influences(a), influences(b)) {
            Some(joint) => unlike.push(([b, a], joint)),
            None => alike.push([a, b]),
        }
    }
    if unlike.is_empty() {
        return Vec::new();
    }
    let is_rigid = on_rigid_pieces(surface, &alike);
    unlike.retain(|(sides, _)| !sides.iter().all(|&vertex| is_rigid[vertex]));
    unlike
        .into_iter()
        .map(|(sides, joint)| Crack { sides: sides.map(|vertex| surface.vertices[vertex]), joint })
        .collect()
}

/// For each vertex, whether all that faces and `sound_seams` join it to follows one joint, as a robot's parts do.
fn on_rigid_pieces(surface: &Surface, sound_seams: &[[usize; 2]]) -> Vec<bool> {
    let mut joined = vec![Vec::new(); surface.vertices.len()];
    let faces = surface.parts.iter().flat_map(|&(_, first)| {
        let triangles = surface.primitive(surface.vertices[first]).triangles().iter();
        triangles.flat_map(move |&[a, b, c]| [[a, b], [b, c]].map(|edge| edge.map(|vertex| first + vertex as usize)))
    });
    let influences = |vertex: usize| surface.influences_of(surface.vertices[vertex]);
    let mut bending: Vec<usize> =
        (0..joined.len()).filter(|&vertex| influences(vertex)[0].weight < Influence::WHOLE_WEIGHT).collect();
    for [a, b] in faces.chain(sound_seams.iter().copied()) {
        joined[a].push(b);
        joined[b].push(a);
        bending.extend((influences(a)[0].joint != influences(b)[0].joint).then_some(a));
    }
    let mut is_rigid = vec![true; joined.len()];
    while let Some(vertex) = bending.pop() {
        if std::mem::replace(&mut is_rigid[vertex], false) {
            bending.extend(&joined[vertex]);
        }
    }
    is_rigid
}

/// The joint whose weight differs most between the two, if any differs by more than rounding.
fn most_unlike(a: &[Influence], b: &[Influence]) -> Option<SkinSlot> {
    let [a, b] = [a, b].map(Influence::heaviest);
    let difference = |&joint: &SkinSlot| (Influence::weight_in(a, joint) - Influence::weight_in(b, joint)).abs();
    let joints = a.iter().chain(b).map(|influence| influence.joint);
    joints.filter(|joint| difference(joint) > SAME_WEIGHT).max_by(|x, y| difference(x).total_cmp(&difference(y)))
}

fn describe(subject: &Subject, cracks: &[Measured<Crack>]) -> Finding {
    let (Crack { sides: [vertex, _], joint }, worst) = &cracks[0];
    let joint = subject.node_of(*vertex, *joint);
    let mut seen = std::collections::HashSet::new();
    let sides = cracks.iter().flat_map(|(crack, worst)| crack.sides.map(|id| Spot::new(id, worst.value)));
    let spots: Vec<Spot> = sides.filter(|spot| seen.insert(spot.id)).collect();
    let message = format!(
        "{}: {} weighted unlike another in the same place; a gap of {} opens at joint \"{}\" {}",
        subject.mesh_label(*vertex),
        counted(spots.len(), "vertex"),
        subject.distance(worst.value),
        subject.node_name(joint),
        subject.moment(worst),
    );
    Finding::new(KIND, subject.location(worst, *vertex, joint), worst.value, message).at(spots)
}

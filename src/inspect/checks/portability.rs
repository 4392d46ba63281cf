//! What looks right in Sinew, and wrong in many engines.

use std::num::NonZeroU32;

use super::cracks::LEAST_GAP;
use crate::{
    deform::{Deformation, Deformer, Skinning},
    inspect::{
        finding::{Finding, Kind, Location, Scope, Severity, Spot, Unit},
        probe::{Measure, Measured, Subject, worst_first},
    },
    model::{Model, VertexId},
    pose::Pose,
    text::counted,
};

const INFLUENCES: Kind = Kind {
    code: "over-four-influences",
    severity: Severity::Warning,
    unit: Unit::Distance,
    scope: Scope::MeshOrClip,
    remedy: "Limit each vertex to four weights before exporting. `--max-influences 4` previews the cut.",
};

pub(crate) const DUAL_QUATERNION_SKIN: &str = "dual-quaternion-skin";

const MADE_FOR_DQS: Kind = Kind {
    code: DUAL_QUATERNION_SKIN,
    severity: Severity::Warning,
    unit: Unit::Distance,
    scope: Scope::MeshOrClip,
    remedy: "Paint the weights under linear skinning, or turn dual quaternions on in an engine that has them.",
};

const JOINTS: Kind = Kind {
    code: "over-256-joints",
    severity: Severity::Warning,
    unit: Unit::Count,
    scope: Scope::MeshOrClip,
    remedy: "Export only the joints that deform, or split the mesh between skins.",
};

const TARGETS: Kind = Kind {
    code: "over-256-targets",
    severity: Severity::Warning,
    unit: Unit::Count,
    scope: Scope::MeshOrClip,
    remedy: "Remove or merge targets, or split the mesh.",
};

const MIRRORED: Kind = Kind {
    code: "mirrored-skin",
    severity: Severity::Note,
    unit: Unit::Count,
    scope: Scope::MeshOrClip,
    remedy: "Apply the negative scale of the armature and the mesh (Ctrl+A), and recalculate the normals.",
};

const LATE: Kind = Kind {
    code: "late-start",
    severity: Severity::Note,
    unit: Unit::Seconds,
    scope: Scope::MeshOrClip,
    remedy: "Move the keys to frame 0, or export with \"Set all glTF Animation starting at 0\".",
};

const COMMON_LIMIT: usize = 256;

/// A clip that starts sooner starts at zero, but for rounding.
const LATE_SECONDS: f32 = 1e-3;

/// How far apart two ways of skinning put a vertex.
struct Apart<'a>(&'a Subject<'a>, [Deformer; 2]);

impl Measure<VertexId> for Apart<'_> {
    fn in_pose<'p>(&'p self, pose: &'p Pose) -> impl Fn(&VertexId) -> f32 {
        let [one, other] = self.1.map(|deformer| Deformation::new(self.0.model, pose, deformer));
        move |&id| self.0.skinned_position(&one, id).distance(self.0.skinned_position(&other, id))
    }
}

/// One finding for each mesh in which the cut would show.
pub(crate) fn over_four_influences(subject: &Subject) -> Vec<Finding> {
    let vertices: Vec<VertexId> = subject.skinned_vertices().filter(|&id| subject.influences(id).len() > 4).collect();
    let ways = [None, NonZeroU32::new(4)].map(|max_influences| Deformer { skinning: Skinning::Lbs, max_influences });
    let worsts = subject.worst(&vertices, &Apart(subject, ways));
    let by_mesh = worst_first(vertices.into_iter().zip(worsts), |&id| subject.part(id).mesh);
    let showing = by_mesh.iter().filter(|in_mesh| in_mesh[0].1.value > LEAST_GAP * subject.size);
    showing.map(|in_mesh| describe_cut(subject, in_mesh)).collect()
}

fn describe_cut(subject: &Subject, vertices: &[Measured<VertexId>]) -> Finding {
    let (id, worst) = vertices[0];
    let message = format!(
        "{}: {} with over four influences (up to {}); cut to four, they move by up to {} {}",
        subject.mesh_label(id),
        counted(vertices.len(), "vertex"),
        vertices.iter().map(|&(id, _)| subject.influences(id).len()).max().unwrap_or_default(),
        subject.distance(worst.value),
        subject.moment(&worst),
    );
    let first_cut = subject.node_of(id, subject.influences(id)[4].joint);
    let spots = vertices.iter().map(|&(id, worst)| Spot::new(id, worst.value));
    Finding::new(INFLUENCES, subject.location(&worst, id, first_cut), worst.value, message).at(spots)
}

/// One finding for each mesh on which it shows, or else for the worst. It names no vertices, so that it stays a warning
/// however little of it the clips show.
pub(crate) fn made_for_dqs(subject: &Subject) -> Vec<Finding> {
    if subject.model.dqs_skins.is_empty() {
        return Vec::new();
    }
    let is_marked = |skin: usize| subject.model.dqs_skins.binary_search(&skin).is_ok();
    let vertices: Vec<VertexId> =
        subject.skinned_vertices().filter(|&id| subject.part(id).skin.is_some_and(is_marked)).collect();
    let worsts = subject.worst(&vertices, &Apart(subject, [Skinning::Lbs.into(), Skinning::Dqs.into()]));
    let describe = |in_mesh: &Vec<Measured<VertexId>>| {
        let (id, worst) = in_mesh[0];
        let message = format!(
            "{}: made for dual quaternions (DQS), but engines will show it under LBS, off by up to {} {}",
            subject.mesh_label(id),
            subject.distance(worst.value),
            subject.moment(&worst),
        );
        let joint = subject.node_of(id, subject.influences(id)[0].joint);
        Finding::new(MADE_FOR_DQS, subject.location(&worst, id, joint), worst.value, message)
    };
    let by_mesh = worst_first(vertices.into_iter().zip(worsts), |&id| subject.part(id).mesh);
    let mut findings: Vec<Finding> = by_mesh.iter().map(describe).collect();
    findings.sort_by(|a, b| b.size.total_cmp(&a.size));
    let showing = findings.partition_point(|finding| finding.size > LEAST_GAP * subject.size);
    findings.truncate(showing.max(1));
    findings
}

pub(crate) fn over_common_limits(subject: &Subject) -> Vec<Finding> {
    let (model, mut findings) = (subject.model, Vec::new());
    for (index, slots) in model.rig.skins.iter().enumerate().filter(|(_, slots)| slots.len() > COMMON_LIMIT) {
        let place = Location { joint: Some(model.rig.slots[slots.start].node), ..Location::default() };
        let message = format!("skin {index}: {} joints, and many engines take {COMMON_LIMIT}", slots.len());
        findings.push(Finding::new(JOINTS, place, slots.len() as f32, message));
    }
    for mesh in model.meshes.iter().filter(|mesh| mesh.target_names.len() > COMMON_LIMIT) {
        let (place, count) =
            (Location { mesh: Some(mesh.name.clone()), ..Location::default() }, mesh.target_names.len());
        let message = format!("mesh \"{}\": {count} morph targets, and many engines take {COMMON_LIMIT}", mesh.name);
        findings.push(Finding::new(TARGETS, place, count as f32, message));
    }
    findings
}

/// glTF ignores the transform of a skinned mesh's node, but three.js tells front from back by its determinant.
pub(crate) fn mirrored_skins(subject: &Subject) -> Vec<Finding> {
    let (model, rest) = (subject.model, Pose::new(subject.model));
    let mut findings = Vec::new();
    for (index, part) in model.parts.iter().enumerate().filter(|(_, part)| part.skin.is_some()) {
        let node_mirrors = rest.world_from_node[part.node].matrix3.determinant() < 0.0;
        let differs = |id: &VertexId| {
            let heaviest = rest.world_from_mesh[part.slot(subject.influences(*id)[0].joint)].matrix3.determinant();
            heaviest != 0.0 && (heaviest < 0.0) != node_mirrors
        };
        let vertices = (0..model.primitive(part).positions.len()).map(|vertex| VertexId { part: index, vertex });
        let spots: Vec<Spot> = vertices.filter(differs).map(|id| Spot { id, value: None }).collect();
        let Some(&Spot { id, .. }) = spots.first() else { continue };
        let message = format!(
            "{}: {} mirrored by {} but not by {}, so three.js shows those faces inside out",
            subject.mesh_label(id),
            counted(spots.len(), "vertex"),
            if node_mirrors { "the node" } else { "the joints" },
            if node_mirrors { "the joints" } else { "the node" },
        );
        let place = Location {
            joint: Some(subject.node_of(id, subject.influences(id)[0].joint)),
            ..subject.location_of_vertex(id)
        };
        findings.push(Finding::new(MIRRORED, place, spots.len() as f32, message).at(spots));
    }
    findings
}

pub(crate) fn late_starts(model: &Model) -> Vec<Finding> {
    let late = model.clips.iter().enumerate().filter(|(_, clip)| clip.start() > LATE_SECONDS && clip.duration() > 0.0);
    let describe = |(index, clip): (usize, &crate::model::Clip)| {
        let message = format!(
            "clip \"{}\" has its first key at {:.3} s, and engines hold that pose until then, on every loop",
            clip.name,
            clip.start()
        );
        Finding::new(
            LATE,
            Location { clip: Some(index), time: Some(clip.start()), ..Location::default() },
            clip.start(),
            message,
        )
    };
    late.map(describe).collect()
}

//! What Sinew draws but many engines cannot.

use std::{collections::BTreeMap, num::NonZeroU32};

use super::{
    finding::{Finding, Kind, Place, Severity, Unit, VertexId},
    probe::{Measure, Subject, Worst},
};
use crate::{
    Model, Pose, Skinning,
    deform::{Deformation, Deformer},
    text::counted,
};

const INFLUENCES: Kind = Kind {
    code: "over-four-influences",
    severity: Severity::Warning,
    unit: Unit::Distance,
    remedy: "Limit the weights to four and repaint where it shows; `--max-influences 4` previews the cut.",
};

const JOINTS: Kind = Kind {
    code: "over-256-joints",
    severity: Severity::Warning,
    unit: Unit::Count,
    remedy: "Export only the joints that deform, or split the mesh between skins.",
};

const TARGETS: Kind = Kind {
    code: "over-256-targets",
    severity: Severity::Warning,
    unit: Unit::Count,
    remedy: "Remove or merge targets, or split the mesh.",
};

const COMMON_LIMIT: usize = 256;

struct CutDistance<'a>(&'a Subject<'a>);

impl Measure<VertexId> for CutDistance<'_> {
    fn in_pose<'p>(&'p self, pose: &'p Pose) -> impl Fn(VertexId) -> f32 {
        let [whole, cut] = [None, NonZeroU32::new(4)].map(|max_influences| {
            Deformation::new(self.0.model, pose, Deformer { skinning: Skinning::Lbs, max_influences })
        });
        move |id| self.0.skinned_position(&whole, id).distance(self.0.skinned_position(&cut, id))
    }
}

/// One finding for each mesh.
pub(super) fn over_four_influences(subject: &Subject) -> Vec<Finding> {
    let mut by_mesh: BTreeMap<usize, Vec<VertexId>> = BTreeMap::new();
    for id in subject.skinned_vertices().filter(|&id| subject.influences(id).len() > 4) {
        by_mesh.entry(subject.part(id).mesh).or_default().push(id);
    }
    let in_mesh = |(vertices, worst): (&Vec<VertexId>, Option<Worst<VertexId>>)| {
        let worst = worst?;
        let message = format!(
            "mesh \"{}\": {} with over four influences (up to {}); cut to four, they move by up to {} {}",
            subject.mesh_name(worst.item),
            counted(vertices.len(), "vertex"),
            vertices.iter().map(|&id| subject.influences(id).len()).max()?,
            subject.distance(worst.value),
            subject.moment(&worst),
        );
        let first_cut = subject.node_of(worst.item, &subject.influences(worst.item)[4]);
        Some(Finding {
            kind: INFLUENCES,
            place: subject.place(&worst, worst.item, first_cut),
            size: worst.value,
            message,
        })
    };
    let by_mesh: Vec<_> = by_mesh.into_values().collect();
    by_mesh.iter().zip(subject.worst(&by_mesh, &CutDistance(subject))).filter_map(in_mesh).collect()
}

pub(super) fn over_common_limits(model: &Model) -> impl Iterator<Item = Finding> {
    let skins =
        model.rig.skins.iter().enumerate().filter(|(_, slots)| slots.len() > COMMON_LIMIT).map(|(index, slots)| {
            Finding {
                kind: JOINTS,
                place: Place { joint: Some(model.rig.slots[slots.start].node), ..Place::default() },
                size: slots.len() as f32,
                message: format!("skin {index}: {} joints, and many engines take {COMMON_LIMIT}", slots.len()),
            }
        });
    let meshes = model.meshes.iter().filter(|mesh| mesh.target_names.len() > COMMON_LIMIT).map(|mesh| Finding {
        kind: TARGETS,
        place: Place { mesh: Some(mesh.name.clone()), ..Place::default() },
        size: mesh.target_names.len() as f32,
        message: format!(
            "mesh \"{}\": {} morph targets, and many engines take {COMMON_LIMIT}",
            mesh.name,
            mesh.target_names.len()
        ),
    });
    skins.chain(meshes)
}

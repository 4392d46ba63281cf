//! Joints and morph targets that move nothing.

use std::collections::BTreeSet;

use super::finding::{Finding, Kind, Place, Severity, Unit};
use crate::{
    Model,
    text::{counted, listed},
};

const JOINTS: Kind = Kind {
    code: "idle-joints",
    severity: Severity::Note,
    unit: Unit::Count,
    remedy: "Leave them out of the export, unless something is attached to them later.",
};

const TARGETS: Kind = Kind {
    code: "idle-targets",
    severity: Severity::Note,
    unit: Unit::Count,
    remedy: "Sculpt them, or leave them out of the export.",
};

const NAMES_SHOWN: usize = 4;

/// A joint moves something if it, or a node below it, has weights or a mesh.
pub(super) fn joints(model: &Model) -> Option<Finding> {
    let rig = &model.rig;
    let moves = model.moving_nodes();
    let in_use = model.parts.iter().filter_map(|part| part.skin).collect::<BTreeSet<_>>();
    let joints = in_use.into_iter().flat_map(|skin| &rig.slots[rig.skins[skin].clone()]).map(|slot| slot.node);
    let idle: BTreeSet<usize> = joints.filter(|&node| !moves[node]).collect();
    let names = listed(idle.iter().map(|&node| format!("\"{}\"", rig.nodes[node].name)), NAMES_SHOWN);
    Some(Finding {
        kind: JOINTS,
        place: Place { joint: Some(*idle.first()?), ..Place::default() },
        size: idle.len() as f32,
        message: format!("{} moving no vertex: {names}", counted(idle.len(), "joint")),
    })
}

/// One finding for each mesh.
pub(super) fn targets(model: &Model) -> impl Iterator<Item = Finding> {
    model.meshes.iter().filter_map(|mesh| {
        let is_idle = |&target: &usize| {
            mesh.primitives.iter().all(|p| {
                p.targets.get(target).is_none_or(Vec::is_empty) && p.paint_targets.get(target).is_none_or(Vec::is_empty)
            })
        };
        let idle: Vec<usize> = (0..mesh.target_names.len()).filter(is_idle).collect();
        let name = |&target: &usize| {
            mesh.target_names[target].as_ref().map_or(target.to_string(), |name| format!("\"{name}\""))
        };
        let names = listed(idle.iter().map(name), NAMES_SHOWN);
        (!idle.is_empty()).then(|| Finding {
            kind: TARGETS,
            place: Place { mesh: Some(mesh.name.clone()), ..Place::default() },
            size: idle.len() as f32,
            message: format!(
                "mesh \"{}\": {} moving no vertex: {names}",
                mesh.name,
                counted(idle.len(), "morph target")
            ),
        })
    })
}

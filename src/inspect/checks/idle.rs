//! Joints and morph targets that move nothing.

use std::collections::{BTreeSet, HashSet};

use crate::{
    inspect::finding::{Finding, Kind, Location, Scope, Severity, Unit},
    model::{Mesh, Model},
    text::{counted, has_word, listed},
};

const JOINTS: Kind = Kind {
    code: "idle-joints",
    severity: Severity::Note,
    unit: Unit::Count,
    scope: Scope::MeshOrClip,
    remedy: "Leave them out of the export, unless something is attached to them later.",
};

const TARGETS: Kind = Kind {
    code: "idle-targets",
    severity: Severity::Note,
    unit: Unit::Count,
    scope: Scope::MeshOrClip,
    remedy: "Sculpt them, or leave them out of the export.",
};

const NAMES_SHOWN: usize = 4;

/// In the names of joints that are there for an animator or for a game, and not for the mesh.
const NOT_FOR_THE_MESH: &[&str] = &[
    "ik", "pole", "target", "ctrl", "control", "mch", "org", "socket", "slot", "handslot", "attach", "weapon", "prop",
    "camera", "end", "tip", "nub", "leaf",
];

/// A joint moves something if it, or a node below it, has weights or a mesh. End joints, sockets and controls need not.
pub(crate) fn joints(model: &Model) -> Option<Finding> {
    let rig = &model.rig;
    let moves = model.moving_nodes();
    let in_use = model.parts.iter().filter_map(|part| part.skin).collect::<BTreeSet<_>>();
    let joints = in_use.into_iter().flat_map(|skin| &rig.slots[rig.skins[skin].clone()]).map(|slot| slot.node);
    let mut is_excused = vec![false; rig.nodes.len()];
    for (index, node) in rig.nodes.iter().enumerate().filter(|&(index, _)| !moves[index]) {
        is_excused[index] = rig.is_leaf(index)
            || has_word(&node.name, NOT_FOR_THE_MESH)
            || node.parent.is_some_and(|above| is_excused[above]);
    }
    let idle: BTreeSet<usize> = joints.filter(|&node| !moves[node] && !is_excused[node]).collect();
    let names = listed(idle.iter().map(|&node| format!("\"{}\"", rig.nodes[node].name)), NAMES_SHOWN);
    let message = format!("{} moving no vertex: {names}", counted(idle.len(), "joint"));
    Some(Finding::new(
        JOINTS,
        Location { joint: Some(*idle.first()?), ..Location::default() },
        idle.len() as f32,
        message,
    ))
}

/// One finding for each mesh. A target that moves another mesh is only there because the two share a list.
pub(crate) fn targets(model: &Model) -> Vec<Finding> {
    let in_use: HashSet<&String> = model
        .meshes
        .iter()
        .flat_map(|mesh| {
            (0..mesh.target_names.len())
                .filter(|&target| changes(mesh, target))
                .filter_map(|target| mesh.target_names[target].as_ref())
        })
        .collect();
    let mut findings = Vec::new();
    for mesh in &model.meshes {
        let is_shared = |name: &Option<String>| name.as_ref().is_some_and(|name| in_use.contains(name));
        let idle =
            mesh.target_names.iter().enumerate().filter(|&(target, name)| !changes(mesh, target) && !is_shared(name));
        let names: Vec<String> =
            idle.map(|(target, name)| name.as_ref().map_or(target.to_string(), |name| format!("\"{name}\""))).collect();
        if !names.is_empty() {
            let count = counted(names.len(), "morph target");
            let message =
                format!("mesh \"{}\": {count} moving no vertex: {}", mesh.name, listed(names.iter(), NAMES_SHOWN));
            findings.push(Finding::new(
                TARGETS,
                Location { mesh: Some(mesh.name.clone()), ..Location::default() },
                names.len() as f32,
                message,
            ));
        }
    }
    findings
}

fn changes(mesh: &Mesh, target: usize) -> bool {
    mesh.primitives.iter().any(|primitive| {
        primitive.targets.get(target).is_some_and(|deltas| !deltas.is_empty())
            || primitive.paint_targets.get(target).is_some_and(|deltas| !deltas.is_empty())
    })
}

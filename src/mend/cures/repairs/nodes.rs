//! Repairs to whole nodes and primitives, whose warnings do not say just where they are.

use glam::Quat;

use crate::{
    file::{
        audit::{Item, Permit},
        patch::{Patch, PrimitiveId, WeightsOwner},
    },
    indices::FileNode,
    mend::{case::Case, clips::parts},
    model::{Fault, Part, Subject, Warning},
};

enum Repair {
    /// To what import has made of it.
    ResetTransform(FileNode),
    Unskin(FileNode),
    WidenWeights(PrimitiveId),
    PadTargets(PrimitiveId, usize),
    FitRestWeights(WeightsOwner, usize),
}

pub(super) fn write(case: &Case, patch: &mut Patch, warning: &Warning) {
    let rig = &case.model.rig;
    for repair in repairs(case, warning) {
        match repair {
            Repair::ResetTransform(node) => {
                _ = patch.transforms.insert(node, parts(&rig.nodes[rig.node_of[node]].rest))
            }
            Repair::Unskin(node) => _ = patch.unskinned.insert(node),
            Repair::WidenWeights(id) => _ = patch.weights.entry(id).or_default(),
            Repair::PadTargets(id, count) => _ = patch.target_counts.insert(id, count),
            Repair::FitRestWeights(owner, count) => _ = patch.rest_weight_counts.insert(owner, count),
        }
    }
}

pub(super) fn allow(case: &Case, permit: &mut Permit, warning: &Warning) {
    for repair in repairs(case, warning) {
        match repair {
            Repair::ResetTransform(node) => permit.allow(Item::Transform(node)),
            Repair::Unskin(node) => permit.allow(Item::SkinOfNode(node)),
            // Its weights are only stored otherwise.
            Repair::WidenWeights(_) => {}
            Repair::PadTargets(id, _) => permit.allow(Item::TargetCount(id)),
            Repair::FitRestWeights(owner, _) => permit.allow(Item::RestWeights(owner)),
        }
    }
}

fn repairs(case: &Case, warning: &Warning) -> Vec<Repair> {
    let nodes = (0..).map(FileNode).zip(&case.document.root.nodes);
    match warning.fault {
        Fault::NodeRotationLength => {
            nodes.filter(|(_, node)| has_long_rotation(node)).map(|(index, _)| Repair::ResetTransform(index)).collect()
        }
        Fault::NonFiniteTransform => {
            nodes.filter(|(_, node)| !is_finite(node)).map(|(index, _)| Repair::ResetTransform(index)).collect()
        }
        _ => {
            let is_meant = |parts: &&[Part]| match &warning.subject {
                Subject::Mesh(name) => *name == case.model.meshes[parts[0].mesh].name,
                _ => true,
            };
            let file_nodes = case.model.rig.file_nodes();
            let on_node = |parts: &[Part]| in_mesh(case, &warning.fault, file_nodes[parts[0].node], parts);
            case.model.node_parts().filter(is_meant).flat_map(on_node).collect()
        }
    }
}

fn has_long_rotation(node: &gltf::json::Node) -> bool {
    node.matrix.is_none() && node.rotation.is_some_and(|turn| !Quat::from_array(turn.0).is_normalized())
}

fn is_finite(node: &gltf::json::Node) -> bool {
    let vectors = node.translation.iter().chain(&node.scale).flatten();
    let rotation = node.rotation.iter().flat_map(|turn| &turn.0);
    node.matrix.iter().flatten().chain(vectors).chain(rotation).all(|number| number.is_finite())
}

/// `parts` are those of `node`.
fn in_mesh(case: &Case, fault: &Fault, node: FileNode, parts: &[Part]) -> Vec<Repair> {
    let (mesh, root) = (parts[0].mesh, &case.document.root);
    let (ids, count) = (
        parts.iter().map(|part| PrimitiveId { mesh, primitive: part.primitive }),
        case.model.meshes[mesh].target_names.len(),
    );
    match fault {
        Fault::MissingWeights if parts.iter().all(|part| part.skin.is_none()) => vec![Repair::Unskin(node)],
        Fault::NarrowWeights => {
            let is_narrow = |&id: &PrimitiveId| case.document.weight_sets(id).any(|(_, layout)| layout.width != 4);
            ids.filter(is_narrow).map(Repair::WidenWeights).collect()
        }
        Fault::MissingTargets => {
            let stored =
                |id: &PrimitiveId| root.meshes[mesh].primitives[id.primitive].targets.as_ref().map_or(0, Vec::len);
            ids.filter(|id| stored(id) < count).map(|id| Repair::PadTargets(id, count)).collect()
        }
        Fault::TargetWeightCount if count > 0 => {
            let owners = [
                (WeightsOwner::Node(node), &root.nodes[node.index()].weights),
                (WeightsOwner::Mesh(mesh), &root.meshes[mesh].weights),
            ];
            let misfits =
                owners.into_iter().filter(|(_, weights)| weights.as_ref().is_some_and(|own| own.len() != count));
            misfits.map(|(owner, _)| Repair::FitRestWeights(owner, count)).collect()
        }
        _ => Vec::new(),
    }
}

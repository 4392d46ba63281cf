//! A finding as JSON.

use serde_json::{Value, json};

use crate::{
    inspect::{Certainty, Finding, Spot},
    mend::remedy,
    model::{Model, Part, VertexId},
};

/// Of one finding.
const MOST_VERTICES: usize = 1000;

/// By way of its shortest decimal form, so that 0.1 does not become 0.10000000149.
pub(super) fn number(value: f32) -> Option<f64> {
    value.to_string().parse().ok()
}

/// Scripts read these fields, so they can be added to but not changed.
pub(crate) fn finding_to_json(model: &Model, finding: &Finding) -> Value {
    let Finding { kind, certainty, place, size, message, spots, .. } = finding;
    let node_name = |node: usize| &model.rig.nodes[node].name;
    let part = |id: VertexId| &model.parts[id.part];
    let spot = |&Spot { id, value }: &Spot| json!({ "mesh_index": part(id).mesh, "primitive": part(id).primitive, "vertex": model.file_vertex(id), "value": value.and_then(number) });
    let own_clip = place.clip.filter(|&clip| clip < model.clips.len());
    let target = place
        .vertex
        .zip(place.target)
        .map(|(id, target)| model.meshes[part(id).mesh].target_names[target].clone().unwrap_or(target.to_string()));
    json!({
        "code": kind.code,
        "severity": kind.severity,
        "may_be_meant": *certainty != Certainty::Sure,
        "message": message,
        "remedy": remedy(finding),
        "prominence": number(finding.prominence),
        "size": { "value": number(*size), "unit": kind.unit },
        "place": {
            "mesh": place.mesh,
            "primitive": place.vertex.map(|id| part(id).primitive),
            "vertex": place.vertex.map(|id| model.file_vertex(id)),
            "clip": own_clip.map(|clip| model.clips[clip].name()),
            "clip_index": own_clip,
            "time": own_clip.and(place.time).and_then(number),
            "joint": place.joint.map(node_name),
            "hand": finding.hand.map(node_name),
            "target": target,
            "node": place.vertex.map(|id| node_name(part(id).node)),
            "cover": place.cover.map(|cover| cover_to_json(model, &model.parts[cover])),
        },
        "vertex_count": spots.len(),
        "vertices": spots.iter().take(MOST_VERTICES).map(spot).collect::<Vec<_>>(),
    })
}

fn cover_to_json(model: &Model, part: &Part) -> Value {
    json!({ "mesh": model.meshes[part.mesh].name, "primitive": part.primitive, "node": model.rig.nodes[part.node].name })
}

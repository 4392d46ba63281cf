//! Morph targets: their names, rest weights and deltas.

use glam::Vec3;
use gltf::json;
use serde_json::Value;

use super::{attributes::Attributes, names::safe_name, tally::Tally};
use crate::{
    error::{Result, Within, invalid},
    file::{accessor::expect_finite, selection::Selection},
    model::{Delta, Fault},
};

/// Blender rounds normals to four decimals, which gives every vertex a delta in every target. On a vertex that does not
/// move, a change of direction below this (0.01°) counts as none, so that such targets are sparse again.
const ROUNDING: f32 = 2e-4;

pub(super) fn count(mesh: &json::Mesh) -> usize {
    mesh.primitives.iter().map(|primitive| primitive.targets.as_ref().map_or(0, Vec::len)).max().unwrap_or(0)
}

/// From `extras.targetNames` of the mesh or, as older exporters have it, of its first primitive.
pub(super) fn names(mesh: &json::Mesh) -> Vec<Option<String>> {
    let places = [Some(&mesh.extras), mesh.primitives.first().map(|primitive| &primitive.extras)];
    let parsed = places.into_iter().flatten().flatten().filter_map(|raw| serde_json::from_str::<Value>(raw.get()).ok());
    let names =
        parsed.filter_map(|mut extras| extras.get_mut("targetNames").map(Value::take)).next().unwrap_or_default();
    (0..count(mesh)).map(|index| safe_name(names[index].as_str())).collect()
}

/// The node's, else the mesh's, else zeros.
pub(super) fn rest_weights(node: &json::Node, mesh: &json::Mesh, tally: &mut Tally) -> Result<Vec<f32>> {
    let given = [&node.weights, &mesh.weights].into_iter().flatten().find(|weights| !weights.is_empty());
    let count = count(mesh);
    tally.count_if(count > 0 && given.is_some_and(|weights| weights.len() != count), Fault::TargetWeightCount);
    let weights: Vec<f32> = given.into_iter().flatten().copied().take(count).collect();
    expect_finite(&weights, 1, &Selection::All).within(|| "morph weights")?;
    Ok(weights)
}

pub(super) fn read(attributes: &Attributes, tally: &mut Tally) -> Result<Vec<Vec<Delta>>> {
    let read = |(index, target)| read_one(attributes, target, tally).within(|| format!("morph target {index}"));
    attributes.source.targets.iter().flatten().enumerate().map(read).collect()
}

fn read_one(attributes: &Attributes, target: &json::mesh::MorphTarget, tally: &mut Tally) -> Result<Vec<Delta>> {
    let read = |accessor: Option<json::Index<json::Accessor>>| -> Result<Vec<(u32, Vec3)>> {
        let Some(accessor) = accessor.map(|accessor| accessor.value()) else { return Ok(Vec::new()) };
        attributes.expect_one_for_each_vertex(attributes.document.layout(accessor)?)?;
        attributes.document.nonzero_vectors(accessor, &attributes.used)
    };
    let positions = read(target.positions).within(|| "POSITION")?;
    if let Some(&(vertex, _)) = positions.iter().find(|(_, delta)| !delta.is_finite()) {
        let vertex = attributes.used.element(vertex as usize);
        return Err(invalid(format_args!("the position of vertex {vertex} is not finite")));
    }
    let mut read_directions = |accessor| {
        let mut deltas = read(accessor)?;
        tally.add(Fault::BadDeltas, deltas.extract_if(.., |(_, delta)| !delta.is_finite()).count());
        Ok(deltas)
    };
    let normals = read_directions(target.normals).within(|| "NORMAL")?;
    let tangents = read_directions(target.tangents).within(|| "TANGENT")?;

    let none = Delta::default();
    let mut deltas: Vec<Delta> = (positions.into_iter().map(|(vertex, position)| Delta { vertex, position, ..none }))
        .chain(normals.into_iter().map(|(vertex, normal)| Delta { vertex, normal, ..none }))
        .chain(tangents.into_iter().map(|(vertex, tangent)| Delta { vertex, tangent, ..none }))
        .collect();
    deltas.sort_by_key(|delta| delta.vertex);
    deltas.dedup_by(|later, kept| {
        let same = later.vertex == kept.vertex;
        let either = |later: Vec3, kept: Vec3| if same && later != Vec3::ZERO { later } else { kept };
        kept.position = either(later.position, kept.position);
        kept.normal = either(later.normal, kept.normal);
        kept.tangent = either(later.tangent, kept.tangent);
        same
    });
    let is_noise = |direction: Vec3| direction.abs().max_element() < ROUNDING;
    deltas.retain(|delta| delta.position != Vec3::ZERO || !is_noise(delta.normal) || !is_noise(delta.tangent));
    deltas.shrink_to_fit();
    Ok(deltas)
}

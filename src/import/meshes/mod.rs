//! Meshes and their primitives.

mod attributes;
mod influences;
pub(super) mod morph_to;
pub(super) mod targets;
mod topology;

use bytemuck::cast_slice;
use glam::Vec3;
use gltf::json::{self, mesh::Semantic, validation::Checked::Valid};
use serde_json::Value;

use self::attributes::Attributes;
use super::{names::name_or_index, nodes::scene::MeshUsage, tally::Tally};
use crate::{
    error::{Result, Within},
    file::{
        Document,
        data::{draco::DracoMesh, selection::Selection},
        json::{item, list},
    },
    model::{Fault, Mesh, Primitive, Subject, Warning},
};

pub(super) fn read(document: &Document, index: usize, usage: &MeshUsage) -> Result<(Mesh, Vec<Warning>)> {
    let source = &document.root.meshes[index];
    let name = name_or_index(source.name.as_deref(), "Mesh", index);
    let subject = Subject::Mesh(name.clone());
    let target_names = targets::names(source);
    let mut tally = Tally::default();
    let mut primitives = Vec::new();
    for (number, primitive) in source.primitives.iter().enumerate() {
        tally.primitive = (index, number);
        let raw = &document.json["meshes"][index]["primitives"][number];
        let primitive = read_primitive(document, primitive, raw, usage, &mut tally);
        let primitive = primitive.within(|| format!("{subject}, primitive {number}"))?;
        tally.count_if(primitive.targets.len() < target_names.len(), Fault::MissingTargets);
        primitives.push(primitive);
    }
    Ok((Mesh { name, primitives, target_names }, tally.about(subject).collect()))
}

fn read_primitive(
    document: &Document,
    source: &json::mesh::Primitive,
    raw: &Value,
    usage: &MeshUsage,
    tally: &mut Tally,
) -> Result<Primitive> {
    let materials = list(&document.json, "materials");
    let material = match source.material.map(|material| material.value()) {
        Some(material) => item(materials, "material", material).map(|_| material)?,
        None => materials.len(),
    };
    let Some(position_accessor) = source.attributes.get(&Valid(Semantic::Positions)) else {
        tally.count(Fault::NoPositions);
        return Ok(Primitive { material, ..Primitive::default() });
    };
    let claimed = document.layout(position_accessor.value())?.count;
    let draco = DracoMesh::decode(document, source, raw, claimed)?;
    let stored_count = draco.as_ref().map_or(claimed, DracoMesh::vertex_count);
    let (topology, mut indices) = match (&draco, source.indices) {
        (Some(draco), _) => topology::spell_out(Valid(json::mesh::Mode::Triangles), draco.indices(), tally)?,
        (None, Some(accessor)) => topology::spell_out(source.mode, document.indices(accessor.value())?, tally)?,
        (None, None) => topology::spell_out(source.mode, (0..stored_count as u32).collect(), tally)?,
    };
    let used = Selection::used_by(&mut indices, stored_count)?;
    let attributes = Attributes { document, source, draco, stored_count, used };
    let mut primitive = Primitive {
        topology,
        indices,
        positions: cast_slice(&attributes.read_finite(Semantic::Positions, &[3])?).to_vec(),
        normals: cast_slice(&attributes.read_spare(Semantic::Normals, &[3], tally)?).to_vec(),
        tangents: attributes.tangents(tally)?,
        uvs: [attributes.uvs(0, tally)?, attributes.uvs(1, tally)?],
        colors: attributes.colors(tally)?,
        influences: usage
            .joints
            .map(|joints| influences::read(&attributes, joints, tally))
            .transpose()?
            .unwrap_or_default(),
        material,
        ..Primitive::default()
    };
    targets::read(&attributes, list(raw, "targets"), &mut primitive, tally)?;
    primitive.file_vertices = attributes.used.into_list();
    // glTF has tangents ignored where there are no normals.
    if primitive.normals.is_empty() {
        primitive.tangents.clear();
    }
    repair_normals(&mut primitive, tally);
    Ok(primitive)
}

/// Makes normals unit length. One with no direction takes that of the faces around it.
fn repair_normals(primitive: &mut Primitive, tally: &mut Tally) {
    primitive.normals.iter_mut().for_each(|normal| *normal = normal.normalize_or_zero());
    if !primitive.normals.contains(&Vec3::ZERO) {
        return;
    }
    let mut from_faces = vec![Vec3::ZERO; primitive.positions.len()];
    for triangle in primitive.triangles() {
        let [a, b, c] = triangle.map(|vertex| primitive.positions[vertex as usize]);
        triangle.iter().for_each(|&vertex| from_faces[vertex as usize] += (b - a).cross(c - a));
    }
    for (vertex, normal) in primitive.normals.iter_mut().enumerate().filter(|(_, n)| **n == Vec3::ZERO) {
        tally.vertex(Fault::ZeroNormals, vertex, None);
        *normal = from_faces[vertex].normalize_or(Vec3::Y);
    }
}

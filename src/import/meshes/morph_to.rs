//! Makes a second model's shape one more morph target.

use std::{
    collections::{HashMap, HashSet},
    path::Path,
};

use glam::Vec3;

use crate::{
    error::{ErrorKind::Mismatch, Result},
    import::names::safe_name,
    math::place_key,
    model::{Delta, Fault, Mesh, Model, Primitive, Subject, Warning},
    text::counted,
};

/// In UV: two vertices that are further apart are not the same one.
const SAME_UV: f32 = 1e-3;

/// The target takes its name from `path`. The warnings are of meshes whose vertices do not seem to correspond.
pub(crate) fn add_target(meshes: &mut [Mesh], other: &Model, path: &Path) -> Result<Vec<Warning>> {
    let shapes = counterparts(meshes, &other.meshes);
    let ours: Vec<usize> = meshes.iter().flat_map(|mesh| &mesh.primitives).map(|own| own.positions.len()).collect();
    let theirs: Vec<usize> = shapes.iter().map(|shape| shape.positions.len()).collect();
    if ours != theirs {
        let total = |counts: &[usize]| {
            format!("{} in {}", counted(counts.iter().sum(), "vertex"), counted(counts.len(), "primitive"))
        };
        let first = ours.iter().zip(&theirs).enumerate().find(|(_, (a, b))| a != b).filter(|_| ours.len() > 1);
        let first = first.map_or(String::new(), |(index, (a, b))| format!(" (primitive {index}: {a} against {b})"));
        return Err(Mismatch.because(format_args!(
            "it has {}, but {} has {}{first}; a morph needs the same meshes in the same vertex order",
            total(&ours),
            path.display(),
            total(&theirs),
        )));
    }
    let name = safe_name(Some(&path.file_stem().unwrap_or_default().to_string_lossy()));
    let (mut shapes, mut warnings) = (shapes.into_iter(), Vec::new());
    for mesh in meshes {
        let mut doubt = None;
        for (primitive, shape) in mesh.primitives.iter_mut().zip(&mut shapes) {
            doubt = doubt.or_else(|| reason_for_doubt(primitive, shape));
            primitive.targets.resize(mesh.target_names.len(), Vec::new());
            primitive.targets.push(differences(primitive, shape));
        }
        mesh.target_names.push(name.clone());
        let fault = doubt.map(|reason| Fault::DoubtfulPairing { other: path.display().to_string(), reason });
        warnings.extend(fault.map(|fault| Warning::once(fault, Subject::Mesh(mesh.name.clone()))));
    }
    Ok(warnings)
}

/// The other file's primitives, in the order of ours: mesh by mesh of the same name or, if names differ, as they come.
fn counterparts<'a>(ours: &[Mesh], theirs: &'a [Mesh]) -> Vec<&'a Primitive> {
    let is_shown = |mesh: &&Mesh| !mesh.primitives.is_empty();
    let in_order: Vec<&Mesh> = theirs.iter().filter(is_shown).collect();
    let mut unpaired: HashMap<&str, &Mesh> = in_order.iter().map(|&mesh| (mesh.name.as_str(), mesh)).collect();
    let by_name: Option<Vec<&Mesh>> =
        ours.iter().filter(is_shown).map(|mesh| unpaired.remove(mesh.name.as_str())).collect();
    let paired = by_name.filter(|by_name| by_name.len() == in_order.len()).unwrap_or(in_order);
    paired.into_iter().flat_map(|mesh| &mesh.primitives).collect()
}

/// The two have as many vertices.
fn reason_for_doubt(ours: &Primitive, theirs: &Primitive) -> Option<&'static str> {
    if ours.file_vertices != theirs.file_vertices {
        Some("faces on other vertices")
    } else if has_other_faces(ours, theirs) {
        Some("its faces joined in another way")
    } else if ours.uvs[0].iter().zip(&theirs.uvs[0]).any(|(a, b)| a.distance(*b) > SAME_UV) {
        Some("other UVs on its vertices")
    } else if has_other_seams(ours, theirs) {
        Some("its seams in other places")
    } else {
        None
    }
}

/// Whether a triangle of theirs has fewer than two edges of ours. A quad that is cut the other way leaves two.
fn has_other_faces(ours: &Primitive, theirs: &Primitive) -> bool {
    if ours.indices == theirs.indices {
        return false;
    }
    let edges = |&[a, b, c]: &[u32; 3]| [[a, b], [b, c], [c, a]].map(|[from, to]| [from.min(to), from.max(to)]);
    let our_edges: HashSet<[u32; 2]> = ours.triangles().iter().flat_map(edges).collect();
    theirs
        .triangles()
        .iter()
        .any(|triangle| edges(triangle).iter().filter(|&edge| our_edges.contains(edge)).count() < 2)
}

/// Whether most vertices that share a place here are apart there. That tells where faces share no vertices.
fn has_other_seams(ours: &Primitive, theirs: &Primitive) -> bool {
    let mut first_in_place = HashMap::new();
    let (mut twins, mut parted) = (0, 0);
    for (vertex, &position) in ours.positions.iter().enumerate() {
        let first = *first_in_place.entry(place_key(position)).or_insert(vertex);
        twins += usize::from(first != vertex);
        parted += usize::from(theirs.positions[first] != theirs.positions[vertex]);
    }
    2 * parted > twins
}

fn differences(from: &Primitive, to: &Primitive) -> Vec<Delta> {
    let delta = |vertex: usize| Delta {
        vertex: vertex as u32,
        position: to.positions[vertex] - from.positions[vertex],
        normal: from.normals.get(vertex).zip(to.normals.get(vertex)).map_or(Vec3::ZERO, |(a, b)| b - a),
        tangent: from.tangents.get(vertex).zip(to.tangents.get(vertex)).map_or(Vec3::ZERO, |(a, b)| (b - a).truncate()),
    };
    let changes = |delta: &Delta| *delta != Delta { vertex: delta.vertex, ..Delta::default() };
    (0..from.positions.len()).map(delta).filter(changes).collect()
}

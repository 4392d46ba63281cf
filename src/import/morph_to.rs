//! Makes a second model's shape one more morph target.

use std::path::Path;

use glam::Vec3;

use super::names::safe_name;
use crate::{
    error::{ErrorKind::Mismatch, Result},
    model::{Delta, Mesh, Model, Primitive},
    text::counted,
};

/// Primitives are paired in the order of the two files. The target takes its name from `path`.
pub(super) fn add_target(meshes: &mut [Mesh], other: &Model, path: &Path) -> Result<()> {
    let counts = |meshes: &[Mesh]| -> Vec<usize> {
        meshes.iter().flat_map(|mesh| &mesh.primitives).map(|primitive| primitive.positions.len()).collect()
    };
    let (ours, theirs) = (counts(meshes), counts(&other.meshes));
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
    let mut shapes = other.meshes.iter().flat_map(|mesh| &mesh.primitives);
    for mesh in meshes {
        for (primitive, shape) in mesh.primitives.iter_mut().zip(&mut shapes) {
            primitive.targets.resize(mesh.target_names.len(), Vec::new());
            primitive.targets.push(differences(primitive, shape));
        }
        mesh.target_names.push(name.clone());
    }
    Ok(())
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

//! A posed scene as a file.

mod glb;
mod obj;

use glam::{Vec2, Vec3, Vec4};
pub(crate) use glb::to_glb;
pub(crate) use obj::write_obj;

use crate::{
    error::{ErrorKind::Mismatch, Result, invalid},
    model::{Model, Primitive, Topology},
    pose::Pose,
    render::{PosedPart, PosedVertex},
};

/// One instance of one part.
pub(crate) struct Surface<'a> {
    name: &'a str,
    primitive: &'a Primitive,
    positions: Vec<Vec3>,
    /// Empty where the file has none.
    normals: Vec<Vec3>,
    /// Morphed, as the next.
    colors: Vec<Vec4>,
    uvs: [Vec<Vec2>; 2],
    /// Wound so that mirrored faces still look outwards.
    indices: Vec<u32>,
}

pub(crate) fn surfaces<'a>(model: &'a Model, pose: &Pose, posed: &[PosedPart]) -> Result<Vec<Surface<'a>>> {
    let mut surfaces = Vec::new();
    for (part, posed) in model.parts.iter().zip(posed).filter(|(part, _)| pose.shows(part)) {
        let weights = &pose.weights[model.rig.nodes[part.node].weights.clone()];
        let (primitive, name) = (model.primitive(part), model.rig.nodes[part.node].name.as_str());
        for instance in posed.vertices.chunks_exact(primitive.positions.len()) {
            surfaces.push(Surface::new(name, primitive, weights, instance)?);
        }
    }
    if surfaces.is_empty() { Err(Mismatch.because("the scene shows no mesh to export")) } else { Ok(surfaces) }
}

impl<'a> Surface<'a> {
    fn new(name: &'a str, primitive: &'a Primitive, weights: &[f32], posed: &[PosedVertex]) -> Result<Self> {
        let mut indices = primitive.indices.clone();
        if primitive.topology == Topology::Triangles {
            let is_mirrored =
                |corners: &[u32; 3]| corners.iter().filter(|&&corner| posed[corner as usize].mirrored).count() > 1;
            indices
                .as_chunks_mut()
                .0
                .iter_mut()
                .filter(|corners| is_mirrored(corners))
                .for_each(|corners| corners.swap(1, 2));
        }

        let positions: Vec<Vec3> = posed.iter().map(|vertex| vertex.position).collect();
        if !positions.iter().all(|position| position.is_finite()) {
            return Err(invalid(format_args!("node \"{name}\" is posed beyond any finite position")));
        }
        let with_normals = posed.iter().filter(|_| !primitive.normals.is_empty());
        let normals = with_normals.map(|vertex| vertex.normal.normalize_or(Vec3::Y)).collect();
        let (mut colors, mut uvs) = (primitive.colors.clone(), primitive.uvs.clone());
        for (deltas, &weight) in primitive.paint_targets.iter().zip(weights) {
            for delta in deltas {
                let vertex = delta.vertex as usize;
                if let Some(color) = colors.get_mut(vertex) {
                    *color += weight * delta.color;
                }
                for (set, change) in uvs.iter_mut().zip(delta.uvs).filter(|(set, _)| !set.is_empty()) {
                    set[vertex] += weight * change;
                }
            }
        }
        Ok(Self { name, primitive, positions, normals, colors, uvs, indices })
    }
}

//! A posed scene as a file.

mod glb;
mod obj;

use glam::Vec3;
pub(crate) use glb::to_glb;
pub(crate) use obj::write_obj;

use crate::{
    ErrorKind::Mismatch,
    Model,
    error::{Result, invalid},
    model::{Primitive, Topology},
    render::{PosedPart, PosedVertex},
};

/// One instance of one part.
pub(crate) struct Surface<'a> {
    name: &'a str,
    primitive: &'a Primitive,
    positions: Vec<Vec3>,
    /// Empty where the file has none.
    normals: Vec<Vec3>,
    /// Wound so that mirrored faces still look outwards.
    indices: Vec<u32>,
}

pub(crate) fn surfaces<'a>(model: &'a Model, posed: &[PosedPart]) -> Result<Vec<Surface<'a>>> {
    let mut surfaces = Vec::new();
    for (part, posed) in model.parts.iter().zip(posed) {
        let (primitive, name) = (model.primitive(part), model.rig.nodes[part.node].name.as_str());
        for instance in posed.vertices.chunks_exact(primitive.positions.len()) {
            surfaces.push(Surface::new(name, primitive, instance)?);
        }
    }
    if surfaces.is_empty() { Err(Mismatch.because("the scene has no mesh to export")) } else { Ok(surfaces) }
}

impl<'a> Surface<'a> {
    fn new(name: &'a str, primitive: &'a Primitive, posed: &[PosedVertex]) -> Result<Self> {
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
        Ok(Self { name, primitive, positions, normals, indices })
    }
}

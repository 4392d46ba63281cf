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

/// One instance of one part, with only the vertices that its faces use, in the file's order.
pub(crate) struct Surface<'a> {
    name: &'a str,
    primitive: &'a Primitive,
    /// For each vertex here, its index in `primitive`.
    sources: Vec<usize>,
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
        let used = primitive.used_vertices();
        let sources: Vec<usize> = (0..used.len()).filter(|&vertex| used[vertex]).collect();
        let mut numbers = vec![0; used.len()];
        (0..).zip(&sources).for_each(|(number, &source)| numbers[source] = number);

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
        indices.iter_mut().for_each(|index| *index = numbers[*index as usize]);

        let positions: Vec<Vec3> = sources.iter().map(|&source| posed[source].position).collect();
        if !positions.iter().all(|position| position.is_finite()) {
            return Err(invalid(format_args!("node \"{name}\" is posed beyond any finite position")));
        }
        let with_normals = sources.iter().filter(|_| !primitive.normals.is_empty());
        let normals = with_normals.map(|&source| posed[source].normal.normalize_or(Vec3::Y)).collect();
        Ok(Self { name, primitive, sources, positions, normals, indices })
    }

    /// An attribute that posing does not change. Empty if the primitive lacks it.
    fn unposed<T: Copy>(&self, attribute: &[T]) -> impl Iterator<Item = T> {
        self.sources.iter().map_while(|&source| attribute.get(source).copied())
    }
}

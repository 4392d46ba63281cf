//! Meshes and their vertex attributes.

use bytemuck::cast_slice;
use glam::{Vec2, Vec3, Vec4};
use gltf::json::{self, accessor::ComponentType, mesh::Semantic, validation::Checked::Valid};

use super::{
    accessor::{Accessors, Layout, expect_finite},
    document::{item, name_or_index},
    draco::DracoMesh,
    influences,
    scene::MeshUsage,
    selection::Selection,
    tally::Tally,
    targets, topology,
};
use crate::{
    Warning,
    error::{Result, Within, invalid},
    model::{Fault, Mesh, Primitive, Subject},
};

pub(super) fn read(accessors: &Accessors, index: usize, usage: &MeshUsage) -> Result<(Mesh, Vec<Warning>)> {
    let source = &accessors.document.root.meshes[index];
    let name = name_or_index(source.name.as_deref(), "Mesh", index);
    let subject = Subject::Mesh(name.clone());
    let target_names = targets::names(source);
    let mut tally = Tally::default();
    let mut primitives = Vec::new();
    for (place, primitive) in source.primitives.iter().enumerate() {
        let primitive = read_primitive(accessors, primitive, usage, &mut tally);
        let primitive = primitive.within(|| format!("{subject}, primitive {place}"))?;
        tally.count_if(primitive.targets.len() < target_names.len(), Fault::MissingTargets);
        primitives.push(primitive);
    }
    Ok((Mesh { name, primitives, target_names }, tally.about(subject).collect()))
}

fn read_primitive(
    accessors: &Accessors,
    source: &json::mesh::Primitive,
    usage: &MeshUsage,
    tally: &mut Tally,
) -> Result<Primitive> {
    let materials = &accessors.document.root.materials;
    let material = match source.material.map(|material| material.value()) {
        Some(material) => item(materials, "material", material).map(|_| material)?,
        None => materials.len(),
    };
    let Some(position_accessor) = source.attributes.get(&Valid(Semantic::Positions)) else {
        tally.count(Fault::NoPositions);
        return Ok(Primitive { material, ..Primitive::default() });
    };
    let claimed = accessors.layout(position_accessor.value())?.count;
    let draco = DracoMesh::decode(accessors, source, claimed)?;
    let stored_count = draco.as_ref().map_or(claimed, DracoMesh::vertex_count);
    let (topology, mut indices) = match (&draco, source.indices) {
        (Some(draco), _) => topology::spell_out(Valid(json::mesh::Mode::Triangles), draco.indices(), tally)?,
        (None, Some(accessor)) => topology::spell_out(source.mode, accessors.indices(accessor.value())?, tally)?,
        (None, None) => topology::spell_out(source.mode, (0..stored_count as u32).collect(), tally)?,
    };
    let used = Selection::used_by(&mut indices, stored_count)?;
    let attributes = Attributes { accessors, source, draco, stored_count, used };
    let mut primitive = Primitive {
        topology,
        indices,
        positions: cast_slice(&attributes.read_finite(Semantic::Positions, &[3])?).to_vec(),
        normals: cast_slice(&attributes.read(Semantic::Normals, &[3])?).to_vec(),
        tangents: attributes.tangents(tally)?,
        uvs: [attributes.uvs(0, tally)?, attributes.uvs(1, tally)?],
        colors: attributes.colors()?,
        influences: usage
            .joints
            .map(|joints| influences::read(&attributes, joints, tally))
            .transpose()?
            .unwrap_or_default(),
        targets: targets::read(&attributes, tally)?,
        material,
        file_vertices: attributes.used.into_list(),
    };
    repair_normals(&mut primitive, tally);
    Ok(primitive)
}

/// The attributes of one primitive, compressed or not.
pub(super) struct Attributes<'a> {
    pub accessors: &'a Accessors<'a>,
    pub source: &'a json::mesh::Primitive,
    draco: Option<DracoMesh>,
    stored_count: usize,
    pub used: Selection,
}

impl Attributes<'_> {
    pub fn vertex_count(&self) -> usize {
        self.used.elements(self.stored_count).len()
    }

    pub fn expect_one_for_each_vertex(&self, Layout { count, .. }: Layout) -> Result<()> {
        match count == self.stored_count {
            true => Ok(()),
            false => Err(invalid(format_args!("it has {count} elements for {} vertices", self.stored_count))),
        }
    }

    pub fn semantics(&self) -> impl Iterator<Item = &Semantic> {
        self.source.attributes.keys().filter_map(|key| if let Valid(semantic) = key { Some(semantic) } else { None })
    }

    /// Whether storage alone can put the values off by a hundredth.
    pub fn is_coarse(&self, semantic: Semantic) -> bool {
        self.draco.is_some()
            || self.layout(&semantic).is_ok_and(|l| l.is_some_and(|l| l.component == ComponentType::U8))
    }

    fn accessor(&self, semantic: &Semantic) -> Option<usize> {
        self.source.attributes.get(&Valid(semantic.clone())).map(|accessor| accessor.value())
    }

    fn layout(&self, semantic: &Semantic) -> Result<Option<Layout>> {
        let Some(accessor) = self.accessor(semantic) else { return Ok(None) };
        let layout = self.accessors.layout(accessor)?;
        // Writers get this flag wrong, and for these attributes only one reading makes sense.
        let normalized = match semantic {
            Semantic::Joints(_) => false,
            Semantic::Colors(_) | Semantic::Weights(_) | Semantic::Normals | Semantic::Tangents => true,
            _ => layout.normalized,
        };
        Ok(Some(Layout { normalized, ..layout }))
    }

    /// Empty if the primitive lacks the attribute.
    fn read(&self, semantic: Semantic, widths: &[usize]) -> Result<Vec<f32>> {
        let name = semantic.to_string();
        let read = || {
            let (Some(accessor), Some(layout)) = (self.accessor(&semantic), self.layout(&semantic)?) else {
                return Ok(Vec::new());
            };
            let layout = layout.expect_width(widths)?;
            if let Some(numbers) = self.draco.as_ref().map_or(Ok(None), |draco| draco.attribute(&name, layout))? {
                let element = |at: usize| &numbers[at * layout.width..][..layout.width];
                return Ok(self.used.elements(self.stored_count).flat_map(element).copied().collect());
            }
            self.expect_one_for_each_vertex(layout)?;
            self.accessors.numbers(accessor, layout, &self.used)
        };
        read().within(|| &name)
    }

    pub fn read_finite(&self, semantic: Semantic, widths: &[usize]) -> Result<Vec<f32>> {
        let numbers = self.read(semantic.clone(), widths)?;
        expect_finite(&numbers, numbers.len() / self.vertex_count().max(1), &self.used)
            .within(|| semantic.to_string())?;
        Ok(numbers)
    }

    fn tangents(&self, tally: &mut Tally) -> Result<Vec<Vec4>> {
        let numbers = self.read(Semantic::Tangents, &[4])?;
        let unit = |t: &[f32]| Some(Vec3::from_slice(t).try_normalize()?.extend(if t[3] < 0.0 { -1.0 } else { 1.0 }));
        let tangents: Vec<Vec4> = numbers.chunks_exact(4).filter_map(unit).collect();
        let bad = numbers.len() / 4 - tangents.len();
        tally.add(Fault::BadTangents, bad);
        // glTF has tangents ignored where there are no normals.
        Ok(if bad == 0 && self.accessor(&Semantic::Normals).is_some() { tangents } else { Vec::new() })
    }

    fn uvs(&self, set: u32, tally: &mut Tally) -> Result<Vec<Vec2>> {
        let mut uvs: Vec<Vec2> = cast_slice(&self.read(Semantic::TexCoords(set), &[2])?).to_vec();
        let bad = uvs.iter_mut().filter(|uv| !uv.is_finite()).map(|uv| *uv = Vec2::ZERO).count();
        tally.add(Fault::BadUvs, bad);
        Ok(uvs)
    }

    fn colors(&self) -> Result<Vec<Vec4>> {
        let numbers = self.read_finite(Semantic::Colors(0), &[3, 4])?;
        let width = (numbers.len() / self.vertex_count().max(1)).max(3);
        Ok(numbers.chunks_exact(width).map(|c| Vec3::from_slice(c).extend(c.get(3).copied().unwrap_or(1.0))).collect())
    }
}

/// Makes normals unit length. One with no direction takes that of the faces around it.
fn repair_normals(primitive: &mut Primitive, tally: &mut Tally) {
    primitive.normals.iter_mut().for_each(|normal| *normal = normal.normalize_or_zero());
    let lost = primitive.normals.iter().filter(|&&normal| normal == Vec3::ZERO).count();
    if lost == 0 {
        return;
    }
    tally.add(Fault::ZeroNormals, lost);
    let mut from_faces = vec![Vec3::ZERO; primitive.positions.len()];
    for triangle in primitive.triangles() {
        let [a, b, c] = triangle.map(|vertex| primitive.positions[vertex as usize]);
        triangle.iter().for_each(|&vertex| from_faces[vertex as usize] += (b - a).cross(c - a));
    }
    for (normal, from_faces) in primitive.normals.iter_mut().zip(from_faces).filter(|(n, _)| **n == Vec3::ZERO) {
        *normal = from_faces.normalize_or(Vec3::Y);
    }
}

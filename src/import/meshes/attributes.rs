//! The vertex attributes of one primitive, compressed or not.

use bytemuck::cast_slice;
use glam::{Vec2, Vec3, Vec4};
use gltf::json::{self, accessor::ComponentType, mesh::Semantic, validation::Checked::Valid};

use crate::{
    error::{Result, Within, invalid},
    file::{
        Document,
        data::{
            accessor::{Layout, expect_finite},
            draco::DracoMesh,
            selection::Selection,
        },
    },
    import::tally::Tally,
    model::Fault,
};

pub(crate) struct Attributes<'a> {
    pub document: &'a Document<'a>,
    pub source: &'a json::mesh::Primitive,
    pub draco: Option<DracoMesh>,
    pub stored_count: usize,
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
        let layout = self.document.layout(accessor)?;
        // Writers get this flag wrong, and for these attributes only one reading makes sense.
        let normalized = match semantic {
            Semantic::Joints(_) => false,
            Semantic::Colors(_) | Semantic::Weights(_) | Semantic::Normals | Semantic::Tangents => true,
            _ => layout.normalized,
        };
        Ok(Some(Layout { normalized, ..layout }))
    }

    /// Empty if the primitive lacks the attribute.
    pub fn read(&self, semantic: Semantic, widths: &[usize]) -> Result<Vec<f32>> {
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
            self.document.numbers(accessor, layout, &self.used)
        };
        read().within(|| &name)
    }

    pub fn read_finite(&self, semantic: Semantic, widths: &[usize]) -> Result<Vec<f32>> {
        let numbers = self.read(semantic.clone(), widths)?;
        expect_finite(&numbers, numbers.len() / self.vertex_count().max(1), &self.used)
            .within(|| semantic.to_string())?;
        Ok(numbers)
    }

    /// For an attribute that the shape does not need: empty, too, if it is broken.
    pub fn read_spare(&self, semantic: Semantic, widths: &[usize], tally: &mut Tally) -> Result<Vec<f32>> {
        self.accessor(&semantic).map_or(Ok(()), |accessor| self.document.expect_stored(accessor))?;
        tally.forgive(self.read(semantic, widths))
    }

    pub fn tangents(&self, tally: &mut Tally) -> Result<Vec<Vec4>> {
        let numbers = self.read_spare(Semantic::Tangents, &[4], tally)?;
        let unit = |t: &[f32]| Some(Vec3::from_slice(t).try_normalize()?.extend(if t[3] < 0.0 { -1.0 } else { 1.0 }));
        let tangents: Vec<Option<Vec4>> = numbers.chunks_exact(4).map(unit).collect();
        for vertex in (0..tangents.len()).filter(|&vertex| tangents[vertex].is_none()) {
            tally.vertex(Fault::BadTangents, vertex, None);
        }
        Ok(tangents.into_iter().collect::<Option<_>>().unwrap_or_default())
    }

    pub fn uvs(&self, set: u32, tally: &mut Tally) -> Result<Vec<Vec2>> {
        let mut uvs: Vec<Vec2> = cast_slice(&self.read_spare(Semantic::TexCoords(set), &[2], tally)?).to_vec();
        tally.replace(Fault::BadUvs, &mut uvs, Vec2::is_finite, Vec2::ZERO);
        Ok(uvs)
    }

    pub fn colors(&self, tally: &mut Tally) -> Result<Vec<Vec4>> {
        let numbers = self.read_spare(Semantic::Colors(0), &[3, 4], tally)?;
        let width = (numbers.len() / self.vertex_count().max(1)).max(3);
        let color = |c: &[f32]| Vec3::from_slice(c).extend(c.get(3).copied().unwrap_or(1.0));
        let mut colors: Vec<Vec4> = numbers.chunks_exact(width).map(color).collect();
        tally.replace(Fault::BadColors, &mut colors, Vec4::is_finite, Vec4::ONE);
        Ok(colors)
    }
}

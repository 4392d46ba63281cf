//! A primitive's vertices as the file has them, with nothing repaired.

use super::{
    accessor::{Layout, as_index},
    draco::{self, DracoMesh},
    selection::Selection,
};
use crate::{
    error::{Result, invalid},
    file::{
        document::Document,
        json::{item, verbatim::Object},
        limits,
        patch::{Attribute, PrimitiveId},
    },
    indices::SkinSlot,
    model::Influence,
};

pub(crate) struct StoredVertices<'a> {
    document: &'a Document<'a>,
    pub primitive: &'a Object,
    draco: Option<DracoMesh>,
    pub count: usize,
    /// By its faces. The others may belong to another primitive.
    pub used: Selection,
}

/// One attribute of all vertices.
pub(crate) struct Column {
    pub numbers: Vec<f32>,
    pub width: usize,
}

/// The number of the set, for `JOINTS_n` and `WEIGHTS_n`.
pub(crate) fn weight_set(attribute: &str) -> Option<usize> {
    attribute.strip_prefix("JOINTS_").or(attribute.strip_prefix("WEIGHTS_"))?.parse().ok()
}

/// What names the accessors of the primitive itself, or of one of its targets.
pub(crate) fn attributes(primitive: &Object, target: Option<usize>) -> &Object {
    target.map_or(primitive.object("attributes"), |target| primitive.item("targets", target))
}

pub(crate) fn primitive_in(file: &Object, id: PrimitiveId) -> &Object {
    file.item("meshes", id.mesh).item("primitives", id.primitive)
}

/// The attributes that are in a primitive's Draco data.
pub(crate) fn packed_attributes(primitive: &Object) -> &Object {
    primitive.object("extensions").object(draco::NAME).object("attributes")
}

impl<'a> StoredVertices<'a> {
    pub fn of(document: &'a Document, id: PrimitiveId) -> Result<Self> {
        let primitive = primitive_in(document.as_written()?, id);
        let typed = item(&item(&document.root.meshes, "mesh", id.mesh)?.primitives, "primitive", id.primitive)?;
        let positions = attributes(primitive, None).index("POSITION").ok_or_else(|| invalid("it has no positions"))?;
        let claimed = document.layout(positions)?.count;
        limits::VERTICES.check(claimed as u64)?;
        let indices = typed.indices.map(|indices| indices.value());
        indices.map(|indices| limits::INDICES.check(document.layout(indices)?.count as u64)).transpose()?;
        let tidied = &document.json["meshes"][id.mesh]["primitives"][id.primitive];
        let draco = DracoMesh::decode(document, typed, tidied, claimed)?;
        let count = draco.as_ref().map_or(claimed, DracoMesh::vertex_count);
        let used = match (&draco, indices) {
            (Some(draco), _) => Selection::used_by(&mut draco.indices(), count)?,
            (None, Some(indices)) => Selection::used_by(&mut document.indices(indices)?, count)?,
            (None, None) => Selection::All,
        };
        Ok(Self { document, primitive, draco, count, used })
    }

    pub fn uses(&self, vertex: usize) -> bool {
        self.used.place(vertex as u32).is_some()
    }

    pub fn accessor(&self, target: Option<usize>, name: &str) -> Option<usize> {
        attributes(self.primitive, target).index(name)
    }

    pub fn is_packed(&self) -> bool {
        self.draco.is_some()
    }

    /// Absent if the primitive lacks the attribute.
    pub fn column(&self, target: Option<usize>, name: &str) -> Result<Option<Column>> {
        let Some(accessor) = self.accessor(target, name) else { return Ok(None) };
        let layout = self.document.layout(accessor)?.expect_width(&[1, 2, 3, 4])?;
        let is_fraction =
            target.is_none() && ["WEIGHTS", "COLOR", "NORMAL", "TANGENT"].iter().any(|kind| name.starts_with(kind));
        let layout = Layout { normalized: !name.starts_with("JOINTS") && (is_fraction || layout.normalized), ..layout };
        let packed = self.draco.as_ref().filter(|_| target.is_none()).map(|draco| draco.attribute(name, layout));
        let numbers = match packed.transpose()?.flatten() {
            Some(numbers) => numbers,
            None => self.document.numbers(accessor, self.expect_fitting(name, layout)?, &Selection::All)?,
        };
        Ok(Some(Column { numbers, width: layout.width }))
    }

    /// The vertices that a target's attribute changes, with how. One that is only sparse costs what it stores.
    pub fn deltas(&self, target: usize, name: &str) -> Result<Vec<(u32, glam::Vec4)>> {
        let Some(accessor) = self.accessor(Some(target), name) else { return Ok(Vec::new()) };
        self.expect_fitting(name, self.document.layout(accessor)?)?;
        self.document.nonzero_vectors(accessor, &[2, 3, 4], &Selection::All)
    }

    fn expect_fitting(&self, name: &str, layout: Layout) -> Result<Layout> {
        match layout.count == self.count {
            true => Ok(layout),
            false => Err(invalid(format_args!("its {name} is not as long as its positions"))),
        }
    }

    /// For each vertex, the slots of all sets in their order, empty ones too.
    pub fn influences(&self) -> Result<Vec<Vec<Influence>>> {
        let mut sets: Vec<usize> =
            attributes(self.primitive, None).members().filter_map(|(n, _)| weight_set(n)).collect();
        sets.sort_unstable();
        sets.dedup();
        limits::WRITTEN_NUMBERS.budget().spend_each(self.count as u64, 8 * sets.len() as u64)?;
        let mut all = vec![Vec::new(); self.count];
        for set in sets {
            let joints = self.column(None, &format!("JOINTS_{set}"))?;
            let Some((joints, weights)) = joints.zip(self.column(None, &format!("WEIGHTS_{set}"))?) else { continue };
            for (own, (joints, weights)) in all.iter_mut().zip(joints.rows().zip(weights.rows())) {
                let slot =
                    |(&joint, &weight): (&f32, &f32)| Influence { joint: SkinSlot(as_index(joint.into())), weight };
                own.extend(joints.iter().zip(weights).map(slot));
            }
        }
        // Draco rounds each weight on its own, and leaves it to the reader to make them sum to one.
        if packed_attributes(self.primitive).get("WEIGHTS_0").is_some() {
            all.iter_mut().for_each(|own| normalize(own));
        }
        Ok(all)
    }
}

impl Document<'_> {
    /// The number of the set and the layout of each `JOINTS_n` and `WEIGHTS_n`.
    pub fn weight_sets(&self, id: PrimitiveId) -> impl Iterator<Item = (usize, Layout)> {
        let named =
            self.as_written().into_iter().flat_map(move |file| attributes(primitive_in(file, id), None).members());
        named.filter_map(|(name, accessor)| Some((weight_set(name)?, self.layout(accessor.as_index()?).ok()?)))
    }

    /// For each of the attributes, of the primitive itself or of one of its targets, the vertices in use at which it
    /// is not finite. One that cannot be read has none.
    pub fn not_finite_in(&self, id: PrimitiveId, attributes: &[Attribute]) -> Vec<Vec<usize>> {
        let Ok(stored) = StoredVertices::of(self, id) else { return Vec::new() };
        let in_attribute = |Attribute { target, name, .. }: &Attribute| -> Result<Vec<usize>> {
            let mut found = Vec::new();
            if let Some(target) = *target {
                let deltas = stored.deltas(target, name)?.into_iter();
                found.extend(deltas.filter(|(_, delta)| !delta.is_finite()).map(|(vertex, _)| vertex as usize));
            } else if let Some(column) = stored.column(None, name)? {
                let rows = column.rows().enumerate();
                found.extend(rows.filter(|(_, row)| !row.iter().all(|number| number.is_finite())).map(|(at, _)| at));
            }
            found.retain(|&vertex| stored.uses(vertex));
            Ok(found)
        };
        attributes.iter().map(|attribute| in_attribute(attribute).unwrap_or_default()).collect()
    }
}

impl Column {
    pub fn rows(&self) -> impl Iterator<Item = &[f32]> {
        self.numbers.chunks_exact(self.width)
    }
}

/// To the last bit, as a validator adds them up. Weights with no sum stay as they are.
pub(crate) fn normalize(influences: &mut [Influence]) {
    let sum: f64 = influences.iter().map(|influence| f64::from(influence.weight)).sum();
    if sum.is_normal() && sum > 0.0 {
        influences.iter_mut().for_each(|influence| influence.weight = (f64::from(influence.weight) / sum) as f32);
    }
}

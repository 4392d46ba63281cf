//! Repairs to single vertices.

use std::collections::{HashMap, HashSet};

use glam::{Vec3, Vec4};

use crate::{
    file::{
        audit::{Item, Permit},
        patch::{Attribute, Patch, PrimitiveId},
    },
    mend::{
        case::{Case, NewWeights},
        cures::weight_inpainting::filled,
    },
    model::{Fault, Influence, Primitive, Repaired, VertexId, Warning},
};

const UV_SETS: [&str; 2] = ["TEXCOORD_0", "TEXCOORD_1"];
const FORGIVEN_DELTAS: [&str; 5] = ["TEXCOORD_0", "TEXCOORD_1", "NORMAL", "TANGENT", "COLOR_0"];

/// The vertices of one primitive that have one fault.
struct Group<'a> {
    id: PrimitiveId,
    primitive: &'a Primitive,
    vertices: &'a [Repaired],
}

fn groups<'a>(case: &Case<'a>, warning: &'a Warning) -> impl Iterator<Item = Group<'a>> {
    warning.vertices.chunk_by(|a, b| (a.mesh, a.primitive) == (b.mesh, b.primitive)).map(|vertices| {
        let Repaired { mesh, primitive, .. } = vertices[0];
        Group {
            id: PrimitiveId { mesh, primitive },
            primitive: &case.model.meshes[mesh].primitives[primitive],
            vertices,
        }
    })
}

impl Group<'_> {
    /// Those that the fault is in. Absent for a fault in weights.
    fn attributes(&self, fault: &Fault) -> Option<Vec<Attribute>> {
        let own = |names: &[&str]| names.iter().map(|name| Attribute::new(self.id, None, name)).collect();
        let of_target = |target| FORGIVEN_DELTAS.map(|name| Attribute::new(self.id, Some(target), name));
        Some(match fault {
            Fault::ZeroNormals => own(&["NORMAL"]),
            Fault::BadTangents => own(&["TANGENT"]),
            Fault::BadColors => own(&["COLOR_0"]),
            Fault::BadUvs => own(&UV_SETS),
            Fault::BadDeltas => (0..self.primitive.targets.len()).flat_map(of_target).collect(),
            _ => return None,
        })
    }

    /// Each with its number among those in use, and in the file.
    fn numbers(&self) -> impl Iterator<Item = (usize, usize)> {
        self.vertices.iter().map(|repaired| (repaired.vertex, self.primitive.file_vertex(repaired.vertex)))
    }

    fn sound_value(&self, fault: &Fault, vertex: usize) -> Vec4 {
        let normal = self.primitive.normals.get(vertex).copied().unwrap_or(Vec3::Y);
        match fault {
            Fault::ZeroNormals => normal.extend(0.0),
            // The others are kept, since the normal map was baked for them.
            Fault::BadTangents => normal.any_orthonormal_vector().extend(1.0),
            _ => Vec4::ONE,
        }
    }
}

/// The vertices whose weights are gone, or short by one that is not a number, each with its neighbours' if it has any.
pub(super) struct Unweighted(HashMap<(PrimitiveId, usize), Option<Vec<Influence>>>);

impl Unweighted {
    pub fn of(case: &Case) -> Self {
        let with = |fault: Fault| {
            let warnings = case.model.warnings.iter().filter(move |warning| warning.fault == fault);
            let vertices =
                warnings.flat_map(|warning| &warning.vertices).filter(|own| own.amount.is_none_or(|off| off < 0.0));
            vertices.map(|&Repaired { mesh, primitive, vertex, .. }| (PrimitiveId { mesh, primitive }, vertex))
        };
        let short: HashSet<_> = with(Fault::WeightSum).collect();
        let lost =
            with(Fault::ZeroWeights).chain(with(Fault::NonFiniteWeights).filter(|vertex| short.contains(vertex)));
        let mut all: HashMap<_, _> = lost.map(|vertex| (vertex, None)).collect();
        let key = |id: VertexId| (case.primitive_id(id.part), id.vertex);
        for surface in case.surfaces.iter().filter(|surface| surface.skin.is_some()) {
            let numbered = surface.vertices.iter().enumerate().take_while(|_| !all.is_empty());
            let emptied = numbered.filter(|&(_, &id)| all.contains_key(&key(id))).map(|(vertex, _)| vertex).collect();
            all.extend(filled(surface, &NewWeights::new(), &emptied).into_iter().map(|(id, own)| (key(id), Some(own))));
        }
        Self(all)
    }
}

pub(super) fn write<'a>(case: &Case<'a>, patch: &mut Patch, warning: &'a Warning, unweighted: &Unweighted) {
    for group in groups(case, warning) {
        let Some(attributes) = group.attributes(&warning.fault) else {
            for (vertex, row) in group.numbers() {
                let as_imported = || Some(group.primitive.influences.of(vertex).to_vec());
                if let Some(influences) = unweighted.0.get(&(group.id, vertex)).cloned().unwrap_or_else(as_imported) {
                    patch.weights.entry(group.id).or_default().insert(row, influences);
                }
            }
            continue;
        };
        if matches!(warning.fault, Fault::BadUvs | Fault::BadDeltas) {
            let found = case.document.not_finite_in(group.id, &attributes).into_iter().zip(attributes);
            for (rows, attribute) in found.filter(|(rows, _)| !rows.is_empty()) {
                patch.rows.entry(attribute).or_default().extend(rows.into_iter().map(|row| (row, vec![0.0; 4])));
            }
            continue;
        }
        for attribute in attributes {
            let rows =
                group.numbers().map(|(vertex, row)| (row, group.sound_value(&warning.fault, vertex).to_array().into()));
            patch.rows.entry(attribute).or_default().extend(rows);
        }
    }
}

pub(super) fn allow<'a>(case: &Case<'a>, permit: &mut Permit, warning: &'a Warning) {
    for group in groups(case, warning) {
        let rows = || group.numbers().map(|(_, row)| row);
        match group.attributes(&warning.fault) {
            None => permit.allow_rows(Item::Weights(group.id), rows()),
            // The warning does not say which target each is in.
            Some(deltas) if warning.fault == Fault::BadDeltas => {
                deltas.into_iter().for_each(|attribute| permit.allow(Item::Attribute(attribute)));
            }
            Some(own) => own.into_iter().for_each(|attribute| permit.allow_rows(Item::Attribute(attribute), rows())),
        }
    }
}

//! What a cure is given, and the changes to a patch that several cures make.

use std::{collections::BTreeMap, num::NonZeroU32};

use super::fitting::goal::Goal;
use crate::{
    deform::{Deformer, Skinning},
    file::{
        Document,
        patch::{Attribute, Patch, PrimitiveId},
    },
    indices::{PlaceId, SkinSlot},
    inspect::{Finding, Gauge, Surface},
    model::{Influence, Model, VertexId},
    progress::ProgressSpan,
};

/// How most engines skin.
pub(super) const ENGINE: Deformer = Deformer { skinning: Skinning::Lbs, max_influences: NonZeroU32::new(4) };

/// Against the nearest neighbour: the least that any other counts for.
const LEAST_NEARNESS: f32 = 1e-3;

/// The file as it is so far, and the findings that one cure is to mend in it.
pub(super) struct Case<'a> {
    /// With the patch so far, as is the model.
    pub document: &'a Document<'a>,
    pub model: &'a Model,
    pub surfaces: &'a [Surface<'a>],
    pub gauge: &'a Gauge,
    /// Those to cure, and all that the model has.
    pub findings: &'a [Finding],
    pub all_findings: &'a [Finding],
    /// For a cure that refits weights.
    pub goal: Goal,
    /// The model's diagonal at rest.
    pub size: f32,
    /// How many helper joints to spend, if not as few as will do.
    pub helpers: Option<usize>,
    pub progress: ProgressSpan<'a>,
}

pub(super) type NewWeights = BTreeMap<VertexId, Vec<Influence>>;

impl<'a> Case<'a> {
    pub fn skinned_surfaces(&self) -> impl Iterator<Item = &'a Surface<'a>> + use<'a> {
        self.surfaces.iter().filter(|surface| surface.is_bound())
    }

    /// Those whose worst vertex is on the surface.
    pub fn findings_on(&self, surface: &Surface) -> impl Iterator<Item = &'a Finding> {
        self.findings.iter().filter(|finding| finding.place.vertex.is_some_and(|id| surface.number_of(id).is_some()))
    }

    pub fn primitive_id(&self, part: usize) -> PrimitiveId {
        PrimitiveId { mesh: self.model.parts[part].mesh, primitive: self.model.parts[part].primitive }
    }

    pub fn set_weights(&self, patch: &mut Patch, changes: NewWeights) {
        for (id, influences) in changes {
            patch.weights.entry(self.primitive_id(id.part)).or_default().insert(self.model.file_vertex(id), influences);
        }
    }

    /// `vertex` counts among those that the primitive uses.
    pub fn set_row(&self, patch: &mut Patch, attribute: Attribute, vertex: usize, values: &[f32]) {
        let primitive = &self.model.meshes[attribute.of.mesh].primitives[attribute.of.primitive];
        patch.rows.entry(attribute).or_default().insert(primitive.file_vertex(vertex), values.to_vec());
    }
}

/// The weighted mean of several vertices' influences, heaviest first. Empty if there are none.
pub(super) fn mixed<'i>(shares: impl IntoIterator<Item = (&'i [Influence], f32)>) -> Vec<Influence> {
    let mut sums: BTreeMap<SkinSlot, f32> = BTreeMap::new();
    for (influences, share) in shares {
        influences.iter().for_each(|influence| *sums.entry(influence.joint).or_default() += share * influence.weight);
    }
    normalised(sums.into_iter().map(|(joint, weight)| Influence { joint, weight }).collect())
}

/// Those with a positive weight, heaviest first and summing to one.
pub(super) fn normalised(influences: Vec<Influence>) -> Vec<Influence> {
    heaviest(influences, usize::MAX)
}

/// The `most` heaviest, summing to one.
pub(super) fn heaviest(mut influences: Vec<Influence>, most: usize) -> Vec<Influence> {
    influences.retain(|influence| influence.weight.is_normal() && influence.weight > 0.0);
    influences.sort_by(|a, b| b.weight.total_cmp(&a.weight).then(a.joint.cmp(&b.joint)));
    influences.truncate(most);
    let sum: f32 = influences.iter().map(|influence| influence.weight).sum();
    influences.iter_mut().for_each(|influence| influence.weight /= sum);
    influences
}

/// The place's neighbours, each weighted by the inverse of its distance.
pub(super) fn around<'s>(surface: &'s Surface, place: PlaceId) -> impl Iterator<Item = (PlaceId, f32)> + 's {
    let distance = move |next: PlaceId| surface.positions[next].distance(surface.positions[place]);
    let least = surface.neighbours(place).map(distance).fold(f32::INFINITY, f32::min);
    surface.neighbours(place).map(move |next| (next, (least / distance(next)).clamp(LEAST_NEARNESS, 1.0)))
}

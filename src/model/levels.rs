//! Levels of detail: simpler triangles on a model's own vertices.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Part;

/// A level of detail. Zero is the true mesh, and each further one is simpler.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Lod(pub u8);

impl Lod {
    pub const EXACT: Self = Self(0);

    pub fn index(self) -> usize {
        self.0.into()
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Levels {
    /// For each level, how far its surface may be from the true one, in the world's units. They rise from zero.
    pub errors: Vec<f32>,
    /// How far a posed vertex gets from the centre of the model's first [slot box](super::Model::slot_boxes).
    pub radius: f32,
    /// Each is ever simpler. A surface that cannot be simplified has none.
    pub chains: BTreeMap<ChainKey, Vec<SimplerMesh>>,
}

/// Parts that have the same one deform alike, and share their levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct ChainKey {
    mesh: usize,
    primitive: usize,
    skin: Option<usize>,
}

impl Part {
    pub fn chain_key(&self) -> ChainKey {
        ChainKey { mesh: self.mesh, primitive: self.primitive, skin: self.skin }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SimplerMesh {
    /// How far it may be from the true surface, in the world's units.
    pub error: f32,
    /// Of the primitive's vertices. It uses none that the mesh before it does not.
    pub triangles: Vec<[u32; 3]>,
}

impl Levels {
    pub fn all(&self) -> impl Iterator<Item = Lod> + use<> {
        (0..self.errors.len() as u8).map(Lod)
    }

    /// Which mesh of the part's chain a level draws. Absent for the true one.
    pub fn place_in_chain(&self, part: &Part, lod: Lod) -> Option<usize> {
        self.chain(part).iter().rposition(|mesh| mesh.error <= self.errors[lod.index()])
    }

    pub fn chain(&self, part: &Part) -> &[SimplerMesh] {
        self.chains.get(&part.chain_key()).map_or(&[], Vec::as_slice)
    }
}

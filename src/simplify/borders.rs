//! The places where primitives meet. They are simplified one by one, so a crack would open there.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use glam::Vec3;

use crate::{
    math::place_key,
    model::{Model, Part},
};

/// Primitives that are in one space, and move together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Body {
    /// Meshes with different skins often have the same skeleton.
    Skinned,
    Mesh(usize),
}

impl Body {
    fn of(part: &Part) -> Self {
        if part.skin.is_some() { Self::Skinned } else { Self::Mesh(part.mesh) }
    }
}

pub(super) struct Borders(HashSet<(Body, [u32; 3])>);

impl Borders {
    pub fn of(model: &Model) -> Self {
        // Each by its mesh and its place in that, however many nodes show it.
        let mut bodies: BTreeMap<Body, BTreeSet<(usize, usize)>> = BTreeMap::new();
        for part in &model.parts {
            bodies.entry(Body::of(part)).or_default().insert((part.mesh, part.primitive));
        }
        let mut shared = HashSet::new();
        for (body, primitives) in bodies.into_iter().filter(|(_, primitives)| primitives.len() > 1) {
            let mut first_owners = HashMap::new();
            for (owner, (mesh, primitive)) in primitives.into_iter().enumerate() {
                for place in model.meshes[mesh].primitives[primitive].positions.iter().copied().map(place_key) {
                    if *first_owners.entry(place).or_insert(owner) != owner {
                        shared.insert((body, place));
                    }
                }
            }
        }
        Self(shared)
    }

    pub fn has(&self, part: &Part, position: Vec3) -> bool {
        self.0.contains(&(Body::of(part), place_key(position)))
    }
}

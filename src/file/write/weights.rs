//! Writes a patch's joints and weights, in sets of four.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    Draft,
    accessors::{Component, Elements, Role},
    sharing::{Group, Primitives},
};
use crate::{
    error::{Result, invalid},
    file::{
        data::vertices::{attributes, normalize, weight_set},
        json::verbatim::Object,
        patch::{Patch, PrimitiveId},
    },
    indices::SkinSlot,
    model::Influence,
};

const SET: usize = 4;
const EMPTY_SLOT: Influence = Influence { joint: SkinSlot(0), weight: 0.0 };

pub(super) fn apply(draft: &mut Draft, primitives: &mut Primitives, patch: &Patch) -> Result<()> {
    // A joint's number means something only in its own skin.
    let mut skins_of: BTreeMap<usize, BTreeSet<usize>> = BTreeMap::new();
    for (mesh, skin) in draft.document.root.nodes.iter().filter_map(|node| node.mesh.zip(node.skin)) {
        skins_of.entry(mesh.value()).or_default().insert(skin.value());
    }
    let key_of = |id: PrimitiveId, primitive: &Object| {
        let sets = attributes(primitive, None).members().filter(|(name, _)| weight_set(name).is_some());
        let accessors: BTreeMap<_, _> = sets.map(|(name, accessor)| (name.to_owned(), accessor.as_index())).collect();
        (accessors, skins_of.get(&id.mesh))
    };
    let changes = patch.weights.iter().map(|(&id, rows)| (id, rows)).collect();
    for group in primitives.grouped(&changes, key_of)? {
        write(draft, primitives, &group)?;
    }
    Ok(())
}

fn write(draft: &mut Draft, primitives: &mut Primitives, group: &Group<Vec<Influence>>) -> Result<()> {
    let mut all = primitives.get(group.users[0])?.influences()?;
    for (&vertex, &row) in &group.rows {
        let own = all.get_mut(vertex).ok_or_else(|| invalid("a change to weights is beyond the vertices"))?;
        own.clone_from(row);
        normalize(own);
    }
    let mut sets = 1;
    for &id in &group.users {
        for vertex in primitives.get(id)?.used.elements(all.len()) {
            sets = sets.max(all[vertex].iter().filter(|slot| slot.weight != 0.0).count().div_ceil(SET));
        }
    }
    all.iter_mut().for_each(|own| fit_into(own, SET * sets));

    let fits_a_byte = all.iter().flatten().all(|slot| slot.joint.0 <= u8::MAX.into());
    let joint_type = if fits_a_byte { Component::Byte } else { Component::Short };
    let stored = primitives.get(group.users[0])?;
    for set in 0..sets {
        let slots = || all.iter().flat_map(|own| &own[SET * set..][..SET]);
        let joints: Vec<f32> = slots().map(|slot| slot.joint.0 as f32).collect();
        let weights: Vec<f32> = slots().map(|slot| slot.weight).collect();
        for (kind, numbers, component) in [("JOINTS", joints, joint_type), ("WEIGHTS", weights, Component::Float)] {
            let name = format!("{kind}_{set}");
            let elements = Elements { numbers: &numbers, width: SET, component, role: Role::Attribute };
            let accessor = draft.add_accessor(elements, stored.accessor(None, &name))?;
            group.users.iter().try_for_each(|&id| draft.set_attribute(id, None, &name, accessor))?;
        }
    }
    let is_spare = |name: &str| weight_set(name).is_some_and(|set| set >= sets);
    group.users.iter().try_for_each(|&id| draft.remove_attributes(id, is_spare))
}

/// Weights stay in their slots where they can. Only a vertex that no face uses can have too many.
fn fit_into(influences: &mut Vec<Influence>, slots: usize) {
    if influences.iter().skip(slots).any(|slot| slot.weight != 0.0) {
        influences.retain(|slot| slot.weight != 0.0);
        if influences.len() > slots {
            influences.truncate(slots);
            normalize(influences);
        }
    }
    influences.resize(slots, EMPTY_SLOT);
}

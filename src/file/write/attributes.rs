//! Writes a patch's rows of attributes, and its targets.

use std::collections::BTreeMap;

use glam::Vec4;

use super::{
    Draft,
    accessors::{AccessorId, Elements, Role},
    sharing::Primitives,
};
use crate::{
    error::{Result, invalid},
    file::{
        data::{
            draco,
            vertices::{Column, StoredVertices, attributes},
        },
        json::verbatim::Object,
        patch::{Attribute, Patch, PrimitiveId, Rows},
    },
};

pub(super) fn apply(draft: &mut Draft, primitives: &mut Primitives, patch: &Patch) -> Result<()> {
    for (&id, &count) in &patch.target_counts {
        pad_targets(draft, primitives.get(id)?, id, count, patch)?;
    }
    let mut by_attribute: BTreeMap<_, BTreeMap<PrimitiveId, &Rows<Vec<f32>>>> = BTreeMap::new();
    for (Attribute { of, target, name }, rows) in &patch.rows {
        by_attribute.entry((*target, name)).or_default().insert(*of, rows);
    }
    for ((target, name), changes) in by_attribute {
        // One that lacks the attribute has nothing to share.
        let key_of = |id, primitive: &Object| attributes(primitive, target).index(name).ok_or(id);
        for group in primitives.grouped(&changes, key_of)? {
            let accessor = changed_copy(draft, primitives.get(group.users[0])?, target, name, &group.rows)?;
            group.users.iter().try_for_each(|&id| draft.set_attribute(id, target, name, accessor))?;
        }
    }
    Ok(())
}

fn changed_copy(
    draft: &mut Draft,
    stored: &StoredVertices,
    target: Option<usize>,
    name: &str,
    rows: &Rows<&Vec<f32>>,
) -> Result<AccessorId> {
    if rows.keys().any(|&vertex| vertex >= stored.count) {
        return Err(invalid(format_args!("a change to {name} is beyond its {} vertices", stored.count)));
    }
    let (old, role) =
        (stored.accessor(target, name), if name == "POSITION" { Role::Positions } else { Role::Attribute });
    let overwrite = |old: &mut [f32], new: &[f32]| old.iter_mut().zip(new).for_each(|(old, &new)| *old = new);

    // A target that is stored sparse stays so, or it would cost as much as the whole mesh.
    let sparse = old.filter(|&old| draft.json.item("accessors", old).index("bufferView").is_none());
    if let Some((target, old)) = target.zip(sparse) {
        let width = draft.document.layout(old)?.width;
        let mut deltas: BTreeMap<u32, Vec4> = stored.deltas(target, name)?.into_iter().collect();
        for (&vertex, row) in rows {
            overwrite(&mut deltas.entry(vertex as u32).or_default().as_mut()[..width], row);
        }
        let places: Vec<u32> = deltas.keys().copied().collect();
        let numbers: Vec<f32> = deltas.values().flat_map(|delta| &delta.as_ref()[..width]).copied().collect();
        return draft.add_sparse_accessor(Elements::floats(&numbers, width, role), &places, stored.count, Some(old));
    }
    let still = || Column { numbers: vec![0.0; 3 * stored.count], width: 3 };
    let Column { mut numbers, width } = stored.column(target, name)?.unwrap_or_else(still);
    for (&vertex, row) in rows {
        overwrite(&mut numbers[vertex * width..][..width], row);
    }
    draft.add_accessor(Elements::floats(&numbers, width, role), old)
}

fn pad_targets(
    draft: &mut Draft,
    stored: &StoredVertices,
    id: PrimitiveId,
    wanted: usize,
    patch: &Patch,
) -> Result<()> {
    let mut still = None;
    for target in stored.primitive.list("targets").len()..wanted {
        draft.primitive(id)?.push("targets", Object::default());
        if !patch.rows.contains_key(&Attribute::new(id, Some(target), "POSITION")) {
            let accessor = match still {
                Some(accessor) => accessor,
                None => {
                    draft.add_sparse_accessor(Elements::floats(&[], 3, Role::Positions), &[], stored.count, None)?
                }
            };
            draft.set_attribute(id, Some(target), "POSITION", *still.insert(accessor))?;
        }
    }
    Ok(())
}

impl Draft<'_> {
    fn primitive(&mut self, id: PrimitiveId) -> Result<&mut Object> {
        self.json.item_mut("meshes", id.mesh)?.item_mut("primitives", id.primitive)
    }

    pub fn set_attribute(&mut self, id: PrimitiveId, target: Option<usize>, name: &str, new: AccessorId) -> Result<()> {
        let primitive = self.primitive(id)?;
        if let Some(target) = target {
            primitive.item_mut("targets", target)?.set(name, new);
            return Ok(());
        }
        primitive.object_mut("attributes").ok_or_else(|| invalid("a primitive has no attributes"))?.set(name, new);
        // An attribute that Draco's list does not name is read from its accessor.
        packed_attributes(primitive).into_iter().for_each(|packed| packed.remove(name));
        Ok(())
    }

    pub fn remove_attributes(&mut self, id: PrimitiveId, goes: impl Fn(&str) -> bool) -> Result<()> {
        let primitive = self.primitive(id)?;
        primitive.object_mut("attributes").into_iter().for_each(|own| own.retain(|name, _| !goes(name)));
        packed_attributes(primitive).into_iter().for_each(|packed| packed.retain(|name, _| !goes(name)));
        Ok(())
    }
}

fn packed_attributes(primitive: &mut Object) -> Option<&mut Object> {
    primitive.object_mut("extensions")?.object_mut(draco::NAME)?.object_mut("attributes")
}

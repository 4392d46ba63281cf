//! Which vertices of a mesh differ between two versions. Only those that a primitive's faces use count.

use std::collections::{BTreeMap, BTreeSet};

use glam::Vec4;

use super::{
    Change, Item,
    data::{Versions, is_same},
};
use crate::{
    error::Result,
    file::{
        data::{
            draco,
            vertices::{StoredVertices, attributes, packed_attributes, primitive_in, weight_set},
        },
        json::verbatim::Object,
        patch::{Attribute, PrimitiveId, WeightsOwner},
    },
    model::Influence,
};

pub(super) fn compare(versions: &Versions, mesh: usize, changes: &mut Vec<Change>) -> Result<()> {
    let [before, after] = versions.items("meshes", mesh);
    let count = before.list("primitives").len();
    if !before.equals_but_for(after, &["primitives", "weights"]) || after.list("primitives").len() != count {
        changes.push(Change::other(format_args!("mesh {mesh}")));
    }
    if before.get("weights") != after.get("weights") {
        changes.push(Change::whole(Item::RestWeights(WeightsOwner::Mesh(mesh))));
    }
    (0..count).try_for_each(|primitive| compare_primitive(versions, PrimitiveId { mesh, primitive }, changes))
}

fn compare_primitive(versions: &Versions, id: PrimitiveId, changes: &mut Vec<Change>) -> Result<()> {
    let both = versions.json.map(|file| primitive_in(file, id));
    let [had_targets, has_targets] = both.map(|primitive| primitive.list("targets").len());
    if !has_same_frame(versions, both) || has_targets < had_targets {
        changes.push(Change::other(format_args!("primitive {} of mesh {}", id.primitive, id.mesh)));
        return Ok(());
    }
    if has_targets > had_targets {
        changes.push(Change::whole(Item::TargetCount(id)));
    }
    let (sets, others): (Vec<Attribute>, Vec<Attribute>) = stored_otherwise(versions, id, both)
        .into_iter()
        .partition(|attribute| attribute.target.is_none() && weight_set(&attribute.name).is_some());
    if sets.is_empty() && others.is_empty() {
        return Ok(());
    }
    let [before, after] = versions.documents.map(|document| StoredVertices::of(document, id));
    let (before, after) = (before?, after?);
    if !sets.is_empty() {
        let pairs = before.influences()?.into_iter().zip(after.influences()?).enumerate();
        let changed = pairs.filter(|(vertex, (was, is))| before.uses(*vertex) && in_effect(was) != in_effect(is));
        changes.extend(Change::of_rows(Item::Weights(id), changed.map(|(vertex, _)| vertex)));
    }
    for attribute in others {
        let changed = match attribute.target {
            Some(target) => Some(changed_deltas([&before, &after], target, &attribute.name)?),
            None => changed_rows([&before, &after], &attribute.name)?,
        };
        changes.extend(match changed {
            Some(rows) => Change::of_rows(Item::Attribute(attribute), rows.into_iter().filter(|&at| before.uses(at))),
            None => Some(Change::whole(Item::Attribute(attribute))),
        });
    }
    Ok(())
}

/// All but its attributes and targets.
fn has_same_frame(versions: &Versions, both @ [before, after]: [&Object; 2]) -> bool {
    let [had_extensions, has_extensions] = both.map(|primitive| primitive.object("extensions"));
    before.equals_but_for(after, &["attributes", "targets", "extensions"])
        && versions.is_same_accessor(both.map(|primitive| primitive.index("indices")))
        && had_extensions.equals_but_for(has_extensions, &[draco::NAME])
        && had_extensions.object(draco::NAME).equals_but_for(has_extensions.object(draco::NAME), &["attributes"])
}

/// The attributes that have to be read to tell whether they differ.
fn stored_otherwise(versions: &Versions, id: PrimitiveId, both: [&Object; 2]) -> Vec<Attribute> {
    let mut found = Vec::new();
    let [had_packed, has_packed] = both.map(packed_attributes);
    for target in [None].into_iter().chain((0..both[1].list("targets").len()).map(Some)) {
        let mut accessors: BTreeMap<&str, [Option<usize>; 2]> = BTreeMap::new();
        for (side, primitive) in both.into_iter().enumerate() {
            for (name, accessor) in attributes(primitive, target).members() {
                accessors.entry(name).or_default()[side] = accessor.as_index();
            }
        }
        for (name, numbers) in accessors {
            if !versions.is_same_accessor(numbers) || (target.is_none() && had_packed.get(name) != has_packed.get(name))
            {
                found.push(Attribute::new(id, target, name));
            }
        }
    }
    found
}

/// Each joint with the bits of its weight, whichever slots they are in.
fn in_effect(slots: &[Influence]) -> Vec<[u32; 2]> {
    let mut weighted: Vec<[u32; 2]> =
        slots.iter().filter(|slot| slot.weight != 0.0).map(|slot| [slot.joint.0, slot.weight.to_bits()]).collect();
    weighted.sort_unstable();
    weighted
}

/// Absent if the attribute has come, gone or changed its shape.
fn changed_rows([before, after]: [&StoredVertices; 2], name: &str) -> Result<Option<Vec<usize>>> {
    let Some((was, is)) = before.column(None, name)?.zip(after.column(None, name)?) else { return Ok(None) };
    let changed = was.rows().zip(is.rows()).enumerate().filter(|(_, (was, is))| !is_same(was, is));
    Ok((was.numbers.len() == is.numbers.len()).then(|| changed.map(|(vertex, _)| vertex).collect()))
}

/// A target that lacks an attribute leaves it as it is.
fn changed_deltas([before, after]: [&StoredVertices; 2], target: usize, name: &str) -> Result<Vec<usize>> {
    let was: BTreeMap<u32, Vec4> = before.deltas(target, name)?.into_iter().collect();
    let is: BTreeMap<u32, Vec4> = after.deltas(target, name)?.into_iter().collect();
    let is_kept =
        |vertex: &u32| was.get(vertex).zip(is.get(vertex)).is_some_and(|(a, b)| is_same(a.as_ref(), b.as_ref()));
    let changed: BTreeSet<u32> = was.keys().chain(is.keys()).copied().filter(|vertex| !is_kept(vertex)).collect();
    Ok(changed.into_iter().map(|vertex| vertex as usize).collect())
}

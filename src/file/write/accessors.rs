//! Gives the number of an accessor that has been replaced to the one that replaces it, so that a validator does not go
//! on finding the old one's faults.

use std::collections::HashMap;

use serde_json::Value;

use crate::{file::json::list, glb::GlbBuilder};

/// How often the file refers to each accessor.
pub(super) struct Uses(HashMap<usize, usize>);

pub(super) fn index(reference: &Value) -> Option<usize> {
    reference.as_u64().map(|index| index as usize)
}

fn members(object: &Value) -> impl Iterator<Item = &Value> {
    object.as_object().into_iter().flat_map(|members| members.values())
}

impl Uses {
    pub fn count(json: &Value) -> Self {
        let mut references: Vec<&Value> = list(json, "skins").iter().map(|skin| &skin["inverseBindMatrices"]).collect();
        for primitive in list(json, "meshes").iter().flat_map(|mesh| list(mesh, "primitives")) {
            references.push(&primitive["indices"]);
            references.extend(list(primitive, "targets").iter().chain([&primitive["attributes"]]).flat_map(members));
        }
        for sampler in list(json, "animations").iter().flat_map(|clip| list(clip, "samplers")) {
            references.extend([&sampler["input"], &sampler["output"]]);
        }
        for node in list(json, "nodes") {
            references.extend(members(&node["extensions"]["EXT_mesh_gpu_instancing"]["attributes"]));
        }
        let (mut uses, count) = (HashMap::new(), list(json, "accessors").len());
        let existing = references.into_iter().filter_map(index).filter(|&accessor| accessor < count);
        existing.for_each(|accessor| *uses.entry(accessor).or_default() += 1);
        Self(uses)
    }

    /// The accessor that was added last takes over `references` uses of `old`. Returns the number that it has then.
    pub fn succeed(&mut self, out: &mut GlbBuilder, old: Option<usize>, references: usize) -> usize {
        let newest = list(&out.json, "accessors").len() - 1;
        let Some((old, uses)) = old.and_then(|old| Some((old, self.0.get_mut(&old)?))) else { return newest };
        *uses = uses.saturating_sub(references);
        let (0, Some(accessors)) = (*uses, out.json["accessors"].as_array_mut()) else { return newest };
        self.0.remove(&old);
        let mut replaced = accessors.swap_remove(old);
        for kept in ["name", "extras"] {
            if let Some(member) = replaced.get_mut(kept) {
                accessors[old][kept] = member.take();
            }
        }
        old
    }
}

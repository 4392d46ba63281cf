//! New accessors, and their numbers.
//!
//! Each starts out after the file's own. If nothing is left that uses the one that it replaces, it gets that one's
//! number in the end, so that a validator does not go on finding the old one's faults.

use std::{
    borrow::Cow,
    collections::{BTreeMap, BTreeSet},
};

use serde::Serialize;
use serde_json::json;

use super::Draft;
use crate::{
    error::Result,
    file::{
        json::verbatim::{Json, Object},
        limits::{self, Budget},
    },
};

const UNSIGNED_BYTE: u32 = 5121;
const UNSIGNED_SHORT: u32 = 5123;
const UNSIGNED_INT: u32 = 5125;
const FLOAT: u32 = 5126;
const ARRAY_BUFFER: u32 = 34962;

/// The starts of the names of extensions that are known to refer to no accessor.
const WITHOUT_ACCESSORS: [&str; 8] = [
    "KHR_materials_",
    "KHR_texture_",
    "EXT_texture_",
    "KHR_lights_",
    "KHR_draco_",
    "KHR_meshopt_",
    "EXT_meshopt_",
    "VRM",
];

#[derive(Clone, Copy, Serialize)]
pub(super) struct AccessorId(usize);

/// What an accessor is to hold.
#[derive(Clone, Copy)]
pub(super) struct Elements<'d> {
    pub numbers: &'d [f32],
    pub width: usize,
    pub component: Component,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Component {
    Byte,
    Short,
    Float,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// glTF wants their bounds, as it does of key times.
    Positions,
    Attribute,
    KeyTimes,
    Other,
}

pub(super) struct Accessors {
    /// How many the file has.
    own: usize,
    added: Vec<Added>,
    vertex_numbers: Budget,
}

struct Added {
    json: Object,
    replaces: Option<usize>,
}

impl Accessors {
    pub fn after(json: &Object) -> Self {
        Self { own: json.list("accessors").len(), added: Vec::new(), vertex_numbers: limits::WRITTEN_NUMBERS.budget() }
    }
}

impl<'d> Elements<'d> {
    pub fn floats(numbers: &'d [f32], width: usize, role: Role) -> Self {
        Self { numbers, width, component: Component::Float, role }
    }

    fn count(self) -> usize {
        self.numbers.len() / self.width
    }

    fn bytes(self) -> Vec<u8> {
        match self.component {
            Component::Byte => self.numbers.iter().map(|&number| number as u8).collect(),
            Component::Short => self.numbers.iter().flat_map(|&number| (number as u16).to_le_bytes()).collect(),
            Component::Float => bytemuck::cast_slice(self.numbers).to_vec(),
        }
    }

    /// Of an accessor with `count` elements, of which any beyond these are zero.
    fn describe(self, count: usize) -> Object {
        let mut accessor = Object::default();
        let component = match self.component {
            Component::Byte => UNSIGNED_BYTE,
            Component::Short => UNSIGNED_SHORT,
            Component::Float => FLOAT,
        };
        accessor.set("componentType", component);
        match self.width {
            1 => accessor.set("type", "SCALAR"),
            16 => accessor.set("type", "MAT4"),
            width => accessor.set("type", format!("VEC{width}")),
        }
        accessor.set("count", count);
        if matches!(self.role, Role::Positions | Role::KeyTimes) {
            let zeros = vec![0.0; if count > self.count() { self.width } else { 0 }];
            set_bounds(&mut accessor, self.numbers.iter().chain(&zeros).copied(), self.width);
        }
        accessor
    }
}

/// Over the numbers that are finite.
pub(super) fn set_bounds(accessor: &mut Object, numbers: impl Iterator<Item = f32>, width: usize) {
    let (mut min, mut max) = (vec![f64::INFINITY; width], vec![f64::NEG_INFINITY; width]);
    for (at, number) in numbers.enumerate().filter(|(_, number)| number.is_finite()) {
        min[at % width] = min[at % width].min(number.into());
        max[at % width] = max[at % width].max(number.into());
    }
    if min.iter().all(|bound| bound.is_finite()) {
        accessor.set("min", min);
        accessor.set("max", max);
    }
}

impl<'a> Draft<'a> {
    pub fn add_view(&mut self, bytes: impl Into<Cow<'a, [u8]>>, holds_vertices: bool) -> usize {
        let (mut view, bytes) = (Object::default(), bytes.into());
        let length = bytes.len();
        view.set("buffer", 0);
        view.set("byteOffset", self.binary.push(bytes));
        view.set("byteLength", length);
        if holds_vertices {
            view.set("target", ARRAY_BUFFER);
        }
        self.binary.align();
        self.json.push("bufferViews", view)
    }

    /// It has the name, extras and extensions of the accessor that it `replaces`.
    pub fn add_accessor(&mut self, elements: Elements, replaces: Option<usize>) -> Result<AccessorId> {
        let holds_vertices = matches!(elements.role, Role::Positions | Role::Attribute);
        if holds_vertices {
            self.accessors.vertex_numbers.spend(elements.numbers.len() as u64)?;
        }
        let mut accessor = elements.describe(elements.count());
        accessor.set("bufferView", self.add_view(elements.bytes(), holds_vertices));
        Ok(self.add(accessor, replaces))
    }

    /// One of `count` elements, which are zero but for those at the ascending `places`.
    pub fn add_sparse_accessor(
        &mut self,
        elements: Elements,
        places: &[u32],
        count: usize,
        replaces: Option<usize>,
    ) -> Result<AccessorId> {
        self.accessors.vertex_numbers.spend(elements.numbers.len() as u64)?;
        let mut accessor = elements.describe(count);
        if !places.is_empty() {
            let indices = self.add_view(bytemuck::cast_slice(places).to_vec(), false);
            let sparse = json!({
                "count": places.len(),
                "indices": { "bufferView": indices, "componentType": UNSIGNED_INT },
                "values": { "bufferView": self.add_view(elements.bytes(), false) },
            });
            accessor.set("sparse", sparse);
        }
        Ok(self.add(accessor, replaces))
    }

    fn add(&mut self, mut json: Object, replaces: Option<usize>) -> AccessorId {
        let replaces = replaces.filter(|&old| old < self.accessors.own);
        for name in ["name", "extras", "extensions"] {
            if let Some(member) = replaces.and_then(|old| self.json.item("accessors", old).get(name)) {
                json.put(name, member.clone());
            }
        }
        self.accessors.added.push(Added { json, replaces });
        AccessorId(self.accessors.own + self.accessors.added.len() - 1)
    }

    /// Puts the new accessors into the list, and gives their users the final numbers.
    pub fn settle_accessors(&mut self) -> Result<()> {
        let mut taken = self.document.pinned_accessors()?.clone();
        for_each_reference(&mut self.json, |reference| taken.extend(reference.as_index()));
        let mut numbers = BTreeMap::new();
        for (first_number, Added { json, replaces }) in (self.accessors.own..).zip(self.accessors.added.drain(..)) {
            let number = match replaces.filter(|&old| taken.insert(old)) {
                Some(old) => {
                    *self.json.item_mut("accessors", old)? = json;
                    old
                }
                None => self.json.push("accessors", json),
            };
            numbers.insert(first_number, number);
        }
        // What has lost its last user may hold the very fault. It keeps its number, and holds zeros.
        for orphan in (0..self.accessors.own).filter(|own| !taken.contains(own)) {
            let is_data = |name: &str| ["bufferView", "byteOffset", "sparse", "min", "max"].contains(&name);
            self.json.item_mut("accessors", orphan)?.retain(|name, _| !is_data(name));
        }
        for_each_reference(&mut self.json, |reference| {
            if let Some(number) = reference.as_index().and_then(|first_number| numbers.get(&first_number)) {
                *reference = Json::of(number);
            }
        });
        Ok(())
    }
}

/// The accessors that have to stay under their numbers whatever is changed: those that nothing known uses, and those
/// that extras or an extension may use, as far as anyone can tell who does not know it.
pub(super) fn pinned(file: &Object) -> BTreeSet<usize> {
    let count = file.list("accessors").len();
    let mut pinned: BTreeSet<usize> = (0..count).collect();
    for_each_reference(&mut file.clone(), |reference| _ = reference.as_index().map(|used| pinned.remove(&used)));

    let mut pin_numbers_in = |unknown: &Json| {
        unknown.walk("", &mut |_, json| pinned.extend(json.as_index().filter(|&number| number < count)));
    };
    for (name, member) in file.members() {
        member.walk(name, &mut |name, json| match (name, json) {
            ("extras", _) => pin_numbers_in(json),
            ("extensions", Json::Object(extensions)) => {
                let is_unknown = |name: &str| !WITHOUT_ACCESSORS.iter().any(|start| name.starts_with(start));
                extensions.members().filter(|(name, _)| is_unknown(name)).for_each(|(_, own)| pin_numbers_in(own));
            }
            _ => {}
        });
    }
    pinned
}

/// Visits each place where glTF itself names an accessor.
fn for_each_reference(file: &mut Object, mut visit: impl FnMut(&mut Json)) {
    for skin in file.items_mut("skins") {
        skin.get_mut("inverseBindMatrices").map(&mut visit);
    }
    for primitive in file.items_mut("meshes").flat_map(|mesh| mesh.items_mut("primitives")) {
        primitive.get_mut("indices").map(&mut visit);
        let mut visit_all = |attributes: &mut Object| attributes.members_mut().for_each(|(_, own)| visit(own));
        primitive.object_mut("attributes").map(&mut visit_all);
        primitive.items_mut("targets").for_each(visit_all);
    }
    for sampler in file.items_mut("animations").flat_map(|clip| clip.items_mut("samplers")) {
        sampler.get_mut("input").map(&mut visit);
        sampler.get_mut("output").map(&mut visit);
    }
}

//! All that a file holds, read with none of Sinew's code, so that two files can be compared however they are stored.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use crate::fixtures::File;

/// By row: a vertex that a face uses, a joint or a key.
type Table = BTreeMap<usize, Vec<f32>>;

pub struct Contents {
    /// Without accessors, views and buffers, and without their numbers.
    pub json: Value,
    pub tables: BTreeMap<String, Table>,
}

fn items<'a>(json: &'a mut Value, list: &str) -> impl Iterator<Item = (usize, &'a mut Value)> + use<'a> {
    json.get_mut(list).and_then(Value::as_array_mut).into_iter().flatten().enumerate()
}

fn number(json: &Value) -> usize {
    json.as_u64().unwrap_or(0) as usize
}

impl Contents {
    pub fn of(file: &File) -> Self {
        let (mut json, mut tables) = (file.json.clone(), BTreeMap::new());
        for (mesh, own) in items(&mut json, "meshes") {
            for (index, primitive) in items(own, "primitives") {
                let named = of_primitive(file, primitive).into_iter();
                tables.extend(named.map(|(name, table)| (format!("mesh {mesh} primitive {index} {name}"), table)));
            }
        }
        for (index, skin) in items(&mut json, "skins") {
            tables
                .insert(format!("skin {index}"), (0..).zip(rows(file, &skin["inverseBindMatrices"].take())).collect());
        }
        for (clip, own) in items(&mut json, "animations") {
            let samplers = own["samplers"].take();
            for (index, channel) in items(own, "channels") {
                channel["sampler"] = samplers[number(&channel["sampler"])].clone();
                let [times, values] =
                    ["input", "output"].map(|part| rows(file, &channel["sampler"][part].take()).concat());
                channel["sampler"].as_object_mut().unwrap().entry("interpolation").or_insert("LINEAR".into());
                let keys = times.iter().zip(values.chunks(values.len() / times.len()));
                let keys = keys.map(|(&time, value)| [&[time], value].concat());
                tables.insert(format!("clip {clip} channel {index}"), (0..).zip(keys).collect());
            }
        }
        json.as_object_mut()
            .unwrap()
            .retain(|name, _| !["accessors", "bufferViews", "buffers"].contains(&name.as_str()));
        Self { json, tables }
    }

    /// The rows of this one that the other lacks, or has otherwise. Where a table has lost rows, those after them
    /// count as moved up.
    pub fn changed_in(&self, other: &Self) -> Vec<(String, usize)> {
        assert!(self.tables.keys().eq(other.tables.keys()), "{:?}", other.tables.keys());
        let bits = |row: &Vec<f32>| row.iter().map(|number| number.to_bits()).collect::<Vec<_>>();
        let mut changed = Vec::new();
        for ((name, own), others) in self.tables.iter().zip(other.tables.values()) {
            let is_kept = |row: &usize| match own.len() == others.len() {
                true => others.get(row).map(bits) == Some(bits(&own[row])),
                false => others.values().any(|other| bits(other) == bits(&own[row])),
            };
            changed.extend(own.keys().filter(|row| !is_kept(row)).map(|&row| (name.clone(), row)));
        }
        changed
    }
}

/// Takes the accessors' numbers out of `primitive`.
fn of_primitive(file: &File, primitive: &mut Value) -> BTreeMap<String, Table> {
    let corners = rows(file, &primitive["indices"].take());
    let used: BTreeSet<usize> = corners.iter().map(|corner| corner[0] as usize).collect();
    let in_use =
        |accessor: &Value| (0..).zip(rows(file, accessor)).filter(|(at, _)| used.contains(at)).collect::<Table>();
    let mut tables = BTreeMap::from([("indices".to_owned(), (0..).zip(corners.clone()).collect())]);
    tables.extend(
        primitive["attributes"].take().as_object().unwrap().iter().map(|(name, own)| (name.clone(), in_use(own))),
    );
    for (target, own) in items(primitive, "targets") {
        tables.extend(
            own.take().as_object().unwrap().iter().map(|(name, own)| (format!("target {target} {name}"), in_use(own))),
        );
    }
    if let Some((joints, weights)) = tables.remove("JOINTS_0").zip(tables.remove("WEIGHTS_0")) {
        let both = joints.into_iter().map(|(vertex, joints)| (vertex, [joints, weights[&vertex].clone()].concat()));
        tables.insert("influences".to_owned(), both.collect());
    }
    tables
}

/// Of an accessor that is not normalised.
pub fn rows(file: &File, accessor: &Value) -> Vec<Vec<f32>> {
    let accessor = &file.json["accessors"][number(accessor)];
    let widths = [("SCALAR", 1), ("VEC2", 2), ("VEC3", 3), ("VEC4", 4), ("MAT4", 16)];
    let (_, width) = widths.into_iter().find(|(name, _)| accessor["type"] == *name).unwrap();
    let (count, component, sparse) = (number(&accessor["count"]), &accessor["componentType"], &accessor["sparse"]);
    let mut all = match accessor.get("bufferView") {
        Some(_) => stored(file, accessor, component, [count, width]),
        None => vec![vec![0.0; width]; count],
    };
    if sparse.is_object() {
        let (count, indices) = (number(&sparse["count"]), &sparse["indices"]);
        let places = stored(file, indices, &indices["componentType"], [count, 1]);
        for (place, row) in places.iter().zip(stored(file, &sparse["values"], component, [count, width])) {
            all[place[0] as usize] = row;
        }
    }
    all
}

fn stored(file: &File, holder: &Value, component: &Value, [count, width]: [usize; 2]) -> Vec<Vec<f32>> {
    let view = &file.json["bufferViews"][number(&holder["bufferView"])];
    let bytes = &file.binary[number(&view["byteOffset"]) + number(&holder["byteOffset"])..];
    let (size, read): (usize, fn(&[u8]) -> f32) = match number(component) {
        5121 => (1, |bytes| bytes[0].into()),
        5123 => (2, |bytes| bytemuck::pod_read_unaligned::<u16>(bytes).into()),
        5125 => (4, |bytes| bytemuck::pod_read_unaligned::<u32>(bytes) as f32),
        _ => (4, bytemuck::pod_read_unaligned),
    };
    let stride = number(&view["byteStride"]).max(size * width);
    (0..count).map(|row| bytes[row * stride..][..size * width].chunks(size).map(read).collect()).collect()
}

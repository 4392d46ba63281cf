//! Writes a patch's weights, attributes and targets. Primitives that shared an accessor share the new one.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{
    accessors::{Uses, index},
    remove,
};
use crate::{
    error::{Result, invalid},
    file::{
        accessor::{Layout, as_index},
        document::Document,
        draco::{self, DracoMesh},
        json::list,
        limits,
        patch::{Attribute, Patch, PrimitiveId, Rows},
        selection::Selection,
    },
    glb::{GlbBuilder, append},
    model::Influence,
};

const ARRAY_BUFFER: u32 = 34962;

pub(super) fn apply(document: &Document, patch: &Patch, out: &mut GlbBuilder, uses: &mut Uses) -> Result<()> {
    let mut writer = Writer { document, out, uses, numbers: limits::WRITTEN_NUMBERS.budget() };
    let set_of = |id: PrimitiveId| {
        let attributes = &primitive(document, id)["attributes"];
        (index(&attributes["JOINTS_0"]), index(&attributes["WEIGHTS_0"]), patch.weights[&id].joint_count)
    };
    for group in grouped(patch.weights.iter().map(|(&id, weights)| (id, &weights.rows)), set_of) {
        writer.weights(&group, patch.weights[&group.users[0]].joint_count)?;
    }
    let source_of =
        |at: Attribute| (index(&holder(primitive(document, at.of), at.target)[at.name]), at.target, at.name);
    for group in grouped(patch.rows.iter().map(|(&attribute, rows)| (attribute, rows)), source_of) {
        writer.attribute(&group)?;
    }
    for (&id, &count) in &patch.target_counts {
        writer.pad_targets(id, count)?;
    }
    Ok(())
}

fn primitive<'a>(document: &'a Document, id: PrimitiveId) -> &'a Value {
    &document.json["meshes"][id.mesh]["primitives"][id.primitive]
}

fn holder(primitive: &Value, target: Option<usize>) -> &Value {
    target.map_or(&primitive["attributes"], |target| &primitive["targets"][target])
}

/// Those that had one accessor, and agree on what is to be in it.
struct Group<'a, User, Row> {
    users: Vec<User>,
    rows: Rows<&'a Row>,
}

fn grouped<'a, User: Copy, Row: PartialEq + 'a, Key: Ord>(
    changes: impl Iterator<Item = (User, &'a Rows<Row>)>,
    source_of: impl Fn(User) -> Key,
) -> impl Iterator<Item = Group<'a, User, Row>> {
    let mut by_source: BTreeMap<Key, Vec<Group<User, Row>>> = BTreeMap::new();
    for (user, rows) in changes {
        let groups = by_source.entry(source_of(user)).or_default();
        let agrees = |group: &Group<User, Row>| {
            rows.iter().all(|(vertex, row)| group.rows.get(vertex).is_none_or(|&other| other == row))
        };
        let at = groups.iter().position(agrees).unwrap_or_else(|| {
            groups.push(Group { users: Vec::new(), rows: Rows::new() });
            groups.len() - 1
        });
        groups[at].users.push(user);
        groups[at].rows.extend(rows.iter().map(|(&vertex, row)| (vertex, row)));
    }
    by_source.into_values().flatten()
}

/// A primitive's vertices as the file has them.
struct Stored<'a> {
    document: &'a Document<'a>,
    primitive: &'a Value,
    draco: Option<DracoMesh>,
    count: usize,
}

impl<'a> Stored<'a> {
    fn of(document: &'a Document, id: PrimitiveId) -> Result<Self> {
        let (primitive, typed) = (primitive(document, id), &document.root.meshes[id.mesh].primitives[id.primitive]);
        let positions = index(&primitive["attributes"]["POSITION"]).ok_or_else(|| invalid("it has no positions"))?;
        let claimed = document.layout(positions)?.count;
        let draco = DracoMesh::decode(document, typed, primitive, claimed)?;
        Ok(Self { document, primitive, count: draco.as_ref().map_or(claimed, DracoMesh::vertex_count), draco })
    }

    /// The numbers of all vertices, and how many each has. Absent if the primitive lacks the attribute.
    fn read(&self, target: Option<usize>, name: &str) -> Result<Option<(Vec<f32>, usize)>> {
        let Some(accessor) = index(&holder(self.primitive, target)[name]) else { return Ok(None) };
        let layout = self.document.layout(accessor)?;
        let is_fraction =
            target.is_none() && ["WEIGHTS", "COLOR", "NORMAL", "TANGENT"].iter().any(|n| name.starts_with(n));
        let layout = Layout { normalized: !name.starts_with("JOINTS") && (is_fraction || layout.normalized), ..layout };
        let packed = self.draco.as_ref().filter(|_| target.is_none()).map(|draco| draco.attribute(name, layout));
        let numbers = match packed.transpose()?.flatten() {
            Some(numbers) => numbers,
            None if layout.count == self.count => self.document.numbers(accessor, layout, &Selection::All)?,
            None => return Err(invalid(format_args!("its {name} is not as long as its positions"))),
        };
        Ok(Some((numbers, layout.width)))
    }

    /// The first four of each vertex, less what is not valid.
    fn influences(&self, joint_count: usize) -> Result<Vec<Vec<Influence>>> {
        let mut all = vec![Vec::new(); self.count];
        if let Some((joints, weights)) = self.read(None, "JOINTS_0")?.zip(self.read(None, "WEIGHTS_0")?) {
            for ((own, joints), weights) in
                all.iter_mut().zip(joints.0.chunks(joints.1)).zip(weights.0.chunks(weights.1))
            {
                for (joint, &weight) in joints.iter().map(|&joint| as_index(joint.into())).zip(weights) {
                    let is_new = own.iter().all(|other: &Influence| other.joint != joint);
                    if weight > 1e-9 && weight < 1e9 && (joint as usize) < joint_count && is_new {
                        own.push(Influence { joint, weight });
                    }
                }
            }
        }
        Ok(all)
    }
}

struct Writer<'a> {
    document: &'a Document<'a>,
    out: &'a mut GlbBuilder,
    uses: &'a mut Uses,
    numbers: limits::Budget,
}

impl Writer<'_> {
    fn weights(&mut self, group: &Group<PrimitiveId, Vec<Influence>>, joint_count: usize) -> Result<()> {
        let stored = Stored::of(self.document, group.users[0])?;
        let sets = group.rows.values().map(|row| row.len()).max().unwrap_or(1).div_ceil(4);
        self.numbers.spend_each(stored.count as u64, 8 * sets as u64)?;
        let mut all = if group.rows.len() < stored.count {
            stored.influences(joint_count)?
        } else {
            vec![Vec::new(); stored.count]
        };
        group.rows.iter().for_each(|(&vertex, &row)| all[vertex].clone_from(row));
        all.iter_mut().for_each(normalize);

        let highest = all.iter().flatten().map(|influence| influence.joint).max().unwrap_or(0);
        let attributes = |name: String| group.users.iter().map(|&of| (of, None, name.clone())).collect::<Vec<_>>();
        for set in 0..sets {
            let none = Influence { joint: 0, weight: 0.0 };
            let slots =
                || all.iter().map(|own| [0, 1, 2, 3].map(|slot| own.get(4 * set + slot).copied().unwrap_or(none)));
            let (joints, weights) = (format!("JOINTS_{set}"), format!("WEIGHTS_{set}"));
            match highest <= u8::MAX.into() {
                true => self.out.accessor(slots().map(|slots| slots.map(|slot| slot.joint as u8))),
                false => self.out.accessor(slots().map(|slots| slots.map(|slot| slot.joint as u16))),
            };
            self.put(&attributes(joints));
            self.out.accessor(slots().map(|slots| slots.map(|slot| slot.weight)));
            self.put(&attributes(weights));
        }
        for &id in &group.users {
            let names = primitive(self.document, id)["attributes"].as_object().into_iter().flat_map(|all| all.keys());
            let set_of = |name: &str| name.strip_prefix("JOINTS_").or(name.strip_prefix("WEIGHTS_"))?.parse().ok();
            for name in names.filter(|name| set_of(name).is_some_and(|set: usize| set >= sets)) {
                remove(&mut self.primitive(id)["attributes"], name);
                self.unpack(id, name);
            }
        }
        Ok(())
    }

    fn attribute(&mut self, group: &Group<Attribute, Vec<f32>>) -> Result<()> {
        let Attribute { of, target, name } = group.users[0];
        let stored = Stored::of(self.document, of)?;
        self.numbers.spend_each(stored.count as u64, 4)?;
        let (mut numbers, width) = stored.read(target, name)?.unwrap_or((vec![0.0; 3 * stored.count], 3));
        for (&vertex, row) in &group.rows {
            numbers[vertex * width..][..width].iter_mut().zip(*row).for_each(|(number, &new)| *number = new);
        }
        // Only in vertices that no face uses can any be left.
        numbers.iter_mut().filter(|number| !number.is_finite()).for_each(|number| *number = 0.0);
        match width {
            2 => self.out.accessor(numbers.as_chunks::<2>().0.to_vec()),
            3 => self.out.accessor(numbers.as_chunks::<3>().0.to_vec()),
            4 => self.out.accessor(numbers.as_chunks::<4>().0.to_vec()),
            _ => return Err(invalid(format_args!("each {name} has {width} numbers"))),
        };
        self.put(&group.users.iter().map(|user| (user.of, target, name.to_owned())).collect::<Vec<_>>());
        Ok(())
    }

    /// With no view, an accessor is all zeros.
    fn pad_targets(&mut self, id: PrimitiveId, wanted: usize) -> Result<()> {
        let (count, zero) = (Stored::of(self.document, id)?.count, [0, 0, 0]);
        let still = json!({ "componentType": 5126, "type": "VEC3", "count": count, "min": zero, "max": zero });
        let still = self.out.push("accessors", still);
        for _ in list(self.primitive(id), "targets").len()..wanted {
            append(&mut self.primitive(id)["targets"], json!({ "POSITION": still }));
        }
        Ok(())
    }

    fn primitive(&mut self, id: PrimitiveId) -> &mut Value {
        &mut self.out.json["meshes"][id.mesh]["primitives"][id.primitive]
    }

    /// Makes the accessor that was added last that attribute of each primitive, or of its target.
    fn put(&mut self, users: &[(PrimitiveId, Option<usize>, String)]) {
        let view = list(&self.out.json, "bufferViews").len() - 1;
        self.out.json["bufferViews"][view]["target"] = ARRAY_BUFFER.into();
        let document = self.document;
        let old = |(id, target, name): &(_, _, String)| index(&holder(primitive(document, *id), *target)[name]);
        let references = users.iter().filter(|user| old(user) == old(&users[0])).count();
        let accessor = self.uses.succeed(self.out, old(&users[0]), references);
        for &(id, target, ref name) in users {
            match target {
                Some(target) => self.primitive(id)["targets"][target][name] = accessor.into(),
                None => {
                    self.primitive(id)["attributes"][name] = accessor.into();
                    self.unpack(id, name);
                }
            }
        }
    }

    /// An attribute that Draco's list does not name is read from its accessor.
    fn unpack(&mut self, id: PrimitiveId, name: &str) {
        if let Some(packed) = self.primitive(id).pointer_mut(&format!("/extensions/{}/attributes", draco::NAME)) {
            remove(packed, name);
        }
    }
}

/// To the last bit, as a validator adds them up.
fn normalize(influences: &mut Vec<Influence>) {
    if influences.is_empty() {
        influences.push(Influence { joint: 0, weight: 1.0 });
    }
    let sum: f64 = influences.iter().map(|influence| f64::from(influence.weight)).sum();
    influences.iter_mut().for_each(|influence| influence.weight = (f64::from(influence.weight) / sum) as f32);
}

//! Which primitives can go on sharing an accessor once some of its rows are changed.
//!
//! Some exporters point all primitives of a mesh at one set of attributes, of which each uses its own part. Those go on
//! sharing. A primitive that would see another's change in a vertex that it uses gets a copy of its own.

use std::collections::{BTreeMap, BTreeSet, btree_map::Entry};

use crate::{
    error::Result,
    file::{
        data::vertices::{StoredVertices, attributes, primitive_in},
        document::Document,
        json::verbatim::Object,
        patch::{PrimitiveId, Rows},
    },
};

/// A primitive joins one of the last few groups or none, which bounds the work.
const GROUPS_TRIED: usize = 8;

/// Each is read once.
pub(super) struct Primitives<'a> {
    document: &'a Document<'a>,
    read: BTreeMap<PrimitiveId, StoredVertices<'a>>,
}

/// Primitives that are to have one accessor.
pub(super) struct Group<'p, Row> {
    /// The first has a change.
    pub users: Vec<PrimitiveId>,
    pub rows: Rows<&'p Row>,
    /// The vertices that a user needs as they are.
    kept: BTreeSet<usize>,
}

/// Primitives can share only if all of this is the same.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Source<Key> {
    key: Key,
    vertex_count: usize,
    /// A Draco primitive's accessors hold nothing, so it shares with none.
    alone: Option<PrimitiveId>,
}

impl<'a> Primitives<'a> {
    pub fn new(document: &'a Document) -> Self {
        Self { document, read: BTreeMap::new() }
    }

    pub fn get(&mut self, id: PrimitiveId) -> Result<&StoredVertices<'a>> {
        Ok(match self.read.entry(id) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(room) => room.insert(StoredVertices::of(self.document, id)?),
        })
    }

    /// `changes` are all to one attribute. `key_of` says where a primitive has that now.
    pub fn grouped<'p, Row: PartialEq, Key: Ord>(
        &mut self,
        changes: &BTreeMap<PrimitiveId, &'p Rows<Row>>,
        key_of: impl Fn(PrimitiveId, &Object) -> Key,
    ) -> Result<Vec<Group<'p, Row>>> {
        let mut by_source: BTreeMap<Source<Key>, Vec<Group<Row>>> = BTreeMap::new();
        let bystanders = self.bystanders(changes)?.into_iter().map(|id| (id, None));
        for (id, rows) in changes.iter().map(|(&id, &rows)| (id, Some(rows))).chain(bystanders) {
            let stored = self.get(id)?;
            let key = key_of(id, stored.primitive);
            let source = Source { key, vertex_count: stored.count, alone: stored.is_packed().then_some(id) };
            let groups = by_source.entry(source).or_default();
            let suitable = (0..groups.len()).rev().take(GROUPS_TRIED).find(|&at| groups[at].suits(stored, rows));
            let Some(rows) = rows else {
                suitable.into_iter().for_each(|at| groups[at].users.push(id));
                continue;
            };
            let at = suitable.unwrap_or_else(|| {
                groups.push(Group { users: Vec::new(), rows: Rows::new(), kept: BTreeSet::new() });
                groups.len() - 1
            });
            let group = &mut groups[at];
            group.users.push(id);
            group.rows.extend(rows.iter().map(|(&vertex, row)| (vertex, row)));
            // Only a later change could disturb them.
            if changes.last_key_value().is_some_and(|(&last, _)| last != id) {
                group.kept.extend(stored.used.elements(stored.count).filter(|vertex| !rows.contains_key(vertex)));
            }
        }
        Ok(by_source.into_values().flatten().collect())
    }

    /// The primitives with no change that have their mesh and their positions in common with one that has.
    fn bystanders<T>(&self, changes: &BTreeMap<PrimitiveId, T>) -> Result<Vec<PrimitiveId>> {
        let file = self.document.as_written()?;
        let positions = |id: PrimitiveId| (id.mesh, attributes(primitive_in(file, id), None).index("POSITION"));
        let changed: BTreeSet<_> = changes.keys().map(|&id| positions(id)).collect();
        let mut bystanders = Vec::new();
        for mesh in changes.keys().map(|id| id.mesh).collect::<BTreeSet<_>>() {
            let all =
                (0..file.item("meshes", mesh).list("primitives").len()).map(|at| PrimitiveId { mesh, primitive: at });
            bystanders.extend(all.filter(|id| !changes.contains_key(id) && changed.contains(&positions(*id))));
        }
        Ok(bystanders)
    }
}

impl<Row: PartialEq> Group<'_, Row> {
    /// Whether a primitive and the group would each see just the changes that they ask for.
    fn suits(&self, stored: &StoredVertices, rows: Option<&Rows<Row>>) -> bool {
        let own_row = |vertex: &usize| rows.and_then(|rows| rows.get(vertex));
        let is_undisturbed = self.rows.iter().all(|(vertex, &row)| match own_row(vertex) {
            Some(own) => own == row,
            None => !stored.uses(*vertex),
        });
        is_undisturbed && rows.into_iter().flat_map(Rows::keys).all(|vertex| !self.kept.contains(vertex))
    }
}

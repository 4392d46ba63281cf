//! The meshes of one skin as one surface, on which vertices in the same place are one point.

use std::collections::{BTreeMap, HashMap, HashSet};

use glam::Vec3;
use typed_index_collections::TiSlice;

use super::lists::Lists;
use crate::{
    deform::bind_scales,
    indices::{PerPlace, PlaceId, SkinSlot},
    inspect::checks::lost_binds::Binding,
    math::Bounds,
    model::{Influence, Model, Part, Primitive, Slot, VertexId},
};

/// Of the surface's extent: closer than this, two vertices count as one place.
const SAME_PLACE: f32 = 1e-6;

/// Of each of two vertices: the edges among which a shared one is looked for.
const MOST_COMPARED_EDGES: usize = 64;

/// Vertices are numbered part after part, and places as they first come.
pub(crate) struct Surface<'a> {
    pub model: &'a Model,
    /// Absent for the surface of one mesh that is morphed but not skinned.
    pub skin: Option<usize>,
    /// Each with the number of its first vertex.
    pub parts: Vec<(usize, usize)>,
    pub vertices: Vec<VertexId>,
    /// For each vertex.
    pub place_of: Vec<PlaceId>,
    /// In the space of the mesh.
    pub positions: PerPlace<Vec3>,
    /// How large a unit of that space is in the world.
    pub scale: f32,
    pub binding: Binding,
    members: Lists<PlaceId, usize>,
    neighbours: Lists<PlaceId, PlaceId>,
    /// For each vertex, the places that its own faces reach.
    reached: Lists<usize, PlaceId>,
    /// The edges on which three or more faces meet.
    junctions: HashSet<[PlaceId; 2]>,
}

fn undirected(a: PlaceId, b: PlaceId) -> [PlaceId; 2] {
    [a.min(b), a.max(b)]
}

impl<'a> Surface<'a> {
    /// One for each skin, and one for each other mesh that has morph targets.
    pub fn all(model: &'a Model) -> Vec<Self> {
        let mut groups: BTreeMap<_, BTreeMap<_, usize>> = BTreeMap::new();
        // A primitive that lacks its mesh's targets is torn from the others by them.
        let counts = |part: &Part| part.skin.is_some() || !model.meshes[part.mesh].target_names.is_empty();
        for (index, part) in model.parts.iter().enumerate().filter(|(_, part)| counts(part)) {
            let group = groups.entry((part.skin, part.skin.is_none().then_some(part.mesh))).or_default();
            group.entry((part.mesh, part.primitive)).or_insert(index);
        }
        let (scales, rest) = (bind_scales(model), model.rig.rest_world_matrices());
        let surfaces = groups.into_values().map(|parts| Self::new(model, parts.into_values().collect(), &scales));
        surfaces.map(|surface| Self { binding: Binding::of(&surface, &rest), ..surface }).collect()
    }

    fn new(model: &'a Model, part_indices: Vec<usize>, scales: &[f32]) -> Self {
        let primitive = |part: usize| model.primitive(&model.parts[part]);
        let bounds: Bounds = part_indices.iter().flat_map(|&part| &primitive(part).positions).copied().collect();
        let cell_size = SAME_PLACE * bounds.size();

        let (mut parts, mut vertices, mut place_of, mut positions) =
            (Vec::new(), Vec::new(), Vec::new(), PerPlace::new());
        let (mut places, mut edges, mut welded_edges) = (HashMap::new(), Vec::new(), Vec::new());
        for &part in &part_indices {
            let first = vertices.len();
            parts.push((part, first));
            for (vertex, &position) in primitive(part).positions.iter().enumerate() {
                vertices.push(VertexId { part, vertex });
                place_of.push(
                    *places
                        .entry((position / cell_size).round().as_i64vec3())
                        .or_insert_with(|| positions.push_and_get_key(position)),
                );
            }
            for &[a, b, c] in primitive(part).triangles() {
                let place = |vertex: u32| place_of[first + vertex as usize];
                welded_edges.extend([[a, b], [b, c], [c, a]].map(|[from, to]| undirected(place(from), place(to))));
                let sides = [[a, b], [b, a], [b, c], [c, b], [c, a], [a, c]];
                edges.extend(sides.map(|[from, to]| (first as u32 + from, place(to))));
            }
        }
        welded_edges.sort_unstable();
        let junctions =
            welded_edges.chunk_by(|a, b| a == b).filter(|same| same.len() > 2).map(|same| same[0]).collect();
        edges.retain(|&(vertex, place)| place_of[vertex as usize] != place);
        let reached = Lists::new(vertices.len(), edges.into_iter().map(|(vertex, place)| (vertex as usize, place)));
        let from_places = (0..vertices.len()).flat_map(|vertex| {
            let place = place_of[vertex];
            reached.of(vertex).map(move |other| (place, other))
        });
        let neighbours = Lists::new(positions.len(), from_places);
        let members = Lists::new(positions.len(), place_of.iter().copied().zip(0..));
        let first_part = &model.parts[part_indices[0]];
        let (skin, scale) = (first_part.skin, scales[first_part.slots.start]);
        let binding = Binding::default();
        Self {
            model,
            skin,
            parts,
            vertices,
            place_of,
            positions,
            scale,
            binding,
            members,
            neighbours,
            reached,
            junctions,
        }
    }

    /// Whether it has a skin by which its weights can be judged.
    pub fn is_bound(&self) -> bool {
        self.skin.is_some() && !matches!(self.binding, Binding::Lost(_))
    }

    /// The places of each triangle's corners.
    pub fn faces(&self) -> impl Iterator<Item = [PlaceId; 3]> {
        self.parts.iter().flat_map(move |&(part, first)| {
            let triangles = self.model.primitive(&self.model.parts[part]).triangles().iter();
            triangles.map(move |corners| corners.map(|corner| self.place_of[first + corner as usize]))
        })
    }

    /// The heaviest joint of a place, on a surface that has a skin.
    pub fn owner(&self, place: PlaceId) -> SkinSlot {
        self.influences(place)[0].joint
    }

    /// The joints of its skin.
    pub fn slots(&self) -> &'a TiSlice<SkinSlot, Slot> {
        self.model.rig.slots[self.palette_range()].as_ref()
    }

    /// Where those are in the model's palette.
    pub fn palette_range(&self) -> std::ops::Range<usize> {
        self.model.parts[self.parts[0].0].slots.clone()
    }

    pub fn places(&self) -> impl ExactSizeIterator<Item = PlaceId> + Clone + use<> {
        (0..self.positions.len()).map(PlaceId::from)
    }

    /// The vertices in a place.
    pub fn members(&self, place: PlaceId) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.members.of(place)
    }

    pub fn ids(&self, place: PlaceId) -> impl Iterator<Item = VertexId> {
        self.members(place).map(|vertex| self.vertices[vertex])
    }

    /// The one that speaks for a place.
    pub fn first_id(&self, place: PlaceId) -> VertexId {
        self.vertices[self.members.first(place)]
    }

    /// Absent for a vertex of another surface.
    pub fn number_of(&self, id: VertexId) -> Option<usize> {
        self.parts.iter().find(|&&(part, _)| part == id.part).map(|(_, first)| first + id.vertex)
    }

    pub fn neighbours(&self, place: PlaceId) -> impl ExactSizeIterator<Item = PlaceId> + Clone {
        self.neighbours.of(place)
    }

    pub fn primitive(&self, id: VertexId) -> &'a Primitive {
        self.model.primitive(&self.model.parts[id.part])
    }

    /// Of the place's first vertex, on a surface that has a skin.
    pub fn influences(&self, place: PlaceId) -> &'a [Influence] {
        Influence::heaviest(self.influences_of(self.first_id(place)))
    }

    pub fn influences_of(&self, id: VertexId) -> &'a [Influence] {
        self.primitive(id).influences.of(id.vertex)
    }

    /// The vertices in each place that are two sides of one seam: their faces meet along an edge. Pieces that
    /// touch in a point are no seam, and nor is a mesh that stands on the surface of another, as a wing may, or lies
    /// on it as a copy.
    pub fn seams(&self) -> impl Iterator<Item = [usize; 2]> {
        // The middle of a fan may have thousands, each of which meets its next.
        const NEXT_FEW: usize = 12;
        let pairs = self.places().flat_map(|place| {
            let members = self.members(place);
            members
                .clone()
                .enumerate()
                .flat_map(move |(at, a)| members.clone().skip(at + 1).take(NEXT_FEW).map(move |b| [a, b]))
        });
        pairs.filter(|&[a, b]| {
            let is_one_part = self.vertices[a].part == self.vertices[b].part;
            let is_joining =
                |next: PlaceId| is_one_part || !self.junctions.contains(&undirected(self.place_of[a], next));
            let mut shared = self
                .reached
                .of(a)
                .take(MOST_COMPARED_EDGES)
                .filter(|&next| self.reached.of(b).take(MOST_COMPARED_EDGES).any(|other| other == next));
            let is_copy = !is_one_part && self.reached.of(a).eq(self.reached.of(b));
            !is_copy && shared.any(is_joining)
        })
    }

    /// For each place, the number of the piece of surface that it is on.
    pub fn pieces(&self) -> PerPlace<usize> {
        let mut pieces = PerPlace::from(vec![usize::MAX; self.positions.len()]);
        for start in self.places() {
            let mut pending = vec![start];
            while let Some(place) = pending.pop() {
                if pieces[place] == usize::MAX {
                    pieces[place] = start.index();
                    pending.extend(self.neighbours(place).filter(|&next| pieces[next] == usize::MAX));
                }
            }
        }
        pieces
    }
}

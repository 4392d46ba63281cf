//! Morph targets in the sparse form that `shaders/morph.wgsl` reads.

use glam::{Vec3, Vec4};
use serde::{Deserialize, Serialize};

use super::{
    tangents::Follower,
    vertices::{Attribute, VertexFormat},
};
use crate::model::{Delta, PaintDelta, Primitive};

/// The vertices in a block, and the targets in a group: as many as a [`Subset`] has bits.
pub(in crate::render) const SET: usize = u32::BITS as usize;

#[derive(Default, Serialize, Deserialize)]
pub(in crate::render) struct Morphs {
    /// Vectors in a delta: none without targets, then position, normal, tangent, colour and both UVs.
    pub delta_width: u32,
    /// The primitive's targets that change a vertex of this chunk. Groups are made of these.
    pub targets: Vec<usize>,
    pub subsets: Vec<Subset>,
    pub deltas: Vec<Vec4>,
}

/// As in the shader.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable, Serialize, Deserialize)]
#[repr(C)]
pub(in crate::render) struct Subset {
    members: u32,
    first: u32,
}

impl Subset {
    /// Members come in ascending order, and `place` is that of this one's data.
    fn add(&mut self, member: usize, place: usize) {
        if self.members == 0 {
            self.first = place as u32;
        }
        self.members |= 1 << (member % SET);
    }
}

/// What one target changes of one block.
struct Patch {
    /// Among [`Morphs::targets`].
    target: usize,
    block: usize,
    vertices: Subset,
}

/// A delta as the shader reads it, but for the vectors that are cut off its end.
#[derive(Clone, Copy)]
struct Change {
    vertex: u32,
    vectors: [Vec4; 5],
}

impl Change {
    fn of_shape(Delta { vertex, position, normal, tangent }: Delta) -> Self {
        Self { vertex, vectors: [position, normal, tangent, Vec3::ZERO, Vec3::ZERO].map(|vector| vector.extend(0.0)) }
    }

    fn of_paint(PaintDelta { vertex, color, uvs: [first, second] }: PaintDelta) -> Self {
        Self { vertex, vectors: [Vec4::ZERO, Vec4::ZERO, Vec4::ZERO, color, (first, second).into()] }
    }
}

impl Morphs {
    /// `sources` has the model's vertex for each of the chunk's, and `follower` is there for generated tangents.
    /// Absent if a buffer would exceed `most_bytes`.
    pub(super) fn new(
        primitive: &Primitive,
        format: VertexFormat,
        sources: &[u32],
        mut follower: Option<Follower>,
        most_bytes: u64,
    ) -> Option<Self> {
        let any = |pick: fn(&Delta) -> Vec3| primitive.targets.iter().flatten().any(|delta| pick(delta) != Vec3::ZERO);
        let delta_width = match () {
            () if !primitive.paint_targets.is_empty() => 5,
            () if format.has(Attribute::Tangent) && (follower.is_some() || any(|delta| delta.tangent)) => 3,
            () if format.has(Attribute::Normal) && any(|delta| delta.normal) => 2,
            () if any(|delta| delta.position) => 1,
            () => return Some(Self::default()),
        };
        // Sorted by source, as a target's deltas are.
        let mut copies: Vec<(u32, u32)> = sources.iter().copied().zip(0..).collect();
        copies.sort_unstable();

        let blocks = sources.len().div_ceil(SET);
        let (mut morphs, mut patches) = (Self { delta_width, ..Self::default() }, Vec::new());
        for (target, deltas) in primitive.targets.iter().enumerate() {
            let mut shape = renumbered(deltas, &copies, |delta| &mut delta.vertex);
            let paint = primitive.paint_targets.get(target).map_or(&[][..], Vec::as_slice);
            let paint = renumbered(paint, &copies, |delta| &mut delta.vertex);
            if let Some(follower) = &mut follower {
                shape.iter_mut().for_each(|delta| delta.tangent = Vec3::ZERO);
                let turns = follower.follow(&shape, &paint);
                shape.extend(turns.into_iter().map(|(vertex, tangent)| Delta { vertex, tangent, ..Delta::default() }));
            }
            morphs.push(target, &merged(shape, paint), &mut patches);
            let subsets = morphs.targets.len().div_ceil(SET) * blocks + patches.len();
            if (subsets * size_of::<Subset>()).max(size_of_val(&*morphs.deltas)) as u64 > most_bytes {
                return None;
            }
        }
        morphs.index(patches, blocks);
        Some(morphs)
    }

    fn push(&mut self, target: usize, changes: &[Change], patches: &mut Vec<Patch>) {
        if changes.is_empty() {
            return;
        }
        let (width, block_of) = (self.delta_width as usize, |change: &Change| change.vertex as usize / SET);
        for in_block in changes.chunk_by(|a, b| block_of(a) == block_of(b)) {
            let mut vertices = Subset::default();
            for change in in_block {
                vertices.add(change.vertex as usize, self.deltas.len() / width);
                self.deltas.extend(&change.vectors[..width]);
            }
            patches.push(Patch { target: self.targets.len(), block: block_of(&in_block[0]), vertices });
        }
        self.targets.push(target);
    }

    /// Lays the patches out behind the table that finds them by group and block.
    fn index(&mut self, mut patches: Vec<Patch>, blocks: usize) {
        let cell = |patch: &Patch| patch.target / SET * blocks + patch.block;
        patches.sort_unstable_by_key(|patch| (cell(patch), patch.target));
        self.subsets = vec![Subset::default(); self.targets.len().div_ceil(SET) * blocks];
        for patch in patches {
            let place = self.subsets.len();
            self.subsets[cell(&patch)].add(patch.target, place);
            self.subsets.push(patch.vertices);
        }
    }
}

/// One change for each vertex, ascending.
fn merged(shape: Vec<Delta>, paint: Vec<PaintDelta>) -> Vec<Change> {
    let mut changes: Vec<Change> =
        shape.into_iter().map(Change::of_shape).chain(paint.into_iter().map(Change::of_paint)).collect();
    changes.sort_unstable_by_key(|change| change.vertex);
    changes.dedup_by(|later, kept| {
        let same = later.vertex == kept.vertex;
        if same {
            kept.vectors.iter_mut().zip(later.vectors).for_each(|(sum, vector)| *sum += vector);
        }
        same
    });
    changes
}

/// The deltas of the vertices that are in `copies`, which pairs a vertex of the model with one of the chunk.
fn renumbered<T: Copy>(deltas: &[T], mut copies: &[(u32, u32)], vertex_of: impl Fn(&mut T) -> &mut u32) -> Vec<T> {
    let mut found = Vec::new();
    for mut delta in deltas.iter().copied() {
        let wanted = *vertex_of(&mut delta);
        // A dense target needs no search: its next vertex is the next one here.
        if copies.first().is_some_and(|&(source, _)| source < wanted) {
            copies = &copies[copies.partition_point(|&(source, _)| source < wanted)..];
        }
        while let [(source, vertex), rest @ ..] = copies
            && *source == wanted
        {
            *vertex_of(&mut delta) = *vertex;
            found.push(delta);
            copies = rest;
        }
    }
    found
}

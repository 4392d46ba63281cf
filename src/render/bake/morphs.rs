//! Morph targets in the sparse form that `shaders/morph.wgsl` reads.

use glam::{Vec3, Vec4};

use super::{
    tangents::Follower,
    vertices::{Attribute, VertexFormat},
};
use crate::model::{Delta, PaintDelta, Primitive};

const BLOCK: u32 = 32;

#[derive(Default)]
pub(in crate::render) struct Morphs {
    /// Vectors in a delta: none without targets, then position, normal, tangent, colour and both UVs.
    pub delta_width: u32,
    /// Only those that change a vertex of this chunk.
    pub targets: Vec<TargetBlocks>,
    pub blocks: Vec<Block>,
    pub deltas: Vec<Vec4>,
}

/// The run of blocks from a target's first changed vertex to its last.
#[derive(Clone, Copy)]
pub(in crate::render) struct TargetBlocks {
    pub target: usize,
    pub first_block: u32,
    pub block_count: u32,
    /// Of the first, in [`Morphs::blocks`].
    pub offset: u32,
}

#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(in crate::render) struct Block {
    changed: u32,
    first_delta: u32,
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

        let mut morphs = Self { delta_width, ..Self::default() };
        for (target, deltas) in primitive.targets.iter().enumerate() {
            let mut shape = renumbered(deltas, &copies, |delta| &mut delta.vertex);
            let paint = primitive.paint_targets.get(target).map_or(&[][..], Vec::as_slice);
            let paint = renumbered(paint, &copies, |delta| &mut delta.vertex);
            if let Some(follower) = &mut follower {
                shape.iter_mut().for_each(|delta| delta.tangent = Vec3::ZERO);
                let turns = follower.follow(&shape, &paint);
                shape.extend(turns.into_iter().map(|(vertex, tangent)| Delta { vertex, tangent, ..Delta::default() }));
            }
            morphs.push(target, &merged(shape, paint));
            if size_of_val(&*morphs.blocks).max(size_of_val(&*morphs.deltas)) as u64 > most_bytes {
                return None;
            }
        }
        Some(morphs)
    }

    fn push(&mut self, target: usize, changes: &[Change]) {
        let (Some(first), Some(last)) = (changes.first(), changes.last()) else { return };
        let (first_block, offset) = (first.vertex / BLOCK, self.blocks.len() as u32);
        let block_count = last.vertex / BLOCK - first_block + 1;
        self.targets.push(TargetBlocks { target, first_block, block_count, offset });
        self.blocks.resize((offset + block_count) as usize, Block::default());
        for change in changes {
            let block = &mut self.blocks[(offset + change.vertex / BLOCK - first_block) as usize];
            if block.changed == 0 {
                block.first_delta = self.deltas.len() as u32 / self.delta_width;
            }
            block.changed |= 1 << (change.vertex % BLOCK);
            self.deltas.extend(&change.vectors[..self.delta_width as usize]);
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

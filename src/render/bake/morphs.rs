//! Morph targets in the sparse form that `shaders/morph.wgsl` reads.

use glam::Vec3;

use super::vertices::{Attribute, VertexFormat};
use crate::model::{Delta, Primitive};

const BLOCK: u32 = 32;

#[derive(Default)]
pub(in crate::render) struct Morphs {
    /// Vectors in a delta: none without targets, then position, normal and tangent.
    pub delta_width: u32,
    /// Only those that change a vertex of this chunk.
    pub targets: Vec<TargetBlocks>,
    pub blocks: Vec<Block>,
    pub deltas: Vec<[f32; 4]>,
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

impl Morphs {
    /// `sources` has the model's vertex for each of the chunk's. Absent if a buffer would exceed `most_bytes`.
    pub(super) fn new(primitive: &Primitive, format: VertexFormat, sources: &[u32], most_bytes: u64) -> Option<Self> {
        let any = |pick: fn(&Delta) -> Vec3| primitive.targets.iter().flatten().any(|delta| pick(delta) != Vec3::ZERO);
        let delta_width = match () {
            () if format.has(Attribute::Tangent) && !primitive.tangents.is_empty() && any(|delta| delta.tangent) => 3,
            () if format.has(Attribute::Normal) && any(|delta| delta.normal) => 2,
            () if any(|delta| delta.position) => 1,
            () => return Some(Self::default()),
        };
        // Sorted by source, as a target's deltas are.
        let mut copies: Vec<(u32, u32)> = sources.iter().copied().zip(0..).collect();
        copies.sort_unstable();

        let mut morphs = Self { delta_width, ..Self::default() };
        for (target, deltas) in primitive.targets.iter().enumerate() {
            let mut deltas = renumbered(deltas, &copies);
            deltas.sort_unstable_by_key(|delta| delta.vertex);
            morphs.push(target, &deltas);
            if size_of_val(&*morphs.blocks).max(size_of_val(&*morphs.deltas)) as u64 > most_bytes {
                return None;
            }
        }
        Some(morphs)
    }

    fn push(&mut self, target: usize, deltas: &[Delta]) {
        let (Some(first), Some(last)) = (deltas.first(), deltas.last()) else { return };
        let (first_block, offset) = (first.vertex / BLOCK, self.blocks.len() as u32);
        let block_count = last.vertex / BLOCK - first_block + 1;
        self.targets.push(TargetBlocks { target, first_block, block_count, offset });
        self.blocks.resize((offset + block_count) as usize, Block::default());
        for delta in deltas {
            let block = &mut self.blocks[(offset + delta.vertex / BLOCK - first_block) as usize];
            if block.changed == 0 {
                block.first_delta = self.deltas.len() as u32 / self.delta_width;
            }
            block.changed |= 1 << (delta.vertex % BLOCK);
            let vectors = [delta.position, delta.normal, delta.tangent].map(|vector| vector.extend(0.0).to_array());
            self.deltas.extend(&vectors[..self.delta_width as usize]);
        }
    }
}

/// The deltas of the vertices that are in `copies`, which pairs a vertex of the model with one of the chunk.
fn renumbered(deltas: &[Delta], mut copies: &[(u32, u32)]) -> Vec<Delta> {
    let mut found = Vec::new();
    for delta in deltas {
        // A dense target needs no search: its next vertex is the next one here.
        if copies.first().is_some_and(|&(source, _)| source < delta.vertex) {
            copies = &copies[copies.partition_point(|&(source, _)| source < delta.vertex)..];
        }
        while let [(source, vertex), rest @ ..] = copies
            && *source == delta.vertex
        {
            found.push(Delta { vertex: *vertex, ..*delta });
            copies = rest;
        }
    }
    found
}

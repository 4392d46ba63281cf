//! A primitive welded, ordered for the vertex cache, and cut into pieces that fit the device.

use std::{
    collections::HashMap,
    sync::atomic::{AtomicU64, Ordering},
};

use serde::{Deserialize, Serialize};

use super::{
    BakedPrimitive, Destination,
    morphs::Morphs,
    tangents::{self, Follower},
    vertices::{Attribute, Vertex, VertexFormat},
};
use crate::{
    error::{ErrorKind::TooLarge, Result},
    model::{Influence, Material, Primitive, Texture, TextureRole, Topology},
    wire,
};

/// Of geometry on the device, over a whole model.
const MOST_BYTES: u64 = 8 << 30;

/// A software driver draws faster in an order for a plain queue of this length than in the one for GPUs.
const SOFTWARE_VERTEX_CACHE: u32 = 32;

/// What one draw call draws.
#[derive(Serialize, Deserialize)]
pub(in crate::render) struct Chunk {
    pub format: VertexFormat,
    #[serde(with = "wire::bulk")]
    pub vertices: Vec<u8>,
    pub indices: Vec<u32>,
    /// For each vertex, the model's vertex that it stands for.
    pub sources: Vec<u32>,
    pub further_influences: Vec<Influence>,
    pub morphs: Morphs,
}

pub(super) struct Room {
    buffer: u64,
    binding: u64,
    is_software: bool,
    used: AtomicU64,
}

impl Room {
    pub fn new(&Destination { largest_buffer, largest_binding, is_software, .. }: &Destination) -> Self {
        // Drivers promise far larger buffers than they can find memory for in one piece.
        let buffer = largest_buffer.min(1 << 30);
        Self { buffer, binding: largest_binding.min(buffer), is_software, used: AtomicU64::new(0) }
    }

    fn take(&self, chunk: &Chunk) -> Result<()> {
        let Chunk { vertices, indices, further_influences, morphs, .. } = chunk;
        let morph_bytes = size_of_val(&*morphs.subsets) + size_of_val(&*morphs.deltas);
        let bytes =
            (vertices.len() + size_of_val(&**indices) + size_of_val(&**further_influences) + morph_bytes) as u64;
        match self.used.fetch_add(bytes, Ordering::Relaxed) + bytes <= MOST_BYTES {
            true => Ok(()),
            false => Err(TooLarge.because("the geometry is over the limit of 8 GiB on the device")),
        }
    }
}

pub(super) fn bake(primitive: &Primitive, material: &Material, room: &Room) -> Result<BakedPrimitive> {
    if primitive.indices.is_empty() {
        return Ok(BakedPrimitive::default());
    }
    let format = VertexFormat::for_drawing(primitive, material);
    let welded = weld(primitive, format);
    let mut indices: Vec<u32> =
        primitive.indices.iter().map(|&i| welded.get(i as usize).copied().unwrap_or(i)).collect();

    let needs_tangents = format.has(Attribute::Tangent) && primitive.tangents.is_empty();
    let normal_map = material.texture(TextureRole::Normal).filter(|_| needs_tangents);
    let vertices = normal_map.and_then(|map| tangents::generate(primitive, map, &mut indices));
    let vertices = vertices.unwrap_or_else(|| (0..primitive.positions.len() as u32).map(Vertex::plain).collect());
    // See-through triangles at one depth keep the order that their author gave them.
    if primitive.topology == Topology::Triangles && !material.is_see_through() {
        match room.is_software {
            true => meshopt::optimize_vertex_cache_fifo_in_place(&mut indices, vertices.len(), SOFTWARE_VERTEX_CACHE),
            false => meshopt::optimize_vertex_cache_in_place(&mut indices, vertices.len()),
        }
    }

    let corners = primitive.topology.corners();
    let (mut chunks, mut pending) = (Vec::new(), vec![indices.as_slice()]);
    while let Some(indices) = pending.pop() {
        match fit(primitive, format, normal_map, &vertices, indices, room) {
            Some(chunk) => {
                room.take(&chunk)?;
                chunks.push(chunk);
            }
            None if indices.len() > corners => {
                let (first, second) = indices.split_at(indices.len() / corners / 2 * corners);
                pending.extend([second, first]);
            }
            None => return Err(TooLarge.because("one face has more data than the device can bind")),
        }
    }
    Ok(BakedPrimitive { chunks, welded })
}

/// For each vertex, the first that equals it. Only worth the time where the file shares few vertices itself.
fn weld(primitive: &Primitive, format: VertexFormat) -> Vec<u32> {
    let count = primitive.positions.len();
    let is_all_in_the_vertex = primitive.targets.is_empty() && !format.has(Attribute::FurtherInfluences);
    if primitive.indices.len() >= 2 * count || primitive.topology == Topology::Points || !is_all_in_the_vertex {
        return Vec::new();
    }
    let mut bytes = Vec::new();
    (0..count as u32).for_each(|source| format.pack(primitive, Vertex::plain(source), &mut bytes, &mut Vec::new()));
    let mut firsts: HashMap<&[u8], u32> = HashMap::new();
    (0..)
        .zip(bytes.chunks_exact(format.stride() as usize))
        .map(|(vertex, bytes)| *firsts.entry(bytes).or_insert(vertex))
        .collect()
}

/// The chunk that draws `indices`, if it fits the device.
fn fit(
    primitive: &Primitive,
    format: VertexFormat,
    tangents_made_for: Option<&Texture>,
    vertices: &[Vertex],
    indices: &[u32],
    room: &Room,
) -> Option<Chunk> {
    // The wireframe's indices are up to twice as many.
    if 2 * size_of_val(indices) as u64 > room.buffer {
        return None;
    }
    let mut numbers = vec![None; vertices.len()];
    let mut used = Vec::new();
    let renumber = |&index: &u32| {
        *numbers[index as usize].get_or_insert_with(|| {
            used.push(vertices[index as usize]);
            used.len() as u32 - 1
        })
    };
    let indices: Vec<u32> = indices.iter().map(renumber).collect();
    let vertex_bytes = used.len() as u64 * format.stride();
    if vertex_bytes > room.buffer {
        return None;
    }
    let (mut packed, mut further_influences) = (Vec::with_capacity(vertex_bytes as usize), Vec::new());
    used.iter().for_each(|&vertex| format.pack(primitive, vertex, &mut packed, &mut further_influences));
    if size_of_val(&*further_influences) as u64 > room.binding {
        return None;
    }
    let sources: Vec<u32> = used.iter().map(|vertex| vertex.source).collect();
    let follower = tangents_made_for
        .filter(|_| !primitive.targets.is_empty())
        .map(|map| Follower::new(primitive, map, &sources, &indices));
    let morphs = Morphs::new(primitive, format, &sources, follower, room.binding)?;
    Some(Chunk { format, vertices: packed, indices, sources, further_influences, morphs })
}

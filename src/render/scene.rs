//! A model's geometry on the device, and the list of draws that shows it.

use std::{
    collections::HashMap,
    ops::Range,
    sync::{Arc, OnceLock},
};

use wgpu::BufferUsages;

use super::{
    bake::{Baked, BakedPrimitive, Chunk},
    buffers::{bind_group, check_fits, filled},
    layouts::Layouts,
    materials,
    texels::Backlog,
    variant::{Finish, Shape},
};
use crate::{
    error::Result,
    model::{BlendOrder, Model, Part, SkinnedPrimitive},
};

/// `Draw` in `shaders/frame.wgsl`.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct DrawUniform {
    first_slot: u32,
    instances: u32,
    morphing_index: u32,
    vertex_count: u32,
    first_output: u32,
    padding: [u32; 3],
}

pub(super) struct Scene {
    pub model: Arc<Model>,
    pub draws: Vec<Draw>,
    /// The see-through draws, in the order of their queues.
    pub blended: Vec<usize>,
    pub materials: HashMap<usize, wgpu::BindGroup>,
    pub backlog: Backlog,
    /// By mesh and primitive: for each vertex of the model, the one that is drawn in its place.
    pub welded: Vec<Vec<Vec<u32>>>,
    /// By primitive and chunk, when first wanted.
    centres: HashMap<(SkinnedPrimitive, usize), wgpu::Buffer>,
}

/// One chunk of one part: a single instanced draw call for all copies.
pub(super) struct Draw {
    pub part: usize,
    pub geometry: Arc<Geometry>,
    pub shape: Shape,
    pub finish: Finish,
    /// Absent for an opaque or masked material.
    pub see_through: Option<BlendOrder>,
    pub first_output: u32,
    uniform_offset: u32,
}

pub(super) struct Geometry {
    /// Among the chunks of its primitive.
    chunk: usize,
    vertices: wgpu::Buffer,
    pub indices: IndexBuffer,
    group: wgpu::BindGroup,
    pub sources: Vec<u32>,
    /// Those of the primitive that change it.
    pub targets: Vec<usize>,
    /// Kept for the wireframe, and to sort see-through faces.
    pub corners: Vec<u32>,
    edges: OnceLock<IndexBuffer>,
}

pub(super) struct IndexBuffer {
    buffer: wgpu::Buffer,
    count: u32,
}

impl IndexBuffer {
    pub fn whole(&self) -> (&wgpu::Buffer, Range<u32>) {
        (&self.buffer, 0..self.count)
    }

    pub fn new(device: &wgpu::Device, indices: &[u32]) -> Self {
        Self { buffer: filled(device, "indices", BufferUsages::INDEX, indices), count: indices.len() as u32 }
    }
}

impl Geometry {
    fn upload(device: &wgpu::Device, layouts: &Layouts, uniforms: &wgpu::Buffer, index: usize, chunk: Chunk) -> Self {
        let storage = [
            filled(device, "further influences", BufferUsages::STORAGE, &chunk.further_influences),
            filled(device, "morph subsets", BufferUsages::STORAGE, &chunk.morphs.subsets),
            filled(device, "morph deltas", BufferUsages::STORAGE, &chunk.morphs.deltas),
        ];
        let uniform = wgpu::BufferBinding {
            buffer: uniforms,
            offset: 0,
            size: wgpu::BufferSize::new(size_of::<DrawUniform>() as u64),
        };
        let resources = [wgpu::BindingResource::Buffer(uniform)]
            .into_iter()
            .chain(storage.iter().map(wgpu::Buffer::as_entire_binding));
        Self {
            chunk: index,
            vertices: filled(device, "vertices", BufferUsages::VERTEX, &chunk.vertices),
            indices: IndexBuffer::new(device, &chunk.indices),
            group: bind_group(device, &layouts.draw, resources),
            sources: chunk.sources,
            targets: chunk.morphs.targets,
            corners: chunk.indices,
            edges: OnceLock::new(),
        }
    }

    /// Each edge of the triangles once, as a list of lines.
    pub fn edges(&self, device: &wgpu::Device) -> &IndexBuffer {
        self.edges.get_or_init(|| {
            let sides = self.corners.as_chunks().0.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
            let mut edges: Vec<[u32; 2]> = sides.map(|[a, b]| [a.min(b), a.max(b)]).collect();
            edges.sort_unstable();
            edges.dedup();
            IndexBuffer::new(device, edges.as_flattened())
        })
    }
}

impl Scene {
    pub fn upload(device: &wgpu::Device, layouts: &Layouts, mut baked: Baked) -> Result<Self> {
        let mut backlog = Backlog::default();
        let materials = materials::upload(device, &layouts.material, &mut baked, &mut backlog);
        let Baked { model, mut primitives, materials: plain_materials, .. } = baked;

        let stride = (device.limits().min_uniform_buffer_offset_alignment as usize).max(size_of::<DrawUniform>());
        let uniforms = draw_uniforms(&model, &primitives);
        check_fits(
            "the draws",
            uniforms.len() * stride,
            device.limits().max_buffer_size.min(u32::MAX.into()) as usize,
        )?;
        let mut bytes = vec![0; uniforms.len() * stride];
        for (room, uniform) in bytes.chunks_exact_mut(stride).zip(&uniforms) {
            room[..size_of::<DrawUniform>()].copy_from_slice(bytemuck::bytes_of(uniform));
        }
        let buffer = filled(device, "draws", BufferUsages::UNIFORM, &bytes);

        let mut uploaded = HashMap::new();
        let mut draws = Vec::new();
        for (index, part) in model.parts.iter().enumerate() {
            let primitive = model.primitive(part);
            let material = &plain_materials[primitive.material];
            let chunks: &Vec<_> = uploaded.entry((part.mesh, part.primitive)).or_insert_with(|| {
                let upload = |(index, chunk): (usize, Chunk)| {
                    let (format, delta_width) = (chunk.format, chunk.morphs.delta_width);
                    let delta_width = if chunk.morphs.targets.is_empty() { 0 } else { delta_width };
                    let shape =
                        Shape { format, delta_width, topology: primitive.topology, skinned: false, instanced: false };
                    (shape, Arc::new(Geometry::upload(device, layouts, &buffer, index, chunk)))
                };
                primitives[part.mesh][part.primitive].chunks.drain(..).enumerate().map(upload).collect()
            });
            for (shape, geometry) in chunks {
                draws.push(Draw {
                    part: index,
                    geometry: geometry.clone(),
                    shape: Shape { skinned: part.skin.is_some(), instanced: part.instances() > 1, ..*shape },
                    finish: Finish::of(material, shape.format),
                    see_through: material.is_see_through().then_some(material.blend_order),
                    first_output: uniforms[draws.len()].first_output,
                    uniform_offset: (draws.len() * stride) as u32,
                });
            }
        }
        let welded =
            primitives.into_iter().map(|mesh| mesh.into_iter().map(|primitive| primitive.welded).collect()).collect();
        let mut blended: Vec<usize> = (0..draws.len()).filter(|&index| draws[index].see_through.is_some()).collect();
        blended.sort_by_key(|&index| draws[index].see_through.map(|order| order.queue));
        Ok(Self { model, draws, blended, materials, backlog, welded, centres: HashMap::new() })
    }

    pub fn send_texels(&mut self, queue: &wgpu::Queue, bytes: usize) {
        self.backlog.send(queue, &self.model, bytes);
    }

    pub fn part(&self, draw: &Draw) -> &Part {
        &self.model.parts[draw.part]
    }

    pub fn morphing_draws(&self) -> impl Iterator<Item = &Draw> + Clone {
        self.draws.iter().filter(|draw| !draw.geometry.targets.is_empty())
    }

    pub fn upload_centres(&mut self, device: &wgpu::Device) {
        for draw in &self.draws {
            let Some(skinned) = self.model.parts[draw.part].skinned() else { continue };
            self.centres.entry((skinned, draw.geometry.chunk)).or_insert_with(|| {
                let all = &self.model.centres()[&skinned];
                let centres: Vec<_> = draw.geometry.sources.iter().map(|&source| all[source as usize]).collect();
                filled(device, "centres of rotation", BufferUsages::VERTEX, &centres)
            });
        }
    }

    /// Sets the draw's bind group and vertex buffers.
    pub fn bind(&self, pass: &mut wgpu::RenderPass, draw: &Draw) {
        pass.set_bind_group(1, &draw.geometry.group, &[draw.uniform_offset]);
        pass.set_vertex_buffer(0, draw.geometry.vertices.slice(..));
        if let Some(centres) =
            self.part(draw).skinned().and_then(|skinned| self.centres.get(&(skinned, draw.geometry.chunk)))
        {
            pass.set_vertex_buffer(1, centres.slice(..));
        }
    }
}

fn draw_uniforms(model: &Model, primitives: &[Vec<BakedPrimitive>]) -> Vec<DrawUniform> {
    let (mut morphing_index, mut first_output) = (0, 0);
    let mut uniforms = Vec::new();
    for part in &model.parts {
        for chunk in &primitives[part.mesh][part.primitive].chunks {
            let [first_slot, instances, vertex_count] =
                [part.slots.start, part.instances(), chunk.sources.len()].map(|n| n as u32);
            uniforms.push(DrawUniform {
                first_slot,
                instances,
                morphing_index,
                vertex_count,
                first_output,
                padding: [0; 3],
            });
            morphing_index += u32::from(!chunk.morphs.targets.is_empty());
            first_output += instances * vertex_count;
        }
    }
    uniforms
}

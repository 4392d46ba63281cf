//! A model's geometry on the device, and the list of draws that shows it.

pub(super) mod highlight;
mod indices;
mod materials;
mod textures;
pub(super) mod vertex_values;

use std::{collections::HashMap, sync::Arc};

use wgpu::BufferUsages;

use self::{
    indices::{Faces, Renumbering},
    textures::PendingTextures,
};
use super::{
    bake::{Baked, BakedPrimitive, Chunk},
    device::buffers::{bind_group, check_fits, filled},
    passes::{
        layouts::Layouts,
        shader_variant::{GeometryTraits, MaterialTraits},
    },
};
use crate::{
    error::Result,
    model::{BlendOrder, Levels, Lod, Model, Part, SkinnedPrimitive},
    pose::JointsInUse,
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
    pub pending_textures: PendingTextures,
    /// By mesh and primitive: for each vertex of the model, the one that is drawn in its place.
    pub welded: Vec<Vec<Vec<u32>>>,
    /// Whether the draws have the model's levels of detail.
    pub has_levels: bool,
    /// By primitive and chunk, when first wanted.
    centres: HashMap<(SkinnedPrimitive, usize), wgpu::Buffer>,
}

/// One chunk of one part: a single instanced draw call for all copies.
pub(super) struct Draw {
    pub part: usize,
    pub geometry: Arc<Geometry>,
    pub shape: GeometryTraits,
    pub material_traits: MaterialTraits,
    /// Absent for an opaque or masked material.
    pub see_through: Option<BlendOrder>,
    pub first_output: u32,
    uniform_offset: u32,
    /// For each level of detail, if it has any.
    levels: Vec<Arc<Faces>>,
}

impl Draw {
    pub fn faces(&self, lod: Lod) -> &Arc<Faces> {
        self.levels.get(lod.index()).unwrap_or(&self.geometry.faces)
    }
}

pub(super) struct Geometry {
    /// Among the chunks of its primitive.
    chunk: usize,
    vertices: wgpu::Buffer,
    pub faces: Arc<Faces>,
    group: wgpu::BindGroup,
    pub sources: Vec<u32>,
    /// Those of the primitive that change it.
    pub targets: Vec<usize>,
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
            faces: Faces::upload(device, chunk.indices),
            group: bind_group(device, &layouts.draw, resources),
            sources: chunk.sources,
            targets: chunk.morphs.targets,
        }
    }
}

impl Scene {
    pub fn upload(device: &wgpu::Device, layouts: &Layouts, mut baked: Baked) -> Result<Self> {
        let mut pending_textures = PendingTextures::default();
        let materials = materials::upload(device, &layouts.material, &mut baked, &mut pending_textures);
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
                    let shape = GeometryTraits {
                        format,
                        delta_width,
                        topology: primitive.topology,
                        skinned: false,
                        instanced: false,
                    };
                    (shape, Arc::new(Geometry::upload(device, layouts, &buffer, index, chunk)))
                };
                primitives[part.mesh][part.primitive].chunks.drain(..).enumerate().map(upload).collect()
            });
            for (shape, geometry) in chunks {
                draws.push(Draw {
                    part: index,
                    geometry: geometry.clone(),
                    shape: GeometryTraits { skinned: part.skin.is_some(), instanced: part.instances() > 1, ..*shape },
                    material_traits: MaterialTraits::of(material, shape.format),
                    see_through: material.is_see_through().then_some(material.blend_order),
                    first_output: uniforms[draws.len()].first_output,
                    uniform_offset: (draws.len() * stride) as u32,
                    levels: Vec::new(),
                });
            }
        }
        let welded =
            primitives.into_iter().map(|mesh| mesh.into_iter().map(|primitive| primitive.welded).collect()).collect();
        let mut blended: Vec<usize> = (0..draws.len()).filter(|&index| draws[index].see_through.is_some()).collect();
        blended.sort_by_key(|&index| draws[index].see_through.map(|order| order.queue));
        Ok(Self {
            model,
            draws,
            blended,
            materials,
            pending_textures,
            welded,
            has_levels: false,
            centres: HashMap::new(),
        })
    }

    pub fn send_texels(&mut self, queue: &wgpu::Queue, bytes: usize) {
        self.pending_textures.send(queue, &self.model, bytes);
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

    /// A primitive that had to be cut into chunks stays exact, since a simpler triangle may span two of them.
    pub fn upload_levels(&mut self, device: &wgpu::Device, levels: &Levels) {
        let (model, mut uploaded) = (&self.model, HashMap::new());
        for draws in self.draws.chunk_by_mut(|a, b| a.part == b.part) {
            let [draw] = draws else { continue };
            let (part, Geometry { faces: own, sources, .. }) = (&model.parts[draw.part], &*draw.geometry);
            if levels.chain(part).is_empty() {
                continue;
            }
            let chain: &Vec<_> = uploaded.entry(part.chain_key()).or_insert_with(|| {
                let (primitive, welded) = (model.primitive(part), &self.welded[part.mesh][part.primitive]);
                let renumbering =
                    Renumbering::new(primitive, &model.materials[primitive.material], welded, sources, own);
                levels.chain(part).iter().map(|mesh| Faces::upload(device, renumbering.corners(mesh))).collect()
            });
            let faces = |lod| levels.place_in_chain(part, lod).map_or(own, |place| &chain[place]).clone();
            draw.levels = levels.all().map(faces).collect();
        }
        self.has_levels = true;
    }

    /// Those that move the vertices of a level, of `all` that move any.
    pub fn joints_in_use(&self, lod: Lod, all: &JointsInUse) -> JointsInUse {
        let mut in_use = JointsInUse::least_of(all, &self.model);
        for draw in &self.draws {
            let source = |&corner: &u32| draw.geometry.sources[corner as usize] as usize;
            in_use.include(&self.model, self.part(draw), draw.faces(lod).corners.iter().map(source));
        }
        in_use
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

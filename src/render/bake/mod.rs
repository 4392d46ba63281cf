//! Turns a model into the bytes that the GPU wants. It needs no device, so it can run on any thread.

mod chunk;
mod mipmaps;
mod morphs;
mod tangents;
mod vertices;

use std::{collections::BTreeSet, sync::Arc};

pub(super) use chunk::Chunk;
pub(super) use mipmaps::{MipChain, TextureKey};
pub(super) use morphs::SET;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
pub(super) use vertices::{Attribute, VertexFormat};

use crate::{
    error::{Result, Within},
    model::{Fault, Material, Model, Subject, TextureRole, Warning},
    wire,
};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Contents {
    /// Enough to read vertices back.
    Shape,
    Materials,
}

/// What baking needs to know of the device.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Destination {
    pub largest_buffer: u64,
    pub largest_binding: u64,
    pub largest_texture_side: u32,
    pub is_software: bool,
}

impl Destination {
    pub fn of(device: &wgpu::Device) -> Self {
        Self {
            is_software: device.adapter_info().device_type == wgpu::DeviceType::Cpu,
            ..Self::within(&device.limits())
        }
    }

    pub fn within(limits: &wgpu::Limits) -> Self {
        Self {
            largest_buffer: limits.max_buffer_size,
            largest_binding: limits.max_storage_buffer_binding_size,
            largest_texture_side: limits.max_texture_dimension_2d,
            is_software: false,
        }
    }
}

impl Default for Destination {
    /// What WebGPU promises of every device.
    fn default() -> Self {
        Self::within(&wgpu::Limits::default())
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Baked {
    #[serde(with = "wire::drawn_model")]
    pub model: Arc<Model>,
    /// What the device's limits made necessary.
    #[serde(with = "wire::warnings")]
    pub warnings: Vec<Warning>,
    /// By mesh and primitive, as in the model.
    pub(super) primitives: Vec<Vec<BakedPrimitive>>,
    pub(super) materials: Vec<Material>,
    pub(super) textures: Vec<MipChain>,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct BakedPrimitive {
    /// More than one where the data is more than a buffer or a binding holds.
    pub chunks: Vec<Chunk>,
    /// For each vertex of the model, the equal one that is drawn in its place. Empty if none were welded.
    pub welded: Vec<u32>,
}

impl Baked {
    pub fn new(model: Arc<Model>, destination: &Destination, contents: Contents) -> Result<Self> {
        let keep =
            |material: &Material| if contents == Contents::Materials { material.clone() } else { Material::default() };
        let materials: Vec<Material> = model.materials.iter().map(keep).collect();
        let keys =
            materials.iter().flat_map(|m| TextureRole::ALL.into_iter().filter_map(|role| TextureKey::of(m, role)));
        let keys: BTreeSet<TextureKey> = keys.collect();
        let side = destination.largest_texture_side;

        let room = chunk::Room::new(destination);
        let bake_mesh = |mesh: &crate::model::Mesh| {
            let baked = mesh
                .primitives
                .par_iter()
                .map(|primitive| chunk::bake(primitive, &materials[primitive.material], &room));
            baked.collect::<Result<Vec<_>>>().within(|| Subject::Mesh(mesh.name.clone()))
        };
        let (primitives, textures) = rayon::join(
            || model.meshes.par_iter().map(bake_mesh).collect::<Result<_>>(),
            || keys.par_iter().map(|&key| MipChain::new(key, &model.images[key.image], side)).collect(),
        );

        let too_large =
            |key: &&TextureKey| model.images[key.image].width().max(model.images[key.image].height()) > side;
        let count = keys.iter().filter(too_large).count();
        let shrunk =
            (count > 0).then_some(Warning { count, ..Warning::once(Fault::ShrunkTexture { side }, Subject::File) });
        Ok(Self { primitives: primitives?, model, warnings: shrunk.into_iter().collect(), materials, textures })
    }
}

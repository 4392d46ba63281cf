//! The interleaved vertex format. A primitive stores only the attributes that it needs.

use bytemuck::{bytes_of, cast_slice};
use glam::Vec4;
use serde::{Deserialize, Serialize};

use crate::{
    indices::SkinSlot,
    model::{Influence, Material, Primitive, Shading, TextureRole},
};

/// In the order of their locations in `shaders/deform.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::render) enum Attribute {
    Position,
    Normal,
    Tangent,
    FirstUv,
    SecondUv,
    Color,
    Joints,
    Weights,
    FurtherInfluences,
}

use Attribute::*;

impl Attribute {
    const ALL: [Self; 9] = [Position, Normal, Tangent, FirstUv, SecondUv, Color, Joints, Weights, FurtherInfluences];

    fn format(self) -> wgpu::VertexFormat {
        match self {
            Position | Normal => wgpu::VertexFormat::Float32x3,
            Tangent | Color | Weights => wgpu::VertexFormat::Float32x4,
            FirstUv | SecondUv => wgpu::VertexFormat::Float32x2,
            Joints => wgpu::VertexFormat::Uint16x4,
            FurtherInfluences => wgpu::VertexFormat::Uint32x2,
        }
    }
}

/// Which attributes are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(in crate::render) struct VertexFormat([bool; 9]);

impl VertexFormat {
    pub fn for_drawing(primitive: &Primitive, material: &Material) -> Self {
        let is_mapped =
            |set: usize| !primitive.uvs[set].is_empty() && material.textures.iter().flatten().any(|t| t.uv_set == set);
        Self(Attribute::ALL.map(|attribute| match attribute {
            Position => true,
            Normal => !primitive.normals.is_empty(),
            Tangent => {
                !primitive.triangles().is_empty()
                    && material.texture(TextureRole::Normal).is_some_and(|t| is_mapped(t.uv_set))
            }
            FirstUv => is_mapped(0),
            SecondUv => is_mapped(1),
            Color => !primitive.colors.is_empty() && material.shading != Shading::Toon,
            Joints | Weights => primitive.influences.most() > 0,
            FurtherInfluences => primitive.influences.most() > 4,
        }))
    }

    pub fn has(self, attribute: Attribute) -> bool {
        self.0[attribute as usize]
    }

    fn stored(self) -> impl Iterator<Item = Attribute> {
        Attribute::ALL.into_iter().filter(move |&attribute| self.has(attribute))
    }

    /// Never less than the widest attribute, since the absent ones are read from the start of the vertex.
    pub fn stride(self) -> u64 {
        self.stored().map(|attribute| attribute.format().size()).sum::<u64>().max(16)
    }

    pub fn attributes(self) -> Vec<wgpu::VertexAttribute> {
        let describe = |attribute: Attribute| {
            let before = self.stored().take_while(|&other| other != attribute).map(|other| other.format().size());
            let offset = if self.has(attribute) { before.sum() } else { 0 };
            wgpu::VertexAttribute { format: attribute.format(), offset, shader_location: attribute as u32 }
        };
        Attribute::ALL.map(describe).into()
    }

    /// Appends one vertex to `bytes`, and its influences beyond the fourth to `further`.
    pub(super) fn pack(self, primitive: &Primitive, vertex: Vertex, bytes: &mut Vec<u8>, further: &mut Vec<Influence>) {
        let (index, end) = (vertex.source as usize, bytes.len() + self.stride() as usize);
        let influence = |rank| {
            primitive.influences.of(index).get(rank).copied().unwrap_or(Influence { joint: SkinSlot(0), weight: 0.0 })
        };
        for attribute in self.stored() {
            match attribute {
                Position => bytes.extend(bytes_of(&primitive.positions[index])),
                Normal => bytes.extend(bytes_of(&primitive.normals[index])),
                Tangent => bytes.extend(bytes_of(primitive.tangents.get(index).unwrap_or(&Vec4::from(vertex.tangent)))),
                FirstUv => bytes.extend(bytes_of(&primitive.uvs[0][index])),
                SecondUv => bytes.extend(bytes_of(&primitive.uvs[1][index])),
                Color => bytes.extend(bytes_of(&primitive.colors[index])),
                Joints => bytes.extend(bytes_of(&[0, 1, 2, 3].map(|rank| influence(rank).joint.0 as u16))),
                Weights => bytes.extend(bytes_of(&[0, 1, 2, 3].map(|rank| influence(rank).weight))),
                FurtherInfluences => {
                    let rest = primitive.influences.of(index).get(4..).unwrap_or_default();
                    bytes.extend_from_slice(cast_slice(&[further.len() as u32, rest.len() as u32]));
                    further.extend(rest);
                }
            }
        }
        bytes.resize(end, 0);
    }
}

/// A vertex as it is drawn.
#[derive(Clone, Copy)]
pub(super) struct Vertex {
    /// Among the model's vertices.
    pub source: u32,
    /// Used where the model has none.
    pub tangent: [f32; 4],
}

impl Vertex {
    pub fn plain(source: u32) -> Self {
        Self { source, tangent: [1.0, 0.0, 0.0, 1.0] }
    }
}

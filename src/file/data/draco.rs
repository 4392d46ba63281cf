//! Primitives under `KHR_draco_mesh_compression`.

use std::collections::BTreeMap;

use draco_core::{DecodeLimits, DecoderBuffer, MeshDecoder};
use gltf::json;
use serde::Deserialize;
use serde_json::Value;

use super::accessor::Layout;
use crate::{
    error::{Result, invalid},
    file::{document::Document, json::extension},
};

pub(crate) const NAME: &str = "KHR_draco_mesh_compression";

pub(crate) fn is_used_by(primitive: &Value) -> bool {
    primitive["extensions"].get(NAME).is_some()
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Compressed {
    buffer_view: usize,
    attributes: BTreeMap<String, u32>,
}

pub(crate) struct DracoMesh {
    mesh: draco_core::Mesh,
    attribute_ids: BTreeMap<String, u32>,
}

impl DracoMesh {
    /// `claimed_vertices` has passed the limits, and bounds what the stream may unpack to.
    pub fn decode(
        document: &Document,
        primitive: &json::mesh::Primitive,
        raw: &Value,
        claimed_vertices: usize,
    ) -> Result<Option<Self>> {
        let compressed = extension(raw, NAME)?;
        let Some(Compressed { buffer_view, attributes }) = compressed else { return Ok(None) };
        let claimed_indices = primitive.indices.map(|indices| document.layout(indices.value())).transpose()?;
        // Writers sometimes give the counts from before compression, which can split vertices.
        let points = 2 * claimed_vertices as u64 + 64;
        let limits = DecodeLimits::default()
            .with_max_points(points)
            .with_max_faces(claimed_indices.map_or(points, |indices| indices.count as u64))
            .with_max_decoded_bytes(points * 16 * (primitive.attributes.len() as u64 + 4));
        let mut stream = DecoderBuffer::new(document.view(buffer_view)?.bytes).with_limits(limits);
        let mut mesh = draco_core::Mesh::new();
        let decoded = MeshDecoder::new().decode(&mut stream, &mut mesh);
        decoded.map_err(|error| invalid(format_args!("the Draco data is damaged: {error}")))?;
        Ok(Some(Self { mesh, attribute_ids: attributes }))
    }

    pub fn vertex_count(&self) -> usize {
        self.mesh.num_points()
    }

    pub fn indices(&self) -> Vec<u32> {
        self.mesh.faces().iter().flatten().map(|point| point.0).collect()
    }

    /// Absent for an attribute that is stored uncompressed.
    pub fn attribute(&self, name: &str, layout: Layout) -> Result<Option<Vec<f32>>> {
        let Some(&id) = self.attribute_ids.get(name) else { return Ok(None) };
        let attribute = self.mesh.attribute_by_unique_id(id);
        let attribute = attribute.filter(|attribute| usize::from(attribute.num_components()) == layout.width);
        let attribute =
            attribute.ok_or_else(|| invalid(format_args!("the Draco data has no attribute {id} of that type")))?;
        let mut numbers = attribute.read_f32s(self.vertex_count(), layout.width);
        if attribute.data_type() != draco_core::DataType::Float32 {
            numbers.iter_mut().for_each(|number| *number = layout.scaled((*number).into()) as f32);
        }
        Ok(Some(numbers))
    }
}

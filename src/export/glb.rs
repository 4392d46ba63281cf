//! Binary glTF: the posed mesh with its materials, and no skins, targets or clips.

use std::{
    collections::{BTreeSet, HashMap},
    io::Cursor,
};

use glam::{Affine2, Vec3, Vec4};
use serde_json::{Value, json};

use super::Surface;
use crate::{
    error::{ErrorKind::TooLarge, Result},
    glb::GlbBuilder,
    model::{Alpha, Filter, Material, Model, Sampler, Shading, Texture, TextureRole, Topology, UvTransform, Wrap},
};

const TRANSMISSION: &str = "KHR_materials_transmission";

pub(crate) fn to_glb(model: &Model, surfaces: &[Surface]) -> Result<Vec<u8>> {
    let mut writer = Writer {
        model,
        file: GlbBuilder::new(),
        materials: HashMap::new(),
        images: HashMap::new(),
        extensions: BTreeSet::new(),
    };
    let nodes: Vec<usize> = surfaces.iter().map(|surface| writer.node(surface)).collect::<Result<_>>()?;
    let Writer { mut file, extensions, .. } = writer;
    file.json["scene"] = file.push("scenes", json!({ "nodes": nodes })).into();
    if !extensions.is_empty() {
        file.json["extensionsUsed"] = json!(extensions);
    }
    file.finish().ok_or_else(|| TooLarge.because("the posed mesh is over the 4 GiB limit of a GLB"))
}

struct Writer<'a> {
    model: &'a Model,
    file: GlbBuilder,
    /// By the model's material and the number of UV sets that it may use.
    materials: HashMap<(usize, usize), usize>,
    images: HashMap<usize, usize>,
    extensions: BTreeSet<&'static str>,
}

impl Writer<'_> {
    fn node(&mut self, surface: &Surface) -> Result<usize> {
        let (file, source) = (&mut self.file, surface.primitive);
        let mut attributes = json!({ "POSITION": file.accessor(surface.positions.iter().map(Vec3::to_array)) });
        if !surface.normals.is_empty() {
            attributes["NORMAL"] = file.accessor(surface.normals.iter().map(Vec3::to_array)).into();
        }
        if !surface.colors.is_empty() && self.model.materials[source.material].shading != Shading::Toon {
            let colors = surface.colors.iter().map(|color| color.clamp(Vec4::ZERO, Vec4::ONE).to_array());
            attributes["COLOR_0"] = file.accessor(colors).into();
        }
        let uv_sets = surface.uvs.iter().take_while(|uvs| !uvs.is_empty()).count();
        for (set, uvs) in surface.uvs[..uv_sets].iter().enumerate() {
            attributes[format!("TEXCOORD_{set}")] = file.accessor(uvs.iter().map(|uv| uv.to_array())).into();
        }
        let mode = match source.topology {
            Topology::Points => 0,
            Topology::Lines => 1,
            Topology::Triangles => 4,
        };
        let indices = file.accessor(surface.indices.iter().map(|&index| [index]));
        let material = self.material(source.material, uv_sets)?;
        let primitive = json!({ "attributes": attributes, "indices": indices, "mode": mode, "material": material });
        let mesh = self.file.push("meshes", json!({ "name": surface.name, "primitives": [primitive] }));
        Ok(self.file.push("nodes", json!({ "name": surface.name, "mesh": mesh })))
    }

    fn material(&mut self, index: usize, uv_sets: usize) -> Result<usize> {
        if let Some(&known) = self.materials.get(&(index, uv_sets)) {
            return Ok(known);
        }
        let source = &self.model.materials[index];
        let mut material = self.factors(source);
        for role in TextureRole::ALL {
            let Some(texture) = source.texture(role).filter(|texture| texture.uv_set < uv_sets) else { continue };
            let mut reference = self.texture(texture)?;
            let place = match role {
                TextureRole::BaseColor => &mut material["pbrMetallicRoughness"]["baseColorTexture"],
                TextureRole::MetallicRoughness => &mut material["pbrMetallicRoughness"]["metallicRoughnessTexture"],
                TextureRole::Emissive => &mut material["emissiveTexture"],
                TextureRole::Transmission if !source.is_transmissive() => continue,
                TextureRole::Transmission => &mut material["extensions"][TRANSMISSION]["transmissionTexture"],
                TextureRole::Normal => {
                    reference["scale"] = source.normal_scale.into();
                    &mut material["normalTexture"]
                }
                TextureRole::Occlusion => {
                    reference["strength"] = source.occlusion_strength.into();
                    &mut material["occlusionTexture"]
                }
            };
            *place = reference;
        }
        let written = self.file.push("materials", material);
        self.materials.insert((index, uv_sets), written);
        Ok(written)
    }

    fn factors(&mut self, source: &Material) -> Value {
        let strength = source.emissive.max_element().max(1.0);
        let mut material = json!({
            "pbrMetallicRoughness": {
                "baseColorFactor": source.base_color.clamp(Vec4::ZERO, Vec4::ONE).to_array(),
                "metallicFactor": source.metallic,
                "roughnessFactor": source.roughness,
            },
            "emissiveFactor": (source.emissive.max(Vec3::ZERO) / strength).to_array(),
            "doubleSided": source.double_sided,
        });
        match source.alpha {
            Alpha::Opaque => {}
            Alpha::Mask { cutoff } => (material["alphaMode"], material["alphaCutoff"]) = ("MASK".into(), cutoff.into()),
            Alpha::Blend => material["alphaMode"] = "BLEND".into(),
        }
        if source.shading != Shading::Lit {
            self.extend(&mut material, "KHR_materials_unlit", json!({}));
        } else if strength > 1.0 {
            self.extend(&mut material, "KHR_materials_emissive_strength", json!({ "emissiveStrength": strength }));
        }
        if source.is_transmissive() {
            self.extend(&mut material, TRANSMISSION, json!({ "transmissionFactor": source.transmission }));
        }
        material
    }

    fn texture(&mut self, texture: &Texture) -> Result<Value> {
        if !self.images.contains_key(&texture.image) {
            let mut png = Cursor::new(Vec::new());
            let encoded = self.model.images[texture.image].write_to(&mut png, image::ImageFormat::Png);
            encoded.map_err(|error| TooLarge.because(format_args!("a texture cannot be written as PNG: {error}")))?;
            let view = self.file.view(png.get_ref());
            self.images.insert(
                texture.image,
                self.file.push("images", json!({ "bufferView": view, "mimeType": "image/png" })),
            );
        }
        let sampler = self.file.push("samplers", sampler(texture.sampler));
        let index = self.file.push("textures", json!({ "source": self.images[&texture.image], "sampler": sampler }));
        let mut reference = json!({ "index": index, "texCoord": texture.uv_set });
        let UvTransform { offset, rotation, scale } = texture.uv_transform;
        if texture.uv_transform.matrix() != Affine2::IDENTITY {
            let transform = json!({ "offset": offset.to_array(), "rotation": rotation, "scale": scale.to_array() });
            self.extend(&mut reference, "KHR_texture_transform", transform);
        }
        Ok(reference)
    }

    fn extend(&mut self, object: &mut Value, extension: &'static str, contents: Value) {
        object["extensions"][extension] = contents;
        self.extensions.insert(extension);
    }
}

/// The numbers are OpenGL's, as glTF has them.
fn sampler(sampler: Sampler) -> Value {
    let [wrap_s, wrap_t] = sampler.wrap.map(|wrap| match wrap {
        Wrap::Repeat => 10497,
        Wrap::Mirror => 33648,
        Wrap::Clamp => 33071,
    });
    let linear = |filter: Filter| u32::from(filter == Filter::Linear);
    let least_min_filter = if sampler.top_level_only { 9728 } else { 9984 + 2 * linear(sampler.between_mipmaps) };
    json!({ "wrapS": wrap_s, "wrapT": wrap_t, "magFilter": 9728 + linear(sampler.magnify), "minFilter": least_min_filter + linear(sampler.minify) })
}

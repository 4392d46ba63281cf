//! The materials that a scene uses. A texture that cannot be had is left out, with a warning.

use std::collections::{BTreeSet, HashMap};

use glam::{Vec2, Vec3, Vec4};
use gltf::json::{
    self,
    material::AlphaMode,
    texture::{MagFilter, MinFilter, WrappingMode},
    validation::Checked::{self, Valid},
};
use serde::{Deserialize, de::IgnoredAny};
use serde_json::{Map, Value};

use super::{
    buffers::Buffers,
    document::{Document, extension, extensions_of, item, name_or_index},
    images,
    scene::Scene,
    tally::Tally,
};
use crate::{
    Warning,
    error::{Result, Within, invalid},
    model::{Alpha, Fault, Filter, Image, Material, Mesh, Sampler, Subject, Texture, TextureRole, UvTransform, Wrap},
    progress::Progress,
};

pub(super) struct Materials {
    /// In the file's order, then the default. Those that the scene does not use are defaults too.
    pub materials: Vec<Material>,
    pub images: Vec<Image>,
    pub warnings: Vec<Warning>,
}

impl Materials {
    pub fn read(document: &Document, scene: &Scene, buffers: &Buffers, progress: &Progress) -> Self {
        let root = &document.root;
        let primitives = scene.meshes.keys().flat_map(|&mesh| &root.meshes[mesh].primitives);
        let used: BTreeSet<_> = primitives.filter_map(|primitive| Some(primitive.material?.value())).collect();
        let mut reader = Reader { root, wanted: Vec::new(), places: HashMap::new(), tally: Tally::default() };
        let mut materials = vec![Material::default(); root.materials.len() + 1];
        for (index, source) in root.materials.iter().enumerate().filter(|(index, _)| used.contains(index)) {
            let name = || format!("material \"{}\"", name_or_index(source.name.as_deref(), "Material", index));
            match reader.material(source).within(name) {
                Ok(material) => materials[index] = material,
                Err(error) => reader.tally.count(Fault::BadMaterial { reason: error.cause().to_owned() }),
            }
        }

        let mut warnings: Vec<_> = reader.tally.about(Subject::File).collect();
        let mut images = Vec::new();
        let keep = |image: Option<Image>| {
            images.push(image?);
            Some(images.len() - 1)
        };
        let kept: Vec<_> =
            images::read(root, buffers, &reader.wanted, progress, &mut warnings).into_iter().map(keep).collect();
        for slot in materials.iter_mut().flat_map(|material| &mut material.textures) {
            *slot = slot.and_then(|texture| Some(Texture { image: kept[texture.image]?, ..texture }));
        }
        Self { materials, images, warnings }
    }
}

/// Warns of the textures that a mesh has no UVs for.
pub(super) fn without_uvs(materials: &[Material], meshes: &[Mesh]) -> impl Iterator<Item = Warning> {
    meshes.iter().flat_map(|mesh| {
        let mut tally = Tally::default();
        for primitive in mesh.primitives.iter().filter(|primitive| !primitive.indices.is_empty()) {
            let textures = materials[primitive.material].textures.iter().flatten();
            tally.add(Fault::MissingUvSet, textures.filter(|texture| primitive.uvs[texture.uv_set].is_empty()).count());
        }
        tally.about(Subject::Mesh(mesh.name.clone()))
    })
}

struct Reader<'a> {
    root: &'a json::Root,
    /// The pictures to decode. Each is a list of the file's images, in which the first that works is taken.
    wanted: Vec<Vec<usize>>,
    places: HashMap<Vec<usize>, usize>,
    tally: Tally,
}

/// What the `gltf` crate's three kinds of texture reference have in common.
struct Reference<'a> {
    texture: usize,
    uv_set: u32,
    extensions: Option<&'a Map<String, Value>>,
}

macro_rules! reference {
    ($info:expr) => {
        ($info.as_ref()).map(|info| Reference {
            texture: info.index.value(),
            uv_set: info.tex_coord,
            extensions: extensions_of!(info),
        })
    };
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct SpecularGlossiness {
    diffuse_factor: Option<[f32; 4]>,
    diffuse_texture: Option<json::texture::Info>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct EmissiveStrength {
    emissive_strength: Option<f32>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase", default)]
struct TextureTransform {
    offset: [f32; 2],
    rotation: f32,
    scale: Option<[f32; 2]>,
    tex_coord: Option<u32>,
}

#[derive(Deserialize)]
struct ImageSource {
    source: Option<usize>,
}

impl Reader<'_> {
    fn material(&mut self, source: &json::Material) -> Result<Material> {
        let all = extensions_of!(source);
        let pbr = &source.pbr_metallic_roughness;
        let old: Option<SpecularGlossiness> = extension(all, "KHR_materials_pbrSpecularGlossiness")?;
        let strength: Option<EmissiveStrength> = extension(all, "KHR_materials_emissive_strength")?;
        let mut material = Material {
            base_color: Vec4::from(pbr.base_color_factor.0),
            metallic: pbr.metallic_factor.0.clamp(0.0, 1.0),
            roughness: pbr.roughness_factor.0.clamp(0.0, 1.0),
            emissive: Vec3::from(source.emissive_factor.0) * strength.and_then(|s| s.emissive_strength).unwrap_or(1.0),
            normal_scale: source.normal_texture.as_ref().map_or(1.0, |texture| texture.scale),
            occlusion_strength: source
                .occlusion_texture
                .as_ref()
                .map_or(1.0, |texture| texture.strength.0.clamp(0.0, 1.0)),
            alpha: match source.alpha_mode {
                Valid(AlphaMode::Mask) => {
                    Alpha::Mask { cutoff: source.alpha_cutoff.map_or(0.5, |c| c.0.clamp(0.0, 2.0)) }
                }
                Valid(AlphaMode::Blend) => Alpha::Blend,
                Valid(AlphaMode::Opaque) => Alpha::Opaque,
                Checked::Invalid => return Err(invalid("its alphaMode is not OPAQUE, MASK or BLEND")),
            },
            double_sided: source.double_sided,
            unlit: extension::<IgnoredAny>(all, "KHR_materials_unlit")?.is_some(),
            textures: [None; 5],
        };
        if let Some(old) = &old {
            let base_color = old.diffuse_factor.map_or(Vec4::ONE, Vec4::from);
            material = Material { base_color, metallic: 0.0, roughness: Material::default().roughness, ..material };
        }
        if !(material.base_color.is_finite() && material.emissive.is_finite() && material.normal_scale.is_finite()) {
            return Err(invalid("one of its factors is not finite"));
        }
        for role in TextureRole::ALL {
            let reference = match (role, &old) {
                (TextureRole::BaseColor, Some(old)) => reference!(old.diffuse_texture),
                (TextureRole::BaseColor, None) => reference!(pbr.base_color_texture),
                (TextureRole::MetallicRoughness, Some(_)) => None,
                (TextureRole::MetallicRoughness, None) => reference!(pbr.metallic_roughness_texture),
                (TextureRole::Normal, _) => reference!(source.normal_texture),
                (TextureRole::Occlusion, _) => reference!(source.occlusion_texture),
                (TextureRole::Emissive, _) => reference!(source.emissive_texture),
            };
            match reference.map_or(Ok(None), |reference| self.texture(&reference)) {
                Ok(texture) => material.textures[role as usize] = texture,
                Err(error) => self.tally.count(Fault::LostTexture { reason: error.cause().to_owned() }),
            }
        }
        Ok(material)
    }

    fn texture(&mut self, reference: &Reference) -> Result<Option<Texture>> {
        let source = item(&self.root.textures, "texture", reference.texture)?;
        let transform: TextureTransform = extension(reference.extensions, "KHR_texture_transform")?.unwrap_or_default();
        let uv_set = transform.tex_coord.unwrap_or(reference.uv_set) as usize;
        if uv_set > 1 {
            self.tally.count(Fault::MissingUvSet);
            return Ok(None);
        }
        let mut candidates = Vec::new();
        for name in ["EXT_texture_webp", "KHR_texture_basisu"] {
            candidates.extend(extension::<ImageSource>(extensions_of!(source), name)?.and_then(|e| e.source));
        }
        // The `gltf` crate stands this number in for a missing source.
        candidates.extend(Some(source.source.value()).filter(|&image| image != u32::MAX as usize));
        if candidates.is_empty() {
            return Err(invalid(format_args!("texture {} has no PNG, JPEG, WebP or KTX2 image", reference.texture)));
        }
        let scale = transform.scale.map_or(Vec2::ONE, Vec2::from);
        let uv_transform = UvTransform { offset: transform.offset.into(), rotation: transform.rotation, scale };
        if !uv_transform.matrix().is_finite() {
            return Err(invalid(format_args!("the UV transform of texture {} is not finite", reference.texture)));
        }
        let sampler = source.sampler.map(|index| item(&self.root.samplers, "sampler", index.value())).transpose()?;
        let image = *self.places.entry(candidates).or_insert_with_key(|candidates| {
            self.wanted.push(candidates.clone());
            self.wanted.len() - 1
        });
        Ok(Some(Texture { image, sampler: sampler.map(read_sampler).unwrap_or_default(), uv_set, uv_transform }))
    }
}

fn read_sampler(source: &json::texture::Sampler) -> Sampler {
    use MinFilter::{LinearMipmapNearest, Nearest, NearestMipmapLinear, NearestMipmapNearest};
    let wrap = |mode: Checked<WrappingMode>| match mode {
        Valid(WrappingMode::ClampToEdge) => Wrap::Clamp,
        Valid(WrappingMode::MirroredRepeat) => Wrap::Mirror,
        _ => Wrap::Repeat,
    };
    let filter = |nearest: bool| if nearest { Filter::Nearest } else { Filter::Linear };
    Sampler {
        wrap: [source.wrap_s, source.wrap_t].map(wrap),
        magnify: filter(source.mag_filter == Some(Valid(MagFilter::Nearest))),
        minify: filter(matches!(source.min_filter, Some(Valid(Nearest | NearestMipmapNearest | NearestMipmapLinear)))),
        between_mipmaps: filter(matches!(source.min_filter, Some(Valid(NearestMipmapNearest | LinearMipmapNearest)))),
        top_level_only: matches!(source.min_filter, Some(Valid(Nearest | MinFilter::Linear))),
    }
}

//! The materials that a scene uses. A texture that cannot be had is left out, with a warning.

pub(super) mod images;
mod textures;

use std::collections::BTreeSet;

use glam::{Vec3, Vec4};
use serde_json::Value;

use self::textures::Textures;
use super::{ImageUse, names::name_or_index, nodes::scene::Scene, tally::Tally, vrm};
use crate::{
    error::{Result, Within, invalid},
    file::{
        Document,
        json::{list, member},
    },
    model::{Alpha, Fault, Image, Material, Mesh, Shading, Subject, Texture, TextureRole, Warning},
    progress::Progress,
    text::printable,
};

pub(super) struct Materials {
    /// In the file's order, then the default. Those that the scene does not use are defaults too.
    pub materials: Vec<Material>,
    pub images: Vec<Image>,
    pub warnings: Vec<Warning>,
}

impl Materials {
    pub fn read(document: &Document, scene: &Scene, image_use: ImageUse, progress: &Progress) -> Self {
        let root = &document.root;
        let primitives = scene.meshes.keys().flat_map(|&mesh| &root.meshes[mesh].primitives);
        let used: BTreeSet<_> = primitives.filter_map(|primitive| Some(primitive.material?.value())).collect();
        let (mut textures, mut tally) = (Textures::new(document), Tally::default());
        let sources = list(&document.json, "materials");
        let mut materials = vec![Material::default(); sources.len() + 1];
        for (index, source) in sources.iter().enumerate().filter(|(index, _)| used.contains(index)) {
            let name = || format!("material \"{}\"", name_or_index(source["name"].as_str(), "Material", index));
            match read_material(source, &mut textures, &mut tally).within(name) {
                Ok(material) => materials[index] = material,
                Err(error) => tally.count(Fault::BadMaterial { reason: error.cause().to_owned() }),
            }
            vrm::apply_to_material(&document.json, index, &mut materials[index]);
        }

        let mut warnings: Vec<_> = tally.about(Subject::File).collect();
        let mut images = Vec::new();
        let keep = |image: Option<Image>| {
            images.push(image?);
            Some(images.len() - 1)
        };
        let decoded = images::read(document, &textures.wanted, image_use, progress, &mut warnings);
        let kept: Vec<_> = decoded.into_iter().map(keep).collect();
        for slot in materials.iter_mut().flat_map(|material| &mut material.textures) {
            *slot = slot.and_then(|texture| Some(Texture { image: (*kept.get(texture.image)?)?, ..texture }));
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

fn read_material(source: &Value, textures: &mut Textures, tally: &mut Tally) -> Result<Material> {
    let (pbr, extensions) = (&source["pbrMetallicRoughness"], &source["extensions"]);
    let old = extensions.get("KHR_materials_pbrSpecularGlossiness");
    let transmission = &extensions["KHR_materials_transmission"];
    let strength = factor(&extensions["KHR_materials_emissive_strength"], "emissiveStrength", 1.0)?;
    let mut material = Material {
        name: source["name"].as_str().map(printable),
        base_color: color(pbr, "baseColorFactor")?,
        metallic: factor(pbr, "metallicFactor", 1.0)?.clamp(0.0, 1.0),
        roughness: factor(pbr, "roughnessFactor", 1.0)?.clamp(0.0, 1.0),
        emissive: Vec3::from_array(member(source, "emissiveFactor")?) * strength,
        normal_scale: factor(&source["normalTexture"], "scale", 1.0)?,
        occlusion_strength: factor(&source["occlusionTexture"], "strength", 1.0)?.clamp(0.0, 1.0),
        alpha: alpha(source)?,
        double_sided: member(source, "doubleSided")?,
        shading: if extensions.get("KHR_materials_unlit").is_some() { Shading::Unlit } else { Shading::Lit },
        transmission: factor(transmission, "transmissionFactor", 0.0)?.clamp(0.0, 1.0),
        ..Material::default()
    };
    if let Some(old) = old {
        let base_color = color(old, "diffuseFactor")?;
        material = Material { base_color, metallic: 0.0, roughness: Material::default().roughness, ..material };
    }
    if !(material.base_color.is_finite() && material.emissive.is_finite() && material.normal_scale.is_finite()) {
        return Err(invalid("one of its factors is not finite"));
    }
    for role in TextureRole::ALL {
        let reference = match (role, old) {
            (TextureRole::BaseColor, Some(old)) => old.get("diffuseTexture"),
            (TextureRole::BaseColor, None) => pbr.get("baseColorTexture"),
            (TextureRole::MetallicRoughness, Some(_)) => None,
            (TextureRole::MetallicRoughness, None) => pbr.get("metallicRoughnessTexture"),
            (TextureRole::Normal, _) => source.get("normalTexture"),
            (TextureRole::Occlusion, _) => source.get("occlusionTexture"),
            (TextureRole::Transmission, _) => transmission.get("transmissionTexture"),
            (TextureRole::Emissive, _) => source.get("emissiveTexture"),
        };
        material.textures[role as usize] = reference.and_then(|reference| textures.read(reference, tally));
    }
    Ok(material)
}

fn alpha(source: &Value) -> Result<Alpha> {
    match member::<Option<String>>(source, "alphaMode")?.as_deref() {
        None | Some("OPAQUE") => Ok(Alpha::Opaque),
        Some("MASK") => Ok(Alpha::Mask { cutoff: factor(source, "alphaCutoff", 0.5)?.clamp(0.0, 2.0) }),
        Some("BLEND") => Ok(Alpha::Blend),
        Some(_) => Err(invalid("its alphaMode is not OPAQUE, MASK or BLEND")),
    }
}

fn factor(object: &Value, name: &str, default: f32) -> Result<f32> {
    Ok(member::<Option<f32>>(object, name)?.unwrap_or(default))
}

fn color(object: &Value, name: &str) -> Result<Vec4> {
    Ok(member::<Option<[f32; 4]>>(object, name)?.map_or(Vec4::ONE, Vec4::from))
}

//! Materials, as near as glTF's metal and roughness come to them.

use std::collections::HashMap;

use glam::{DVec2, DVec3};
use serde_json::{Value, json};
use ufbx::{Material, MaterialMap, Mesh, Texture, WrapMode};

use super::{
    corners::{finite_or_zero, uv_sets},
    declare_extension,
    leftovers::Leftovers,
    rotation,
    textures::{Cover, ImageId, Images, Recipe},
};
use crate::{convert::Origin, glb::GlbBuilder};

/// glTF's codes for how a texture wraps.
const REPEAT: u32 = 10497;
const CLAMP: u32 = 33071;

const PLAIN_GREY: f64 = 0.6;

/// For a material that has no shine of its own, as Lambert's has not.
const MATT: f64 = 1.0;

/// A material with more alpha is opaque.
const OPAQUE_ALPHA: f64 = 0.999;

pub(super) struct Materials<'a> {
    images: Images<'a>,
    /// By list and text: the number of each item that has been written.
    numbers: HashMap<(&'static str, String), usize>,
}

/// A map of the material whose image has been found.
#[derive(Clone, Copy)]
struct Found<'a> {
    texture: &'a Texture,
    image: ImageId,
}

/// One material on one mesh, whose UV sets it has to name by number.
struct Draft<'a, 'origin> {
    materials: &'a mut Materials<'origin>,
    source: &'a Material,
    uv_sets: Vec<&'a str>,
    glb: &'a mut GlbBuilder,
    leftovers: &'a mut Leftovers,
    /// The IDs of the textures that have had their turn.
    used: Vec<u32>,
    json: Value,
}

impl<'origin> Materials<'origin> {
    pub fn new(origin: Origin<'origin>) -> Self {
        Self { images: Images::new(origin), numbers: HashMap::new() }
    }

    /// Returns its number.
    pub fn write(&mut self, source: &Material, mesh: &Mesh, glb: &mut GlbBuilder, leftovers: &mut Leftovers) -> usize {
        // The programs that write FBX draw both sides of a face.
        let json = json!({ "name": *source.element.name, "doubleSided": true, "pbrMetallicRoughness": {} });
        let uv_sets = uv_sets(mesh).map(|set| &*set.name).collect();
        let mut draft = Draft { materials: self, source, uv_sets, glb, leftovers, used: Vec::new(), json };
        draft.color();
        draft.roughness_and_metal();
        draft.emission();
        draft.plain_map("normalTexture", &source.pbr.normal_map);
        draft.plain_map("occlusionTexture", &source.pbr.ambient_occlusion);
        for other in source.textures.iter().filter(|other| !draft.used.contains(&other.texture.element.element_id)) {
            let name = format!("{}.{}", source.element.name, other.material_prop);
            let what = match draft.uv_sets.is_empty() {
                true => "textures on a mesh with no UVs are left out",
                false => "textures that have no place in a glTF material are left out",
            };
            draft.leftovers.add(what, &name);
        }
        let json = draft.json;
        self.once(glb, "materials", json)
    }

    fn once(&mut self, glb: &mut GlbBuilder, list: &'static str, item: Value) -> usize {
        *self.numbers.entry((list, item.to_string())).or_insert_with(|| glb.push(list, item))
    }
}

impl<'a> Draft<'a, '_> {
    /// A texture takes the place of the colour, and is not tinted by it.
    fn color(&mut self) {
        let pbr = &self.source.pbr;
        let color = self.find(&pbr.base_color);
        let opacity_maps = [&pbr.opacity, &self.source.fbx.transparency_color, &self.source.fbx.transparency_factor];
        let opacity = opacity_maps.into_iter().fold(None, |found, map| found.or(self.find(map)));
        let recipe = match opacity {
            Some(opacity) => {
                Some(Recipe::WithOpacity { color: color.map(|found| found.image), opacity: opacity.image })
            }
            None => color.map(|found| Recipe::Plain(found.image)),
        };
        let texture = color.or(opacity).zip(recipe).and_then(|(found, recipe)| self.texture(found, recipe));
        let rgb = match (color, &texture) {
            (Some(_), Some(_)) => DVec3::ONE,
            // The colour under a texture is never seen, and is often black.
            _ if pbr.base_color.texture.is_some() => DVec3::splat(PLAIN_GREY),
            _ => rgb_or(&pbr.base_color, PLAIN_GREY) * number_or(&pbr.base_factor, 1.0),
        };
        let alpha = if opacity_maps.iter().any(|map| map.texture.is_some()) { 1.0 } else { plain_opacity(self.source) };
        self.json["pbrMetallicRoughness"]["baseColorFactor"] = json!(rgb.extend(alpha).to_array().map(share));
        match texture.as_ref().map_or(Cover::Opaque, |(_, cover)| *cover) {
            Cover::Opaque if alpha > OPAQUE_ALPHA => {}
            Cover::CutOut => self.json["alphaMode"] = "MASK".into(),
            Cover::Opaque | Cover::SeeThrough => self.json["alphaMode"] = "BLEND".into(),
        }
        if let Some((texture, _)) = texture {
            self.json["pbrMetallicRoughness"]["baseColorTexture"] = texture;
        }
    }

    fn roughness_and_metal(&mut self) {
        let pbr = &self.source.pbr;
        let is_gloss = pbr.roughness.texture.is_none();
        // Phong's shininess map is on no scale that a roughness could be had from.
        let is_physical = self.source.features.pbr.enabled || self.source.shader_type == ufbx::ShaderType::BlenderPhong;
        let roughness =
            is_physical.then(|| self.find(if is_gloss { &pbr.glossiness } else { &pbr.roughness })).flatten();
        let metal = self.find(&pbr.metalness);
        let image = |found: Option<Found>| found.map(|found| found.image);
        let recipe = Recipe::RoughAndMetal { roughness: image(roughness), is_gloss, metal: image(metal) };
        let texture = roughness.or(metal).and_then(|found| self.texture(found, recipe));
        let factor = |found: Option<Found>, map: &MaterialMap, otherwise: f64| {
            share(if found.is_some() && texture.is_some() { 1.0 } else { number_or(map, otherwise) })
        };
        let written = &mut self.json["pbrMetallicRoughness"];
        written["roughnessFactor"] = factor(roughness, &pbr.roughness, MATT).into();
        written["metallicFactor"] = factor(metal, &pbr.metalness, 0.0).into();
        if let Some((texture, _)) = texture {
            written["metallicRoughnessTexture"] = texture;
        }
    }

    fn emission(&mut self) {
        let pbr = &self.source.pbr;
        let has_texture = self.plain_map("emissiveTexture", &pbr.emission_color);
        let color = match &pbr.emission_color.texture {
            Some(_) => DVec3::splat(if has_texture { 1.0 } else { 0.0 }),
            None => rgb_or(&pbr.emission_color, 0.0),
        };
        let emission = (color * number_or(&pbr.emission_factor, 1.0)).to_array().map(share);
        if emission != [0.0; 3] {
            self.json["emissiveFactor"] = json!(emission);
        }
    }

    /// Returns whether there is one.
    fn plain_map(&mut self, member: &str, map: &'a MaterialMap) -> bool {
        let texture = self.find(map).and_then(|found| self.texture(found, Recipe::Plain(found.image)));
        texture.map(|(texture, _)| self.json[member] = texture).is_some()
    }

    fn find(&mut self, map: &'a MaterialMap) -> Option<Found<'a>> {
        let whole = map.texture.as_deref().filter(|_| !self.uv_sets.is_empty())?;
        let texture = whole.file_textures.first()?;
        self.used.push(whole.element.element_id);
        if whole.file_textures.len() > 1 {
            self.leftovers.add("of a layered texture, only the first image is kept", &whole.element.name);
        }
        Some(Found { texture, image: self.materials.images.find(texture, self.leftovers)? })
    }

    /// What a material says to use it, and what its alpha is like.
    fn texture(&mut self, Found { texture, .. }: Found, recipe: Recipe) -> Option<(Value, Cover)> {
        let written = self.materials.images.write(recipe, self.glb, self.leftovers)?;
        let [wrap_s, wrap_t] =
            [texture.wrap_u, texture.wrap_v].map(|mode| if mode == WrapMode::Clamp { CLAMP } else { REPEAT });
        let sampler = self.materials.once(self.glb, "samplers", json!({ "wrapS": wrap_s, "wrapT": wrap_t }));
        let index = self.materials.once(self.glb, "textures", json!({ "source": written.image, "sampler": sampler }));
        let mut info = json!({ "index": index });
        if let Some(set @ 1..) = self.uv_sets.iter().position(|&name| texture.uv_set == name) {
            info["texCoord"] = set.into();
        }
        if texture.has_uv_transform {
            info["extensions"] = json!({ "KHR_texture_transform": uv_transform(&texture.uv_transform) });
            declare_extension(self.glb, "KHR_texture_transform");
        }
        Some((info, written.cover))
    }
}

/// Exporters disagree on what the transparency factor and colour mean, so all that they agree on is taken first.
fn plain_opacity(material: &Material) -> f64 {
    if material.pbr.opacity.has_value {
        return material.pbr.opacity.value_vec4.x;
    }
    if let Some(opacity) = ufbx::find_prop(&material.element.props, "Opacity") {
        return opacity.value_vec4.x;
    }
    let fbx = &material.fbx;
    let transparency =
        number_or(&fbx.transparency_factor, 0.0) * rgb_or(&fbx.transparency_color, 0.0).element_sum() / 3.0;
    // Some write the opacity there, and nobody means a character to be invisible.
    if transparency < 1.0 { 1.0 - transparency } else { 1.0 }
}

/// The same placing of the image, with V counted from its top.
fn uv_transform(own: &ufbx::Transform) -> Value {
    let (scale, angle) = (DVec2::new(own.scale.x, own.scale.y), rotation(own.rotation).to_scaled_axis().z);
    let top_left = DVec2::new(own.translation.x, own.translation.y) + DVec2::from_angle(angle).rotate(DVec2::Y * scale);
    json!({
        "offset": ([top_left.x, 1.0 - top_left.y].map(finite_or_zero)),
        "rotation": finite_or_zero(angle),
        "scale": scale.to_array().map(finite_or_zero),
    })
}

fn share(number: f64) -> f32 {
    finite_or_zero(number).clamp(0.0, 1.0)
}

fn number_or(map: &MaterialMap, otherwise: f64) -> f64 {
    if map.has_value { map.value_vec4.x } else { otherwise }
}

fn rgb_or(map: &MaterialMap, grey: f64) -> DVec3 {
    if map.has_value { DVec3::new(map.value_vec4.x, map.value_vec4.y, map.value_vec4.z) } else { DVec3::splat(grey) }
}

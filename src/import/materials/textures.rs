//! A material's references to textures, with their samplers and UV transforms.

use std::collections::HashMap;

use glam::Vec2;
use gltf::json::{
    self,
    texture::{MagFilter, MinFilter, WrappingMode},
    validation::Checked::{self, Valid},
};
use serde::Deserialize;
use serde_json::Value;

use crate::{
    error::{Result, invalid},
    file::{
        Document,
        json::{extension, item, list, member, typed},
    },
    import::tally::Tally,
    model::{Fault, Filter, Sampler, Texture, UvTransform, Wrap},
};

pub(super) struct Textures<'a> {
    document: &'a Document<'a>,
    /// The pictures to decode. Each is a list of the file's images, in which the first that works is taken.
    pub wanted: Vec<Vec<usize>>,
    places: HashMap<Vec<usize>, usize>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Reference {
    index: usize,
    #[serde(default)]
    tex_coord: usize,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase", default)]
struct TextureTransform {
    offset: [f32; 2],
    rotation: f32,
    scale: Option<[f32; 2]>,
    tex_coord: Option<usize>,
}

impl<'a> Textures<'a> {
    pub fn new(document: &'a Document) -> Self {
        Self { document, wanted: Vec::new(), places: HashMap::new() }
    }

    /// Its `image` is a place in [`wanted`](Self::wanted).
    pub fn read(&mut self, reference: &Value, tally: &mut Tally) -> Option<Texture> {
        match self.texture(reference) {
            Ok(Some(texture)) => return Some(texture),
            Ok(None) => tally.count(Fault::MissingUvSet),
            Err(error) => tally.count(Fault::LostTexture { reason: error.cause().to_owned() }),
        }
        None
    }

    /// Absent on a UV set beyond the second.
    fn texture(&mut self, reference: &Value) -> Result<Option<Texture>> {
        let Reference { index, tex_coord } = typed(reference)?;
        let source = item(list(&self.document.json, "textures"), "texture", index)?;
        let transform: TextureTransform = extension(reference, "KHR_texture_transform")?.unwrap_or_default();
        let uv_set = transform.tex_coord.unwrap_or(tex_coord);
        if uv_set > 1 {
            return Ok(None);
        }
        let mut candidates = Vec::new();
        for holder in [&source["extensions"]["EXT_texture_webp"], &source["extensions"]["KHR_texture_basisu"], source] {
            candidates.extend(member::<Option<usize>>(holder, "source")?);
        }
        if candidates.is_empty() {
            return Err(invalid(format_args!("texture {index} has no PNG, JPEG, WebP or KTX2 image")));
        }
        let scale = transform.scale.map_or(Vec2::ONE, Vec2::from);
        let uv_transform = UvTransform { offset: transform.offset.into(), rotation: transform.rotation, scale };
        if !uv_transform.matrix().is_finite() {
            return Err(invalid(format_args!("the UV transform of texture {index} is not finite")));
        }
        let sampler = match member(source, "sampler")? {
            Some(sampler) => read_sampler(item(&self.document.root.samplers, "sampler", sampler)?),
            None => Sampler::default(),
        };
        let image = *self.places.entry(candidates).or_insert_with_key(|candidates| {
            self.wanted.push(candidates.clone());
            self.wanted.len() - 1
        });
        Ok(Some(Texture { image, sampler, uv_set, uv_transform }))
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

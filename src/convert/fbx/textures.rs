//! Images for the GLB. PNG and JPEG go in as they are. Others, and maps that glTF wants in one image, become PNG.

use std::{collections::HashMap, io::Cursor};

use image::{
    ImageFormat, RgbaImage,
    codecs::png::{CompressionType, FilterType, PngEncoder},
    imageops,
};
use serde_json::json;
use ufbx::Texture;

use super::{
    leftovers::Leftovers,
    texture_files::{TextureFiles, file_name},
};
use crate::{
    convert::Origin,
    error::{ErrorKind::Unsupported, Result},
    file::{
        data::image::{Reader, decode_with, limited, undecodable},
        json::encoding,
        limits::{self, Budget},
    },
    glb::GlbBuilder,
};

/// One of the file's images, by its place among ufbx's texture files.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ImageId(u32);

/// What an image of the GLB is made of.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Recipe {
    Plain(ImageId),
    WithOpacity { color: Option<ImageId>, opacity: ImageId },
    RoughAndMetal { roughness: Option<ImageId>, is_gloss: bool, metal: Option<ImageId> },
}

/// What an image's alpha is like.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cover {
    Opaque,
    CutOut,
    SeeThrough,
}

#[derive(Clone, Copy)]
pub(super) struct Written {
    pub image: usize,
    pub cover: Cover,
}

struct Encoded {
    name: String,
    bytes: Vec<u8>,
    format: ImageFormat,
    pixels: u64,
}

pub(super) struct Images<'a> {
    files: TextureFiles<'a>,
    found: HashMap<ImageId, Option<Encoded>>,
    written: HashMap<Recipe, Option<Written>>,
    bytes: Budget,
    pixels: Budget,
}

impl<'a> Images<'a> {
    pub fn new(origin: Origin<'a>) -> Self {
        let (bytes, pixels) = (limits::ALL_IMAGE_BYTES.budget(), limits::ALL_IMAGE_PIXELS.budget());
        Self { files: TextureFiles::new(origin), found: HashMap::new(), written: HashMap::new(), bytes, pixels }
    }

    /// Absent if it is lost, which is then warned of.
    pub fn find(&mut self, texture: &Texture, leftovers: &mut Leftovers) -> Option<ImageId> {
        let id = texture.has_file.then_some(ImageId(texture.file_index))?;
        if !self.found.contains_key(&id) {
            let file = texture.element.scene.texture_files.get(id.0 as usize)?;
            // They are in the encoding of the machine that wrote them.
            let paths =
                [&file.raw_relative_filename, &file.raw_absolute_filename].map(|path| encoding::decode(path).content);
            let name = file_name(if paths[0].is_empty() { &paths[1] } else { &paths[0] });
            let bytes = match file.content.is_empty() {
                true => self.files.read(name, &paths[0], &paths[1]),
                false => Ok(file.content.to_vec()),
            };
            let encoded = bytes.and_then(|bytes| self.measured(bytes, name));
            let encoded = encoded.inspect_err(|error| leftovers.lose_texture(name, error));
            self.found.insert(id, encoded.ok());
        }
        self.found[&id].as_ref().map(|_| id)
    }

    fn measured(&mut self, bytes: Vec<u8>, name: &str) -> Result<Encoded> {
        self.bytes.spend(bytes.len() as u64)?;
        // TGA starts with no mark to know it by.
        let format = image::guess_format(&bytes).ok().filter(ImageFormat::reading_enabled).unwrap_or(ImageFormat::Tga);
        let (width, height) = reader(&bytes, format).into_dimensions().map_err(|error| match format {
            ImageFormat::Tga => Unsupported.because("it is no PNG, JPEG, TGA, BMP, TIFF or WebP that can be read"),
            _ => undecodable(error),
        })?;
        let pixels = u64::from(width) * u64::from(height);
        limits::IMAGE_PIXELS.check(pixels)?;
        Ok(Encoded { name: name.to_owned(), bytes, format, pixels })
    }

    /// Absent if a part cannot be decoded.
    pub fn write(&mut self, recipe: Recipe, glb: &mut GlbBuilder, leftovers: &mut Leftovers) -> Option<Written> {
        if !self.written.contains_key(&recipe) {
            let written = self.make(recipe, glb, leftovers);
            self.written.insert(recipe, written);
        }
        self.written[&recipe]
    }

    fn make(&mut self, recipe: Recipe, glb: &mut GlbBuilder, leftovers: &mut Leftovers) -> Option<Written> {
        match recipe {
            Recipe::Plain(id) => {
                let encoded = self.found[&id].as_ref()?;
                let image = match encoded.format {
                    ImageFormat::Png | ImageFormat::Jpeg => add(glb, &encoded.name, &encoded.bytes, encoded.format),
                    _ => {
                        let decoded = self.decode(id, leftovers)?;
                        add_png(glb, self.name(id), &decoded)?
                    }
                };
                Some(Written { image, cover: Cover::Opaque })
            }
            Recipe::WithOpacity { color, opacity } if color == Some(opacity) => {
                let cover = cover_of(&self.decode(opacity, leftovers)?);
                Some(Written { cover, ..self.write(Recipe::Plain(opacity), glb, leftovers)? })
            }
            Recipe::WithOpacity { color, opacity } => {
                let joined =
                    with_opacity(color.and_then(|id| self.decode(id, leftovers)), self.decode(opacity, leftovers))?;
                let image = add_png(glb, self.name(color.unwrap_or(opacity)), &joined)?;
                Some(Written { image, cover: cover_of(&joined) })
            }
            Recipe::RoughAndMetal { roughness, is_gloss, metal } => {
                let [rough_image, metal_image] = [roughness, metal].map(|id| self.decode(id?, leftovers));
                let image = add_png(
                    glb,
                    self.name(roughness.or(metal)?),
                    &rough_and_metal(rough_image, is_gloss, metal_image)?,
                )?;
                Some(Written { image, cover: Cover::Opaque })
            }
        }
    }

    fn name(&self, id: ImageId) -> &str {
        self.found[&id].as_ref().map_or("", |encoded| &encoded.name)
    }

    fn decode(&mut self, id: ImageId, leftovers: &mut Leftovers) -> Option<RgbaImage> {
        let Encoded { name, bytes, format, pixels } = self.found[&id].as_ref()?;
        let decoded = self.pixels.spend(*pixels).and_then(|()| decode_with(reader(bytes, *format), bytes));
        decoded.inspect_err(|error| leftovers.lose_texture(name, error)).ok()
    }
}

fn reader(bytes: &[u8], format: ImageFormat) -> Reader<'_> {
    limited(image::ImageReader::with_format(Cursor::new(bytes), format))
}

fn add(glb: &mut GlbBuilder, name: &str, bytes: &[u8], format: ImageFormat) -> usize {
    let (view, stem) = (glb.view(bytes), name.rsplit_once('.').map_or(name, |(stem, _)| stem));
    glb.push("images", json!({ "name": stem, "bufferView": view, "mimeType": format.to_mime_type() }))
}

fn add_png(glb: &mut GlbBuilder, name: &str, image: &RgbaImage) -> Option<usize> {
    let mut png = Vec::new();
    image
        .write_with_encoder(PngEncoder::new_with_quality(&mut png, CompressionType::Fast, FilterType::Adaptive))
        .ok()?;
    Some(add(glb, name, &png, ImageFormat::Png))
}

/// Both at the size of the one with more pixels. One that is absent is white.
fn of_one_size(images: [Option<RgbaImage>; 2]) -> Option<[RgbaImage; 2]> {
    let (width, height) = images.iter().flatten().max_by_key(|image| image.len())?.dimensions();
    Some(images.map(|image| match image {
        Some(image) if image.dimensions() == (width, height) => image,
        Some(image) => imageops::resize(&image, width, height, imageops::FilterType::Nearest),
        None => RgbaImage::from_pixel(width, height, [255; 4].into()),
    }))
}

/// The opacity is its image's alpha or, if that is opaque all over, its brightness.
fn with_opacity(color: Option<RgbaImage>, opacity: Option<RgbaImage>) -> Option<RgbaImage> {
    let [mut color, opacity] = of_one_size([color, opacity])?;
    let channel = if cover_of(&opacity) == Cover::Opaque { 1 } else { 3 };
    color.pixels_mut().zip(opacity.pixels()).for_each(|(color, opacity)| color[3] = opacity[channel]);
    Some(color)
}

/// glTF has roughness in green, and metal in blue.
fn rough_and_metal(roughness: Option<RgbaImage>, is_gloss: bool, metal: Option<RgbaImage>) -> Option<RgbaImage> {
    let is_inverted = is_gloss && roughness.is_some();
    let [mut packed, metal] = of_one_size([roughness, metal])?;
    for (pixel, metal) in packed.pixels_mut().zip(metal.pixels()) {
        *pixel = [255, if is_inverted { 255 - pixel[1] } else { pixel[1] }, metal[2], 255].into();
    }
    Some(packed)
}

/// Blending sorts badly, so it is kept for an image that is mostly in between, such as glass.
fn cover_of(image: &RgbaImage) -> Cover {
    let count =
        |alphas: std::ops::RangeInclusive<u8>| image.pixels().filter(|pixel| alphas.contains(&pixel[3])).count();
    match (count(0..=250), count(16..=230), count(231..=255)) {
        (0, _, _) => Cover::Opaque,
        (_, in_between, solid) if in_between > solid => Cover::SeeThrough,
        _ => Cover::CutOut,
    }
}

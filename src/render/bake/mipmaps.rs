//! Mipmaps, averaged in linear light.

use std::sync::LazyLock;

use glam::Vec4;
use serde::{Deserialize, Serialize};

use crate::{
    math::{linear_from_srgb, srgb_from_linear},
    model::{Image, Material, TextureRole},
    wire,
};

/// An image is one texture as colour, and another as data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(in crate::render) struct TextureKey {
    pub image: usize,
    pub srgb: bool,
}

impl TextureKey {
    pub fn of(material: &Material, role: TextureRole) -> Option<Self> {
        Some(Self { image: material.texture(role)?.image, srgb: role.is_srgb() })
    }
}

#[derive(Serialize, Deserialize)]
pub(in crate::render) struct MipChain {
    pub key: TextureKey,
    /// Whether the model's own image is the first level. If it is too large for the device, the chain starts lower.
    pub starts_with_image: bool,
    #[serde(with = "wire::images")]
    pub smaller: Vec<Image>,
}

impl MipChain {
    pub(super) fn new(key: TextureKey, image: &Image, largest_side: u32) -> Self {
        let side = |level: &Image| level.width().max(level.height());
        let next = |level: &Image| (side(level) > 1).then(|| halved(level, key.srgb));
        let smaller = std::iter::successors(next(image), next).filter(|level| side(level) <= largest_side).collect();
        Self { key, starts_with_image: side(image) <= largest_side, smaller }
    }
}

const LINEAR_STEPS: usize = 8192;

static DECODED: LazyLock<[f32; 256]> =
    LazyLock::new(|| std::array::from_fn(|byte| linear_from_srgb(byte as f32 / 255.0)));

static ENCODED: LazyLock<Vec<u8>> = LazyLock::new(|| {
    (0..=LINEAR_STEPS).map(|step| (255.0 * srgb_from_linear(step as f32 / LINEAR_STEPS as f32)).round() as u8).collect()
});

fn halved(image: &Image, srgb: bool) -> Image {
    let (decoded, encoded) = (&*DECODED, &*ENCODED);
    let decode = |byte: u8| if srgb { decoded[usize::from(byte)] } else { f32::from(byte) };
    let encode =
        |value: f32| if srgb { encoded[(value * LINEAR_STEPS as f32 + 0.5) as usize] } else { (value + 0.5) as u8 };
    let (width, height) = image.dimensions();
    let texel = |x: u32, y: u32| {
        let [r, g, b, a] = image.get_pixel(x.min(width - 1), y.min(height - 1)).0;
        Vec4::new(decode(r), decode(g), decode(b), a.into())
    };
    Image::from_fn((width / 2).max(1), (height / 2).max(1), |x, y| {
        let (x, y) = (2 * x, 2 * y);
        let mean = (texel(x, y) + texel(x + 1, y) + texel(x, y + 1) + texel(x + 1, y + 1)) / 4.0;
        [encode(mean.x), encode(mean.y), encode(mean.z), (mean.w + 0.5) as u8].into()
    })
}

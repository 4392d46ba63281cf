//! glTF's metallic-roughness material. Colours are linear.

use glam::{Affine2, Vec2, Vec3, Vec4};
use serde::{Deserialize, Serialize};

pub(crate) type Image = image::RgbaImage;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Material {
    pub name: Option<String>,
    pub base_color: Vec4,
    pub metallic: f32,
    pub roughness: f32,
    pub emissive: Vec3,
    pub normal_scale: f32,
    pub occlusion_strength: f32,
    pub alpha: Alpha,
    pub double_sided: bool,
    pub shading: Shading,
    /// The share of the light behind that passes through.
    pub transmission: f32,
    pub blend_order: BlendOrder,
    /// In the order of [`TextureRole::ALL`].
    pub textures: [Option<Texture>; 6],
}

impl Material {
    pub fn is_transmissive(&self) -> bool {
        self.transmission > 0.0 && self.shading == Shading::Lit
    }

    pub fn is_see_through(&self) -> bool {
        self.alpha == Alpha::Blend || self.is_transmissive()
    }

    pub fn texture(&self, role: TextureRole) -> Option<&Texture> {
        self.textures[role as usize].as_ref()
    }
}

impl Default for Material {
    /// Matte grey, which shows shape better than the rough white metal that is glTF's default.
    fn default() -> Self {
        Self {
            name: None,
            base_color: Vec4::new(0.6, 0.6, 0.6, 1.0),
            metallic: 0.0,
            roughness: 0.6,
            emissive: Vec3::ZERO,
            normal_scale: 1.0,
            occlusion_strength: 1.0,
            alpha: Alpha::Opaque,
            double_sided: false,
            shading: Shading::Lit,
            transmission: 0.0,
            blend_order: BlendOrder::USUAL,
            textures: [None; 6],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Shading {
    Lit,
    Unlit,
    /// VRM's MToon, drawn flat: unlit but for its emission, and with no vertex colours.
    Toon,
}

/// How a see-through surface is drawn among others.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct BlendOrder {
    /// A higher one is drawn later, however far away it is.
    pub queue: i32,
    /// Whether its opaque parts hide what is behind them, even of a higher queue.
    pub writes_depth: bool,
}

impl BlendOrder {
    pub const USUAL: Self = Self { queue: 0, writes_depth: true };
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Alpha {
    Opaque,
    Mask { cutoff: f32 },
    Blend,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TextureRole {
    BaseColor,
    MetallicRoughness,
    Normal,
    Occlusion,
    Emissive,
    Transmission,
}

impl TextureRole {
    pub const ALL: [Self; 6] =
        [Self::BaseColor, Self::MetallicRoughness, Self::Normal, Self::Occlusion, Self::Emissive, Self::Transmission];

    pub fn is_srgb(self) -> bool {
        matches!(self, Self::BaseColor | Self::Emissive)
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Texture {
    pub image: usize,
    pub sampler: Sampler,
    /// 0 or 1.
    pub uv_set: usize,
    pub uv_transform: UvTransform,
}

/// As `KHR_texture_transform` gives it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct UvTransform {
    pub offset: Vec2,
    pub rotation: f32,
    pub scale: Vec2,
}

impl UvTransform {
    /// V points down the image, so the extension's anticlockwise turn is a negative angle.
    pub fn matrix(self) -> Affine2 {
        Affine2::from_scale_angle_translation(self.scale, -self.rotation, self.offset)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Sampler {
    pub wrap: [Wrap; 2],
    pub magnify: Filter,
    pub minify: Filter,
    pub between_mipmaps: Filter,
    pub top_level_only: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Wrap {
    #[default]
    Repeat,
    Mirror,
    Clamp,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Filter {
    Nearest,
    #[default]
    Linear,
}

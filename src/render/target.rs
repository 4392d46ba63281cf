//! What a renderer draws into, and from where.

use glam::Mat4;
use wgpu::{CompareFunction, TextureFormat};

/// The attachments of the render passes that a [`Renderer`](super::Renderer) draws into.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Target {
    /// Floating-point formats receive linear colour, and all others sRGB. Alpha is premultiplied.
    pub color: TextureFormat,
    /// The format of the depth attachment.
    pub depth: TextureFormat,
    /// `LessEqual` at first. Make it `GreaterEqual` for reversed depth.
    pub depth_compare: CompareFunction,
    /// Samples a pixel: one at first.
    pub samples: u32,
}

impl Target {
    /// A target with these formats and no multisampling, whose depth is cleared to one.
    pub const fn new(color: TextureFormat, depth: TextureFormat) -> Self {
        Self { color, depth, depth_compare: CompareFunction::LessEqual, samples: 1 }
    }

    pub(crate) fn needs_srgb_encoding(&self) -> bool {
        use TextureFormat::{Rg11b10Ufloat, Rgba16Float, Rgba32Float};
        !self.color.is_srgb() && !matches!(self.color, Rgba16Float | Rgba32Float | Rg11b10Ufloat)
    }

    pub(super) fn color_state(&self, blended: bool) -> wgpu::ColorTargetState {
        wgpu::ColorTargetState {
            blend: blended.then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING),
            ..self.color.into()
        }
    }

    pub(super) fn depth_state(&self, write: bool) -> wgpu::DepthStencilState {
        wgpu::DepthStencilState {
            format: self.depth,
            depth_write_enabled: Some(write),
            depth_compare: Some(self.depth_compare),
            stencil: Default::default(),
            bias: Default::default(),
        }
    }

    /// Lifts see-through triangles a hair towards the eye, so that one in the plane of an opaque face shows on it.
    pub(super) fn decal_bias(&self) -> wgpu::DepthBiasState {
        let is_reversed = matches!(self.depth_compare, CompareFunction::Greater | CompareFunction::GreaterEqual);
        let towards_eye: i8 = if is_reversed { 1 } else { -1 };
        wgpu::DepthBiasState {
            constant: 4 * i32::from(towards_eye),
            slope_scale: 0.1 * f32::from(towards_eye),
            clamp: 0.0,
        }
    }
}

/// Where the picture is taken from. The lights follow it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    pub(crate) view_from_world: Mat4,
    pub(crate) clip_from_view: Mat4,
}

impl Camera {
    /// View space is right-handed and looks along −Z. Clip space is wgpu's, with depth from 0 to 1.
    pub const fn new(view_from_world: Mat4, clip_from_view: Mat4) -> Self {
        Self { view_from_world, clip_from_view }
    }

    pub(crate) fn clip_from_world(&self) -> Mat4 {
        self.clip_from_view * self.view_from_world
    }
}

//! The attachments that a view is drawn with, and pictures that can be read back.

use std::{
    future::poll_fn,
    pin::pin,
    task::{Context, Poll},
};

use wgpu::TextureFormat;

use super::{
    gpu::Gpu,
    textures::{attachment, download},
    timer::PassTimer,
};
use crate::{
    error::{ErrorKind::TooLarge, Result},
    math::{linear_from_srgb, srgb_from_linear},
    model::Image,
    render::target::Target,
};

/// Depth, and colour with several samples where the target asks for them.
pub(crate) struct Canvas {
    pub size: [u32; 2],
    pub timer: Option<PassTimer>,
    multisampled: Option<wgpu::TextureView>,
    depth: wgpu::TextureView,
}

impl Canvas {
    pub fn target(color: TextureFormat, samples: u32) -> Target {
        Target { samples, ..Target::new(color, TextureFormat::Depth32Float) }
    }

    pub fn new(gpu: &Gpu, size: [u32; 2], target: Target) -> Self {
        let multisampled = (target.samples > 1).then(|| attachment(&gpu.device, size, target.color, target.samples));
        Self { size, timer: None, multisampled, depth: attachment(&gpu.device, size, target.depth, target.samples) }
    }

    /// Draws into `output` and submits. With no `background`, what the last call drew stays, unless that
    /// `is_last`. Samples and depth that nothing will read are not stored, which a tiled GPU feels.
    pub fn draw(
        &self,
        gpu: &Gpu,
        output: &wgpu::TextureView,
        background: Option<wgpu::Color>,
        is_last: bool,
        draw: impl FnOnce(&mut wgpu::RenderPass),
    ) {
        let color = wgpu::RenderPassColorAttachment {
            view: self.multisampled.as_ref().unwrap_or(output),
            depth_slice: None,
            resolve_target: self.multisampled.as_ref().map(|_| output),
            ops: wgpu::Operations {
                load: background.map_or(wgpu::LoadOp::Load, wgpu::LoadOp::Clear),
                store: if is_last && self.multisampled.is_some() {
                    wgpu::StoreOp::Discard
                } else {
                    wgpu::StoreOp::Store
                },
            },
        };
        let depth_ops = Some(wgpu::Operations { load: wgpu::LoadOp::Clear(1.0), store: wgpu::StoreOp::Discard });
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        draw(&mut encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(color)],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &self.depth,
                depth_ops,
                stencil_ops: None,
            }),
            timestamp_writes: self.timer.as_ref().map(PassTimer::writes),
            ..Default::default()
        }));
        gpu.queue.submit([encoder.finish()]);
    }
}

/// A texture off screen.
pub(crate) struct Picture {
    pub view: wgpu::TextureView,
}

impl Picture {
    pub const FORMAT: TextureFormat = TextureFormat::Rgba8UnormSrgb;

    /// With four samples and their depth, this many pixels take two gigabytes.
    const MOST_PIXELS: u64 = 8192 * 8192;

    /// What a window may have, the best first. Where a format does not encode sRGB itself, the shaders do.
    pub const FORMATS: [TextureFormat; 5] = [
        TextureFormat::Bgra8UnormSrgb,
        TextureFormat::Rgba8UnormSrgb,
        TextureFormat::Bgra8Unorm,
        TextureFormat::Rgba8Unorm,
        TextureFormat::Rgb10a2Unorm,
    ];

    /// `format` is one of [`FORMATS`](Self::FORMATS).
    pub fn new(gpu: &Gpu, [width, height]: [u32; 2], format: TextureFormat) -> Result<Self> {
        let side = gpu.device.limits().max_texture_dimension_2d;
        if width.max(height) > side || u64::from(width) * u64::from(height) > Self::MOST_PIXELS {
            let most = Self::MOST_PIXELS;
            return Err(TooLarge.because(format_args!(
                "a picture of {width}x{height} is over the limit of {side} pixels a side and {most} in all"
            )));
        }
        gpu.guard(|| Ok(Self { view: attachment(&gpu.device, [width, height], format, 1) }))
    }

    /// With straight alpha, as image files have it.
    pub fn read(&self, gpu: &Gpu) -> Result<Image> {
        pollster::block_on(self.read_in_time(gpu))
    }

    /// As [`read`](Self::read), for a thread that must not block.
    pub async fn read_in_time(&self, gpu: &Gpu) -> Result<Image> {
        let texture = self.view.texture();
        let mut downloading = pin!(download(&gpu.device, &gpu.queue, texture));
        let guarded = |context: &mut Context| {
            gpu.guard(|| Ok(downloading.as_mut().poll(context))).unwrap_or_else(|error| Poll::Ready(Err(error)))
        };
        let mut texels: Vec<[u8; 4]> = poll_fn(guarded).await?;
        match texture.format().remove_srgb_suffix() {
            TextureFormat::Bgra8Unorm => texels.iter_mut().for_each(|texel| texel.swap(0, 2)),
            TextureFormat::Rgb10a2Unorm => texels.iter_mut().for_each(|texel| *texel = from_ten_bits(*texel)),
            _ => {}
        }
        for [color @ .., alpha] in texels.iter_mut().filter(|texel| matches!(texel[3], 1..=254)) {
            let straight =
                |byte: u8| srgb_from_linear(linear_from_srgb(f32::from(byte) / 255.0) * 255.0 / f32::from(*alpha));
            *color = color.map(|byte| (255.0 * straight(byte)).round() as u8);
        }
        Ok(Image::from_raw(texture.width(), texture.height(), texels.into_flattened()).expect("a texel for each pixel"))
    }
}

fn from_ten_bits(texel: [u8; 4]) -> [u8; 4] {
    let bits = u32::from_le_bytes(texel);
    [(bits >> 2) as u8, (bits >> 12) as u8, (bits >> 22) as u8, (bits >> 30) as u8 * 85]
}

//! A graphics device, and the window's surface on it. When the device breaks down, all of this is made anew.

use std::sync::Arc;

use anyhow::{Context, Result};
use wgpu::{CurrentSurfaceTexture, TextureFormat};
use winit::window::Window;

use crate::{
    app::stage::Painter,
    render::{Gpu, Picture},
};

pub(super) struct Surface {
    instance: wgpu::Instance,
    window: Arc<Window>,
    /// Absent from when it is lost until the next frame.
    surface: Option<wgpu::Surface<'static>>,
    /// Absent until the surface is configured, and again when it is outdated.
    size: Option<[u32; 2]>,
    stored_format: TextureFormat,
    /// What is drawn into.
    pub format: TextureFormat,
    /// A canvas stores no sRGB format, and samples that are resolved into an sRGB view of it come out dark. So its
    /// frames are drawn here, and copied.
    stand_in: Option<Picture>,
    pub painter: Painter,
}

impl Surface {
    pub async fn new(instance: wgpu::Instance, window: Arc<Window>, egui: egui::Context) -> Result<Self> {
        let surface = instance.create_surface(window.clone()).map_err(|_| Gpu::no_adapter())?;
        let gpu = Gpu::new(&instance, Some(&surface)).await?;
        let offered = surface.get_capabilities(&gpu.adapter).formats;
        // The first format that a canvas offers costs the browser no copy.
        let is_canvas = gpu.adapter.get_info().backend == wgpu::Backend::BrowserWebGpu;
        let stored_format = match is_canvas {
            true => offered.first().copied(),
            false => Picture::FORMATS.into_iter().find(|format| offered.contains(format)),
        };
        let stored_format =
            stored_format.context("the display offers no surface of 8 or 10 bits. `sinew render` draws without one")?;
        let format = if is_canvas { stored_format.add_srgb_suffix() } else { stored_format };
        let woken = egui.clone();
        gpu.on_breakdown(move || woken.request_repaint());
        let painter = Painter::new(gpu, format, Painter::SAMPLES).never_waiting(move || egui.request_repaint())?;
        Ok(Self {
            instance,
            window,
            surface: Some(surface),
            size: None,
            stored_format,
            format,
            stand_in: None,
            painter,
        })
    }

    /// Where to draw that frame.
    pub fn view_of(&self, frame: &wgpu::SurfaceTexture) -> wgpu::TextureView {
        match &self.stand_in {
            Some(picture) => picture.view.clone(),
            None => frame.texture.create_view(&Default::default()),
        }
    }

    /// Absent if there is none to be had just now. A lost or outdated surface is made good on the next call.
    pub fn next_texture(&mut self, size: [u32; 2]) -> Result<Option<wgpu::SurfaceTexture>> {
        let surface = match self.surface.take() {
            Some(surface) => surface,
            None => {
                self.instance.create_surface(self.window.clone()).context("the window's surface was lost for good")?
            }
        };
        let gpu = &self.painter.gpu;
        let mut config = None;
        if self.size.replace(size) != Some(size) {
            let defaults = surface.get_default_config(&gpu.adapter, size[0], size[1]);
            let defaults = defaults.context("the graphics device can no longer draw to this window")?;
            let mut usage = defaults.usage;
            if self.format != self.stored_format {
                self.stand_in = Some(Picture::new(gpu, size, self.format)?);
                usage |= wgpu::TextureUsages::COPY_DST;
            }
            config = Some(wgpu::SurfaceConfiguration {
                usage,
                format: self.stored_format,
                present_mode: wgpu::PresentMode::AutoVsync,
                ..defaults
            });
        }
        // Any complaint of the device is about a surface that is outdated, or a breakdown that is dealt with anyway.
        let configured = gpu.guard(|| Ok(config.map(|config| surface.configure(&gpu.device, &config))));
        let acquired = configured
            .and_then(|_| gpu.guard(|| Ok(surface.get_current_texture())))
            .unwrap_or(CurrentSurfaceTexture::Outdated);
        self.surface = Some(surface).filter(|_| !matches!(acquired, CurrentSurfaceTexture::Lost));
        if !matches!(
            acquired,
            CurrentSurfaceTexture::Success(_) | CurrentSurfaceTexture::Timeout | CurrentSurfaceTexture::Occluded
        ) {
            self.size = None;
        }
        Ok(match acquired {
            CurrentSurfaceTexture::Success(frame) | CurrentSurfaceTexture::Suboptimal(frame) => Some(frame),
            _ => None,
        })
    }

    pub fn present(&self, frame: wgpu::SurfaceTexture) -> crate::error::Result<()> {
        let gpu = &self.painter.gpu;
        if let Some(picture) = &self.stand_in {
            let (drawn, shown) = (picture.view.texture(), &frame.texture);
            let mut encoder = gpu.device.create_command_encoder(&Default::default());
            encoder.copy_texture_to_texture(drawn.as_image_copy(), shown.as_image_copy(), drawn.size());
            gpu.queue.submit([encoder.finish()]);
        }
        self.window.pre_present_notify();
        gpu.give_back(|| gpu.queue.present(frame))
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        _ = self.painter.gpu.give_back(|| self.surface = None);
    }
}

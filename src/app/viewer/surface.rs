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
    pub format: TextureFormat,
    pub painter: Painter,
}

impl Surface {
    pub fn new(instance: wgpu::Instance, window: Arc<Window>, egui: &egui::Context) -> Result<Self> {
        let surface = instance.create_surface(window.clone()).map_err(|_| Gpu::no_adapter())?;
        let gpu = Gpu::new(&instance, Some(&surface))?;
        let offered = surface.get_capabilities(&gpu.adapter).formats;
        let format = Picture::FORMATS.into_iter().find(|format| offered.contains(format));
        let format =
            format.context("the display offers no surface of 8 or 10 bits. `sinew render` draws without one")?;
        let egui = egui.clone();
        let painter = Painter::new(gpu, format, Painter::SAMPLES).never_waiting(move || egui.request_repaint())?;
        Ok(Self { instance, window, surface: Some(surface), size: None, format, painter })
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
            config = Some(wgpu::SurfaceConfiguration {
                format: self.format,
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
        self.window.pre_present_notify();
        self.painter.gpu.give_back(|| self.painter.gpu.queue.present(frame))
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        _ = self.painter.gpu.give_back(|| self.surface = None);
    }
}

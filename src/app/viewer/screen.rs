//! The window's surface, and one frame on it.

use std::{path::PathBuf, sync::Arc, time::Duration};

use anyhow::{Context, Result};
use wgpu::{CurrentSurfaceTexture, TextureFormat};
use winit::{event::WindowEvent, event_loop::OwnedDisplayHandle, window::Window};

use super::Viewer;
use crate::{
    app::{
        output,
        stage::{Backdrop, Painter},
    },
    render::{Gpu, Picture},
};

pub(super) struct Screen {
    instance: wgpu::Instance,
    /// Absent from when it is lost until the next frame.
    surface: Option<wgpu::Surface<'static>>,
    /// Absent until the surface is configured, and again when it is outdated.
    size: Option<[u32; 2]>,
    format: TextureFormat,
    painter: Painter,
    input: egui_winit::State,
    title: String,
    is_occluded: bool,
    pub window: Arc<Window>,
}

impl Screen {
    pub fn new(window: Arc<Window>, display: OwnedDisplayHandle, egui: &egui::Context) -> Result<Self> {
        let instance =
            wgpu::Instance::new(wgpu::InstanceDescriptor::new_with_display_handle_from_env(Box::new(display)));
        let surface = instance.create_surface(window.clone()).map_err(|_| Gpu::no_adapter())?;
        let gpu = Gpu::new(&instance, Some(&surface))?;
        let offered = surface.get_capabilities(&gpu.adapter).formats;
        let format = [TextureFormat::Bgra8UnormSrgb, TextureFormat::Rgba8UnormSrgb]
            .into_iter()
            .find(|format| offered.contains(format));
        let format = format.context("the display offers no sRGB surface. `sinew render` draws without one")?;
        let (scale, side) = (window.scale_factor() as f32, gpu.device.limits().max_texture_dimension_2d as usize);
        let input =
            egui_winit::State::new(egui.clone(), egui::ViewportId::ROOT, &window, Some(scale), None, Some(side));
        let painter = Painter::new(gpu, format, Painter::SAMPLES);
        Ok(Self {
            instance,
            surface: Some(surface),
            size: None,
            format,
            painter,
            input,
            title: String::new(),
            is_occluded: false,
            window,
        })
    }

    pub fn take_in(&mut self, event: &WindowEvent) {
        if let WindowEvent::Occluded(is_occluded) = *event {
            self.is_occluded = is_occluded;
        }
        if self.input.on_window_event(&self.window, event).repaint {
            self.window.request_redraw();
        }
    }

    pub fn draw(&mut self, viewer: &mut Viewer) -> Result<()> {
        let limits = self.painter.gpu.device.limits();
        viewer.receive(&limits, |baked| self.painter.show(baked))?;
        let egui = viewer.egui.clone();
        let size = <[u32; 2]>::from(self.window.inner_size()).map(|side| side.min(limits.max_texture_dimension_2d));
        if size.contains(&0) || self.is_occluded || self.window.is_minimized() == Some(true) {
            // Coming back into view is an event, and that brings the next frame.
            return Ok(());
        }

        let mut interface = egui.run_ui(self.input.take_egui_input(&self.window), |ui| viewer.ui(ui));
        self.input.handle_platform_output(&self.window, interface.platform_output);
        self.painter.update_textures(&mut interface.textures_delta);
        let scale = interface.pixels_per_point;
        let shapes = egui.tessellate(interface.shapes, scale);
        let paint = |painter: &mut Painter, output: &wgpu::TextureView| {
            let (stage, views) = viewer.state.as_ref().map(|state| (&state.stage, state.views.as_slice())).unzip();
            let painted = painter.paint_stage(output, stage, views.unwrap_or_default(), scale, Backdrop::Studio);
            painter.paint_interface(output, &shapes, scale);
            Ok(painted.and(painter.gpu.check())?)
        };

        let mut outcome = Ok(None);
        if let Some(frame) = self.next_texture(size)? {
            outcome = paint(&mut self.painter, &frame.texture.create_view(&Default::default())).map(|()| None);
            self.window.pre_present_notify();
            self.painter.gpu.queue.present(frame);
        } else {
            egui.request_repaint_after(Duration::from_millis(50));
        }
        if std::mem::take(&mut viewer.wants_screenshot) {
            outcome = self.screenshot(size, paint).map(Some);
        }
        match outcome {
            Ok(Some(path)) => {
                viewer.notices.mention(&egui, format!("Saved {}", std::path::absolute(&path).unwrap_or(path).display()))
            }
            Ok(None) => {}
            Err(error) => viewer.notices.error(&egui, format!("{error:#}")),
        }
        if self.title != viewer.title() {
            self.title = viewer.title();
            self.window.set_title(&self.title);
        }
        Ok(())
    }

    /// Saves what `paint` draws in the current folder, under a name that is not taken.
    fn screenshot(
        &mut self,
        size: [u32; 2],
        paint: impl Fn(&mut Painter, &wgpu::TextureView) -> Result<()>,
    ) -> Result<PathBuf> {
        let picture = Picture::new(&self.painter.gpu, size, self.format)?;
        paint(&mut self.painter, &picture.view)?;
        let mut names = (1..).map(|number| PathBuf::from(format!("sinew-{number:03}.png")));
        let path = names.find(|path| !path.exists()).unwrap_or_default();
        output::write_png(&path, &[], &picture.read(&self.painter.gpu)?)?;
        Ok(path)
    }

    /// Absent if there is none to be had just now. A lost or outdated surface is made good on the next call.
    fn next_texture(&mut self, size: [u32; 2]) -> Result<Option<wgpu::SurfaceTexture>> {
        let surface = match self.surface.take() {
            Some(surface) => surface,
            None => {
                self.instance.create_surface(self.window.clone()).context("the window's surface was lost for good")?
            }
        };
        if self.size.replace(size) != Some(size) {
            let defaults = surface.get_default_config(&self.painter.gpu.adapter, size[0], size[1]);
            let defaults = defaults.context("the graphics device can no longer draw to this window")?;
            let config = wgpu::SurfaceConfiguration {
                format: self.format,
                present_mode: wgpu::PresentMode::AutoVsync,
                ..defaults
            };
            surface.configure(&self.painter.gpu.device, &config);
        }
        let acquired = surface.get_current_texture();
        self.surface = Some(surface).filter(|_| !matches!(acquired, CurrentSurfaceTexture::Lost));
        if !matches!(
            acquired,
            CurrentSurfaceTexture::Success(_) | CurrentSurfaceTexture::Timeout | CurrentSurfaceTexture::Occluded
        ) {
            self.size = None;
            // The device's complaint about the same thing needs no notice.
            _ = self.painter.gpu.check();
        }
        Ok(match acquired {
            CurrentSurfaceTexture::Success(frame) | CurrentSurfaceTexture::Suboptimal(frame) => Some(frame),
            _ => None,
        })
    }
}

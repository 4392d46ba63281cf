//! One frame in the window, and a new device when the old one breaks down.

use std::{
    path::PathBuf,
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::Result;
use winit::{event::WindowEvent, event_loop::OwnedDisplayHandle, window::Window};

use super::{Viewer, dialog, surface::Surface};
use crate::{
    app::{output, stage::Painter, terminal},
    error::Error,
    render::{Baked, Breakdown, Destination, Detail, Picture, Readiness},
};

/// Between tries for a new device. A driver takes a second or two to reset.
const RENEWAL_PAUSE: Duration = Duration::from_millis(500);

pub(super) struct Screen {
    /// Absent before the first frame, and after a breakdown.
    surface: Option<Surface>,
    /// Present from a breakdown until a whole frame has been shown again.
    outage: Option<Outage>,
    has_shown_a_frame: bool,
    display: OwnedDisplayHandle,
    input: egui_winit::State,
    title: String,
    is_occluded: bool,
    pub window: Arc<Window>,
}

struct Outage {
    cause: Breakdown,
    next_try: Instant,
}

impl Screen {
    pub fn new(window: Arc<Window>, display: OwnedDisplayHandle, egui: &egui::Context) -> Self {
        let scale = Some(window.scale_factor() as f32);
        let input = egui_winit::State::new(egui.clone(), egui::ViewportId::ROOT, &window, scale, None, None);
        Self {
            surface: None,
            outage: None,
            has_shown_a_frame: false,
            display,
            input,
            title: String::new(),
            is_occluded: false,
            window,
        }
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
        if self.outage.as_ref().is_none_or(|outage| outage.next_try <= Instant::now()) {
            self.try_to_draw(viewer)?;
        }
        let title = match &self.outage {
            None => viewer.title(),
            Some(outage) => {
                let cause = if outage.cause == Breakdown::Lost { "was lost" } else { "is out of memory" };
                format!("The graphics device {cause}; waiting for it · {}", viewer.title())
            }
        };
        if self.title != title {
            self.window.set_title(&title);
            self.title = title;
        }
        Ok(())
    }

    /// When to draw again, if there is no device. egui asks for no frames while it gets none.
    pub fn next_try(&self) -> Option<Instant> {
        self.outage.as_ref().map(|outage| outage.next_try)
    }

    fn try_to_draw(&mut self, viewer: &mut Viewer) -> Result<()> {
        let mut surface = match self.surface.take().map_or_else(|| self.new_surface(viewer), Ok) {
            Ok(surface) => surface,
            Err(error) => {
                // While a driver resets, there may be no adapter at all.
                let named = error.downcast_ref::<Error>().and_then(Breakdown::behind);
                return self.break_down(named.or(self.outage.as_ref().map(|outage| outage.cause)).ok_or(error)?);
            }
        };
        let drawn = self.frame(&mut surface, viewer);
        if let Some(cause) = surface.painter.gpu.breakdown() {
            return self.break_down(cause);
        }
        self.surface = Some(surface);
        if self.outage.take().is_some() {
            viewer.notices.mention(&viewer.egui, "The graphics device is back".to_owned());
        }
        drawn
    }

    /// A device that had no room for even the first frame is not worth waiting for.
    fn break_down(&mut self, cause: Breakdown) -> Result<()> {
        if cause == Breakdown::OutOfMemory && !self.has_shown_a_frame {
            return Err(cause.error().into());
        }
        if self.outage.replace(Outage { cause, next_try: Instant::now() + RENEWAL_PAUSE }).is_none() {
            terminal::report("warning", "the graphics device has failed; waiting for a new one");
        }
        Ok(())
    }

    /// With all that the last one held: the model, and egui's letters.
    fn new_surface(&mut self, viewer: &Viewer) -> Result<Surface> {
        let descriptor = wgpu::InstanceDescriptor::new_with_display_handle_from_env(Box::new(self.display.clone()));
        let mut surface = Surface::new(wgpu::Instance::new(descriptor), self.window.clone(), &viewer.egui)?;
        let destination = Destination::of(&surface.painter.gpu.device);
        self.input.set_max_texture_side(destination.limits.max_texture_dimension_2d as usize);
        if viewer.egui.cumulative_pass_nr() > 0 {
            let atlas = viewer.egui.fonts(|fonts| fonts.image());
            let mut letters = egui::TexturesDelta::default();
            letters
                .push(egui::TextureId::default(), egui::epaint::ImageDelta::full(atlas, egui::TextureOptions::LINEAR));
            surface.painter.update_textures(&mut letters)?;
        }
        if let Some(state) = &viewer.state {
            surface.painter.show(Baked::new(state.stage.model.clone(), &destination, Detail::Materials)?)?;
        }
        Ok(surface)
    }

    fn frame(&mut self, surface: &mut Surface, viewer: &mut Viewer) -> Result<()> {
        let destination = Destination::of(&surface.painter.gpu.device);
        viewer.receive(&destination, |baked| match surface.painter.show(baked) {
            // That is not the model's doing, and the next device gets it.
            Err(_) if surface.painter.gpu.breakdown() == Some(Breakdown::Lost) => Ok(()),
            shown => shown,
        })?;
        let egui = viewer.egui.clone();
        let size = <[u32; 2]>::from(self.window.inner_size())
            .map(|side| side.min(destination.limits.max_texture_dimension_2d));
        if size.contains(&0) || self.is_occluded || self.window.is_minimized() == Some(true) {
            // Coming back into view is an event, and that brings the next frame.
            return Ok(());
        }

        let mut interface = egui.run_ui(self.input.take_egui_input(&self.window), |ui| viewer.ui(ui));
        self.input.handle_platform_output(&self.window, interface.platform_output);
        if let Some(purpose) = viewer.wants_dialog.take() {
            let suggested = viewer.suggested_path(purpose);
            viewer.dialog.get_or_insert_with(|| dialog::open(&egui, &self.window, purpose, &suggested));
        }
        surface.painter.update_textures(&mut interface.textures_delta)?;
        let scale = interface.pixels_per_point;
        let shapes = egui.tessellate(interface.shapes, scale);
        let paint = |painter: &mut Painter, output: &wgpu::TextureView| {
            let (stage, views) = viewer.state.as_ref().map(|state| (&state.stage, state.views.as_slice())).unzip();
            let painted = painter.paint_stage(output, stage, views.unwrap_or_default(), scale);
            Ok(painter.paint_interface(output, &shapes, scale).and(painted)?)
        };

        let Some(frame) = surface.next_texture(size)? else {
            egui.request_repaint_after(Duration::from_millis(50));
            return Ok(());
        };
        let painted = paint(&mut surface.painter, &frame.texture.create_view(&Default::default()));
        let presented = surface.present(frame);
        let wants_screenshot = viewer.wants_screenshot && !matches!(painted, Ok(Readiness::Waiting));
        let saved = wants_screenshot.then(|| screenshot(surface, size, paint)).transpose();
        if surface.painter.gpu.breakdown().is_some() {
            return Ok(());
        }
        self.has_shown_a_frame |= viewer.state.is_some() || viewer.has_failed;
        viewer.wants_screenshot &= !wants_screenshot;
        viewer.set_waiting_for_shaders(matches!(painted, Ok(Readiness::Waiting)));
        match painted.and(presented.map_err(Into::into)).and(saved) {
            Ok(Some(path)) => {
                viewer.notices.mention(&egui, format!("Saved {}", std::path::absolute(&path).unwrap_or(path).display()))
            }
            Ok(None) => {}
            Err(error) => viewer.notices.error(&egui, format!("{error:#}")),
        }
        Ok(())
    }
}

/// Saves what `paint` draws in the current folder, under a name that is not taken.
fn screenshot(
    surface: &mut Surface,
    size: [u32; 2],
    paint: impl Fn(&mut Painter, &wgpu::TextureView) -> Result<Readiness>,
) -> Result<PathBuf> {
    let picture = Picture::new(&surface.painter.gpu, size, surface.format)?;
    paint(&mut surface.painter, &picture.view)?;
    let mut names = (1..).map(|number| PathBuf::from(format!("sinew-{number:03}.png")));
    let path = names.find(|path| !path.exists()).unwrap_or_default();
    output::write_png(&path, &[], &picture.read(&surface.painter.gpu)?)?;
    Ok(path)
}

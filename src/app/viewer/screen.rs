//! One frame in the window, and a new device when the old one breaks down.

use std::{path::PathBuf, sync::Arc, time::Duration};

use anyhow::Result;
use winit::{event::WindowEvent, event_loop::OwnedDisplayHandle, window::Window};

use super::{Viewer, overflow::Overflow, state::State, surface::Surface};
use crate::{
    app::{
        command_line::clip_name,
        host::{
            self, Frontage, Instant, SharedView, Status,
            job::{self, Job},
        },
        output,
        stage::Painter,
        terminal,
    },
    error::Error,
    render::{Baked, Breakdown, Contents, Destination, Picture, Readiness},
};

/// Between tries for a new device. A driver takes a second or two to reset.
const RENEWAL_PAUSE: Duration = Duration::from_millis(500);

/// Between looks at a device that is being opened.
const OPENING_PAUSE: Duration = Duration::from_millis(20);

pub(super) struct Screen {
    /// Absent before the first frame, and after a breakdown.
    surface: Option<Surface>,
    opening: Option<Job<Result<Surface>>>,
    /// Present from a breakdown until a whole frame has been shown again.
    outage: Option<Outage>,
    overflow: Overflow,
    has_shown_a_frame: bool,
    display: OwnedDisplayHandle,
    frontage: Frontage,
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
            opening: None,
            outage: None,
            overflow: Overflow::default(),
            has_shown_a_frame: false,
            display,
            frontage: Frontage::new(window.clone(), input),
            is_occluded: false,
            window,
        }
    }

    pub fn take_in(&mut self, event: &WindowEvent) {
        if let WindowEvent::Occluded(is_occluded) = *event {
            self.is_occluded = is_occluded;
        }
        if self.frontage.take_in(event) {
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
        let view = viewer.state.as_ref().map(shared_view);
        let has_unsaved_work = viewer.has_unsaved_work() || viewer.workshop.is_busy();
        self.frontage.show(Status {
            title,
            has_unsaved_work,
            model_for_side_files: viewer.model_for_side_files(),
            view,
        });
        Ok(())
    }

    /// When to draw again, if there is no device. egui asks for no frames while it gets none.
    pub fn next_try(&self) -> Option<Instant> {
        let opening = self.opening.as_ref().map(|_| Instant::now() + OPENING_PAUSE);
        opening.or(self.outage.as_ref().map(|outage| outage.next_try))
    }

    fn try_to_draw(&mut self, viewer: &mut Viewer) -> Result<()> {
        let mut surface =
            match self.surface.take().map_or_else(|| self.new_surface(viewer), |surface| Ok(Some(surface))) {
                Ok(Some(surface)) => surface,
                Ok(None) => return Ok(()),
                Err(error) => {
                    // While a driver resets, there may be no adapter at all.
                    let named = error.downcast_ref::<Error>().and_then(Breakdown::behind);
                    return self.break_down(named.or(self.outage.as_ref().map(|outage| outage.cause)).ok_or(error)?);
                }
            };
        let drawn = self.frame(&mut surface, viewer);
        if let Some(cause) = surface.painter.gpu.breakdown() {
            if let (Breakdown::OutOfMemory, None, Some(state)) = (cause, &self.outage, &viewer.state) {
                self.overflow.note(&state.stage);
            }
            return self.break_down(cause);
        }
        if self.outage.take().is_some() {
            host::tell_trouble(None);
            match viewer.state.is_some() && self.drawable(viewer).is_none() {
                true => viewer.notices.error(&viewer.egui, Overflow::SENTENCE.to_owned()),
                false => viewer.notices.mention(&viewer.egui, "The graphics device is back".to_owned()),
            }
        }
        // What had no room may have some now, as when its fixed half has been discarded. The next device is given it.
        if self.drawable(viewer).is_some() && !surface.painter.has_model() {
            viewer.egui.request_repaint();
        } else {
            self.surface = Some(surface);
        }
        drawn
    }

    fn drawable<'v>(&self, viewer: &'v Viewer) -> Option<&'v State> {
        viewer.state.as_ref().filter(|state| self.overflow.allows(&state.stage))
    }

    /// A device that had no room for even the first frame is not worth waiting for.
    fn break_down(&mut self, cause: Breakdown) -> Result<()> {
        if cause == Breakdown::OutOfMemory && !self.has_shown_a_frame {
            return Err(cause.error().into());
        }
        if self.outage.replace(Outage { cause, next_try: Instant::now() + RENEWAL_PAUSE }).is_none() {
            terminal::report("warning", "the graphics device has failed; waiting for a new one");
            host::tell_trouble(Some(
                "The graphics device has failed, and Sinew is waiting for a new one with your work kept.",
            ));
        }
        Ok(())
    }

    /// With all that the last one held: the model, and egui's letters. Absent while its device is being opened.
    fn new_surface(&mut self, viewer: &Viewer) -> Result<Option<Surface>> {
        self.opening.get_or_insert_with(|| {
            let descriptor = wgpu::InstanceDescriptor::new_with_display_handle_from_env(Box::new(self.display.clone()));
            Job::here(
                &viewer.egui,
                Surface::new(wgpu::Instance::new(descriptor), self.window.clone(), viewer.egui.clone()),
            )
        });
        let Some(opened) = job::finished(&mut self.opening) else { return Ok(None) };
        let mut surface = opened??;
        let destination = Destination::of(&surface.painter.gpu.device);
        self.frontage.input.set_max_texture_side(destination.largest_texture_side as usize);
        if viewer.egui.cumulative_pass_nr() > 0 {
            let atlas = viewer.egui.fonts(|fonts| fonts.image());
            let mut letters = egui::TexturesDelta::default();
            letters
                .push(egui::TextureId::default(), egui::epaint::ImageDelta::full(atlas, egui::TextureOptions::LINEAR));
            surface.painter.update_textures(&mut letters)?;
        }
        if let Some(state) = self.drawable(viewer) {
            surface.painter.show(Baked::new(state.stage.model.clone(), &destination, Contents::Materials)?)?;
        }
        Ok(Some(surface))
    }

    fn frame(&mut self, surface: &mut Surface, viewer: &mut Viewer) -> Result<()> {
        let destination = Destination::of(&surface.painter.gpu.device);
        viewer.receive(&destination, |baked| match surface.painter.show(baked) {
            // That is not the model's doing, and the next device gets it.
            Err(_) if surface.painter.gpu.breakdown() == Some(Breakdown::Lost) => Ok(()),
            shown => shown,
        })?;
        let egui = viewer.egui.clone();
        let size = <[u32; 2]>::from(self.window.inner_size()).map(|side| side.min(destination.largest_texture_side));
        if size.contains(&0) || self.is_occluded || self.window.is_minimized() == Some(true) {
            // Coming back into view is an event, and that brings the next frame.
            return Ok(());
        }

        let mut interface = egui.run_ui(self.frontage.take_input(), |ui| viewer.ui(ui));
        self.frontage.act_on(interface.platform_output);
        if let Some(purpose) = viewer.wants_dialog.take().filter(|_| viewer.dialog.is_none()) {
            viewer.dialog = Some(host::choose(&egui, &self.window, viewer.file_dialog(purpose)));
            viewer.dialog_is_for = purpose;
        }
        surface.painter.update_textures(&mut interface.textures_delta)?;
        let scale = interface.pixels_per_point;
        let shapes = egui.tessellate(interface.shapes, scale);
        let paint = |painter: &mut Painter, output: &wgpu::TextureView| {
            let (stage, views) = self.drawable(viewer).map(|state| (&state.stage, state.views.as_slice())).unzip();
            let painted = painter.paint_stage(output, stage, views.unwrap_or_default(), scale);
            Ok(painter.paint_interface(output, &shapes, scale).and(painted)?)
        };

        let Some(frame) = surface.next_texture(size)? else {
            egui.request_repaint_after(Duration::from_millis(50));
            return Ok(());
        };
        let output = surface.view_of(&frame);
        let painted = paint(&mut surface.painter, &output);
        let presented = surface.present(frame);
        let wants_screenshot = viewer.wants_screenshot && !matches!(painted, Ok(Readiness::Waiting));
        let saved = wants_screenshot.then(|| screenshot(surface, size, paint)).transpose();
        if surface.painter.gpu.breakdown().is_some() {
            return Ok(());
        }
        self.has_shown_a_frame |= viewer.state.is_some() || viewer.has_failed;
        viewer.wants_screenshot &= !wants_screenshot;
        viewer.set_triangles(surface.painter.triangles);
        viewer.set_waiting_for_device(matches!(painted, Ok(Readiness::Waiting)));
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

fn shared_view(State { source, stage, playback, .. }: &State) -> SharedView<'_> {
    // A link can name neither the range of motion nor a clip of another file.
    let clip = stage.settings.clip.filter(|&clip| clip < stage.model.clips.len() && source.clips_from.is_empty());
    SharedView {
        file: source.file.as_deref(),
        clip: clip.map(|clip| clip_name(&stage.model, clip)),
        time: (clip.is_some() && !playback.playing).then_some(stage.settings.time),
        skinning: stage.settings.left.deformer.skinning,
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

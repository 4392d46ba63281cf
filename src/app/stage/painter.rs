//! Draws a stage, and egui's shapes over it, into a window's frame or a picture.

use std::{sync::Arc, time::Duration};

use super::{Backdrop, Half, Stage, View};
use crate::{
    deform::{Deformer, Skinning},
    error::Result,
    math::srgb_from_linear,
    render::{
        Baked, Canvas, Coloring, Contents, Destination, Detail, Floor, Gpu, Light, Look, PassTimer, Posed, Readiness,
        Renderer, Target, Texturing,
    },
};

/// A browser copies texels to another process, at as little as 400 MB a second, and the page stands still meanwhile.
const TEXEL_BYTES_A_FRAME: usize = 16 << 20;

fn clear_color(backdrop: Backdrop, target: Target) -> wgpu::Color {
    let linear = match backdrop {
        Backdrop::Dark => [0.042, 0.047, 0.058],
        Backdrop::Light => [0.76, 0.77, 0.79],
        Backdrop::Transparent => return wgpu::Color::TRANSPARENT,
    };
    let [r, g, b] =
        linear.map(|linear| if target.needs_srgb_encoding() { srgb_from_linear(linear) } else { linear }.into());
    wgpu::Color { r, g, b, a: 1.0 }
}

/// The settings that decide which pipelines a half needs.
#[derive(Clone, Copy)]
struct Style {
    skinning: Skinning,
    other_skinning: Skinning,
    coloring: Coloring,
    wireframe: bool,
    glows: bool,
    shadows: bool,
}

impl Style {
    fn of(stage: &Stage, view: &View) -> Self {
        let [skinning, other_skinning] =
            [view.half, view.half.other()].map(|half| stage.of(half).deformer(half).skinning);
        Self {
            skinning,
            other_skinning,
            coloring: stage.settings.coloring,
            wireframe: stage.settings.wireframe,
            glows: stage.look().lit.is_some(),
            shadows: stage.settings.light.is_some_and(|light| light.shadows),
        }
    }

    /// `scale` is pixels a point.
    fn prepare(self, renderer: &mut Renderer, whole: &Stage, view: &View, scale: f32) -> Result<Readiness> {
        let stage = whole.of(view.half);
        let crowds = Half::BOTH.map(|half| stage.crowd(half));
        let posed = |half: Half, skinning| Posed {
            copies: crowds[half as usize].copies(),
            deformer: Deformer { skinning, ..stage.deformer(half) },
        };
        let vertex_values = match self.coloring == whole.settings.coloring || whole.against.is_some() {
            true => whole.vertex_values(view.half),
            // The last style stands in while the next is built.
            false => (self.coloring == Coloring::Flaws).then_some(&[][..]),
        };
        let other = vertex_values.is_none().then(|| posed(view.half.other(), self.other_skinning));
        let lit = stage.look().lit.filter(|_| self.glows);
        let light = stage.settings.light.map(|light| Light { shadows: self.shadows, ..light });
        let look = Look {
            light,
            coloring: self.coloring,
            wireframe: self.wireframe,
            other,
            lit,
            vertex_values,
            full_scale: whole.full_scale(),
            detail: Detail::new(whole.settings.detail, scale * view.rect.height()),
            ..stage.look()
        };
        renderer.prepare_look(&view.camera, posed(view.half, self.skinning), &look)
    }
}

pub(in crate::app) struct Painter {
    pub gpu: Gpu,
    /// In all views of the stage that was last painted.
    pub triangles: usize,
    target: Target,
    renderer: Option<Renderer>,
    /// For another version in the right half.
    second_renderer: Option<Renderer>,
    /// A window's. It asks for another frame, once there is more to show.
    wake: Option<Arc<dyn Fn() + Send + Sync>>,
    /// For each half, what is drawn while the pipelines of a new style are built.
    last_styles: [Option<Style>; 2],
    /// These three are made when first wanted.
    canvas: Option<Canvas>,
    floor: Option<Floor>,
    interface: Option<egui_wgpu::Renderer>,
}

impl Painter {
    /// Every device takes this many.
    pub const SAMPLES: u32 = 4;

    pub fn new(gpu: Gpu, format: wgpu::TextureFormat, samples: u32) -> Self {
        Self {
            gpu,
            triangles: 0,
            target: Canvas::target(format, samples),
            renderer: None,
            second_renderer: None,
            wake: None,
            last_styles: [None; 2],
            canvas: None,
            floor: None,
            interface: None,
        }
    }

    /// For a window, which must go on while a driver takes a second for each pipeline.
    pub fn never_waiting(mut self, wake: impl Fn() + Send + Sync + 'static) -> Result<Self> {
        self.wake = Some(Arc::new(wake));
        self.floor = Some(self.gpu.guard(|| Ok(Floor::new(&self.gpu, self.target)))?);
        Ok(self)
    }

    /// On failure, the model that was there stays.
    pub fn show(&mut self, baked: Baked) -> Result<()> {
        let mut renderer = self.upload(baked)?;
        self.renderer.take().into_iter().for_each(|earlier| renderer.succeed(earlier));
        (self.renderer, self.last_styles) = (Some(renderer), [None; 2]);
        Ok(())
    }

    pub fn has_model(&self) -> bool {
        self.renderer.is_some()
    }

    /// Has the device time the passes of a picture of this size, with one view, if it can.
    pub fn start_timing(&mut self, size: [u32; 2]) -> Result<()> {
        self.gpu.clone().guard(|| {
            let canvas = self.canvas.insert(Canvas::new(&self.gpu, size, self.target));
            canvas.timer = PassTimer::new(&self.gpu);
            self.renderer.iter_mut().for_each(|renderer| renderer.shadow_timer = PassTimer::new(&self.gpu));
            Ok(())
        })
    }

    /// What the stage that was last painted took by the device's own clock, with its shadows.
    pub fn device_time(&self) -> Result<Option<Duration>> {
        let Some(of_view) = self.canvas.as_ref().and_then(|canvas| canvas.timer.as_ref()) else { return Ok(None) };
        let casting = self.renderer.as_ref().filter(|renderer| renderer.shadows().is_some());
        let timers = casting.and_then(|renderer| renderer.shadow_timer.as_ref()).into_iter().chain([of_view]);
        self.gpu.guard(|| timers.map(|timer| timer.elapsed(&self.gpu)).sum())
    }

    /// Fills all of `output`. `scale` is pixels a point.
    pub fn paint_stage(
        &mut self,
        output: &wgpu::TextureView,
        stage: Option<&Stage>,
        views: &[View],
        scale: f32,
    ) -> Result<Readiness> {
        self.gpu.clone().guard(|| {
            let size = [output.texture().width(), output.texture().height()];
            let whole = egui::Rect::from_min_size(egui::Pos2::ZERO, egui::vec2(size[0] as f32, size[1] as f32));
            let kept = self.canvas.take().filter(|canvas| canvas.size == size);
            let canvas = kept.unwrap_or_else(|| Canvas::new(&self.gpu, size, self.target));
            let mut background =
                Some(clear_color(stage.map_or(Backdrop::Dark, |stage| stage.settings.backdrop), self.target));
            let mut outcome = Ok(Readiness::Ready);
            self.triangles = 0;
            for (index, view) in views.iter().enumerate() {
                let area = (view.rect * scale).intersect(whole);
                let Some(stage) = stage.filter(|_| area.is_positive()) else { continue };
                let prepared = self.prepare(stage, view, scale);
                if matches!(outcome, Ok(Readiness::Ready)) {
                    outcome = prepared;
                }
                canvas.draw(&self.gpu, output, background.take(), index + 1 == views.len(), |pass| {
                    self.draw(pass, stage, view, area)
                });
            }
            if background.is_some() {
                canvas.draw(&self.gpu, output, background, true, |_| {});
            }
            self.canvas = Some(canvas);
            outcome
        })
    }

    fn prepare(&mut self, stage: &Stage, view: &View, scale: f32) -> Result<Readiness> {
        if stage.settings.floor && self.floor.is_none() {
            self.floor = Some(Floor::new(&self.gpu, self.target));
        }
        self.follow_against(stage)?;
        let second = self.second_renderer.as_mut().filter(|_| view.half == Half::Right);
        let Some(renderer) = second.or(self.renderer.as_mut()) else { return Ok(Readiness::Ready) };
        if renderer.send_texels(TEXEL_BYTES_A_FRAME) == Readiness::Waiting {
            self.wake.iter().for_each(|wake| wake());
            return Ok(Readiness::Waiting);
        }
        let (style, half) = (Style::of(stage, view), view.half as usize);
        let readiness = style.prepare(renderer, stage, view, scale)?;
        match (readiness, self.last_styles[half].or(self.last_styles[0])) {
            (Readiness::Ready, _) => self.last_styles[half] = Some(style),
            (Readiness::Waiting, Some(last)) => _ = last.prepare(renderer, stage, view, scale)?,
            (Readiness::Waiting, None) => {}
        }
        self.triangles = self.triangles.saturating_add(renderer.triangles());
        Ok(readiness)
    }

    /// Keeps the second renderer on the stage's other version.
    fn follow_against(&mut self, stage: &Stage) -> Result<()> {
        let Some(against) = &stage.against else {
            self.second_renderer = None;
            return Ok(());
        };
        let model = &against.stage.model;
        if self.second_renderer.as_ref().is_some_and(|renderer| renderer.draws(model)) {
            return Ok(());
        }
        let (earlier, ready) =
            (self.second_renderer.take(), against.baked.lock().ok().and_then(|mut baked| baked.take()));
        let baked = ready
            .map_or_else(|| Baked::new(model.clone(), &Destination::of(&self.gpu.device), Contents::Materials), Ok)?;
        let mut renderer = self.upload(baked)?;
        earlier.into_iter().for_each(|earlier| renderer.succeed(earlier));
        self.second_renderer = Some(renderer);
        Ok(())
    }

    fn upload(&self, baked: Baked) -> Result<Renderer> {
        let upload = |texturing| self.gpu.upload(baked, self.target, texturing);
        match (&self.wake, self.gpu.adapter.get_info().backend) {
            // OpenGL has one context, which the window would have to wait for anyway.
            (None, _) | (_, wgpu::Backend::Gl) => upload(Texturing::AtOnce),
            // A browser compiles in another process.
            (_, wgpu::Backend::BrowserWebGpu) => upload(Texturing::InInstalments),
            (Some(wake), _) => {
                let mut renderer = upload(Texturing::AtOnce)?;
                renderer.build_in_background(wake.clone());
                Ok(renderer)
            }
        }
    }

    /// `area` is in pixels.
    fn draw(&self, pass: &mut wgpu::RenderPass, stage: &Stage, view: &View, area: egui::Rect) {
        pass.set_viewport(area.left(), area.top(), area.width(), area.height(), 0.0, 1.0);
        // Lines and points are not clipped to the viewport on every back end.
        let [left, top, right, bottom] =
            [area.left(), area.top(), area.right(), area.bottom()].map(|edge| edge.round() as u32);
        pass.set_scissor_rect(left, top, right - left, bottom - top);
        let is_second = view.half == Half::Right && stage.against.is_some();
        let renderer = if is_second { &self.second_renderer } else { &self.renderer };
        if let Some((floor, grid)) = self.floor.as_ref().zip(stage.floor()) {
            floor.draw(&self.gpu, pass, &view.camera, grid, renderer.as_ref().and_then(Renderer::shadows));
        }
        if let Some(renderer) = renderer {
            renderer.draw(pass);
        }
    }

    /// Takes in egui's new textures. It has to see every frame's, whether or not the frame is painted.
    pub fn update_textures(&mut self, textures: &mut egui::TexturesDelta) -> Result<()> {
        let Gpu { device, queue, .. } = &self.gpu;
        let (set, free): (Vec<_>, Vec<_>) = (textures.set.drain().collect(), textures.free.drain().collect());
        self.gpu.guard(|| {
            let options = egui_wgpu::RendererOptions { dithering: false, ..Default::default() };
            let interface =
                self.interface.get_or_insert_with(|| egui_wgpu::Renderer::new(device, self.target.color, options));
            for (id, changes) in set {
                changes.iter().for_each(|change| interface.update_texture(device, queue, id, change));
            }
            // Only the font atlas is in use, and it is replaced but never freed while shapes refer to it.
            free.iter().for_each(|id| interface.free_texture(id));
            Ok(())
        })
    }

    pub fn paint_interface(
        &mut self,
        output: &wgpu::TextureView,
        shapes: &[egui::ClippedPrimitive],
        scale: f32,
    ) -> Result<()> {
        let (Gpu { device, queue, .. }, Some(interface)) = (&self.gpu, &mut self.interface) else { return Ok(()) };
        self.gpu.guard(|| {
            let size_in_pixels = [output.texture().width(), output.texture().height()];
            let screen = egui_wgpu::ScreenDescriptor { size_in_pixels, pixels_per_point: scale };
            let mut encoder = device.create_command_encoder(&Default::default());
            let uploads = interface.update_buffers(device, queue, &mut encoder, shapes, &screen);
            let ops = wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store };
            let color = wgpu::RenderPassColorAttachment { view: output, depth_slice: None, resolve_target: None, ops };
            let pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
                color_attachments: &[Some(color)],
                ..Default::default()
            });
            interface.render(&mut pass.forget_lifetime(), shapes, &screen);
            queue.submit(uploads.into_iter().chain([encoder.finish()]));
            Ok(())
        })
    }
}

//! Draws a stage, and egui's shapes over it, into a window's frame or a picture.

use super::{Stage, View};
use crate::{
    Renderer, Target,
    error::Result,
    render::{Baked, Canvas, Floor, Gpu},
};

#[derive(Clone, Copy, PartialEq)]
pub(in crate::app) enum Backdrop {
    Studio,
    Transparent,
}

impl Backdrop {
    fn color(self) -> wgpu::Color {
        match self {
            Self::Studio => wgpu::Color { r: 0.024, g: 0.028, b: 0.037, a: 1.0 },
            Self::Transparent => wgpu::Color::TRANSPARENT,
        }
    }
}

pub(in crate::app) struct Painter {
    pub gpu: Gpu,
    target: Target,
    renderer: Option<Renderer>,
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
            target: Canvas::target(format, samples),
            renderer: None,
            canvas: None,
            floor: None,
            interface: None,
        }
    }

    /// On failure, the model that was there stays.
    pub fn show(&mut self, baked: Baked) -> Result<()> {
        self.renderer = Some(self.gpu.upload(baked, self.target)?);
        Ok(())
    }

    /// Fills all of `output`. `scale` is pixels a point.
    pub fn paint_stage(
        &mut self,
        output: &wgpu::TextureView,
        stage: Option<&Stage>,
        views: &[View],
        scale: f32,
        backdrop: Backdrop,
    ) -> Result<()> {
        let Self { gpu, target, .. } = self;
        let size = [output.texture().width(), output.texture().height()];
        self.canvas.take_if(|canvas| canvas.size != size);
        let canvas = self.canvas.get_or_insert_with(|| Canvas::new(gpu, size, *target));
        let whole = egui::Rect::from_min_size(egui::Pos2::ZERO, egui::vec2(size[0] as f32, size[1] as f32));
        let mut background = Some(backdrop.color());
        let mut outcome = Ok(());
        if let (Some(stage), Some(renderer)) = (stage, &mut self.renderer) {
            let floor = stage.floor().map(|grid| (&*self.floor.get_or_insert_with(|| Floor::new(gpu, *target)), grid));
            for (view, area) in views
                .iter()
                .map(|view| (view, (view.rect * scale).intersect(whole)))
                .filter(|(_, area)| area.is_positive())
            {
                outcome =
                    outcome.and(renderer.prepare_look(&view.camera, stage.posed(view.half), &stage.look(view.half)));
                canvas.draw(gpu, output, background.take(), |pass| {
                    pass.set_viewport(area.left(), area.top(), area.width(), area.height(), 0.0, 1.0);
                    // Lines and points are not clipped to the viewport on every back end.
                    let [left, top, right, bottom] =
                        [area.left(), area.top(), area.right(), area.bottom()].map(|edge| edge.round() as u32);
                    pass.set_scissor_rect(left, top, right - left, bottom - top);
                    if let Some((floor, grid)) = floor {
                        floor.draw(gpu, pass, &view.camera, grid);
                    }
                    renderer.draw(pass);
                });
            }
        }
        if background.is_some() {
            canvas.draw(gpu, output, background, |_| {});
        }
        outcome
    }

    /// Takes in egui's new textures. It has to see every frame's, whether or not the frame is painted.
    pub fn update_textures(&mut self, textures: &mut egui::TexturesDelta) {
        let Gpu { device, queue, .. } = &self.gpu;
        let options = egui_wgpu::RendererOptions { dithering: false, ..Default::default() };
        let interface =
            self.interface.get_or_insert_with(|| egui_wgpu::Renderer::new(device, self.target.color, options));
        for (id, changes) in textures.set.drain() {
            changes.iter().for_each(|change| interface.update_texture(device, queue, id, change));
        }
        // Only the font atlas is in use, and it is replaced but never freed while shapes refer to it.
        textures.free.drain().for_each(|id| interface.free_texture(&id));
    }

    pub fn paint_interface(&mut self, output: &wgpu::TextureView, shapes: &[egui::ClippedPrimitive], scale: f32) {
        let (Gpu { device, queue, .. }, Some(interface)) = (&self.gpu, &mut self.interface) else { return };
        let size_in_pixels = [output.texture().width(), output.texture().height()];
        let screen = egui_wgpu::ScreenDescriptor { size_in_pixels, pixels_per_point: scale };
        let mut encoder = device.create_command_encoder(&Default::default());
        let uploads = interface.update_buffers(device, queue, &mut encoder, shapes, &screen);
        let ops = wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store };
        let color = wgpu::RenderPassColorAttachment { view: output, depth_slice: None, resolve_target: None, ops };
        let pass = encoder
            .begin_render_pass(&wgpu::RenderPassDescriptor { color_attachments: &[Some(color)], ..Default::default() });
        interface.render(&mut pass.forget_lifetime(), shapes, &screen);
        queue.submit(uploads.into_iter().chain([encoder.finish()]));
    }
}

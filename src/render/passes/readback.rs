//! Reads back what the vertex stage computes from the real vertex buffers.

use std::ops::Range;

use glam::{Mat4, Vec3};

use super::{
    pipelines::READ_BACK_FORMAT,
    shader_variant::{Purpose, Variant},
};
use crate::{
    deform::{Deformer, Skinning},
    error::Result,
    pose::{Copies, Pose},
    render::{
        Camera, Look, Posed, Renderer,
        crowd::palettes::Precision,
        device::{
            buffers::{bind_group, filled},
            textures::{attachment, download},
        },
        scene::Draw,
    },
};

/// Vertices are read a page at a time, one to a pixel. Every device takes a texture this wide.
const PAGE_WIDTH: u32 = 1024;
const PAGE_PIXELS: u32 = PAGE_WIDTH * 1024;

/// The vertices of one part in world space, instance by instance and in the model's order.
pub(crate) struct PosedPart {
    pub vertices: Vec<PosedVertex>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct PosedVertex {
    pub position: Vec3,
    /// Meaningless where the primitive has no normals.
    pub normal: Vec3,
    pub mirrored: bool,
}

impl Renderer {
    /// One entry for each part of the model.
    pub(crate) fn read_vertices(&mut self, pose: &Pose, deformer: Deformer) -> Result<Vec<PosedPart>> {
        let posed = Posed { copies: Copies::Posed(std::slice::from_ref(pose)), deformer };
        let camera = Camera::new(Mat4::IDENTITY, Mat4::IDENTITY);
        self.frame.write(
            &self.queue,
            &self.scene,
            &camera,
            posed,
            &Look { precision: Precision::Exact, ..Look::default() },
        )?;
        if deformer.skinning == Skinning::Cor {
            self.scene.upload_centres(&self.device);
        }
        let model = self.scene.model.clone();
        let blank = |part| vec![PosedVertex::default(); model.primitive(part).positions.len() * part.instances()];
        let mut parts: Vec<_> = model.parts.iter().map(|part| PosedPart { vertices: blank(part) }).collect();

        let total = self.scene.draws.last().map_or(0, |draw| self.outputs(draw).end);
        for first in (0..total).step_by(PAGE_PIXELS as usize) {
            let page = first..total.min(first + PAGE_PIXELS);
            let [positions, normals] = self.draw_page(&page, deformer.skinning)?;
            for draw in &self.scene.draws {
                let (sources, per_instance) =
                    (&draw.geometry.sources, model.primitive(self.scene.part(draw)).positions.len());
                for output in overlap(&self.outputs(draw), &page) {
                    let (pixel, own) = ((output - first) as usize, (output - draw.first_output) as usize);
                    parts[draw.part].vertices
                        [own / sources.len() * per_instance + sources[own % sources.len()] as usize] = PosedVertex {
                        position: Vec3::from_slice(&positions[pixel]),
                        normal: Vec3::from_slice(&normals[pixel]),
                        mirrored: positions[pixel][3] < 0.0,
                    };
                }
            }
        }
        for (posed, part) in parts.iter_mut().zip(&model.parts) {
            let welded = &self.scene.welded[part.mesh][part.primitive];
            for instance in posed.vertices.chunks_exact_mut(model.primitive(part).positions.len()) {
                welded.iter().enumerate().for_each(|(vertex, &drawn)| instance[vertex] = instance[drawn as usize]);
            }
        }
        Ok(parts)
    }

    fn outputs(&self, draw: &Draw) -> Range<u32> {
        draw.first_output..draw.first_output + (draw.geometry.sources.len() * self.scene.part(draw).instances()) as u32
    }

    fn draw_page(&mut self, page: &Range<u32>, skinning: Skinning) -> Result<[Vec<[f32; 4]>; 2]> {
        let height = (page.len() as u32).div_ceil(PAGE_WIDTH);
        let uniform = filled(&self.device, "page", wgpu::BufferUsages::UNIFORM, &[page.start, PAGE_WIDTH, height, 0]);
        let views = [(); 2].map(|()| attachment(&self.device, [PAGE_WIDTH, height], READ_BACK_FORMAT, 1));
        let attach = |view| {
            Some(wgpu::RenderPassColorAttachment {
                view,
                depth_slice: None,
                resolve_target: None,
                ops: Default::default(),
            })
        };

        let mut encoder = self.device.create_command_encoder(&Default::default());
        let color_attachments = &views.each_ref().map(attach);
        let mut pass =
            encoder.begin_render_pass(&wgpu::RenderPassDescriptor { color_attachments, ..Default::default() });
        pass.set_bind_group(0, self.frame.buffers.group(), &[]);
        pass.set_bind_group(
            2,
            &bind_group(&self.device, &self.pipelines.layouts.page, [uniform.as_entire_binding()]),
            &[],
        );
        for draw in &self.scene.draws {
            let shared = overlap(&self.outputs(draw), page);
            if shared.is_empty() {
                continue;
            }
            let own = shared.start - draw.first_output..shared.end - draw.first_output;
            let count = draw.geometry.sources.len() as u32;
            pass.set_pipeline(
                self.pipelines
                    .get(&self.device, Variant::new(draw.shape, skinning, self.frame.poser.format, Purpose::ReadBack)),
            );
            self.scene.bind(&mut pass, draw);
            pass.draw(
                if own.end <= count { own.clone() } else { 0..count },
                own.start / count..own.end.div_ceil(count),
            );
        }
        drop(pass);
        self.queue.submit([encoder.finish()]);
        let [positions, normals] =
            views.map(|view| pollster::block_on(download(&self.device, &self.queue, view.texture())));
        Ok([positions?, normals?])
    }
}

fn overlap(a: &Range<u32>, b: &Range<u32>) -> Range<u32> {
    a.start.max(b.start)..a.end.min(b.end)
}

//! Draws copies of one model into a render pass.

use std::sync::Arc;

use glam::{Mat4, Vec3};
use wgpu::{CompareFunction, TextureFormat};

use super::{
    Baked, Coloring, Detail, Look, Posed,
    frame::Frame,
    layouts::STORAGE_BUFFERS,
    pipelines::Pipelines,
    scene::{Draw, Scene},
    variant::{Purpose, Variant},
};
use crate::{
    ErrorKind::{Device, TooLarge},
    Model, Pose, Skinning,
    error::Result,
    model::Topology,
};

/// The attachments of the render passes that a [`Renderer`] draws into.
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

    pub(super) fn needs_srgb_encoding(&self) -> bool {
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

/// One model on your device, drawn as any number of copies with one instanced draw for each primitive.
///
/// It holds one frame's data. To draw two views or methods in one submission, use two renderers.
pub struct Renderer {
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub(super) scene: Scene,
    pub(super) frame: Frame,
    pub(super) pipelines: Pipelines,
    calls: Vec<Call>,
    copies: u32,
}

/// A draw call of the prepared frame.
struct Call {
    draw: usize,
    pipeline: wgpu::RenderPipeline,
    layer: Layer,
}

/// Calls are made in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Layer {
    Opaque,
    /// Far ones first. The number is the depth along the view, as bits that sort like the float.
    Blended(std::cmp::Reverse<u32>),
    Wireframe,
}

impl Renderer {
    /// Uploads the model. The device needs no optional features, and wgpu's default limits are enough.
    ///
    /// Fails if the device has no storage buffers in the vertex stage, as under WebGL, or too little room.
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue, model: Arc<Model>, target: Target) -> Result<Self> {
        Self::upload(device, queue, Baked::new(model, &device.limits(), Detail::Materials)?, target)
    }

    pub(crate) fn upload(device: &wgpu::Device, queue: &wgpu::Queue, baked: Baked, target: Target) -> Result<Self> {
        let offered = device.limits().max_storage_buffers_per_shader_stage;
        if offered < STORAGE_BUFFERS {
            return Err(Device.because(format_args!(
                "the device has {offered} storage buffers a stage, and Sinew needs {STORAGE_BUFFERS}"
            )));
        }
        let out_of_memory = device.push_error_scope(wgpu::ErrorFilter::OutOfMemory);
        // A buffer that found no memory is invalid, and so is all that is made from it.
        let consequences = device.push_error_scope(wgpu::ErrorFilter::Validation);
        let pipelines = Pipelines::new(device, target);
        let frame = Frame::new(device, &pipelines.layouts.frame, &baked.model);
        let scene = Scene::upload(device, queue, &pipelines.layouts, baked);
        match [consequences, out_of_memory].map(|scope| pollster::block_on(scope.pop())) {
            [_, Some(_)] => return Err(TooLarge.because("the device has no memory left for the model")),
            [Some(error), None] => return Err(Device.because(format_args!("the device refused the model: {error}"))),
            [None, None] => {}
        }
        Ok(Self {
            device: device.clone(),
            queue: queue.clone(),
            scene: scene?,
            frame: frame?,
            pipelines,
            calls: Vec::new(),
            copies: 0,
        })
    }

    /// Queues one frame's data: a copy of the model for each of `poses`. Call it before [`draw`](Self::draw).
    ///
    /// Fails if a pose is of another model, or if the palettes are more than the device can bind.
    pub fn prepare(&mut self, camera: &Camera, poses: &[Pose], skinning: Skinning) -> Result<()> {
        self.prepare_look(camera, Posed { poses, deformer: skinning.into() }, &Look::default())
    }

    pub(crate) fn prepare_look(&mut self, camera: &Camera, posed: Posed, look: &Look) -> Result<()> {
        self.calls.clear();
        let look = Look { other: look.other.filter(|_| look.coloring == Coloring::Difference), ..*look };
        self.frame.write(&self.device, &self.queue, &self.scene, camera, posed, &look)?;
        self.copies = posed.poses.len() as u32;
        let Some(first_pose) = posed.poses.first() else { return Ok(()) };

        let skinning = posed.deformer.skinning;
        let other = (look.coloring == Coloring::Difference).then(|| look.other.unwrap_or(posed).deformer.skinning);
        if skinning == Skinning::Cor || other == Some(Skinning::Cor) {
            self.scene.upload_centres(&self.device);
        }
        for (index, draw) in self.scene.draws.iter().enumerate() {
            let mut call = |purpose, layer| {
                let pipeline = self
                    .pipelines
                    .get(&self.device, Variant::new(draw.shape, skinning, self.frame.palettes.format, purpose));
                self.calls.push(Call { draw: index, pipeline, layer });
            };
            let mut finish = draw.finish;
            // A measurement has to be seen in full.
            finish.blended &= look.coloring == Coloring::Material;
            let layer = match finish.blended {
                true => {
                    Layer::Blended(std::cmp::Reverse(depth(&self.scene, draw, first_pose, camera).max(0.0).to_bits()))
                }
                false => Layer::Opaque,
            };
            call(
                Purpose::Surface { finish, coloring: look.coloring, mirroring: self.frame.palettes.mirroring, other },
                layer,
            );
            if look.wireframe && draw.shape.topology == Topology::Triangles {
                call(Purpose::Wireframe, Layer::Wireframe);
            }
        }
        self.calls.sort_unstable_by_key(|call| (call.layer, call.draw));
        Ok(())
    }

    /// Draws what was last prepared. It sets the pass's pipeline, bind groups 0 to 2, and vertex and index buffers.
    pub fn draw(&self, pass: &mut wgpu::RenderPass) {
        pass.set_bind_group(0, &self.frame.group, &[]);
        for call in &self.calls {
            let draw = &self.scene.draws[call.draw];
            let part = self.scene.part(draw);
            let indices =
                if call.layer == Layer::Wireframe { draw.geometry.edges(&self.device) } else { &draw.geometry.indices };
            pass.set_pipeline(&call.pipeline);
            pass.set_bind_group(2, &self.scene.materials[&self.scene.model.primitive(part).material], &[]);
            self.scene.bind(pass, draw);
            pass.set_index_buffer(indices.buffer.slice(..), wgpu::IndexFormat::Uint32);
            pass.draw_indexed(0..indices.count, 0, 0..self.copies * part.instances() as u32);
        }
    }
}

impl std::fmt::Debug for Renderer {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Renderer").field("model", &self.scene.model).finish_non_exhaustive()
    }
}

/// How far in front of the camera a few of the draw's vertices are, on average, each on its heaviest joint.
fn depth(scene: &Scene, draw: &Draw, pose: &Pose, camera: &Camera) -> f32 {
    let part = scene.part(draw);
    let (primitive, sources) = (scene.model.primitive(part), &draw.geometry.sources);
    let samples = sources.iter().step_by(sources.len().div_ceil(32)).map(|&source| {
        let joint = part.skin.map_or(0, |_| primitive.influences.of(source as usize)[0].joint as usize);
        pose.world_from_mesh[part.slots.start + joint].transform_point3(primitive.positions[source as usize])
    });
    let count = samples.len() as f32;
    -camera.view_from_world.transform_point3(samples.sum::<Vec3>() / count).z
}

//! Draws copies of one model into a render pass.

use std::sync::Arc;

use glam::Affine3A;

use super::{
    bake::{Baked, Contents, Destination},
    crowd::lod::Detail,
    device::{PassTimer, buffers::out_of_memory},
    light::studio::{Light, Studio},
    passes::{
        coloring::Coloring,
        draw_calls::{DrawCall, DrawCallLister, Indices, leave_out_hidden},
        frame::{Frame, Look, Posed},
        frame_buffers::Delivery,
        layouts::STORAGE_BUFFERS,
        pipelines::Pipelines,
        transparency::Sorter,
    },
    scene::{Scene, highlight::Highlight, vertex_values::VertexValues},
    target::{Camera, Target},
};
use crate::{
    deform::Skinning,
    error::{ErrorKind::Device, Result},
    model::Model,
    pose::{Copies, Pose},
    progress::Progress,
};

/// One model on your device, drawn as any number of copies with one instanced draw for each primitive.
///
/// It holds one frame's data. To draw two views or methods in one submission, use two renderers.
pub struct Renderer {
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub(super) scene: Scene,
    pub(super) frame: Frame,
    pub(super) pipelines: Pipelines,
    sorter: Option<Sorter>,
    highlight: Option<Highlight>,
    vertex_values: Option<VertexValues>,
    /// Made when it is first wanted.
    studio: Option<Studio>,
    /// These two are those of [`prepare`](Self::prepare).
    light: Option<Light>,
    detail: Option<Detail>,
    pub(crate) shadow_timer: Option<PassTimer>,
    pub(super) calls: Vec<DrawCall>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Readiness {
    Ready,
    /// Pipelines are being built in the background, or textures are on their way, and nothing is drawn.
    Waiting,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Texturing {
    AtOnce,
    /// By [`Renderer::send_texels`].
    InInstalments,
}

impl Renderer {
    /// Uploads the model. The device needs no optional features, and wgpu's default limits are enough.
    ///
    /// Fails if the device has no storage buffers in the vertex stage, as under WebGL, or too little room.
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue, model: Arc<Model>, target: Target) -> Result<Self> {
        Self::upload(
            device,
            queue,
            Baked::new(model, &Destination::of(device), Contents::Materials)?,
            target,
            Delivery::Copied,
            Texturing::AtOnce,
        )
    }

    pub(super) fn upload(
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        baked: Baked,
        target: Target,
        delivery: Delivery,
        texturing: Texturing,
    ) -> Result<Self> {
        let offered = device.limits().max_storage_buffers_per_shader_stage;
        if offered < STORAGE_BUFFERS {
            return Err(Device.because(format_args!(
                "the device has {offered} storage buffers a stage, and Sinew needs {STORAGE_BUFFERS}"
            )));
        }
        // A buffer that found no memory is invalid, and so is all that is made from it. A browser could not be waited
        // for, so there the errors go to the device's own handler.
        let filters = [wgpu::ErrorFilter::OutOfMemory, wgpu::ErrorFilter::Validation];
        let scopes = (!cfg!(target_family = "wasm")).then(|| filters.map(|filter| device.push_error_scope(filter)));
        let pipelines = Pipelines::new(device, target);
        let frame = Frame::new(device, &pipelines.layouts.frame, &baked.model, delivery);
        let mut scene = Scene::upload(device, &pipelines.layouts, baked);
        if let (Ok(scene), Texturing::AtOnce) = (&mut scene, texturing) {
            scene.send_texels(queue, usize::MAX);
        }
        let sorter = scene.as_ref().ok().and_then(|scene| Sorter::new(device, scene));
        let errors =
            scopes.map(|[memory, consequences]| [consequences, memory].map(|scope| pollster::block_on(scope.pop())));
        match errors.unwrap_or_default() {
            [_, Some(_)] => return Err(out_of_memory()),
            [Some(error), None] => return Err(Device.because(format_args!("the device refused the model: {error}"))),
            [None, None] => {}
        }
        let scene = scene?;
        Ok(Self {
            device: device.clone(),
            queue: queue.clone(),
            scene,
            frame: frame?,
            pipelines,
            highlight: None,
            vertex_values: None,
            studio: None,
            light: None,
            detail: None,
            shadow_timer: None,
            calls: Vec::new(),
            sorter,
        })
    }

    /// Sends about that many more bytes of the textures, if any are left.
    pub(crate) fn send_texels(&mut self, bytes: usize) -> Readiness {
        self.scene.send_texels(&self.queue, bytes);
        if self.scene.pending_textures.is_empty() { Readiness::Ready } else { Readiness::Waiting }
    }

    /// Queues one frame's data: a copy of the model for each of `poses`. Call it before [`draw`](Self::draw).
    ///
    /// Fails if a pose is of another model, or if the palettes are more than the device can bind.
    pub fn prepare(&mut self, camera: &Camera, poses: &[Pose], skinning: Skinning) -> Result<()> {
        self.prepare_copies(camera, Copies::Posed(poses), skinning)
    }

    /// Like [`prepare`](Self::prepare), but several times as fast for many copies, and with no [`Pose`] kept for each.
    ///
    /// `sample` gets the number of a copy and a pose that is left over from another. It sets the local transforms and
    /// morph weights, starting with [`Motion::sample`](crate::Motion::sample), and returns where the copy stands. It need
    /// not call [`Pose::update`]. It runs on all of rayon's threads, and may be asked for a copy more than once.
    pub fn prepare_crowd(
        &mut self,
        camera: &Camera,
        copies: usize,
        skinning: Skinning,
        sample: impl Fn(usize, &mut Pose) -> Affine3A + Sync,
    ) -> Result<()> {
        self.prepare_copies(camera, Copies::Sampled { count: copies, sampler: &sample }, skinning)
    }

    fn prepare_copies(&mut self, camera: &Camera, copies: Copies, skinning: Skinning) -> Result<()> {
        let look = Look { light: self.light, detail: self.detail, ..Look::default() };
        self.prepare_look(camera, Posed { copies, deformer: skinning.into() }, &look).map(drop)
    }

    /// Lights the model as the viewer does, with shadows on itself, in place of the plain light. Y has to be up.
    /// [`prepare`](Self::prepare) then submits a pass of its own, and [`draw`](Self::draw) sets bind group 3 too.
    pub fn set_studio_light(&mut self, is_on: bool) {
        self.light = is_on.then(Light::default);
    }

    /// Lets each copy be drawn with fewer triangles, so long as it is within `pixels` of its true shape in a viewport
    /// that is `viewport_height` pixels tall. Zero is exact, as it is at first. Call it before preparing a frame, and again when
    /// the height changes.
    ///
    /// The first call with more than zero builds the model's levels of detail, on all cores. That takes some tenths of a
    /// second for a game's character, so make it where the model is loaded. Renderers of one model share the work.
    ///
    /// A level holds in the model's clips, its joints' range of motion, and each target at weight one. A copy keeps its
    /// level from one frame to the next by its number, so number them alike in each.
    pub fn set_detail(&mut self, pixels: f32, viewport_height: u32) {
        self.detail = Detail::new(pixels, viewport_height as f32);
        if self.detail.is_some() {
            self.scene.model.levels_with(&Progress::default());
            self.upload_levels();
        }
    }

    /// If the model has them by now, and the device does not.
    fn upload_levels(&mut self) {
        let model = self.scene.model.clone();
        let Some(levels) = model.levels.get().filter(|_| !self.scene.has_levels) else { return };
        self.scene.upload_levels(&self.device, levels);
        let joints = &mut self.frame.poser.joints;
        for lod in levels.all().skip(1) {
            // The order of blending can make a copy finer than it was posed for.
            let blends = !self.scene.blended.is_empty();
            joints.push(if blends { joints[0].clone() } else { self.scene.joints_in_use(lod, &joints[0]) });
        }
        // The last frame's calls count in the sorter's buffer.
        self.calls.clear();
        self.sorter = Sorter::new(&self.device, &self.scene);
    }

    pub(crate) fn prepare_look(&mut self, camera: &Camera, posed: Posed, look: &Look) -> Result<Readiness> {
        self.calls.clear();
        let is_difference = look.coloring == Coloring::Difference;
        let other = look.other.filter(|_| is_difference);
        let vertex_values = look.vertex_values.filter(|_| is_difference || look.coloring == Coloring::Flaws);
        let detail = look.detail.filter(|_| look.coloring.takes_detail() && look.lit.is_none());
        let look = Look { other, vertex_values, detail, ..*look };
        if detail.is_some() {
            self.upload_levels();
        }
        if let Some(by_part) = vertex_values {
            let buffers = self.vertex_values.get_or_insert_with(|| VertexValues::new(&self.device, &self.scene));
            buffers.write(&self.queue, &self.scene, by_part);
        }
        self.frame.write(&self.queue, &self.scene, camera, posed, &look)?;
        if self.frame.order.copies().len() == 0 {
            return Ok(Readiness::Ready);
        }
        if [Some(posed), look.other].iter().flatten().any(|crowd| crowd.deformer.skinning == Skinning::Cor) {
            self.scene.upload_centres(&self.device);
        }
        if let Some(sorter) = self.sorter.as_mut().filter(|_| look.coloring == Coloring::Material) {
            let towards_eye = camera.view_from_world.row(2).truncate();
            let (nearest, levels) = (self.frame.nearest_copy(), &self.frame.order.seen);
            sorter.sort(&self.queue, &self.scene, posed.copies, nearest, towards_eye, levels);
        }
        self.highlight.take_if(|highlight| look.lit.is_none_or(|lit| !Arc::ptr_eq(lit, &highlight.vertices)));
        if let (Some(lit), None) = (look.lit, &self.highlight) {
            self.highlight = Some(Highlight::new(&self.device, &self.scene, lit.clone()));
        }
        let lister =
            DrawCallLister { scene: &self.scene, frame: &self.frame, posed, look: &look, calls: &mut self.calls };
        lister.list(self.sorter.as_ref(), self.highlight.as_ref());
        // Before hidden parts are left out, so that none has to wait for its pipeline when it appears.
        if !self.pipelines.provide(&self.device, self.calls.iter().map(|call| call.variant)) {
            self.calls.clear();
            return Ok(Readiness::Waiting);
        }
        if self.scene.model.rig.can_hide {
            leave_out_hidden(&mut self.calls, &self.scene, &self.frame);
        }
        if let Some(light) = look.light {
            self.light_the_studio(camera, light);
        }
        Ok(Readiness::Ready)
    }

    fn light_the_studio(&mut self, camera: &Camera, light: Light) {
        let Self { device, queue, pipelines, frame, studio, .. } = self;
        let studio = studio.get_or_insert_with(|| Studio::new(device, queue, &pipelines.layouts));
        studio.write(queue, camera, frame.poser.lit, light);
        let Some(Studio { shadow_map, caster_group, .. }) = self.studio.as_ref().filter(|_| light.shadows) else {
            return;
        };
        let depth_ops = Some(wgpu::Operations { load: wgpu::LoadOp::Clear(1.0), store: wgpu::StoreOp::Store });
        let depth = wgpu::RenderPassDepthStencilAttachment { view: shadow_map, depth_ops, stencil_ops: None };
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            depth_stencil_attachment: Some(depth),
            timestamp_writes: self.shadow_timer.as_ref().map(PassTimer::writes),
            ..Default::default()
        });
        pass.set_bind_group(3, caster_group, &[]);
        self.issue(&mut pass, self.calls.iter().filter(|call| call.casts_shadow()));
        drop(pass);
        self.queue.submit([encoder.finish()]);
    }

    /// What the floor needs to show the shadow of what was last prepared.
    pub(crate) fn shadows(&self) -> Option<&wgpu::BindGroup> {
        self.studio.as_ref().filter(|_| self.calls.iter().any(DrawCall::casts_shadow)).map(|studio| &studio.group)
    }

    /// Of what was last prepared, less shadows and overlays.
    pub(crate) fn triangles(&self) -> usize {
        self.calls.iter().fold(0, |sum, call| sum.saturating_add(call.triangles(&self.scene)))
    }

    /// Draws what was last prepared. It sets the pass's pipeline, bind groups 0 to 2, and vertex and index buffers.
    pub fn draw(&self, pass: &mut wgpu::RenderPass) {
        if let Some(studio) = &self.studio {
            pass.set_bind_group(3, &studio.group, &[]);
        }
        self.issue(pass, self.calls.iter().filter(|call| !call.casts_shadow()));
    }

    fn issue<'c>(&self, pass: &mut wgpu::RenderPass, calls: impl Iterator<Item = &'c DrawCall>) {
        pass.set_bind_group(0, self.frame.buffers.group(), &[]);
        for call in calls {
            let draw = &self.scene.draws[call.draw];
            let part = self.scene.part(draw);
            self.scene.bind(pass, draw);
            let (buffer, range) = match (&call.indices, &self.sorter, &self.highlight) {
                (Indices::Sorted(range), Some(sorter), _) => (&sorter.buffer, range.clone()),
                (Indices::Glowing, _, Some(highlight)) => {
                    let patch = &highlight.patches[&call.draw];
                    pass.set_vertex_buffer(1 + u32::from(call.variant.needs_centres()), patch.strengths.slice(..));
                    patch.faces.whole()
                }
                (Indices::Edges(lod), ..) => draw.faces(*lod).edges(&self.device).whole(),
                (Indices::Faces(lod), ..) => draw.faces(*lod).indices.whole(),
                (Indices::Sorted(_) | Indices::Glowing, ..) => continue,
            };
            if let Some(VertexValues(buffers)) =
                self.vertex_values.as_ref().filter(|_| call.variant.needs_vertex_values())
            {
                pass.set_vertex_buffer(1 + u32::from(call.variant.needs_centres()), buffers[call.draw].slice(..));
            }
            let instances = part.instances() as u32;
            pass.set_pipeline(self.pipelines.provided(&call.variant));
            pass.set_bind_group(2, &self.scene.materials[&self.scene.model.primitive(part).material], &[]);
            pass.set_index_buffer(buffer.slice(..), wgpu::IndexFormat::Uint32);
            pass.draw_indexed(range, 0, call.copies.start * instances..call.copies.end * instances);
        }
    }

    pub(crate) fn draws(&self, model: &Arc<Model>) -> bool {
        Arc::ptr_eq(&self.scene.model, model)
    }

    /// From now on a frame that lacks a pipeline does not wait for it. `wake` is called when one is built.
    pub(crate) fn build_in_background(&mut self, wake: Arc<dyn Fn() + Send + Sync>) {
        self.pipelines.wake = Some(wake);
    }

    /// Takes over the pipelines of a renderer with the same device and target, which a new version of a model needs too.
    pub(crate) fn succeed(&mut self, earlier: Self) {
        self.pipelines = earlier.pipelines;
    }
}

impl std::fmt::Debug for Renderer {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Renderer").field("model", &self.scene.model).finish_non_exhaustive()
    }
}

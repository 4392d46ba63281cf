//! Draws copies of one model into a render pass.

use std::{ops::Range, sync::Arc};

use glam::Affine3A;

use super::{
    bake::{Baked, Contents, Destination},
    buffers::out_of_memory,
    coloring::Coloring,
    frame::{Frame, Look, Posed},
    frame_buffers::Delivery,
    glow::Glow,
    layouts::STORAGE_BUFFERS,
    pipelines::Pipelines,
    readings::Readings,
    scene::{Draw, Scene},
    sorting::Sorter,
    studio::{Light, Studio},
    target::{Camera, Target},
    variant::{Other, Purpose, Share, Variant},
};
use crate::{
    deform::Skinning,
    error::{ErrorKind::Device, Result},
    model::{Model, Topology},
    pose::{Copies, Pose},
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
    glow: Option<Glow>,
    readings: Option<Readings>,
    /// Made when it is first wanted.
    studio: Option<Studio>,
    /// That of [`prepare`](Self::prepare).
    light: Option<Light>,
    calls: Vec<Call>,
}

/// A draw call of the prepared frame.
#[derive(Clone)]
struct Call {
    draw: usize,
    variant: Variant,
    indices: Indices,
    /// Among the copies as they are drawn.
    copies: Range<u32>,
}

impl Call {
    fn casts_shadow(&self) -> bool {
        matches!(self.variant.purpose, Purpose::Shadow(_))
    }
}

#[derive(Clone)]
enum Indices {
    Faces,
    Edges,
    Glowing,
    /// In the sorter's buffer.
    Sorted(Range<u32>),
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
            glow: None,
            readings: None,
            studio: None,
            light: None,
            calls: Vec::new(),
            sorter,
        })
    }

    /// Sends about that many more bytes of the textures, if any are left.
    pub(crate) fn send_texels(&mut self, bytes: usize) -> Readiness {
        self.scene.send_texels(&self.queue, bytes);
        if self.scene.backlog.is_empty() { Readiness::Ready } else { Readiness::Waiting }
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
        let look = Look { light: self.light, ..Look::default() };
        self.prepare_look(camera, Posed { copies, deformer: skinning.into() }, &look).map(drop)
    }

    /// Lights the model as the viewer does, with shadows on itself, in place of the plain light. Y has to be up.
    /// [`prepare`](Self::prepare) then submits a pass of its own, and [`draw`](Self::draw) sets bind group 3 too.
    pub fn set_studio_light(&mut self, is_on: bool) {
        self.light = is_on.then(Light::default);
    }

    pub(crate) fn prepare_look(&mut self, camera: &Camera, posed: Posed, look: &Look) -> Result<Readiness> {
        self.calls.clear();
        let is_difference = look.coloring == Coloring::Difference;
        let other = look.other.filter(|_| is_difference);
        let readings = look.readings.filter(|_| is_difference || look.coloring == Coloring::Flaws);
        let look = Look { other, readings, ..*look };
        if let Some(by_part) = readings {
            let buffers = self.readings.get_or_insert_with(|| Readings::new(&self.device, &self.scene));
            buffers.write(&self.queue, &self.scene, by_part);
        }
        self.frame.write(&self.queue, &self.scene, camera, posed, &look)?;
        if self.frame.copies().len() == 0 {
            return Ok(Readiness::Ready);
        }
        if [Some(posed), look.other].iter().flatten().any(|crowd| crowd.deformer.skinning == Skinning::Cor) {
            self.scene.upload_centres(&self.device);
        }
        if let Some(sorter) = self.sorter.as_mut().filter(|_| look.coloring == Coloring::Material) {
            let towards_eye = camera.view_from_world.row(2).truncate();
            sorter.sort(&self.queue, &self.scene, posed.copies, self.frame.nearest_copy(), towards_eye);
        }
        self.glow.take_if(|glow| look.lit.is_none_or(|lit| !Arc::ptr_eq(lit, &glow.vertices)));
        if let (Some(lit), None) = (look.lit, &self.glow) {
            self.glow = Some(Glow::new(&self.device, &self.scene, lit.clone()));
        }
        self.list_calls(posed, &look);
        // Before hidden parts are left out, so that none has to wait for its pipeline when it appears.
        if !self.pipelines.provide(&self.device, self.calls.iter().map(|call| call.variant)) {
            self.calls.clear();
            return Ok(Readiness::Waiting);
        }
        if self.scene.model.rig.can_hide {
            self.leave_out_hidden();
        }
        if let Some(light) = look.light {
            self.light_the_studio(camera, light);
        }
        Ok(Readiness::Ready)
    }

    fn light_the_studio(&mut self, camera: &Camera, light: Light) {
        let Self { device, queue, pipelines, frame, studio, .. } = self;
        let studio = studio.get_or_insert_with(|| Studio::new(device, queue, &pipelines.layouts));
        studio.write(queue, camera, frame.roster.lit, light);
        let Some(Studio { shadow_map, caster_group, .. }) = self.studio.as_ref().filter(|_| light.shadows) else {
            return;
        };
        let depth_ops = Some(wgpu::Operations { load: wgpu::LoadOp::Clear(1.0), store: wgpu::StoreOp::Store });
        let depth = wgpu::RenderPassDepthStencilAttachment { view: shadow_map, depth_ops, stencil_ops: None };
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            depth_stencil_attachment: Some(depth),
            ..Default::default()
        });
        pass.set_bind_group(3, caster_group, &[]);
        self.issue(&mut pass, self.calls.iter().filter(|call| call.casts_shadow()));
        drop(pass);
        self.queue.submit([encoder.finish()]);
    }

    /// What the floor needs to show the shadow of what was last prepared.
    pub(crate) fn shadows(&self) -> Option<&wgpu::BindGroup> {
        self.studio.as_ref().filter(|_| self.calls.iter().any(Call::casts_shadow)).map(|studio| &studio.group)
    }

    /// What writes depth comes first, then what is blended over it, then the wireframe. Shadows have their own pass.
    fn list_calls(&mut self, posed: Posed, look: &Look) {
        let Self { scene, frame, sorter, glow, calls, .. } = self;
        let other = (look.coloring == Coloring::Difference).then(|| match look.readings {
            Some(_) => Other::Version,
            None => Other::Method(look.other.unwrap_or(posed).deformer.skinning),
        });
        let surface = |draw: &Draw, share| {
            let mirroring = frame.roster.scaling.mirrors[scene.part(draw).slots.clone()].contains(&true);
            // A measurement has to be read off its legend, in any light.
            let in_studio = look.light.is_some() && matches!(look.coloring, Coloring::Material | Coloring::Clay);
            Purpose::Surface { finish: draw.finish, share, coloring: look.coloring, mirroring, other, in_studio }
        };
        let mut call = |index: usize, purpose, indices| {
            let variant = Variant::new(scene.draws[index].shape, posed.deformer.skinning, frame.roster.format, purpose);
            let count = if matches!(purpose, Purpose::Shadow(_)) { frame.copies().len() } else { frame.in_view() };
            calls.push(Call { draw: index, variant, indices, copies: 0..count as u32 });
        };
        // A measurement has to be seen in full.
        let blended = if look.coloring == Coloring::Material { scene.blended.as_slice() } else { &[] };
        for (index, draw) in scene.draws.iter().enumerate() {
            if blended.is_empty() || draw.see_through.is_none() {
                call(index, surface(draw, Share::Opaque), Indices::Faces);
            }
        }
        let has_solid_part = |index: usize| scene.draws[index].see_through.is_some_and(|order| order.writes_depth);
        for &index in blended.iter().filter(|&&index| has_solid_part(index)) {
            call(index, surface(&scene.draws[index], Share::SolidPart), Indices::Faces);
        }
        let mut blend = |index: usize, indices| {
            let share = if has_solid_part(index) { Share::ClearPart } else { Share::Blended };
            call(index, surface(&scene.draws[index], share), indices);
        };
        match sorter.as_ref().filter(|_| !blended.is_empty()) {
            Some(sorter) => sorter.runs.iter().for_each(|run| blend(run.draw, Indices::Sorted(run.indices.clone()))),
            None => blended.iter().for_each(|&index| blend(index, Indices::Faces)),
        }
        for &index in glow.iter().flat_map(|glow| glow.patches.keys()) {
            call(index, Purpose::Glow, Indices::Glowing);
        }
        for (index, draw) in scene.draws.iter().enumerate() {
            if look.wireframe && draw.shape.topology == Topology::Triangles {
                let inverts = matches!(look.coloring, Coloring::Weight | Coloring::Morph | Coloring::Difference);
                call(index, Purpose::Wireframe { inverts }, Indices::Edges);
            }
            let casts = look.casting_light().is_some() && draw.shape.topology == Topology::Triangles;
            if let Some(finish) = draw.finish.for_shadows().filter(|_| casts) {
                call(index, Purpose::Shadow(finish), Indices::Faces);
            }
        }
    }

    /// Splits each call into the runs of copies that show its part.
    fn leave_out_hidden(&mut self) {
        let whole_calls = self.calls.len();
        for index in 0..whole_calls {
            let whole = self.calls[index].clone();
            let (part, first_run) = (self.scene.draws[whole.draw].part, self.calls.len());
            for (place, copy) in whole.copies.clone().zip(self.frame.copies()) {
                match self.calls[first_run..].last_mut() {
                    _ if !self.frame.roster.shows(copy, part) => {}
                    Some(run) if run.copies.end == place => run.copies.end += 1,
                    _ => self.calls.push(Call { copies: place..place + 1, ..whole.clone() }),
                }
            }
        }
        self.calls.drain(..whole_calls);
    }

    /// Draws what was last prepared. It sets the pass's pipeline, bind groups 0 to 2, and vertex and index buffers.
    pub fn draw(&self, pass: &mut wgpu::RenderPass) {
        if let Some(studio) = &self.studio {
            pass.set_bind_group(3, &studio.group, &[]);
        }
        self.issue(pass, self.calls.iter().filter(|call| !call.casts_shadow()));
    }

    fn issue<'c>(&self, pass: &mut wgpu::RenderPass, calls: impl Iterator<Item = &'c Call>) {
        pass.set_bind_group(0, self.frame.buffers.group(), &[]);
        for call in calls {
            let draw = &self.scene.draws[call.draw];
            let part = self.scene.part(draw);
            self.scene.bind(pass, draw);
            let (buffer, range) = match (&call.indices, &self.sorter, &self.glow) {
                (Indices::Sorted(range), Some(sorter), _) => (&sorter.buffer, range.clone()),
                (Indices::Glowing, _, Some(glow)) => {
                    let patch = &glow.patches[&call.draw];
                    pass.set_vertex_buffer(1 + u32::from(call.variant.needs_centres()), patch.strengths.slice(..));
                    patch.faces.whole()
                }
                (Indices::Edges, ..) => draw.geometry.edges(&self.device).whole(),
                _ => draw.geometry.indices.whole(),
            };
            if let Some(Readings(buffers)) = self.readings.as_ref().filter(|_| call.variant.needs_readings()) {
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

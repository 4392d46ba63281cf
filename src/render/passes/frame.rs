//! What changes from frame to frame: the camera, the palettes, the order of the copies and their morph targets.

use std::sync::Arc;

use glam::{Mat4, Vec4};
use wgpu::{BufferUsages, WriteOnly};

use super::{
    coloring::{Coloring, joint_swatches},
    frame_buffers::{Delivery, FrameBuffers},
};
use crate::{
    deform::{Deformer, bind_scales},
    error::Result,
    model::{Lod, Model, VertexId},
    pose::{Copies, Joint},
    render::{
        bake::SET,
        crowd::{
            culling::Culler,
            draw_order::DrawOrder,
            lod::{Detail, LodChooser},
            palettes::Precision,
            poser::{CrowdPoser, Job},
            skin_bounds::SkinBounds,
        },
        device::buffers::{check_fits, filled, largest_binding},
        light::studio::{Light, shadow_texel},
        scene::Scene,
        target::Camera,
    },
};

/// A crowd under one method.
#[derive(Clone, Copy)]
pub(crate) struct Posed<'a> {
    pub copies: Copies<'a>,
    pub deformer: Deformer,
}

/// How the surface is shown.
#[derive(Clone, Copy, Default)]
pub(crate) struct Look<'a> {
    pub coloring: Coloring,
    pub wireframe: bool,
    /// Absent for the plain light.
    pub light: Option<Light>,
    pub selected_node: Option<usize>,
    /// The distance at the far end of the colouring's palette.
    pub full_scale: f32,
    /// The same copies under the method that [`Coloring::Difference`] measures against.
    pub other: Option<Posed<'a>>,
    /// By part and vertex. In place of that, its distance from another version's. Or the number of its flaw, which
    /// [`Coloring::Flaws`] has to have.
    pub vertex_values: Option<&'a [Vec<f32>]>,
    /// Vertices to light up.
    pub lit: Option<&'a Arc<[VertexId]>>,
    /// No copy is skipped where it is exact.
    pub precision: Precision,
    /// It counts only once the model has its levels, and never for a measurement.
    pub detail: Option<Detail>,
}

impl Look<'_> {
    /// The light, if it casts shadows.
    pub(super) fn casting_light(&self) -> Option<Light> {
        self.light.filter(|light| light.shadows)
    }
}

/// `Frame` in `shaders/frame.wgsl`.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct FrameUniform {
    clip_from_world: Mat4,
    world_from_view: Mat4,
    swatches: [Vec4; 8],
    slots_per_copy: u32,
    headers_per_copy: u32,
    other_palettes: u32,
    selected_node: u32,
    max_influences: u32,
    other_max_influences: u32,
    full_scale: f32,
    padding: u32,
}

/// `SlotFacts` in `shaders/coloring.wgsl`.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct SlotFacts {
    node: u32,
    swatch: u32,
    bind_scale: f32,
}

pub(crate) struct Frame {
    pub buffers: FrameBuffers,
    pub poser: CrowdPoser,
    pub order: DrawOrder,
    largest_binding: usize,
    /// Kept between frames, so that a steady one allocates nothing here.
    lists: Vec<[u32; 4]>,
    /// The finest level that the shadow map has use for. Absent where there is nothing to choose.
    shadow_lod: Option<Lod>,
    /// Worked out when there first is a crowd or a shadow.
    skin_bounds: Option<SkinBounds>,
}

impl Frame {
    pub fn new(
        device: &wgpu::Device,
        layout: &wgpu::BindGroupLayout,
        model: &Arc<Model>,
        delivery: Delivery,
    ) -> Result<Self> {
        let largest_binding = largest_binding(&device.limits());
        check_fits("the joints and instances", model.rig.slots.len() * size_of::<Joint>(), largest_binding)?;
        let swatches = joint_swatches(model);
        let facts = model.rig.slots.iter().zip(bind_scales(model));
        let facts = facts.map(|(slot, bind_scale)| SlotFacts {
            node: slot.node as u32,
            swatch: swatches[slot.node] as u32,
            bind_scale,
        });
        let facts = filled(device, "slot facts", BufferUsages::STORAGE, &facts.collect::<Vec<_>>());
        Ok(Self {
            buffers: FrameBuffers::new(device, layout, delivery, size_of::<FrameUniform>(), facts),
            poser: CrowdPoser::new(model),
            largest_binding,
            order: DrawOrder::default(),
            shadow_lod: None,
            skin_bounds: None,
            lists: Vec::new(),
        })
    }

    pub fn write(
        &mut self,
        queue: &wgpu::Queue,
        scene: &Scene,
        camera: &Camera,
        posed: Posed,
        look: &Look,
    ) -> Result<()> {
        let (rig, count) = (&scene.model.rig, posed.copies.count());
        let other = look.other.unwrap_or(posed);
        let all_palettes = count.saturating_mul(if look.other.is_some() { 2 } else { 1 });
        let most_bytes = all_palettes.saturating_mul(rig.slots.len().max(1) * size_of::<Joint>());
        check_fits("the palettes of all copies", most_bytes, self.largest_binding)?;

        self.order.clear();
        let Self { buffers, poser, skin_bounds, .. } = self;
        let levels = scene.model.levels.get().filter(|_| scene.has_levels);
        let lod_chooser = levels.zip(look.detail).map(|(levels, detail)| LodChooser::new(levels, detail, camera));
        let (copies, skinning) = (posed.copies, posed.deformer.skinning);
        let light_from_world = look.casting_light().map(|light| light.axes(camera).into());
        let has_choices = count > 1 || light_from_world.is_some() || lod_chooser.is_some();
        let culler = (look.precision == Precision::Drawing && has_choices).then(|| {
            let skin_bounds =
                skin_bounds.get_or_insert_with(|| SkinBounds::of(&scene.model)).prepare(&scene.model, skinning);
            Culler::new(skin_bounds, skinning, camera, light_from_world, lod_chooser.as_ref())
        });
        let job = Job { copies, precision: look.precision, culler: culler.as_ref() };
        let written = poser.in_a_fitting_format([posed, other].map(|crowd| crowd.deformer.skinning), |poser| {
            let bytes = poser.palette_bytes(all_palettes);
            buffers.write_palettes(queue, bytes, |upload| pose(poser, job, look.other, upload))
        });
        let Some(()) = written.transpose()? else { return Ok(()) };
        let headers_per_copy = 1 + scene.morphing_draws().count();
        self.sort_copies(scene, look, lod_chooser.as_ref());
        self.write_lists(scene, headers_per_copy)?;

        let uniform = FrameUniform {
            clip_from_world: camera.clip_from_world(),
            world_from_view: camera.view_from_world.inverse(),
            swatches: look.coloring.swatches().map(|[r, g, b]| Vec4::new(r.into(), g.into(), b.into(), 255.0) / 255.0),
            slots_per_copy: rig.slots.len() as u32,
            headers_per_copy: headers_per_copy as u32,
            other_palettes: look.other.map_or(0, |_| (count * rig.slots.len()) as u32),
            selected_node: look.selected_node.map_or(u32::MAX, |node| node as u32),
            max_influences: posed.deformer.influence_limit(),
            other_max_influences: other.deformer.influence_limit(),
            full_scale: look.full_scale,
            padding: 0,
        };
        self.buffers.write_rest(queue, bytemuck::bytes_of(&uniform), bytemuck::cast_slice(&self.lists));
        Ok(())
    }

    /// Seen or not, so that skipping copies changes nothing.
    pub fn nearest_copy(&self) -> usize {
        let visibilities = self.poser.visibilities.iter().enumerate();
        visibilities.max_by(|(_, a), (_, b)| a.nearness.total_cmp(&b.nearness)).map_or(0, |(copy, _)| copy)
    }

    fn sort_copies(&mut self, scene: &Scene, look: &Look, lod_chooser: Option<&LodChooser>) {
        let CrowdPoser { visibilities, lit, .. } = &self.poser;
        let has_shadows = look.casting_light().is_some();
        self.shadow_lod = lod_chooser.filter(|_| has_shadows).map(|chooser| {
            let scale = visibilities.iter().map(|visibility| visibility.scale).fold(0.0, f32::max);
            chooser.choose_for_shadows(shadow_texel(*lit), scale, self.shadow_lod)
        });
        self.order.sort(
            visibilities,
            !scene.blended.is_empty(),
            has_shadows.then(|| self.shadow_lod.unwrap_or_default()),
        );
    }

    /// In the layout that `shaders/frame.wgsl` describes.
    fn write_lists(&mut self, scene: &Scene, headers_per_copy: usize) -> Result<()> {
        let fits = |entries: usize| {
            check_fits("the active morph targets", entries * size_of::<[u32; 4]>(), self.largest_binding)
        };
        let (lists, copies) = (&mut self.lists, self.order.copies());
        fits(copies.len() * headers_per_copy)?;
        lists.clear();
        lists.resize(copies.len() * headers_per_copy, [0; 4]);
        for (first_header, (copy, lod)) in (0..).step_by(headers_per_copy).zip(copies.zip(self.order.lods())) {
            lists[first_header] = [copy as u32, lod.0.into(), 0, 0];
            for (header, draw) in (first_header + 1..first_header + headers_per_copy).zip(scene.morphing_draws()) {
                let places = scene.model.rig.nodes[scene.part(draw).node].weights.clone();
                let (weights, start) = (&self.poser.weights(copy)[places], lists.len() as u32);
                list_active_targets(&draw.geometry.targets, weights, lists);
                lists[header] = [start, lists.len() as u32, 0, 0];
                fits(lists.len())?;
            }
        }
        Ok(())
    }
}

/// The palettes of the compared method follow those that are drawn.
fn pose(poser: &mut CrowdPoser, job: Job, other: Option<Posed>, upload: WriteOnly<[u8]>) -> Result<()> {
    let (own_room, other_room) = upload.split_at(poser.palette_bytes(job.copies.count()));
    // First, since the poser tells of the copies that were posed last.
    if let Some(other) = other {
        poser.pose(Job { copies: other.copies, culler: None, ..job }, other_room)?;
    }
    poser.pose(job, own_room)
}

/// Appends a list as `shaders/morph.wgsl` reads it.
fn list_active_targets(targets: &[usize], weights: &[f32], lists: &mut Vec<[u32; 4]>) {
    for (number, group) in (0..).zip(targets.chunks(SET)) {
        let (entry, mut members) = (lists.len(), 0);
        lists.push([0; 4]);
        for (bit, &target) in group.iter().enumerate().filter(|&(_, &target)| weights[target] != 0.0) {
            members |= 1 << bit;
            lists.push([weights[target].to_bits(), 0, 0, 0]);
        }
        match members {
            0 => lists.truncate(entry),
            _ => lists[entry] = [members, number, 0, 0],
        }
    }
}

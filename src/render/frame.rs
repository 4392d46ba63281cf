//! What changes from frame to frame: the camera, the palettes, the order of the copies and their morph targets.

use std::sync::Arc;

use glam::{Mat4, Vec4};
use wgpu::{BufferUsages, WriteOnly};

use super::{
    bake::SET,
    buffers::{check_fits, filled, largest_binding},
    coloring::{Coloring, joint_swatches},
    frame_buffers::{Delivery, FrameBuffers},
    outlook::{Outlook, Sighting},
    palettes::Precision,
    reach::Reach,
    roster::{Job, Roster},
    scene::Scene,
    studio::Light,
    target::Camera,
};
use crate::{
    deform::{Deformer, bind_scales},
    error::Result,
    model::{Model, VertexId},
    pose::{Copies, Joint},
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
    pub readings: Option<&'a [Vec<f32>]>,
    /// Vertices to light up.
    pub lit: Option<&'a Arc<[VertexId]>>,
    /// No copy is skipped where it is exact.
    pub precision: Precision,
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

pub(super) struct Frame {
    pub buffers: FrameBuffers,
    pub roster: Roster,
    largest_binding: usize,
    /// Kept between frames, so that a steady one allocates nothing here.
    lists: Vec<[u32; 4]>,
    /// The copies as they are drawn. Those that only cast a shadow into the view come last.
    order: Vec<Turn>,
    /// Worked out when there first is a crowd or a shadow.
    reach: Option<Reach>,
}

/// A copy, with what it is sorted by.
struct Turn {
    is_out_of_view: bool,
    rank: f32,
    copy: u32,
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
            roster: Roster::new(model),
            largest_binding,
            order: Vec::new(),
            reach: None,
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
        let Self { buffers, roster, reach, .. } = self;
        let written = roster.in_a_fitting_format([posed, other].map(|crowd| crowd.deformer.skinning), |roster| {
            let bytes = roster.palette_bytes(all_palettes);
            buffers
                .write_palettes(queue, bytes, |upload| pose(roster, reach, &scene.model, camera, posed, look, upload))
        });
        let Some(()) = written.transpose()? else { return Ok(()) };
        let headers_per_copy = 1 + scene.morphing_draws().count();
        self.sort_copies(scene, look);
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

    /// The numbers of the copies, as they are drawn.
    pub fn copies(&self) -> impl ExactSizeIterator<Item = usize> {
        self.order.iter().map(|turn| turn.copy as usize)
    }

    /// How many of the first [`copies`](Self::copies) the camera may see.
    pub fn in_view(&self) -> usize {
        self.order.partition_point(|turn| !turn.is_out_of_view)
    }

    /// Seen or not, so that skipping copies changes nothing.
    pub fn nearest_copy(&self) -> usize {
        let sightings = self.roster.sightings.iter().enumerate();
        sightings.max_by(|(_, a), (_, b)| a.nearness.total_cmp(&b.nearness)).map_or(0, |(copy, _)| copy)
    }

    /// Near ones first, so that the depth test saves shading the far ones; but far ones first if anything is blended.
    fn sort_copies(&mut self, scene: &Scene, look: &Look) {
        let onwards = if scene.blended.is_empty() { -1.0 } else { 1.0 };
        let has_shadows = look.casting_light().is_some();
        self.order.reserve(self.roster.sightings.len());
        for (copy, &Sighting { is_out_of_view, nearness }) in (0..).zip(&self.roster.sightings) {
            if has_shadows || !is_out_of_view {
                self.order.push(Turn { is_out_of_view, rank: onwards * nearness, copy });
            }
        }
        self.order.sort_unstable_by(|a, b| {
            a.is_out_of_view.cmp(&b.is_out_of_view).then(a.rank.total_cmp(&b.rank)).then(a.copy.cmp(&b.copy))
        });
    }

    /// In the layout that `shaders/frame.wgsl` describes.
    fn write_lists(&mut self, scene: &Scene, headers_per_copy: usize) -> Result<()> {
        let fits = |entries: usize| {
            check_fits("the active morph targets", entries * size_of::<[u32; 4]>(), self.largest_binding)
        };
        let lists = &mut self.lists;
        fits(self.order.len() * headers_per_copy)?;
        lists.clear();
        lists.resize(self.order.len() * headers_per_copy, [0; 4]);
        for (first_header, turn) in (0..).step_by(headers_per_copy).zip(&self.order) {
            lists[first_header][0] = turn.copy;
            for (header, draw) in (first_header + 1..first_header + headers_per_copy).zip(scene.morphing_draws()) {
                let places = scene.model.rig.nodes[scene.part(draw).node].weights.clone();
                let (weights, start) = (&self.roster.weights(turn.copy as usize)[places], lists.len() as u32);
                list_active_targets(&draw.geometry.targets, weights, lists);
                lists[header] = [start, lists.len() as u32, 0, 0];
                fits(lists.len())?;
            }
        }
        Ok(())
    }
}

/// The palettes of the compared method follow those that are drawn.
fn pose(
    roster: &mut Roster,
    reach: &mut Option<Reach>,
    model: &Model,
    camera: &Camera,
    posed: Posed,
    look: &Look,
    upload: WriteOnly<[u8]>,
) -> Result<()> {
    let (own_room, other_room) = upload.split_at(roster.palette_bytes(posed.copies.count()));
    let (copies, skinning, precision) = (posed.copies, posed.deformer.skinning, look.precision);
    // First, since the roster tells of the copies that were posed last.
    if let Some(other) = look.other {
        roster.pose(Job { copies: other.copies, precision, outlook: None }, other_room)?;
    }
    let light_from_world = look.casting_light().map(|light| light.axes(camera).into());
    let is_wanted = precision == Precision::Drawing && (copies.count() > 1 || light_from_world.is_some());
    let outlook = is_wanted.then(|| {
        let reach = reach.get_or_insert_with(|| Reach::of(model)).prepare(model, skinning);
        Outlook::new(reach, skinning, camera, light_from_world)
    });
    roster.pose(Job { copies, precision, outlook: outlook.as_ref() }, own_room)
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

//! What changes from frame to frame: the camera, the palettes and the active morph targets.

use std::sync::Arc;

use glam::{Mat4, Vec4};
use wgpu::BufferUsages;

use super::{
    Camera, Coloring,
    buffers::{bind_group, blank, check_fits, filled, largest_binding},
    joint_swatches,
    palettes::{Palettes, Precision},
    reach::Reach,
    scene::Scene,
    studio::Light,
};
use crate::{
    deform::{Deformer, bind_scales},
    error::{ErrorKind::Mismatch, Result},
    model::{Model, VertexId},
    pose::{Joint, Pose},
};

/// A crowd under one method.
#[derive(Clone, Copy)]
pub(crate) struct Posed<'a> {
    pub poses: &'a [Pose],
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
    /// In place of that: for each part, how far each vertex is from another version's.
    pub distances: Option<&'a [Vec<f32>]>,
    /// Vertices to light up.
    pub lit: Option<&'a Arc<[VertexId]>>,
    /// Whether the vertices are for reading back, where every digit counts.
    pub exact: bool,
}

/// `Frame` in `shaders/frame.wgsl`.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct FrameUniform {
    clip_from_world: Mat4,
    world_from_view: Mat4,
    swatches: [Vec4; 8],
    slots_per_copy: u32,
    morphing_draws_per_copy: u32,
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
    pub group: wgpu::BindGroup,
    pub palettes: Palettes,
    layout: wgpu::BindGroupLayout,
    /// In binding order: the uniform, the palettes, the active targets and the slots' facts.
    buffers: [wgpu::Buffer; 4],
    largest_binding: usize,
    /// Kept between frames, so that a steady one allocates nothing here.
    active_targets: Vec<[u32; 4]>,
    /// The copies as they are drawn, each with the key that it was sorted by.
    order: Vec<(f32, usize)>,
    /// Worked out when there first is a crowd.
    reach: Option<Reach>,
}

const UNIFORM: usize = 0;
const PALETTES: usize = 1;
const ACTIVE_TARGETS: usize = 2;

impl Frame {
    pub fn new(device: &wgpu::Device, layout: &wgpu::BindGroupLayout, model: &Model) -> Result<Self> {
        let largest_binding = largest_binding(&device.limits());
        check_fits("the joints and instances", model.rig.slots.len() * size_of::<Joint>(), largest_binding)?;
        let swatches = joint_swatches(model);
        let facts = model.rig.slots.iter().zip(bind_scales(model));
        let facts = facts.map(|(slot, bind_scale)| SlotFacts {
            node: slot.node as u32,
            swatch: swatches[slot.node] as u32,
            bind_scale,
        });
        let buffers = [
            blank(device, "frame", BufferUsages::UNIFORM, size_of::<FrameUniform>()),
            blank(device, "palettes", BufferUsages::STORAGE, 0),
            blank(device, "active targets", BufferUsages::STORAGE, 0),
            filled(device, "slot facts", BufferUsages::STORAGE, &facts.collect::<Vec<_>>()),
        ];
        let group = bind_group(device, layout, buffers.iter().map(wgpu::Buffer::as_entire_binding));
        Ok(Self {
            group,
            palettes: Palettes::new(model),
            layout: layout.clone(),
            buffers,
            largest_binding,
            order: Vec::new(),
            reach: None,
            active_targets: Vec::new(),
        })
    }

    pub fn write(
        &mut self,
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        scene: &Scene,
        camera: &Camera,
        posed: Posed,
        look: &Look,
    ) -> Result<()> {
        let rig = &scene.model.rig;
        let crowds = || [Some(posed), look.other].into_iter().flatten();
        if !crowds().flat_map(|crowd| crowd.poses).all(|pose| pose.is_of(rig)) {
            return Err(Mismatch.because("a pose belongs to another model than the one that is drawn"));
        }
        let joint_count = crowds().map(|crowd| crowd.poses.len()).sum::<usize>() * rig.slots.len();
        check_fits("the palettes of all copies", joint_count * size_of::<Joint>(), self.largest_binding)?;
        self.sort_copies(scene, camera, posed, look);
        let other = look.other.unwrap_or(posed);
        let order = &self.order;
        self.palettes.fill(
            crowds().count() * order.len(),
            |at| &[posed, other][at / order.len()].poses[order[at % order.len()].1],
            [posed, other].map(|crowd| crowd.deformer.skinning),
            if look.exact { Precision::Exact } else { Precision::Drawing },
        );
        self.list_active_targets(scene, posed.poses)?;

        let uniform = FrameUniform {
            clip_from_world: camera.clip_from_world(),
            world_from_view: camera.view_from_world.inverse(),
            swatches: look.coloring.swatches().map(|[r, g, b]| Vec4::new(r.into(), g.into(), b.into(), 255.0) / 255.0),
            slots_per_copy: rig.slots.len() as u32,
            morphing_draws_per_copy: scene.morphing_draws().count() as u32,
            other_palettes: look.other.map_or(0, |_| (self.order.len() * rig.slots.len()) as u32),
            selected_node: look.selected_node.map_or(u32::MAX, |node| node as u32),
            max_influences: posed.deformer.influence_limit(),
            other_max_influences: other.deformer.influence_limit(),
            full_scale: look.full_scale,
            padding: 0,
        };
        let contents = [
            (UNIFORM, bytemuck::bytes_of(&uniform)),
            (PALETTES, bytemuck::cast_slice(&self.palettes.vectors)),
            (ACTIVE_TARGETS, bytemuck::cast_slice(&self.active_targets)),
        ];
        for (binding, bytes) in contents {
            if bytes.len() as u64 > self.buffers[binding].size() {
                let roomy = (bytes.len() + bytes.len() / 4).next_multiple_of(256).min(self.largest_binding);
                self.buffers[binding] = blank(device, "frame data", BufferUsages::STORAGE, roomy);
                self.group = bind_group(device, &self.layout, self.buffers.iter().map(wgpu::Buffer::as_entire_binding));
            }
            queue.write_buffer(&self.buffers[binding], 0, bytes);
        }
        Ok(())
    }

    /// The places among the poses of those that may be seen, as they are drawn.
    pub fn copies(&self) -> impl DoubleEndedIterator<Item = usize> + ExactSizeIterator {
        self.order.iter().map(|&(_, copy)| copy)
    }

    /// Near ones first, so that the depth test saves shading the far ones; but far ones first if anything is blended.
    fn sort_copies(&mut self, scene: &Scene, camera: &Camera, Posed { poses, deformer }: Posed, look: &Look) {
        let towards_eye = camera.view_from_world.row(2).truncate();
        let onwards =
            if scene.draws.iter().any(|draw| draw.see_through.is_some()) { towards_eye } else { -towards_eye };
        let key =
            |pose: &Pose| pose.world_from_mesh.first().map_or(0.0, |matrix| onwards.dot(matrix.translation.into()));
        self.order.clear();
        // A copy that is out of view may still cast its shadow into it.
        let may_skip = poses.len() > 1 && !look.exact && look.light.is_none_or(|light| !light.shadows);
        let reach = may_skip.then(|| &*self.reach.get_or_insert_with(|| Reach::of(&scene.model)));
        let clip_from_world = camera.clip_from_world();
        let is_seen = |pose| reach.is_none_or(|reach| !reach.is_out_of_view(&clip_from_world, pose, deformer.skinning));
        self.order
            .extend(poses.iter().zip(0..).filter(|&(pose, _)| is_seen(pose)).map(|(pose, copy)| (key(pose), copy)));
        self.order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    }

    /// In the layout that `shaders/morph.wgsl` describes.
    fn list_active_targets(&mut self, scene: &Scene, poses: &[Pose]) -> Result<()> {
        let fits = |entries: usize| {
            check_fits("the active morph targets", entries * size_of::<[u32; 4]>(), self.largest_binding)
        };
        let lists = self.order.len() * scene.morphing_draws().count();
        fits(lists)?;
        let entries = &mut self.active_targets;
        entries.clear();
        entries.resize(lists, [0; 4]);
        let each = self
            .order
            .iter()
            .map(|&(_, copy)| &poses[copy])
            .flat_map(|pose| scene.morphing_draws().map(move |draw| (pose, draw)));
        for (header, (pose, draw)) in each.take(lists).enumerate() {
            let weights = &pose.weights[scene.model.rig.nodes[scene.part(draw).node].weights.clone()];
            let start = entries.len() as u32;
            let active = draw.geometry.targets.iter().filter(|blocks| weights[blocks.target] != 0.0);
            entries.extend(active.map(|b| [weights[b.target].to_bits(), b.first_block, b.block_count, b.offset]));
            entries[header] = [start, entries.len() as u32, 0, 0];
            fits(entries.len())?;
        }
        Ok(())
    }
}

//! See-through faces, put in order from far to near for each frame.

use std::{cmp::Ordering, ops::Range};

use glam::Vec3;
use rayon::prelude::*;

use crate::{
    deform::{Deformation, Skinning},
    model::Lod,
    pose::{Copies, Pose},
    render::{crowd::draw_order::LodRun, device::buffers::blank, scene::Scene},
};

/// Beyond this many, sorting would take longer than drawing, and faces keep the file's order.
const MOST_FACES: usize = 2_000_000;

/// Faces of different draws take turns in this many slices of depth. Each turn costs a draw call.
const SLICES: usize = 64;

/// Faces of one draw that follow each other in the order.
pub(crate) struct Run {
    pub draw: usize,
    /// In [`Sorter::buffer`].
    pub indices: Range<u32>,
    /// Among the copies as they are drawn.
    pub copies: Range<u32>,
}

#[derive(Clone, Copy)]
struct Face {
    queue: i32,
    depth: f32,
    draw: u32,
    first_corner: u32,
}

impl Face {
    /// Faces at one depth keep the file's order.
    fn order(&self, other: &Self) -> Ordering {
        let in_file = |face: &Self| (face.draw, face.first_corner);
        self.queue.cmp(&other.queue).then(other.depth.total_cmp(&self.depth)).then(in_file(self).cmp(&in_file(other)))
    }
}

pub(crate) struct Sorter {
    pub buffer: wgpu::Buffer,
    pub runs: Vec<Run>,
    /// The rest are kept between frames, so that a steady one allocates nothing.
    pose: Pose,
    positions: Vec<Vec3>,
    /// By draw and vertex.
    depths: Vec<Vec<f32>>,
    faces: Vec<Face>,
    /// For each draw, the place of its furthest face within a slice.
    furthest: Vec<usize>,
    indices: Vec<u32>,
}

impl Sorter {
    /// Absent if the scene has nothing to sort, or too much.
    pub fn new(device: &wgpu::Device, scene: &Scene) -> Option<Self> {
        let see_through = || scene.blended.iter().map(|&draw| &scene.draws[draw]);
        let corners = |lod| see_through().map(|draw| draw.faces(lod).corners.len()).sum::<usize>();
        let levels = scene.model.levels.get().filter(|_| scene.has_levels);
        let all_corners = levels.map_or(corners(Lod::EXACT), |levels| levels.all().map(corners).sum());
        let bytes = all_corners * size_of::<u32>();
        let fits = bytes as u64 <= device.limits().max_buffer_size;
        ((1..=3 * MOST_FACES).contains(&corners(Lod::EXACT)) && fits).then(|| Self {
            buffer: blank(device, "sorted faces", wgpu::BufferUsages::INDEX, bytes),
            runs: Vec::new(),
            pose: Pose::new(&scene.model),
            positions: Vec::new(),
            depths: vec![Vec::new(); scene.draws.len()],
            faces: Vec::new(),
            furthest: vec![0; scene.draws.len()],
            indices: Vec::new(),
        })
    }

    /// A crowd has one order for each level of detail, that of `copy`.
    pub fn sort(
        &mut self,
        queue: &wgpu::Queue,
        scene: &Scene,
        copies: Copies,
        copy: usize,
        towards_eye: Vec3,
        levels: &[LodRun],
    ) {
        self.measure(scene, copies, copy, towards_eye);
        self.runs.clear();
        self.indices.clear();
        // A crowd's draws do not take turns, which would mix up the copies.
        let slices = if copies.count() > 1 { 1 } else { SLICES };
        for level in levels {
            self.list_faces(scene, level.lod);
            self.put_in_order(slices);
            self.add_runs(scene, level);
        }
        queue.write_buffer(&self.buffer, 0, bytemuck::cast_slice(&self.indices));
    }

    /// Linear blending is near enough to every method for this.
    fn measure(&mut self, scene: &Scene, copies: Copies, copy: usize, towards_eye: Vec3) {
        let deformation = Deformation::new(&scene.model, copies.pose(copy, &mut self.pose), Skinning::Lbs);
        for &index in &scene.blended {
            let (draw, depths) = (&scene.draws[index], &mut self.depths[index]);
            deformation.write_positions(scene.part(draw), &mut self.positions);
            depths.clear();
            depths
                .extend(draw.geometry.sources.iter().map(|&source| -towards_eye.dot(self.positions[source as usize])));
        }
    }

    fn list_faces(&mut self, scene: &Scene, lod: Lod) {
        self.faces.clear();
        for ((index, draw), depths) in (0..).zip(&scene.draws).zip(&self.depths) {
            let Some(order) = draw.see_through else { continue };
            let corners = draw.shape.topology.corners();
            for (first_corner, face) in (0..).step_by(corners).zip(draw.faces(lod).corners.chunks_exact(corners)) {
                let depth = face.iter().map(|&corner| depths[corner as usize]).sum::<f32>() / corners as f32;
                self.faces.push(Face { queue: order.queue, depth, draw: index, first_corner });
            }
        }
    }

    fn put_in_order(&mut self, slices: usize) {
        self.faces.par_sort_unstable_by(Face::order);
        let slice_length = self.faces.len().div_ceil(slices);
        // Within a slice, each draw comes where its furthest face does.
        for slice in self.faces.chunks_mut(slice_length) {
            slice.iter().enumerate().rev().for_each(|(place, face)| self.furthest[face.draw as usize] = place);
            let turn = |face: &Face| self.furthest[face.draw as usize];
            slice.sort_unstable_by(|a, b| turn(a).cmp(&turn(b)).then_with(|| a.order(b)));
        }
    }

    fn add_runs(&mut self, scene: &Scene, level: &LodRun) {
        for faces in self.faces.chunk_by(|a, b| a.draw == b.draw) {
            let (index, start) = (faces[0].draw as usize, self.indices.len() as u32);
            let (corners, count) =
                (&scene.draws[index].faces(level.lod).corners, scene.draws[index].shape.topology.corners());
            for face in faces {
                self.indices.extend(&corners[face.first_corner as usize..][..count]);
            }
            self.runs.push(Run {
                draw: index,
                indices: start..self.indices.len() as u32,
                copies: level.copies.clone(),
            });
        }
    }
}

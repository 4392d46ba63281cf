//! See-through faces, put in order from far to near for each frame.

use std::ops::Range;

use glam::Vec3;
use rayon::prelude::*;

use super::{buffers::blank, scene::Scene};
use crate::{
    deform::{Deformation, Skinning},
    pose::Pose,
};

/// Beyond this many, sorting would take longer than drawing, and faces keep the file's order.
const MOST_FACES: usize = 2_000_000;

/// Faces of different draws take turns in this many slices of depth. Each turn costs a draw call.
const SLICES: usize = 64;

/// Faces of one draw that follow each other in the order.
pub(super) struct Run {
    pub draw: usize,
    /// In [`Sorter::buffer`].
    pub indices: Range<u32>,
}

#[derive(Clone, Copy)]
struct Face {
    queue: i32,
    depth: f32,
    draw: u32,
    first_corner: u32,
}

pub(super) struct Sorter {
    pub buffer: wgpu::Buffer,
    pub runs: Vec<Run>,
    faces: Vec<Face>,
    indices: Vec<u32>,
}

impl Sorter {
    /// Absent if the scene has nothing to sort, or too much.
    pub fn new(device: &wgpu::Device, scene: &Scene) -> Option<Self> {
        let see_through = scene.draws.iter().filter(|draw| draw.see_through.is_some());
        let corners: usize = see_through.map(|draw| draw.geometry.corners.len()).sum();
        (1..=3 * MOST_FACES).contains(&corners).then(|| Self {
            buffer: blank(device, "sorted faces", wgpu::BufferUsages::INDEX, corners * size_of::<u32>()),
            runs: Vec::new(),
            faces: Vec::new(),
            indices: Vec::new(),
        })
    }

    /// A crowd has one order for all, that of `pose`. Its draws do not take turns, which would mix up the copies.
    pub fn sort(&mut self, queue: &wgpu::Queue, scene: &Scene, pose: &Pose, towards_eye: Vec3, is_crowd: bool) {
        self.measure(scene, pose, towards_eye);
        self.faces.par_sort_by(|a, b| a.queue.cmp(&b.queue).then(b.depth.total_cmp(&a.depth)));
        self.runs.clear();
        self.indices.clear();
        let slice_length = self.faces.len().div_ceil(if is_crowd { 1 } else { SLICES });
        // Within a slice, each draw comes where its furthest face does.
        let mut furthest = vec![usize::MAX; scene.draws.len()];
        for slice in self.faces.chunks_mut(slice_length) {
            slice.iter().enumerate().rev().for_each(|(place, face)| furthest[face.draw as usize] = place);
            slice.sort_by_key(|face| furthest[face.draw as usize]);
        }
        for faces in self.faces.chunk_by(|a, b| a.draw == b.draw) {
            let (draw, start) = (&scene.draws[faces[0].draw as usize], self.indices.len() as u32);
            for face in faces {
                self.indices
                    .extend(&draw.geometry.corners[face.first_corner as usize..][..draw.shape.topology.corners()]);
            }
            self.runs.push(Run { draw: faces[0].draw as usize, indices: start..self.indices.len() as u32 });
        }
        queue.write_buffer(&self.buffer, 0, bytemuck::cast_slice(&self.indices));
    }

    /// Linear blending is near enough to every method for this.
    fn measure(&mut self, scene: &Scene, pose: &Pose, towards_eye: Vec3) {
        let deformation = Deformation::new(&scene.model, pose, Skinning::Lbs);
        self.faces.clear();
        for (index, draw) in (0..).zip(&scene.draws) {
            let Some(order) = draw.see_through else { continue };
            let (positions, corners) = (deformation.positions(scene.part(draw)), draw.shape.topology.corners());
            let depth = |&corner: &u32| -towards_eye.dot(positions[draw.geometry.sources[corner as usize] as usize]);
            for (first_corner, face) in (0..).step_by(corners).zip(draw.geometry.corners.chunks_exact(corners)) {
                let depth = face.iter().map(depth).sum::<f32>() / corners as f32;
                self.faces.push(Face { queue: order.queue, depth, draw: index, first_corner });
            }
        }
    }
}

//! See-through faces, put in order from far to near for each frame.

use std::{cmp::Ordering, ops::Range};

use glam::Vec3;
use rayon::prelude::*;

use super::{buffers::blank, scene::Scene};
use crate::{
    deform::{Deformation, Skinning},
    pose::{Copies, Pose},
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

impl Face {
    /// Faces at one depth keep the file's order.
    fn order(&self, other: &Self) -> Ordering {
        let in_file = |face: &Self| (face.draw, face.first_corner);
        self.queue.cmp(&other.queue).then(other.depth.total_cmp(&self.depth)).then(in_file(self).cmp(&in_file(other)))
    }
}

pub(super) struct Sorter {
    pub buffer: wgpu::Buffer,
    pub runs: Vec<Run>,
    /// The rest are kept between frames, so that a steady one allocates nothing.
    pose: Pose,
    positions: Vec<Vec3>,
    faces: Vec<Face>,
    /// For each draw, the place of its furthest face within a slice.
    furthest: Vec<usize>,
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
            pose: Pose::new(&scene.model),
            positions: Vec::new(),
            faces: Vec::new(),
            furthest: vec![0; scene.draws.len()],
            indices: Vec::new(),
        })
    }

    /// A crowd has one order for all, that of `copy`. Its draws do not take turns, which would mix up the copies.
    pub fn sort(&mut self, queue: &wgpu::Queue, scene: &Scene, copies: Copies, copy: usize, towards_eye: Vec3) {
        self.measure(scene, copies, copy, towards_eye);
        self.faces.par_sort_unstable_by(Face::order);
        self.runs.clear();
        self.indices.clear();
        let slice_length = self.faces.len().div_ceil(if copies.count() > 1 { 1 } else { SLICES });
        // Within a slice, each draw comes where its furthest face does.
        for slice in self.faces.chunks_mut(slice_length) {
            slice.iter().enumerate().rev().for_each(|(place, face)| self.furthest[face.draw as usize] = place);
            let turn = |face: &Face| self.furthest[face.draw as usize];
            slice.sort_unstable_by(|a, b| turn(a).cmp(&turn(b)).then_with(|| a.order(b)));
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
    fn measure(&mut self, scene: &Scene, copies: Copies, copy: usize, towards_eye: Vec3) {
        let deformation = Deformation::new(&scene.model, copies.pose(copy, &mut self.pose), Skinning::Lbs);
        self.faces.clear();
        for (index, draw) in (0..).zip(&scene.draws) {
            let Some(order) = draw.see_through else { continue };
            deformation.write_positions(scene.part(draw), &mut self.positions);
            let (positions, corners) = (&self.positions, draw.shape.topology.corners());
            let depth = |&corner: &u32| -towards_eye.dot(positions[draw.geometry.sources[corner as usize] as usize]);
            for (first_corner, face) in (0..).step_by(corners).zip(draw.geometry.corners.chunks_exact(corners)) {
                let depth = face.iter().map(depth).sum::<f32>() / corners as f32;
                self.faces.push(Face { queue: order.queue, depth, draw: index, first_corner });
            }
        }
    }
}

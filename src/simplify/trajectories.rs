//! Where each vertex of a primitive is in all the test poses.

use std::array;

use glam::{Vec3, Vec4};
use rayon::prelude::*;

use super::poses::{Deformations, TestPoses};
use crate::{
    deform::Deformation,
    model::{Model, Part},
};

/// One point in four poses: its X in each, its Y, and its Z.
type Four = [Vec4; 3];

pub(super) struct Trajectories {
    /// Vertex after vertex.
    fours: Vec<Four>,
    fours_per_vertex: usize,
    /// In the bind pose, at the size that it has in the world.
    pub bound: Vec<Vec3>,
}

/// A point of a triangle.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub corners: [u32; 3],
    pub shares: Vec3,
}

impl Spot {
    pub fn at_vertex(vertex: u32) -> Self {
        Self { corners: [vertex; 3], shares: Vec3::X }
    }
}

impl Trajectories {
    /// `parts` have one surface. Absent if a pose takes it beyond what a float holds.
    pub fn new(model: &Model, parts: &[&Part], poses: &TestPoses, deformations: &Deformations) -> Option<Self> {
        let (part, primitive, scale) = (parts[0], model.primitive(parts[0]), poses.scale_of(parts));
        let cases = deformations.of(model, part);
        // With no skin, the part's own matrix changes nothing but its size.
        let posed = |deformation: &&Deformation| match part.skin {
            Some(_) => deformation.positions(part),
            None => deformation.morphed(part).into_iter().map(|position| scale * position).collect(),
        };
        let fours_per_vertex = cases.len().div_ceil(4);
        let mut fours = vec![Four::default(); primitive.positions.len() * fours_per_vertex];
        for (place, cases) in cases.chunks(4).enumerate() {
            let columns: Vec<Vec<Vec3>> = cases.par_iter().map(posed).collect();
            fours.par_chunks_mut(fours_per_vertex).enumerate().for_each(|(vertex, row)| {
                let points: [Vec3; 4] = array::from_fn(|lane| columns[lane % columns.len()][vertex]);
                row[place] = array::from_fn(|axis| points.map(|point| point[axis]).into());
            });
        }
        let bound: Vec<Vec3> = primitive.positions.iter().map(|&position| scale * position).collect();
        let has_square = |numbers: Vec4| numbers.length_squared().is_finite();
        let is_sound = fours.par_iter().all(|four| four.iter().copied().all(has_square))
            && bound.iter().all(|position| has_square(position.extend(0.0)));
        is_sound.then_some(Self { fours, fours_per_vertex, bound })
    }

    fn of(&self, vertex: u32) -> &[Four] {
        &self.fours[vertex as usize * self.fours_per_vertex..][..self.fours_per_vertex]
    }

    /// The furthest that two points get from each other.
    pub fn furthest_apart(&self, one: Spot, other: Spot) -> f32 {
        let ([a, b, c], [d, e, f]) = (one.corners.map(|at| self.of(at)), other.corners.map(|at| self.of(at)));
        let (own, theirs, mut squared) = (one.shares, other.shares, Vec4::ZERO);
        for at in 0..self.fours_per_vertex {
            let along = |axis: usize| {
                (own.x * a[at][axis] + own.y * b[at][axis] + own.z * c[at][axis])
                    - (theirs.x * d[at][axis] + theirs.y * e[at][axis] + theirs.z * f[at][axis])
            };
            let (x, y, z) = (along(0), along(1), along(2));
            squared = squared.max(x * x + y * y + z * z);
        }
        squared.max_element().sqrt()
    }

    /// Each vertex's whole trajectory as a few points. They are sums of its positions with random signs, which keeps
    /// the mean square of any difference between trajectories (Johnson and Lindenstrauss).
    pub fn sketches<const POINTS: usize>(&self) -> Vec<[Vec3; POINTS]> {
        let (mut random, size) = (fastrand::Rng::with_seed(0), ((4 * self.fours_per_vertex * POINTS) as f32).sqrt());
        let mut signs = || Vec4::from(array::from_fn(|_| if random.bool() { 1.0 } else { -1.0 })) / size;
        let signs: [Vec<Vec4>; POINTS] = array::from_fn(|_| (0..self.fours_per_vertex).map(|_| signs()).collect());
        let sketch = |row: &[Four], signs: &[Vec4]| {
            let along = |axis: usize| row.iter().zip(signs).map(|(four, signs)| four[axis] * signs).sum::<Vec4>();
            Vec3::from(array::from_fn(|axis| along(axis).element_sum()))
        };
        self.fours
            .par_chunks(self.fours_per_vertex)
            .map(|row| signs.each_ref().map(|signs| sketch(row, signs)))
            .collect()
    }
}

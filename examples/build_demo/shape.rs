//! Closed surfaces of rings between two poles. Every piece of the character is one.

use std::f32::consts::{PI, TAU};

use glam::{Vec2, Vec3};

use crate::{paint::Paint, skeleton::Weights};

#[derive(Clone)]
pub struct Vertex {
    pub position: Vec3,
    pub normal: Vec3,
    pub weights: Weights,
}

#[derive(Default)]
pub struct Surface {
    pub vertices: Vec<Vertex>,
    pub triangles: Vec<(Paint, [usize; 3])>,
}

/// Circles around the Y axis: for each, its radius in x and its height in y. The first and last are the poles.
pub struct Profile(Vec<Vec2>);

impl Profile {
    pub fn sphere(rings: usize) -> Self {
        Self((0..=rings).map(|ring| Vec2::from_angle(PI * (ring as f32 / rings as f32 - 0.5))).collect())
    }

    /// From height `from` to `to`, with a ring every `step`, and a half sphere on each end.
    pub fn capsule([from, to]: [f32; 2], step: f32, radius: impl Fn(f32) -> f32) -> Self {
        let Self(ball) = Self::sphere(10);
        let cap =
            |half: &[Vec2], end: f32| half.iter().map(|&point| point * radius(end) + Vec2::Y * end).collect::<Vec<_>>();
        let steps = ((to - from) / step).round() as usize;
        let shaft =
            (0..=steps).map(|ring| from + (to - from) * ring as f32 / steps as f32).map(|y| Vec2::new(radius(y), y));
        Self([cap(&ball[..5], from), shaft.collect(), cap(&ball[6..], to)].concat())
    }

    /// Scaled, and then moved away from the axis.
    pub fn widened(self, scale: f32, gap: f32) -> Self {
        let (poles, rings) = ([self.0[0], self.0[self.0.len() - 1]].map(|pole| pole * scale), self.0.iter());
        Self(
            [&poles[..1], &rings.map(|&point| point * scale + Vec2::X * gap).collect::<Vec<_>>(), &poles[1..]].concat(),
        )
    }

    /// Turns the profile about Y, and has `place` put each point into the world.
    pub fn lathe(&self, segments: usize, place: impl Fn(Vec3) -> Vec3) -> Piece {
        let last = self.0.len() - 1;
        let turned = |ring: usize, segment: usize| {
            let around = Vec2::from_angle(TAU * segment as f32 / segments as f32)
                * if ring == 0 || ring == last { 0.0 } else { self.0[ring].x };
            Vec3::new(around.x, self.0[ring].y, around.y)
        };
        let inner = (1..last).flat_map(|ring| (0..segments).map(move |segment| turned(ring, segment)));
        let local: Vec<Vec3> = [turned(0, 0)].into_iter().chain(inner).chain([turned(last, 0)]).collect();
        let index = |ring: usize, segment: usize| match ring {
            0 => 0,
            _ if ring == last => local.len() - 1,
            _ => 1 + (ring - 1) * segments + segment % segments,
        };
        let mut triangles = Vec::new();
        for (ring, segment) in (0..last).flat_map(|ring| (0..segments).map(move |segment| (ring, segment))) {
            let [a, b, c, d] = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(up, on)| index(ring + up, segment + on));
            let spot = Spot { height: (self.0[ring].y + self.0[ring + 1].y) / 2.0, segment };
            triangles.extend(
                [[a, b, c], [a, c, d]].into_iter().filter(|[a, b, c]| a != b && b != c && c != a).map(|t| (spot, t)),
            );
        }
        Piece { positions: local.into_iter().map(place).collect(), triangles }
    }
}

/// Where on a lathed piece a face is.
#[derive(Clone, Copy)]
pub struct Spot {
    pub height: f32,
    pub segment: usize,
}

pub struct Piece {
    positions: Vec<Vec3>,
    triangles: Vec<(Spot, [usize; 3])>,
}

pub fn ellipsoid(centre: Vec3, radii: Vec3, rings: usize) -> Piece {
    Profile::sphere(rings).lathe(rings * 3 / 2, |point| centre + point * radii)
}

impl Surface {
    pub fn add(&mut self, piece: Piece, paint: impl Fn(Spot) -> Paint, weights: impl Fn(Vec3) -> Weights) {
        let Piece { positions, mut triangles } = piece;
        let corners = |triangle: [usize; 3]| triangle.map(|corner| positions[corner] - positions[0]);
        // A piece that was placed by a mirror is inside out.
        if triangles.iter().map(|&(_, triangle)| corners(triangle)).map(|[a, b, c]| a.dot(b.cross(c))).sum::<f32>()
            < 0.0
        {
            triangles.iter_mut().for_each(|(_, triangle)| triangle.swap(1, 2));
        }
        let mut normals = vec![Vec3::ZERO; positions.len()];
        for &(_, triangle) in &triangles {
            let [a, b, c] = corners(triangle);
            for (corner, [first, second]) in triangle.into_iter().zip([[b - a, c - a], [c - b, a - b], [a - c, b - c]])
            {
                normals[corner] += first.cross(second).normalize() * first.angle_between(second);
            }
        }
        let first = self.vertices.len();
        self.triangles
            .extend(triangles.iter().map(|&(spot, triangle)| (paint(spot), triangle.map(|corner| first + corner))));
        let vertex = |(&position, normal): (&Vec3, Vec3)| Vertex {
            position,
            normal: normal.normalize(),
            weights: weights(position),
        };
        self.vertices.extend(positions.iter().zip(normals).map(vertex));
    }
}

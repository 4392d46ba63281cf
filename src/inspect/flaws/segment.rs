//! Part of a straight line, and where it meets a triangle.

use glam::{Vec3, Vec3A};

#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub origin: Vec3A,
    pub direction: Vec3A,
    pub from: f32,
    pub to: f32,
}

impl Segment {
    pub fn between(start: Vec3A, end: Vec3A) -> Self {
        let (direction, length) = (end - start).normalize_and_length();
        Self { origin: start, direction, from: 0.0, to: length }
    }

    /// How far along the whole line the triangle's plane is, and each corner's share of the point that is met there.
    #[inline]
    pub fn meets(&self, [a, b, c]: [Vec3A; 3]) -> (f32, Vec3) {
        let (first, second, from_a) = (b - a, c - a, self.origin - a);
        let (p, q) = (self.direction.cross(second), from_a.cross(first));
        let Vec3 { x: along, y: u, z: v } =
            Vec3::new(second.dot(q), from_a.dot(p), self.direction.dot(q)) / first.dot(p);
        (along, Vec3::new(1.0 - u - v, u, v))
    }

    /// As [`meets`](Self::meets), if that is within both the segment and the triangle.
    #[inline]
    pub fn hits(&self, triangle: [Vec3A; 3]) -> Option<(f32, Vec3)> {
        // A line through an edge must not slip between its two faces.
        const SLACK: f32 = -1e-4;
        let (along, shares) = self.meets(triangle);
        let is_inside = Vec3A::from(shares).cmpge(Vec3A::splat(SLACK)).all();
        (is_inside & (self.from <= along) & (along <= self.to)).then_some((along, shares))
    }
}

//! Boxes along the axes, alone and four side by side.

use glam::{Vec3A, Vec4};

use super::segment::Segment;

#[derive(Clone, Copy)]
pub(super) struct Aabb {
    pub min: Vec3A,
    pub max: Vec3A,
}

/// By axis, so that all four are tested at once.
#[derive(Clone, Copy)]
pub(super) struct FourBoxes {
    min: [Vec4; 3],
    max: [Vec4; 3],
}

impl Aabb {
    pub const EMPTY: Self = Self { min: Vec3A::INFINITY, max: Vec3A::NEG_INFINITY };

    /// Empty for a triangle that the pose hides.
    #[inline]
    pub fn around([a, b, c]: [Vec3A; 3]) -> Self {
        if (a + b + c).is_nan() { Self::EMPTY } else { Self { min: a.min(b).min(c), max: a.max(b).max(c) } }
    }

    #[inline]
    pub fn with(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub fn half_area(self) -> f32 {
        let sides = (self.max - self.min).max(Vec3A::ZERO);
        sides.x * sides.y + sides.y * sides.z + sides.z * sides.x
    }
}

impl FourBoxes {
    #[inline]
    pub fn new(boxes: &[Aabb; 4]) -> Self {
        let by_axis = |[a, b, c, d]: [Vec3A; 4]| {
            [Vec4::new(a.x, b.x, c.x, d.x), Vec4::new(a.y, b.y, c.y, d.y), Vec4::new(a.z, b.z, c.z, d.z)]
        };
        let [a, b, c, d] = boxes;
        Self { min: by_axis([a.min, b.min, c.min, d.min]), max: by_axis([a.max, b.max, c.max, d.max]) }
    }

    /// A bit for each box that is nearer to the point than `reach`.
    pub fn near(&self, point: Vec3A, reach: f32) -> u32 {
        let gap = |axis: usize| (self.min[axis] - point[axis]).max(point[axis] - self.max[axis]).max(Vec4::ZERO);
        let [x, y, z] = [gap(0), gap(1), gap(2)];
        (x * x + y * y + z * z).cmplt(Vec4::splat(reach * reach)).bitmask()
    }

    /// A test that gives a bit for each box that the line passes through.
    #[inline]
    pub fn crossed_by(line: Segment) -> impl Fn(&Self) -> u32 {
        // Finite, so that a line in the plane of a box's side gives no NaN.
        let reciprocal = line.direction.recip().clamp(Vec3A::splat(-1e20), Vec3A::splat(1e20));
        let by_axis = |of: Vec3A| [Vec4::splat(of.x), Vec4::splat(of.y), Vec4::splat(of.z)];
        let (origin, reciprocal) = (by_axis(line.origin), by_axis(reciprocal));
        move |boxes| {
            let (mut enters, mut leaves) = (Vec4::splat(line.from), Vec4::splat(line.to));
            for axis in 0..3 {
                let low = (boxes.min[axis] - origin[axis]) * reciprocal[axis];
                let high = (boxes.max[axis] - origin[axis]) * reciprocal[axis];
                (enters, leaves) = (enters.max(low.min(high)), leaves.min(low.max(high)));
            }
            (enters.cmple(leaves) & boxes.min[0].cmple(boxes.max[0])).bitmask()
        }
    }
}

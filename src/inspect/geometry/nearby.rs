//! Searches through space. They work in 64 bits, in which no product of finite coordinates overflows.

use glam::{DVec3, Vec3};
use rstar::{
    AABB, RTree,
    primitives::{GeomWithData, Rectangle},
};

/// In one search, so that no heap of faces or points makes it slow.
const MOST_TRIED: usize = 2000;

fn wide(point: Vec3) -> [f64; 3] {
    point.as_dvec3().to_array()
}

/// Each with a label.
pub(crate) struct Points<T>(RTree<GeomWithData<[f64; 3], T>>);

impl<T: Copy> Points<T> {
    pub fn new(points: impl Iterator<Item = (Vec3, T)>) -> Self {
        let finite = points.filter(|(point, _)| point.is_finite());
        Self(RTree::bulk_load(finite.map(|(point, label)| GeomWithData::new(wide(point), label)).collect()))
    }

    /// Some of those within `reach`, if there are very many.
    pub fn around(&self, point: Vec3, reach: f32) -> impl Iterator<Item = T> {
        self.0.locate_within_distance(wide(point), f64::from(reach).powi(2)).take(MOST_TRIED).map(|found| found.data)
    }

    /// `point` is finite.
    pub fn nearest(&self, point: Vec3) -> Option<T> {
        Some(self.0.nearest_neighbor(wide(point))?.data)
    }
}

/// Triangles, each with a label.
pub(crate) struct Faces<T>(RTree<GeomWithData<Rectangle<[f64; 3]>, Face<T>>>);

struct Face<T> {
    corners: [Vec3; 3],
    label: T,
}

/// A point on a face.
pub(crate) struct Touch<T> {
    pub label: T,
    /// Of each corner.
    pub shares: Vec3,
    pub distance: f32,
}

impl<T: Copy> Faces<T> {
    pub fn new(faces: impl Iterator<Item = ([Vec3; 3], T)>) -> Self {
        let boxed = |(corners @ [a, b, c], label): ([Vec3; 3], T)| {
            let bounds = Rectangle::from_corners(wide(a.min(b).min(c)), wide(a.max(b).max(c)));
            GeomWithData::new(bounds, Face { corners, label })
        };
        let finite = faces.filter(|(corners, _)| corners.iter().all(|corner| corner.is_finite()));
        Self(RTree::bulk_load(finite.map(boxed).collect()))
    }

    /// The nearest point within `reach`, on a face whose label `counts`.
    pub fn touch(&self, point: Vec3, reach: f32, counts: impl Fn(T) -> bool) -> Option<Touch<T>> {
        let touches = self.around(point, reach).filter(|face| counts(face.label)).map(|face| face.touch(point));
        touches.filter(|touch| touch.distance <= reach).min_by(|a, b| a.distance.total_cmp(&b.distance))
    }

    /// The nearest point of each face that is within `reach`, in no order.
    pub fn touches(&self, point: Vec3, reach: f32) -> impl Iterator<Item = Touch<T>> {
        self.around(point, reach).map(move |face| face.touch(point)).filter(move |touch| touch.distance <= reach)
    }

    fn around(&self, point: Vec3, reach: f32) -> impl Iterator<Item = &Face<T>> {
        let around = AABB::from_corners(wide(point - reach), wide(point + reach));
        self.0.locate_in_envelope_intersecting(around).take(MOST_TRIED).map(|boxed| &boxed.data)
    }
}

impl<T: Copy> Face<T> {
    fn touch(&self, point: Vec3) -> Touch<T> {
        let corners = self.corners.map(|corner| corner.as_dvec3() - point.as_dvec3());
        let shares = nearest_to_origin(corners);
        Touch { label: self.label, shares: shares.as_vec3(), distance: blended(corners, shares).length() as f32 }
    }
}

fn blended([a, b, c]: [DVec3; 3], shares: DVec3) -> DVec3 {
    shares.x * a + shares.y * b + shares.z * c
}

/// The corners' shares of the triangle's point that is nearest to the origin.
pub(crate) fn nearest_to_origin(corners @ [a, b, c]: [DVec3; 3]) -> DVec3 {
    let normal = (b - a).cross(c - a);
    let within =
        DVec3::new(b.cross(c).dot(normal), c.cross(a).dot(normal), a.cross(b).dot(normal)) / normal.length_squared();
    if within.is_finite() && within.min_element() >= 0.0 {
        return within;
    }
    let on_edge = |from: usize| {
        let (to, along) = ((from + 1) % 3, corners[(from + 1) % 3] - corners[from]);
        let fraction = (-corners[from].dot(along) / along.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        DVec3::AXES[from].lerp(DVec3::AXES[to], fraction)
    };
    let distance = |shares: DVec3| blended(corners, shares).length_squared();
    [1, 2]
        .map(on_edge)
        .into_iter()
        .fold(on_edge(0), |best, other| if distance(other) < distance(best) { other } else { best })
}

#[cfg(test)]
mod tests {
    use glam::vec3;

    use super::*;

    #[test]
    fn a_touch_is_on_the_face_its_edge_or_its_corner() {
        let faces = Faces::new([([Vec3::ZERO, 4.0 * Vec3::X, 4.0 * Vec3::Y], ())].into_iter());
        for (point, shares, distance) in [
            (vec3(1.0, 2.0, 0.5), vec3(0.25, 0.25, 0.5), 0.5),
            (vec3(1.0, -0.75, 0.0), vec3(0.75, 0.25, 0.0), 0.75),
            (vec3(0.0, 4.5, 0.0), Vec3::Z, 0.5),
        ] {
            let touch = faces.touch(point, 1.0, |()| true).unwrap();
            assert_eq!((touch.shares, touch.distance), (shares, distance));
        }
        assert!(faces.touch(vec3(3.0, 3.0, 0.0), 1.0, |()| true).is_none());
    }
}

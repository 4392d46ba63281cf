//! Searches through space. They work in 64 bits, in which no product of finite coordinates overflows.

use glam::Vec3;
use rstar::{RTree, primitives::GeomWithData};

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

    /// `point` is finite.
    pub fn nearest(&self, point: Vec3) -> Option<T> {
        Some(self.0.nearest_neighbor(wide(point))?.data)
    }
}

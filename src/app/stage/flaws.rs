//! The flaws of the poses that are shown, for the colouring.

use rayon::prelude::*;

use crate::{
    deform::Deformer,
    indices::{PerPoint, PointId},
    inspect::Gauge,
    model::Model,
    pose::Pose,
    render::NO_VALUE,
};

/// By part and vertex: the number of the first of its flaws.
pub(super) type VertexValues = Vec<Vec<f32>>;

#[derive(Default)]
pub(super) struct Flaws {
    /// Made when the colouring is first chosen.
    gauge: Option<Gauge>,
    /// For each half.
    pub vertex_values: [VertexValues; 2],
}

impl Flaws {
    pub fn measure(&mut self, model: &Model, pose: &Pose, deformer: Deformer) -> VertexValues {
        let gauge = self.gauge.get_or_insert_with(|| Gauge::new(model));
        let posed = gauge.posed(model, pose, deformer);
        let first_flaw =
            |point: PointId| posed.degrees(point).flaws().next().map_or(NO_VALUE, |flaw| flaw as usize as f32);
        let by_point = PerPoint::from(gauge.shell.par_points().map(first_flaw).collect::<Vec<f32>>());
        let mut by_part = vec![Vec::new(); model.parts.len()];
        gauge.shell.vertices().for_each(|(id, point)| by_part[id.part].push(by_point[point]));
        by_part
    }
}

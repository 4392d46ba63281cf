//! The space that a model takes up, tight enough to frame from any side.

use std::collections::BTreeMap;

use glam::{BVec3, Vec2, Vec3};

use crate::{
    deform::{Deformation, Deformer, Skinning},
    math::Bounds,
    model::Model,
    pose::{Motion, Pose},
};

/// The space is cut into columns along Z, this many across the first pose, and each keeps a box of its own.
const COLUMNS: f32 = 48.0;

/// Motion beyond this many columns from the first pose shares the outermost ones.
const REACH: f32 = 96.0;

pub(crate) struct Extent {
    pub bounds: Bounds,
    /// The centre and column width of the first pose.
    grid: Option<(Vec2, f32)>,
    columns: BTreeMap<[i32; 2], Bounds>,
}

impl Extent {
    const EMPTY: Self = Self { bounds: Bounds::EMPTY, grid: None, columns: BTreeMap::new() };

    pub fn at_rest(model: &Model) -> Self {
        let mut extent = Self::EMPTY;
        extent.include(model, &Pose::new(model), Skinning::Lbs.into());
        extent
    }

    pub fn over(plays: &[(&Model, &Motion, Deformer)], times: &[f32]) -> Self {
        let mut extent = Self::EMPTY;
        for &(model, motion, deformer) in plays {
            motion.for_each_pose(times.iter().copied(), |_, pose| extent.include(model, pose, deformer));
        }
        extent
    }

    /// The mesh or, where there is none, the joints.
    fn include(&mut self, model: &Model, pose: &Pose, deformer: Deformer) {
        let deformation = Deformation::new(model, pose, deformer);
        let mut points: Vec<Vec3> =
            model.parts.iter().filter(|part| pose.shows(part)).flat_map(|part| deformation.positions(part)).collect();
        if points.is_empty() {
            points.extend(model.joints.iter().map(|joint| Vec3::from(pose.world_from_node[joint.node].translation)));
        }
        points.retain(|point| point.is_finite());
        points.iter().for_each(|&point| self.bounds.include(point));
        let (origin, width) = *self.grid.get_or_insert((self.bounds.centre().truncate(), self.bounds.size() / COLUMNS));
        let column = |point: &Vec3| {
            ((point.truncate() - origin) / width).clamp(Vec2::splat(-REACH), Vec2::splat(REACH)).as_ivec2()
        };
        // Neighbouring vertices are mostly in one column, which saves most of the look-ups.
        for run in points.chunk_by(|a, b| column(a) == column(b)) {
            let bounds = self.columns.entry(column(&run[0]).to_array()).or_insert(Bounds::EMPTY);
            run.iter().for_each(|&point| bounds.include(point));
        }
    }

    /// Points whose convex hull holds all of the model.
    pub fn corners(&self) -> impl Iterator<Item = Vec3> {
        let pick = |corner: u8| BVec3::new(corner & 1 != 0, corner & 2 != 0, corner & 4 != 0);
        self.columns
            .values()
            .flat_map(move |bounds| (0..8).map(move |corner| Vec3::select(pick(corner), bounds.max, bounds.min)))
    }
}

//! Which points touch another piece at rest, and how far a pose takes them from it.

use std::{cell::Cell, ops::ControlFlow};

use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use super::{
    boxes::FourBoxes,
    bvh::{Among, Bvh},
    shell::{OnFace, Shell},
};
use crate::{
    indices::{PerPoint, PointId},
    inspect::geometry::nearby::nearest_to_origin,
    model::Model,
};

/// Of the model's size: how near two pieces touch, and how much further they have to part.
const TOUCHING: f32 = 0.01;
const GAP: f32 = 0.02;

/// Up the hierarchy. Pieces on joints further apart touch by chance, as a hand and a thigh do, or two boots.
const MOST_JOINTS_BETWEEN: usize = 3;

/// For each point: the nearest spot of another piece, and how far that is at rest.
pub(super) struct Touches(PerPoint<Option<(OnFace, f32)>>);

fn are_near_in_the_hierarchy(model: &Model, nodes: [usize; 2]) -> bool {
    let line = |node: usize| std::iter::once(node).chain(model.rig.ancestors(node)).take(MOST_JOINTS_BETWEEN + 1);
    let steps = |(up, shared): (usize, usize)| Some(up + line(nodes[1]).position(|other| other == shared)?);
    line(nodes[0]).enumerate().find_map(steps).is_some_and(|steps| steps <= MOST_JOINTS_BETWEEN)
}

impl Touches {
    pub fn new(model: &Model, shell: &Shell, bvh: &Bvh, boxes: &[FourBoxes]) -> Self {
        let touch = |point: PointId| {
            let (position, reach, mut nearest) = (shell.rest[point], Cell::new(TOUCHING * shell.size), None);
            let is_near = |boxes: &FourBoxes| boxes.near(position, reach.get());
            bvh.search(boxes, Among::AllBut(shell.pieces[point]), is_near, |face| {
                let corners = shell.triangle(face, &shell.rest).map(|corner| Vec3::from(corner - position).as_dvec3());
                let spot = OnFace { face, shares: nearest_to_origin(corners).as_vec3() };
                let distance = shell.spot(spot, &shell.rest).distance(position);
                if distance < reach.get() {
                    reach.set(distance);
                    nearest = Some((spot, distance));
                }
                ControlFlow::Continue(())
            });
            let owners = |spot: &OnFace| [point, shell.corners(spot.face)[0]].map(|end| model.owner(shell.ids[end]));
            nearest.filter(|(spot, _)| are_near_in_the_hierarchy(model, owners(spot)))
        };
        Self(shell.par_points().map(touch).collect::<Vec<_>>().into())
    }

    pub fn of(&self, point: PointId) -> Option<OnFace> {
        self.0[point].map(|(spot, _)| spot)
    }

    pub fn degree(&self, shell: &Shell, positions: &PerPoint<Vec3A>, point: PointId) -> f32 {
        let Some((spot, at_rest)) = self.0[point] else { return 0.0 };
        ((shell.spot(spot, positions).distance(positions[point]) - at_rest) / (GAP * shell.size)).max(0.0)
    }
}

//! Where to stand to see a spot on a posed mesh.

use std::{collections::HashSet, f32::consts::PI};

use glam::Vec3;

use super::pick::{Ray, intersect};
use crate::{
    deform::{Deformation, Deformer},
    model::{Model, VertexId},
    pose::Pose,
};

/// Directions that are tried, spread evenly over the sphere.
const DIRECTIONS: usize = 96;

/// Triangles times directions, beyond which what is in the way is not looked for any further.
const WORK: usize = 6_000_000;

/// Against facing the spot: what it counts to look down a spike, and to look from above or below.
const DOWN_A_SPIKE: f32 = 0.6;
const STEEP: f32 = 0.7;

/// Of the model's size: where a line of sight starts, and how little and how much around the spot is shown.
const CLEARANCE: f32 = 0.002;
const LEAST_RADIUS: f32 = 0.07;
const MOST_RADIUS: f32 = 0.6;

pub(crate) struct Vantage {
    pub spot: Vec3,
    pub towards_eye: Vec3,
    /// About `spot`: it holds the other vertices, and the faces that they are on.
    pub radius: f32,
}

impl Vantage {
    /// As squarely on to `vertex` as can be with nothing in the way. `size` is the model's.
    pub fn of(
        model: &Model,
        pose: &Pose,
        deformer: Deformer,
        vertex: VertexId,
        others: &[VertexId],
        size: f32,
    ) -> Self {
        let deformation = Deformation::new(model, pose, deformer);
        let spot = deformation.position(&model.parts[vertex.part], 0, vertex.vertex);
        let concerned: HashSet<VertexId> = others.iter().copied().chain([vertex]).collect();
        let (mut faces, mut outwards, mut base, mut radius) = (Vec::new(), Vec3::ZERO, Vec3::ZERO, 0.0_f32);
        for (index, part) in model.parts.iter().enumerate().filter(|(_, part)| pose.shows(part)) {
            let positions = deformation.positions(part);
            for triangle in model.primitive(part).triangles() {
                let corners @ [a, b, c] = triangle.map(|vertex| positions[vertex as usize]);
                if corners.contains(&spot) {
                    outwards += (b - a).cross(c - a);
                    base += a + b + c - 3.0 * spot;
                }
                if triangle.iter().any(|&corner| concerned.contains(&VertexId { part: index, vertex: corner as usize }))
                {
                    radius = corners.iter().map(|corner| corner.distance(spot)).fold(radius, f32::max);
                }
                faces.push(corners);
            }
        }
        // The faces of a spike are slivers, which are best seen from the side and not down the point.
        let (outwards, along_spike) = (outwards.normalize_or(Vec3::Z), base.normalize_or_zero());
        let fitness = |direction: &Vec3| {
            direction.dot(outwards) - DOWN_A_SPIKE * direction.dot(along_spike).abs() - STEEP * direction.y.powi(2)
        };
        let mut directions: Vec<Vec3> = (0..DIRECTIONS).map(on_spiral).collect();
        directions.sort_by(|a, b| fitness(b).total_cmp(&fitness(a)));
        let is_clear = |&direction: &Vec3| {
            let ray = Ray { origin: spot + CLEARANCE * size * direction, direction };
            faces.iter().all(|&face| intersect(ray, face).is_none())
        };
        let clear = directions.iter().copied().take(WORK / faces.len().max(1)).find(is_clear);
        Self {
            spot,
            towards_eye: clear.unwrap_or(directions[0]),
            radius: radius.clamp(LEAST_RADIUS * size, MOST_RADIUS * size),
        }
    }
}

fn on_spiral(index: usize) -> Vec3 {
    let height = 1.0 - (2 * index + 1) as f32 / DIRECTIONS as f32;
    let (sine, cosine) = (index as f32 * PI * (3.0 - 5_f32.sqrt())).sin_cos();
    (Vec3::new(sine, 0.0, cosine) * (1.0 - height * height).sqrt()).with_y(height)
}

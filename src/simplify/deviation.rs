//! Whether a simpler mesh stays near the true one in every test pose.
//!
//! Each true vertex is paired with a point of the simpler mesh, and the middle of each simpler triangle with a point of
//! the true mesh. A pair is the same in all poses, so its distance is never less than that between the surfaces.

use std::collections::{HashMap, HashSet};

use glam::Vec3;
use rayon::prelude::*;

use super::{surface::Surface, trajectories::Spot};
use crate::inspect::Faces;

/// A point that has no partner within this many tolerances is simply far off.
const FURTHEST_SEARCH: f32 = 16.0;

/// At each reach, so that no heap of faces makes a search slow.
const MOST_CANDIDATES: usize = 100;

/// A point of one mesh, as the partner of a point of the other.
#[derive(Clone, Copy)]
pub(super) struct Partner {
    pub spot: Spot,
    /// The furthest that they get from each other.
    pub distance: f32,
}

/// A true vertex at which the simpler mesh is too far off.
pub(super) struct Stray {
    pub vertex: u32,
    pub distance: f32,
    /// The simpler triangle that is nearest. Absent if nothing is left there.
    pub triangle: Option<[u32; 3]>,
}

/// It keeps the pairs from one mesh to the next, since many triangles stay.
pub(super) struct Meter<'a> {
    surface: &'a Surface,
    true_faces: Faces<[u32; 3]>,
    /// For each true vertex, in the mesh that was last measured. Absent for one that no triangle uses.
    pub partners: Vec<Option<Partner>>,
    /// By simpler triangle.
    partners_of_middles: HashMap<[u32; 3], Partner>,
}

impl<'a> Meter<'a> {
    pub fn new(surface: &'a Surface) -> Self {
        let mut partners = vec![None; surface.locks.len()];
        pair_corners_with_themselves(&surface.triangles, &mut partners);
        let itself = |&corners| (corners, Partner { spot: middle(corners), distance: 0.0 });
        let partners_of_middles = surface.triangles.iter().map(itself).collect();
        Self { surface, true_faces: faces(surface, &surface.triangles), partners, partners_of_middles }
    }

    pub fn strays(&mut self, triangles: &[[u32; 3]], tolerance: f32) -> Vec<Stray> {
        let Self { surface, true_faces, partners, partners_of_middles } = self;
        let (mut strays, of_middles) = rayon::join(
            || stray_vertices(surface, triangles, tolerance, partners),
            || stray_middles(surface, true_faces, triangles, tolerance, partners_of_middles),
        );
        strays.extend(of_middles);
        strays
    }
}

fn stray_vertices(
    surface: &Surface,
    triangles: &[[u32; 3]],
    tolerance: f32,
    partners: &mut [Option<Partner>],
) -> Vec<Stray> {
    let (simpler_faces, kept): (_, HashSet<_>) = (faces(surface, triangles), triangles.iter().collect());
    pair_corners_with_themselves(triangles, partners);
    let check = |(vertex, partner): (usize, &mut Option<Partner>)| {
        let (vertex, partner) = (vertex as u32, partner.as_mut()?);
        if partner.distance <= tolerance && kept.contains(&partner.spot.corners) {
            return None;
        }
        let found = find_partner(surface, &simpler_faces, Spot::at_vertex(vertex), tolerance);
        *partner = found.unwrap_or(Partner { distance: f32::INFINITY, ..*partner });
        let triangle = found.map(|found| found.spot.corners);
        (partner.distance > tolerance).then_some(Stray { vertex, distance: partner.distance, triangle })
    };
    partners.par_iter_mut().enumerate().filter_map(check).collect()
}

/// These are triangles that span a gap or a hole.
fn stray_middles(
    surface: &Surface,
    true_faces: &Faces<[u32; 3]>,
    triangles: &[[u32; 3]],
    tolerance: f32,
    partners: &mut HashMap<[u32; 3], Partner>,
) -> Vec<Stray> {
    let is_in_doubt = |triangle: &&[u32; 3]| partners.get(*triangle).is_none_or(|known| known.distance > tolerance);
    let pair = |&triangle: &[u32; 3]| {
        let far_off = Partner { spot: middle(triangle), distance: f32::INFINITY };
        (triangle, find_partner(surface, true_faces, middle(triangle), tolerance).unwrap_or(far_off))
    };
    let pairs: Vec<_> = triangles.par_iter().filter(is_in_doubt).map(pair).collect();
    let mut strays = Vec::new();
    for (triangle, partner @ Partner { spot, distance }) in pairs {
        partners.insert(triangle, partner);
        if distance > tolerance {
            strays.push(Stray { vertex: spot.corners[spot.shares.max_position()], distance, triangle: Some(triangle) });
        }
    }
    strays
}

/// Any that stays within the tolerance, or else the best that there is nearby.
fn find_partner(surface: &Surface, faces: &Faces<[u32; 3]>, spot: Spot, tolerance: f32) -> Option<Partner> {
    let [a, b, c] = surface.corners(spot.corners);
    let place = spot.shares.x * a + spot.shares.y * b + spot.shares.z * c;
    let (mut best, mut reach) = (None::<Partner>, 0.5 * tolerance);
    while reach <= FURTHEST_SEARCH * tolerance && best.is_none_or(|best| best.distance > 0.5 * reach) {
        for touch in faces.touches(place, reach).take(MOST_CANDIDATES) {
            let other = Spot { corners: touch.label, shares: touch.shares };
            let partner = Partner { spot: other, distance: surface.trajectories.furthest_apart(spot, other) };
            if partner.distance <= tolerance {
                return Some(partner);
            }
            best = best.filter(|best| best.distance <= partner.distance).or(Some(partner));
        }
        reach *= 2.0;
    }
    best
}

fn pair_corners_with_themselves(triangles: &[[u32; 3]], partners: &mut [Option<Partner>]) {
    for &corners in triangles {
        for (corner, shares) in corners.into_iter().zip(Vec3::AXES) {
            partners[corner as usize] = Some(Partner { spot: Spot { corners, shares }, distance: 0.0 });
        }
    }
}

fn middle(corners: [u32; 3]) -> Spot {
    Spot { corners, shares: Vec3::splat(1.0 / 3.0) }
}

fn faces(surface: &Surface, triangles: &[[u32; 3]]) -> Faces<[u32; 3]> {
    Faces::new(triangles.iter().map(|&triangle| (surface.corners(triangle), triangle)))
}

//! One primitive's ever simpler meshes, each made from the one before.

use std::collections::HashSet;

use meshopt::SimplifyVertex;

use super::{
    deviation::{Meter, Partner, Stray},
    surface::Surface,
};
use crate::{model::SimplerMesh, progress::Progress};

/// Of the tolerance: what the simplifier is asked for. Its estimate is a mean, and the worst point is further off.
const ESTIMATE_SHARE: f32 = 0.55;

/// Of the triangles before it: a level that keeps more is not worth its draw call.
const MOST_KEPT: f32 = 0.85;

/// For one level. If the last still strays, there is no such level.
const MOST_TRIES: usize = 8;

pub(super) fn build(surface: &Surface, tolerances: &[f32], progress: &Progress) -> Vec<SimplerMesh> {
    let mut meter = Meter::new(surface);
    let mut finer_partners = meter.partners.clone();
    let mut chain: Vec<SimplerMesh> = Vec::new();
    for &tolerance in tolerances.iter().take_while(|_| !progress.is_cancelled()) {
        let finer = chain.last().map_or(&surface.triangles, |mesh| &mesh.triangles);
        if let Some(triangles) = simplify_within(surface, finer, &finer_partners, tolerance, &mut meter) {
            finer_partners.clone_from(&meter.partners);
            chain.push(SimplerMesh { error: tolerance, triangles });
        }
        progress.advance(1);
    }
    for mesh in &mut chain {
        meshopt::optimize_vertex_cache_in_place(mesh.triangles.as_flattened_mut(), surface.locks.len());
    }
    chain
}

/// `finer_partners` has each true vertex's point on `finer`.
fn simplify_within(
    surface: &Surface,
    finer: &[[u32; 3]],
    finer_partners: &[Option<Partner>],
    tolerance: f32,
    meter: &mut Meter,
) -> Option<Vec<[u32; 3]>> {
    let mut locks = surface.locks.clone();
    for tries_before in 0..MOST_TRIES {
        let triangles = surface.simplified(finer, &locks, ESTIMATE_SHARE * tolerance);
        if triangles.is_empty() || triangles.len() as f32 > MOST_KEPT * finer.len() as f32 {
            return None;
        }
        let strays = meter.strays(&triangles, tolerance);
        if strays.is_empty() {
            return Some(triangles);
        }
        // The finer mesh was near enough, so a triangle of it that is locked mends its stray.
        let mut is_at_fault = vec![false; locks.len()];
        for stray in worst_of_each_triangle(strays) {
            let finer_triangle = finer_partners[stray.vertex as usize].map(|partner| partner.spot.corners);
            finer_triangle.inspect(|triangle| lock(triangle, &mut locks));
            for corner in finer_triangle.into_iter().chain(stray.triangle).flatten() {
                is_at_fault[corner as usize] = true;
            }
        }
        // A fault that outlasts the first try has often just moved next door, so all around it is locked too.
        if tries_before > 0 {
            let around = finer.iter().filter(|triangle| triangle.iter().any(|&corner| is_at_fault[corner as usize]));
            around.for_each(|triangle| lock(triangle, &mut locks));
        }
    }
    None
}

/// And all that have no triangle near them.
fn worst_of_each_triangle(mut strays: Vec<Stray>) -> Vec<Stray> {
    let mut met = HashSet::new();
    strays.sort_by(|a, b| b.distance.total_cmp(&a.distance));
    strays.retain(|stray| stray.triangle.is_none_or(|triangle| met.insert(triangle)));
    strays
}

fn lock(triangle: &[u32; 3], locks: &mut [SimplifyVertex]) {
    triangle.iter().for_each(|&corner| locks[corner as usize].insert(SimplifyVertex::Lock));
}

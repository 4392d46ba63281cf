//! Levels of detail that hold while the character moves.
//!
//! Each level has a tolerance. meshopt's quadric simplifier (Garland and Heckbert, 1997) proposes a mesh for it, on the
//! same vertices, and is told how those move. Its error is only an estimate, so the proposal is then measured against
//! the true surface in many poses. Where it strays too far, a vertex is locked and the simplifier runs again.

mod borders;
mod chain;
mod deviation;
mod pieces;
mod poses;
mod surface;
#[cfg(test)]
mod tests;
mod trajectories;

use std::{collections::BTreeMap, iter, ops::RangeInclusive};

use rayon::prelude::*;

use self::{borders::Borders, poses::TestPoses, surface::Surface, trajectories::Trajectories};
use crate::{
    model::{ChainKey, Levels, Model, Part},
    progress::Progress,
};

/// The tolerances are shares of the model's diagonal. The first is where a character has about a third of its
/// triangles left, which is this over their number.
const FIRST_TOLERANCE_TIMES_TRIANGLES: f32 = 90.0;
const FIRST_TOLERANCES: RangeInclusive<f32> = 1.0 / 4000.0..=1.0 / 300.0;

/// It is one pixel for a copy that is five across.
const LAST_TOLERANCE: f32 = 0.2;

/// From one tolerance to the next. A level then has about two thirds of the triangles of the one before.
const TOLERANCE_STEP: f32 = 1.6;

/// A primitive with fewer costs less than its draw call.
const FEWEST_TRIANGLES: usize = 16;

/// meshopt takes quadratic time in the triangles around one point.
const MOST_TRIANGLES_AT_A_POINT: u32 = 512;

impl Model {
    /// The first call builds them, on all cores.
    pub(crate) fn levels_with(&self, progress: &Progress) -> &Levels {
        if let Some(known) = self.levels.get() {
            return known;
        }
        // Outside the lock: a pool thread that waited in it could be the very one that this work needs.
        let built = self.build_levels(progress);
        self.levels.get_or_init(|| built)
    }

    pub(crate) fn build_levels(&self, progress: &Progress) -> Levels {
        let mut surfaces: BTreeMap<ChainKey, Vec<&Part>> = BTreeMap::new();
        for part in self.parts.iter().filter(|part| self.primitive(part).triangles().len() >= FEWEST_TRIANGLES) {
            surfaces.entry(part.chain_key()).or_default().push(part);
        }
        let primitives = || surfaces.values().map(|parts| self.primitive(parts[0]));
        let vertices = primitives().map(|primitive| primitive.positions.len()).sum();
        let (poses, borders) = rayon::join(|| TestPoses::of(self, vertices), || Borders::of(self));
        let deformations = poses.deformations(self);
        let tolerances = tolerances(poses.size, primitives().map(|primitive| primitive.triangles().len()).sum());

        progress.expect(surfaces.len() * tolerances.len());
        let build = |(&id, parts): (&ChainKey, &Vec<&Part>)| {
            let (trajectories, crowding) = rayon::join(
                || Trajectories::new(self, parts, &poses, &deformations),
                || self.primitive(parts[0]).most_corners_at_a_point(),
            );
            let trajectories = trajectories.filter(|_| crowding <= MOST_TRIANGLES_AT_A_POINT)?;
            Some((id, chain::build(&Surface::new(self, parts[0], trajectories, &borders), &tolerances, progress)))
        };
        let chains: BTreeMap<_, _> = surfaces.par_iter().filter_map(build).collect();

        let is_met = |&tolerance: &f32| chains.values().flatten().any(|mesh| mesh.error == tolerance);
        let errors = iter::once(0.0).chain(tolerances.into_iter().filter(is_met)).collect();
        Levels { errors, radius: poses.radius, chains }
    }
}

/// Rising, for a model with a diagonal of `size`.
fn tolerances(size: f32, triangles: usize) -> Vec<f32> {
    let first = FIRST_TOLERANCE_TIMES_TRIANGLES / triangles as f32;
    let first = first.clamp(*FIRST_TOLERANCES.start(), *FIRST_TOLERANCES.end());
    let shares = iter::successors(Some(first), |share| Some(share * TOLERANCE_STEP));
    shares.take_while(|&share| share <= LAST_TOLERANCE).map(|share| share * size).collect()
}

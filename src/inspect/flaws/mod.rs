//! What the eye objects to in a posed surface. It goes by triangles and bones alone, and knows nothing of findings.

mod boxes;
mod bvh;
mod covers;
mod folds;
mod girths;
mod layers;
mod posed;
mod segment;
mod shell;
#[cfg(test)]
mod tests;
mod touches;

use std::ops::{Index, IndexMut};

use glam::Vec3A;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::{bvh::Bvh, covers::Covers, folds::Hinges, touches::Touches};
pub(crate) use self::{
    covers::Outcrop,
    girths::{Bones, Girths},
    posed::Posed,
    shell::{OnFace, Shell},
};
use crate::{
    deform::{Deformation, Deformer},
    indices::{PerPoint, PointId},
    model::Model,
    pose::Pose,
};

/// In the order in which they catch the eye.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    /// Covered at rest, and now outside its cover.
    Through,
    /// On an edge that is bent far from its angle at rest.
    Folded,
    /// Far from the piece that it touched at rest.
    Parted,
    /// Much nearer to its bones than at rest.
    Pinched,
    /// Much further from them.
    Swollen,
}

impl Flaw {
    pub const ALL: [Self; 5] = [Self::Through, Self::Folded, Self::Parted, Self::Pinched, Self::Swollen];

    /// Scripts match on these, so they never change.
    pub fn name(self) -> &'static str {
        match self {
            Self::Through => "through",
            Self::Folded => "folded",
            Self::Parted => "parted",
            Self::Pinched => "pinched",
            Self::Swollen => "swollen",
        }
    }

    /// In words that follow "the surface is".
    pub fn as_a_state(self) -> &'static str {
        if self == Self::Through { "showing through its cover" } else { self.name() }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct ByFlaw<T>(pub [T; Flaw::ALL.len()]);

impl<T> Index<Flaw> for ByFlaw<T> {
    type Output = T;

    fn index(&self, flaw: Flaw) -> &T {
        &self.0[flaw as usize]
    }
}

impl<T> IndexMut<Flaw> for ByFlaw<T> {
    fn index_mut(&mut self, flaw: Flaw) -> &mut T {
        &mut self.0[flaw as usize]
    }
}

/// How far a point has gone towards each flaw: zero as at rest, and from one up it has it.
pub(crate) type Degrees = ByFlaw<f32>;

impl Degrees {
    pub fn flaws(self) -> impl Iterator<Item = Flaw> {
        Flaw::ALL.into_iter().filter(move |&flaw| self[flaw] >= 1.0)
    }
}

/// Shares of the whole surface at rest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct FlawedArea {
    pub seen: f32,
    pub hidden: f32,
}

/// What a model is like at rest, to hold its poses against. It also serves for any version with the same vertices.
pub(crate) struct Gauge {
    pub shell: Shell,
    pub girths: Girths,
    bvh: Bvh,
    hinges: Hinges,
    covers: Covers,
    touches: Touches,
}

impl Gauge {
    pub fn new(model: &Model) -> Self {
        let shell = Shell::of(model);
        let (bvh, (hinges, girths)) =
            rayon::join(|| Bvh::new(&shell), || (Hinges::new(&shell), Girths::new(model, &shell)));
        let boxes = bvh.boxes(&shell, &shell.rest);
        let (covers, touches) =
            rayon::join(|| Covers::new(&shell, &bvh, &boxes), || Touches::new(model, &shell, &bvh, &boxes));
        Self { shell, girths, bvh, hinges, covers, touches }
    }

    pub fn posed(&self, model: &Model, pose: &Pose, deformer: impl Into<Deformer>) -> Posed<'_> {
        let positions = self.shell.positions(model, pose, &Deformation::new(model, pose, deformer));
        self.posed_at(positions, self.girths.bones(model, pose))
    }

    pub fn posed_at(&self, positions: PerPoint<Vec3A>, bones: Bones) -> Posed<'_> {
        Posed::new(self, positions, bones)
    }

    /// The spot of another piece that lies close above the point at rest.
    pub fn cover_of(&self, point: PointId) -> Option<OnFace> {
        self.covers.of(point)
    }

    /// Likewise, unless the point is only sunk in that piece, as the rim of a plate may be in the arm that it covers.
    pub fn garment_over(&self, point: PointId) -> Option<OnFace> {
        self.covers.garment_over(&self.shell, point)
    }

    /// The spot of another piece that the point touches at rest.
    pub fn touched_by(&self, point: PointId) -> Option<OnFace> {
        self.touches.of(point)
    }

    /// The mean over the poses.
    pub fn areas(&self, model: &Model, poses: &[Pose], deformer: Deformer) -> ByFlaw<FlawedArea> {
        let in_poses: Vec<_> = poses.par_iter().map(|pose| self.posed(model, pose, deformer).areas()).collect();
        let mean = |flaw: Flaw| FlawedArea {
            seen: in_poses.iter().map(|areas| areas[flaw].seen / poses.len() as f32).sum(),
            hidden: in_poses.iter().map(|areas| areas[flaw].hidden / poses.len() as f32).sum(),
        };
        ByFlaw(Flaw::ALL.map(mean))
    }
}

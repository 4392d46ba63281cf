//! Tries new weights on the surface, in the poses where they are most likely to do harm, before they are written.

use glam::Vec3A;
use rayon::prelude::*;

use crate::{
    deform::Skinning,
    indices::{PerPoint, PointId},
    inspect::{Bones, Finding, Gauge, Posed},
    mend::{
        case::{Case, ENGINE, heaviest},
        fitting::{
            goal::Goal,
            palette::SkinPalette,
            reweighted::Reweighted,
            samples::{self, Watched},
        },
    },
    model::{Influence, VertexId},
    pose::Pose,
};

/// So many poses, or fewer where the surface's points times those would pass the work.
const POSES: usize = 96;
const LEAST_POSES: usize = 12;
const WORK: usize = 12_000_000;

/// What a worst moment or a clip's extreme counts for, against an ordinary pose.
const RARE: f32 = 0.25;

/// One vertex's weights, as they were and as they are being tried.
pub(crate) struct Change {
    pub id: VertexId,
    /// Among the skins that are being tried.
    pub skin: usize,
    /// The point of the surface that it speaks for. Of the vertices in one point, one speaks for all.
    pub point: Option<PointId>,
    /// In the space of the mesh.
    pub position: Vec3A,
    /// As an engine takes them.
    pub old: Vec<Influence>,
    pub tried: Vec<Influence>,
}

/// The findings' worst moments, the clips' extremes, and as many ordinary poses.
pub(crate) struct TestPoses<'a> {
    gauge: &'a Gauge,
    pub poses: Vec<TestPose>,
}

pub(crate) struct TestPose {
    /// Of the surface, as it is before any change.
    pub positions: PerPoint<Vec3A>,
    /// With all of its weights, where those are the goal.
    as_made: Option<PerPoint<Vec3A>>,
    bones: Bones,
    /// How much of the clips it stands for, against an ordinary pose.
    pub commonness: f32,
    /// Whether it is the worst moment of a finding that is being cured, where the change is at its largest.
    pub is_at_a_finding: bool,
    /// For each skin, with its new helpers.
    pub palettes: Vec<SkinPalette>,
}

impl Change {
    pub fn new(case: &Case, id: VertexId, skin: usize, tried: Vec<Influence>) -> Self {
        let primitive = case.model.primitive(&case.model.parts[id.part]);
        let own = primitive.influences.of(id.vertex);
        let old = if own.len() > 4 { heaviest(own.to_vec(), 4) } else { own.to_vec() };
        let point = case.gauge.shell.point_of(id).filter(|&point| case.gauge.shell.ids[point] == id);
        Self { id, skin, point, position: primitive.positions[id.vertex].into(), old, tried }
    }
}

impl TestPose {
    pub fn new(case: &Case, skins: &[Reweighted], pose: &Pose) -> Self {
        let Case { model, gauge, .. } = case;
        let (positions, bones) = (gauge.posed(model, pose, ENGINE).positions, gauge.girths.bones(model, pose));
        let as_made = (case.goal == Goal::AllWeights).then(|| gauge.posed(model, pose, Skinning::Lbs).positions);
        let palettes = skins.iter().map(|skin| skin.palette(&model.rig, pose)).collect();
        Self { positions, as_made, bones, commonness: 1.0, is_at_a_finding: false, palettes }
    }

    pub fn placed(&self, change: &Change, influences: &[Influence]) -> Vec3A {
        self.palettes[change.skin].skinned(influences, change.position)
    }

    /// As `lbs-collapse` measures it.
    pub fn thickness(&self, skin: usize, influences: &[Influence]) -> f32 {
        self.palettes[skin].thickness(influences)
    }

    /// How far the change moves its vertex.
    pub fn shift(&self, change: &Change) -> Vec3A {
        self.placed(change, &change.tried) - self.placed(change, &change.old)
    }
}

impl<'a> TestPoses<'a> {
    pub fn new(case: &'a Case<'a>, skins: &[Reweighted]) -> Self {
        let count = (WORK / case.gauge.shell.rest.len().max(1)).clamp(LEAST_POSES, POSES);
        let worst = case.findings.iter().chain(case.all_findings).filter_map(|Finding { place, .. }| place.moment());
        let mut seen = Vec::new();
        let worst = worst.filter(|moment| {
            let is_new = moment.clip < case.model.clips.len() && !seen.contains(moment);
            seen.extend(is_new.then_some(*moment));
            is_new
        });
        let Watched { rare, ordinary } = samples::to_watch(case.model, worst, count);
        let rare = rare.par_iter().map(|(moment, pose)| TestPose {
            commonness: RARE,
            is_at_a_finding: case.findings.iter().any(|finding| finding.place.moment() == Some(*moment)),
            ..TestPose::new(case, skins, pose)
        });
        let ordinary = ordinary.par_iter().map(|pose| TestPose::new(case, skins, pose));
        Self { gauge: case.gauge, poses: rare.chain(ordinary).collect() }
    }

    /// How many ordinary poses they stand for.
    pub fn commonness(&self) -> f32 {
        self.poses.iter().map(|pose| pose.commonness).sum()
    }

    /// Of a value that each pose has, given its number too. Rare poses count for less.
    pub fn mean(&self, value: impl Fn(usize, &TestPose) -> f32) -> f32 {
        let weighted = self.poses.iter().enumerate().map(|(index, pose)| pose.commonness * value(index, pose));
        weighted.sum::<f32>() / self.commonness()
    }

    /// The surface as the artist saw it, where that is the goal. Its flaws are no harm of the cure's.
    pub fn as_made(&self, pose: &TestPose) -> Option<Posed<'a>> {
        Some(self.gauge.posed_at(pose.as_made.clone()?, pose.bones.clone()))
    }

    pub fn posed(&self, pose: &TestPose, changes: &[Change]) -> Posed<'a> {
        let mut posed = self.gauge.posed_at(pose.positions.clone(), pose.bones.clone());
        for change in changes {
            if let Some(point) = change.point {
                posed.positions[point] += pose.shift(change);
            }
        }
        posed
    }
}

//! Findings, centres of rotation, levels of detail, volume, and a joint's trail and thickness.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{
    app::{
        host::job::Task,
        stage::{Clips, Half, Stage},
    },
    deform::Deformer,
    inspect::{Finding, ThicknessMeter, Trail, VolumeMeter, findings_with},
    model::{Centres, Levels, Model},
    pose::{Edits, Motion, Sampling},
    progress::Progress,
    wire,
};

/// Vertices times moments, in one volume curve.
const VOLUME_WORK: usize = 12_000_000;
const MOST_MOMENTS: usize = 600;

/// Equal only to the very same model.
#[derive(Clone, Serialize, Deserialize)]
pub(in crate::app::viewer) struct Lent(#[serde(with = "wire::lent_model")] pub Arc<Model>);

impl PartialEq for Lent {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(in crate::app::viewer) struct Check(pub Lent);

impl Task for Check {
    type Answer = Vec<Finding>;

    async fn run(self, progress: Arc<Progress>) -> Vec<Finding> {
        let Self(Lent(model)) = self;
        findings_with(&model, &progress)
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(in crate::app::viewer) struct FindCentres(pub Lent);

impl Task for FindCentres {
    type Answer = Centres;

    async fn run(self, progress: Arc<Progress>) -> Centres {
        let Self(Lent(model)) = self;
        model.find_centres(&progress)
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(in crate::app::viewer) struct BuildLevels(pub Lent);

impl Task for BuildLevels {
    type Answer = Levels;

    async fn run(self, progress: Arc<Progress>) -> Levels {
        let Self(Lent(model)) = self;
        model.build_levels(&progress)
    }
}

/// What one half plays, and how.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(in crate::app::viewer) struct Play {
    pub model: Lent,
    clips: Clips,
    sampling: Sampling,
    deformer: Deformer,
    edits: Edits,
}

impl Play {
    pub fn of(stage: &Stage, half: Half) -> Self {
        let (settings, deformer) = (&stage.settings, stage.deformer(half));
        let (clips, sampling, edits) = (settings.clips(), settings.sampling(half), settings.edits.clone());
        Self { model: Lent(stage.model.clone()), clips, sampling, deformer, edits }
    }

    fn motion(&self) -> Motion {
        let mut motion = self.clips.motion(&self.model.0, self.sampling);
        motion.edits = self.edits.clone();
        motion
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(in crate::app::viewer) struct MeasureVolume {
    pub clip: Option<usize>,
    pub plays: Vec<Play>,
}

#[derive(Serialize, Deserialize)]
pub(in crate::app::viewer) struct Volume {
    pub times: Vec<f32>,
    /// For each half, the volume at each time over that of the bind pose.
    pub curves: Vec<Vec<f32>>,
    pub has_holes: bool,
}

impl Task for MeasureVolume {
    /// Absent where there is no volume.
    type Answer = Option<Volume>;

    async fn run(self, _: Arc<Progress>) -> Option<Volume> {
        let Play { model: Lent(model), clips, .. } = self.plays.first()?;
        let times =
            clips.timeline(model)?.moments(200, (VOLUME_WORK / model.vertex_count().max(1)).clamp(8, MOST_MOMENTS));
        let (mut curves, mut has_holes) = (Vec::new(), false);
        for play in &self.plays {
            let (meter, mut curve) = (VolumeMeter::new(&play.model.0)?, Vec::new());
            play.motion().for_each_pose(times.iter().copied(), |_, pose| curve.push(meter.ratio(pose, play.deformer)));
            has_holes |= meter.has_holes();
            curves.push(curve);
        }
        Some(Volume { times, curves, has_holes })
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(in crate::app::viewer) struct TraceTrails {
    pub clip: Option<usize>,
    pub plays: Vec<Play>,
    /// In each half's own model.
    pub joints: [Option<usize>; 2],
}

impl Task for TraceTrails {
    type Answer = Vec<Trail>;

    async fn run(self, _: Arc<Progress>) -> Vec<Trail> {
        let trail = |(play, joint): (&Play, Option<usize>)| {
            let Lent(model) = &play.model;
            Some(Trail::of(model, &play.motion(), &play.clips.timeline(model)?, joint?))
        };
        self.plays.iter().zip(self.joints).filter_map(trail).collect()
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(in crate::app::viewer) struct MeasureThickness {
    pub plays: Vec<Play>,
    /// In each half's own model.
    pub joints: [Option<usize>; 2],
}

/// Around one joint, for each half that has it.
#[derive(Serialize, Deserialize)]
pub(in crate::app::viewer) struct Thickness {
    pub meters: Vec<ThicknessMeter>,
    pub times: Vec<f32>,
    pub curves: Vec<Vec<f32>>,
}

impl Task for MeasureThickness {
    type Answer = Thickness;

    async fn run(self, _: Arc<Progress>) -> Thickness {
        let Play { model: Lent(model), clips, .. } = &self.plays[0];
        let times = clips.timeline(model).map_or(Vec::new(), |clip| clip.moments(200, MOST_MOMENTS));
        let (mut meters, mut curves) = (Vec::new(), Vec::new());
        for (play, joint) in self.plays.iter().zip(self.joints).filter_map(|(play, joint)| Some((play, joint?))) {
            let Lent(model) = &play.model;
            let (meter, mut curve) = (ThicknessMeter::new(model, joint), Vec::new());
            play.motion()
                .for_each_pose(times.iter().copied(), |_, pose| curve.extend(meter.kept(model, pose, play.deformer)));
            curves.push(curve);
            meters.push(meter);
        }
        Thickness { meters, times, curves }
    }
}

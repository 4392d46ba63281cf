//! What is measured in the background: findings, volume, a joint's trail and thickness, and centres of rotation.

use std::sync::Arc;

use super::job::{Activity, Latest};
use crate::{
    app::stage::{Clips, Half, Stage},
    deform::Deformer,
    inspect::{Finding, Poses, ThicknessMeter, Trail, VolumeMeter, findings},
    model::Model,
    pose::{Edits, Motion, Sampling},
    progress::Progress,
};

/// Vertices times moments, in one volume curve.
const VOLUME_WORK: usize = 12_000_000;
const MOST_VOLUME_MOMENTS: usize = 600;

/// Of one model.
#[derive(Default)]
pub(super) struct Analysis {
    findings: Latest<(), Vec<Finding>>,
    volume: Latest<Vec<Play>, (Option<usize>, Option<Volume>)>,
    trails: Latest<(Vec<Play>, usize), (TrailsOf, Vec<Trail>)>,
    thickness: Latest<(Vec<Play>, usize), Thickness>,
    /// Asked by the address of the right half's model.
    centres: Latest<usize, ()>,
    centres_progress: Arc<Progress>,
    awaits_centres: bool,
}

/// What one half plays, and how.
#[derive(Clone)]
struct Play {
    model: Arc<Model>,
    clips: Clips,
    sampling: Sampling,
    deformer: Deformer,
    edits: Edits,
}

impl PartialEq for Play {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.model, &other.model)
            && (&self.clips, self.sampling, self.deformer) == (&other.clips, other.sampling, other.deformer)
            && self.edits == other.edits
    }
}

#[derive(Clone, Copy, PartialEq)]
struct TrailsOf {
    clip: Option<usize>,
    joint: usize,
}

pub(super) struct Volume {
    pub times: Vec<f32>,
    /// For each half, the volume at each time over that of the bind pose.
    pub curves: Vec<Vec<f32>>,
    pub has_holes: bool,
}

/// Around one joint.
pub(super) struct Thickness {
    joint: usize,
    /// For each half, with the model that it is of.
    meters: Vec<(Arc<Model>, ThicknessMeter)>,
    pub times: Vec<f32>,
    pub curves: Vec<Vec<f32>>,
}

impl Thickness {
    fn of(plays: &[Play], joints: [Option<usize>; 2], joint: usize) -> Self {
        let times =
            plays[0].clips.timeline(&plays[0].model).map_or(Vec::new(), |clip| clip.moments(200, MOST_VOLUME_MOMENTS));
        let (mut meters, mut curves) = (Vec::new(), Vec::new());
        for (play, joint) in plays.iter().zip(joints).filter_map(|(play, joint)| Some((play, joint?))) {
            let (meter, mut curve) = (ThicknessMeter::new(&play.model, joint), Vec::new());
            play.motion().for_each_pose(times.iter().copied(), |_, pose| {
                curve.extend(meter.kept(&play.model, pose, play.deformer))
            });
            curves.push(curve);
            meters.push((play.model.clone(), meter));
        }
        Self { joint, meters, times, curves }
    }

    /// In the pose that the half shows.
    pub fn now(&self, stage: &Stage, half: Half) -> Option<f32> {
        let (own, (model, meter)) = (stage.of(half), self.meters.get(half as usize)?);
        Arc::ptr_eq(model, &own.model).then(|| meter.kept(model, own.pose(half), own.deformer(half)))?
    }
}

impl Analysis {
    pub fn update(&mut self, egui: &egui::Context, stage: &Stage) {
        let (model, settings) = (stage.model.clone(), &stage.settings);
        self.findings.ask(egui, (), move |()| findings(&model, Poses::Clips));
        self.awaits_centres = stage.wants_centres();
        if self.awaits_centres {
            let (progress, models) = (self.centres_progress.clone(), stage.models());
            let find = move |_| models.iter().for_each(|model| _ = model.centres_with(&progress));
            self.centres.ask(egui, Arc::as_ptr(&stage.of(Half::Right).model).addr(), find);
        }
        let plays: Vec<Play> = settings.shown_halves().iter().map(|&half| Play::of(stage.of(half), half)).collect();
        if let Some(joint) = settings.watched_joint() {
            let joints = Half::BOTH.map(|half| stage.of(half).settings.watched_joint());
            self.thickness.ask(egui, (plays.clone(), joint), move |(plays, _)| Thickness::of(&plays, joints, joint));
        }
        let (clip, Some(_)) = (settings.clip, stage.clip()) else { return };
        if let Some(joint) = settings.joint {
            let joints = Half::BOTH.map(|half| stage.of(half).settings.joint);
            self.trails.ask(egui, (plays.clone(), joint), move |(plays, _)| {
                let trail = |(play, joint): (&Play, Option<usize>)| {
                    Some(Trail::of(&play.model, &play.motion(), &play.clips.timeline(&play.model)?, joint?))
                };
                (TrailsOf { clip, joint }, plays.iter().zip(joints).filter_map(trail).collect())
            });
        }
        if !self.awaits_centres {
            self.volume.ask(egui, plays, move |plays| (clip, volume(&plays)));
        }
    }

    pub fn activity(&self) -> Option<Activity> {
        let label = "Finding centres of rotation; DQS is shown meanwhile".to_owned();
        self.awaits_centres.then(|| Activity::new(label, self.centres_progress.fraction()))
    }

    pub fn findings(&self) -> Option<&[Finding]> {
        self.findings.answer.as_deref()
    }

    /// The outer layer is absent while the present clip is being measured, and the inner where there is no volume.
    pub fn volume(&self, stage: &Stage) -> Option<Option<&Volume>> {
        self.volume.answer.as_ref().filter(|(clip, _)| *clip == stage.settings.clip).map(|(_, volume)| volume.as_ref())
    }

    /// Whether [`volume`](Self::volume) is of earlier settings.
    pub fn is_measuring_volume(&self) -> bool {
        self.volume.is_busy() || self.awaits_centres
    }

    /// Absent until it is known for the joint that is watched.
    pub fn thickness(&self, stage: &Stage) -> Option<&Thickness> {
        self.thickness.answer.as_ref().filter(|thickness| Some(thickness.joint) == stage.settings.watched_joint())
    }

    /// The selected joint's, for each half. Empty until they are known.
    pub fn trails(&self, stage: &Stage) -> &[Trail] {
        let wanted = stage.clip().and(stage.settings.joint).map(|joint| TrailsOf { clip: stage.settings.clip, joint });
        self.trails.answer.as_ref().filter(|(of, _)| Some(*of) == wanted).map_or(&[], |(_, trails)| trails)
    }
}

impl Play {
    fn of(stage: &Stage, half: Half) -> Self {
        let (settings, deformer) = (&stage.settings, stage.deformer(half));
        let (clips, sampling, edits) = (settings.clips(), settings.sampling(half), settings.edits.clone());
        Self { model: stage.model.clone(), clips, sampling, deformer, edits }
    }

    fn motion(&self) -> Motion {
        let mut motion = self.clips.motion(&self.model, self.sampling);
        motion.edits = self.edits.clone();
        motion
    }
}

fn volume(plays: &[Play]) -> Option<Volume> {
    let Play { model, clips, .. } = plays.first()?;
    let times =
        clips.timeline(model)?.moments(200, (VOLUME_WORK / model.vertex_count().max(1)).clamp(8, MOST_VOLUME_MOMENTS));
    let (mut curves, mut has_holes) = (Vec::new(), false);
    for play in plays {
        let (meter, mut curve) = (VolumeMeter::new(&play.model)?, Vec::new());
        play.motion().for_each_pose(times.iter().copied(), |_, pose| curve.push(meter.ratio(pose, play.deformer)));
        has_holes |= meter.has_holes();
        curves.push(curve);
    }
    Some(Volume { times, curves, has_holes })
}

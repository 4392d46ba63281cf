//! What is measured in the background: findings, volume, a joint's trail and centres of rotation.

use std::sync::Arc;

use super::job::{Activity, Latest};
use crate::{
    Model, Motion,
    app::stage::{Clips, Stage},
    deform::Deformer,
    inspect::{Finding, Poses, Trail, VolumeMeter, findings},
    pose::{Edits, Sampling},
    progress::Progress,
};

/// Vertices times moments, in one volume curve.
const VOLUME_WORK: usize = 12_000_000;
const MOST_VOLUME_MOMENTS: usize = 600;

/// Of one model.
#[derive(Default)]
pub(super) struct Analysis {
    findings: Latest<(), Vec<Finding>>,
    volume: Latest<Plays, (Option<usize>, Option<Volume>)>,
    trails: Latest<(Plays, usize), (TrailsOf, Vec<Trail>)>,
    centres: Latest<(), ()>,
    centres_progress: Arc<Progress>,
    awaits_centres: bool,
}

/// Clips, and how each half plays them.
#[derive(Clone, PartialEq)]
struct Plays {
    clips: Clips,
    halves: Vec<(Sampling, Deformer)>,
    edits: Edits,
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

impl Analysis {
    pub fn update(&mut self, egui: &egui::Context, stage: &Stage) {
        let (model, settings) = (|| stage.model.clone(), &stage.settings);
        self.findings.ask(egui, (), with(model(), |model, ()| findings(model, Poses::Clips)));
        self.awaits_centres = stage.wants_centres();
        if self.awaits_centres {
            let progress = self.centres_progress.clone();
            self.centres.ask(egui, (), with(model(), move |model, ()| _ = model.centres_with(&progress)));
        }
        let (clip, Some(_)) = (settings.clip, stage.clip()) else { return };
        let halves = settings.shown_halves().iter().map(|&half| (settings.sampling(half), stage.posed(half).deformer));
        let plays = Plays { clips: settings.clips(), halves: halves.collect(), edits: settings.edits.clone() };
        if let Some(joint) = settings.joint {
            self.trails.ask(
                egui,
                (plays.clone(), joint),
                with(model(), move |model, (plays, joint): (Plays, _)| {
                    let timeline = plays.clips.timeline(model);
                    let trail = |(motion, _)| Some(Trail::of(model, &motion, timeline.as_ref()?, joint));
                    (TrailsOf { clip, joint }, plays.motions(model).filter_map(trail).collect())
                }),
            );
        }
        if !self.awaits_centres {
            self.volume.ask(egui, plays, with(model(), move |model, plays| (clip, volume(model, &plays))));
        }
    }

    pub fn activity(&self) -> Option<Activity> {
        let label = "Finding centres of rotation; DQS is shown meanwhile".to_owned();
        self.awaits_centres.then(|| Activity { label, fraction: self.centres_progress.fraction() })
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

    /// The selected joint's, for each half. Empty until they are known.
    pub fn trails(&self, stage: &Stage) -> &[Trail] {
        let wanted = stage.clip().and(stage.settings.joint).map(|joint| TrailsOf { clip: stage.settings.clip, joint });
        self.trails.answer.as_ref().filter(|(of, _)| Some(*of) == wanted).map_or(&[], |(_, trails)| trails)
    }
}

fn with<Question, Answer>(
    model: Arc<Model>,
    work: impl FnOnce(&Model, Question) -> Answer,
) -> impl FnOnce(Question) -> Answer {
    move |question| work(&model, question)
}

impl Plays {
    fn motions(&self, model: &Model) -> impl Iterator<Item = (Motion, Deformer)> {
        self.halves.iter().map(|&(sampling, deformer)| {
            let mut motion = self.clips.motion(model, sampling);
            motion.edits = self.edits.clone();
            (motion, deformer)
        })
    }
}

fn volume(model: &Model, plays: &Plays) -> Option<Volume> {
    let meter = VolumeMeter::new(model)?;
    let clip = plays.clips.timeline(model)?;
    let times = clip.moments(200, (VOLUME_WORK / model.vertex_count()).clamp(8, MOST_VOLUME_MOMENTS));
    let curve = |(motion, deformer): (Motion, Deformer)| {
        let mut curve = Vec::new();
        motion.for_each_pose(times.iter().copied(), |_, pose| curve.push(meter.ratio(pose, deformer)));
        curve
    };
    let curves = plays.motions(model).map(curve).collect();
    Some(Volume { times, curves, has_holes: meter.has_holes() })
}

//! What is measured in the background: findings, volume, a joint's trail and thickness, centres of rotation, and
//! levels of detail.

use std::sync::Arc;

use super::{
    activity::Activity,
    tasks::{
        BuildLevels, Check, FindCentres, Lent, MeasureThickness, MeasureVolume, Play, Thickness, TraceTrails, Volume,
    },
};
use crate::{
    app::{
        host::job::{self, Job, Task},
        stage::{Half, Stage},
    },
    error::Result,
    inspect::{Finding, Trail},
};

/// Of one model.
#[derive(Default)]
pub(super) struct Analysis {
    findings: Latest<Check>,
    volume: Latest<MeasureVolume>,
    trails: Latest<TraceTrails>,
    thickness: Latest<MeasureThickness>,
    centres: Latest<FindCentres>,
    awaits_centres: bool,
    levels: Latest<BuildLevels>,
}

/// The answer to a question that keeps changing. One job runs at a time, so a dragged slider starts few.
struct Latest<Question: Task> {
    asked: Option<Question>,
    job: Option<Job<Question::Answer>>,
    /// May be an earlier question while a job runs.
    answered: Option<(Question, Question::Answer)>,
}

impl<Question: Task> Default for Latest<Question> {
    fn default() -> Self {
        Self { asked: None, job: None, answered: None }
    }
}

impl<Question: Task + Clone + PartialEq> Latest<Question> {
    /// Fails once if a job has broken off. That question is not asked again.
    fn ask(&mut self, egui: &egui::Context, question: Question) -> Result<()> {
        if let Some(answer) = job::finished(&mut self.job).transpose()? {
            self.answered = self.asked.clone().map(|asked| (asked, answer));
        }
        if self.job.is_none() && self.asked.as_ref() != Some(&question) {
            (self.asked, self.job) = (Some(question.clone()), Some(Job::start(egui, question)));
        }
        Ok(())
    }

    fn answer_if(&self, fits: impl FnOnce(&Question) -> bool) -> Option<&Question::Answer> {
        self.answered.as_ref().filter(|(question, _)| fits(question)).map(|(_, answer)| answer)
    }
}

impl Analysis {
    /// Fails for a job that has broken off.
    pub fn update(&mut self, egui: &egui::Context, stage: &Stage) -> Result<()> {
        // First, since each frame of a crowd is slow until then.
        self.build_levels(egui, stage)?;
        self.findings.ask(egui, Check(Lent(stage.model.clone())))?;
        self.find_centres(egui, stage)?;
        let (settings, clip) = (&stage.settings, stage.settings.clip);
        let plays: Vec<Play> = settings.shown_halves().iter().map(|&half| Play::of(stage.of(half), half)).collect();
        if settings.watched_joint().is_some() {
            let joints = Half::BOTH.map(|half| stage.of(half).settings.watched_joint());
            self.thickness.ask(egui, MeasureThickness { plays: plays.clone(), joints })?;
        }
        if stage.clip().is_some() && settings.joint.is_some() {
            let joints = Half::BOTH.map(|half| stage.of(half).settings.joint);
            self.trails.ask(egui, TraceTrails { clip, plays: plays.clone(), joints })?;
        }
        if stage.clip().is_some() && !self.awaits_centres {
            self.volume.ask(egui, MeasureVolume { clip, plays })?;
        }
        Ok(())
    }

    fn find_centres(&mut self, egui: &egui::Context, stage: &Stage) -> Result<()> {
        let lacking = stage.models().into_iter().find(|model| model.centres.get().is_none());
        if let Some(model) = lacking.filter(|_| stage.wants_centres()) {
            self.centres.ask(egui, FindCentres(Lent(model)))?;
        }
        if let Some((FindCentres(Lent(model)), centres)) = self.centres.answered.take() {
            model.centres.get_or_init(|| centres);
            egui.request_repaint();
        }
        self.awaits_centres = stage.wants_centres();
        Ok(())
    }

    fn build_levels(&mut self, egui: &egui::Context, stage: &Stage) -> Result<()> {
        match stage.model_without_levels() {
            Some(model) => self.levels.ask(egui, BuildLevels(Lent(model)))?,
            None => self.levels = Latest::default(),
        }
        if let Some((BuildLevels(Lent(model)), levels)) = self.levels.answered.take() {
            model.levels.get_or_init(|| levels);
            egui.request_repaint();
        }
        Ok(())
    }

    pub fn is_building_levels(&self) -> bool {
        self.levels.job.is_some()
    }

    pub fn activity(&self) -> Option<Activity> {
        if let Some(job) = &self.levels.job {
            let label = "Building levels of detail; every triangle is drawn meanwhile";
            return Some(Activity { can_be_cancelled: true, ..Activity::new(label, job.fraction()) });
        }
        let job = self.centres.job.as_ref().filter(|_| self.awaits_centres)?;
        let label = "Finding centres of rotation; DQS is shown meanwhile";
        Some(Activity { can_be_cancelled: true, ..Activity::new(label, job.fraction()) })
    }

    /// Until they are wanted again.
    pub fn stop_finding_centres(&mut self) {
        self.centres = Latest::default();
    }

    pub fn findings(&self) -> Option<&[Finding]> {
        self.findings.answer_if(|_| true).map(Vec::as_slice)
    }

    /// How far the check has come. Absent when it is done or stopped.
    pub fn checking(&self) -> Option<f32> {
        self.findings.job.as_ref().map(Job::fraction)
    }

    pub fn set_checking(&mut self, is_wanted: bool) {
        self.findings.job = None;
        self.findings.asked.take_if(|_| is_wanted);
    }

    /// The outer layer is absent while the present clip is being measured, and the inner where there is no volume.
    pub fn volume(&self, stage: &Stage) -> Option<Option<&Volume>> {
        self.volume.answer_if(|asked| asked.clip == stage.settings.clip).map(Option::as_ref)
    }

    /// Whether [`volume`](Self::volume) is of earlier settings.
    pub fn is_measuring_volume(&self) -> bool {
        self.volume.job.is_some() || self.awaits_centres
    }

    /// Absent until it is known for the joint that is watched.
    pub fn thickness(&self, stage: &Stage) -> Option<&Thickness> {
        self.thickness.answer_if(|asked| asked.joints[0] == stage.settings.watched_joint())
    }

    /// In the pose that the half shows.
    pub fn thickness_now(&self, stage: &Stage, half: Half) -> Option<f32> {
        let (own, meter) = (stage.of(half), self.thickness(stage)?.meters.get(half as usize)?);
        let Lent(measured) = &self.thickness.answered.as_ref()?.0.plays[half as usize].model;
        Arc::ptr_eq(measured, &own.model).then(|| meter.kept(measured, own.pose(half), own.deformer(half)))?
    }

    /// The selected joint's, for each half. Empty until they are known.
    pub fn trails(&self, stage: &Stage) -> &[Trail] {
        let fits = |asked: &TraceTrails| {
            stage.clip().is_some() && (asked.clip, asked.joints[0]) == (stage.settings.clip, stage.settings.joint)
        };
        self.trails.answer_if(fits).map_or(&[], Vec::as_slice)
    }
}

//! Has a model read and baked, and again whenever its files change.

use std::time::Duration;

use super::{
    activity::Activity,
    tasks::{Bake, Read, Reading, Ready},
};
use crate::{
    app::{
        host::{
            Instant, Watch,
            job::{self, Job},
        },
        source::Source,
    },
    error::{Result, Within},
    render::{Baked, Destination},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reason {
    Open,
    /// Open, after the person has let unsaved work go.
    Replace,
    /// The files changed on disk, and may be half written.
    Changed,
    /// A person asked for the files as they are.
    Reload,
    /// The same character, with clips from more files.
    NewClips,
    /// The same character and clips, with other pairs or root motion.
    SameClips,
}

pub(super) struct Arrival {
    pub source: Source,
    pub reason: Reason,
    pub baked: Result<Baked>,
}

pub(super) struct Loader {
    egui: egui::Context,
    /// Absent until something is known of the device.
    destination: Option<Destination>,
    load: Option<Load>,
    /// The files of the last load that finished.
    last_read: Option<Watch>,
    watched: Option<(Source, Watch)>,
}

struct Load {
    source: Source,
    reason: Reason,
    job: Option<Job<Reading>>,
    read: Option<Reading>,
}

impl Load {
    fn collect(&mut self) {
        let broken_off = |error| Reading { outcome: Err(error).within(|| &self.source), files: Default::default() };
        if let Some(result) = job::finished(&mut self.job) {
            self.read = Some(result.unwrap_or_else(broken_off));
        }
    }
}

impl Loader {
    pub fn new(egui: &egui::Context, destination: Option<Destination>) -> Self {
        Self { egui: egui.clone(), destination, load: None, last_read: None, watched: None }
    }

    /// Takes the place of any load that is under way.
    pub fn start(&mut self, source: Source, reason: Reason) {
        let job = Job::start(&self.egui, Read { source: source.clone(), destination: self.destination.clone() });
        self.load = Some(Load { source, reason, job: Some(job), read: None });
    }

    pub fn cancel(&mut self) {
        self.load = None;
    }

    /// What is being read.
    pub fn source(&self) -> Option<(&Source, Reason)> {
        self.load.as_ref().map(|load| (&load.source, load.reason))
    }

    /// The model that is being read, if that takes no longer than `patience`.
    pub fn peek(&mut self, patience: Duration) -> Option<&Result<Ready>> {
        let (load, started) = (self.load.as_mut()?, Instant::now());
        while load.job.is_some() && started.elapsed() < patience {
            std::thread::sleep(Duration::from_millis(2));
            load.collect();
        }
        Some(&load.read.as_ref()?.outcome)
    }

    pub fn poll(&mut self, destination: &Destination) -> Option<Arrival> {
        self.destination = Some(destination.clone());
        if let (None, Some((source, watch))) = (&self.load, &mut self.watched)
            && watch.has_settled()
        {
            let source = source.clone();
            self.start(source, Reason::Changed);
        }
        let load = self.load.as_mut()?;
        load.collect();
        let Reading { outcome, files } = load.read.take()?;
        let baked = match outcome {
            Err(error) => Err(error),
            Ok(Ready::ForDrawing(baked)) => Ok(baked),
            Ok(Ready::ForBaking(model)) => {
                let bake = Bake { source: load.source.clone(), model, destination: destination.clone(), files };
                load.job = Some(Job::start(&self.egui, bake));
                return None;
            }
        };
        let Load { source, reason, .. } = self.load.take()?;
        let read = Watch::new(&self.egui, files);
        match (&mut self.watched, reason) {
            // Whole or not, these are the files to wait on from now on.
            (Some((_, watch)), Reason::Changed | Reason::Reload) => *watch = read,
            _ => self.last_read = Some(read),
        }
        Some(Arrival { source, reason, baked })
    }

    /// Follows the files of the model that just arrived, now that it is the one on show.
    pub fn watch(&mut self, source: &Source, reason: Reason) {
        if matches!(reason, Reason::Open | Reason::Replace | Reason::NewClips | Reason::SameClips) {
            self.watched = self.last_read.take().map(|watch| (source.clone(), watch));
        }
    }

    pub fn activity(&self) -> Option<Activity> {
        let load = self.load.as_ref()?;
        let fraction = 0.05 + 0.75 * load.job.as_ref().map_or(1.0, Job::fraction);
        let reading = Activity::new(format!("Reading {}", load.source.name()), fraction);
        // A change that was let go would not be noticed again.
        Some(Activity { can_be_cancelled: load.reason != Reason::Changed, ..reading })
    }
}

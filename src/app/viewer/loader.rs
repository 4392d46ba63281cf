//! Reads and bakes a model off the interface's thread, and again whenever its files change.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use super::{
    job::{self, Activity, Job},
    watch::Watch,
};
use crate::{
    app::source::Source,
    error::{Result, Within},
    import::Import,
    model::Model,
    render::{Baked, Destination, Detail},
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
    load: Option<Load>,
    /// The files of the last load that finished.
    last_read: Option<Watch>,
    watched: Option<(Source, Watch)>,
}

/// Baking needs to know the device, and reading can start before there is a device.
struct Load {
    source: Source,
    reason: Reason,
    import: Arc<Import>,
    reading: Option<Job<Result<Model>>>,
    read: Option<Result<Model>>,
    baking: Option<Job<Result<Baked>>>,
}

impl Loader {
    pub fn new(egui: &egui::Context) -> Self {
        Self { egui: egui.clone(), load: None, last_read: None, watched: None }
    }

    /// Takes the place of any load that is under way.
    pub fn start(&mut self, source: Source, reason: Reason) {
        let import = Arc::new(source.import());
        let (own_source, own_import) = (source.clone(), import.clone());
        let reading = Some(Job::spawn(&self.egui, move || own_source.read(&own_import)));
        self.load = Some(Load { source, reason, import, reading, read: None, baking: None });
    }

    /// What is being read.
    pub fn source(&self) -> Option<(&Source, Reason)> {
        self.load.as_ref().map(|load| (&load.source, load.reason))
    }

    /// The model that is being read, if that takes no longer than `patience`.
    pub fn peek(&mut self, patience: Duration) -> Option<&Result<Model>> {
        let (load, started) = (self.load.as_mut()?, Instant::now());
        while load.reading.is_some() && started.elapsed() < patience {
            std::thread::sleep(Duration::from_millis(2));
            load.read = job::finished(&mut load.reading);
        }
        load.read.as_ref()
    }

    pub fn poll(&mut self, destination: &Destination) -> Option<Arrival> {
        if let (None, Some((source, watch))) = (&self.load, &mut self.watched)
            && watch.has_settled()
        {
            let source = source.clone();
            self.start(source, Reason::Changed);
        }
        let load = self.load.as_mut()?;
        let baked = match load.read.take().or_else(|| job::finished(&mut load.reading)) {
            Some(Err(error)) => Err(error),
            Some(Ok(model)) => {
                let (destination, source) = (destination.clone(), load.source.clone());
                let bake = move || Baked::new(Arc::new(model), &destination, Detail::Materials).within(|| source);
                load.baking = Some(Job::spawn(&self.egui, bake));
                return None;
            }
            None => job::finished(&mut load.baking)?,
        };
        let Load { source, reason, import, .. } = self.load.take()?;
        let read = Watch::new(&self.egui, import.sources.stamps());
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
        let fraction = if load.reading.is_some() { 0.05 + 0.65 * load.import.progress.fraction() } else { 0.8 };
        Some(Activity::new(format!("Reading {}", load.source.name()), fraction))
    }
}

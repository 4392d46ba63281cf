//! Notices when a model's files change on disk.
//!
//! Looking at sizes and dates a few times a second works where change notifications do not: through links, on network
//! shares, and when an exporter replaces a file or a whole folder by renaming another into its place.

use std::{
    collections::BTreeMap,
    path::PathBuf,
    sync::mpsc::{self, RecvTimeoutError},
    time::Duration,
};

use super::threads::on_a_thread;
use crate::{
    app::host::job::{self, Job},
    file::Stamp,
};

/// Also how long the files have to stay the same before they are read.
const INTERVAL: Duration = Duration::from_millis(200);

pub(in crate::app) struct Watch {
    job: Option<Job<()>>,
    /// Dropping it stops the job.
    _alive: mpsc::Sender<()>,
}

impl Watch {
    /// `read` has each file as it was just before it was read, so that a change during the reading counts too.
    pub fn new(egui: &egui::Context, read: BTreeMap<PathBuf, Stamp>) -> Self {
        let (alive, stopped) = mpsc::channel();
        let wait_for_change = move || {
            let original: Vec<Stamp> = read.values().copied().collect();
            let mut previous = original.clone();
            while stopped.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                let present: Vec<Stamp> = read.keys().map(|path| Stamp::of(path)).collect();
                if present != original && present == previous {
                    return;
                }
                previous = present;
            }
        };
        Self { job: Some(on_a_thread(egui, wait_for_change)), _alive: alive }
    }

    /// True once, when the files have changed and then been left alone for a moment.
    pub fn has_settled(&mut self) -> bool {
        job::finished(&mut self.job).is_some()
    }
}

//! Work that is done away from the window, and wakes it when it is done.

use std::sync::{Arc, mpsc};

use serde::{Serialize, de::DeserializeOwned};

use super::Running;
use crate::{
    error::{Error, ErrorKind::Unsupported, Result},
    progress::Progress,
};

/// A request that can be sent as a message, as can its answer.
pub(in crate::app) trait Task: Serialize + DeserializeOwned + Send + 'static {
    type Answer: Serialize + DeserializeOwned + Send + 'static;

    /// A worker is handed the page's files, of which there may be thousands, only if so.
    #[cfg_attr(not(target_family = "wasm"), expect(dead_code))]
    const READS_FILES: bool = false;

    /// It has its thread to itself, and need never yield.
    async fn run(self, progress: Arc<Progress>) -> Self::Answer;
}

/// Dropping it stops the work or, where that cannot be done, lets it finish unheeded.
pub(in crate::app) struct Job<T> {
    result: mpsc::Receiver<Result<T>>,
    running: Option<Running>,
}

/// The other end of a job.
pub(super) struct Reply<T> {
    result: mpsc::Sender<Result<T>>,
    egui: egui::Context,
}

impl<T: 'static> Job<T> {
    pub fn start(egui: &egui::Context, task: impl Task<Answer = T>) -> Self {
        let (job, reply) = Self::awaiting(egui);
        Self { running: Some(Running::start(task, reply)), ..job }
    }

    /// For what has to stay on the window's thread. Only a page goes on meanwhile.
    pub fn here(egui: &egui::Context, work: impl Future<Output = T> + 'static) -> Self {
        let (job, reply) = Self::awaiting(egui);
        super::begin(async move { reply.send(Ok(work.await)) });
        job
    }

    pub(super) fn awaiting(egui: &egui::Context) -> (Self, Reply<T>) {
        let (sender, receiver) = mpsc::channel();
        (Self { result: receiver, running: None }, Reply { result: sender, egui: egui.clone() })
    }

    pub fn fraction(&self) -> f32 {
        self.running.as_ref().map_or(0.0, Running::fraction)
    }
}

impl<T> Reply<T> {
    pub fn send(self, result: Result<T>) {
        if self.result.send(result).is_ok() {
            self.egui.request_repaint();
        }
    }
}

/// Takes the result if there is one yet, and then empties `slot`. It is an error if the work broke off.
pub(in crate::app) fn finished<T>(slot: &mut Option<Job<T>>) -> Option<Result<T>> {
    let result = match slot.as_ref()?.result.try_recv() {
        Ok(result) => result,
        Err(mpsc::TryRecvError::Empty) => return None,
        Err(mpsc::TryRecvError::Disconnected) => Err(broken_off("the work stopped at a fault in Sinew")),
    };
    *slot = None;
    Some(result)
}

pub(super) fn broken_off(cause: impl std::fmt::Display) -> Error {
    Unsupported.because(cause).with_remedy("")
}

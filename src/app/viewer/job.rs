//! Work on another thread, which wakes the window when it is done.

use std::{sync::mpsc, thread};

/// Something slow that is under way.
pub(super) struct Activity {
    pub label: String,
    pub fraction: f32,
    pub can_be_cancelled: bool,
}

impl Activity {
    pub fn new(label: impl Into<String>, fraction: f32) -> Self {
        Self { label: label.into(), fraction, can_be_cancelled: false }
    }
}

pub(super) struct Job<T>(mpsc::Receiver<T>);

impl<T: Send + 'static> Job<T> {
    /// Dropping the job lets the work finish unheeded.
    pub fn spawn(egui: &egui::Context, work: impl FnOnce() -> T + Send + 'static) -> Self {
        let (sender, receiver) = mpsc::channel();
        let egui = egui.clone();
        thread::spawn(move || {
            if sender.send(work()).is_ok() {
                egui.request_repaint();
            }
        });
        Self(receiver)
    }
}

/// Takes the result if there is one yet, and then empties `slot`.
pub(super) fn finished<T>(slot: &mut Option<Job<T>>) -> Option<T> {
    let result = slot.as_ref()?.0.try_recv();
    slot.take_if(|_| !matches!(result, Err(mpsc::TryRecvError::Empty)));
    result.ok()
}

/// The answer to a question that keeps changing. One job runs at a time, so a dragged slider starts few.
pub(super) struct Latest<Question, Answer> {
    asked: Option<Question>,
    job: Option<Job<Answer>>,
    /// May be to an earlier question while a job runs.
    pub answer: Option<Answer>,
}

impl<Question, Answer> Default for Latest<Question, Answer> {
    fn default() -> Self {
        Self { asked: None, job: None, answer: None }
    }
}

impl<Question: Clone + PartialEq + Send + 'static, Answer: Send + 'static> Latest<Question, Answer> {
    pub fn is_busy(&self) -> bool {
        self.job.is_some()
    }

    pub fn ask(
        &mut self,
        egui: &egui::Context,
        question: Question,
        work: impl FnOnce(Question) -> Answer + Send + 'static,
    ) {
        self.answer = finished(&mut self.job).or(self.answer.take());
        if self.job.is_none() && self.asked.as_ref() != Some(&question) {
            self.asked = Some(question.clone());
            self.job = Some(Job::spawn(egui, move || work(question)));
        }
    }
}

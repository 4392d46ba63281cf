//! How far a long job has come, for another thread to show.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

#[derive(Debug, Default)]
pub(crate) struct Progress {
    done: AtomicUsize,
    total: AtomicUsize,
    is_cancelled: AtomicBool,
    /// Is told each new fraction, where no other thread can ask for it.
    listener: Option<fn(f32)>,
}

impl Progress {
    /// Announces more work.
    pub fn expect(&self, steps: usize) {
        self.total.fetch_add(steps, Relaxed);
    }

    pub fn advance(&self, steps: usize) {
        self.done.fetch_add(steps, Relaxed);
        self.tell();
    }

    #[cfg(target_family = "wasm")]
    pub fn told_to(listener: fn(f32)) -> Self {
        Self { listener: Some(listener), ..Self::default() }
    }

    fn tell(&self) {
        self.listener.inspect(|listener| listener(self.fraction()));
    }

    pub fn fraction(&self) -> f32 {
        (self.done.load(Relaxed) as f32 / self.total.load(Relaxed).max(1) as f32).min(1.0)
    }

    /// Asks the job to stop. What it returns is then of no use.
    #[cfg(not(target_family = "wasm"))]
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }

    /// For a job that is shared out by how long its parts take, and not in steps.
    pub fn whole(&self) -> ProgressSpan<'_> {
        self.total.store(ProgressSpan::STEPS as usize, Relaxed);
        ProgressSpan { progress: self, from: 0.0, to: 1.0 }
    }
}

/// The share of a job that one of its parts takes.
#[derive(Clone, Copy)]
pub(crate) struct ProgressSpan<'a> {
    progress: &'a Progress,
    from: f32,
    to: f32,
}

impl ProgressSpan<'_> {
    const STEPS: f32 = 10_000.0;

    fn at(&self, fraction: f32) -> f32 {
        self.from + fraction * (self.to - self.from)
    }

    /// Between two fractions of this one. All before it is done.
    pub fn part(self, from: f32, to: f32) -> Self {
        self.reach(from);
        Self { from: self.at(from), to: self.at(to), ..self }
    }

    /// For one of several tries, of which it is not known how many will be needed: each takes `share` of what is left.
    /// The bar moves to its start at once, so a caller may drop the result.
    pub fn nth_try(self, tries_before: usize, share: f32) -> Self {
        let left = (1.0 - share).powi(tries_before as i32);
        self.part(1.0 - left, 1.0 - left * (1.0 - share))
    }

    /// The bar never goes back.
    pub fn reach(&self, fraction: f32) {
        self.progress.done.fetch_max((self.at(fraction) * Self::STEPS) as usize, Relaxed);
        self.progress.tell();
    }

    pub fn is_cancelled(&self) -> bool {
        self.progress.is_cancelled()
    }
}

//! What a terminal gets: results on stdout, warnings and progress on stderr, and an exit status.

use std::{
    fmt::Display,
    io::{self, Write},
    sync::mpsc,
    thread,
    time::Duration,
};

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::{model::Warning, progress::Progress, text::printable};

/// The exit statuses. Clap gives 2 for wrong usage.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Outcome {
    Done = 0,
    Failed = 1,
    FoundErrors = 3,
}

pub(super) fn print(text: &str) -> Result<()> {
    write_result(io::stdout(), text)
}

/// The colours in `text` are left out unless a terminal takes them, and `NO_COLOR` is not set.
pub(super) fn print_styled(text: &str) -> Result<()> {
    write_result(anstream::stdout(), text)
}

/// A reader that has seen enough, such as `head`, is no failure.
fn write_result(mut out: impl Write, text: &str) -> Result<()> {
    match out.write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error).context("cannot write the result"),
        _ => Ok(()),
    }
}

pub(super) fn report(severity: &str, message: impl Display) {
    // With stderr closed there is nobody left to tell.
    _ = writeln!(io::stderr(), "{severity}: {}", printable(&message.to_string()));
}

pub(super) fn warn(file: impl Display, warnings: &[Warning]) {
    const MOST: usize = 50;
    for warning in warnings.iter().take(MOST) {
        report(if warning.is_note() { "note" } else { "warning" }, format_args!("{file}: {warning}"));
    }
    if warnings.len() > MOST {
        report("warning", format_args!("{file}: {} more; `sinew check --json` lists them all", warnings.len() - MOST));
    }
}

/// Shown only on a terminal, and cleared when it is dropped.
pub(super) fn progress_bar(label: &'static str, steps: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}% {eta:>4}").expect("a valid template");
    ProgressBar::new(steps).with_style(style).with_message(label).with_finish(ProgressFinish::AndClear)
}

/// Does `work`, with a bar if it takes long enough to need one.
pub(super) fn with_progress<T>(label: &'static str, progress: &Progress, work: impl FnOnce() -> T) -> T {
    // A web worker has neither a terminal nor threads.
    if cfg!(target_family = "wasm") {
        return work();
    }
    let (working, finished) = mpsc::channel::<()>();
    thread::scope(|scope| {
        scope.spawn(move || {
            let mut bar = None;
            while finished.recv_timeout(Duration::from_millis(250)) == Err(mpsc::RecvTimeoutError::Timeout) {
                bar.get_or_insert_with(|| progress_bar(label, 1000))
                    .set_position((1000.0 * progress.fraction()) as u64);
            }
        });
        let _working = working;
        work()
    })
}

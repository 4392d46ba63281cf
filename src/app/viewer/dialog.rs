//! The system's own dialogs.

use std::{
    path::PathBuf,
    time::{Duration, Instant},
};

use winit::window::Window;

use super::job::Job;
use crate::app::source::EXTENSIONS;

pub(super) enum Chosen {
    File(PathBuf),
    Nothing,
    NoDialog,
}

/// Call this on the main thread, as some systems want.
pub(super) fn open(egui: &egui::Context, parent: &Window) -> Job<Chosen> {
    // A desktop portal tells letter cases apart.
    let extensions: Vec<String> =
        EXTENSIONS.iter().flat_map(|&lower| [lower.to_owned(), lower.to_uppercase()]).collect();
    let mut dialog = rfd::AsyncFileDialog::new().set_parent(parent).add_filter("glTF and VRM", &extensions);
    // macOS joins all filters into one list, where a star is no wildcard.
    if !cfg!(target_os = "macos") {
        dialog = dialog.add_filter("All files", &["*"]);
    }
    let (picked, opened) = (dialog.pick_file(), Instant::now());
    Job::spawn(egui, move || match pollster::block_on(picked) {
        Some(file) => Chosen::File(file.path().to_owned()),
        // The crate reports a missing dialog as a cancelled one, but nobody cancels this fast.
        None if opened.elapsed() < Duration::from_millis(300) => Chosen::NoDialog,
        None => Chosen::Nothing,
    })
}

/// For an error that leaves nothing to draw with. Windows closes the console of a program that was double-clicked as
/// soon as it ends, and macOS may show none.
pub(super) fn last_words(message: &str) {
    if cfg!(any(windows, target_os = "macos")) {
        rfd::MessageDialog::new()
            .set_level(rfd::MessageLevel::Error)
            .set_title("Sinew")
            .set_description(message)
            .show();
    }
}

//! The system's own dialogs.

use std::{
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use winit::window::Window;

use super::{
    action::{Purpose, Request},
    job::Job,
};
use crate::app::{
    output::{MODEL_EXTENSIONS, extension},
    source::{EXTENSIONS, Source},
};

pub(super) enum Chosen {
    Files(Request),
    Nothing,
    NoDialog,
}

/// Call this on the main thread, as some systems want. `suggested` is where to save.
pub(super) fn open(egui: &egui::Context, parent: &Window, purpose: Purpose, suggested: &Path) -> Job<Chosen> {
    let (title, kinds) = match purpose {
        Purpose::Open | Purpose::AddClips => ("glTF and VRM", &EXTENSIONS[..]),
        Purpose::Save => ("glTF and VRM", MODEL_EXTENSIONS),
        Purpose::SaveView => ("PNG, or GIF of the loop", &["png", "gif"][..]),
    };
    // A desktop portal tells letter cases apart.
    let extensions: Vec<String> = kinds.iter().flat_map(|&lower| [lower.to_owned(), lower.to_uppercase()]).collect();
    let mut dialog = rfd::AsyncFileDialog::new().set_parent(parent).add_filter(title, &extensions);
    // macOS joins all filters into one list, where a star is no wildcard.
    if !cfg!(target_os = "macos") {
        dialog = dialog.add_filter("All files", &["*"]);
    }
    let opened = Instant::now();
    let or_none = move |request: Option<Request>| match request {
        Some(request) => Chosen::Files(request),
        // The crate reports a missing dialog as a cancelled one, but nobody cancels this fast.
        None if opened.elapsed() < Duration::from_millis(300) => Chosen::NoDialog,
        None => Chosen::Nothing,
    };
    match purpose {
        Purpose::Open => {
            let picked = dialog.pick_file();
            Job::spawn(egui, move || {
                or_none(pollster::block_on(picked).map(|file| Request::Open(Source::file(file.into()))))
            })
        }
        Purpose::Save | Purpose::SaveView => {
            let name = suggested.file_name().unwrap_or_default().to_string_lossy();
            let folder = std::path::absolute(suggested).unwrap_or_default().with_file_name("");
            let picked = dialog.set_title("Save as").set_directory(folder).set_file_name(name).save_file();
            let request = move |file: rfd::FileHandle| {
                let mut path = PathBuf::from(file);
                if !kinds.contains(&extension(&path).as_str()) {
                    path.add_extension(kinds[0]);
                }
                if purpose == Purpose::Save { Request::Save(path) } else { Request::SaveView(path) }
            };
            Job::spawn(egui, move || or_none(pollster::block_on(picked).map(request)))
        }
        Purpose::AddClips => {
            let picked = dialog.set_title("Add clips from").pick_files();
            let request = |files: Vec<rfd::FileHandle>| Request::AddClips(files.into_iter().map(Into::into).collect());
            Job::spawn(egui, move || or_none(pollster::block_on(picked).map(request)))
        }
    }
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

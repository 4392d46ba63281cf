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
    /// With the extension that it lacked, the name is that of a file which the dialog has not asked about.
    Taken(PathBuf),
}

/// Call this on the main thread, as some systems want. `suggested` is where to save.
pub(super) fn open(egui: &egui::Context, parent: &Window, purpose: Purpose, suggested: &Path) -> Job<Chosen> {
    let (title, kinds) = match purpose {
        Purpose::Open | Purpose::AddClips => ("glTF, VRM, FBX and BVH", &EXTENSIONS[..]),
        Purpose::Save => ("glTF and VRM", MODEL_EXTENSIONS),
        Purpose::SaveView => ("PNG, or GIF of the loop", &["png", "gif"][..]),
        Purpose::SaveMap => ("Joint map", &["json"][..]),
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
        Purpose::Save | Purpose::SaveView | Purpose::SaveMap => {
            let name = suggested.file_name().unwrap_or_default().to_string_lossy();
            let folder = std::path::absolute(suggested).unwrap_or_default().with_file_name("");
            let picked = dialog.set_title("Save as").set_directory(folder).set_file_name(name).save_file();
            let request = match purpose {
                Purpose::Save => Request::Save,
                Purpose::SaveMap => Request::SaveMap,
                _ => Request::SaveView,
            };
            Job::spawn(egui, move || match pollster::block_on(picked) {
                Some(file) => to_save(file.into(), kinds, request),
                None => or_none(None),
            })
        }
        Purpose::AddClips => {
            let picked = dialog.set_title("Add clips from").pick_files();
            let request = |files: Vec<rfd::FileHandle>| Request::AddClips(files.into_iter().map(Into::into).collect());
            Job::spawn(egui, move || or_none(pollster::block_on(picked).map(request)))
        }
    }
}

/// A name with none of the extensions gets the first.
fn to_save(mut path: PathBuf, extensions: &[&str], request: fn(PathBuf) -> Request) -> Chosen {
    if !extensions.contains(&extension(&path).as_str()) {
        path.add_extension(extensions[0]);
        if path.exists() {
            return Chosen::Taken(path);
        }
    }
    Chosen::Files(request(path))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_replaced_only_under_the_name_that_the_dialog_asked_about() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("old.glb"), "").unwrap();
        let saved_as = |name: &str| match to_save(folder.path().join(name), MODEL_EXTENSIONS, Request::Save) {
            Chosen::Files(Request::Save(path)) => Some(path),
            _ => None,
        };
        let expected = [Some("new.glb"), Some("old.glb"), None].map(|name| Some(folder.path().join(name?)));
        assert_eq!(["new", "old.glb", "old"].map(saved_as), expected);
    }
}

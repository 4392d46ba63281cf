//! The system's own dialogs.

use std::{
    path::PathBuf,
    time::{Duration, Instant},
};

use winit::window::Window;

use super::threads::on_a_thread;
use crate::app::{
    host::{Chosen, FileDialog, job::Job},
    output::extension,
};

/// Call this on the main thread, as some systems want.
pub(in crate::app) fn choose(egui: &egui::Context, parent: &Window, file_dialog: FileDialog) -> Job<Chosen> {
    let FileDialog { title, kind, extensions, suggested } = file_dialog;
    // A desktop portal tells letter cases apart.
    let spellings: Vec<String> =
        extensions.iter().flat_map(|&lower| [lower.to_owned(), lower.to_uppercase()]).collect();
    let mut dialog = rfd::AsyncFileDialog::new().set_parent(parent).set_title(title).add_filter(kind, &spellings);
    // macOS joins all filters into one list, where a star is no wildcard.
    if !cfg!(target_os = "macos") {
        dialog = dialog.add_filter("All files", &["*"]);
    }
    let opened = Instant::now();
    // The crate reports a missing dialog as a cancelled one, but nobody cancels this fast.
    let nothing = move || match opened.elapsed() < Duration::from_millis(300) {
        true => {
            Chosen::Refused("No file dialog could be shown. Drop a file on the window, or install zenity.".to_owned())
        }
        false => Chosen::Nothing,
    };
    let Some(suggested) = suggested else {
        let picked = dialog.pick_files();
        return on_a_thread(egui, move || match pollster::block_on(picked).filter(|files| !files.is_empty()) {
            Some(files) => Chosen::Files(files.into_iter().map(Into::into).collect()),
            None => nothing(),
        });
    };
    let name = suggested.file_name().unwrap_or_default().to_string_lossy();
    let folder = std::path::absolute(&suggested).unwrap_or_default().with_file_name("");
    let picked = dialog.set_directory(folder).set_file_name(name).save_file();
    on_a_thread(egui, move || pollster::block_on(picked).map_or_else(nothing, |file| to_save(file.into(), extensions)))
}

/// A name with none of the extensions gets the first. The dialog has not asked about a file of that name.
fn to_save(mut path: PathBuf, extensions: &[&str]) -> Chosen {
    if !extensions.contains(&extension(&path).as_str()) {
        path.add_extension(extensions[0]);
        if path.exists() {
            let path = path.display();
            return Chosen::Refused(format!(
                "Nothing was saved: {path} exists. Choose it by its whole name to replace it."
            ));
        }
    }
    Chosen::Files(vec![path])
}

/// For an error that leaves nothing to draw with. Windows closes the console of a program that was double-clicked as
/// soon as it ends, and macOS may show none.
pub(in crate::app) fn last_words(message: &str) {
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
        let saved_as = |name: &str| match to_save(folder.path().join(name), &["glb", "gltf"]) {
            Chosen::Files(mut paths) => paths.pop(),
            _ => None,
        };
        let expected = [Some("new.glb"), Some("old.glb"), None].map(|name| Some(folder.path().join(name?)));
        assert_eq!(["new", "old.glb", "old"].map(saved_as), expected);
    }
}

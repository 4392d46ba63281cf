//! The files that a person chooses or drops, and the names that are suggested for saving.

use std::path::{Path, PathBuf};

use super::{
    Viewer,
    action::{Action, Purpose, Request},
    loader::Reason,
    workshop,
};
use crate::{
    app::{
        host::{self, Chosen, FileDialog, job},
        output::{MODEL_EXTENSIONS, extension},
        source::{EXTENSIONS, Source},
    },
    text::listed,
};

fn may_have_character(path: &Path) -> bool {
    !matches!(extension(path).as_str(), "bvh" | "vrma")
}

impl Purpose {
    pub(super) fn needs_the_workshop(self) -> bool {
        !matches!(self, Self::Open | Self::AddClips)
    }

    /// There is at least one file.
    fn request(self, mut files: Vec<PathBuf>) -> Request {
        match self {
            Self::Open if files.len() == 1 && extension(&files[0]) != "json" => {
                Request::Open(Source::file(files.remove(0)))
            }
            Self::Open => Request::Drop(files),
            Self::AddClips => Request::AddClips(files),
            Self::Save => Request::Save(files.remove(0)),
            Self::SaveView | Self::SavePicture | Self::SaveGif => Request::SaveView(files.remove(0)),
            Self::SaveMap => Request::SaveMap(files.remove(0)),
        }
    }
}

impl Viewer {
    pub(super) fn file_dialog(&self, purpose: Purpose) -> FileDialog {
        let opening =
            |title| FileDialog { title, kind: "glTF, VRM, FBX and BVH", extensions: &EXTENSIONS, suggested: None };
        let saving = |kind, extensions| FileDialog {
            title: "Save as",
            kind,
            extensions,
            suggested: Some(self.suggested_path(purpose)),
        };
        match purpose {
            Purpose::Open => opening("Open"),
            Purpose::AddClips => opening("Add clips from"),
            Purpose::Save => saving("glTF and VRM", MODEL_EXTENSIONS),
            Purpose::SaveView => saving("PNG, or GIF of the loop", &["png", "gif"]),
            Purpose::SavePicture => saving("PNG", &["png"]),
            Purpose::SaveGif => saving("GIF", &["gif"]),
            Purpose::SaveMap => saving("Joint map", &["json"]),
        }
    }

    pub(super) fn suggested_path(&self, purpose: Purpose) -> PathBuf {
        let source = self.state.as_ref().map_or(&self.args.source, |state| &state.source);
        let model = workshop::suggested_path(source, self.workshop.fixed.is_some());
        let is_loop =
            self.state.as_ref().is_some_and(|state| state.is_moving() || state.stage.settings.range.is_some());
        let extension = match purpose {
            Purpose::Open | Purpose::AddClips | Purpose::Save => return model,
            Purpose::SaveView if is_loop => "gif",
            Purpose::SaveView | Purpose::SavePicture => "png",
            Purpose::SaveGif => "gif",
            Purpose::SaveMap => "map.json",
        };
        // `render` would take the %20d of my%20dancer.png for the number of a frame.
        model.with_file_name(source.name().replace('%', "_")).with_extension(extension)
    }

    /// The demo has none.
    fn open_file(&self) -> Option<&Path> {
        self.state.as_ref()?.source.file.as_deref()
    }

    pub(super) fn model_for_side_files(&self) -> Option<&Path> {
        let being_read = self.loader.source().and_then(|(source, _)| source.file.as_deref());
        being_read.or(self.incomplete.as_deref()).or(self.open_file())
    }

    pub(super) fn dropped_or_chosen(&mut self) -> Option<Action> {
        let dropped: Vec<PathBuf> =
            self.egui.input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect());
        let chosen = match job::finished(&mut self.dialog) {
            // That is also what a page's picker gives for a texture that was missing.
            Some(Ok(Chosen::Files(files)))
                if self.dialog_is_for == Purpose::Open && self.open_file().as_slice() == files =>
            {
                Some(Request::Drop(files))
            }
            Some(Ok(Chosen::Files(files))) => Some(self.dialog_is_for.request(files)),
            Some(Ok(Chosen::Refused(reason))) => {
                self.notices.error(&self.egui, reason);
                None
            }
            Some(Ok(Chosen::Nothing) | Err(_)) | None => None,
        };
        if dropped.is_empty() { chosen } else { Some(Request::Drop(dropped)) }.map(Action::from)
    }

    /// Side files are passed over, and a file that may have a character comes before one that cannot.
    pub(super) fn open_dropped(&mut self, mut files: Vec<PathBuf>) {
        if let [file] = files.as_slice()
            && extension(file) == "json"
        {
            let has_added_clips = self.state.as_ref().is_some_and(|state| !state.source.clips_from.is_empty());
            if has_added_clips {
                return self.apply(Request::UseMap(file.clone()).into());
            } else if file.to_string_lossy().ends_with("map.json") {
                return self
                    .notices
                    .error(&self.egui, "A joint map is for added clips. Add the clips first".to_owned());
            }
        }
        let is_model = |path: &PathBuf| EXTENSIONS.contains(&extension(path).as_str());
        if files.iter().any(is_model) {
            files.retain(is_model);
        }
        files.sort_by_key(|path| !may_have_character(path));
        if let [file] = files.as_slice()
            && self.open_file().is_some_and(|open| host::is_same_file(open, file))
        {
            return self.apply(Request::ReloadFrom(file.clone()).into());
        }
        self.loader.start(Source::file(files[0].clone()), Reason::Open);
        self.dropped = files;
    }

    /// `read` has only clips. If it is of the drop, the next file that may have a character is read. With none left, all
    /// go onto the open character. Returns whether either is done.
    pub(super) fn go_on_past_clips(&mut self, dropped: &[PathBuf], read: &Source) -> bool {
        let Some(place) = dropped.iter().rposition(|path| Some(path) == read.file.as_ref()) else { return false };
        if let Some(next) = dropped.get(place + 1).filter(|next| may_have_character(next)) {
            self.loader.start(Source::file(next.clone()), Reason::Open);
            self.dropped = dropped.to_vec();
            return true;
        }
        let shows_character = self.state.as_ref().is_some_and(|state| !state.stage.model.parts.is_empty());
        if shows_character {
            self.apply(Request::AddClips(dropped.to_vec()).into());
        }
        shows_character
    }

    pub(super) fn mention_unopened(&mut self, dropped: &[PathBuf], opened: &Source) {
        let others = dropped.iter().filter(|&path| Some(path) != opened.file.as_ref());
        let names: Vec<String> = others.map(|path| Source::file(path.clone()).name()).collect();
        let is_of_the_drop = names.len() < dropped.len();
        if is_of_the_drop && !names.is_empty() {
            let names = listed(names.iter().map(String::as_str), 3);
            self.notices.mention(&self.egui, format!("Not opened: {names}. Drop clips by themselves to add them"));
        }
    }
}

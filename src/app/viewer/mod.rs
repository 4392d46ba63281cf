//! The viewer: one plain state, and actions on it. Only `window` and `screen` know about winit or the GPU.

mod action;
mod analysis;
mod framing;
mod job;
mod keys;
mod loader;
mod panels;
mod playback;
mod screen;
mod state;
#[cfg(test)]
mod tests;
mod watch;
mod window;

use std::{
    path::PathBuf,
    time::{Duration, Instant},
};

pub(super) use window::run;

use self::{
    action::{Action, Request},
    analysis::Analysis,
    job::Job,
    loader::{Arrival, Loader, Reason},
    panels::{Notices, Panels},
    state::State,
};
use super::{flags::ShowArgs, source::Source, terminal};
use crate::{
    Error,
    error::{Result, Within},
    render::Baked,
};

struct Viewer {
    egui: egui::Context,
    args: ShowArgs,
    /// Absent until the first model is read.
    state: Option<State>,
    loader: Loader,
    analysis: Analysis,
    notices: Notices,
    panels: Panels,
    dialog: Option<Job<Chosen>>,
    /// What the panels asked for in the last frame.
    pending: Vec<Action>,
    /// Whether the last frame left a text field or a menu open. `Esc` closes those before the keys are read.
    controls_have_keys: bool,
    wants_screenshot: bool,
}

/// What came of the open dialog.
enum Chosen {
    File(PathBuf),
    Nothing,
    NoDialog,
}

impl Viewer {
    fn new(egui: &egui::Context, args: ShowArgs) -> Self {
        panels::set_style(egui);
        let mut loader = Loader::new(egui);
        loader.start(args.source.clone(), Reason::Open);
        Self {
            egui: egui.clone(),
            args,
            state: None,
            loader,
            analysis: Analysis::default(),
            notices: Notices::default(),
            panels: Panels::default(),
            dialog: None,
            pending: Vec::new(),
            controls_have_keys: false,
            wants_screenshot: false,
        }
    }

    fn title(&self) -> String {
        self.state.as_ref().map_or_else(|| "Sinew".to_owned(), State::title)
    }

    /// Takes in a model that has finished loading. `upload` puts it on the device, and may refuse.
    /// Fails only if there is no model to fall back on.
    fn receive(&mut self, limits: &wgpu::Limits, upload: impl FnOnce(Baked) -> Result<()>) -> Result<()> {
        let Some(Arrival { source, reason, baked }) = self.loader.poll(limits) else { return Ok(()) };
        // These point into the model that is about to go.
        std::mem::take(&mut self.pending).into_iter().for_each(|action| self.apply(action));
        match baked.and_then(|baked| self.adopt(&source, reason, baked, upload).within(|| &source)) {
            Err(error) if self.state.is_none() => return Err(error),
            Err(error) => self.refuse(&error, reason),
            Ok(()) => {}
        }
        Ok(())
    }

    fn adopt(
        &mut self,
        source: &Source,
        reason: Reason,
        baked: Baked,
        upload: impl FnOnce(Baked) -> Result<()>,
    ) -> Result<()> {
        let model = baked.model.clone();
        let warnings = [model.warnings(), &baked.warnings].concat();
        let state = match (&self.state, reason) {
            (None, _) => State::new(source.clone(), model, &self.args)?,
            (Some(old), Reason::Open) => old.reopened(source.clone(), model)?,
            (Some(old), Reason::Changed | Reason::Reload) => {
                // An exporter writes the textures after the model, so a newly lost one is most likely on its way.
                let is_newly_lost = |warning: &&crate::Warning| {
                    warning.is_lost_texture() && !old.stage.model.warnings().contains(warning)
                };
                if let Some(lost) = warnings.iter().find(is_newly_lost).filter(|_| reason == Reason::Changed) {
                    self.notices.waiting(format!("{source} has changed, but is not whole yet. {lost}."), true);
                    return Ok(());
                }
                old.reloaded(model)?
            }
        };
        upload(baked)?;
        self.loader.watch(source, reason);
        terminal::warn(source, &warnings);
        self.notices.loaded(&warnings);
        if reason == Reason::Open {
            self.panels = Panels::default();
        } else {
            self.notices.mention(&self.egui, format!("Reloaded {}", source.name()));
        }
        self.analysis = Analysis::default();
        self.state = Some(state);
        Ok(())
    }

    fn refuse(&mut self, error: &Error, reason: Reason) {
        if reason == Reason::Changed {
            self.notices.waiting(
                format!("{}. The last whole version stays until the file changes again.", error.cause()),
                false,
            );
        } else {
            terminal::report("error", error);
            self.notices.error(&self.egui, error.to_string());
        }
    }

    /// One frame of the interface. Afterwards the state is posed and its views are laid out.
    fn ui(&mut self, ui: &mut egui::Ui) {
        let pressed = if self.controls_have_keys { Vec::new() } else { keys::pressed(&self.egui) };
        for action in std::mem::take(&mut self.pending).into_iter().chain(pressed).chain(self.dropped_or_chosen()) {
            self.apply(action);
        }
        if let Some(state) = &mut self.state {
            if let Err(error) = state.advance(self.egui.input(|input| input.stable_dt)) {
                self.notices.error(&self.egui, error.to_string());
            }
            self.analysis.update(&self.egui, &state.stage);
        }
        let Self { state, analysis, notices, loader, panels, .. } = self;
        let actions = panels.show(ui, state.as_mut(), analysis, notices, loader.activity().or(analysis.activity()));
        if !actions.is_empty() || self.state.as_ref().is_some_and(State::is_moving) {
            self.egui.request_repaint();
        }
        // Their effect shows in the next frame, so that this one's picture and overlays agree.
        self.pending = actions;
        self.controls_have_keys = self.egui.text_edit_focused() || egui::Popup::is_any_open(&self.egui);
    }

    fn dropped_or_chosen(&mut self) -> Option<Action> {
        let dropped = self.egui.input(|input| input.raw.dropped_files.first().map(|file| file.path().to_owned()));
        let chosen = match job::finished(&mut self.dialog) {
            Some(Chosen::File(path)) => Some(path),
            Some(Chosen::NoDialog) => {
                self.notices.error(
                    &self.egui,
                    "No file dialog could be shown. Drop a file on the window, or install zenity.".to_owned(),
                );
                None
            }
            Some(Chosen::Nothing) | None => None,
        };
        dropped.or(chosen).map(|path| Request::Open(Source::file(path)).into())
    }

    fn apply(&mut self, action: Action) {
        match (action, &mut self.state) {
            (Action::Change(change), Some(state)) => state.apply(change),
            (Action::Request(Request::Reload), Some(state)) => self.loader.start(state.source.clone(), Reason::Reload),
            (Action::Change(_) | Action::Request(Request::Reload), None) => {}
            (Action::Request(Request::Open(source)), _) => self.loader.start(source, Reason::Open),
            (Action::Request(Request::OpenDialog), _) => _ = self.dialog.get_or_insert_with(|| open_dialog(&self.egui)),
            (Action::Request(Request::Screenshot), _) => self.wants_screenshot = true,
            (Action::Request(Request::ToggleHelp), _) => self.panels.help ^= true,
            (Action::Request(Request::Escape), _) if self.panels.help => self.panels.help = false,
            (Action::Request(Request::Escape), _) => self.apply(action::Change::Deselect.into()),
        }
    }
}

fn open_dialog(egui: &egui::Context) -> Job<Chosen> {
    // Made here, since some systems want dialogs started from the main thread.
    let dialog = rfd::AsyncFileDialog::new()
        .add_filter("glTF", &["glb", "gltf", "GLB", "GLTF"])
        .add_filter("All files", &["*"])
        .pick_file();
    let opened = Instant::now();
    Job::spawn(egui, move || match pollster::block_on(dialog) {
        Some(file) => Chosen::File(file.path().to_owned()),
        // The crate reports a missing dialog as a cancelled one, but nobody cancels this fast.
        None if opened.elapsed() < Duration::from_millis(300) => Chosen::NoDialog,
        None => Chosen::Nothing,
    })
}

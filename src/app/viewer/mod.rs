//! The viewer: one plain state, and actions on it. Only `window`, `screen` and `surface` know about winit or the GPU.

mod action;
mod activity;
mod analysis;
mod choosing;
mod command;
mod framing;
mod hand_edits;
mod history;
mod keys;
mod loader;
mod overflow;
mod panels;
mod playback;
mod screen;
mod state;
mod surface;
pub(super) mod tasks;
#[cfg(test)]
mod tests;
mod window;
mod workshop;

use std::{path::PathBuf, time::Duration};

pub(super) use tasks::ViewToSave;
pub(super) use window::run;

use self::{
    action::{Action, Change, Purpose, Request},
    activity::Activity,
    analysis::Analysis,
    loader::{Arrival, Loader, Reason},
    panels::{Notices, Panels},
    state::State,
    workshop::Workshop,
};
use super::{
    command_line::CommandLine,
    flags::ShowArgs,
    host::{self, Chosen, Instant, job::Job},
    source::Source,
    stage::{Half, MethodChange},
    terminal,
};
use crate::{
    deform::Skinning,
    error::{Error, ErrorKind, Result, Within},
    render::{Baked, Destination},
};

/// A shorter wait needs no notice.
const DEVICE_PATIENCE: Duration = Duration::from_millis(400);

struct Viewer {
    egui: egui::Context,
    args: ShowArgs,
    /// Absent until the first model is read.
    state: Option<State>,
    loader: Loader,
    analysis: Analysis,
    workshop: Workshop,
    /// Of the device.
    destination: Destination,
    notices: Notices,
    panels: Panels,
    dialog: Option<Job<Chosen>>,
    dialog_is_for: Purpose,
    /// What the panels asked for in the last frame.
    pending: Vec<Action>,
    /// Whether the last frame left a text field or a menu open. `Esc` closes those before the keys are read.
    controls_have_keys: bool,
    /// The files of the last drop, while one of them is being read to see what it is.
    dropped: Vec<PathBuf>,
    /// The last model that was read, if it failed for want of a file.
    incomplete: Option<PathBuf>,
    /// What would throw unsaved work away, while the person is being asked.
    doubtful: Option<Request>,
    wants_to_quit: bool,
    wants_screenshot: bool,
    wants_dialog: Option<Purpose>,
    /// Whether a file has failed to open, with no other to show.
    has_failed: bool,
    waits_for_device_since: Option<Instant>,
}

impl Viewer {
    fn new(egui: &egui::Context, args: ShowArgs) -> Self {
        panels::set_style(egui);
        let mut loader = Loader::new(egui, host::first_destination());
        loader.start(args.source.clone(), Reason::Open);
        Self {
            egui: egui.clone(),
            args,
            state: None,
            loader,
            analysis: Analysis::default(),
            workshop: Workshop::default(),
            destination: Destination::default(),
            notices: Notices::default(),
            panels: Panels::default(),
            dialog: None,
            dialog_is_for: Purpose::Open,
            pending: Vec::new(),
            controls_have_keys: false,
            doubtful: None,
            wants_to_quit: false,
            wants_screenshot: false,
            wants_dialog: None,
            dropped: Vec::new(),
            incomplete: None,
            has_failed: false,
            waits_for_device_since: None,
        }
    }

    fn title(&self) -> String {
        self.state.as_ref().map_or_else(|| "Sinew".to_owned(), State::title)
    }

    /// Takes in a model that has finished loading. `upload` puts it on the device, and may refuse.
    /// Fails only if the flags do not fit the first model, and the host ends for that.
    fn receive(&mut self, destination: &Destination, upload: impl FnOnce(Baked) -> Result<()>) -> Result<()> {
        let Some(Arrival { source, reason, baked }) = self.loader.poll(destination) else { return Ok(()) };
        self.destination = destination.clone();
        let lacks_a_file = baked.as_ref().is_err_and(|error| error.kind() == ErrorKind::Unreadable);
        self.incomplete = source.file.clone().filter(|_| lacks_a_file);
        let dropped = std::mem::take(&mut self.dropped);
        let has_only_clips =
            baked.as_ref().is_ok_and(|baked| baked.model.parts.is_empty() && !baked.model.clips.is_empty());
        if has_only_clips && self.go_on_past_clips(&dropped, &source) {
            return Ok(());
        }
        if reason == Reason::Open && baked.is_ok() && self.has_unsaved_work() {
            self.doubtful = Some(Request::Open(source));
            return Ok(());
        }
        // These point into the model that is about to go.
        std::mem::take(&mut self.pending).into_iter().for_each(|action| self.apply(action));
        match baked.and_then(|baked| self.adopt(&source, reason, baked, upload).within(|| &source)) {
            Err(error) if self.state.is_none() && error.kind() == ErrorKind::Mismatch => host::wrong_flags(error)?,
            Err(error) => self.refuse(&error, reason),
            Ok(()) => self.mention_unopened(&dropped, &source),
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
        let (warnings, of_the_device) = ([model.warnings(), &baked.warnings].concat(), baked.warnings.clone());
        let state = match (&self.state, reason) {
            (None, _) if *source == self.args.source => match State::new(source.clone(), model.clone(), &self.args) {
                Ok(state) => state,
                Err(error) => {
                    host::wrong_flags(error).and_then(|()| State::new(source.clone(), model, &ShowArgs::default()))?
                }
            },
            (None, _) => State::new(source.clone(), model, &ShowArgs::default())?,
            (Some(old), Reason::Open | Reason::Replace) => old.reopened(source.clone(), model)?,
            (Some(old), Reason::NewClips) => old.with_new_clips(source.clone(), model)?,
            (Some(old), Reason::SameClips) => old.with_same_clips(source.clone(), model)?,
            (Some(old), Reason::Changed | Reason::Reload) => {
                // An exporter writes the textures after the model, so a newly lost one is most likely on its way.
                let is_newly_lost = |warning: &&crate::model::Warning| {
                    warning.is_lost_texture() && !old.stage.model.warnings().contains(warning)
                };
                if let Some(lost) = warnings.iter().find(is_newly_lost).filter(|_| reason == Reason::Changed) {
                    self.notices.waiting(format!("{source} has changed, but is not whole yet. {lost}."), true);
                    return Ok(());
                }
                if reason == Reason::Changed && self.workshop.has_unsaved_fix() {
                    self.notices.waiting(format!("{source} has changed. Reading it again discards the fix."), true);
                    return Ok(());
                }
                old.with_same_clips(Source { file: source.file.clone(), ..old.source.clone() }, model)?
            }
        };
        upload(baked)?;
        self.loader.watch(source, reason);
        terminal::warn(source, &warnings);
        self.notices.loaded(&of_the_device);
        match reason {
            Reason::Open | Reason::Replace => self.panels = Panels::default(),
            Reason::NewClips | Reason::SameClips => {}
            Reason::Changed | Reason::Reload => self.notices.mention(&self.egui, format!("Reloaded {}", source.name())),
        }
        self.analysis = Analysis::default();
        self.workshop.begin_anew();
        if let Some(other) = self.args.display.against.as_ref().filter(|_| source.file == self.args.source.file) {
            self.workshop.read_version(&self.egui, source.other_version(other), self.destination.clone());
        }
        (self.state, self.has_failed) = (Some(state), false);
        Ok(())
    }

    fn refuse(&mut self, error: &Error, reason: Reason) {
        if reason == Reason::Changed {
            self.notices.waiting(
                format!("{}. The last whole version stays until the file changes again.", error.cause()),
                false,
            );
        } else {
            self.has_failed = self.state.is_none();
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
            self.workshop.follow(&self.egui, state, &self.destination);
            match self.workshop.poll(state) {
                Ok(news) => news.into_iter().for_each(|news| self.notices.mention(&self.egui, news)),
                Err(error) => self.notices.error(&self.egui, format!("{error:#}")),
            }
            state.advance(self.egui.input(|input| input.stable_dt));
            // The frame that ends a drag still adds to it.
            if !self.egui.input(|input| input.pointer.any_down() || input.pointer.any_released()) {
                state.history.note(&state.stage.settings, &state.fixes);
            }
            if let Err(error) = self.analysis.update(&self.egui, &state.stage) {
                self.notices.error(&self.egui, error.to_string());
            }
        }
        let activity =
            self.loader.activity().or(self.workshop.activity()).or(self.analysis.activity()).or(self.device_activity());
        let mut actions =
            self.panels.show(ui, self.state.as_mut(), (&self.analysis, &self.workshop), &mut self.notices, activity);
        if self.doubtful.is_some() {
            let has_pairs = self.state.as_ref().is_some_and(|state| state.source.has_unsaved_pairs());
            let saving = if has_pairs && !self.workshop.has_unsaved_fix() { Purpose::SaveMap } else { Purpose::Save };
            panels::ask_about_unsaved_work(&self.egui, saving, &mut actions);
        }
        // Dragging anything else gives the keys back from a text field.
        if self.egui.dragged_id().is_some_and(|dragged| !self.egui.memory(|memory| memory.has_focus(dragged))) {
            self.egui.memory_mut(egui::Memory::stop_text_input);
        }
        if !actions.is_empty() || self.state.as_ref().is_some_and(State::is_moving) {
            self.egui.request_repaint();
        }
        // Their effect shows in the next frame, so that this one's picture and overlays agree.
        self.pending = actions;
        self.controls_have_keys =
            self.doubtful.is_some() || self.egui.text_edit_focused() || egui::Popup::is_any_open(&self.egui);
    }

    /// They are known only once a frame is drawn, and so take another to show.
    fn set_triangles(&mut self, triangles: usize) {
        let Some(state) = self.state.as_mut().filter(|state| state.triangles != triangles) else { return };
        state.triangles = triangles;
        if state.has_detail {
            self.egui.request_repaint();
        }
    }

    fn set_waiting_for_device(&mut self, is_waiting: bool) {
        if is_waiting != self.waits_for_device_since.is_some() {
            self.waits_for_device_since = is_waiting.then(Instant::now);
            self.egui.request_repaint_after(if is_waiting { DEVICE_PATIENCE } else { Duration::ZERO });
        }
    }

    fn device_activity(&self) -> Option<Activity> {
        let waited = self.waits_for_device_since?.elapsed();
        // A driver does not say how far it has come.
        let fraction = 1.0 - (-waited.as_secs_f32()).exp();
        (waited >= DEVICE_PATIENCE / 2).then(|| Activity::new("Preparing the new view", fraction))
    }

    /// What the activity that is shown stands for.
    fn cancel(&mut self) {
        match &mut self.state {
            _ if self.loader.activity().is_some_and(|reading| reading.can_be_cancelled) => self.loader.cancel(),
            Some(state) if self.workshop.is_busy() => self.workshop.cancel(state),
            Some(state) if self.analysis.is_building_levels() => state.apply(Change::SetDetail(0.0)),
            Some(state) if self.analysis.activity().is_some() => {
                self.analysis.stop_finding_centres();
                for half in Half::BOTH {
                    if state.stage.settings.method(half).deformer.skinning == Skinning::Cor {
                        state.apply(Change::SetMethod(half, MethodChange::Skinning(Skinning::Dqs)));
                    }
                }
            }
            _ => {}
        }
    }

    fn has_unsaved_work(&self) -> bool {
        self.workshop.has_unsaved_fix()
            || self.state.as_ref().is_some_and(|state| state.has_unsaved_pose() || state.source.has_unsaved_pairs())
    }

    fn go_on_with(&mut self, request: Request) {
        match request {
            Request::Open(source) => self.loader.start(source, Reason::Replace),
            request => self.carry_out(request.into()),
        }
    }

    /// Reads the character again with one thing changed, on top of any such change that is still being read.
    fn read_again(&mut self, reason: Reason, change: impl FnOnce(&mut Source)) {
        let under_way =
            self.loader.source().filter(|(_, reason)| matches!(reason, Reason::NewClips | Reason::SameClips));
        let shown = self.state.as_ref().map(|state| (&state.source, reason));
        let Some((source, earlier)) = under_way.or(shown) else { return };
        let (mut source, reason) = (source.clone(), if reason == Reason::NewClips { reason } else { earlier });
        change(&mut source);
        self.loader.start(source, reason);
    }

    fn copy_command(&mut self, other: Option<PathBuf>) {
        let Some(state) = &self.state else { return };
        let fixed = self.workshop.fixed.as_ref().map(|fixed| fixed.path.clone());
        let note = if fixed == Some(None) {
            ". Save the fix under the name in it first"
        } else if state.source.has_unsaved_pairs() {
            ". It lacks the pairs that you changed: save the map, and copy it again"
        } else {
            ""
        };
        let against = fixed.map(|saved| saved.unwrap_or(self.suggested_path(Purpose::Save))).or(other);
        let output = self.suggested_path(Purpose::SaveView);
        self.egui.copy_text(
            CommandLine::of(state, against.as_deref().filter(|_| state.stage.settings.compare), &output).line(),
        );
        self.notices.mention(&self.egui, format!("Copied the command{note}"));
    }

    /// Opening is asked about only once the file has been read, since it may hold nothing but clips.
    fn apply(&mut self, action: Action) {
        match action {
            Action::Request(request @ Request::Quit) if self.has_unsaved_work() => self.doubtful = Some(request),
            Action::Request(
                request @ (Request::Reload
                | Request::ReloadFrom(_)
                | Request::AddClips(_)
                | Request::Pair(..)
                | Request::UseMap(_)
                | Request::SetRootMotion(_)),
            ) if self.workshop.has_unsaved_fix() => self.doubtful = Some(request),
            action => self.carry_out(action),
        }
    }

    fn carry_out(&mut self, action: Action) {
        let is_first_file = self.state.as_ref().is_some_and(|state| state.source.file == self.args.source.file);
        let other = self.args.display.against.clone().filter(|_| is_first_file);
        match (action, &mut self.state) {
            (Action::Change(change), Some(state)) => state.apply(change),
            (Action::Request(Request::Reload), _) => self.read_again(Reason::Reload, |_| {}),
            (Action::Request(Request::ReloadFrom(path)), _) => {
                self.read_again(Reason::Reload, |source| source.file = Some(path))
            }
            (Action::Request(Request::Open(source)), _) => self.loader.start(source, Reason::Open),
            (Action::Request(Request::Drop(files)), _) => self.open_dropped(files),
            (Action::Request(Request::AddClips(files)), _) => {
                self.read_again(Reason::NewClips, |source| source.clips_from.extend(files))
            }
            (Action::Request(Request::Pair(from, to)), _) => {
                self.read_again(Reason::SameClips, |source| source.pairs.set(&from, to.as_deref()))
            }
            (Action::Request(Request::SetRootMotion(choice)), _) => {
                self.read_again(Reason::SameClips, |source| source.root_motion = choice)
            }
            (Action::Request(Request::UseMap(path)), _) => {
                self.read_again(Reason::SameClips, |source| source.use_map(path))
            }
            (Action::Request(Request::SaveMap(path)), Some(state)) => self.workshop.save_map(&self.egui, state, path),
            (Action::Request(Request::Save(path)), Some(state)) => self.workshop.save(&self.egui, state, path),
            (Action::Request(Request::SaveView(path)), Some(state)) => {
                self.workshop.save_view(&self.egui, state, path, other.as_deref())
            }
            (Action::Request(Request::Cancel), _) => self.cancel(),
            (Action::Request(Request::SetChecking(is_wanted)), _) => self.analysis.set_checking(is_wanted),
            (Action::Request(Request::CopyCommand), Some(_)) => self.copy_command(other),
            (Action::Request(Request::Quit), _) => self.wants_to_quit = true,
            (Action::Request(Request::Answer(goes_on)), _) => {
                self.doubtful.take().filter(|_| goes_on).into_iter().for_each(|request| self.go_on_with(request))
            }
            (Action::Request(Request::Dialog(purpose)), None) if purpose.needs_the_workshop() => {}
            (Action::Request(Request::Dialog(purpose)), _)
                if purpose.needs_the_workshop() && self.workshop.is_busy() =>
            {
                self.notices.mention(&self.egui, "Nothing can be saved until the work under way is done".to_owned())
            }
            (Action::Request(Request::Dialog(purpose)), _) => self.wants_dialog = Some(purpose),
            (Action::Request(Request::Screenshot), _) => self.wants_screenshot = true,
            (Action::Request(Request::ToggleHelp), _) => self.panels.help ^= true,
            (Action::Request(Request::Escape), _) if self.panels.help => self.panels.help = false,
            (Action::Request(Request::Escape), _) => self.apply(Change::Deselect.into()),
            // The rest need a model.
            (_, None) => {}
        }
    }
}

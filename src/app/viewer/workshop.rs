//! What is done to the file that is open: fixing, reading another version, and saving.

use std::{
    path::{Path, PathBuf},
    sync::Mutex,
};

use super::{
    activity::Activity,
    hand_edits,
    history::Fixes,
    state::State,
    tasks::{Done, FixedFile, HandPose, Lent, Step, ViewToSave, Work},
};
use crate::{
    app::{
        command_line::CommandLine,
        host::{
            self,
            job::{self, Job},
        },
        output,
        source::Source,
        stage::{Against, Half, MethodChange},
    },
    file::Sources,
    inspect::Finding,
    model::Model,
    pose::Edits,
    render::Destination,
};

/// Of the model that is open.
#[derive(Default)]
pub(super) struct Workshop {
    job: Option<Job<Result<Done, String>>>,
    label: &'static str,
    /// Whether the job ends in a file.
    saves: bool,
    /// Those that were last started on and, while that is under way, those that the right half has.
    fixes: Fixes,
    fixes_shown: Option<Fixes>,
    /// Every file that has been read for any version, and so may not be saved over.
    inputs: Sources,
    pub fixed: Option<Fixed>,
}

/// The version that the right half shows after a fix.
pub(super) struct Fixed {
    pub file: FixedFile,
    /// Where it has been saved.
    pub path: Option<PathBuf>,
}

impl Fixed {
    /// Absent if it is cured.
    pub fn left_of(&self, finding: &Finding, original: &Model) -> Option<&Finding> {
        self.file.remains.left_of(original, finding).map(|index| &self.file.left[index])
    }
}

impl Workshop {
    fn start(&mut self, egui: &egui::Context, label: &'static str, source: Source, step: Step) {
        self.saves = matches!(step, Step::Save { .. } | Step::SaveView(..) | Step::SaveMap(_));
        (self.label, self.job) = (label, Some(Job::start(egui, Work { source, inputs: self.inputs.clone(), step })));
    }

    /// For the next model. A file that is being saved is still finished, and told of.
    pub fn begin_anew(&mut self) {
        let (label, saves) = (self.label, self.saves);
        *self = Self { job: self.job.take().filter(|_| saves), label, saves, ..Self::default() };
    }

    pub fn is_busy(&self) -> bool {
        self.job.is_some()
    }

    pub fn activity(&self) -> Option<Activity> {
        let can_be_cancelled = self.fixes_shown.is_some() || host::CAN_STOP_ANY_JOB;
        Some(Activity { can_be_cancelled, ..Activity::new(self.label, self.job.as_ref()?.fraction()) })
    }

    /// After a fix, this goes back to what was asked for before it.
    pub fn cancel(&mut self, state: &mut State) {
        if self.activity().is_some_and(|activity| activity.can_be_cancelled) {
            self.job = None;
            self.go_back(state);
        }
    }

    fn go_back(&mut self, state: &mut State) {
        if let Some(shown) = self.fixes_shown.take() {
            (self.fixes, state.fixes) = (shown.clone(), shown);
        }
    }

    pub fn read_version(&mut self, egui: &egui::Context, source: Source, destination: Destination) {
        self.start(egui, "Reading the other version", source, Step::ReadVersion(destination));
    }

    /// Starts on the fixes that the state asks for, or lets the fixed version go if there are none.
    pub fn follow(&mut self, egui: &egui::Context, state: &mut State, destination: &Destination) {
        if self.is_busy() || self.fixes == state.fixes {
            return;
        }
        let shown = std::mem::replace(&mut self.fixes, state.fixes.clone());
        if self.fixes != Fixes::default() {
            self.fixes_shown = Some(shown);
            self.start(egui, "Fixing", state.source.clone(), Step::Fix(self.fixes.clone(), destination.clone()));
        } else if self.fixed.take().is_some() {
            (state.stage.against, state.stage.settings.compare, state.active) = (None, false, Half::Left);
        }
    }

    pub fn has_unsaved_fix(&self) -> bool {
        self.fixed.as_ref().is_some_and(|fixed| fixed.path.is_none())
    }

    /// The fixed version if there is one, with the clips that it has gained, and with an edited pose as one more.
    pub fn save(&mut self, egui: &egui::Context, state: &State, path: PathBuf) {
        let (source, edits) = (state.source.clone(), state.stage.settings.edits.clone());
        let fixed = self.fixed.as_ref().map(|fixed| fixed.file.bytes.clone());
        let stage = state.stage.of(if fixed.is_some() { Half::Right } else { Half::Left });
        let pose = (stage.settings.edits != Edits::default()).then(|| {
            let mut clip = hand_edits::as_clip(&stage.model, stage.pose(Half::Left));
            // The target that `--morph-to` adds is not in the file.
            clip.channels.retain(|channel| source.morph_to.is_none() || channel.property.is_transform());
            HandPose { model: Lent(stage.model.clone()), name: clip.name, channels: clip.channels }
        });
        self.start(egui, "Saving", source, Step::Save { path, fixed, pose, edits });
    }

    /// `other` is the version that the flags named.
    pub fn save_view(&mut self, egui: &egui::Context, state: &State, path: PathBuf, other: Option<&Path>) {
        let compares = state.stage.settings.compare;
        let fixed = self.fixed.as_ref().filter(|_| compares).map(|fixed| fixed.file.bytes.clone());
        let command = CommandLine::of(state, other.filter(|_| compares && fixed.is_none()), &path);
        let view = ViewToSave {
            source: state.source.clone(),
            words: command.0.into_iter().map(PathBuf::from).collect(),
            fixed,
        };
        self.start(egui, "Rendering", state.source.clone(), Step::SaveView(path, view));
    }

    pub fn save_map(&mut self, egui: &egui::Context, state: &State, path: PathBuf) {
        self.start(egui, "Saving", state.source.clone(), Step::SaveMap(path));
    }

    /// Puts a version that is ready on the stage. Returns what there is to tell.
    pub fn poll(&mut self, state: &mut State) -> anyhow::Result<Option<String>> {
        let done = job::finished(&mut self.job).map(|result| result?.map_err(anyhow::Error::msg));
        let done = done.transpose().inspect_err(|_| self.go_back(state))?;
        self.fixes_shown.take_if(|_| self.job.is_none());
        let State { stage, source, .. } = state;
        match done {
            Some(Done::Version { name, baked, fixed }) => {
                let own_name = if fixed.is_some() { "Original".to_owned() } else { source.name() };
                let mut against = Against::new(stage, [own_name, name], baked.model.clone())?;
                if fixed.is_some() && stage.against.is_none() {
                    // Two methods that were being compared would hide what the fix has done.
                    stage.settings.compare = false;
                }
                // Helpers stand in for DQS, so the fixed half is shown as an engine will show it.
                if fixed.is_some() && stage.model.own_skinning() != baked.model.own_skinning() {
                    let as_in_an_engine = stage.settings.left.with(MethodChange::Skinning(baked.model.own_skinning()));
                    (stage.settings.compare, stage.settings.right) = (true, Some(as_in_an_engine));
                }
                against.baked = Mutex::new(Some(baked));
                stage.set_against(against);
                self.fixed = fixed.map(|file| Fixed { file: *file, path: None });
                Ok(None)
            }
            Some(Done::Saved { path, edits, warnings }) => {
                state.saved_turns = edits.turns;
                self.fixed.iter_mut().for_each(|fixed| fixed.path = Some(path.clone()));
                Ok(Some(
                    [format!("Saved {}", host::as_typed(&path).display())]
                        .into_iter()
                        .chain(warnings)
                        .collect::<Vec<_>>()
                        .join("\n"),
                ))
            }
            Some(Done::SavedView(path)) => Ok(Some(format!("Saved {}", host::as_typed(&path).display()))),
            Some(Done::SavedMap(path, pairs)) => {
                let news = format!("Saved {}. To use it, drop it after the clips", host::as_typed(&path).display());
                source.saved_pairs = Some((path, pairs));
                Ok(Some(news))
            }
            None => Ok(None),
        }
    }
}

/// Beside the original, and not its name.
pub(super) fn suggested_path(source: &Source, is_fixed: bool) -> PathBuf {
    let original = source.file.as_deref().unwrap_or(Path::new("demo.glb"));
    let (stem, extension) = (original.file_stem().unwrap_or_default().to_string_lossy(), output::extension(original));
    let (mark, extension) = (if is_fixed { "fixed" } else { "copy" }, if extension == "vrm" { "vrm" } else { "glb" });
    original.with_file_name(format!("{stem}-{mark}.{extension}"))
}

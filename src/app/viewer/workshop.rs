//! What is done to the file, off the interface's thread: fixing, reading another version, and saving.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use super::{
    hand_edits,
    history::Fixes,
    job::{self, Activity, Job},
    state::State,
};
use crate::{
    app::{
        command_line::CommandLine,
        output::{self, ModelFiles},
        source::{Retargeted, Source},
        stage::{Against, Half, MethodChange},
    },
    convert::Conversion,
    error::{Result, Within},
    file::{Document, Sources, patch::Patch, write::Form},
    import::{ImageUse, Import},
    inspect::{Finding, Likeness},
    jobs::{LICENCE_WARNING, helpers_warning},
    mend::{Looks, Mended, Request, add_clips, forbids_changes, mend},
    model::Model,
    pose::Edits,
    progress::Progress,
    render::{Baked, Destination, Detail},
    retarget::Luggage,
};

/// Of the model that is open.
#[derive(Default)]
pub(super) struct Workshop {
    job: Option<Job<anyhow::Result<Done>>>,
    label: &'static str,
    progress: Arc<Progress>,
    /// Those that were last started on and, while that is under way, those that the right half has.
    fixes: Fixes,
    fixes_shown: Option<Fixes>,
    /// Every file that has been read for any version, and so may not be saved over.
    inputs: Sources,
    pub fixed: Option<Fixed>,
}

/// The version that the right half shows after a fix.
pub(super) struct Fixed {
    bytes: Arc<[u8]>,
    left: Vec<Finding>,
    remains: Likeness,
    /// By code: why a cure was left out.
    pub left_out: BTreeMap<&'static str, String>,
    pub looks: Looks,
    /// What there is to be warned of.
    pub remarks: Vec<String>,
    pub helpers: usize,
    /// Where it has been saved.
    pub path: Option<PathBuf>,
}

enum Done {
    Version {
        name: String,
        baked: Baked,
        fixed: Option<Box<Fixed>>,
    },
    Saved {
        path: PathBuf,
        /// Those that went into the file. More may have been made since.
        edits: Edits,
        warnings: Vec<String>,
    },
    SavedView(PathBuf),
}

impl Fixed {
    /// Absent if it is cured.
    pub fn left_of(&self, finding: &Finding, original: &Model) -> Option<&Finding> {
        self.remains.left_of(original, finding).map(|index| &self.left[index])
    }
}

impl Workshop {
    fn start(
        &mut self,
        egui: &egui::Context,
        label: &'static str,
        work: impl FnOnce(&Progress) -> anyhow::Result<Done> + Send + 'static,
    ) {
        let progress = Arc::<Progress>::default();
        (self.label, self.progress) = (label, progress.clone());
        self.job = Some(Job::spawn(egui, move || work(&progress)));
    }

    pub fn is_busy(&self) -> bool {
        self.job.is_some()
    }

    pub fn activity(&self) -> Option<Activity> {
        let can_be_cancelled = self.fixes_shown.is_some();
        self.is_busy().then(|| Activity { can_be_cancelled, ..Activity::new(self.label, self.progress.fraction()) })
    }

    /// Stops a fix, and goes back to what was asked for before it.
    pub fn cancel(&mut self, state: &mut State) {
        if let Some(shown) = self.fixes_shown.take() {
            self.progress.cancel();
            (self.job, self.fixes, state.fixes) = (None, shown.clone(), shown);
        }
    }

    pub fn read_version(&mut self, egui: &egui::Context, source: Source, destination: Destination) {
        let import = Import { sources: self.inputs.clone(), ..source.import() };
        self.start(egui, "Reading the other version", move |_| {
            let baked = Baked::new(Arc::new(source.read(&import)?), &destination, Detail::Materials);
            Ok(Done::Version { name: source.name(), baked: baked.within(|| &source)?, fixed: None })
        });
    }

    /// Starts on the fixes that the state asks for, or lets the fixed version go if there are none.
    pub fn follow(&mut self, egui: &egui::Context, state: &mut State, destination: &Destination) {
        if self.is_busy() || self.fixes == state.fixes {
            return;
        }
        let shown = std::mem::replace(&mut self.fixes, state.fixes.clone());
        if self.fixes != Fixes::default() {
            self.fixes_shown = Some(shown);
            self.fix(egui, state.source.clone(), destination.clone());
        } else if self.fixed.take().is_some() {
            (state.stage.against, state.stage.settings.compare, state.active) = (None, false, Half::Left);
        }
    }

    fn fix(&mut self, egui: &egui::Context, source: Source, destination: Destination) {
        let request =
            Request { chosen: self.fixes.chosen.clone(), is_only_chosen: !self.fixes.all, ..Request::default() };
        let inputs = self.inputs.clone();
        self.start(egui, "Fixing", move |progress| {
            let (glb, conversion) = as_one_file(&source, &inputs)?;
            let (mut document, import) =
                (Document::from_bytes(&glb)?, Import { scene: source.scene.clone(), ..Import::default() });
            // Or its remarks would pass for cured.
            document.conversion = conversion;
            let original = Import { images: ImageUse::Checked, scene: source.scene.clone(), ..Import::default() };
            let mended = mend(&document, &original.of_document(&document)?, &request, progress).within(|| &source)?;
            let Mended { patch, after, left_out, looks, .. } = mended;
            let bytes = document.patched(&patch, Form::Binary)?.main.to_vec();
            let mut remarks =
                Vec::from_iter(forbids_changes(&document).then(|| format!("{}: {LICENCE_WARNING}", source.name())));
            remarks.extend(helpers_warning(&patch).map(str::to_owned));
            let model = Arc::new(import.read(&bytes)?);
            let fixed = Fixed {
                bytes: bytes.into(),
                remains: Likeness::of(&model, &after),
                left: after,
                left_out,
                looks,
                remarks,
                helpers: patch.helpers.len(),
                path: None,
            };
            let baked = Baked::new(model, &destination, Detail::Materials)?;
            Ok(Done::Version { name: "Fixed".to_owned(), baked, fixed: Some(Box::new(fixed)) })
        });
    }

    pub fn has_unsaved_fix(&self) -> bool {
        self.fixed.as_ref().is_some_and(|fixed| fixed.path.is_none())
    }

    /// The fixed version if there is one, with the clips that it has gained, and with an edited pose as one more.
    pub fn save(&mut self, egui: &egui::Context, state: &State, path: PathBuf) {
        let (source, fixed) = (state.source.clone(), self.fixed.as_ref().map(|fixed| fixed.bytes.clone()));
        let (stage, mut patch) =
            (state.stage.of(if fixed.is_some() { Half::Right } else { Half::Left }), Patch::default());
        if stage.settings.edits != Edits::default() {
            let mut pose = hand_edits::as_clip(&stage.model, stage.pose(Half::Left));
            // The target that `--morph-to` adds is not in the file.
            pose.channels.retain(|channel| source.morph_to.is_none() || channel.property.is_transform());
            add_clips(&mut patch, &stage.model, [(&pose, Luggage::default())]);
        }
        let (nodes, inputs, edits) =
            (stage.model.rig.nodes.len(), self.inputs.clone(), state.stage.settings.edits.clone());
        self.start(egui, "Saving", move |_| {
            let bytes = match fixed {
                Some(bytes) => bytes,
                None => as_one_file(&source, &inputs)?.0.into(),
            };
            let document = Document::from_bytes(&bytes)?;
            let is_unchanged = patch.clips.is_empty() || document.root.nodes.len() == nodes;
            anyhow::ensure!(is_unchanged, "{source} has changed since it was read. Press F5, and save again");
            let files = ModelFiles::new(&path, &document, &patch)?;
            files.write(&inputs)?;
            let warnings = files.warnings(source.file.as_deref());
            Ok(Done::Saved { path, edits, warnings })
        });
    }

    /// By the `render` command, in a process of its own: a second device could disturb the window's.
    pub fn save_view(
        &mut self,
        egui: &egui::Context,
        state: &State,
        path: PathBuf,
        other: Option<&Path>,
    ) -> anyhow::Result<()> {
        let (folder, fixed) = (tempfile::tempdir()?, self.fixed.as_ref().map(|fixed| fixed.bytes.clone()));
        // Its name is the caption.
        let fixed_path = folder.path().join("Fixed");
        let against = if fixed.is_some() { Some(fixed_path.as_path()) } else { other };
        let command = CommandLine::of(state, against.filter(|_| state.stage.settings.compare), &path);
        self.start(egui, "Rendering", move |_| {
            fixed.map(|bytes| std::fs::write(&fixed_path, bytes)).transpose()?;
            let ran = std::process::Command::new(std::env::current_exe()?).args(command.0).output()?;
            drop(folder);
            let said = String::from_utf8_lossy(&ran.stderr);
            let cause =
                said.lines().find_map(|line| line.strip_prefix("error: ")).unwrap_or("the view could not be rendered");
            anyhow::ensure!(ran.status.success(), "{cause}");
            Ok(Done::SavedView(path))
        });
        Ok(())
    }

    /// Puts a version that is ready on the stage. Returns what there is to tell.
    pub fn poll(&mut self, state: &mut State) -> anyhow::Result<Option<String>> {
        let State { stage, source, .. } = state;
        let done = job::finished(&mut self.job);
        self.fixes_shown.take_if(|_| self.job.is_none());
        match done.transpose()? {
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
                self.fixed = fixed.map(|fixed| *fixed);
                Ok(None)
            }
            Some(Done::Saved { path, edits, warnings }) => {
                state.saved_turns = edits.turns;
                self.fixed.iter_mut().for_each(|fixed| fixed.path = Some(path.clone()));
                Ok(Some(
                    [format!("Saved {}", path.display())].into_iter().chain(warnings).collect::<Vec<_>>().join("\n"),
                ))
            }
            Some(Done::SavedView(path)) => Ok(Some(format!("Saved {}", path.display()))),
            None => Ok(None),
        }
    }
}

/// A GLB with the clips of other files in it. The files that went into that are added to `inputs`.
fn as_one_file(source: &Source, inputs: &Sources) -> Result<(Vec<u8>, Option<Conversion>)> {
    let import = Import { images: ImageUse::Skipped, sources: inputs.clone(), ..source.import() };
    let Retargeted { document, patch, .. } = source.retargeted(&import)?;
    let glb = document.patched(&patch, Form::Binary)?.main.to_vec();
    Ok((glb, document.conversion))
}

/// Beside the original, and not its name.
pub(super) fn suggested_path(source: &Source, is_fixed: bool) -> PathBuf {
    let original = source.file.as_deref().unwrap_or(Path::new("demo.glb"));
    let (stem, extension) = (original.file_stem().unwrap_or_default().to_string_lossy(), output::extension(original));
    let (mark, extension) = (if is_fixed { "fixed" } else { "copy" }, if extension == "vrm" { "vrm" } else { "glb" });
    original.with_file_name(format!("{stem}-{mark}.{extension}"))
}

impl Drop for Workshop {
    /// A fix of a model that has been closed would go on for nothing.
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

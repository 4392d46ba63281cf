//! Fixing, reading another version, and saving.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::Lent;
use crate::{
    app::{
        host::{self, job::Task},
        output::ModelFiles,
        source::{Retargeted, Source},
        viewer::history::Fixes,
    },
    convert::Conversion,
    error::Within,
    file::{Document, Sources, patch::Patch, write::Form},
    import::{ImageUse, Import},
    inspect::{Finding, Likeness},
    jobs::{LICENCE_WARNING, helpers_warning},
    mend::{FlawedAreas, Mended, Request, add_clips, forbids_changes, mend},
    model::{Channel, Clip, Subject, Warning},
    pose::Edits,
    progress::Progress,
    render::{Baked, Contents, Destination},
    retarget::{ClipExtras, JointMap},
    wire::Bytes,
};

#[derive(Serialize, Deserialize)]
pub(in crate::app::viewer) struct Work {
    pub source: Source,
    /// Every file that has been read for any version, and so may not be saved over. A download replaces none.
    #[serde(skip)]
    pub inputs: Sources,
    pub step: Step,
}

#[derive(Serialize, Deserialize)]
pub(in crate::app::viewer) enum Step {
    ReadVersion(Destination),
    Fix(Fixes, Destination),
    Save {
        path: PathBuf,
        /// In place of the source's own.
        fixed: Option<Bytes>,
        pose: Option<HandPose>,
        edits: Edits,
    },
    SaveView(PathBuf, ViewToSave),
    SaveMap(PathBuf),
}

/// It is saved as one more clip.
#[derive(Serialize, Deserialize)]
pub(in crate::app::viewer) struct HandPose {
    pub model: Lent,
    pub name: String,
    pub channels: Vec<Channel>,
}

#[derive(Serialize, Deserialize)]
pub(in crate::app) struct ViewToSave {
    pub source: Source,
    /// Of the `render` command. Serde takes a path on any system, and no `OsString`.
    pub words: Vec<PathBuf>,
    /// For the right half. The command has no `--against` for it.
    pub fixed: Option<Bytes>,
}

impl ViewToSave {
    /// The name of a version's file is its caption.
    pub const FIXED_NAME: &str = "Fixed";
}

#[derive(Serialize, Deserialize)]
pub(in crate::app::viewer) enum Done {
    Version {
        name: String,
        baked: Baked,
        fixed: Option<Box<FixedFile>>,
    },
    Saved {
        path: PathBuf,
        /// Those that went into the file. More may have been made since.
        edits: Edits,
        warnings: Vec<String>,
    },
    SavedView(PathBuf),
    SavedMap(PathBuf, JointMap),
}

#[derive(Serialize, Deserialize)]
pub(in crate::app::viewer) struct FixedFile {
    pub bytes: Bytes,
    pub left: Vec<Finding>,
    /// Of those that are left.
    pub remains: Likeness,
    /// By code: why a cure was left out.
    pub left_out: BTreeMap<String, String>,
    pub looks: FlawedAreas,
    /// What there is to be warned of.
    pub remarks: Vec<String>,
    pub helpers: usize,
}

impl Task for Work {
    /// An error is a sentence.
    type Answer = Result<Done, String>;
    const READS_FILES: bool = true;

    async fn run(self, progress: Arc<Progress>) -> Self::Answer {
        let Self { source, inputs, step } = self;
        let done = match step {
            Step::ReadVersion(destination) => {
                read_version(&source, Import { sources: inputs, progress, ..source.import() }, &destination)
            }
            Step::Fix(fixes, destination) => fix(&source, &inputs, fixes, &destination, &progress),
            Step::Save { path, fixed, pose, edits } => {
                save(&source, &inputs, &path, fixed, pose).map(|warnings| Done::Saved { path, edits, warnings })
            }
            Step::SaveView(path, view) => host::render(&view, &progress).await.map(|()| Done::SavedView(path)),
            Step::SaveMap(path) => source.save_map(&path).map(|()| Done::SavedMap(path, source.pairs)),
        };
        done.map_err(|error| format!("{error:#}"))
    }
}

fn read_version(source: &Source, import: Import, destination: &Destination) -> Result<Done> {
    let baked = Baked::new(Arc::new(source.read(&import)?), destination, Contents::Materials).within(|| source)?;
    Ok(Done::Version { name: source.name(), baked, fixed: None })
}

fn fix(
    source: &Source,
    inputs: &Sources,
    fixes: Fixes,
    destination: &Destination,
    progress: &Progress,
) -> Result<Done> {
    let request = Request { chosen: fixes.chosen, is_only_chosen: !fixes.all, ..Request::default() };
    let OneFile { glb, conversion, clip_warnings } = as_one_file(source, inputs)?;
    let mut document = Document::from_bytes(&glb)?;
    // What the GLB does not hold has to be put back, or it would pass for cured.
    document.conversion = conversion;
    let import = |images| Import { images, scene: source.scene.clone(), ..Import::default() };
    let mut original = import(ImageUse::Checked).of_document(&document)?;
    original.warnings.extend(clip_warnings);
    let Mended { patch, after, left_out, looks, .. } =
        mend(&document, &original, &request, progress).within(|| source)?;

    let bytes = Bytes::from(document.patched(&patch, Form::Binary)?.main.to_vec());
    let baked = Baked::new(Arc::new(import(ImageUse::Drawn).read(&bytes)?), destination, Contents::Materials)?;
    let mut remarks =
        Vec::from_iter(forbids_changes(&document).then(|| format!("{}: {LICENCE_WARNING}", source.name())));
    remarks.extend(helpers_warning(&patch).map(str::to_owned));
    let left_out = left_out.into_iter().map(|(code, reason)| (code.to_owned(), reason)).collect();
    let remains = Likeness::of(&baked.model, &after);
    let fixed = FixedFile { bytes, left: after, remains, left_out, looks, remarks, helpers: patch.helpers.len() };
    Ok(Done::Version { name: ViewToSave::FIXED_NAME.to_owned(), baked, fixed: Some(Box::new(fixed)) })
}

/// Returns warnings.
fn save(
    source: &Source,
    inputs: &Sources,
    path: &Path,
    fixed: Option<Bytes>,
    pose: Option<HandPose>,
) -> Result<Vec<String>> {
    let bytes = match fixed {
        Some(bytes) => bytes,
        None => as_one_file(source, inputs)?.glb.into(),
    };
    let (document, mut patch) = (Document::from_bytes(&bytes)?, Patch::default());
    if let Some(HandPose { model: Lent(model), name, channels }) = pose {
        let is_unchanged = document.root.nodes.len() == model.rig.nodes.len();
        anyhow::ensure!(is_unchanged, "{source} has changed since it was read. Drop it here once more, and save again");
        add_clips(&mut patch, &model, [(&Clip::new(name, channels), ClipExtras::default())]);
    }
    let files = ModelFiles::new(path, &document, &patch)?;
    files.write(inputs)?;
    Ok(files.warnings(source.file.as_deref()))
}

/// The character with the clips of other files in it.
struct OneFile {
    glb: Vec<u8>,
    conversion: Option<Conversion>,
    /// What was assumed of those clips, and where they fit poorly.
    clip_warnings: Vec<Warning>,
}

/// The files that went into it are added to `inputs`.
fn as_one_file(source: &Source, inputs: &Sources) -> Result<OneFile> {
    let import = Import { images: ImageUse::Skipped, sources: inputs.clone(), ..source.import() };
    let Retargeted { document, patch, model } = source.retargeted(&import)?;
    let glb = document.patched(&patch, Form::Binary)?.main.to_vec();
    let mut clip_warnings = model.warnings;
    clip_warnings.retain(|warning| matches!(warning.subject, Subject::OtherFile(_)) && warning.is_lost_in_a_copy());
    Ok(OneFile { glb, conversion: document.conversion, clip_warnings })
}

//! Where a model comes from: a file, or the built-in demo.

use std::{
    fmt::{self, Display},
    io::Write,
    path::{Path, PathBuf},
    sync::Arc,
};

use serde::{Deserialize, Serialize};

use super::{
    choices::Choice,
    joint_map, output,
    patterns::{expand, one_file},
    terminal,
};
use crate::{
    error::{Result, Within},
    file::{Document, Sources, patch::Patch},
    import::{ImageUse, Import},
    jobs::LICENCE_WARNING,
    lookup::Wanted,
    mend::{add_clips, expect_only_new_clips, forbids_changes, replace_channels},
    model::{Clip, Model},
    retarget::{ClipExtras, ClipFile, JointMap, RootMotion, missing_root},
    text::printable,
};

/// Of the files that Sinew reads.
pub(super) const EXTENSIONS: [&str; 6] = ["glb", "gltf", "vrm", "vrma", "fbx", "bvh"];

const DEMO: &[u8] = include_bytes!("../../assets/demo.glb");

#[derive(Clone, Debug, Default, PartialEq, clap::Args, Serialize, Deserialize)]
pub(super) struct Source {
    /// A .gltf, .glb, .vrm, .fbx or .bvh file [default: the built-in demo]
    #[arg(value_parser = one_file())]
    pub file: Option<PathBuf>,
    /// Which of the file's scenes to use [default: the file's own default]
    #[arg(long, value_name = "NAME|INDEX")]
    pub scene: Option<Wanted>,
    /// A file with the same meshes and vertex order, as one more morph target named after it
    #[arg(long, value_name = "OTHER", value_parser = one_file())]
    pub morph_to: Option<PathBuf>,
    /// A file whose clips are retargeted, and follow the file's own; repeatable
    #[arg(long, value_name = "OTHER")]
    pub clips_from: Vec<PathBuf>,
    /// A JSON file that pairs joints for --clips-from, over what is found
    #[arg(long, value_name = "MAP", requires = "clips_from", value_parser = one_file())]
    pub map: Option<PathBuf>,
    /// What becomes of the travel along the floor: in the clips of --clips-from or, with none, in the file's own
    #[arg(long, value_name = "WHAT", default_value = "keep", value_parser = RootMotion::parser())]
    pub root_motion: RootMotion,
    /// Those that were made in the viewer. They go over the map.
    #[arg(skip)]
    pub pairs: JointMap,
    /// Where the map has been saved with them, and what they were then.
    #[arg(skip)]
    pub saved_pairs: Option<(PathBuf, JointMap)>,
}

pub(super) struct Loaded {
    pub model: Arc<Model>,
    /// Every file that went into the model.
    pub inputs: Vec<PathBuf>,
}

struct Assembled {
    model: Model,
    /// As the file has them. Empty if root motion is left alone.
    own_clips: Vec<Clip>,
    /// Of each clip that has come from another file.
    extras: Vec<ClipExtras>,
}

pub(super) struct Retargeted {
    pub document: Document<'static>,
    pub model: Model,
    pub patch: Patch,
}

impl Source {
    pub fn file(path: PathBuf) -> Self {
        Self { file: Some(path), ..Self::default() }
    }

    pub fn import(&self) -> Import {
        Import { scene: self.scene.clone(), morph_to: self.morph_to.clone(), ..Import::default() }
    }

    pub fn read(&self, import: &Import) -> Result<Model> {
        self.model_of(&self.document(import)?, import)
    }

    /// With a root joint, if root motion needs one.
    pub fn document(&self, import: &Import) -> Result<Document<'static>> {
        let open = |path: &PathBuf| Document::open(path, &import.sources);
        let document = self.file.as_ref().map_or_else(|| Document::from_bytes(DEMO), open).within(|| self)?;
        if self.root_motion != RootMotion::Extract || (self.clips_from.is_empty() && document.animations.is_empty()) {
            return Ok(document);
        }
        let skeleton = Import { images: ImageUse::Skipped, scene: self.scene.clone(), ..Import::default() };
        let root = skeleton.of_document(&document).and_then(|model| missing_root(&model)).within(|| self)?;
        if root.is_none() { Ok(document) } else { document.with(&Patch { root, ..Patch::default() }).within(|| self) }
    }

    pub fn model_of(&self, document: &Document, import: &Import) -> Result<Model> {
        Ok(self.assembled(document, import)?.model)
    }

    fn assembled(&self, document: &Document, import: &Import) -> Result<Assembled> {
        let mut model = import.of_document(document).within(|| self)?;
        let own_clips = if self.root_motion == RootMotion::Keep { Vec::new() } else { model.clips.clone() };
        let extras = self.bring_clips(document, &mut model, import)?;
        let first = if self.clips_from.is_empty() { 0 } else { document.animations.len() };
        let clips = first..model.clips.len();
        self.root_motion.apply(&mut model, clips).within(|| self)?;
        Ok(Assembled { model, own_clips, extras })
    }

    /// Returns the extras of each new clip.
    fn bring_clips(&self, document: &Document, model: &mut Model, import: &Import) -> Result<Vec<ClipExtras>> {
        let (map, mut extras) = (self.joint_map(&import.sources)?, Vec::new());
        let for_clips = Import { images: ImageUse::Skipped, ..Import::default() };
        let paths: Vec<PathBuf> = self.clips_from.iter().flat_map(|path| expand(path)).collect();
        // A pair is for the files that have its joint. One that none has is a mistake, which the last file reports.
        let mut is_unused = vec![true; map.0.len()];
        for (number, path) in (1..).zip(&paths) {
            let file = Document::open(path, &import.sources).within(|| path.display())?;
            let other = for_clips.of_document(&file).within(|| path.display())?;
            let mut own_map = JointMap::default();
            for (pair, is_unused) in map.0.iter().zip(&mut is_unused) {
                if other.find_node(&pair.0).is_ok() || (*is_unused && number == paths.len()) {
                    own_map.0.push(pair.clone());
                    *is_unused = false;
                }
            }
            let name = printable(&path.file_stem().unwrap_or_default().to_string_lossy());
            let brought = ClipFile { document: &file, model: &other, name: &name }.bring_to(document, model, &own_map);
            extras.extend(brought.within(|| format!("{} on {self}", path.display()))?);
        }
        Ok(extras)
    }

    /// The map file's pairs, with those from the viewer over them.
    pub fn joint_map(&self, sources: &Sources) -> Result<JointMap> {
        let mut map = self.map.as_ref().map(|path| joint_map::read(path, sources)).transpose()?.unwrap_or_default();
        self.pairs.0.iter().for_each(|(from, to)| map.set(from, to.as_deref()));
        Ok(map)
    }

    pub fn has_unsaved_pairs(&self) -> bool {
        !self.pairs.0.is_empty() && self.saved_map().is_none()
    }

    /// The file that has all of the pairs, if the viewer has saved one.
    pub fn saved_map(&self) -> Option<&Path> {
        self.saved_pairs.as_ref().filter(|(_, saved)| *saved == self.pairs).map(|(path, _)| path.as_path())
    }

    pub fn save_map(&self, path: &Path) -> anyhow::Result<()> {
        let text = joint_map::to_text(&self.joint_map(&Sources::default())?);
        let inputs: Vec<PathBuf> = self.file.iter().chain(&self.clips_from).chain(&self.map).cloned().collect();
        output::write(path, &inputs, |file| Ok(file.write_all(text.as_bytes())?))
    }

    /// In place of any other. Pairs that have not been saved stay, and go over it.
    pub fn use_map(&mut self, path: PathBuf) {
        if !self.has_unsaved_pairs() {
            self.pairs = JointMap::default();
        }
        (self.map, self.saved_pairs) = (Some(path), None);
    }

    /// The file, and a patch that adds the other files' clips to it and sees to the root motion.
    pub fn retargeted(&self, import: &Import) -> Result<Retargeted> {
        let (document, mut patch) = (self.document(import)?, Patch::default());
        let Assembled { model, own_clips, extras } = self.assembled(&document, import)?;
        own_clips.iter().enumerate().for_each(|(clip, before)| replace_channels(&mut patch, &model, clip, before));
        add_clips(&mut patch, &model, model.clips[document.animations.len()..].iter().zip(extras));
        if patch != Patch::default() {
            expect_only_new_clips(&document, &patch).within(|| self)?;
        }
        Ok(Retargeted { document, model, patch })
    }

    pub fn warn_of_licence(&self, document: &Document) {
        if forbids_changes(document) {
            terminal::report("warning", format_args!("{self}: {LICENCE_WARNING}"));
        }
    }

    /// With progress on the terminal.
    pub fn load_quietly(&self) -> Result<Loaded> {
        let import = self.import();
        let model = terminal::with_progress("Reading", &import.progress, || self.read(&import))?;
        Ok(Loaded { model: Arc::new(model), inputs: import.sources.paths() })
    }

    /// With progress and warnings on the terminal.
    pub fn load(&self) -> Result<Loaded> {
        self.load_quietly().inspect(|loaded| terminal::warn(self, loaded.model.warnings()))
    }

    /// Another version of the same character, with the same clips added.
    pub fn other_version(&self, path: &Path) -> Self {
        Self { file: Some(path.to_owned()), morph_to: None, ..self.clone() }
    }

    /// Without the folder.
    pub fn name(&self) -> String {
        self.file
            .as_ref()
            .and_then(|path| path.file_name())
            .map_or("Demo".to_owned(), |name| printable(&name.to_string_lossy()))
    }
}

impl Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.file.as_ref().map_or("Demo".to_owned(), |path| printable(&path.to_string_lossy())))
    }
}

//! Where a model comes from: a file, or the built-in demo.

use std::{
    fmt::{self, Display},
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{
    joint_map,
    patterns::{expand, one_file},
    terminal,
};
use crate::{
    error::{Result, Within},
    file::{
        Document,
        patch::{Patch, StoredDrive},
    },
    import::{ImageUse, Import},
    lookup::Wanted,
    mend::{add_clips, expect_only_new_clips, forbids_changes},
    model::Model,
    retarget::{ClipFile, Luggage},
    text::printable,
};

/// Of the files that Sinew reads.
pub(super) const EXTENSIONS: [&str; 6] = ["glb", "gltf", "vrm", "vrma", "fbx", "bvh"];

/// What there is to know of the helper joints that a patch adds, if it adds any.
pub(super) fn helpers_warning(patch: &Patch) -> Option<&'static str> {
    Some(match patch.helpers.first()?.drive {
        StoredDrive::Recipe(_) => {
            "Helpers are baked into this file's clips. An engine's own IK and other clips will not move them."
        }
        StoredDrive::Constraint { .. } => {
            "Helpers follow by VRM constraints. Where those are not played, only this file's clips move them."
        }
    })
}

pub(super) const LICENCE_WARNING: &str =
    "its VRM licence does not allow changes. Ask its author before you use the result.";

const DEMO: &[u8] = include_bytes!("../../assets/demo.glb");

#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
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
}

pub(super) struct Loaded {
    pub model: Arc<Model>,
    /// Every file that went into the model.
    pub inputs: Vec<PathBuf>,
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

    pub fn document(&self, import: &Import) -> Result<Document<'static>> {
        self.file
            .as_ref()
            .map_or_else(|| Document::from_bytes(DEMO), |path| Document::open(path, &import.sources))
            .within(|| self)
    }

    pub fn model_of(&self, document: &Document, import: &Import) -> Result<Model> {
        Ok(self.with_other_clips(document, import)?.0)
    }

    /// With the luggage of each clip that has come from another file.
    fn with_other_clips(&self, document: &Document, import: &Import) -> Result<(Model, Vec<Luggage>)> {
        let (mut model, mut luggage) = (import.of_document(document).within(|| self)?, Vec::new());
        let map = self.map.as_ref().map(|path| joint_map::read(path, &import.sources)).transpose()?.unwrap_or_default();
        let for_clips = Import { images: ImageUse::Skipped, ..Import::default() };
        for path in self.clips_from.iter().flat_map(|path| expand(path)) {
            let file = Document::open(&path, &import.sources).within(|| path.display())?;
            let other = for_clips.of_document(&file).within(|| path.display())?;
            let name = printable(&path.file_stem().unwrap_or_default().to_string_lossy());
            let brought = ClipFile { document: &file, model: &other, name: &name }.bring_to(document, &mut model, &map);
            luggage.extend(brought.within(|| format!("{} on {self}", path.display()))?);
        }
        Ok((model, luggage))
    }

    /// The file, and a patch that adds the other files' clips to it.
    pub fn retargeted(&self, import: &Import) -> Result<Retargeted> {
        let (document, mut patch) = (self.document(import)?, Patch::default());
        let (model, luggage) = self.with_other_clips(&document, import)?;
        add_clips(&mut patch, &model, model.clips[document.animations.len()..].iter().zip(luggage));
        expect_only_new_clips(&document, &patch).within(|| self)?;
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

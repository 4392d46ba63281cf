//! Where a model comes from: a file, or the built-in demo.

use std::{
    fmt::{self, Display},
    path::PathBuf,
    sync::Arc,
};

use super::{patterns::one_file, terminal};
use crate::{Model, error::Result, import::Import, lookup::Wanted, text::printable};

/// Of the files that Sinew reads.
pub(super) const EXTENSIONS: [&str; 4] = ["glb", "gltf", "vrm", "vrma"];

const DEMO: &[u8] = include_bytes!("../../assets/demo.glb");

#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
pub(super) struct Source {
    /// A .gltf, .glb or .vrm file [default: the built-in demo]
    #[arg(value_parser = one_file())]
    pub file: Option<PathBuf>,
    /// Which of the file's scenes to use [default: the file's own default]
    #[arg(long, value_name = "NAME|INDEX")]
    pub scene: Option<Wanted>,
    /// A file with the same meshes and vertex order, as one more morph target named after it
    #[arg(long, value_name = "OTHER", value_parser = one_file())]
    pub morph_to: Option<PathBuf>,
}

pub(super) struct Loaded {
    pub model: Arc<Model>,
    /// Every file that went into the model.
    pub inputs: Vec<PathBuf>,
}

impl Source {
    pub fn file(path: PathBuf) -> Self {
        Self { file: Some(path), ..Self::default() }
    }

    pub fn import(&self) -> Import {
        Import { scene: self.scene.clone(), morph_to: self.morph_to.clone(), ..Import::default() }
    }

    pub fn read(&self, import: &Import) -> Result<Model> {
        self.file.as_ref().map_or_else(|| import.read(DEMO), |path| import.open(path))
    }

    /// With progress on the terminal.
    pub fn load_quietly(&self) -> Result<Loaded> {
        let import = self.import();
        let model = terminal::with_progress("Reading", &import.progress, || self.read(&import))?;
        Ok(Loaded { model: Arc::new(model), inputs: import.sources.stamps().into_keys().collect() })
    }

    /// With progress and warnings on the terminal.
    pub fn load(&self) -> Result<Loaded> {
        self.load_quietly().inspect(|loaded| terminal::warn(self, loaded.model.warnings()))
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

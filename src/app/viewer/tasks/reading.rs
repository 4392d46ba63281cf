//! Reading a model, and baking it for the device.

use std::{collections::BTreeMap, path::PathBuf, sync::Arc};

use serde::{Deserialize, Serialize};

use crate::{
    app::{host::job::Task, source::Source},
    error::{Result, Within},
    file::Stamp,
    import::Import,
    model::Model,
    progress::Progress,
    render::{Baked, Contents, Destination},
    wire,
};

#[derive(Serialize, Deserialize)]
pub(in crate::app::viewer) struct Read {
    pub source: Source,
    /// Reading can start before there is a device.
    pub destination: Option<Destination>,
}

#[derive(Serialize, Deserialize)]
pub(in crate::app::viewer) struct Bake {
    pub source: Source,
    #[serde(with = "wire::drawn_model")]
    pub model: Arc<Model>,
    pub destination: Destination,
    pub files: BTreeMap<PathBuf, Stamp>,
}

#[derive(Serialize, Deserialize)]
pub(in crate::app::viewer) struct Reading {
    #[serde(with = "wire::outcome")]
    pub outcome: Result<Ready>,
    /// All that were looked for, each as it was just before it was read.
    pub files: BTreeMap<PathBuf, Stamp>,
}

#[derive(Serialize, Deserialize)]
pub(in crate::app::viewer) enum Ready {
    ForBaking(#[serde(with = "wire::drawn_model")] Arc<Model>),
    ForDrawing(Baked),
}

impl Task for Read {
    type Answer = Reading;
    const READS_FILES: bool = true;

    async fn run(self, progress: Arc<Progress>) -> Reading {
        let Self { source, destination } = self;
        let import = Import { progress, ..source.import() };
        let (model, files) = (source.read(&import).map(Arc::new), import.sources.stamps());
        match (model, destination) {
            (Ok(model), Some(destination)) => Bake { source, model, destination, files }.run(import.progress).await,
            (model, _) => Reading { outcome: model.map(Ready::ForBaking), files },
        }
    }
}

impl Task for Bake {
    type Answer = Reading;

    async fn run(self, _: Arc<Progress>) -> Reading {
        let baked = Baked::new(self.model, &self.destination, Contents::Materials).within(|| self.source);
        Reading { outcome: baked.map(Ready::ForDrawing), files: self.files }
    }
}

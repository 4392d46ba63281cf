//! Bytes to a [`Model`]. Every check, limit and repair happens here, once.

mod accessor;
mod buffers;
mod clips;
mod container;
mod document;
mod draco;
mod extensions;
mod files;
mod hierarchy;
mod images;
mod influences;
mod limits;
mod materials;
mod mesh;
mod meshopt;
mod morph_to;
mod scene;
mod selection;
mod sources;
mod tally;
mod targets;
mod topology;

use std::{
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
};

use rayon::prelude::*;
pub(crate) use sources::Stamp;

use self::{
    accessor::Accessors, buffers::Buffers, container::Container, document::Document, files::Files,
    hierarchy::Hierarchy, materials::Materials, scene::Scene,
};
use crate::{
    Model,
    error::{Result, Within},
    lookup::Wanted,
    progress::Progress,
};

impl Model {
    /// Reads the default scene of a `.gltf` or `.glb` file, with the buffers and images that it refers to.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Import::default().open(path.as_ref())
    }

    /// Reads the default scene of a `.gltf` or `.glb` file that holds all of its own data. Nothing is read from disk.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Import::default().read(bytes)
    }
}

/// One reading of a file: what is asked for, and what other threads can learn while it runs.
#[derive(Default)]
pub(crate) struct Import {
    /// The file's default if absent.
    pub scene: Option<Wanted>,
    /// A second file whose shape becomes one more morph target.
    pub morph_to: Option<PathBuf>,
    pub progress: Progress,
    /// Every file that was looked for, found or not.
    pub sources: sources::Sources,
}

impl Import {
    pub fn open(&self, path: &Path) -> Result<Model> {
        self.open_with(path, self.morph_to.as_deref())
    }

    pub fn read(&self, bytes: &[u8]) -> Result<Model> {
        self.assemble(bytes, &Files::beside(None, &self.sources), self.morph_to.as_deref())
    }

    fn open_with(&self, path: &Path, morph_to: Option<&Path>) -> Result<Model> {
        let files = Files::beside(Some(path), &self.sources);
        let bytes = files.read(path, limits::FILE_BYTES);
        bytes.and_then(|bytes| self.assemble(&bytes, &files, morph_to)).within(|| path.display())
    }

    fn assemble(&self, bytes: &[u8], files: &Files, morph_to: Option<&Path>) -> Result<Model> {
        let mut warnings = Vec::new();
        let container = Container::split(bytes, &mut warnings)?;
        let document = Document::parse(&container.json, &mut warnings)?;
        extensions::check(&document, &mut warnings)?;
        let hierarchy = Hierarchy::read(&document, &mut warnings)?;
        let scene = Scene::choose(&document, &hierarchy, self.scene.as_ref())?;
        limits::check_claims(&document, &scene)?;
        self.progress.expect(scene.meshes.len() + document.animations.len());

        let buffers = Buffers::new(&document, container.binary, files);
        let accessors = Accessors::new(&document, &buffers);
        let (meshes, materials) = rayon::join(
            || {
                let read = |(&index, usage)| mesh::read(&accessors, index, usage).map(|mesh| (index, mesh));
                let read = scene.meshes.par_iter().map(read).inspect(|_| self.progress.advance(1));
                // Collecting every result keeps the reported error the same from run to run.
                read.collect::<Vec<_>>()
            },
            || Materials::read(&document, &scene, &buffers, &self.progress),
        );
        let read_meshes = meshes.into_iter().collect::<Result<Vec<_>>>()?;
        let mut meshes: Vec<_> = document.root.meshes.iter().map(|_| Default::default()).collect();
        for (index, (mesh, repairs)) in read_meshes {
            meshes[index] = mesh;
            warnings.extend(repairs);
        }
        let Materials { materials, images, warnings: material_warnings } = materials;
        warnings.extend(material_warnings);
        warnings.extend(materials::without_uvs(&materials, &meshes));
        if let Some(other) = morph_to {
            morph_to::add_target(&mut meshes, &self.open_with(other, None)?, other)?;
        }

        let (rig, parts) = scene.bind(&accessors, hierarchy, &meshes, &mut warnings)?;
        let clips = clips::read(&accessors, &rig, &self.progress, &mut warnings)?;
        Ok(Model {
            joints: scene.joints(&rig, &parts, &clips),
            rig: Arc::new(rig),
            meshes,
            parts,
            materials,
            images,
            clips,
            scene_names: scene.names,
            scene: scene.index,
            warnings,
            centres: OnceLock::new(),
        })
    }
}

//! A document to a [`Model`]. Every repair is made here, once.

mod claims;
mod clips;
mod extensions;
mod materials;
mod meshes;
mod names;
mod nodes;
mod tally;
mod vrm;

use std::{
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
};

use rayon::prelude::*;

pub(crate) use self::materials::images::ImageUse;
use self::{
    materials::Materials,
    meshes::morph_to,
    nodes::{constraints, helpers, hierarchy::Hierarchy, placement, scene::Scene, skins},
    tally::Tally,
    vrm::face,
};
use crate::{
    convert::Remark,
    error::{Result, Within},
    file::{Document, Sources},
    lookup::Wanted,
    model::{Clip, Fault, Model, Property, Subject, Warning},
    progress::Progress,
    text::shortened,
};

impl Model {
    /// Reads the default scene of a `.gltf` or `.glb` file, with the buffers and images that it refers to.
    ///
    /// BVH is read too, and FBX with the feature `fbx`, as `sinew convert` would write them. The content tells which.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Import::default().open(path.as_ref())
    }

    /// Reads the default scene of a file that holds all of its own data, in any format that [`open`](Self::open) takes.
    /// Nothing is read from disk.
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
    pub images: ImageUse,
    pub progress: Arc<Progress>,
    /// Every file that was looked for, found or not.
    pub sources: Sources,
}

impl Import {
    pub fn open(&self, path: &Path) -> Result<Model> {
        self.open_with(path, self.morph_to.as_deref())
    }

    pub fn read(&self, bytes: &[u8]) -> Result<Model> {
        self.of_document(&Document::from_bytes(bytes)?)
    }

    pub fn of_document(&self, document: &Document) -> Result<Model> {
        self.assemble(document, self.morph_to.as_deref())
    }

    fn open_with(&self, path: &Path, morph_to: Option<&Path>) -> Result<Model> {
        let document = Document::open(path, &self.sources);
        document.and_then(|document| self.assemble(&document, morph_to)).within(|| path.display())
    }

    fn assemble(&self, document: &Document, morph_to: Option<&Path>) -> Result<Model> {
        let mut warnings = flaws_of_the_file(document);
        extensions::check(document, &mut warnings)?;
        let hierarchy = Hierarchy::read(document, &mut warnings)?;
        let scene = Scene::choose(document, &hierarchy, self.scene.as_ref())?;
        claims::check(document, &scene)?;
        self.progress.expect(scene.meshes.len() + document.animations.len());

        let (meshes, materials) = rayon::join(
            || {
                let read = |(&index, usage)| meshes::read(document, index, usage).map(|mesh| (index, mesh));
                let read = scene.meshes.par_iter().map(read).inspect(|_| self.progress.advance(1));
                // Collecting every result keeps the reported error the same from run to run.
                read.collect::<Vec<_>>()
            },
            || Materials::read(document, &scene, self.images, &self.progress),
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
            warnings.extend(morph_to::add_target(&mut meshes, &self.open_with(other, None)?, other)?);
        }

        let unplaced = hierarchy.unplaced.clone();
        let (mut rig, parts) = scene.bind(document, hierarchy, &meshes, &mut warnings)?;
        rig.constraints = constraints::read(document, &rig, &mut warnings)?;
        rig.constraints.iter().for_each(|constraint| rig.nodes[constraint.node].is_constrained = true);
        let mut clips = clips::read(document, &rig, &self.progress, &mut warnings)?;
        let take_rate = document.conversion.as_ref().map(|conversion| conversion.frame_rate as f32);
        clips.iter_mut().for_each(|clip| clip.take_rate = take_rate);
        rig.helpers = helpers::read(document, &rig, &clips, &mut warnings);
        let hides = |clip: &Clip| clip.channels.iter().any(|channel| channel.property == Property::Visibility);
        rig.can_hide = rig.nodes.iter().any(|node| !node.visible) || clips.iter().any(hides);
        let mut model = Model {
            joints: scene.joints(&rig, &parts, &clips),
            humanoid: vrm::humanoid(&document.json, &rig.node_of),
            face: face::read(&document.json, &rig, &parts),
            dqs_skins: skins::made_for_dqs(document, &rig),
            borrowed: Vec::new(),
            rig: Arc::new(rig),
            meshes,
            parts,
            materials,
            images,
            clips,
            scene_names: scene.names,
            scene: scene.index,
            is_vrm_0: vrm::is_version_0(&document.json),
            warnings,
            centres: OnceLock::new(),
            levels: OnceLock::new(),
            range_of_motion: OnceLock::new(),
        };
        model.warnings.extend(placement::check(&model, &unplaced)?);
        Ok(model)
    }
}

fn flaws_of_the_file(document: &Document) -> Vec<Warning> {
    let mut tally = Tally::default();
    if let Some(encoding) = document.guessed_encoding {
        tally.count(Fault::NotUtf8 { encoding });
    }
    if let Some(numbers) = &document.non_finite {
        tally.add(Fault::NonFiniteNumber { member: shortened(&numbers.member, 60) }, numbers.count);
    }
    let of_conversion = |remark: &Remark| Warning::once(Fault::Converted(remark.clone()), Subject::File);
    let remarks = document.conversion.iter().flat_map(|conversion| &conversion.remarks);
    remarks.map(of_conversion).chain(tally.about(Subject::File)).collect()
}

//! The public types as serde sees them. The compiler checks that each has all its fields.

use std::{
    collections::HashMap,
    sync::{Arc, OnceLock},
};

use glam::{Quat, Vec3A};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Phrase, images, phrase};
use crate::{
    deform::Skinning,
    error::{Error, ErrorKind},
    model::{
        Borrowed, Centres, Channel, Clip, Face, Fault, FaultyChannel, Image, Levels, Material, Mesh, Model, Part,
        Repaired, Rig, SkeletonJoint, Subject, Transform, Warning,
    },
    pose::Rotation,
};

#[derive(Serialize, Deserialize)]
#[serde(remote = "Transform")]
pub(crate) struct TransformDef {
    translation: Vec3A,
    rotation: Quat,
    scale: Vec3A,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Skinning")]
pub(crate) enum SkinningDef {
    Lbs,
    Dqs,
    Cor,
    Rigid,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Rotation")]
pub(crate) enum RotationDef {
    File,
    Slerp,
    Nlerp,
    Squad,
    Bezier,
    Euler,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "ErrorKind")]
enum ErrorKindDef {
    Unreadable,
    Invalid,
    Unsupported,
    TooLarge,
    Mismatch,
    Device,
}

/// Less its images, which only drawing needs.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Model")]
pub(crate) struct ModelDef {
    rig: Arc<Rig>,
    meshes: Vec<Mesh>,
    parts: Vec<Part>,
    materials: Vec<Material>,
    #[serde(skip)]
    images: Vec<Image>,
    #[serde(with = "clips")]
    clips: Vec<Clip>,
    joints: Vec<SkeletonJoint>,
    scene_names: Vec<String>,
    scene: usize,
    is_vrm_0: bool,
    dqs_skins: Vec<usize>,
    humanoid: Vec<(String, usize)>,
    face: Face,
    borrowed: Vec<Borrowed>,
    #[serde(with = "warnings")]
    warnings: Vec<Warning>,
    #[serde(with = "centres")]
    centres: OnceLock<Centres>,
    #[serde(skip)]
    levels: OnceLock<Levels>,
    #[serde(skip)]
    range_of_motion: OnceLock<Clip>,
}

/// With its images.
pub(crate) mod drawn_model {
    use super::*;

    #[derive(Serialize)]
    struct Outgoing<'a>(#[serde(with = "ModelDef")] &'a Model, #[serde(with = "images")] &'a [Image]);

    #[derive(Deserialize)]
    struct Incoming(#[serde(with = "ModelDef")] Model, #[serde(with = "images")] Vec<Image>);

    pub fn serialize<S: Serializer>(model: &Model, serializer: S) -> Result<S::Ok, S::Error> {
        Outgoing(model, &model.images).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Arc<Model>, D::Error> {
        let Incoming(model, images) = Incoming::deserialize(deserializer)?;
        Ok(Arc::new(Model { images, ..model }))
    }
}

mod centres {
    use super::*;

    pub fn serialize<S: Serializer>(centres: &OnceLock<Centres>, serializer: S) -> Result<S::Ok, S::Error> {
        centres.get().serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<OnceLock<Centres>, D::Error> {
        Ok(Option::<Centres>::deserialize(deserializer)?.map_or_else(OnceLock::new, OnceLock::from))
    }
}

mod clips {
    use super::*;

    #[derive(Serialize, Deserialize)]
    #[serde(remote = "Clip")]
    struct ClipDef {
        name: String,
        channels: Vec<Channel>,
        key_times: Vec<f32>,
        lacks_helpers: bool,
        take_rate: Option<f32>,
    }

    #[derive(Serialize, Deserialize)]
    struct Sent(#[serde(with = "ClipDef")] Clip);

    pub fn serialize<S: Serializer>(clips: &[Clip], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(clips.iter().cloned().map(Sent))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Clip>, D::Error> {
        Ok(Vec::<Sent>::deserialize(deserializer)?.into_iter().map(|Sent(clip)| with_shared_times(clip)).collect())
    }

    /// Channels with one timeline are sampled together, and each has come with a copy of its own.
    fn with_shared_times(mut clip: Clip) -> Clip {
        let mut met: HashMap<Vec<u32>, Arc<[f32]>> = HashMap::new();
        for channel in &mut clip.channels {
            let bits = bytemuck::cast_slice(&channel.times).to_vec();
            channel.times = met.entry(bits).or_insert_with(|| channel.times.clone()).clone();
        }
        clip
    }
}

pub(crate) mod warnings {
    use super::*;

    #[derive(Serialize, Deserialize)]
    #[serde(remote = "Warning")]
    struct WarningDef {
        fault: Fault,
        subject: Subject,
        count: usize,
        vertices: Vec<Repaired>,
        channels: Vec<FaultyChannel>,
    }

    #[derive(Serialize, Deserialize)]
    struct Sent(#[serde(with = "WarningDef")] Warning);

    pub fn serialize<S: Serializer>(warnings: &[Warning], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(warnings.iter().cloned().map(Sent))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Warning>, D::Error> {
        Ok(Vec::<Sent>::deserialize(deserializer)?.into_iter().map(|Sent(warning)| warning).collect())
    }
}

/// A value or an [`Error`].
pub(crate) mod outcome {
    use super::*;

    #[derive(Serialize, Deserialize)]
    struct Sent {
        #[serde(with = "ErrorKindDef")]
        kind: ErrorKind,
        cause: String,
        #[serde(with = "phrase")]
        remedy: Phrase,
    }

    pub fn serialize<T: Serialize, S: Serializer>(
        outcome: &Result<T, Error>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        let sent = |error: &Error| Sent { kind: error.kind(), cause: error.cause().to_owned(), remedy: error.remedy() };
        outcome.as_ref().map_err(sent).serialize(serializer)
    }

    pub fn deserialize<'de, T: Deserialize<'de>, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Result<T, Error>, D::Error> {
        let error = |Sent { kind, cause, remedy }| kind.because(cause).with_remedy(remedy);
        Ok(Result::<T, Sent>::deserialize(deserializer)?.map_err(error))
    }
}

//! What import repaired or left out.

use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};

use crate::{
    convert::Remark,
    text::{counted, printable},
    wire::{self, Phrase},
};

/// Something in a file that was repaired or left out. Its text names the place and counts the cases.
#[derive(Clone, Debug, PartialEq)]
pub struct Warning {
    pub(crate) fault: Fault,
    pub(crate) subject: Subject,
    pub(crate) count: usize,
    /// Empty for a fault that is not in single vertices.
    pub(crate) vertices: Vec<Repaired>,
    /// Empty for a fault that is not in a clip's channels.
    pub(crate) channels: Vec<FaultyChannel>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct FaultyChannel {
    /// Among the clip's channels in the file.
    pub index: usize,
    pub loss: Loss,
}

/// What can be taken out of a faulty channel with no harm to any program.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum Loss {
    #[default]
    Nothing,
    /// Ascending.
    Keys(Vec<usize>),
    /// It has nothing to drive, or nothing to drive that with.
    Channel,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Repaired {
    pub mesh: usize,
    pub primitive: usize,
    pub vertex: usize,
    /// How far its weights were off, for a fault that has a size.
    pub amount: Option<f32>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Subject {
    File,
    Mesh(String),
    Node(String),
    Clip {
        index: usize,
        name: String,
    },
    Image(String),
    Skin(usize),
    /// The file that clips came from, and the part of it.
    OtherFile(String),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Fault {
    WeightSum,
    ZeroWeights,
    NegativeWeights,
    NonFiniteWeights,
    NarrowWeights,
    MissingBinds,
    StrayJoint,
    MissingWeights,
    MissingTargets,
    TargetWeightCount,
    BadDeltas,
    RepeatedKeyTime,
    RotationKeyLength,
    RepeatedChannel,
    ChannelWithoutTargets,
    AnimatedMatrix,
    BadChannel {
        reason: String,
    },
    BadKeys {
        channel: usize,
        key: usize,
    },
    NonFiniteNumber {
        member: String,
    },
    NonFiniteTransform,
    BadRecipe {
        reason: String,
    },
    BadConstraint {
        reason: String,
    },
    FarFromOrigin {
        distance: String,
        step: String,
    },
    DoubtfulPairing {
        other: String,
        #[serde(with = "wire::phrase")]
        reason: Phrase,
    },
    BadAttribute {
        reason: String,
    },
    BadColors,
    NodeRotationLength,
    ZeroNormals,
    BadTangents,
    BadUvs,
    LeftoverIndices,
    NoPositions,
    SkinnedInstances,
    SkippedChannel,
    SkippedTargetAttribute,
    BadMaterial {
        reason: String,
    },
    MissingUvSet,
    NotUtf8 {
        #[serde(with = "wire::phrase")]
        encoding: Phrase,
    },
    LostTexture {
        reason: String,
    },
    ShrunkTexture {
        side: u32,
    },
    IgnoredExtension {
        name: String,
        required: bool,
        #[serde(with = "wire::phrase")]
        effect: Phrase,
    },
    Converted(Remark),
    PoorFit {
        reason: String,
    },
}

impl Warning {
    pub(crate) fn once(fault: Fault, subject: Subject) -> Self {
        Self { fault, subject, count: 1, vertices: Vec::new(), channels: Vec::new() }
    }

    /// The text without its subject.
    pub(crate) fn description(&self) -> String {
        let of = |noun| counted(self.count, noun);
        printable(&match &self.fault {
            Fault::WeightSum => format!("{} with weights that do not sum to one; renormalised", of("vertex")),
            Fault::ZeroWeights => format!("{} with all weights zero; shown on the first joint listed", of("vertex")),
            Fault::NegativeWeights => format!("{} with a negative weight; that weight is dropped", of("vertex")),
            Fault::NonFiniteWeights => {
                format!("{} with a weight that is not finite; that weight is dropped", of("vertex"))
            }
            Fault::NarrowWeights => format!("{} with joints and weights narrower than VEC4; padded", of("primitive")),
            Fault::MissingBinds => {
                format!("{} with no usable inverse bind matrix, and no weights; identity is used", of("joint"))
            }
            Fault::BadChannel { reason } => format!("{} left out; the first is {reason}", of("broken channel")),
            Fault::BadKeys { channel, key } => format!(
                "{} out of order or with no usable value, the first being key {key} of channel {channel}; the others play",
                of("key")
            ),
            Fault::NonFiniteNumber { member } => {
                format!("{} in the JSON not finite, the first in \"{member}\"; left out", of("number"))
            }
            Fault::NonFiniteTransform => {
                format!("{} not finite, which no mesh depends on; reset", of("node transform"))
            }
            Fault::BadRecipe { reason } => format!("{reason}; this helper joint moves by its keys alone"),
            Fault::BadConstraint { reason } => format!("{reason}; this constraint is not applied"),
            Fault::FarFromOrigin { distance, step } => format!(
                "it is {distance} from the origin, where 32-bit floats move in steps of {step}; its shape suffers"
            ),
            Fault::DoubtfulPairing { other, reason } => {
                format!("{other} has {reason}, so the morph towards it may pair the wrong vertices")
            }
            Fault::BadAttribute { reason } => format!("{reason}; left out"),
            Fault::BadColors => format!("{} not finite; set to white", of("vertex colour")),
            Fault::StrayJoint => format!("{} with a joint index out of range at weight zero; ignored", of("vertex")),
            Fault::MissingWeights => format!("{} with a skin but no weights; not skinned", of("primitive")),
            Fault::MissingTargets => format!("{} with morph targets missing; those move nothing", of("primitive")),
            Fault::TargetWeightCount => {
                format!("{} of morph weights not matching the targets in number; cut or padded", of("list"))
            }
            Fault::BadDeltas => format!("{} not finite; set to zero", of("normal, tangent, colour or UV delta")),
            Fault::RepeatedKeyTime => format!("{}; played as a jump", of("repeated key time")),
            Fault::RotationKeyLength => format!("{} not of unit length; normalised", of("rotation key")),
            Fault::RepeatedChannel => format!("{} with the same target as a later one; ignored", of("channel")),
            Fault::ChannelWithoutTargets => {
                format!("{} for morph targets that its node does not have; ignored", of("channel"))
            }
            Fault::AnimatedMatrix => {
                format!("{} on a node with a matrix; the matrix is split into its parts", of("channel"))
            }
            Fault::NodeRotationLength => format!("{} not of unit length; normalised", of("node rotation")),
            Fault::ZeroNormals => format!("{} zero or not finite; taken from the faces", of("normal")),
            Fault::BadTangents => format!("{} zero or not finite; tangents are generated instead", of("tangent")),
            Fault::BadUvs => format!("{} not finite; set to zero", of("texture coordinate")),
            Fault::LeftoverIndices => format!("{} ending in an incomplete line or triangle; cut", of("primitive")),
            Fault::NoPositions => format!("{} with no positions; left out", of("primitive")),
            Fault::SkinnedInstances => "a skinned mesh has no use for instance transforms; drawn once".to_owned(),
            Fault::SkippedChannel => format!(
                "{} for something other than a transform, morph weights or visibility; not played",
                of("channel")
            ),
            Fault::SkippedTargetAttribute => {
                format!("{} changing an attribute that is not drawn; that is not shown", of("morph target"))
            }
            Fault::BadMaterial { reason } => format!("{reason}; drawn plain"),
            Fault::MissingUvSet => {
                format!("{} on a UV set that is missing or beyond the second; left out", of("texture"))
            }
            Fault::NotUtf8 { encoding: "UTF-8" } => {
                "the text is flawed UTF-8; some letters in names are replaced".to_owned()
            }
            Fault::NotUtf8 { encoding } => {
                format!("the text is not UTF-8; names are read as {encoding}, which is a guess")
            }
            Fault::LostTexture { reason } => format!("{reason}; drawn without this texture"),
            Fault::ShrunkTexture { side } => {
                format!("{} larger than the device's {side} pixels a side; scaled down", of("texture"))
            }
            Fault::IgnoredExtension { name, required, effect } => {
                format!("{}extension {name}: {effect}", if *required { "required " } else { "" })
            }
            Fault::Converted(remark) => remark.to_string(),
            Fault::PoorFit { reason } => reason.clone(),
        })
    }

    pub(crate) fn is_lost_texture(&self) -> bool {
        matches!(self.fault, Fault::LostTexture { .. } | Fault::Converted(Remark::LostTexture { .. }))
    }

    /// Whether the import of a copy, with its images skipped, may lack it.
    pub(crate) fn is_lost_in_a_copy(&self) -> bool {
        matches!(
            self.fault,
            Fault::LostTexture { .. } | Fault::MissingUvSet | Fault::Converted(_) | Fault::PoorFit { .. }
        )
    }

    /// Whether the file is valid, and only has more than Sinew shows.
    pub(crate) fn is_note(&self) -> bool {
        matches!(
            self.fault,
            Fault::IgnoredExtension { required: false, .. }
                | Fault::SkippedChannel
                | Fault::SkippedTargetAttribute
                | Fault::Converted(Remark::Assumed(_) | Remark::LeftOut(_))
        )
    }
}

impl Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.subject {
            Subject::File => write!(f, "{}", self.description()),
            subject => write!(f, "{subject}: {}", self.description()),
        }
    }
}

impl Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::File => write!(f, "the file"),
            Self::Mesh(name) => write!(f, "mesh \"{name}\""),
            Self::Node(name) => write!(f, "node \"{name}\""),
            Self::Clip { name, .. } => write!(f, "clip \"{name}\""),
            Self::Image(name) => write!(f, "image \"{name}\""),
            Self::OtherFile(place) => write!(f, "{place}"),
            Self::Skin(index) => write!(f, "skin {index}"),
        }
    }
}

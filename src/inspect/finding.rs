//! What a check reports.

use serde::{Deserialize, Serialize};

use super::moments::{Moment, poses_at};
use crate::{
    model::{Channel, Model, Property, VertexId},
    pose::Pose,
    text::percent,
    wire::{self, Phrase},
};

/// Of the model's size: the lever on which a turn or a change of scale is judged.
const ARM_LENGTH: f32 = 0.25;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Finding {
    pub kind: Kind,
    pub certainty: Certainty,
    pub place: Location,
    pub size: f32,
    /// Names the place and gives the size.
    pub message: String,
    /// The worst first.
    pub spots: Vec<Spot>,
    /// Of the channel that its place names, ascending.
    pub keys: Vec<usize>,
    /// How much of it can be seen, on a scale that all kinds share.
    pub prominence: f32,
    /// Whether it is a note only because nobody would see it.
    pub is_unseen: bool,
    /// The node of the hand that its joint is a finger of.
    pub hand: Option<usize>,
}

/// Whether a finding is a fault, or may be an artist's choice. Only a sure one is cured unasked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Certainty {
    Sure,
    /// With the reason, in words that follow "it may be meant:".
    Doubtful(#[serde(with = "wire::phrase")] Phrase),
    /// It has a mirror twin, and so is a note of its own kind. This is the code that it would have had.
    LikelyMeant(#[serde(with = "wire::phrase")] Phrase),
}

pub(crate) const LIKELY_MEANT: &str = "likely-meant";

/// What all findings with one code share.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Kind {
    /// Scripts match on this, so it never changes.
    #[serde(with = "wire::phrase")]
    pub code: Phrase,
    pub severity: Severity,
    pub unit: Unit,
    pub scope: Scope,
    #[serde(with = "wire::phrase")]
    pub remedy: Phrase,
}

impl Kind {
    pub fn certainty(self, has_mirror_twin: bool) -> Certainty {
        if has_mirror_twin { Certainty::LikelyMeant(self.code) } else { Certainty::Sure }
    }
}

/// What there is one finding of a kind for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Scope {
    Joint,
    JointOfMesh,
    JointOfCover,
    JointInClip,
    /// A connected piece of a mesh.
    Piece,
    /// A mesh, or a target of one, if the finding names it. Or else a clip, or the whole file.
    MeshOrClip,
}

/// How much a finding matters. The gravest is the least in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// The file breaks a rule of glTF, or will not play alike everywhere.
    Error,
    /// The character looks wrong.
    Warning,
    /// Worth knowing, and often harmless.
    Note,
}

impl Severity {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Unit {
    Count,
    /// In the file's units.
    Distance,
    Degrees,
    Seconds,
    /// Of a scale or a morph weight.
    Factor,
    /// Of the thickness in the bind pose.
    FractionKept,
    /// Of the whole model's, at rest.
    ShareOfSurface,
}

/// Where and when a finding is. JSON calls it `place`, and so does the field that holds it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Location {
    pub mesh: Option<String>,
    pub clip: Option<usize>,
    pub time: Option<f32>,
    /// A node.
    pub joint: Option<usize>,
    /// Of the joint, for a finding in one channel.
    pub property: Option<Property>,
    pub vertex: Option<VertexId>,
    /// Among the targets of the vertex's mesh.
    pub target: Option<usize>,
    /// The part that the vertex comes through.
    pub cover: Option<usize>,
}

impl Location {
    pub fn moment(&self) -> Option<Moment> {
        Some(Moment { clip: self.clip?, time: self.time? })
    }

    /// Among the morph weights of a pose.
    pub fn target_weight(&self, model: &Model) -> Option<usize> {
        Some(model.rig.nodes[model.parts[self.vertex?.part].node].weights.start + self.target?)
    }

    /// At its moment or else at rest, with its target on.
    pub fn pose(&self, model: &Model) -> Pose {
        let mut pose = poses_at(model, self.moment()).pop().unwrap_or_else(|| Pose::new(model));
        self.target_weight(model).into_iter().for_each(|weight| pose.weights[weight] = 1.0);
        pose
    }

    /// Whatever clip the channel is of.
    pub fn is_in(&self, channel: &Channel) -> bool {
        self.joint == Some(channel.node) && self.property.as_ref() == Some(&channel.property)
    }
}

/// One of the vertices that a finding concerns.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Spot {
    pub id: VertexId,
    /// How far off it is. `docs/findings.md` says in what, for each kind.
    pub value: Option<f32>,
}

impl Spot {
    pub fn new(id: VertexId, value: f32) -> Self {
        Self { id, value: Some(value) }
    }
}

impl Finding {
    pub(super) fn new(kind: Kind, place: Location, size: f32, message: String) -> Self {
        let (certainty, spots, keys) = (Certainty::Sure, Vec::new(), Vec::new());
        Self { kind, certainty, place, size, message, spots, keys, prominence: 0.0, is_unseen: false, hand: None }
    }

    /// With these vertices, of which those with the largest values are the worst.
    pub(super) fn at(self, spots: impl IntoIterator<Item = Spot>) -> Self {
        let mut spots: Vec<Spot> = spots.into_iter().collect();
        let badness = |spot: &Spot| spot.value.map_or(0.0, f32::abs);
        spots.sort_by(|a, b| badness(b).total_cmp(&badness(a)));
        Self { spots, ..self }
    }

    /// For one that is sure so far, and has its message.
    pub(super) fn held(mut self, certainty: Certainty) -> Self {
        match certainty {
            Certainty::Sure => {}
            Certainty::Doubtful(reason) => self.message += &format!(". It may be meant: {reason}"),
            Certainty::LikelyMeant(code) => {
                self.message += &format!(". It would be a {code}, but the other side is the same");
                let remedy = "Mend both sides, if they look wrong.";
                self.kind = Kind { code: LIKELY_MEANT, severity: Severity::Note, remedy, ..self.kind };
            }
        }
        Self { certainty, ..self }
    }

    /// Makes a note of it.
    pub(super) fn unseen(self, reason: &str) -> Self {
        let (kind, message) = (Kind { severity: Severity::Note, ..self.kind }, format!("{}. {reason}", self.message));
        Self { kind, message, is_unseen: true, ..self }
    }

    pub fn is_cured_unasked(&self) -> bool {
        self.kind.severity != Severity::Note && self.certainty == Certainty::Sure
    }

    /// The code of what is wrong, if it is not meant.
    pub fn fault(&self) -> &'static str {
        if let Certainty::LikelyMeant(code) = self.certainty { code } else { self.kind.code }
    }

    /// Its size in a word or two.
    pub fn how_bad(&self, model_size: f32) -> String {
        match self.kind.unit {
            Unit::FractionKept => format!("{:.0}% kept", 100.0 * self.size),
            Unit::Distance => format!("{} off", percent(self.size / model_size, 1)),
            Unit::ShareOfSurface => format!("{} area", percent(self.size, 2)),
            Unit::Degrees => format!("{:.0}°", self.size),
            Unit::Seconds => format!("{:.2} s", self.size),
            Unit::Factor => format!("{:.2} off", self.size),
            Unit::Count => format!("×{}", self.size),
        }
    }

    /// Orders findings of one code, which may differ in their unit. A turn counts as on an arm's length.
    pub fn badness(&self, model_size: f32) -> f32 {
        match self.kind.unit {
            Unit::FractionKept => -self.size,
            Unit::Distance => self.size / model_size,
            Unit::Degrees => ARM_LENGTH * self.size.to_radians(),
            Unit::Factor => ARM_LENGTH * self.size,
            Unit::Count | Unit::Seconds | Unit::ShareOfSurface => self.size,
        }
    }
}

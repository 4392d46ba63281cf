//! The record of clips that came from another file.

use std::{collections::BTreeSet, ops::Range};

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Borrowed {
    /// The name of the other file.
    pub from: String,
    /// Among the model's.
    pub clips: Range<usize>,
    /// For each of those, its number in the other file.
    pub origins: Vec<usize>,
    /// Whether the skeletons have one shape, so that every channel was carried.
    pub is_exact: bool,
    pub pairs: Vec<NamedPair>,
    /// Joints of the other file that have no partner, and likewise of the model.
    pub unused: Vec<String>,
    pub undriven: Vec<String>,
    /// In words: all else that the clips had and have no more.
    pub dropped: BTreeSet<String>,
    pub misfits: Vec<super::Misfit>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct NamedPair {
    pub source: String,
    pub target: String,
    pub evidence: Evidence,
}

/// What two joints were paired by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Evidence {
    Map,
    Vrm,
    Name,
    HumanoidName,
    Shape,
}

impl Evidence {
    /// Scripts match on this.
    pub fn name(self) -> &'static str {
        match self {
            Self::Map => "map",
            Self::Vrm => "vrm",
            Self::Name => "name",
            Self::HumanoidName => "humanoid",
            Self::Shape => "shape",
        }
    }
}

//! Where a clip from another file looks poor on this body.

use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};

use crate::text::counted;

/// One fault of one joint, at its worst.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Misfit {
    pub kind: MisfitKind,
    pub joint: String,
    pub clip: String,
    pub time: f32,
    /// In degrees for a limb, and else a share of the body's height.
    pub amount: f32,
    /// How many clips have the fault.
    pub clip_count: usize,
    /// A joint of the clips' file and one of the character, whose pairing would help.
    pub better_pair: Option<[String; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum MisfitKind {
    Limb,
    LeftBehind,
    Floats,
    Sinks,
}

impl MisfitKind {
    /// Scripts match on this.
    pub fn name(self) -> &'static str {
        match self {
            Self::Limb => "limb",
            Self::LeftBehind => "left-behind",
            Self::Floats => "floats",
            Self::Sinks => "sinks",
        }
    }
}

impl Misfit {
    /// As it stands among a map's pairs.
    pub fn map_line(&self) -> Option<String> {
        let [from, to] = self.better_pair.clone()?.map(serde_json::Value::from);
        Some(format!("{from}: {to}"))
    }
}

impl Display for Misfit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (Self { joint, clip, time, amount, .. }, percent) = (self, 100.0 * self.amount);
        match self.kind {
            MisfitKind::Limb => write!(f, "\"{joint}\" points {amount:.0}° away from the source's bone"),
            MisfitKind::LeftBehind => {
                write!(f, "the skin of \"{joint}\" is left behind by {percent:.0}% of the body's height")
            }
            MisfitKind::Floats => write!(f, "\"{joint}\" floats over the floor by {percent:.0}% of the body's height"),
            MisfitKind::Sinks => write!(f, "\"{joint}\" sinks into the floor by {percent:.0}% of the body's height"),
        }?;
        write!(f, " in \"{clip}\" at {time:.2} s")?;
        if self.clip_count > 1 {
            write!(f, ", and by less in {}", counted(self.clip_count - 1, "other clip"))?;
        }
        match (self.map_line(), self.kind) {
            (Some(line), _) => write!(f, "; try this pair in a --map file: {line}"),
            (None, MisfitKind::LeftBehind) => {
                write!(f, "; the clips have no joint left to pair it with, so hang it from the body")
            }
            (None, _) => write!(f, "; no other pair would help, as the two bodies differ too much"),
        }
    }
}

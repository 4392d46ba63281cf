//! What a check reports.

use serde::Serialize;

#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub kind: Kind,
    pub place: Place,
    pub size: f32,
    /// Names the place and gives the size.
    pub message: String,
}

/// What all findings with one code share.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Kind {
    /// Scripts match on this, so it never changes.
    pub code: &'static str,
    pub severity: Severity,
    pub unit: Unit,
    pub remedy: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Severity {
    Error,
    Warning,
    Note,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Unit {
    Count,
    /// In the file's units.
    Distance,
    Degrees,
    /// Of a scale or a morph weight.
    Factor,
    /// Of the thickness in the bind pose.
    FractionKept,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Place {
    pub mesh: Option<String>,
    pub clip: Option<usize>,
    pub time: Option<f32>,
    /// A node.
    pub joint: Option<usize>,
    pub vertex: Option<VertexId>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct VertexId {
    pub part: usize,
    pub vertex: usize,
}

impl Finding {
    /// Orders findings of one kind.
    pub(super) fn badness(&self) -> f32 {
        if self.kind.unit == Unit::FractionKept { -self.size } else { self.size }
    }
}

/// Sorted findings, kind by kind.
pub(crate) fn grouped(findings: &[Finding]) -> impl Iterator<Item = &[Finding]> {
    findings.chunk_by(|a, b| a.kind.code == b.kind.code)
}

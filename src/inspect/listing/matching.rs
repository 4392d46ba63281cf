//! Which findings, in two versions of one model, are about the same fault.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use crate::{
    inspect::finding::{Certainty, Finding, Location, Scope},
    model::{Model, VertexId},
    wire::{Phrase, phrase},
};

/// A fault in terms that hold for any version of a model. Its worst spot and moment may change, and this stays.
#[derive(Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Concern {
    #[serde(with = "phrase")]
    code: Phrase,
    is_sure: bool,
    mesh: Option<String>,
    joint: Option<String>,
    clip: Option<usize>,
    target: Option<usize>,
    cover: Option<usize>,
    /// The first vertex of a piece.
    piece: Option<VertexId>,
}

impl Concern {
    fn of(model: &Model, finding: &Finding) -> Self {
        let Location { ref mesh, clip, joint, target, cover, .. } = finding.place;
        let (mesh, joint) = (mesh.clone(), joint.map(|joint| model.rig.nodes[joint].name.clone()));
        let anywhere = Self { code: finding.fault(), is_sure: finding.certainty == Certainty::Sure, ..Self::default() };
        match finding.kind.scope {
            Scope::Joint => Self { joint, ..anywhere },
            Scope::JointOfMesh => Self { joint, mesh, ..anywhere },
            Scope::JointOfCover => Self { joint: joint.filter(|_| !finding.is_unseen), cover, ..anywhere },
            Scope::Piece => Self { piece: finding.spots.iter().map(|spot| spot.id).min(), ..anywhere },
            Scope::JointInClip => Self { joint, clip, ..anywhere },
            Scope::MeshOrClip if mesh.is_some() => Self { mesh, target, ..anywhere },
            Scope::MeshOrClip => Self { clip, ..anywhere },
        }
    }
}

#[derive(PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Spotted {
    #[serde(with = "phrase")]
    fault: Phrase,
    target: Option<usize>,
    vertex: VertexId,
}

impl Spotted {
    fn at(vertex: VertexId, finding: &Finding) -> Self {
        Self { fault: finding.fault(), target: finding.place.target, vertex }
    }
}

/// The findings of one version, ready to be asked for those of another.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Likeness {
    by_concern: HashMap<Concern, usize>,
    by_vertex: HashMap<Spotted, usize>,
}

impl Likeness {
    pub fn of(model: &Model, findings: &[Finding]) -> Self {
        let mut likeness = Self::default();
        // Backwards, so that the worst counts.
        for (index, finding) in findings.iter().enumerate().rev() {
            likeness.by_concern.insert(Concern::of(model, finding), index);
            likeness.by_vertex.extend(finding.spots.iter().map(|spot| (Spotted::at(spot.id, finding), index)));
        }
        likeness
    }

    /// The number of the one that names the same place as `finding`, which is of `model`.
    pub fn same_as(&self, model: &Model, finding: &Finding) -> Option<usize> {
        self.by_concern.get(&Concern::of(model, finding)).copied()
    }

    /// Or else of one at its worst vertex: a fault whose blame has only moved, or that only looks meant now, is not cured.
    pub fn left_of(&self, model: &Model, finding: &Finding) -> Option<usize> {
        self.same_as(model, finding)
            .or_else(|| self.by_vertex.get(&Spotted::at(finding.place.vertex?, finding)).copied())
    }
}

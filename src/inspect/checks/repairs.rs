//! Import's warnings as findings. A repair to a skin, a target or a clip is an error: engines differ on such data.

use std::collections::HashMap;

use crate::{
    convert::Remark,
    inspect::finding::{
        Finding, Kind, Location, Scope,
        Severity::{Error, Note, Warning},
        Spot, Unit,
    },
    model::{self, Fault, Model, Repaired, Subject, VertexId},
    text::rounded,
};

/// The first part that shows each mesh and primitive.
type Parts = HashMap<(usize, usize), usize>;

pub(crate) fn find(model: &Model) -> Vec<Finding> {
    let parts =
        model.parts.iter().enumerate().rev().map(|(index, part)| ((part.mesh, part.primitive), index)).collect();
    model.warnings.iter().map(|warning| finding(model, &parts, warning)).collect()
}

pub(crate) fn code_of(fault: &Fault) -> &'static str {
    kind_of(fault).code
}

pub(crate) fn location_of(subject: &Subject) -> Location {
    match subject {
        Subject::Mesh(name) => Location { mesh: Some(name.clone()), ..Location::default() },
        Subject::Clip { index, .. } => Location { clip: Some(*index), ..Location::default() },
        Subject::File | Subject::Node(_) | Subject::Image(_) | Subject::Skin(_) | Subject::OtherFile(_) => {
            Location::default()
        }
    }
}

fn kind_of(fault: &Fault) -> Kind {
    let (code, severity, remedy) = match fault {
        Fault::WeightSum => ("weight-sum", Error, "Normalise all weights before exporting."),
        Fault::ZeroWeights => ("zero-weights", Error, "Give every vertex a weight on at least one joint."),
        Fault::NegativeWeights => ("negative-weights", Error, "Clamp the weights at zero, then normalise them."),
        Fault::NonFiniteWeights => ("non-finite-weights", Error, "Give every vertex a weight, then normalise all."),
        Fault::NarrowWeights => ("narrow-weights", Error, "Export joints and weights in sets of four."),
        Fault::MissingBinds => ("missing-inverse-binds", Error, "Export an inverse bind matrix for every joint."),
        Fault::BadChannel { .. } | Fault::BadKeys { .. } => {
            ("bad-channel", Error, "Bake the clip and export it again.")
        }
        Fault::NonFiniteNumber { .. } => {
            ("non-finite-number", Warning, "Set it to a number: most loaders refuse the file.")
        }
        Fault::NonFiniteTransform => {
            ("non-finite-transform", Warning, "Clear the node's transform, or delete the node.")
        }
        Fault::BadRecipe { .. } => ("bad-helper", Warning, "Fix the original file again, or use a later Sinew."),
        Fault::BadConstraint { .. } => ("bad-constraint", Warning, "Set the constraint up again, and export."),
        Fault::FarFromOrigin { .. } => ("far-from-origin", Warning, "Move the model to the origin before exporting."),
        Fault::DoubtfulPairing { .. } => {
            ("doubtful-pairing", Warning, "Export both shapes from one mesh, with the same settings.")
        }
        Fault::BadAttribute { .. } => ("bad-attribute", Warning, "Export the mesh again."),
        Fault::BadColors => ("bad-colors", Warning, "Paint the vertex colours again."),
        Fault::StrayJoint => ("stray-joint", Error, "Have the exporter fill unused joint slots with 0."),
        Fault::MissingWeights => ("missing-weights", Error, "Weight the mesh, or take the skin off its node."),
        Fault::MissingTargets => ("missing-targets", Error, "Give every primitive of a mesh the same targets."),
        Fault::TargetWeightCount => ("target-weight-count", Error, "Export the mesh and its clips again, together."),
        Fault::BadDeltas => {
            ("bad-deltas", Error, "Remove faces that a target collapses, or export without morph normals.")
        }
        Fault::RepeatedKeyTime => ("repeated-key-time", Error, "Move the keys apart, or use STEP for a jump."),
        Fault::RotationKeyLength => ("rotation-key-length", Error, "Normalise the rotation keys before exporting."),
        Fault::RepeatedChannel => ("repeated-channel", Error, "Keep one channel for each property of a node."),
        Fault::ChannelWithoutTargets => {
            ("channel-without-targets", Error, "Aim the channel at the node that has the mesh.")
        }
        Fault::AnimatedMatrix => ("animated-matrix", Error, "Export nodes with translation, rotation and scale."),
        Fault::BadMaterial { .. } => ("bad-material", Warning, "Export the material again."),
        Fault::SkippedTargetAttribute => ("skipped-target-attribute", Note, "Judge these targets in another viewer."),
        Fault::NodeRotationLength => ("node-rotation-length", Warning, "Normalise node rotations before exporting."),
        Fault::ZeroNormals => ("zero-normals", Warning, "Remove faces of no area, and recalculate the normals."),
        Fault::BadTangents => ("bad-tangents", Warning, "Unwrap the faces that have no area in UV space."),
        Fault::BadUvs => ("bad-uvs", Warning, "Unwrap the mesh again."),
        Fault::LeftoverIndices => ("leftover-indices", Warning, "Triangulate the mesh and export it again."),
        Fault::NoPositions => ("no-positions", Warning, "Remove the empty primitive."),
        Fault::SkinnedInstances => {
            ("skinned-instances", Warning, "Give each instance a node and a skeleton of its own.")
        }
        Fault::MissingUvSet => ("missing-uv-set", Warning, "Export the UVs, and use one of the first two sets."),
        Fault::NotUtf8 { .. } => ("not-utf8", Warning, "Save the file as UTF-8."),
        Fault::LostTexture { .. } | Fault::Converted(Remark::LostTexture { .. }) => {
            ("lost-texture", Warning, "Put the image beside the model, or embed it.")
        }
        Fault::ShrunkTexture { .. } => ("shrunk-texture", Warning, "Use a smaller image."),
        Fault::IgnoredExtension { required: true, .. } => {
            ("required-extension", Warning, "Judge materials in another viewer.")
        }
        Fault::IgnoredExtension { required: false, .. } => {
            ("ignored-extension", Note, "Judge what it adds in a viewer that has it.")
        }
        Fault::SkippedChannel => ("skipped-channel", Note, "Judge these channels in another viewer."),
        Fault::Converted(Remark::Assumed(_)) => {
            ("assumed", Note, "If that is wrong, turn or scale the result in your engine.")
        }
        Fault::Converted(Remark::LeftOut(_)) => {
            ("not-converted", Note, "If it matters, bake it into meshes and keys before exporting.")
        }
        Fault::PoorFit { .. } => ("poor-retarget", Warning, "Look at the clip, and mend the pairs with a map."),
        Fault::Converted(Remark::Flawed(_)) => {
            ("flawed-source", Warning, "Export the file again, and see that nothing is missing.")
        }
    };
    Kind { code, severity, unit: Unit::Count, scope: Scope::MeshOrClip, remedy }
}

fn finding(model: &Model, parts: &Parts, warning: &model::Warning) -> Finding {
    let spots: Vec<Spot> = warning.vertices.iter().filter_map(|repaired| spot(parts, repaired)).collect();
    let place = location_of(&warning.subject);
    let mut finding = Finding::new(kind_of(&warning.fault), place, warning.count as f32, warning.to_string()).at(spots);
    if let Some(&Spot { id, value }) = finding.spots.first() {
        let number = model.file_vertex(id);
        finding.place.vertex = Some(id);
        finding.message += &match value {
            Some(value) => format!(" (vertex {number} is worst, off by {})", rounded(value)),
            None => format!(" (the first is vertex {number})"),
        };
    }
    finding
}

fn spot(parts: &Parts, repaired: &Repaired) -> Option<Spot> {
    let part = *parts.get(&(repaired.mesh, repaired.primitive))?;
    Some(Spot { id: VertexId { part, vertex: repaired.vertex }, value: repaired.amount })
}

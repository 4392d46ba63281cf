//! Writes import's repairs into the file, each just where import has made it.

mod channels;
mod nodes;
mod vertices;

use std::collections::HashSet;

use crate::{
    file::{
        audit::{Item, Permit},
        patch::Patch,
    },
    inspect::{Finding, code_of, location_of},
    mend::{WhyLeft, case::Case},
    model::{Subject, Warning},
};

/// The first two need no change: the writer writes only sound JSON.
pub(crate) const CODES: &[&str] = &[
    "non-finite-number",
    "not-utf8",
    "non-finite-transform",
    "node-rotation-length",
    "weight-sum",
    "zero-weights",
    "negative-weights",
    "non-finite-weights",
    "narrow-weights",
    "stray-joint",
    "missing-weights",
    "missing-inverse-binds",
    "missing-targets",
    "target-weight-count",
    "bad-deltas",
    "zero-normals",
    "bad-tangents",
    "bad-uvs",
    "bad-colors",
    "repeated-key-time",
    "rotation-key-length",
    "repeated-channel",
    "channel-without-targets",
    "animated-matrix",
    "bad-channel",
];

pub(crate) fn write(case: &Case, patch: &mut Patch) -> Result<(), WhyLeft> {
    let (warnings, unweighted) = (warnings(case), vertices::Unweighted::of(case));
    channels::write(case, patch, &warnings);
    for warning in warnings {
        match warning.subject {
            Subject::Clip { .. } => {}
            Subject::Skin(skin) => {
                let rows = unusable_binds(case, skin).map(|joint| (joint, glam::Mat4::IDENTITY));
                patch.binds.entry(skin).or_default().extend(rows);
            }
            _ if warning.vertices.is_empty() => nodes::write(case, patch, warning),
            _ => vertices::write(case, patch, warning, &unweighted),
        }
    }
    Ok(())
}

pub(crate) fn permit(case: &Case) -> Permit {
    let mut permit = Permit::default();
    for warning in warnings(case) {
        match warning.subject {
            Subject::Clip { index, .. } => channels::allow(case, &mut permit, index, warning),
            Subject::Skin(skin) => permit.allow_rows(Item::Binds(skin), unusable_binds(case, skin)),
            _ if warning.vertices.is_empty() => nodes::allow(case, &mut permit, warning),
            _ => vertices::allow(case, &mut permit, warning),
        }
    }
    permit
}

pub(crate) fn is_of_lost_weights(finding: &Finding) -> bool {
    ["zero-weights", "non-finite-weights"].contains(&finding.kind.code)
}

/// Those that the findings have come from.
fn warnings<'a>(case: &Case<'a>) -> Vec<&'a Warning> {
    let wanted: HashSet<_> = case
        .findings
        .iter()
        .map(|finding| (finding.kind.code, finding.place.mesh.clone(), finding.place.clip))
        .collect();
    let is_wanted = |warning: &&Warning| {
        let place = location_of(&warning.subject);
        wanted.contains(&(code_of(&warning.fault), place.mesh, place.clip))
    };
    case.model.warnings.iter().filter(is_wanted).collect()
}

fn unusable_binds(case: &Case, skin: usize) -> impl Iterator<Item = usize> + use<> {
    let binds = case.document.inverse_binds(skin).unwrap_or_default();
    binds.into_iter().enumerate().filter(|(_, bind)| !bind.is_finite()).map(|(joint, _)| joint)
}

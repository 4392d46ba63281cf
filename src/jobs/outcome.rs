//! What has become of each finding in a fix.

use serde_json::{Value, json};

use super::json::{finding_to_json, number};
use crate::{
    file::patch::{Patch, StoredDrive},
    inspect::{Certainty, Finding, Flaw, Likeness},
    mend::{Closeness, Mended, Request, has_cure, why_partly_cured},
    model::Model,
};

/// What there is to know of the helper joints that a patch adds, if it adds any.
pub(crate) fn helpers_warning(patch: &Patch) -> Option<&'static str> {
    Some(match patch.helpers.first()?.drive {
        StoredDrive::Recipe(_) => {
            "Helpers are baked into this file's clips. An engine's own IK and other clips will not move them."
        }
        StoredDrive::Constraint { .. } => {
            "Helpers follow by VRM constraints. Where those are not played, only this file's clips move them."
        }
    })
}

pub(crate) const LICENCE_WARNING: &str =
    "its VRM licence does not allow changes. Ask its author before you use the result.";

pub(crate) struct FixOutcome<'a> {
    /// As it was.
    pub model: &'a Model,
    pub request: &'a Request,
    pub mended: &'a Mended,
    /// Of the findings that are left.
    remains: Likeness,
}

impl<'a> FixOutcome<'a> {
    pub fn new(model: &'a Model, request: &'a Request, mended: &'a Mended) -> Self {
        Self { model, request, mended, remains: Likeness::of(&mended.model, &mended.after) }
    }

    pub fn cured(&self) -> impl Iterator<Item = &Finding> {
        self.mended.before.iter().filter(|finding| self.after(finding).is_none())
    }

    fn after(&self, before: &Finding) -> Option<&Finding> {
        self.remains.left_of(self.model, before).map(|index| &self.mended.after[index])
    }

    pub fn why_left(&self, finding: &Finding) -> &str {
        let code = finding.kind.code;
        match self.mended.left_out.get(code) {
            _ if !has_cure(finding) => "it has no safe cure",
            _ if finding.certainty != Certainty::Sure && !self.request.wants(finding) => {
                "it may be meant; --only names it to be cured"
            }
            Some(reason) => reason,
            None if !self.request.wants(finding) => "it was not asked for; --only names it",
            None => why_partly_cured(finding),
        }
    }

    pub fn helper_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.mended.patch.helpers.iter().map(|helper| helper.name.as_str())
    }

    /// Scripts read these fields, so they can be added to but not changed. `bytes` are before and after.
    pub fn to_json(&self, bytes: [u64; 2]) -> Value {
        let Mended { before, after, refits, model, left_out, .. } = self.mended;
        let change = |finding: &Finding| {
            let after = self.after(finding).map(|after| finding_to_json(model, after));
            json!({ "before": finding_to_json(self.model, finding), "after": after })
        };
        let left = |finding: &Finding| {
            let mut left = finding_to_json(model, finding);
            left["reason"] = self.why_left(finding).into();
            left
        };
        let both = |[was, is]: [f32; 2]| json!({ "before": number(was), "after": number(is) });
        let refit = |&Closeness { goal, distances, creases }: &Closeness| json!({ "goal": goal.name(), "distance": both(distances), "crease": both(creases) });
        let flaw = |flaw: Flaw| {
            let areas = self.mended.looks.0.map(|areas| areas[flaw]);
            let [seen, hidden] = [areas.map(|area| area.seen), areas.map(|area| area.hidden)].map(both);
            (flaw.name().to_owned(), json!({ "seen": seen, "hidden": hidden }))
        };
        json!({
            "findings": before.iter().map(change).collect::<Value>(),
            "left": after.iter().map(left).collect::<Value>(),
            "left_out": left_out,
            "refits": refits.iter().map(refit).collect::<Value>(),
            "flaws": Flaw::ALL.into_iter().map(flaw).collect::<serde_json::Map<_, _>>(),
            "helpers": self.helper_names().collect::<Value>(),
            "bytes": { "before": bytes[0], "after": bytes[1] },
        })
    }
}

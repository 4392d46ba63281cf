//! What `fix` has done, as text and as JSON.

use std::path::Path;

use clap::builder::styling::{AnsiColor, Style};
use serde_json::{Value, json};

use super::report::{self, MOST_LINES, number};
use crate::{
    inspect::{Finding, Severity, grouped},
    mend::{Closeness, Goal, Mended, Request, curable_codes},
    model::Model,
    text::{counted, listed, rounded},
};

pub(super) struct Proof<'a> {
    pub file: String,
    /// Absent in a dry run.
    pub output: Option<&'a Path>,
    /// As it was.
    pub model: &'a Model,
    pub request: &'a Request,
    pub mended: &'a Mended,
    /// With side files, before and after.
    pub bytes: [u64; 2],
}

impl Proof<'_> {
    fn after(&self, before: &Finding) -> Option<&Finding> {
        self.mended.after.iter().find(|after| before.is_like(self.model, after, &self.mended.model))
    }

    fn why_left(&self, finding: &Finding) -> &str {
        let code = finding.kind.code;
        match self.mended.left_out.get(code) {
            Some(reason) => reason,
            None if !curable_codes().any(|curable| curable == code) => "it has no safe cure",
            None if !self.request.wants(code, finding.kind.severity) => "it was not asked for; --only names it",
            None => "its cure got no further",
        }
    }

    fn helper_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.mended.patch.helpers.iter().map(|helper| helper.name.as_str())
    }

    pub fn to_text(&self) -> String {
        let Mended { before, after, refits, .. } = self.mended;
        let (good, dim) = (AnsiColor::Green.on_default().bold(), Style::new().dimmed());
        let tally = |all: &[Finding]| report::tally(&all.iter().map(|one| one.kind.severity).collect::<Vec<_>>());
        let mut text = format!("{}: {}\n", self.file, tally(before));
        let some = |lines: Vec<String>| {
            let more = (lines.len() > MOST_LINES)
                .then(|| format!("and {} more, which --json lists", lines.len() - MOST_LINES));
            lines.into_iter().take(MOST_LINES).chain(more).map(|line| format!("    {line}\n")).collect::<String>()
        };
        for group in grouped(before) {
            let cured = group.iter().filter(|finding| self.after(finding).is_none());
            let cured: Vec<String> = cured.map(|finding| finding.message.clone()).collect();
            if !cured.is_empty() {
                text += &format!("  {good}cured {}{good:#}\n{}", group[0].kind.code, some(cured));
            }
        }
        for group in grouped(after)
            .filter(|group| group[0].kind.severity != Severity::Note || self.request.only.contains(&group[0].kind.code))
        {
            let line = |finding: &Finding| {
                let was = before.iter().find(|was| was.is_like(self.model, finding, &self.mended.model));
                let was = was
                    .filter(|was| was.size != finding.size)
                    .map(|was| format!(" {dim}(was {}){dim:#}", rounded(was.size)));
                finding.message.clone() + &was.unwrap_or_default()
            };
            let heading = report::styled(group[0].kind.severity, &format!("left {}", group[0].kind.code));
            text += &format!("  {heading}: {}\n{}", self.why_left(&group[0]), some(group.iter().map(line).collect()));
        }
        for (code, reason) in
            self.mended.left_out.iter().filter(|(code, _)| before.iter().all(|f| f.kind.code != **code))
        {
            text += &format!("  no cure for {code}: {reason}\n");
        }
        for &Closeness { goal, distances: [was, is], .. } in refits {
            let goal = if goal == Goal::AllWeights { "all weights" } else { "DQS" };
            let (share, was, is) = (100.0 * is / was, rounded(was), rounded(is));
            text += &format!(
                "  four-weight LBS is {is} from {goal}, and was {was}: {share:.0}% is left, at moments that were not fitted\n"
            );
        }
        let [was, is] = self.bytes.map(|bytes| bytes as f64);
        let names = if self.helper_names().len() > 0 {
            format!(" ({})", listed(self.helper_names(), 6))
        } else {
            String::new()
        };
        text +=
            &format!("  cost: {}{names}, {:+.1} kB\n", counted(self.helper_names().len(), "joint"), (is - was) / 1e3);
        let output =
            self.output.map_or("nothing written; it would have".to_owned(), |path| format!("{}:", path.display()));
        text + &format!("{output} {}\n", tally(after))
    }

    /// Scripts read these fields, so they can be added to but not changed.
    pub fn to_json(&self) -> Value {
        let Mended { before, after, refits, model, left_out, .. } = self.mended;
        let change = |finding: &Finding| {
            let after = self.after(finding).map(|after| report::to_json(model, after));
            json!({ "before": report::to_json(self.model, finding), "after": after })
        };
        let left = |finding: &Finding| {
            let mut left = report::to_json(model, finding);
            left["reason"] = self.why_left(finding).into();
            left
        };
        let both = |[was, is]: [f32; 2]| json!({ "before": number(was), "after": number(is) });
        let refit = |&Closeness { goal, distances, creases }: &Closeness| {
            let goal = if goal == Goal::AllWeights { "all-weights" } else { "dqs" };
            json!({ "goal": goal, "distance": both(distances), "crease": both(creases) })
        };
        json!({
            "file": self.file,
            "output": self.output.map(Path::to_string_lossy),
            "findings": before.iter().map(change).collect::<Value>(),
            "left": after.iter().map(left).collect::<Value>(),
            "left_out": left_out,
            "refits": refits.iter().map(refit).collect::<Value>(),
            "helpers": self.helper_names().collect::<Value>(),
            "bytes": { "before": self.bytes[0], "after": self.bytes[1] },
        })
    }
}

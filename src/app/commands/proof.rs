//! What `fix` has done, as text and as JSON.

use std::{collections::BTreeMap, path::Path};

use clap::builder::styling::{AnsiColor, Style};
use serde_json::{Value, json};

use super::{
    close_up,
    report::{self, MOST_LINES, number},
};
use crate::{
    app::source::{Source, helpers_warning},
    deform::Skinning,
    inspect::{Certainty, Finding, Flaw, FlawedArea, LIKELY_MEANT, Likeness, Line, Severity, ThicknessMeter, Unit},
    mend::{Closeness, Goal, Looks, Mended, Request, has_cure, why_partly_cured},
    model::Model,
    pose::{Motion, Sampling},
    text::{counted, listed, printable, rounded},
};

pub(super) struct Proof<'a> {
    pub source: &'a Source,
    /// Absent in a dry run.
    pub output: Option<&'a Path>,
    /// As it was.
    pub model: &'a Model,
    pub request: &'a Request,
    pub mended: &'a Mended,
    /// Of the findings that are left.
    pub remains: Likeness,
    /// With side files, before and after.
    pub bytes: [u64; 2],
}

impl Proof<'_> {
    fn after(&self, before: &Finding) -> Option<&Finding> {
        self.remains.left_of(self.model, before).map(|index| &self.mended.after[index])
    }

    fn why_left(&self, finding: &Finding) -> &str {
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

    fn helper_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.mended.patch.helpers.iter().map(|helper| helper.name.as_str())
    }

    pub fn to_text(&self) -> String {
        let tally = |all: &[Finding]| report::tally(&report::severities(all));
        let outcome =
            self.output.map_or("nothing written; it would have".to_owned(), |path| format!("{}:", path.display()));
        let heading = format!("{}: {}\n", self.source, tally(&self.mended.before));
        let ending = format!("{outcome} {}\n", tally(&self.mended.after));
        let way_to_see = self.way_to_see().unwrap_or_default();
        [heading, self.cured(), self.left(), self.surface(), self.cost(), ending, way_to_see].concat()
    }

    fn cured(&self) -> String {
        let (good, mut text) = (AnsiColor::Green.on_default().bold(), String::new());
        for kind in report::by_kind(self.mended.before.iter().filter(|finding| self.after(finding).is_none())) {
            let described = |line: &Line| match self.thickness_after(line.worst()) {
                Some(kept) => format!("{}; {good}now {:.0}%{good:#}", line.message(self.model), 100.0 * kept),
                None => line.message(self.model),
            };
            text += &format!("  {good}cured {}{good:#}\n{}", kind[0].worst().kind.code, first_lines(&kind, described));
        }
        text
    }

    /// At the vertices and the moment of a collapse.
    fn thickness_after(&self, finding: &Finding) -> Option<f32> {
        let (place, fixed) =
            (Some(&finding.place).filter(|_| finding.kind.unit == Unit::FractionKept)?, &self.mended.model);
        let pose = Motion::of(fixed, Some(fixed.clips.get(place.clip?)?), Sampling::default()).pose_at(place.time?);
        ThicknessMeter::at(finding).kept(fixed, &pose, Skinning::Lbs.into())
    }

    fn left(&self) -> String {
        let Mended { before, after, left_out, .. } = self.mended;
        let (dim, mut text) = (Style::new().dimmed(), String::new());
        let earlier = Likeness::of(self.model, before);
        let described = |line: &Line| {
            let (finding, message) = (line.worst(), line.message(&self.mended.model));
            let was = earlier.same_as(&self.mended.model, finding).map(|index| &before[index]);
            match was.filter(|was| was.size != finding.size) {
                Some(was) => format!("{message} {dim}(was {}){dim:#}", was.how_bad(self.mended.size)),
                None => message,
            }
        };
        let is_told = |Finding { kind, .. }: &&Finding| {
            kind.severity != Severity::Note || kind.code == LIKELY_MEANT || self.request.only.contains(&kind.code)
        };
        for kind in report::by_kind(after.iter().filter(is_told)) {
            let heading = report::styled(kind[0].severity(), &format!("left {}", kind[0].worst().kind.code));
            let mut by_reason = BTreeMap::<&str, Vec<Line>>::new();
            kind.into_iter().for_each(|line| by_reason.entry(self.why_left(line.worst())).or_default().push(line));
            for (reason, lines) in by_reason {
                text += &format!("  {heading}: {reason}\n{}", first_lines(&lines, described));
            }
        }
        for (code, reason) in left_out.iter().filter(|(code, _)| before.iter().all(|f| f.kind.code != **code)) {
            text += &format!("  no cure for {code}: {reason}\n");
        }
        text
    }

    /// The flaws that can be seen, before or after.
    fn surface(&self) -> String {
        let Looks([before, after]) = self.mended.looks;
        let shown = Flaw::ALL.into_iter().filter(|&flaw| before[flaw].seen > 0.0 || after[flaw].seen > 0.0);
        let percent = |area: FlawedArea| format!("{:.3}%", 100.0 * area.seen);
        let line =
            |flaw: Flaw| format!("    {:<8} {} to {}\n", flaw.name(), percent(before[flaw]), percent(after[flaw]));
        let lines: String = shown.map(line).collect();
        if lines.is_empty() {
            lines
        } else {
            format!("  flaws in sight, as shares of the surface, at moments not fitted:\n{lines}")
        }
    }

    /// With what the refits have gained by it.
    fn cost(&self) -> String {
        let mut text = String::new();
        for &Closeness { goal, distances: [was, is], .. } in &self.mended.refits {
            let goal = match goal {
                Goal::AllWeights => "all weights",
                Goal::Shape | Goal::Slimmed => "the body's girth",
                Goal::DualQuaternions => "DQS",
            };
            let (was, is) = (rounded(was), rounded(is));
            text += &format!(
                "  refitted: with four weights, vertices are {is} units from {goal}, and were {was} (RMS, at moments not fitted)\n"
            );
        }
        let (helpers, [was, is]) = (self.helper_names().len(), self.bytes.map(|bytes| bytes as f64));
        let names = if helpers > 0 { format!(" ({})", listed(self.helper_names(), 6)) } else { String::new() };
        text += &format!("  cost: {}{names}, {:+.1} kB\n", counted(helpers, "joint"), (is - was) / 1e3);
        text + &helpers_warning(&self.mended.patch).map_or(String::new(), |warning| format!("  {warning}\n"))
    }

    fn way_to_see(&self) -> Option<String> {
        let (files, dim) = ([self.source.file.as_deref()?, self.output?], Style::new().dimmed());
        let mut cured = self.mended.before.iter().filter(|finding| self.after(finding).is_none());
        let command = cured.find_map(|finding| close_up::command(self.model, self.mended.size, finding, files))?;
        Some(format!("{dim}To see it:{dim:#} {}\n", printable(&command.line())))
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
        let refit = |&Closeness { goal, distances, creases }: &Closeness| json!({ "goal": goal.name(), "distance": both(distances), "crease": both(creases) });
        let flaw = |flaw: Flaw| {
            let areas = self.mended.looks.0.map(|areas| areas[flaw]);
            let [seen, hidden] = [areas.map(|area| area.seen), areas.map(|area| area.hidden)].map(both);
            (flaw.name().to_owned(), json!({ "seen": seen, "hidden": hidden }))
        };
        json!({
            "file": self.source.to_string(),
            "output": self.output.map(Path::to_string_lossy),
            "findings": before.iter().map(change).collect::<Value>(),
            "left": after.iter().map(left).collect::<Value>(),
            "left_out": left_out,
            "refits": refits.iter().map(refit).collect::<Value>(),
            "flaws": Flaw::ALL.into_iter().map(flaw).collect::<serde_json::Map<_, _>>(),
            "helpers": self.helper_names().collect::<Value>(),
            "bytes": { "before": self.bytes[0], "after": self.bytes[1] },
        })
    }
}

fn first_lines(lines: &[Line], described: impl Fn(&Line) -> String) -> String {
    let more = (lines.len() > MOST_LINES).then(|| format!("and {} more, which --json lists", lines.len() - MOST_LINES));
    lines.iter().take(MOST_LINES).map(described).chain(more).map(|line| format!("    {line}\n")).collect()
}

//! What `fix` has done, as text and as JSON.

use std::{collections::BTreeMap, path::Path};

use clap::builder::styling::{AnsiColor, Style};
use serde_json::Value;

use super::{
    close_up,
    report::{self, MOST_LINES},
};
use crate::{
    app::source::Source,
    deform::Skinning,
    inspect::{Finding, Flaw, FlawedArea, LIKELY_MEANT, Likeness, Line, Severity, ThicknessMeter, Unit},
    jobs::{FixOutcome, helpers_warning},
    mend::{Closeness, FlawedAreas, Goal, Mended},
    pose::{Motion, Sampling},
    text::{counted, listed, printable, rounded},
};

pub(super) struct Proof<'a> {
    pub source: &'a Source,
    /// Absent in a dry run.
    pub output: Option<&'a Path>,
    pub outcome: FixOutcome<'a>,
    /// With side files, before and after.
    pub bytes: [u64; 2],
}

impl Proof<'_> {
    pub fn to_text(&self) -> String {
        let tally = |all: &[Finding]| report::tally(&report::severities(all));
        let result =
            self.output.map_or("nothing written; it would have".to_owned(), |path| format!("{}:", path.display()));
        let heading = format!("{}: {}\n", self.source, tally(&self.outcome.mended.before));
        let ending = format!("{result} {}\n", tally(&self.outcome.mended.after));
        let way_to_see = self.way_to_see().unwrap_or_default();
        [heading, self.cured(), self.left(), self.surface(), self.cost(), ending, way_to_see].concat()
    }

    fn cured(&self) -> String {
        let (good, mut text) = (AnsiColor::Green.on_default().bold(), String::new());
        for kind in report::by_kind(self.outcome.cured()) {
            let described = |line: &Line| match self.thickness_after(line.worst()) {
                Some(kept) => format!("{}; {good}now {:.0}%{good:#}", line.message(self.outcome.model), 100.0 * kept),
                None => line.message(self.outcome.model),
            };
            text += &format!("  {good}cured {}{good:#}\n{}", kind[0].worst().kind.code, first_lines(&kind, described));
        }
        text
    }

    /// At the vertices and the moment of a collapse.
    fn thickness_after(&self, finding: &Finding) -> Option<f32> {
        let (place, fixed) =
            (Some(&finding.place).filter(|_| finding.kind.unit == Unit::FractionKept)?, &self.outcome.mended.model);
        let pose = Motion::of(fixed, Some(fixed.clips.get(place.clip?)?), Sampling::default()).pose_at(place.time?);
        ThicknessMeter::at(finding).kept(fixed, &pose, Skinning::Lbs.into())
    }

    fn left(&self) -> String {
        let Mended { before, after, left_out, .. } = self.outcome.mended;
        let (dim, mut text) = (Style::new().dimmed(), String::new());
        let earlier = Likeness::of(self.outcome.model, before);
        let described = |line: &Line| {
            let (finding, message) = (line.worst(), line.message(&self.outcome.mended.model));
            let was = earlier.same_as(&self.outcome.mended.model, finding).map(|index| &before[index]);
            match was.filter(|was| was.size != finding.size) {
                Some(was) => format!("{message} {dim}(was {}){dim:#}", was.how_bad(self.outcome.mended.size)),
                None => message,
            }
        };
        let is_told = |Finding { kind, .. }: &&Finding| {
            kind.severity != Severity::Note
                || kind.code == LIKELY_MEANT
                || self.outcome.request.only.contains(&kind.code)
        };
        for kind in report::by_kind(after.iter().filter(is_told)) {
            let heading = report::styled(kind[0].severity(), &format!("left {}", kind[0].worst().kind.code));
            let mut by_reason = BTreeMap::<&str, Vec<Line>>::new();
            kind.into_iter()
                .for_each(|line| by_reason.entry(self.outcome.why_left(line.worst())).or_default().push(line));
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
        let FlawedAreas([before, after]) = self.outcome.mended.looks;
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
        for &Closeness { goal, distances: [was, is], .. } in &self.outcome.mended.refits {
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
        let (helpers, [was, is]) = (self.outcome.helper_names().len(), self.bytes.map(|bytes| bytes as f64));
        let names = if helpers > 0 { format!(" ({})", listed(self.outcome.helper_names(), 6)) } else { String::new() };
        text += &format!("  cost: {}{names}, {:+.1} kB\n", counted(helpers, "joint"), (is - was) / 1e3);
        text + &helpers_warning(&self.outcome.mended.patch).map_or(String::new(), |warning| format!("  {warning}\n"))
    }

    fn way_to_see(&self) -> Option<String> {
        let (files, dim) = ([self.source.file.as_deref()?, self.output?], Style::new().dimmed());
        let mut cured = self.outcome.cured();
        let command = cured
            .find_map(|finding| close_up::command(self.outcome.model, self.outcome.mended.size, finding, files))?;
        Some(format!("{dim}To see it:{dim:#} {}\n", printable(&command.line())))
    }

    pub fn to_json(&self) -> Value {
        let mut json = self.outcome.to_json(self.bytes);
        json["file"] = self.source.to_string().into();
        json["output"] = self.output.map(Path::to_string_lossy).into();
        json
    }
}

fn first_lines(lines: &[Line], described: impl Fn(&Line) -> String) -> String {
    let more = (lines.len() > MOST_LINES).then(|| format!("and {} more, which --json lists", lines.len() - MOST_LINES));
    lines.iter().take(MOST_LINES).map(described).chain(more).map(|line| format!("    {line}\n")).collect()
}

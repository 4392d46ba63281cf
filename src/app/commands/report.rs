//! Findings as text.

use std::collections::HashMap;

use clap::builder::styling::{AnsiColor, Style};

use crate::{
    inspect::{Finding, Line, Severity, lines},
    mend::remedy,
    model::Model,
    text::counted,
};

/// Of one kind, in brief text.
pub(super) const MOST_LINES: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Detail {
    Brief,
    All,
}

pub(super) fn styled(severity: Severity, text: &str) -> String {
    let style = match severity {
        Severity::Error => AnsiColor::Red.on_default().bold(),
        Severity::Warning => AnsiColor::Yellow.on_default().bold(),
        Severity::Note => AnsiColor::Cyan.on_default(),
    };
    format!("{style}{text}{style:#}")
}

/// "1 error, 2 notes"
pub(super) fn tally(severities: &[Severity]) -> String {
    let mut sorted = severities.to_vec();
    sorted.sort();
    let counts: Vec<_> =
        sorted.chunk_by(Severity::eq).map(|same| styled(same[0], &counted(same.len(), same[0].name()))).collect();
    if counts.is_empty() { "no findings".to_owned() } else { counts.join(", ") }
}

/// One for each line.
pub(super) fn severities(findings: &[Finding]) -> Vec<Severity> {
    lines(findings).iter().map(Line::severity).collect()
}

/// Each kind's lines, with the kinds in the order of their first.
pub(super) fn by_kind<'a>(findings: impl IntoIterator<Item = &'a Finding>) -> Vec<Vec<Line<'a>>> {
    let mut kinds: Vec<Vec<Line>> = Vec::new();
    for line in lines(findings) {
        match kinds.iter_mut().find(|kind| is_same_kind(&kind[0], &line)) {
            Some(kind) => kind.push(line),
            None => kinds.push(vec![line]),
        }
    }
    kinds
}

fn is_same_kind(a: &Line, b: &Line) -> bool {
    (a.worst().kind.code, a.severity()) == (b.worst().kind.code, b.severity())
}

/// With a terminal's colours: the lines in their order, and then the remedies.
pub(super) fn to_text(model: &Model, findings: &[Finding], detail: Detail) -> String {
    let (all, dim) = (lines(findings), Style::new().dimmed());
    let (mut text, mut remedies, mut met) = (String::new(), Vec::new(), HashMap::new());
    for line in &all {
        let (finding, severity) = (line.worst(), line.severity());
        let count = *met.entry((finding.kind.code, severity)).and_modify(|count| *count += 1).or_insert(1);
        let most = match (detail, severity) {
            (Detail::All, _) => usize::MAX,
            // Each of these is about something else.
            (Detail::Brief, Severity::Note) if finding.kind.code != "not-converted" => 1,
            (Detail::Brief, _) => MOST_LINES,
        };
        if count > most {
            continue;
        }
        let heading = styled(severity, &format!("{} {}", severity.name(), finding.kind.code));
        text += &format!("  {heading}: {}", line.message(model));
        let more = if count == most { all.iter().filter(|other| is_same_kind(other, line)).count() - most } else { 0 };
        if more > 0 {
            text += &format!(" {dim}(and {more} more, which --all lists){dim:#}");
        }
        text += "\n";
        let remedy = format!("  {dim}remedy for {}: {}{dim:#}\n", finding.kind.code, remedy(finding));
        if (severity != Severity::Note || detail == Detail::All) && !remedies.contains(&remedy) {
            remedies.push(remedy);
        }
    }
    text + &remedies.concat()
}

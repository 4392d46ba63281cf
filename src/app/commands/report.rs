//! Findings as text and as JSON.

use std::collections::HashMap;

use clap::builder::styling::{AnsiColor, Style};
use serde_json::{Value, json};

use crate::{
    inspect::{Certainty, Finding, Line, Severity, Spot, lines},
    mend::remedy,
    model::{Model, Part, VertexId},
    text::counted,
};

/// Of one kind, in brief text.
pub(super) const MOST_LINES: usize = 8;

/// Of one finding, in JSON.
const MOST_VERTICES: usize = 1000;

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

/// By way of its shortest decimal form, so that 0.1 does not become 0.10000000149.
pub(super) fn number(value: f32) -> Option<f64> {
    value.to_string().parse().ok()
}

/// Scripts read these fields, so they can be added to but not changed.
pub(super) fn to_json(model: &Model, finding: &Finding) -> Value {
    let Finding { kind, certainty, place, size, message, spots, .. } = finding;
    let node_name = |node: usize| &model.rig.nodes[node].name;
    let part = |id: VertexId| &model.parts[id.part];
    let spot = |&Spot { id, value }: &Spot| json!({ "mesh_index": part(id).mesh, "primitive": part(id).primitive, "vertex": model.file_vertex(id), "value": value.and_then(number) });
    let own_clip = place.clip.filter(|&clip| clip < model.clips.len());
    let target = place
        .vertex
        .zip(place.target)
        .map(|(id, target)| model.meshes[part(id).mesh].target_names[target].clone().unwrap_or(target.to_string()));
    json!({
        "code": kind.code,
        "severity": kind.severity,
        "may_be_meant": *certainty != Certainty::Sure,
        "message": message,
        "remedy": remedy(finding),
        "prominence": number(finding.prominence),
        "size": { "value": number(*size), "unit": kind.unit },
        "place": {
            "mesh": place.mesh,
            "primitive": place.vertex.map(|id| part(id).primitive),
            "vertex": place.vertex.map(|id| model.file_vertex(id)),
            "clip": own_clip.map(|clip| model.clips[clip].name()),
            "clip_index": own_clip,
            "time": own_clip.and(place.time).and_then(number),
            "joint": place.joint.map(node_name),
            "hand": finding.hand.map(node_name),
            "target": target,
            "node": place.vertex.map(|id| node_name(part(id).node)),
            "cover": place.cover.map(|cover| cover_to_json(model, &model.parts[cover])),
        },
        "vertex_count": spots.len(),
        "vertices": spots.iter().take(MOST_VERTICES).map(spot).collect::<Vec<_>>(),
    })
}

fn cover_to_json(model: &Model, part: &Part) -> Value {
    json!({ "mesh": model.meshes[part.mesh].name, "primitive": part.primitive, "node": model.rig.nodes[part.node].name })
}

//! Findings as text and as JSON.

use clap::builder::styling::{AnsiColor, Style};
use serde_json::{Value, json};

use crate::{
    inspect::{Certainty, Finding, Severity, Spot, grouped},
    model::{Model, VertexId},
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

/// With a terminal's colours.
pub(super) fn to_text(findings: &[Finding], detail: Detail) -> String {
    let (mut text, dim) = (String::new(), Style::new().dimmed());
    for group in grouped(findings) {
        let kind = group[0].kind;
        let heading = styled(kind.severity, &format!("{} {}", kind.severity.name(), kind.code));
        let more = |shown: usize| {
            (group.len() > shown).then(|| format!("and {} more, which --all lists", group.len() - shown))
        };
        if kind.severity == Severity::Note && detail == Detail::Brief {
            let more = more(1).map_or(String::new(), |more| format!(" {dim}({more}){dim:#}"));
            text += &format!("  {heading}: {}{more}\n", group[0].message);
            continue;
        }
        let shown = if detail == Detail::All { group.len() } else { MOST_LINES };
        text += &format!("  {heading}\n");
        for line in group.iter().take(shown).map(|finding| finding.message.clone()).chain(more(shown)) {
            text += &format!("    {line}\n");
        }
        text += &format!("    {dim}remedy: {}{dim:#}\n", kind.remedy);
    }
    text
}

/// By way of its shortest decimal form, so that 0.1 does not become 0.10000000149.
pub(super) fn number(value: f32) -> Option<f64> {
    value.to_string().parse().ok()
}

/// Scripts read these fields, so they can be added to but not changed.
pub(super) fn to_json(model: &Model, Finding { kind, certainty, place, size, message, spots, .. }: &Finding) -> Value {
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
        "remedy": kind.remedy,
        "size": { "value": number(*size), "unit": kind.unit },
        "place": {
            "mesh": place.mesh,
            "primitive": place.vertex.map(|id| part(id).primitive),
            "vertex": place.vertex.map(|id| model.file_vertex(id)),
            "clip": own_clip.map(|clip| model.clips[clip].name()),
            "clip_index": own_clip,
            "time": own_clip.and(place.time).and_then(number),
            "joint": place.joint.map(|joint| &model.rig.nodes[joint].name),
            "target": target,
        },
        "vertex_count": spots.len(),
        "vertices": spots.iter().take(MOST_VERTICES).map(spot).collect::<Vec<_>>(),
    })
}

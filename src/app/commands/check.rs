//! `sinew check`

use std::path::PathBuf;

use anyhow::Result;
use serde_json::{Value, json};

use crate::{
    Model,
    app::{
        patterns,
        source::Source,
        terminal::{self, Outcome},
    },
    inspect::{Finding, Severity, findings, grouped},
    text::counted,
};

/// Of one kind, in text. JSON has them all.
const MOST_LINES: usize = 5;

#[derive(clap::Args)]
pub(in crate::app) struct CheckArgs {
    /// The .gltf, .glb or .vrm files to check
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Exit with status 3 on warnings too
    #[arg(long)]
    strict: bool,
}

pub(in crate::app) fn check(args: &CheckArgs) -> Result<Outcome> {
    let mildest_failure = if args.strict { Severity::Warning } else { Severity::Error };
    let (mut any_unreadable, mut any_failing) = (false, false);
    let mut reports = Vec::new();
    for source in args.files.iter().flat_map(|file| patterns::expand(file)).map(Source::file) {
        match source.load_quietly() {
            Ok(loaded) => {
                let findings = findings(&loaded.model);
                any_failing |= findings.iter().any(|finding| finding.kind.severity <= mildest_failure);
                if args.json {
                    let findings: Vec<_> = findings.iter().map(|finding| to_json(&loaded.model, finding)).collect();
                    reports.push(json!({ "file": source.to_string(), "error": null, "findings": findings }));
                } else {
                    terminal::print(&to_text(&source, &findings))?;
                }
            }
            Err(error) => {
                any_unreadable = true;
                terminal::report("error", &error);
                reports.push(json!({ "file": source.to_string(), "error": error.to_string(), "findings": [] }));
            }
        }
    }
    if args.json {
        terminal::print(&format!("{:#}\n", json!({ "files": reports })))?;
    }
    Ok(match (any_unreadable, any_failing) {
        (true, _) => Outcome::Failed,
        (false, true) => Outcome::FoundErrors,
        (false, false) => Outcome::Done,
    })
}

fn to_text(source: &Source, findings: &[Finding]) -> String {
    let tally = findings
        .chunk_by(|a, b| a.kind.severity == b.kind.severity)
        .map(|same| counted(same.len(), same[0].kind.severity.name()));
    let summary = if findings.is_empty() { "no findings".to_owned() } else { tally.collect::<Vec<_>>().join(", ") };
    let mut lines = vec![format!("{source}: {summary}")];
    for group in grouped(findings) {
        let kind = group[0].kind;
        lines.push(format!("  {} {}", kind.severity.name(), kind.code));
        lines.extend(group.iter().take(MOST_LINES).map(|finding| format!("    {}", finding.message)));
        lines.extend(
            (group.len() > MOST_LINES)
                .then(|| format!("    and {} more, which --json lists", group.len() - MOST_LINES)),
        );
        lines.push(format!("    remedy: {}", kind.remedy));
    }
    lines.join("\n") + "\n"
}

/// Scripts read these fields, so they can be added to but not changed.
fn to_json(model: &Model, Finding { kind, place, size, message }: &Finding) -> Value {
    // By way of its shortest decimal form, so that 0.1 does not become 0.10000000149.
    let number = |value: f32| value.to_string().parse::<f64>().ok();
    json!({
        "code": kind.code,
        "severity": kind.severity,
        "message": message,
        "remedy": kind.remedy,
        "size": { "value": number(*size), "unit": kind.unit },
        "place": {
            "mesh": place.mesh,
            "primitive": place.vertex.map(|id| model.parts[id.part].primitive),
            "vertex": place.vertex.map(|id| model.primitive(&model.parts[id.part]).file_vertex(id.vertex)),
            "clip": place.clip.map(|clip| model.clips[clip].name()),
            "clip_index": place.clip,
            "time": place.time.and_then(number),
            "joint": place.joint.map(|joint| &model.rig.nodes[joint].name),
        },
    })
}

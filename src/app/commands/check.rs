//! `sinew check`

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::Result;
use serde_json::{Value, json};

use super::report::{self, Detail};
use crate::{
    app::{
        output::extension,
        patterns,
        source::{EXTENSIONS, Source},
        terminal::{self, Outcome},
    },
    error::ErrorKind::Unreadable,
    inspect::{Poses, Severity, findings},
    jobs::finding_to_json,
    text::counted,
};

#[derive(clap::Args)]
pub(in crate::app) struct CheckArgs {
    /// The .gltf, .glb, .vrm, .fbx or .bvh files to check, or folders to look through
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Exit with status 3 on warnings too
    #[arg(long)]
    strict: bool,
    /// List every finding, and notes with their remedies
    #[arg(long)]
    all: bool,
    /// Try each joint's bends and twists as well as the clips; a file with no clips gets that anyway
    #[arg(long)]
    range_of_motion: bool,
}

#[derive(Default)]
struct Totals {
    files: usize,
    unreadable: usize,
    severities: Vec<Severity>,
}

pub(in crate::app) fn check(args: &CheckArgs) -> Result<Outcome> {
    let mut totals = Totals::default();
    let mut reports = Vec::new();
    for path in args.files.iter().flat_map(|file| patterns::expand(file)).flat_map(models_or_itself) {
        reports.push(check_file(args, &Source::file(path), &mut totals)?);
    }
    if args.json {
        terminal::print(&format!("{:#}\n", json!({ "files": reports })))?;
    } else if totals.files > 1 || !totals.severities.is_empty() {
        let unreadable = (totals.unreadable > 0).then(|| format!(", of which {} could not be read", totals.unreadable));
        let files = counted(totals.files, "file") + &unreadable.unwrap_or_default();
        terminal::print_styled(&format!("\n{} in {files}\n", report::tally(&totals.severities)))?;
    }
    let mildest_failure = if args.strict { Severity::Warning } else { Severity::Error };
    Ok(match totals.severities.iter().any(|&severity| severity <= mildest_failure) {
        _ if totals.unreadable > 0 => Outcome::Failed,
        true => Outcome::FoundErrors,
        false => Outcome::Done,
    })
}

/// Prints the file's text, or returns its JSON.
fn check_file(args: &CheckArgs, source: &Source, totals: &mut Totals) -> Result<Value> {
    totals.files += 1;
    let loaded =
        match source.file.as_ref().is_some_and(|path| path.is_dir()) {
            true => Err(Unreadable
                .because(format_args!("{source}: this folder has no .gltf, .glb, .vrm, .fbx or .bvh file in it"))),
            false => source.load_quietly(),
        };
    let model = match loaded {
        Ok(loaded) => loaded.model,
        Err(error) => {
            totals.unreadable += 1;
            terminal::report("error", &error);
            return Ok(json!({ "file": source.to_string(), "error": error.to_string(), "findings": [] }));
        }
    };
    let findings = findings(&model, if args.range_of_motion { Poses::ClipsAndRangeOfMotion } else { Poses::Clips });
    let severities = report::severities(&findings);
    totals.severities.extend(&severities);
    if args.json {
        let findings: Vec<_> = findings.iter().map(|finding| finding_to_json(&model, finding)).collect();
        return Ok(json!({ "file": source.to_string(), "error": null, "findings": findings }));
    }
    let lines = report::to_text(&model, &findings, if args.all { Detail::All } else { Detail::Brief });
    terminal::print_styled(&format!("{source}: {}\n{lines}", report::tally(&severities)))?;
    Ok(Value::Null)
}

/// The models in a folder and below it, sorted. Anything else stands for itself.
fn models_or_itself(path: PathBuf) -> Vec<PathBuf> {
    let (mut models, mut folders) = (Vec::new(), vec![path.clone()]);
    let is_hidden = |path: &Path| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten().filter(|entry| !is_hidden(&entry.path())) {
            // Links to folders are not followed, since they can go round in a circle.
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                folders.push(entry.path());
            } else if EXTENSIONS.contains(&extension(&entry.path()).as_str()) {
                models.push(entry.path());
            }
        }
    }
    models.sort();
    if models.is_empty() { vec![path] } else { models }
}

//! The library's `check` and `fix`, against the commands of the same names.

use std::{fs, process::Command};

use serde_json::Value;
use sinew::{ErrorKind, FixOptions, Severity};

const DEMO: &str = "assets/demo.glb";

fn printed_by(args: &[&str]) -> Value {
    serde_json::from_slice(&Command::new(env!("CARGO_BIN_EXE_sinew")).args(args).output().unwrap().stdout).unwrap()
}

fn parsed(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

#[test]
fn check_finds_what_the_command_finds() {
    let findings = sinew::check(&fs::read(DEMO).unwrap()).unwrap();
    assert!(findings.iter().any(|finding| (finding.code, finding.severity) == ("lbs-collapse", Severity::Warning)));
    let as_json: Value = findings.iter().map(|finding| parsed(&finding.to_json())).collect();
    assert_eq!(as_json, printed_by(&["check", "--json", DEMO])["files"][0]["findings"]);
}

#[test]
fn fix_gives_the_file_and_the_report_of_the_command() {
    let folder = tempfile::tempdir().unwrap();
    let output = folder.path().join("fixed.glb");
    let mut printed = printed_by(&["fix", DEMO, "--helpers", "2", "--json", "-o", output.to_str().unwrap()]);
    printed.as_object_mut().unwrap().retain(|name, _| name != "file" && name != "output");

    let mut options = FixOptions::default();
    options.helpers = Some(2);
    let fixed = sinew::fix(&fs::read(DEMO).unwrap(), &options).unwrap();
    assert!(fixed.bytes == fs::read(output).unwrap());
    assert_eq!(parsed(&fixed.report.to_json()), printed);
    assert_eq!(fixed.report.left, sinew::check(&fixed.bytes).unwrap());
    assert!(!fixed.report.cured.is_empty() && fixed.report.warnings[0].starts_with("Helpers are baked"));
}

#[test]
fn an_unknown_code_and_a_file_that_is_not_whole_are_refused() {
    let mut options = FixOptions::default();
    options.only.push("stray-weights".to_owned());
    let error = sinew::fix(&fs::read(DEMO).unwrap(), &options).unwrap_err();
    assert!(error.kind() == ErrorKind::Mismatch && error.to_string().contains("\"stray-weights\""), "{error}");

    let cut = &fs::read(DEMO).unwrap()[..5000];
    assert_eq!(sinew::check(cut).unwrap_err().kind(), ErrorKind::Invalid);
    assert_eq!(sinew::fix(cut, &FixOptions::default()).unwrap_err().kind(), ErrorKind::Invalid);
}

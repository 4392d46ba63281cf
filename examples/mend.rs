//! A step of an asset pipeline: it checks a character, and mends it if that is needed.
//!
//!     cargo run --example mend -- FILE OUT.glb

use std::{error::Error, fs::File, io::Write};

use sinew::{Finding, FixOptions, Severity};

fn matters(finding: &Finding) -> bool {
    finding.severity != Severity::Note
}

/// Absent if nothing is wrong, or nothing could be cured.
fn mended(original: &[u8]) -> Result<Option<Vec<u8>>, sinew::Error> {
    if !sinew::check(original)?.iter().any(matters) {
        return Ok(None);
    }
    let mut options = FixOptions::default();
    // This engine starts every clip at its first key anyway.
    options.skip.push("late-start".to_owned());
    let fixed = sinew::fix(original, &options)?;

    for finding in &fixed.report.cured {
        println!("cured {}: {}", finding.code, finding.message);
    }
    for finding in fixed.report.left.iter().filter(|finding| matters(finding)) {
        println!("left {}: {}", finding.code, finding.message);
    }
    for warning in &fixed.report.warnings {
        println!("{warning}");
    }
    Ok((!fixed.report.cured.is_empty()).then_some(fixed.bytes))
}

fn main() -> Result<(), Box<dyn Error>> {
    let paths: Vec<_> = std::env::args_os().skip(1).collect();
    let [input, output] = paths.as_slice() else { return Err("give a character, and a new file to write".into()) };
    match mended(&std::fs::read(input)?)? {
        Some(bytes) => File::create_new(output)?.write_all(&bytes)?,
        None => println!("nothing was changed"),
    }
    Ok(())
}

#[test]
fn the_demo_is_mended_once() {
    let once = mended(include_bytes!("../assets/demo.glb")).unwrap().unwrap();
    assert_eq!(mended(&once).unwrap(), None);
}

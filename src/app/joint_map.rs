//! The file that `--map` names. People keep these, so every version that there has been has to stay readable.

use std::{collections::BTreeMap, path::Path};

use serde::Deserialize;

use crate::{
    error::{ErrorKind::Unsupported, Result, Within},
    file::{
        Sources,
        json::{self, other},
    },
    retarget::JointMap,
};

const VERSION: u64 = 1;

#[derive(Deserialize)]
struct Versioned {
    version: u64,
}

#[derive(Deserialize)]
struct Version1 {
    pairs: BTreeMap<String, Option<String>>,
}

pub(super) fn read(path: &Path, sources: &Sources) -> Result<JointMap> {
    let example =
        r#"A map is like {"version": 1, "pairs": {"JointInTheClips": "JointOfTheCharacter", "Unused": null}}."#;
    other::read(path, sources)
        .and_then(|stored| of_any_version(&stored))
        .map_err(|error| error.with_remedy(example))
        .within(|| path.display())
}

/// In the present version.
pub(super) fn to_text(map: &JointMap) -> String {
    let pairs: BTreeMap<_, _> = map.0.iter().cloned().collect();
    format!("{:#}\n", serde_json::json!({ "version": VERSION, "pairs": pairs }))
}

fn of_any_version(stored: &serde_json::Value) -> Result<JointMap> {
    match json::typed::<Versioned>(stored)?.version {
        VERSION => Ok(JointMap(json::typed::<Version1>(stored)?.pairs.into_iter().collect())),
        later => {
            Err(Unsupported.because(format_args!("this map is of version {later}, and Sinew reads version {VERSION}")))
        }
    }
}

//! The file that `--map` names. People keep these, so every version that there has been has to stay readable.

use std::{collections::BTreeMap, path::Path};

use serde::Deserialize;

use crate::{
    error::{ErrorKind::Unsupported, Result, Within},
    file::{Sources, json},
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
    let read =
        || {
            let stored = json::read_other(path, sources)?;
            match json::typed::<Versioned>(&stored)?.version {
                VERSION => Ok(JointMap(json::typed::<Version1>(&stored)?.pairs.into_iter().collect())),
                other => Err(Unsupported
                    .because(format_args!("this map is of version {other}, and Sinew reads version {VERSION}"))),
            }
        };
    let example =
        r#"A map is like {"version": 1, "pairs": {"JointInTheClips": "JointOfTheCharacter", "Unused": null}}."#;
    read().map_err(|error| error.with_remedy(example)).within(|| path.display())
}

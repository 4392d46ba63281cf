//! Finds one of a file's items by name or index.

use serde::{Deserialize, Serialize};

use crate::{
    error::{Error, ErrorKind::Mismatch, Result},
    text::{bare_name, listed},
};

/// A miss lists all items if there are no more than this, and else suggests the nearest.
const FEW: usize = 8;

/// The item that a person means: the one of that name, else of that index, else the only one that has the name but for
/// letter case, punctuation and prefix.
pub(crate) fn choose(kind: &str, wanted: &str, names: &[impl AsRef<str>]) -> Result<usize> {
    let by_name = names.iter().position(|name| name.as_ref() == wanted);
    if let Some(index) = by_name.or(wanted.parse().ok().filter(|&index| index < names.len())) {
        return Ok(index);
    }
    let bare = bare_name(wanted);
    let mut alike = (0..names.len()).filter(|&index| !bare.is_empty() && bare_name(names[index].as_ref()) == bare);
    match (alike.next(), alike.next()) {
        (Some(only), None) => Ok(only),
        _ => Err(unknown(kind, wanted, names.iter().map(AsRef::as_ref).enumerate().collect())),
    }
}

/// The error for an item that the file lacks. `known` has the index and name of those that it has.
pub(crate) fn unknown(kind: &str, wanted: &str, mut known: Vec<(usize, &str)>) -> Error {
    let verb = if known.len() > FEW { "the nearest are" } else { "the file has" };
    if known.len() > FEW {
        let bare = bare_name(wanted);
        known.sort_by_cached_key(|(_, name)| (1000.0 * (1.0 - strsim::jaro_winkler(&bare, &bare_name(name)))) as u32);
        known.truncate(3);
    }
    let named = known.iter().map(|(index, name)| format!("{index} \"{name}\""));
    let known = if known.is_empty() { "none".to_owned() } else { listed(named, FEW) };
    Mismatch.because(format_args!("there is no {kind} \"{wanted}\"; {verb} {known}"))
}

/// One of a file's items.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Wanted {
    /// For [`choose`].
    Typed(String),
    Index(usize),
}

impl From<String> for Wanted {
    fn from(typed: String) -> Self {
        Self::Typed(typed)
    }
}

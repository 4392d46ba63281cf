//! Finds one of a file's items by name or index.

use crate::{Error, ErrorKind::Mismatch, error::Result, text::listed};

/// The item that a person means by a name or an index. A name wins.
pub(crate) fn choose(kind: &str, wanted: &str, names: &[impl AsRef<str>]) -> Result<usize> {
    let by_name = names.iter().position(|name| name.as_ref() == wanted);
    by_name.or(wanted.parse().ok().filter(|&index| index < names.len())).ok_or_else(|| {
        unknown(kind, wanted, names.iter().enumerate().map(|(index, name)| format!("{index} \"{}\"", name.as_ref())))
    })
}

/// The error for an item that the file lacks, with those that it has.
pub(crate) fn unknown(kind: &str, wanted: &str, known: impl ExactSizeIterator<Item = String>) -> Error {
    let known = if known.len() == 0 { "none".to_owned() } else { listed(known, 60) };
    Mismatch.because(format_args!("there is no {kind} \"{wanted}\"; the file has {known}"))
}

/// One of a file's items.
#[derive(Clone, Debug, PartialEq)]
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

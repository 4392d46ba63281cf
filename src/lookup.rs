//! Finds one of a file's items by name or index.

use crate::{ErrorKind::Mismatch, error::Result, text::listed};

/// The item that a person means by a name or an index. A name wins.
pub(crate) fn choose(kind: &str, wanted: &str, names: &[impl AsRef<str>]) -> Result<usize> {
    let by_name = names.iter().position(|name| name.as_ref() == wanted);
    by_name.or(wanted.parse().ok().filter(|&index| index < names.len())).ok_or_else(|| {
        let known = names.iter().enumerate().map(|(index, name)| format!("{index} \"{}\"", name.as_ref()));
        let known = if names.is_empty() { "none".to_owned() } else { listed(known, 60) };
        Mismatch.because(format_args!("there is no {kind} \"{wanted}\"; the file has {known}"))
    })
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

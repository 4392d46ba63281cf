//! `*` and `?` in the names of files. The shells of Windows leave those to the program.

use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};

use crate::file::bytes::storage::storage;

/// The files that match, sorted. A path that exists, or that matches nothing, stands for itself.
pub(super) fn expand(path: &Path) -> Vec<PathBuf> {
    let pattern = path.to_str().filter(|text| text.contains(['*', '?']) && !storage().has(path));
    let options = MatchOptions { case_sensitive: false, ..MatchOptions::new() };
    // Brackets are common in the names of downloads, and mean nothing to those shells.
    let escaped = pattern.map(|pattern| Pattern::escape(pattern).replace("[*]", "*").replace("[?]", "?"));
    let matches = escaped.and_then(|escaped| glob::glob_with(&escaped, options).ok());
    let found: Vec<PathBuf> = matches.into_iter().flatten().flatten().collect();
    if found.is_empty() { vec![path.to_owned()] } else { found }
}

/// For an argument that takes one file.
pub(super) fn one_file() -> impl clap::builder::TypedValueParser<Value = PathBuf> {
    clap::builder::TypedValueParser::try_map(clap::builder::PathBufValueParser::new(), |path| {
        let only = <[PathBuf; 1]>::try_from(expand(&path));
        only.map(|[only]| only).map_err(|all| format!("it matches {} files, and one is wanted", all.len()))
    })
}

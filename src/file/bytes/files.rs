//! Finds and reads what a URI names: embedded data or a regular file, never the network.

use std::{
    collections::{HashMap, HashSet},
    io,
    path::{Component, Path, PathBuf},
};

use base64::{Engine, engine::general_purpose::STANDARD_NO_PAD};
use percent_encoding::percent_decode_str;

use super::{
    sources::Sources,
    storage::{Entry, storage},
};
use crate::{
    error::{
        Error,
        ErrorKind::{TooLarge, Unreadable, Unsupported},
        Result, Within, invalid,
    },
    file::limits::Limit,
    text::shortened,
};

#[derive(Clone)]
pub(crate) struct Files {
    /// Absent for a model that came from memory.
    folder: Option<PathBuf>,
    sources: Sources,
    /// URIs whose files may lie beside the model, and not in the folders that they name.
    loose: HashSet<String>,
}

impl Files {
    pub fn beside(model: Option<&Path>, sources: &Sources) -> Self {
        Self {
            folder: model.and_then(Path::parent).map(Path::to_owned),
            sources: sources.clone(),
            loose: HashSet::new(),
        }
    }

    /// `uris` are all that the model has. Where files lose their folders, each is found by its name, unless it shares that.
    pub fn among<'u>(self, uris: impl Iterator<Item = &'u str>) -> Self {
        if !storage().loses_folders() {
            return self;
        }
        let mut by_name: HashMap<String, HashSet<&str>> = HashMap::new();
        for uri in uris.filter(|uri| !is_embedded(uri)) {
            let path = percent_decode_str(uri).decode_utf8_lossy().to_lowercase();
            let name = path.rsplit(['/', '\\']).next().unwrap_or_default();
            by_name.entry(name.to_owned()).or_default().insert(uri);
        }
        let alone = by_name.into_values().filter(|namesakes| namesakes.len() == 1);
        Self { loose: alone.flatten().map(str::to_owned).collect(), ..self }
    }

    pub fn read(&self, path: &Path, limit: Limit) -> Result<Vec<u8>> {
        let length = self.measure(path)?;
        limit.check(length)?;
        read_start(path, length)
    }

    /// At most the first `most` bytes of a file, or all of a data URI.
    pub fn read_uri(&self, uri: &str, most: u64) -> Result<Vec<u8>> {
        if is_embedded(uri) {
            return decode_data(uri);
        }
        let read = |path: PathBuf| read_start(&path, self.measure(&path)?.min(most));
        self.locate(uri).and_then(read).within(|| shortened(uri, 200))
    }

    /// Comes before opening, since merely opening a named pipe can block for ever.
    fn measure(&self, path: &Path) -> Result<u64> {
        self.sources.add(path);
        match storage().entry(path).map_err(unreadable)? {
            Entry::File { length } => Ok(length),
            Entry::Folder => Err(Unreadable.because("this is a folder, not a file")),
            Entry::Other => Err(Unreadable.because("this is not a regular file")),
        }
    }

    pub fn locate(&self, uri: &str) -> Result<PathBuf> {
        let written = without_file_scheme(uri);
        let spellings =
            [percent_decode_str(written).decode_utf8_lossy().as_ref(), written].map(|s| s.replace('\\', "/"));
        if spellings.iter().any(|spelling| spelling.contains("://") || spelling.starts_with("//")) {
            return Err(Unsupported.because("this is a remote address, and Sinew never uses the network"));
        }
        let folder =
            self.folder.as_deref().ok_or_else(|| Unreadable.because("a model read from memory has no folder"))?;
        if let Some(exact) = spellings.iter().map(|spelling| folder.join(spelling)).find(|path| storage().has(path)) {
            return Ok(exact);
        }
        for spelling in &spellings {
            if let Some(path) = find_ignoring_case(folder, Path::new(spelling))? {
                return Ok(path);
            }
        }
        // An absolute path is that of the author's machine, and the file has most likely travelled with the model.
        let moved = spellings
            .iter()
            .filter(|spelling| is_absolute(spelling) || self.loose.contains(uri))
            .filter_map(|spelling| spelling.rsplit('/').next());
        for name in moved {
            if let Some(path) = find_ignoring_case(folder, Path::new(name))? {
                return Ok(path);
            }
        }
        Ok(folder.join(&spellings[0]))
    }
}

/// The path of a `file:` URI on this machine. Anything else stays as it is.
fn without_file_scheme(uri: &str) -> &str {
    let Some(rest) =
        uri.split_at_checked(5).filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file:")).map(|(_, rest)| rest)
    else {
        return uri;
    };
    let path = match rest.strip_prefix("//") {
        Some(host_and_path) => host_and_path.strip_prefix("localhost").unwrap_or(host_and_path),
        None => rest,
    };
    match path.strip_prefix('/').unwrap_or(path) {
        on_drive if starts_with_drive(on_drive) => on_drive,
        _ if path.starts_with('/') => path,
        _ => uri,
    }
}

fn starts_with_drive(path: &str) -> bool {
    matches!(path.as_bytes(), [b'A'..=b'Z' | b'a'..=b'z', b':', ..] | [b'A'..=b'Z' | b'a'..=b'z', b'%', b'3', b'A' | b'a', ..])
}

/// On any system.
fn is_absolute(path: &str) -> bool {
    path.starts_with('/') || starts_with_drive(path)
}

/// Whether the URI leads to a file from the model's own folder.
pub(crate) fn is_relative(uri: &str) -> bool {
    !uri.is_empty() && !uri.contains(':') && !uri.starts_with(['/', '\\'])
}

pub(crate) fn is_embedded(uri: &str) -> bool {
    uri.get(..5).is_some_and(|scheme| scheme.eq_ignore_ascii_case("data:"))
}

fn decode_data(uri: &str) -> Result<Vec<u8>> {
    let (header, data) = uri.split_once(',').ok_or_else(|| invalid("the data URI has no comma"))?;
    let mut data: Vec<u8> = percent_decode_str(data).collect();
    if !header.to_ascii_lowercase().ends_with(";base64") {
        return Ok(data);
    }
    data.retain(|byte| !byte.is_ascii_whitespace() && *byte != b'=');
    STANDARD_NO_PAD.decode(data).map_err(|error| invalid(format_args!("the data URI is not base64: {error}")))
}

fn read_start(path: &Path, length: u64) -> Result<Vec<u8>> {
    storage().read_start(path, length).map_err(unreadable)
}

fn unreadable(error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::NotFound => Unreadable.because("no such file"),
        io::ErrorKind::FileTooLarge => TooLarge.because(error).with_remedy(""),
        _ => Unreadable.because(error),
    }
}

/// Finds a path that was written on a system that ignores letter case.
fn find_ignoring_case(folder: &Path, written: &Path) -> Result<Option<PathBuf>> {
    let mut found = Path::new(".").join(folder);
    for component in written.components() {
        if !matches!(component, Component::Normal(_)) || storage().has(&found.join(component)) {
            found.push(component);
            continue;
        }
        let wanted = component.as_os_str().to_string_lossy().to_lowercase();
        let mut alike =
            storage().names_in(&found).into_iter().filter(|name| name.to_string_lossy().to_lowercase() == wanted);
        match (alike.next(), alike.next()) {
            (Some(only), None) => found.push(only),
            (Some(_), Some(_)) => return Err(Unreadable.because("several files match but for letter case")),
            (None, _) => return Ok(None),
        }
    }
    Ok(Some(found))
}

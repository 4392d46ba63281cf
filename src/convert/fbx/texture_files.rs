//! Finds a texture's file from the paths that another machine has left in the model.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
};

use crate::{
    convert::Origin,
    error::{ErrorKind::Unreadable, Result},
    file::{Files, bytes::storage::storage, limits},
};

/// Where people keep textures, from the model's folder.
const USUAL_FOLDERS: [&str; 8] =
    ["textures", "texture", "tex", "images", "maps", "sourceimages", "../textures", "../sourceimages"];

/// A texture that was painted as a PSD often ships as one of these.
const EXTENSIONS: [&str; 8] = ["png", "tga", "jpg", "jpeg", "tif", "tiff", "bmp", "webp"];

/// Of the folders at the end of a path.
const MOST_FOLDERS: usize = 8;

pub(super) struct TextureFiles<'a> {
    origin: Origin<'a>,
    /// For each folder that has been looked into, its entries by their names in lower case.
    listings: HashMap<PathBuf, HashMap<String, PathBuf>>,
}

/// With either kind of slash.
pub(super) fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

impl<'a> TextureFiles<'a> {
    pub fn new(origin: Origin<'a>) -> Self {
        Self { origin, listings: HashMap::new() }
    }

    pub fn read(&mut self, name: &str, relative: &str, absolute: &str) -> Result<Vec<u8>> {
        let model = self.origin.path.ok_or_else(|| Unreadable.because("a model read from memory has no folder"))?;
        let folder = Path::new(".").join(model.parent().unwrap_or(Path::new("")));
        // One that is missing is waited for beside the model.
        let path = self.find(&folder, name, [relative, absolute]).unwrap_or_else(|| folder.join(name));
        Files::beside(None, self.origin.sources).read(&path, limits::IMAGE_BYTES)
    }

    fn find(&mut self, folder: &Path, name: &str, written: [&str; 2]) -> Option<PathBuf> {
        let unpacked = format!("{}.fbm", self.origin.stem()?);
        let steps = |path: &'_ str| -> Vec<String> {
            path.split(['/', '\\']).filter(|step| !step.is_empty()).map(str::to_owned).collect()
        };
        // The end of each path, from all of it down to the name alone.
        let mut ways = Vec::new();
        for mut steps in written.map(steps) {
            steps.pop();
            ways.extend((steps.len().saturating_sub(MOST_FOLDERS)..=steps.len()).map(|first| steps[first..].to_vec()));
        }
        ways.extend([unpacked.as_str()].into_iter().chain(USUAL_FOLDERS).map(steps));
        let mut folders: Vec<PathBuf> = ways.iter().filter_map(|way| self.follow(folder, way)).collect();
        folders.extend(folder_on_this_machine(written[1]));

        let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
        let others = EXTENSIONS.map(|extension| format!("{stem}.{extension}"));
        let is_readable = EXTENSIONS.iter().any(|extension| name.to_lowercase().ends_with(&format!(".{extension}")));
        let mut names: Vec<&str> = others.iter().map(String::as_str).collect();
        names.insert(if is_readable { 0 } else { names.len() }, name);
        let mut places = names.iter().flat_map(|name| folders.iter().map(move |folder| (folder, name)));
        places.find_map(|(folder, name)| self.entry(folder, name).filter(|path| storage().has_file(path)))
    }

    fn follow(&mut self, folder: &Path, way: &[String]) -> Option<PathBuf> {
        way.iter().try_fold(folder.to_owned(), |folder, step| match step.as_str() {
            "." | ".." => Some(folder.join(step)),
            name => self.entry(&folder, name),
        })
    }

    /// In any letter case. Only what the folder lists is taken, so no name leads to a drive or another machine.
    fn entry(&mut self, folder: &Path, name: &str) -> Option<PathBuf> {
        let listing = self.listings.entry(folder.to_owned()).or_insert_with(|| {
            let names = storage().names_in(folder).into_iter();
            names.map(|name| (name.to_string_lossy().to_lowercase(), folder.join(name))).collect()
        });
        let found = listing.get(&name.to_lowercase())?;
        Some(Some(folder.join(name)).filter(|exact| storage().has(exact)).unwrap_or_else(|| found.clone()))
    }
}

/// For a model that is opened where it was made. A path that starts with two slashes is on the network.
fn folder_on_this_machine(absolute: &str) -> Option<PathBuf> {
    let path = PathBuf::from(absolute.replace('\\', "/"));
    let is_local = path.is_absolute() && !matches!(absolute.as_bytes(), [b'/' | b'\\', b'/' | b'\\', ..]);
    Some(path.parent().filter(|_| is_local)?.to_owned())
}

//! Files come from drops, the browser's picker or a link, and leave as downloads. `web/shelf.js` keeps them.

use std::{
    collections::BTreeMap,
    ffi::OsString,
    io::{self, Write},
    path::{Path, PathBuf},
};

use js_sys::Array;
use wasm_bindgen_futures::JsFuture;

use super::script;
use crate::{
    app::host::{Chosen, FileDialog, job::Job},
    file::{
        Stamp,
        bytes::storage::{Entry, Storage},
    },
};

/// A worker has four gigabytes, and needs room for several copies.
const MOST_FILE_BYTES: f64 = 1e9;

/// Only a worker can read from it.
pub(super) struct Shelf;

impl Storage for Shelf {
    fn entry(&self, path: &Path) -> io::Result<Entry> {
        match script::size_of(&path.to_string_lossy()) {
            Some(length) => Ok(Entry::File { length: length as u64 }),
            None if !self.names_in(path).is_empty() => Ok(Entry::Folder),
            None => Err(io::ErrorKind::NotFound.into()),
        }
    }

    fn read_start(&self, path: &Path, length: u64) -> io::Result<Vec<u8>> {
        if length as f64 > MOST_FILE_BYTES {
            let cause = "it is over 1 GB, which is too large for a page; the desktop program can open it";
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, cause));
        }
        let unreadable =
            |_| io::Error::other("the browser can no longer read it, as when it has changed; drop it again");
        script::read_start(&path.to_string_lossy(), length as f64).map_err(unreadable)
    }

    fn names_in(&self, folder: &Path) -> Vec<OsString> {
        script::names_in(&folder.to_string_lossy()).into_iter().map(OsString::from).collect()
    }

    fn loses_folders(&self) -> bool {
        true
    }
}

/// A download needs no dialog.
pub(in crate::app) fn choose(egui: &egui::Context, _: &winit::window::Window, file_dialog: FileDialog) -> Job<Chosen> {
    Job::here(egui, async {
        let paths: Vec<PathBuf> = match file_dialog.suggested {
            Some(suggested) => vec![suggested],
            None => {
                let picked = JsFuture::from(script::pick_files()).await.map(|paths| Array::from(&paths));
                picked.iter().flat_map(Array::iter).filter_map(|path| path.as_string()).map(PathBuf::from).collect()
            }
        };
        if paths.is_empty() { Chosen::Nothing } else { Chosen::Files(paths) }
    })
}

/// A page is not told when a file changes.
pub(in crate::app) struct Watch;

impl Watch {
    pub fn new(_: &egui::Context, _: BTreeMap<PathBuf, Stamp>) -> Self {
        Self
    }

    pub fn has_settled(&mut self) -> bool {
        false
    }
}

pub(in crate::app) struct Draft(Vec<u8>);

impl Draft {
    pub fn new(_: &Path) -> io::Result<Self> {
        Ok(Self(Vec::new()))
    }

    pub fn finish(self) -> io::Result<impl FnOnce(&Path) -> io::Result<()>> {
        Ok(move |path: &Path| {
            script::download(&path.to_string_lossy(), &self.0);
            Ok(())
        })
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The browser finds a name that is not taken.
pub(in crate::app) fn obstacle_to_writing(_: &Path, _: &[PathBuf]) -> Option<&'static str> {
    None
}

/// Each drop has a folder of its own, and the browser does not say where a file has come from.
pub(in crate::app) fn is_same_file(open: &Path, dropped: &Path) -> bool {
    open.iter().skip(1).eq(dropped.iter().skip(1))
}

/// The folders on the shelf are not those on the user's disk.
pub(in crate::app) fn as_typed(path: &Path) -> &Path {
    path.file_name().map_or(path, Path::new)
}

/// Without the folder that `web/drops.js` makes for each drop.
pub(in crate::app) fn with_paths_as_typed(message: String) -> String {
    js_sys::JsString::from(message).replace_by_pattern(&js_sys::RegExp::new(r"\bdrop-\d+/", "g"), "").into()
}

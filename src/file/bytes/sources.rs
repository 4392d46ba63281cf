//! The files that an import looked for, and what each was like at that moment.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::SystemTime,
};

use serde::{Deserialize, Serialize};

use super::storage::storage;

/// Clones share one list.
#[derive(Clone, Default)]
pub(crate) struct Sources(Arc<Mutex<Lists>>);

#[derive(Default)]
struct Lists {
    looked_for: BTreeMap<PathBuf, Stamp>,
    /// By model: the URIs that it names, which may never be read.
    named: BTreeMap<PathBuf, Vec<String>>,
}

impl Sources {
    fn lists(&self) -> MutexGuard<'_, Lists> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn add(&self, path: &Path) {
        self.lists().looked_for.entry(path.to_owned()).or_insert_with(|| Stamp::of(path));
    }

    pub fn stamps(&self) -> BTreeMap<PathBuf, Stamp> {
        self.lists().looked_for.clone()
    }

    /// With the files that are only named. Those are looked for now, and not whenever a model is opened.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.paths_with_named(|path| storage().has_file(path))
    }

    /// As [`paths`](Self::paths), with only those of the named files that `counts`.
    pub fn paths_with_named(&self, counts: impl Fn(&Path) -> bool) -> Vec<PathBuf> {
        let lists = self.lists();
        let mut paths: Vec<PathBuf> = lists.looked_for.keys().cloned().collect();
        for (model, uris) in &lists.named {
            let files = super::files::Files::beside(Some(model), self).among(uris.iter().map(String::as_str));
            paths.extend(uris.iter().filter_map(|uri| files.locate(uri).ok()).filter(|path| counts(path)));
        }
        paths.sort();
        paths.dedup();
        paths
    }

    pub(crate) fn add_named<'u>(&self, model: &Path, uris: impl Iterator<Item = &'u str>) {
        let of_files = uris.filter(|uri| !super::files::is_embedded(uri)).map(str::to_owned);
        self.lists().named.entry(model.to_owned()).or_default().extend(of_files);
    }
}

/// Changes when a file is written, replaced, made or removed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stamp {
    length: Option<u64>,
    modified: Option<SystemTime>,
    created: Option<SystemTime>,
}

impl Stamp {
    pub fn of(path: &Path) -> Self {
        let stamp = |file: fs::Metadata| Self {
            length: Some(file.len()),
            modified: file.modified().ok(),
            created: file.created().ok(),
        };
        fs::metadata(path).map(stamp).unwrap_or_default()
    }
}

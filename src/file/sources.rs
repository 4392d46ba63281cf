//! The files that an import looked for, and what each was like at that moment.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
    time::SystemTime,
};

/// Clones share one list.
#[derive(Clone, Default)]
pub(crate) struct Sources(Arc<Mutex<BTreeMap<PathBuf, Stamp>>>);

impl Sources {
    #[cfg(feature = "app")]
    pub fn stamps(&self) -> BTreeMap<PathBuf, Stamp> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    #[cfg(feature = "app")]
    pub fn paths(&self) -> Vec<PathBuf> {
        self.stamps().into_keys().collect()
    }

    pub(super) fn add(&self, path: &Path) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(path.to_owned()).or_insert_with(|| Stamp::of(path));
    }
}

/// Changes when a file is written, replaced, made or removed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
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

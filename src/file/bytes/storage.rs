//! Where files are read from: the disk, or what a web page has been given in its place.

use std::{
    ffi::OsString,
    fs::{self, File},
    io::{self, Read},
    path::Path,
    sync::OnceLock,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Entry {
    File {
        length: u64,
    },
    Folder,
    /// Such as a device or a named pipe.
    Other,
}

pub(crate) trait Storage: Sync {
    fn entry(&self, path: &Path) -> io::Result<Entry>;

    /// The first `length` bytes of a regular file.
    fn read_start(&self, path: &Path, length: u64) -> io::Result<Vec<u8>>;

    /// Empty for a folder that cannot be read.
    fn names_in(&self, folder: &Path) -> Vec<OsString>;

    /// Whether files may have been given without their folders, as by a browser's picker.
    fn loses_folders(&self) -> bool {
        false
    }

    fn has(&self, path: &Path) -> bool {
        self.entry(path).is_ok()
    }

    fn has_file(&self, path: &Path) -> bool {
        matches!(self.entry(path), Ok(Entry::File { .. }))
    }
}

/// For the whole program, and set before anything is read.
pub(crate) static IN_PLACE_OF_THE_DISK: OnceLock<&dyn Storage> = OnceLock::new();

pub(crate) fn storage() -> &'static dyn Storage {
    IN_PLACE_OF_THE_DISK.get().copied().unwrap_or(&Disk)
}

struct Disk;

impl Storage for Disk {
    fn entry(&self, path: &Path) -> io::Result<Entry> {
        Ok(match fs::metadata(path)? {
            found if found.is_file() => Entry::File { length: found.len() },
            found if found.is_dir() => Entry::Folder,
            _ => Entry::Other,
        })
    }

    fn read_start(&self, path: &Path, length: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(length as usize);
        File::open(path)?.take(length).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn names_in(&self, folder: &Path) -> Vec<OsString> {
        fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.file_name()).collect()
    }
}

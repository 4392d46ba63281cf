//! Writing to the disk, where a file appears whole or not at all.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use tempfile::NamedTempFile;

use crate::app::output::folder_of;

/// A file that is being written, under another name.
pub(in crate::app) struct Draft(BufWriter<NamedTempFile>);

impl Draft {
    pub fn new(path: &Path) -> io::Result<Self> {
        // Created like any other file, so that it gets the usual permissions.
        let file =
            tempfile::Builder::new().prefix(".sinew-").make_in(folder_of(path), |draft| File::create_new(draft))?;
        Ok(Self(BufWriter::new(file)))
    }

    /// Closes the file, since a model may have more side files than can be open.
    pub fn finish(self) -> io::Result<impl FnOnce(&Path) -> io::Result<()>> {
        let whole = self.0.into_inner().map_err(|error| error.into_error())?.into_temp_path();
        Ok(move |path: &Path| whole.persist(path).map_err(|error| error.error))
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

pub(in crate::app) fn obstacle_to_writing(path: &Path, inputs: &[PathBuf]) -> Option<&'static str> {
    let existing = fs::canonicalize(path).ok();
    if existing.is_some() && inputs.iter().any(|input| fs::canonicalize(input).ok() == existing) {
        Some("the model is read from that file. Choose another name")
    } else if path.is_dir() {
        Some("that is a folder. Choose another name")
    } else {
        (!folder_of(path).is_dir()).then_some("its folder does not exist. Make it first")
    }
}

pub(in crate::app) fn is_same_file(open: &Path, dropped: &Path) -> bool {
    open == dropped
}

/// What a person calls the file.
pub(in crate::app) fn as_typed(path: &Path) -> &Path {
    path
}

pub(in crate::app) fn with_paths_as_typed(message: String) -> String {
    message
}

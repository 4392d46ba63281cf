//! Output files, which appear whole or not at all, and never replace an input.

use std::{
    collections::HashSet,
    fs,
    io::Write,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail};
use image::codecs::png::{CompressionType, FilterType, PngEncoder};

use super::host::{self, Draft};
use crate::{
    file::{
        Document, Sources,
        patch::Patch,
        write::{Form, LeftBehind, Written},
    },
    model::Image,
    text::printable,
};

/// In lower case.
pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Of the files that a character is written back as.
pub(super) const MODEL_EXTENSIONS: &[&str] = &["glb", "gltf", "vrm"];

pub(super) fn write(path: &Path, inputs: &[PathBuf], fill: impl FnOnce(&mut Draft) -> Result<()>) -> Result<()> {
    let mut draft = begin(path, inputs)?;
    fill(&mut draft).with_context(|| cannot_write(path))?;
    end(draft, path)
}

/// With [`end`], as [`write`] for a caller that has to wait in between.
pub(super) fn begin(path: &Path, inputs: &[PathBuf]) -> Result<Draft> {
    expect_writable(path, inputs)?;
    Draft::new(path).with_context(|| cannot_write(path))
}

pub(super) fn end(draft: Draft, path: &Path) -> Result<()> {
    draft.finish().and_then(|put_in_place| put_in_place(path)).with_context(|| cannot_write(path))
}

/// A model's files, ready to be written.
pub(super) struct ModelFiles<'a> {
    path: &'a Path,
    written: Written<'a>,
}

impl<'a> ModelFiles<'a> {
    /// The document with the patch applied, in the form that `path` asks for.
    pub fn new(path: &'a Path, document: &'a Document, patch: &Patch) -> Result<Self> {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let form = if extension(path) == "gltf" { Form::Text { stem: &stem } } else { Form::Binary };
        Ok(Self { path, written: document.patched(patch, form).with_context(|| cannot_write(path))? })
    }

    /// Of all the files.
    pub fn bytes(&self) -> usize {
        self.written.main.len() + self.written.side_files.iter().map(|side| side.bytes.len()).sum::<usize>()
    }

    /// Of what the copy lacks. A side file that is not carried is still found if the copy is beside the `original`.
    pub fn warnings(&self, original: Option<&Path>) -> Vec<String> {
        let folder = |path: &Path| fs::canonicalize(folder_of(path)).ok();
        let is_beside = original.and_then(folder).is_some_and(|own| Some(own) == folder(self.path));
        let lacking =
            self.written.left_behind.iter().filter(|lost| !(is_beside && matches!(lost, LeftBehind::SideFile(_))));
        lacking.map(|lost| printable(&format!("{}: {lost}", host::as_typed(self.path).display()))).collect()
    }

    pub fn write(&self, sources: &Sources) -> Result<()> {
        let sides = self.written.side_files.iter().map(|side| (self.path.with_file_name(&side.name), &side.bytes));
        let files: Vec<_> = sides.chain([(self.path.to_owned(), &self.written.main)]).collect();
        let inputs = sources.paths();
        files.iter().try_for_each(|(path, _)| expect_writable(path, &inputs))?;
        expect_own(self.path, files[..files.len() - 1].iter().map(|(side, _)| side.as_path()))?;
        // None is put in place until all are whole, and the main file comes last.
        let mut drafts = Vec::new();
        for (path, bytes) in &files {
            let write = || {
                let mut draft = Draft::new(path)?;
                bytes.slices().try_for_each(|slice| draft.write_all(slice))?;
                draft.finish()
            };
            drafts.push((write().with_context(|| cannot_write(path))?, path));
        }
        drafts.into_iter().try_for_each(|(put_in_place, path)| put_in_place(path).with_context(|| cannot_write(path)))
    }
}

/// Nobody has asked for a side file by name, so one that exists has to belong to the model that is being replaced.
fn expect_own<'a>(model: &Path, side_files: impl Iterator<Item = &'a Path>) -> Result<()> {
    let existing: Vec<&Path> = side_files.filter(|side| side.exists()).collect();
    if existing.is_empty() {
        return Ok(());
    }
    let named = Sources::default();
    // One that is not there, or cannot be read, names nothing.
    _ = Document::open(model, &named);
    let own: HashSet<PathBuf> = named.paths().iter().flat_map(fs::canonicalize).collect();
    match existing.into_iter().find(|side| !fs::canonicalize(side).is_ok_and(|side| own.contains(&side))) {
        Some(other) => bail!("{}: that would replace {}. Choose another name", cannot_write(model), other.display()),
        None => Ok(()),
    }
}

/// Fails for a path that could not be written, so that no long work is done for nothing.
pub(super) fn expect_writable(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    match host::obstacle_to_writing(path, inputs) {
        Some(obstacle) => bail!("{}: {obstacle}", cannot_write(path)),
        None => Ok(()),
    }
}

pub(super) fn folder_of(path: &Path) -> PathBuf {
    Path::new(".").join(path.parent().unwrap_or(Path::new("")))
}

pub(super) fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

pub(super) fn write_png(path: &Path, inputs: &[PathBuf], image: &Image) -> Result<()> {
    write(path, inputs, |file| {
        Ok(image.write_with_encoder(PngEncoder::new_with_quality(
            file,
            CompressionType::Level(4),
            FilterType::Adaptive,
        ))?)
    })
}

//! Output files, which appear whole or not at all, and never replace an input.

use std::{
    fs::{self, File},
    io::BufWriter,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail};
use image::codecs::png::{CompressionType, FilterType, PngEncoder};

use crate::model::Image;

/// In lower case.
pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub(super) fn write(
    path: &Path,
    inputs: &[PathBuf],
    fill: impl FnOnce(&mut BufWriter<&File>) -> Result<()>,
) -> Result<()> {
    let write = || {
        let existing = fs::canonicalize(path).ok();
        if existing.is_some() && inputs.iter().any(|input| fs::canonicalize(input).ok() == existing) {
            bail!("the model is read from that file. Choose another name");
        }
        let folder = Path::new(".").join(path.parent().unwrap_or(Path::new("")));
        if !folder.is_dir() {
            bail!("its folder does not exist. Make it first");
        }
        // Created like any other file, so that it gets the usual permissions.
        let draft = tempfile::Builder::new().prefix(".sinew-").make_in(folder, |draft| File::create_new(draft))?;
        let mut writer = BufWriter::new(draft.as_file());
        fill(&mut writer)?;
        writer.into_inner().map_err(|error| error.into_error())?;
        draft.persist(path).map_err(|error| error.error)?;
        Ok(())
    };
    write().with_context(|| format!("cannot write {}", path.display()))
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

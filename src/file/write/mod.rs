//! Writes a document back with a patch applied, and with all the rest as it was read.
//!
//! Nothing is renumbered but the buffers, which become one. What is new goes after what is there. No stored byte is
//! changed: new data gets an accessor of its own, so whoever shared the old one keeps it.

mod accessors;
mod animations;
mod attributes;
mod flaws;
mod nodes;
mod sharing;
mod side_files;
mod storage;
mod weights;

use std::{collections::BTreeSet, sync::OnceLock};

pub(crate) use side_files::LeftBehind;

use self::{accessors::Accessors, side_files::CarriedImage};
use super::{
    bytes::pieces::Pieces,
    document::Document,
    json::verbatim::{Json, Object},
    patch::Patch,
};
use crate::error::Result;

#[derive(Clone, Copy)]
pub(crate) enum Form<'a> {
    /// One file, with the images in it.
    Binary,
    /// JSON, with side files whose names start with `stem`.
    Text { stem: &'a str },
}

/// It borrows the document's own data, so that textures are not copied.
pub(crate) struct Written<'a> {
    pub main: Pieces<'a>,
    /// They go in the main file's folder.
    pub side_files: Vec<SideFile<'a>>,
    pub left_behind: Vec<LeftBehind>,
}

pub(crate) struct SideFile<'a> {
    pub name: String,
    pub bytes: Pieces<'a>,
}

/// What every writing of a document needs, worked out when it is first wanted.
#[derive(Default)]
pub(super) struct Prepared {
    json: OnceLock<Result<Object>>,
    pinned_accessors: OnceLock<BTreeSet<usize>>,
    images: OnceLock<Vec<Option<CarriedImage>>>,
}

/// The file while it is being changed.
struct Draft<'a> {
    document: &'a Document<'a>,
    json: Object,
    /// Buffer 0.
    binary: Pieces<'a>,
    accessors: Accessors,
    side_files: Vec<SideFile<'a>>,
    left_behind: Vec<LeftBehind>,
}

impl Document<'_> {
    pub fn patched(&self, patch: &Patch, form: Form) -> Result<Written<'_>> {
        let json = self.as_written()?.clone();
        let mut draft = Draft {
            document: self,
            accessors: Accessors::after(&json),
            json,
            binary: Pieces::default(),
            side_files: Vec::new(),
            left_behind: Vec::new(),
        };
        let stand_ins = storage::join_buffers(&mut draft)?;
        side_files::gather(&mut draft, form)?;

        let mut vertices = sharing::Primitives::new(self);
        nodes::apply(&mut draft, patch)?;
        weights::apply(&mut draft, &mut vertices, patch)?;
        attributes::apply(&mut draft, &mut vertices, patch)?;
        animations::apply(&mut draft, patch)?;

        draft.settle_accessors()?;
        storage::finish(draft, stand_ins, form)
    }

    /// As if the file had had the patch all along.
    pub fn with(&self, patch: &Patch) -> Result<Document<'static>> {
        self.succeeded_by(self.patched(patch, Form::Binary)?.main.to_vec())
    }

    /// The JSON before it was tidied, less what JSON cannot hold.
    pub fn as_written(&self) -> Result<&Object> {
        let parse = || flaws::without_non_finite(self, self.verbatim()?);
        self.prepared.json.get_or_init(parse).as_ref().map_err(Clone::clone)
    }

    pub(super) fn pinned_accessors(&self) -> Result<&BTreeSet<usize>> {
        let file = self.as_written()?;
        Ok(self.prepared.pinned_accessors.get_or_init(|| accessors::pinned(file)))
    }
}

impl Draft<'_> {
    /// Adds the extension to `extensionsUsed` or `extensionsRequired`.
    fn declare(&mut self, list: &str, extension: &str) {
        if !declares(&self.json, list, extension) {
            self.json.push(list, Json::of(extension));
        }
    }
}

fn declares(json: &Object, list: &str, extension: &str) -> bool {
    json.list(list).iter().any(|name| name.as_text().is_some_and(|name| name == extension))
}

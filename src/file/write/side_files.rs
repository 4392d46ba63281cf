//! Brings along the images that a file names by a URI, and tells of what cannot be brought.

use std::fmt::{self, Display};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::{Draft, Form, SideFile};
use crate::{
    error::Result,
    file::{
        bytes::{
            files::{is_embedded, is_relative},
            pieces::Pieces,
        },
        data::image::{Format, format_of},
        document::Document,
        limits,
    },
    text::shortened,
};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

/// What the written file does not have.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum LeftBehind {
    /// By its URI, which still leads to it from the original's folder.
    SideFile(String),
    /// A GLB's chunks of unknown kinds, in a text file.
    Chunks,
    /// Those of a buffer that is joined to the first.
    BufferExtras(usize),
    /// Which an unknown extension may go by.
    BufferNumbers,
}

impl Display for LeftBehind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::SideFile(uri) => {
                write!(
                    f,
                    "it names \"{}\", which Sinew cannot carry to another folder. Copy that yourself",
                    shortened(uri, 200)
                )
            }
            Self::Chunks => write!(f, "a .gltf has no place for the original's further GLB chunks. A .glb keeps them"),
            Self::BufferNumbers => {
                write!(f, "its buffers are joined, and an unknown extension still names one by its old number")
            }
            Self::BufferExtras(index) => {
                write!(f, "buffer {index} is joined to the first, without its extras and extensions")
            }
        }
    }
}

pub(super) struct CarriedImage {
    bytes: Vec<u8>,
    format: Format,
}

impl Document<'_> {
    /// For each image. Absent for one that is in a buffer, is lost, or is no image and so not the model's to pass on.
    fn carried_images(&self) -> &[Option<CarriedImage>] {
        self.prepared.images.get_or_init(|| {
            let mut room = limits::ALL_IMAGE_BYTES.budget();
            let read = |image: &gltf::json::Image| {
                let uri = image.uri.as_ref().filter(|_| image.buffer_view.is_none())?;
                let bytes = self.files.read_uri(uri, room.left() + 1).ok()?;
                room.spend(bytes.len() as u64).ok()?;
                Some(CarriedImage { format: format_of(&bytes)?, bytes })
            };
            self.root.images.iter().map(read).collect()
        })
    }

    /// Absent for one that is lost.
    pub(in crate::file) fn encoded_image(&self, index: usize) -> Option<&[u8]> {
        match self.root.images.get(index)?.buffer_view {
            Some(view) => self.stored_view(view.value()),
            None => Some(&self.carried_images()[index].as_ref()?.bytes),
        }
    }
}

pub(super) fn gather(draft: &mut Draft, form: Form) -> Result<()> {
    let document = draft.document;
    for (index, (image, carried)) in document.root.images.iter().zip(document.carried_images()).enumerate() {
        let Some(uri) = image.uri.as_ref().filter(|_| image.buffer_view.is_none()) else { continue };
        match (carried, form) {
            (None, _) => draft.left_behind.extend(is_relative(uri).then(|| LeftBehind::SideFile(uri.clone()))),
            (Some(CarriedImage { bytes, format }), Form::Binary) => {
                let view = draft.add_view(bytes, false);
                let image = draft.json.item_mut("images", index)?;
                image.remove("uri");
                image.set("bufferView", view);
                image.set("mimeType", format.mime_type);
            }
            (Some(_), Form::Text { .. }) if is_embedded(uri) => {}
            (Some(CarriedImage { bytes, format }), Form::Text { stem }) => {
                let name = format!("{stem}-{index}.{}", format.extension);
                draft.json.item_mut("images", index)?.set("uri", uri_of(&name));
                draft.side_files.push(SideFile { name, bytes: Pieces::of(bytes) });
            }
        }
    }
    let unknown = document.unknown_uris().into_iter().filter(|uri| is_relative(uri));
    draft.left_behind.extend(unknown.map(|uri| LeftBehind::SideFile(uri.to_owned())));
    Ok(())
}

pub(super) fn uri_of(name: &str) -> String {
    utf8_percent_encode(name, ESCAPED).to_string()
}

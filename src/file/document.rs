//! A file's JSON, and its buffers and views, which are read and decompressed when first wanted.

use std::{borrow::Cow, path::Path, sync::OnceLock};

use serde_json::Value;

use super::{
    container::Container,
    files::Files,
    json::{self, Animation, item},
    limits,
    meshopt::Compressed,
    numbers::NonFinite,
    sources::Sources,
};
use crate::error::{Result, Within, invalid};

pub(crate) struct Document<'a> {
    /// Tidied. Materials and all extensions are read from here.
    pub json: Value,
    pub root: gltf::json::Root,
    pub animations: Vec<Animation>,
    /// Present if the text is not sound Unicode.
    pub guessed_encoding: Option<&'static str>,
    pub non_finite: Option<NonFinite>,
    pub(super) files: Files,
    bytes: Cow<'a, [u8]>,
    container: Container,
    loaded: Vec<OnceLock<Result<Vec<u8>>>>,
    decompressed: Vec<OnceLock<Result<Option<Vec<u8>>>>>,
}

pub(crate) struct View<'a> {
    pub bytes: &'a [u8],
    pub stride: Option<usize>,
}

impl<'a> Document<'a> {
    /// Every file that it names or that is looked for, now or later, is added to `sources`.
    pub fn open(path: &Path, sources: &Sources) -> Result<Self> {
        let files = Files::beside(Some(path), sources);
        let document = Self::new(files.read(path, limits::FILE_BYTES)?.into(), files)?;
        let buffers = document.root.buffers.iter().map(|buffer| &buffer.uri);
        let images = document.root.images.iter().map(|image| &image.uri);
        buffers.chain(images).flatten().for_each(|uri| document.files.note(uri));
        Ok(document)
    }

    /// For a file that holds all of its own data.
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self> {
        Self::new(bytes.into(), Files::beside(None, &Sources::default()))
    }

    fn new(bytes: Cow<'a, [u8]>, files: Files) -> Result<Self> {
        let container = Container::split(&bytes)?;
        let text = container.text(&bytes)?;
        let ((mut json, non_finite), guessed_encoding) = (json::parse(&text.json)?, text.guessed);
        json::tidy(&mut json);
        let (root, animations) = (json::typed_lists(&json)?, json::member(&json, "animations")?);
        let loaded = root.buffers.iter().map(|_| OnceLock::new()).collect();
        let decompressed = root.buffer_views.iter().map(|_| OnceLock::new()).collect();
        let document = Self {
            json,
            root,
            animations,
            guessed_encoding,
            non_finite,
            files,
            bytes,
            container,
            loaded,
            decompressed,
        };
        document.check_buffer_claims().map(|()| document)
    }

    fn check_buffer_claims(&self) -> Result<()> {
        let mut bytes = limits::BUFFER_BYTES.budget();
        for buffer in self.root.buffers.iter().filter(|buffer| buffer.uri.is_some()) {
            bytes.spend(buffer.byte_length.0)?;
        }
        for view in json::list(&self.json, "bufferViews") {
            bytes.spend(Compressed::of(view)?.map_or(0, |compressed| compressed.decoded_length() as u64))?;
        }
        Ok(())
    }

    pub fn view(&self, index: usize) -> Result<View<'_>> {
        let view = item(&self.root.buffer_views, "buffer view", index)?;
        let decompress = || {
            let decode = |c: Compressed| c.decode(self.range(c.buffer, c.byte_offset, c.byte_length)?);
            Compressed::of(&self.json["bufferViews"][index])?.map(decode).transpose()
        };
        let bytes = match self.decompressed[index].get_or_init(decompress) {
            Ok(Some(bytes)) => Ok(bytes.as_slice()),
            Ok(None) => self.range(view.buffer.value(), view.byte_offset.map_or(0, |at| at.0), view.byte_length.0),
            Err(error) => Err(error.clone()),
        };
        let stride = view.byte_stride.map(|stride| stride.0).filter(|&stride| stride > 0);
        Ok(View { bytes: bytes.within(|| format!("buffer view {index}"))?, stride })
    }

    fn range(&self, buffer: usize, offset: u64, length: u64) -> Result<&[u8]> {
        let bytes = self.buffer(buffer)?;
        match offset.saturating_add(length) {
            end if end <= bytes.len() as u64 => Ok(&bytes[offset as usize..end as usize]),
            end => Err(invalid(format_args!("it runs to byte {end}, but buffer {buffer} ends at {}", bytes.len()))),
        }
    }

    /// The JSON before it was tidied.
    #[cfg(feature = "app")]
    pub(super) fn json_as_written(&self) -> Result<Value> {
        Ok(json::parse(&self.container.text(&self.bytes)?.json)?.0)
    }

    #[cfg(feature = "app")]
    pub(super) fn has_bytes(&self, buffer: usize) -> bool {
        self.root
            .buffers
            .get(buffer)
            .is_some_and(|own| own.uri.is_some() || (buffer == 0 && self.container.binary.is_some()))
    }

    pub(super) fn buffer(&self, index: usize) -> Result<&[u8]> {
        let buffer = item(&self.root.buffers, "buffer", index)?;
        match (&buffer.uri, self.container.binary.clone()) {
            (Some(uri), _) => {
                let load = || self.files.read_uri(uri, buffer.byte_length.0);
                self.loaded[index].get_or_init(load).as_deref().map_err(Clone::clone)
            }
            (None, Some(chunk)) if index == 0 => Ok(&self.bytes[chunk]),
            (None, _) => Err(invalid(format_args!("buffer {index} has neither a URI nor a GLB chunk"))),
        }
    }
}

//! A file's JSON, and its buffers and views, which are read and decompressed when first wanted.

use std::{borrow::Cow, ops::Range, path::Path, sync::OnceLock};

use serde_json::Value;

use super::{
    bytes::{container::Container, files::Files, pieces::Pieces, sources::Sources},
    data::meshopt::Compressed,
    json::{self, Animation, item, numbers::NonFinite},
    limits,
};
use crate::{
    convert::{self, Conversion, Converted, Origin},
    error::{Result, Within, invalid},
};

pub(crate) struct Document<'a> {
    /// Tidied. Materials and all extensions are read from here.
    pub json: Value,
    pub root: gltf::json::Root,
    pub animations: Vec<Animation>,
    /// Present if the text is not sound Unicode.
    pub guessed_encoding: Option<&'static str>,
    pub non_finite: Option<NonFinite>,
    /// Of a file that was in another format.
    pub conversion: Option<Conversion>,
    pub(super) files: Files,
    pub(super) prepared: super::write::Prepared,
    bytes: Pieces<'a>,
    container: Container,
    loaded: Vec<OnceLock<Result<Pieces<'static>>>>,
    decompressed: Vec<OnceLock<Result<Option<Vec<u8>>>>>,
}

pub(crate) struct View<'a> {
    pub bytes: &'a [u8],
    pub stride: Option<usize>,
}

impl<'a> Document<'a> {
    /// Every file that it names or that is looked for, now or later, is added to `sources`.
    pub fn open(path: &Path, sources: &Sources) -> Result<Self> {
        let bytes = Files::beside(None, sources).read(path, limits::FILE_BYTES)?;
        let document = Self::of_any_format(bytes.into(), Origin { path: Some(path), sources })?;
        let uris: Vec<&str> = document.uris().collect();
        sources.add_named(path, uris.iter().copied());
        let files = document.files.clone().among(uris.into_iter());
        Ok(Self { files, ..document })
    }

    /// For a file that holds all of its own data.
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self> {
        Self::of_any_format(bytes.into(), Origin { path: None, sources: &Sources::default() })
    }

    fn of_any_format(bytes: Cow<'a, [u8]>, origin: Origin) -> Result<Self> {
        let files = Files::beside(origin.path, origin.sources);
        match convert::to_glb(&bytes, origin)? {
            Some(Converted { glb, conversion }) => {
                Ok(Self { conversion: Some(conversion), ..Self::new(Pieces::of(glb), files)? })
            }
            None => Self::new(Pieces::of(bytes), files),
        }
    }

    /// No buffer view may run from one piece into the next.
    pub fn from_pieces(bytes: Pieces<'a>) -> Result<Self> {
        Self::new(bytes, Files::beside(None, &Sources::default()))
    }

    /// A version that stands in for this one: it has the same side files, and came by the same conversion.
    pub(super) fn succeeded_by(&self, glb: Vec<u8>) -> Result<Document<'static>> {
        Ok(Document { conversion: self.conversion.clone(), ..Document::new(Pieces::of(glb), self.files.clone())? })
    }

    fn new(bytes: Pieces<'a>, files: Files) -> Result<Self> {
        let container = Container::split(&bytes)?;
        let text = container.text(&bytes)?;
        let ((mut json, non_finite), guessed_encoding) = (json::parse(&text.content)?, text.guessed);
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
            conversion: None,
            files,
            prepared: Default::default(),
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
        let (bytes, within) = self.place_of(buffer)?;
        let end = offset.saturating_add(length);
        let range = (end <= within.len() as u64).then(|| within.start + offset as usize..within.start + end as usize);
        let beyond = || invalid(format_args!("it runs to byte {end}, but buffer {buffer} ends at {}", within.len()));
        range.and_then(|range| bytes.get(range)).ok_or_else(beyond)
    }

    /// The bytes of the file that a buffer is in, and where.
    fn place_of(&self, index: usize) -> Result<(&Pieces<'a>, Range<usize>)> {
        let buffer = item(&self.root.buffers, "buffer", index)?;
        match (&buffer.uri, self.container.binary.clone()) {
            (Some(uri), _) => {
                let load = || self.files.read_uri(uri, buffer.byte_length.0).map(Pieces::of);
                let loaded = self.loaded[index].get_or_init(load).as_ref().map_err(Clone::clone)?;
                Ok((loaded, 0..loaded.len()))
            }
            (None, Some(chunk)) if index == 0 => Ok((&self.bytes, chunk)),
            (None, _) => Err(invalid(format_args!("buffer {index} has neither a URI nor a GLB chunk"))),
        }
    }
}

/// What writing a document back needs.
impl Document<'_> {
    /// The JSON before it was tidied, with stand-ins for numbers that are not finite.
    pub(super) fn verbatim(&self) -> Result<super::json::verbatim::Json> {
        let text = self.container.text(&self.bytes)?;
        let text = json::trimmed(&text.content);
        // A number that only overflows is sound JSON, and keeps its digits.
        super::json::verbatim::Json::parse(text).or_else(|error| {
            super::json::verbatim::Json::parse(&super::json::numbers::replace_non_finite(text).ok_or(error)?.0)
        })
    }

    pub(super) fn has_bytes(&self, buffer: usize) -> bool {
        self.root
            .buffers
            .get(buffer)
            .is_some_and(|own| own.uri.is_some() || (buffer == 0 && self.container.binary.is_some()))
    }

    pub(super) fn buffer(&self, index: usize) -> Result<&[u8]> {
        self.range(index, 0, self.place_of(index)?.1.len() as u64)
    }

    /// A view's bytes, still compressed if they are so. Absent if they cannot be had.
    pub(super) fn stored_view(&self, index: usize) -> Option<&[u8]> {
        self.root.buffer_views.get(index)?;
        match Compressed::of(&self.json["bufferViews"][index]).ok()? {
            Some(packed) => self.range(packed.buffer, packed.byte_offset, packed.byte_length).ok(),
            None => self.view(index).ok().map(|view| view.bytes),
        }
    }

    pub(super) fn unknown_chunks(&self) -> impl Iterator<Item = &[u8]> {
        self.container.unknown.iter().filter_map(|chunk| self.bytes.get(chunk.clone()))
    }

    fn uris(&self) -> impl Iterator<Item = &str> {
        let buffers = self.root.buffers.iter().filter_map(|buffer| buffer.uri.as_deref());
        buffers.chain(self.root.images.iter().filter_map(|image| image.uri.as_deref())).chain(self.unknown_uris())
    }

    /// Those in extensions and extras, such as a sound's.
    pub(super) fn unknown_uris(&self) -> Vec<&str> {
        let (mut uris, mut pending) = (Vec::new(), vec![(&self.json, false)]);
        while let Some((value, is_unknown)) = pending.pop() {
            pending.extend(value.as_array().into_iter().flatten().map(|item| (item, is_unknown)));
            for (name, member) in value.as_object().into_iter().flatten() {
                uris.extend(member.as_str().filter(|_| is_unknown && name == "uri"));
                pending.push((member, is_unknown || name == "extensions" || name == "extras"));
            }
        }
        uris.sort_unstable();
        uris.dedup();
        uris
    }
}

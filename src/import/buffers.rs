//! Buffers and buffer views, read and decompressed when first wanted.

use std::sync::OnceLock;

use super::{
    document::{Document, item},
    files::Files,
    meshopt::Compressed,
};
use crate::error::{Result, Within, invalid};

pub(super) struct Buffers<'a> {
    document: &'a Document,
    glb_chunk: Option<&'a [u8]>,
    pub files: &'a Files<'a>,
    loaded: Vec<OnceLock<Result<Vec<u8>>>>,
    decompressed: Vec<OnceLock<Result<Option<Vec<u8>>>>>,
}

pub(super) struct View<'a> {
    pub bytes: &'a [u8],
    pub stride: Option<usize>,
}

impl<'a> Buffers<'a> {
    pub fn new(document: &'a Document, glb_chunk: Option<&'a [u8]>, files: &'a Files<'a>) -> Self {
        let loaded = document.root.buffers.iter().map(|_| OnceLock::new()).collect();
        let decompressed = document.root.buffer_views.iter().map(|_| OnceLock::new()).collect();
        Self { document, glb_chunk, files, loaded, decompressed }
    }

    pub fn view(&self, index: usize) -> Result<View<'_>> {
        let view = item(&self.document.root.buffer_views, "buffer view", index)?;
        let decompress = || {
            let decode = |c: Compressed| c.decode(self.range(c.buffer, c.byte_offset, c.byte_length)?);
            Compressed::of(view)?.map(decode).transpose()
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

    fn buffer(&self, index: usize) -> Result<&[u8]> {
        let buffer = item(&self.document.root.buffers, "buffer", index)?;
        match (&buffer.uri, self.glb_chunk) {
            (Some(uri), _) => {
                let load = || self.files.read_uri(uri, buffer.byte_length.0);
                self.loaded[index].get_or_init(load).as_deref().map_err(Clone::clone)
            }
            (None, Some(chunk)) if index == 0 => Ok(chunk),
            (None, _) => Err(invalid(format_args!("buffer {index} has neither a URI nor a GLB chunk"))),
        }
    }
}

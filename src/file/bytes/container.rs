//! Tells the format from the content, and takes the JSON and binary chunks apart.

use std::ops::Range;

use super::pieces::Pieces;
use crate::{
    error::{ErrorKind::Unsupported, Result, invalid},
    file::{
        json::encoding::{self, Text},
        limits,
    },
};

pub(crate) const GLB_HEADER: usize = 12;

/// What people open by mistake, by the bytes that it starts with.
const OTHER_FORMATS: [(&[u8], &str); 10] = [
    (b"BLENDER", "a Blender file"),
    (b"PK\x03\x04", "a ZIP or USDZ archive"),
    (b"\x1f\x8b", "a gzip archive"),
    (b"\x89PNG", "a PNG image"),
    (b"\xff\xd8\xff", "a JPEG image"),
    (b"PXR-USDC", "a USD file"),
    (b"#usda", "a USD file"),
    (b"ply", "a PLY file"),
    (b"solid ", "an STL file"),
    (b"<", "a web page or XML (such as COLLADA)"),
];

/// Where the parts of a file are among its bytes.
pub(crate) struct Container {
    json: Range<usize>,
    pub binary: Option<Range<usize>>,
    /// The chunks that glTF itself does not know, each with its header.
    pub unknown: Vec<Range<usize>>,
}

impl Container {
    pub fn split(bytes: &Pieces) -> Result<Self> {
        match bytes.first().starts_with(b"glTF") {
            true => split_glb(bytes),
            false => Ok(Self { json: 0..bytes.len(), binary: None, unknown: Vec::new() }),
        }
    }

    pub fn text<'a>(&self, pieces: &'a Pieces) -> Result<Text<'a>> {
        let (text, bytes) = (encoding::decode(pieces.get(self.json.clone()).unwrap_or_default()), pieces.first());
        match text.content.trim_start().chars().next() {
            Some('{') => Ok(text),
            None => Err(invalid("the file is empty")),
            Some(_) if text.content.starts_with("version https://git-lfs") => {
                Err(invalid("this is a Git LFS pointer, not the model itself (which `git lfs pull` downloads)"))
            }
            Some(_) => Err(match OTHER_FORMATS.iter().find(|(start, _)| bytes.trim_ascii_start().starts_with(start)) {
                Some((_, format)) => Unsupported.because(format_args!("this is {format}, not glTF")),
                None => Unsupported.because("this is not glTF, FBX or BVH"),
            }),
        }
    }
}

fn split_glb(bytes: &Pieces) -> Result<Container> {
    let word = |at: usize| Some(u32::from_le_bytes(*bytes.get(at..at + 4)?.first_chunk()?) as usize);
    let (Some(version), Some(length)) = (word(4), word(8)) else {
        return Err(invalid("the file is cut short within its GLB header"));
    };
    if version != 2 {
        return Err(Unsupported.because(format_args!("this is GLB version {version}, and Sinew reads version 2")));
    }
    if length > bytes.len() {
        return Err(invalid(format_args!("the file is cut short: it ends after {} of {length} bytes", bytes.len())));
    }
    let (mut json, mut binary, mut unknown) = (None, None, Vec::new());
    let mut at = GLB_HEADER;
    // Some writers leave the header out of the total, so the chunks' own lengths decide.
    while let (true, Some(size), Some(kind)) = (at < length, word(at), bytes.get(at + 4..at + 8)) {
        let chunk = (size <= bytes.len() - (at + 8)).then(|| at + 8..at + 8 + size);
        let chunk = chunk.ok_or_else(|| invalid(format_args!("the GLB chunk at byte {at} is cut short")))?;
        match kind {
            b"JSON" => json = json.or(Some(chunk)),
            b"BIN\0" => binary = binary.or(Some(chunk)),
            // Zeros after the last chunk are padding.
            [0, 0, 0, 0] if size == 0 => {}
            _ => {
                limits::GLB_CHUNKS.check(unknown.len() as u64 + 1)?;
                unknown.push(at..chunk.end);
            }
        }
        at += 8 + size;
    }
    Ok(Container { json: json.ok_or_else(|| invalid("the GLB has no JSON chunk"))?, binary, unknown })
}

//! PNG, JPEG, WebP and KTX2 images, measured before they are decoded.

use std::{borrow::Cow, fmt::Display, io::Cursor};

use basisu::{DecodeFlags, TargetFormat, Transcoder};
use image::{ImageFormat, ImageReader, RgbaImage};

use crate::{
    error::{Error, Result, invalid},
    file::{
        document::Document,
        json::item,
        limits::{self, Budget},
    },
};

const KTX2_MAGIC: &[u8] = b"\xabKTX 20\xbb";

pub(crate) type Reader<'a> = ImageReader<Cursor<&'a [u8]>>;

/// Hands out encoded images for as long as there is room to decode them.
pub(crate) struct Fetcher<'a> {
    document: &'a Document<'a>,
    bytes: Budget,
    pixels: Budget,
}

impl<'a> Fetcher<'a> {
    pub fn new(document: &'a Document) -> Self {
        Self { document, bytes: limits::ALL_IMAGE_BYTES.budget(), pixels: limits::ALL_IMAGE_PIXELS.budget() }
    }

    pub fn fetch(&mut self, index: usize) -> Result<Cow<'a, [u8]>> {
        let image = item(&self.document.root.images, "image", index)?;
        let most = limits::IMAGE_BYTES.most.min(self.bytes.left()) + 1;
        let bytes = match (image.buffer_view, &image.uri) {
            (Some(view), _) => Cow::Borrowed(self.document.view(view.value())?.bytes),
            (None, Some(uri)) => Cow::Owned(self.document.files.read_uri(uri, most)?),
            (None, None) => return Err(invalid("it has no data")),
        };
        self.bytes.spend(bytes.len() as u64)?;
        limits::IMAGE_BYTES.check(bytes.len() as u64)?;
        let (width, height) = match bytes.starts_with(KTX2_MAGIC) {
            true => transcoder(&bytes)?.base_dimensions(),
            false => reader(&bytes)?.into_dimensions().map_err(undecodable)?,
        };
        let pixels = u64::from(width) * u64::from(height);
        limits::IMAGE_PIXELS.check(pixels)?;
        self.pixels.spend(pixels)?;
        Ok(bytes)
    }
}

pub(crate) fn decode(bytes: &[u8]) -> Result<RgbaImage> {
    if !bytes.starts_with(KTX2_MAGIC) {
        return decode_with(reader(bytes)?, bytes);
    }
    let transcoder = transcoder(bytes)?;
    let (width, height) = transcoder.base_dimensions();
    let pixels = transcoder.transcode(0, TargetFormat::Rgba32, DecodeFlags::NONE).map_err(damaged_ktx2)?;
    with_pixels(RgbaImage::from_raw(width, height, pixels))
}

/// `bytes` are those that the reader has.
pub(crate) fn decode_with(reader: Reader, bytes: &[u8]) -> Result<RgbaImage> {
    // The JPEG decoder would fill in the rest with grey.
    if reader.format() == Some(ImageFormat::Jpeg) && !has_jpeg_end(bytes) {
        return Err(undecodable("the JPEG is cut short"));
    }
    with_pixels(Some(reader.decode().map_err(undecodable)?.into_rgba8()))
}

fn with_pixels(image: Option<RgbaImage>) -> Result<RgbaImage> {
    image.filter(|image| !image.is_empty()).ok_or_else(|| undecodable("it has no pixels"))
}

pub(crate) struct Format {
    pub mime_type: &'static str,
    pub extension: &'static str,
}

pub(crate) fn format_of(bytes: &[u8]) -> Option<Format> {
    if bytes.starts_with(KTX2_MAGIC) {
        return Some(Format { mime_type: "image/ktx2", extension: "ktx2" });
    }
    let format = image::guess_format(bytes).ok()?;
    Some(Format { mime_type: format.to_mime_type(), extension: format.extensions_str().first()? })
}

fn has_jpeg_end(bytes: &[u8]) -> bool {
    // Application segments are skipped, since one may hold a thumbnail with an end of its own.
    let mut rest = &bytes[2..];
    while let [0xff, 0xe0..=0xef, high, low, ..] = *rest {
        rest = rest.get(2 + usize::from(u16::from_be_bytes([high, low]))..).unwrap_or_default();
    }
    rest.windows(2).rev().any(|marker| marker == b"\xff\xd9")
}

/// The format is told from the content, since `mimeType` and file names are often wrong.
fn reader(bytes: &[u8]) -> Result<Reader<'_>> {
    ImageReader::new(Cursor::new(bytes)).with_guessed_format().map(limited).map_err(undecodable)
}

pub(crate) fn limited(mut reader: Reader) -> Reader {
    let mut room = image::Limits::default();
    room.max_alloc = Some(limits::IMAGE_PIXELS.most * 8);
    reader.limits(room);
    reader
}

fn transcoder(bytes: &[u8]) -> Result<Transcoder<'_>> {
    let field = |at: usize, size: usize| {
        bytes.get(at..at + size).map_or(0, |field| field.iter().rfold(0, |sum, &byte| sum << 8 | u128::from(byte)))
    };
    let [width, height, layers, faces] = [20, 24, 32, 36].map(|at| field(at, 4));
    if layers > 1 || faces > 1 {
        return Err(undecodable("the KTX2 is an array or a cube"));
    }
    // The transcoder allocates whatever the first level claims to inflate to.
    if field(96, 8) > 4 * (width + 12) * (height + 12) {
        return Err(undecodable("the KTX2 claims more data than its pixels need"));
    }
    Transcoder::new(bytes).map_err(damaged_ktx2)
}

fn damaged_ktx2(error: basisu::Error) -> Error {
    undecodable(format_args!("KTX2 error {error:?}"))
}

pub(crate) fn undecodable(cause: impl Display) -> Error {
    invalid(format_args!("it cannot be decoded ({})", cause.to_string().trim()))
}

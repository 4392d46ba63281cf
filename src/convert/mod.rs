//! FBX and BVH to the bytes of a GLB, in metres with Y up. Nothing is mended here.

mod bvh;
mod clips;
#[cfg(feature = "fbx")]
mod fbx;
mod keys;
mod nodes;

use std::{fmt, path::Path};

use serde::{Deserialize, Serialize};

use crate::{
    error::{ErrorKind::TooLarge, Result},
    file::{
        Sources,
        json::encoding::{self, Text},
    },
    glb::GlbBuilder,
};

const BINARY_FBX: &[u8] = b"Kaydara FBX";

/// Enough of a text to tell its format by.
const OPENING_BYTES: usize = 4096;

pub(crate) struct Converted {
    pub glb: Vec<u8>,
    pub conversion: Conversion,
}

/// What is known of a converted file, and not stored in its GLB.
#[derive(Clone)]
pub(crate) struct Conversion {
    pub remarks: Vec<Remark>,
    /// It cannot be told from keys that have been added to and thinned out.
    pub frame_rate: f64,
}

/// What a person should know of a conversion.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Remark {
    /// What was taken where the file does not say.
    Assumed(String),
    /// A flaw of the file, and how it was read all the same.
    Flawed(String),
    /// What the file holds and its glTF does not.
    LeftOut(String),
    LostTexture {
        name: String,
        reason: String,
    },
}

impl Remark {
    fn of_encoding(text: &Text) -> Option<Self> {
        Some(Self::Assumed(format!("the text is not sound Unicode; names are read as {}", text.guessed?)))
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Assumed(text) | Self::Flawed(text) | Self::LeftOut(text) => f.write_str(text),
            Self::LostTexture { name, reason } => write!(f, "image \"{name}\": {reason}; left out"),
        }
    }
}

/// Where the bytes are from.
#[derive(Clone, Copy)]
pub(crate) struct Origin<'a> {
    /// Absent for bytes in memory, and then nothing is read from disk.
    pub path: Option<&'a Path>,
    pub sources: &'a Sources,
}

impl Origin<'_> {
    fn stem(&self) -> Option<String> {
        Some(self.path?.file_stem()?.to_string_lossy().into_owned())
    }
}

/// Absent if the bytes are in neither format. That is told from the content.
pub(crate) fn to_glb(bytes: &[u8], origin: Origin) -> Result<Option<Converted>> {
    // Or a code page would be guessed for its binary.
    if bytes.starts_with(b"glTF") {
        return Ok(None);
    }
    let (mut glb, mut remarks) = (GlbBuilder::new(), Vec::new());
    let opening = encoding::decode(&bytes[..bytes.len().min(OPENING_BYTES)]).content;
    let frame_rate = if bytes.starts_with(BINARY_FBX) || is_fbx_text(&opening) {
        fbx::convert(bytes, origin, &mut glb, &mut remarks)?
    } else if bvh::is_bvh(&opening) {
        bvh::convert(bytes, origin, &mut glb, &mut remarks)?
    } else {
        return Ok(None);
    };
    let glb = glb.finish().ok_or_else(|| TooLarge.because("as a GLB it would be larger than 4 GiB"))?;
    Ok(Some(Converted { glb, conversion: Conversion { remarks, frame_rate } }))
}

/// It starts with a comment that names the format, unless somebody has taken that out.
fn is_fbx_text(opening: &str) -> bool {
    let opening = opening.trim_start();
    opening.starts_with("FBXHeaderExtension") || (opening.starts_with(';') && opening.contains("FBX"))
}

#[cfg(not(feature = "fbx"))]
mod fbx {
    use super::{GlbBuilder, Origin, Remark, Result};
    use crate::error::ErrorKind::Unsupported;

    pub(super) fn convert(_: &[u8], _: Origin, _: &mut GlbBuilder, _: &mut Vec<Remark>) -> Result<f64> {
        Err(Unsupported.because("this is an FBX file, and Sinew was built without its feature `fbx`"))
    }
}

//! FBX and BVH to the bytes of a GLB, in metres with Y up. Nothing is mended here.

mod bvh;
mod clips;
mod keys;
mod nodes;

use std::{fmt, path::Path};

use crate::{
    error::{ErrorKind::TooLarge, Result},
    file::Sources,
    glb::GlbBuilder,
};

pub(crate) struct Converted {
    pub glb: Vec<u8>,
    pub remarks: Vec<Remark>,
}

/// What a person should know of a conversion. These are not stored in the GLB.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Remark {
    /// What was taken where the file does not say.
    Assumed(String),
    /// A flaw of the file, and how it was read all the same.
    Flawed(String),
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Assumed(text) | Self::Flawed(text) => f.write_str(text),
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
    let (mut glb, mut remarks) = (GlbBuilder::new(), Vec::new());
    if bvh::is_bvh(bytes) {
        bvh::convert(bytes, origin, &mut glb, &mut remarks)?;
    } else {
        return Ok(None);
    }
    let glb = glb.finish().ok_or_else(|| TooLarge.because("as a GLB it would be larger than 4 GiB"))?;
    Ok(Some(Converted { glb, remarks }))
}

/// Enough of a text file to tell its format by.
fn opening_text(bytes: &[u8]) -> String {
    crate::file::encoding::decode(&bytes[..bytes.len().min(4096)]).content.into_owned()
}

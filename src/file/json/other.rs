//! JSON files that are not glTF, such as a joint map.

use std::path::Path;

use serde::de::DeserializeOwned;

use super::{encoding, parse_strictly, typed};
use crate::{
    error::Result,
    file::{
        bytes::{files::Files, sources::Sources},
        limits,
    },
};

/// In any encoding that a glTF file may have.
pub(crate) fn read<T: DeserializeOwned>(path: &Path, sources: &Sources) -> Result<T> {
    let bytes = Files::beside(None, sources).read(path, limits::OTHER_FILE_BYTES)?;
    typed(&parse_strictly(&encoding::decode(&bytes).content)?)
}

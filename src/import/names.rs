//! Names from the file, made safe to print anywhere.

use crate::text::{printable, shortened};

/// An empty one counts as none.
pub(super) fn safe_name(name: Option<&str>) -> Option<String> {
    name.filter(|name| !name.trim().is_empty()).map(|name| printable(&shortened(name, 255)))
}

pub(super) fn name_or_index(name: Option<&str>, kind: &str, index: usize) -> String {
    safe_name(name).unwrap_or_else(|| format!("{kind} {index}"))
}

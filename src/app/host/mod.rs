//! What the viewer needs of the place where it runs. `desktop` and `web` offer the same items, and nothing else tells them apart.
//!
//! | Need | Items |
//! |---|---|
//! | Jobs | `Running::start`, `begin`, `render`, `CAN_STOP_ANY_JOB` |
//! | Files | `choose`, `Watch`, `Draft`, `obstacle_to_writing`, `is_same_file`, `as_typed`, `with_paths_as_typed`. They are read through [`crate::file::storage`] |
//! | The window | `Frontage`, `window_attributes`, `run_loop`, `keeps_key`, `FIRST_READ_PATIENCE`, `first_destination` |
//! | Failures | `wrong_flags`, `tell_trouble`, `last_words` |
//! | The clock | [`Instant`] |

#[cfg(not(target_family = "wasm"))]
mod desktop;
pub(super) mod job;
#[cfg(any(target_family = "wasm", test))]
pub(super) mod message;
#[cfg(target_family = "wasm")]
mod web;

use std::path::{Path, PathBuf};

pub(super) use web_time::Instant;
use winit::dpi::LogicalSize;

#[cfg(not(target_family = "wasm"))]
pub(super) use self::desktop::*;
#[cfg(target_family = "wasm")]
pub(super) use self::web::*;
use crate::deform::Skinning;

/// The interface is laid out for a window of at least this size.
const LEAST_SIZE: LogicalSize<f64> = LogicalSize::new(560.0, 400.0);

/// What a dialog asks for.
#[cfg_attr(target_family = "wasm", expect(dead_code))]
pub(super) struct FileDialog {
    pub title: &'static str,
    /// What the files are called, and their extensions in lower case.
    pub kind: &'static str,
    pub extensions: &'static [&'static str],
    /// Present for saving.
    pub suggested: Option<PathBuf>,
}

#[cfg_attr(target_family = "wasm", expect(dead_code))]
pub(super) enum Chosen {
    /// At least one.
    Files(Vec<PathBuf>),
    Nothing,
    /// With the reason, as a sentence.
    Refused(String),
}

/// What the host shows around the viewer, or acts on.
#[cfg_attr(not(target_family = "wasm"), expect(dead_code))]
pub(super) struct Status<'a> {
    pub title: String,
    pub has_unsaved_work: bool,
    /// What a texture or a buffer belongs to, if it is dropped by itself.
    pub model_for_side_files: Option<&'a Path>,
    pub view: Option<SharedView<'a>>,
}

/// What a link can say of a view.
#[cfg_attr(not(target_family = "wasm"), expect(dead_code))]
pub(super) struct SharedView<'a> {
    pub file: Option<&'a Path>,
    pub clip: Option<String>,
    /// Absent while it plays.
    pub time: Option<f32>,
    pub skinning: Skinning,
}

//! The one error type.

use std::fmt::Display;

use crate::text::printable;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a model could not be read or drawn, as a sentence that names the part at fault and the remedy.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{cause}.{}{remedy}", if remedy.is_empty() { "" } else { " " })]
pub struct Error {
    kind: ErrorKind,
    cause: String,
    remedy: &'static str,
}

/// What went wrong, in broad terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file, or one that it refers to, cannot be read from disk.
    Unreadable,
    /// The file breaks the glTF specification in a way that has no safe repair.
    Invalid,
    /// The file is in a format, or needs an extension, that Sinew does not read.
    Unsupported,
    /// The data is beyond a limit of Sinew or of the device.
    TooLarge,
    /// What was asked for does not fit the model, such as a clip that it lacks.
    Mismatch,
    /// There is no graphics device that can do the work.
    Device,
}

impl ErrorKind {
    fn remedy(self) -> &'static str {
        match self {
            Self::Unreadable => "Check the path, and keep a model's files together.",
            Self::Invalid => "Export or download the file again.",
            Self::Unsupported => "Export it as plain glTF 2.0.",
            Self::TooLarge => "Use less data, or split it.",
            Self::Mismatch => "`sinew info` lists what a file holds.",
            Self::Device => {
                "Install your GPU's Vulkan, Metal, DirectX 12 or OpenGL driver, or Mesa's software one \
                 (on Debian and Ubuntu: apt install mesa-vulkan-drivers)."
            }
        }
    }

    pub(crate) fn because(self, cause: impl Display) -> Error {
        Error { kind: self, cause: printable(cause.to_string().trim_end_matches('.')), remedy: self.remedy() }
    }
}

impl Error {
    /// What went wrong, in broad terms.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// In place of the one that its kind has. It may be empty.
    pub(crate) fn with_remedy(self, remedy: &'static str) -> Self {
        Self { remedy, ..self }
    }

    pub(crate) fn remedy(&self) -> &'static str {
        self.remedy
    }

    /// The sentence without its remedy.
    pub(crate) fn cause(&self) -> &str {
        &self.cause
    }
}

pub(crate) fn invalid(cause: impl Display) -> Error {
    ErrorKind::Invalid.because(cause)
}

/// Says in which part of the file an error arose.
pub(crate) trait Within<T> {
    fn within<Part: Display>(self, part: impl FnOnce() -> Part) -> Result<T>;
}

impl<T> Within<T> for Result<T> {
    fn within<Part: Display>(self, part: impl FnOnce() -> Part) -> Result<T> {
        self.map_err(|error| error.kind.because(format_args!("{}: {}", part(), error.cause)).with_remedy(error.remedy))
    }
}

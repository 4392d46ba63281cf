//! The program's own graphics device, and the pictures that it draws into. A user of the library brings these.

mod adapters;
pub(super) mod buffers;
mod canvas;
mod faults;
mod gpu;
pub(super) mod textures;
mod timer;

pub(crate) use canvas::{Canvas, Picture};
pub(crate) use faults::Breakdown;
pub(crate) use gpu::Gpu;
pub(crate) use timer::PassTimer;

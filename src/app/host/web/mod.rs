//! The host of the page: web workers, the files that it has been given, and downloads. Its other half is in `web/`.

mod c_heap;
mod files;
mod link;
mod script;
mod window;
mod worker;
mod workers;

pub(in crate::app) use self::{files::*, window::*, worker::render, workers::*};

/// In the page and in each worker, as the program is loaded.
#[wasm_bindgen::prelude::wasm_bindgen(start)]
fn set_up() {
    std::panic::set_hook(Box::new(|panic| script::panicked(&panic.to_string())));
    _ = crate::file::bytes::storage::IN_PLACE_OF_THE_DISK.set(&Shelf);
}

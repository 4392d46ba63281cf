//! What the scripts in `web/` offer, as the global `sinewHost`.

use js_sys::{Array, Promise, Uint8Array};
use wasm_bindgen::prelude::*;

// In the page and in a worker.
#[wasm_bindgen(js_namespace = sinewHost)]
extern "C" {
    pub fn panicked(message: &str);
    pub fn download(path: &str, bytes: &[u8]);
}

// In a worker.
#[wasm_bindgen(js_namespace = sinewHost)]
extern "C" {
    #[wasm_bindgen(js_name = sizeOf)]
    pub fn size_of(path: &str) -> Option<f64>;
    #[wasm_bindgen(js_name = namesIn)]
    pub fn names_in(folder: &str) -> Vec<String>;
    #[wasm_bindgen(js_name = readStart, catch)]
    pub fn read_start(path: &str, length: f64) -> Result<Vec<u8>, JsValue>;
    pub fn shelve(path: &str, bytes: &[u8]);
    pub fn progress(fraction: f32);
    #[wasm_bindgen(js_name = readBlob, catch)]
    pub fn read_blob(blob: &JsValue) -> Result<Vec<u8>, JsValue>;
}

// In the page.
#[wasm_bindgen(js_namespace = sinewHost)]
extern "C" {
    pub fn canvas() -> web_sys::HtmlCanvasElement;
    #[wasm_bindgen(js_name = isMac)]
    pub fn is_mac() -> bool;
    pub fn show(title: &str, has_unsaved_work: bool);
    #[wasm_bindgen(js_name = takeSideFilesFor)]
    pub fn take_side_files_for(model: Option<String>);
    /// For the address bar. The demo has no file.
    #[wasm_bindgen(js_name = showLink)]
    pub fn show_link(file: Option<String>, clip: Option<String>, time: Option<String>, skinning: &str);
    /// In place of the view.
    pub fn trouble(sentence: Option<&str>);
    /// Above the view.
    pub fn remark(sentence: &str);
    pub fn copy(text: &str);
    /// Gives paths, or none.
    #[wasm_bindgen(js_name = pickFiles)]
    pub fn pick_files() -> Promise;
    /// Lets the browser draw, and take input.
    pub fn breathe() -> Promise;
    #[wasm_bindgen(js_name = blobOf)]
    pub fn blob_of(bytes: &[u8]) -> JsValue;

    /// One task in a worker.
    #[derive(Clone)]
    pub type Errand;
    #[wasm_bindgen(js_name = newErrand)]
    pub fn new_errand() -> Errand;
}

#[wasm_bindgen]
extern "C" {
    /// `parts` are a message's body and its bulk, as are those that it gives. It fails with the cause, in words.
    #[wasm_bindgen(method)]
    pub fn answer(this: &Errand, service: &str, parts: Vec<Uint8Array>, models: Array, reads_files: bool) -> Promise;
    #[wasm_bindgen(method)]
    pub fn cancel(this: &Errand);
    #[wasm_bindgen(method, getter)]
    pub fn fraction(this: &Errand) -> f32;
}

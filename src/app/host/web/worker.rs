//! A worker's side of a job. `web/worker.js` calls these.

use std::{
    cell::RefCell,
    collections::{BTreeMap, btree_map::Entry},
    path::Path,
    sync::Arc,
};

use clap::Parser;
use js_sys::{Array, Uint8Array};
use wasm_bindgen::prelude::*;

use super::{script, workers::parts_of};
use crate::{
    app::{
        cli::{Cli, Command},
        commands::render_in_time,
        host::{
            job::broken_off,
            message::{Message, model_from_bytes},
        },
        viewer::{ViewToSave, tasks::services},
    },
    error::Result,
    file::{Document, Sources, bytes::storage::storage},
    model::Model,
    progress::Progress,
    wire::Attachments,
};

#[wasm_bindgen]
pub async fn answer(service: String, parts: Vec<Uint8Array>, loans: Vec<Array>) -> Result<Vec<Uint8Array>, String> {
    let answered = async {
        let service = services().into_iter().find(|known| known.name == service);
        let service = service.ok_or_else(|| broken_off("the page and its worker differ; load the page again"))?;
        let mut bulk: Vec<Vec<u8>> = parts.iter().map(Uint8Array::to_vec).collect();
        let task = Message { body: bulk.remove(0), attachments: Attachments { bulk, models: borrowed(&loans)? } };
        (service.answer)(task, Arc::new(Progress::told_to(script::progress))).await
    };
    answered.await.map(parts_of).map_err(|error| error.to_string())
}

/// They are kept for the next task, which most likely has the same.
fn borrowed(loans: &[Array]) -> Result<Vec<Arc<Model>>> {
    thread_local! {
        static KEPT: RefCell<BTreeMap<u32, Arc<Model>>> = RefCell::default();
    }
    let number_of = |loan: &Array| loan.get(0).as_f64().unwrap_or_default() as u32;
    KEPT.with_borrow_mut(|kept| {
        kept.retain(|&number, _| loans.iter().any(|loan| number_of(loan) == number));
        for loan in loans {
            if let Entry::Vacant(room) = kept.entry(number_of(loan)) {
                let bytes =
                    script::read_blob(&loan.get(1)).map_err(|_| broken_off("the browser has no room for the model"))?;
                room.insert(Arc::new(model_from_bytes(&bytes)?));
            }
        }
        Ok(loans.iter().map(|loan| kept[&number_of(loan)].clone()).collect())
    })
}

/// Those that the model names, and that are not on the shelf.
#[wasm_bindgen(js_name = lackingSideFiles)]
pub fn lacking_side_files(model: &str) -> Vec<String> {
    let sources = Sources::default();
    // What is wrong with it is said when it is opened.
    _ = Document::open(Path::new(model), &sources);
    let lacking = sources.paths_with_named(|_| true).into_iter().filter(|path| !storage().has(path));
    lacking.map(|path| path.to_string_lossy().into_owned()).collect()
}

/// By the `render` command, on a device of the worker's own.
pub(in crate::app) async fn render(view: &ViewToSave, progress: &Progress) -> anyhow::Result<()> {
    let words = ["sinew".into()].into_iter().chain(view.words.iter().cloned());
    let Some(Command::Render(mut args)) = Cli::try_parse_from(words)?.command else {
        anyhow::bail!("the view could not be rendered")
    };
    args.show.source = view.source.clone();
    if let Some(bytes) = &view.fixed {
        script::shelve(ViewToSave::FIXED_NAME, bytes);
        args.show.display.against = Some(ViewToSave::FIXED_NAME.into());
    }
    render_in_time(&args, progress).await
}

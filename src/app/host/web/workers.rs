//! The page's side of a job. A web worker shares no memory with it, so that any static host can serve the page.

use std::{
    any::type_name,
    cell::{Cell, RefCell},
    sync::{Arc, Weak},
};

use js_sys::{Array, Uint8Array};
use wasm_bindgen::JsValue;
use wasm_bindgen_futures::{JsFuture, spawn_local};

use super::script::{self, Errand};
use crate::{
    app::host::{
        job::{Reply, Task, broken_off},
        message::{Message, model_to_bytes},
    },
    error::Result,
    model::Model,
    wire::Attachments,
};

pub(in crate::app) const CAN_STOP_ANY_JOB: bool = true;

/// So much is copied in at a time, between the page's frames.
const BYTES_A_BREATH: usize = 4 << 20;

pub(in crate::app) struct Running(Errand);

impl Running {
    pub(in crate::app::host) fn start<T: Task>(task: T, reply: Reply<T::Answer>) -> Self {
        let errand = script::new_errand();
        let own = errand.clone();
        spawn_local(async move { reply.send(answer_to(task, &own).await) });
        Self(errand)
    }

    pub fn fraction(&self) -> f32 {
        self.0.fraction()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

pub(in crate::app) fn begin(work: impl Future<Output = ()> + 'static) {
    spawn_local(work);
}

async fn breathe() {
    _ = JsFuture::from(script::breathe()).await;
}

async fn answer_to<T: Task>(task: T, errand: &Errand) -> Result<T::Answer> {
    breathe().await;
    let message = Message::of(&task)?;
    let models = message.attachments.models.iter().map(loan_of).collect::<Result<Array>>()?;
    let answered = JsFuture::from(errand.answer(type_name::<T>(), parts_of(message), models, T::READS_FILES)).await;
    let parts = answered.map_err(|cause| broken_off(cause.as_string().unwrap_or_default()))?;

    let (mut bulk, mut since_a_breath) = (Vec::new(), 0);
    for part in Array::from(&parts).iter().map(Uint8Array::from) {
        let (length, mut bytes) = (part.length() as usize, Vec::new());
        bytes.try_reserve_exact(length).map_err(|_| broken_off(TOO_LARGE))?;
        while bytes.len() < length {
            let (from, to) = (bytes.len(), length.min(bytes.len() + BYTES_A_BREATH));
            bytes.resize(to, 0);
            part.subarray(from as u32, to as u32).copy_to(&mut bytes[from..]);
            since_a_breath += to - from;
            if since_a_breath >= BYTES_A_BREATH {
                since_a_breath = 0;
                breathe().await;
            }
        }
        bulk.push(bytes);
    }
    let answer = Message { body: bulk.remove(0), attachments: Attachments { bulk, models: Vec::new() } }.read();
    breathe().await;
    answer
}

const TOO_LARGE: &str = "this is too large for a page's memory; the desktop program has no such limit";

/// Its body, and then its bulk.
pub(super) fn parts_of(Message { body, attachments }: Message) -> Vec<Uint8Array> {
    [body].into_iter().chain(attachments.bulk).map(|part| Uint8Array::from(part.as_slice())).collect()
}

/// A model that workers can read. It is written once, and a blob is sent with no copy.
struct Loan {
    model: Weak<Model>,
    has_centres: bool,
    /// A number that no other has had, and the blob.
    ticket: JsValue,
}

fn loan_of(model: &Arc<Model>) -> Result<JsValue> {
    thread_local! {
        static LOANS: RefCell<Vec<Loan>> = RefCell::default();
        static COUNT: Cell<u32> = Cell::default();
    }
    let has_centres = model.centres.get().is_some();
    LOANS.with_borrow_mut(|loans| {
        let is_of_the_model = |loan: &Loan| loan.model.as_ptr() == Arc::as_ptr(model);
        loans.retain(|loan| {
            loan.model.strong_count() > 0 && (!is_of_the_model(loan) || loan.has_centres == has_centres)
        });
        if let Some(loan) = loans.iter().find(|loan| is_of_the_model(loan)) {
            return Ok(loan.ticket.clone());
        }
        let number = COUNT.replace(COUNT.get() + 1);
        let ticket = JsValue::from(Array::of2(&number.into(), &script::blob_of(&model_to_bytes(model)?)));
        loans.push(Loan { model: Arc::downgrade(model), has_centres, ticket: ticket.clone() });
        Ok(ticket)
    })
}

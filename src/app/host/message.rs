//! Tasks and their answers as bytes, for a worker that shares no memory with the page.

use std::{any::type_name, pin::Pin, sync::Arc};

use serde::{Serialize, de::DeserializeOwned};

use super::job::{Task, broken_off};
use crate::{
    error::{Error, Result},
    model::Model,
    progress::Progress,
    wire::{Attachments, ModelDef},
};

pub(in crate::app) struct Message {
    pub body: Vec<u8>,
    pub attachments: Attachments,
}

fn garbled(error: postcard::Error) -> Error {
    broken_off(format_args!("a message between the page and its worker is garbled ({error})"))
}

impl Message {
    pub fn of(value: &impl Serialize) -> Result<Self> {
        let mut attachments = Attachments::default();
        let body = attachments.during(|| postcard::to_allocvec(value)).map_err(garbled)?;
        Ok(Self { body, attachments })
    }

    pub fn read<T: DeserializeOwned>(mut self) -> Result<T> {
        self.attachments.during(|| postcard::from_bytes(&self.body)).map_err(garbled)
    }
}

/// One that is attached to a message.
pub(in crate::app) fn model_to_bytes(model: &Model) -> Result<Vec<u8>> {
    #[derive(Serialize)]
    struct Lent<'a>(#[serde(with = "ModelDef")] &'a Model);
    postcard::to_allocvec(&Lent(model)).map_err(garbled)
}

pub(in crate::app) fn model_from_bytes(bytes: &[u8]) -> Result<Model> {
    ModelDef::deserialize(&mut postcard::Deserializer::from_bytes(bytes)).map_err(garbled)
}

type Answering = Pin<Box<dyn Future<Output = Result<Message>>>>;

/// A worker's side of one kind of task.
pub(in crate::app) struct Service {
    pub name: &'static str,
    pub answer: fn(Message, Arc<Progress>) -> Answering,
}

impl Service {
    pub fn of<T: Task>() -> Self {
        Self {
            name: type_name::<T>(),
            answer: |task, progress| Box::pin(async { Message::of(&task.read::<T>()?.run(progress).await) }),
        }
    }
}

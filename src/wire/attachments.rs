//! What is too large to be copied into a message and out again. It travels beside the message, which has only its number.

use std::{cell::RefCell, ops::Deref, sync::Arc};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

use crate::model::{Image, Model};

#[derive(Default)]
pub(crate) struct Attachments {
    pub bulk: Vec<Vec<u8>>,
    /// The other end may have them from an earlier message.
    pub models: Vec<Arc<Model>>,
}

thread_local! {
    /// Serde has no way to hand these to a field.
    static AT_HAND: RefCell<Attachments> = RefCell::default();
}

impl Attachments {
    /// `work` serialises a value, which adds to these, or deserialises one, which takes from them.
    pub fn during<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let outer = AT_HAND.replace(std::mem::take(self));
        let result = work();
        *self = AT_HAND.replace(outer);
        result
    }
}

pub(crate) mod bulk {
    use super::*;

    pub fn serialize<S: Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
        let number = AT_HAND.with_borrow_mut(|attached| {
            attached.bulk.push(bytes.to_vec());
            attached.bulk.len() - 1
        });
        number.serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u8>, D::Error> {
        let number = usize::deserialize(deserializer)?;
        let bytes = AT_HAND.with_borrow_mut(|attached| attached.bulk.get_mut(number).map(std::mem::take));
        bytes.ok_or_else(|| D::Error::custom("bytes are missing"))
    }
}

/// A whole file. Clones share it.
#[derive(Clone)]
pub(crate) struct Bytes(Arc<Vec<u8>>);

impl From<Vec<u8>> for Bytes {
    fn from(bytes: Vec<u8>) -> Self {
        Self(Arc::new(bytes))
    }
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        bulk::serialize(self, serializer)
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        bulk::deserialize(deserializer).map(Self::from)
    }
}

pub(crate) mod images {
    use super::*;

    #[derive(Serialize)]
    struct Outgoing<'a>(u32, u32, #[serde(with = "bulk")] &'a [u8]);

    #[derive(Deserialize)]
    struct Incoming(u32, u32, #[serde(with = "bulk")] Vec<u8>);

    pub fn serialize<S: Serializer>(images: &[Image], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(images.iter().map(|image| Outgoing(image.width(), image.height(), image.as_raw())))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Image>, D::Error> {
        let image = |Incoming(width, height, texels)| {
            Image::from_raw(width, height, texels).ok_or_else(|| D::Error::custom("an image is cut short"))
        };
        Vec::<Incoming>::deserialize(deserializer)?.into_iter().map(image).collect()
    }
}

/// A model that a job only measures. It may arrive without its images.
pub(crate) mod lent_model {
    use super::*;

    pub fn serialize<S: Serializer>(model: &Arc<Model>, serializer: S) -> Result<S::Ok, S::Error> {
        let number = AT_HAND.with_borrow_mut(|attached| {
            attached.models.push(model.clone());
            attached.models.len() - 1
        });
        number.serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Arc<Model>, D::Error> {
        let number = usize::deserialize(deserializer)?;
        let model = AT_HAND.with_borrow(|attached| attached.models.get(number).cloned());
        model.ok_or_else(|| D::Error::custom("a model is missing"))
    }
}

//! How models, requests and answers go through serde, to a job that shares no memory with the viewer.
//!
//! Both ends are the same program and nothing is stored, so there is no version. The public types are described here and
//! do not implement serde's traits, which would make a promise of their insides. Most items are for `#[serde(with)]`.

mod attachments;
mod public_types;

use std::{
    collections::BTreeSet,
    sync::{Mutex, PoisonError},
};

pub(crate) use attachments::{Attachments, Bytes, bulk, images, lent_model};
pub(crate) use public_types::{ModelDef, RotationDef, SkinningDef, TransformDef, drawn_model, outcome, warnings};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Words from the program's own text. Under another name, serde would try to borrow them from the message.
pub(crate) type Phrase = &'static str;

pub(crate) mod phrase {
    use super::*;

    pub fn serialize<S: Serializer>(phrase: &Phrase, serializer: S) -> Result<S::Ok, S::Error> {
        phrase.serialize(serializer)
    }

    /// Each is leaked once, and the program has only so many.
    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Phrase, D::Error> {
        static MET: Mutex<BTreeSet<Phrase>> = Mutex::new(BTreeSet::new());
        let (text, mut met) = (String::deserialize(deserializer)?, MET.lock().unwrap_or_else(PoisonError::into_inner));
        let phrase = met.get(text.as_str()).copied().unwrap_or_else(|| text.leak());
        met.insert(phrase);
        Ok(phrase)
    }
}

//! Counts repairs, so that a thousand cases make one warning.

use std::collections::BTreeMap;

use crate::{
    error::{ErrorKind, Result},
    model::{Fault, Subject, Warning},
};

#[derive(Default)]
pub(super) struct Tally(BTreeMap<Fault, usize>);

impl Tally {
    pub fn add(&mut self, fault: Fault, cases: usize) {
        if cases > 0 {
            *self.0.entry(fault).or_default() += cases;
        }
    }

    pub fn count(&mut self, fault: Fault) {
        self.add(fault, 1);
    }

    pub fn count_if(&mut self, happened: bool, fault: Fault) {
        self.add(fault, happened.into());
    }

    /// Counts an attribute that is invalid, and goes on without it.
    pub fn forgive<T: Default>(&mut self, read: Result<T>) -> Result<T> {
        match read {
            Err(error) if error.kind() == ErrorKind::Invalid => {
                self.count(Fault::BadAttribute { reason: error.cause().to_owned() });
                Ok(T::default())
            }
            other => other,
        }
    }

    pub fn about(self, subject: Subject) -> impl Iterator<Item = Warning> {
        self.0.into_iter().map(move |(fault, count)| Warning { fault, subject: subject.clone(), count })
    }
}

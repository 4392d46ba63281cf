//! Counts repairs, so that a thousand cases make one warning.

use std::collections::BTreeMap;

use crate::{
    error::{ErrorKind, Result},
    model::{Fault, FaultyChannel, Loss, Repaired, Subject, Warning},
};

#[derive(Default)]
pub(super) struct Tally {
    cases: BTreeMap<Fault, Cases>,
    /// The mesh and the primitive whose vertices are being counted.
    pub primitive: (usize, usize),
    /// Likewise, a clip's channel.
    pub channel: Option<usize>,
}

#[derive(Default)]
struct Cases {
    count: usize,
    vertices: Vec<Repaired>,
    channels: Vec<FaultyChannel>,
}

impl Tally {
    pub fn add(&mut self, fault: Fault, cases: usize) {
        if cases > 0 {
            self.in_channel(fault, cases, Loss::Nothing);
        }
    }

    /// Notes the channel even for no cases, as when another channel's were counted in data that the two share.
    pub fn in_channel(&mut self, fault: Fault, cases: usize, loss: Loss) {
        let known = self.cases.entry(fault).or_default();
        known.count += cases;
        let is_new = |&index: &usize| known.channels.last().is_none_or(|last| last.index != index);
        known.channels.extend(self.channel.filter(is_new).map(|index| FaultyChannel { index, loss }));
    }

    pub fn count(&mut self, fault: Fault) {
        self.add(fault, 1);
    }

    pub fn count_if(&mut self, happened: bool, fault: Fault) {
        self.add(fault, happened.into());
    }

    pub fn vertex(&mut self, fault: Fault, vertex: usize, amount: Option<f32>) {
        let ((mesh, primitive), Cases { count, vertices, .. }) = (self.primitive, self.cases.entry(fault).or_default());
        *count += 1;
        vertices.push(Repaired { mesh, primitive, vertex, amount });
    }

    /// Gives each value that is not sound another.
    pub fn replace<T: Copy>(&mut self, fault: Fault, values: &mut [T], is_sound: impl Fn(T) -> bool, other: T) {
        for (vertex, value) in values.iter_mut().enumerate().filter(|(_, value)| !is_sound(**value)) {
            self.vertex(fault.clone(), vertex, None);
            *value = other;
        }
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
        self.cases.into_iter().map(move |(fault, Cases { count, vertices, channels })| Warning {
            fault,
            subject: subject.clone(),
            count,
            vertices,
            channels,
        })
    }
}

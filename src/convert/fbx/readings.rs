//! How much work a file's takes may ask for. A few keys far apart stand for any number of frames.

use ufbx::AnimStack;

use crate::{
    error::Result,
    file::limits::{self, Budget},
};

/// Motion capture takes about one reading for each byte of its file, and a long take with few keys some tens.
const FOR_A_BYTE: u64 = 20;
const LEAST: u64 = 4_000_000;

/// Counts the times that a property is read from a layer.
pub(super) struct Readings {
    budget: Budget,
    layers: u64,
}

impl Readings {
    pub fn for_a_file_of(bytes: usize) -> Self {
        Self { budget: limits::CURVE_READINGS.at_most(LEAST + FOR_A_BYTE * bytes as u64).budget(), layers: 1 }
    }

    /// Pays for looking through the take, and for asking it about so many nodes and sliders.
    pub fn start(&mut self, take: &AnimStack, asked: usize) -> Result<()> {
        self.layers = take.layers.len().max(1) as u64;
        self.budget.spend(take.layers.iter().map(|layer| 4 * layer.anim_props.len() as u64).sum())?;
        self.spend(asked)
    }

    pub fn spend(&mut self, count: usize) -> Result<()> {
        self.budget.spend_each(count as u64, self.layers)
    }
}

//! How much a file may ask for. What it claims is added up before anything is allocated for it.

use std::sync::{Mutex, PoisonError};

use crate::error::{ErrorKind::TooLarge, Result};

#[derive(Clone, Copy)]
pub(crate) struct Limit {
    what: &'static str,
    pub most: u64,
}

const MILLION: u64 = 1_000_000;
const GIB: u64 = 1 << 30;

pub(crate) const FILE_BYTES: Limit = Limit { what: "bytes in the file", most: 4 * GIB };
pub(crate) const OTHER_FILE_BYTES: Limit = Limit { what: "bytes in the file", most: 16 * MILLION };
pub(crate) const GLB_CHUNKS: Limit = Limit { what: "chunks in the GLB", most: MILLION };
pub(crate) const MEMBERS: Limit = Limit { what: "members in one of glTF's own objects", most: 1000 };
pub(crate) const JSON_VALUES: Limit = Limit { what: "JSON values", most: 32 * MILLION };
pub(crate) const BUFFER_BYTES: Limit = Limit { what: "bytes in buffers, unpacked", most: 4 * GIB };
pub(crate) const NUMBERS: Limit =
    Limit { what: "numbers in vertices, indices, instances and inverse binds", most: 1000 * MILLION };
pub(crate) const WRITTEN_NUMBERS: Limit = Limit { what: "numbers in vertices to write anew", most: 200 * MILLION };
pub(crate) const VERTICES: Limit = Limit { what: "vertices, with every instance", most: 50 * MILLION };
pub(crate) const INDICES: Limit = Limit { what: "indices, with every instance", most: 300 * MILLION };
pub(crate) const PARTS: Limit = Limit { what: "primitives on nodes", most: 200_000 };
pub(crate) const JOINTS: Limit = Limit { what: "joints in one skin", most: 65_536 };
pub(crate) const SKELETON_JOINTS: Limit = Limit { what: "joints", most: JOINTS.most };
pub(crate) const SLOTS: Limit = Limit { what: "joints and instances", most: 2 * MILLION };
pub(crate) const TARGETS: Limit = Limit { what: "morph targets in one mesh", most: 65_536 };
pub(crate) const TARGET_USES: Limit = Limit { what: "morph targets, over all primitives and nodes", most: 8 * MILLION };
pub(crate) const DELTAS: Limit = Limit { what: "morph deltas, over all nodes", most: 200 * MILLION };
pub(crate) const AIM_STEPS: Limit = Limit { what: "nodes above aim constraints and their sources", most: 100_000 };
pub(crate) const CHANNELS: Limit = Limit { what: "animation channels", most: 2 * MILLION };
pub(crate) const KEY_NUMBERS: Limit = Limit { what: "numbers in animation keys", most: 200 * MILLION };
#[cfg(feature = "fbx")]
pub(crate) const CORNERS: Limit = Limit { what: "corners in one polygon", most: 65_536 };
#[cfg(feature = "fbx")]
pub(crate) const CURVE_READINGS: Limit =
    Limit { what: "keys to bake for a file of this length", most: KEY_NUMBERS.most };
pub(crate) const IMAGE_BYTES: Limit = Limit { what: "bytes in one image", most: GIB };
pub(crate) const ALL_IMAGE_BYTES: Limit = Limit { what: "bytes in all images", most: 4 * GIB };
pub(crate) const IMAGE_PIXELS: Limit = Limit { what: "pixels in one image", most: 16_384 * 16_384 };
pub(crate) const ALL_IMAGE_PIXELS: Limit = Limit { what: "pixels in all images", most: GIB };

impl Limit {
    pub fn check(self, count: u64) -> Result<()> {
        match count <= self.most {
            true => Ok(()),
            false => {
                Err(TooLarge.because(format_args!("too many {}: {count}, and the limit is {}", self.what, self.most)))
            }
        }
    }

    #[cfg(feature = "fbx")]
    pub fn at_most(self, most: u64) -> Self {
        Self { most: self.most.min(most), ..self }
    }

    pub fn budget(self) -> Budget {
        Budget { limit: self, spent: 0 }
    }

    pub fn shared_budget(self) -> SharedBudget {
        SharedBudget(Mutex::new(self.budget()))
    }
}

/// A running total under a limit.
pub(crate) struct Budget {
    limit: Limit,
    spent: u64,
}

impl Budget {
    pub fn spend(&mut self, count: u64) -> Result<()> {
        self.spend_each(count, 1)
    }

    pub fn spend_each(&mut self, count: u64, times: u64) -> Result<()> {
        self.spent = self.spent.saturating_add(count.saturating_mul(times));
        self.limit.check(self.spent)
    }

    pub fn left(&self) -> u64 {
        self.limit.most.saturating_sub(self.spent)
    }
}

/// One that several threads spend from.
pub(crate) struct SharedBudget(Mutex<Budget>);

impl SharedBudget {
    pub fn spend_each(&self, count: u64, times: u64) -> Result<()> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).spend_each(count, times)
    }
}

//! Checking and fixing as messages: bytes and a request in, bytes and a report out.

mod check;
mod fix;
mod json;
mod outcome;

pub use check::{Finding, check};
pub use fix::{FixOptions, FixReport, Fixed, HelperGoal, fix};
pub(crate) use json::finding_to_json;
pub(crate) use outcome::{FixOutcome, LICENCE_WARNING, helpers_warning};

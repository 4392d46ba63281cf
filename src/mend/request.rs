//! Which cures a person has asked for.

use super::fitting::goal::Goal;
use crate::inspect::Finding;

#[derive(Default)]
pub(crate) struct Request {
    /// If there are none: every error and warning that is sure.
    pub only: Vec<&'static str>,
    pub skip: Vec<&'static str>,
    /// Findings of the original model that are to be cured, whatever their kind.
    pub chosen: Vec<Finding>,
    pub is_only_chosen: bool,
    /// How many helper joints to spend, if not as few as will do.
    pub helpers: Option<usize>,
    /// What they are to follow. If absent: DQS for a skin that was made for it, or else the body's shape.
    pub goal: Option<Goal>,
}

impl Request {
    /// Whether helper joints have been asked for, and would not only come with a plain `fix`.
    pub fn names_helpers(&self) -> bool {
        let mut codes = self.chosen.iter().map(|finding| finding.kind.code).chain(self.only.iter().copied());
        self.helpers.is_some() || codes.any(|code| code == "lbs-collapse")
    }

    /// Whether it is wanted for its kind.
    pub fn wants(&self, finding: &Finding) -> bool {
        let code = finding.kind.code;
        let is_unasked = self.only.is_empty() && finding.is_cured_unasked();
        !self.is_only_chosen
            && !self.skip.contains(&code)
            && !self.skip.contains(&finding.fault())
            && (is_unasked || self.only.contains(&code))
    }
}

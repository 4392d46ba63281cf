//! Cures for findings, each as a change to a patch, and each kept only if the written file is the better for it.

mod binds;
mod case;
mod clips;
mod collapse;
mod course;
mod cracks;
mod fit;
mod four;
mod helped_skin;
mod helpers;
mod keys;
mod leads;
mod licence;
mod morphs;
mod repairs;
mod samples;
mod solve;
mod strays;
mod verdict;

pub(crate) use clips::add_clips;
pub(crate) use course::{Mended, Request, mend};
pub(crate) use licence::forbids_changes;
pub(crate) use verdict::{Closeness, Goal};

use self::case::Case;
use crate::file::patch::Patch;

/// Why a cure did nothing, in words that follow "left:".
type Excuse = &'static str;

struct Cure {
    codes: &'static [&'static str],
    apply: fn(&Case, &mut Patch) -> Result<(), Excuse>,
    /// For a cure that refits weights: the deformation that it is to come close to.
    goal: Option<Goal>,
}

impl Cure {
    const fn of(codes: &'static [&'static str], apply: fn(&Case, &mut Patch) -> Result<(), Excuse>) -> Self {
        Self { codes, apply, goal: None }
    }
}

/// In the order in which they are tried. Weights are refitted last, to a motion that is sound.
const CURES: &[Cure] = &[
    Cure::of(&["late-start"], keys::start_at_zero),
    Cure::of(repairs::CODES, repairs::write),
    Cure::of(&["bind-mismatch"], binds::rebind),
    Cure::of(&["key-spike"], keys::smooth_spikes),
    Cure::of(&["loop-pop"], keys::close_loops),
    Cure::of(&["stray-weight"], strays::remove),
    Cure::of(&["seam-crack"], cracks::close),
    Cure::of(&["morph-spike"], morphs::smooth_spikes),
    Cure::of(&["morph-crack"], morphs::close_cracks),
    Cure { goal: Some(Goal::AllWeights), ..Cure::of(&["over-four-influences"], four::refit) },
    Cure { goal: Some(Goal::DualQuaternions), ..Cure::of(&["lbs-collapse"], collapse::add_helpers) },
];

/// Of the findings that have a cure.
pub(crate) fn curable_codes() -> impl Iterator<Item = &'static str> {
    CURES.iter().flat_map(|cure| cure.codes).copied()
}

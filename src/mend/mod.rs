//! Cures for findings, each as a change to a patch, and each kept only if the written file is the better for it.

mod binds;
mod case;
mod clips;
mod collapse;
mod contacts;
mod course;
mod cracks;
mod fill;
mod fit;
mod four;
mod gaps;
mod helped_skin;
mod helpers;
mod keys;
mod leads;
mod morphs;
mod permits;
mod repairs;
mod request;
mod samples;
mod solve;
mod strays;
mod verdict;
mod version;
mod vrm;

pub(crate) use clips::{add_clips, expect_only_new_clips};
pub(crate) use course::{Mended, mend};
pub(crate) use request::Request;
pub(crate) use verdict::{Closeness, Goal};
pub(crate) use vrm::forbids_changes;

use self::case::Case;
use crate::{
    file::{audit::Permit, patch::Patch},
    inspect::{Finding, LIKELY_MEANT, is_of_lost_binds},
};

/// Why a cure did nothing, in words that follow "left:".
type Excuse = &'static str;

type Apply = fn(&Case, &mut Patch) -> Result<(), Excuse>;

struct Cure {
    codes: &'static [&'static str],
    apply: Apply,
    /// All that it may touch. If anything else differs in the file that is read back, the cure is dropped.
    permit: fn(&Case) -> Permit,
    /// For a cure that refits weights: the deformation that it is to come close to.
    goal: Option<Goal>,
    /// Whether it is for a skin that has lost its inverse binds. All that is found on that skin afterwards was there
    /// before, and could not be seen.
    is_for_lost_binds: bool,
}

impl Cure {
    const fn of(codes: &'static [&'static str], apply: Apply, permit: fn(&Case) -> Permit) -> Self {
        Self { codes, apply, permit, goal: None, is_for_lost_binds: false }
    }

    fn is_for(&self, finding: &Finding) -> bool {
        self.codes.contains(&finding.fault()) && self.is_for_lost_binds == is_of_lost_binds(finding)
    }

    const fn towards(self, goal: Goal) -> Self {
        Self { goal: Some(goal), ..self }
    }
}

/// In the order in which they are tried. Weights are refitted last, to a motion that is sound.
const CURES: &[Cure] = &[
    Cure { is_for_lost_binds: true, ..Cure::of(&["bind-mismatch"], binds::restore, permits::whole_skins) },
    Cure::of(repairs::CODES, repairs::write, repairs::permit),
    Cure::of(&["late-start"], keys::start_at_zero, permits::key_times),
    Cure::of(&["bind-mismatch"], binds::rebind, permits::binds),
    Cure::of(&["key-spike"], keys::smooth_spikes, permits::spiking_keys),
    Cure::of(&["loop-pop"], keys::close_loops, permits::shown_keys),
    Cure::of(&["stray-weight"], strays::remove, permits::weights_at_spots),
    Cure::of(&["seam-crack"], cracks::close, permits::weights_at_spots),
    Cure::of(&["morph-spike"], morphs::smooth_spikes, permits::deltas_of_spots),
    Cure::of(&["morph-crack"], morphs::close_cracks, permits::deltas_of_spots),
    Cure::of(&["over-four-influences"], four::refit, permits::all_weights).towards(Goal::AllWeights),
    Cure::of(&["lbs-collapse"], collapse::add_helpers, permits::weights_and_new_joints).towards(Goal::DualQuaternions),
];

/// Of the findings that have a cure.
pub(crate) fn curable_codes() -> impl Iterator<Item = &'static str> {
    CURES.iter().filter(|cure| !cure.is_for_lost_binds).flat_map(|cure| cure.codes).copied().chain([LIKELY_MEANT])
}

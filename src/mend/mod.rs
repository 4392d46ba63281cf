//! Cures for findings, each as a change to a patch, and each kept only if the written file is the better for it.

mod back_off;
mod case;
mod clips;
mod covers;
mod cures;
mod fitting;
mod helpers;
mod judging;
mod request;
mod runner;
mod version;
mod vrm;

pub(crate) use self::{
    clips::{add_clips, expect_only_new_clips, replace_channels},
    fitting::goal::Goal,
    judging::{flawed_areas::FlawedAreas, verdict::Closeness},
    request::Request,
    runner::{Mended, mend},
    vrm::forbids_changes,
};

use self::{
    case::Case,
    cures::{binds, cracks, four_weights, keys, morphs, repairs, rigid_pieces, strays},
    judging::permits,
};
use crate::{
    file::{audit::Permit, patch::Patch},
    inspect::{DUAL_QUATERNION_SKIN, Finding, Kind, LIKELY_MEANT, is_of_lost_binds},
};

/// Why a cure did nothing, in words that follow "left:".
type WhyLeft = &'static str;

type Apply = fn(&Case, &mut Patch) -> Result<(), WhyLeft>;

/// How a cure goes about it, which decides how it is tried and judged.
#[derive(Clone, Copy, PartialEq)]
enum Approach {
    /// Each finding is cured outright, or left.
    Outright,
    /// Likewise, but a piece may lift off what it lies on.
    Stiffening,
    /// These fit weights, and back off where that does harm.
    ToFourWeights,
    ToTheLayerBeneath,
    WithHelpers,
}

impl Approach {
    fn is_fitted(self) -> bool {
        !matches!(self, Self::Outright | Self::Stiffening)
    }

    /// Against one check of the model, for the progress bar.
    fn effort(self) -> f32 {
        match self {
            Self::Outright | Self::Stiffening => 1.2,
            Self::ToFourWeights | Self::ToTheLayerBeneath => 2.5,
            Self::WithHelpers => 5.0,
        }
    }
}

struct Cure {
    codes: &'static [&'static str],
    apply: Apply,
    /// All that it may touch. If anything else differs in the file that is read back, the cure is dropped.
    permit: fn(&Case) -> Permit,
    approach: Approach,
    /// Whether it is for a skin that has lost its inverse binds. All that is found on that skin afterwards was there
    /// before, and could not be seen.
    is_for_lost_binds: bool,
}

impl Cure {
    const fn of(codes: &'static [&'static str], apply: Apply, permit: fn(&Case) -> Permit) -> Self {
        Self { codes, apply, permit, approach: Approach::Outright, is_for_lost_binds: false }
    }

    fn is_for(&self, finding: &Finding) -> bool {
        self.codes.contains(&finding.fault()) && self.is_for_lost_binds == is_of_lost_binds(finding)
    }

    const fn by(self, approach: Approach) -> Self {
        Self { approach, ..self }
    }
}

const STRAYS: Cure = Cure::of(&["stray-weight"], strays::remove, permits::weights_at_spots);

/// In the order in which they are tried. Weights are refitted late, to a motion that is sound, and a hard
/// piece is stiffened last, so that no refit bends it again.
const CURES: &[Cure] = &[
    Cure { is_for_lost_binds: true, ..Cure::of(&["bind-mismatch"], binds::restore, permits::whole_skins) },
    Cure::of(repairs::CODES, repairs::write, repairs::permit),
    Cure::of(&["late-start"], keys::start_at_zero, permits::key_times),
    Cure::of(&["bind-mismatch"], binds::rebind, permits::binds),
    Cure::of(&["key-spike"], keys::smooth_spikes, permits::spiking_keys),
    Cure::of(&["loop-pop"], keys::close_loops, permits::shown_keys),
    STRAYS,
    Cure::of(&["seam-crack"], cracks::close, permits::weights_at_spots),
    Cure::of(&["morph-spike"], morphs::smooth_spikes, permits::deltas_of_spots),
    Cure::of(&["morph-crack"], morphs::close_cracks, permits::deltas_of_spots),
    Cure::of(&["over-four-influences"], four_weights::refit, permits::all_weights).by(Approach::ToFourWeights),
    Cure::of(&["poke-through"], covers::lift_covers, permits::weights_of_covers).by(Approach::ToTheLayerBeneath),
    Cure::of(&["lbs-collapse", DUAL_QUATERNION_SKIN], helpers::add_helpers, permits::weights_and_new_joints)
        .by(Approach::WithHelpers),
    Cure::of(&["rubbery-piece"], rigid_pieces::stiffen, permits::weights_at_spots).by(Approach::Stiffening),
];

/// Of the findings that have a cure.
pub(crate) fn curable_codes() -> impl Iterator<Item = &'static str> {
    CURES.iter().filter(|cure| !cure.is_for_lost_binds).flat_map(|cure| cure.codes).copied().chain([LIKELY_MEANT])
}

pub(crate) fn has_cure(finding: &Finding) -> bool {
    curable_codes().any(|code| code == finding.kind.code)
}

/// The finding's own, and whether `fix` can do it.
pub(crate) fn remedy(finding: &Finding) -> String {
    let Kind { code, remedy, .. } = finding.kind;
    match (has_cure(finding), finding.is_cured_unasked()) {
        (true, true) => format!("`sinew fix` has a cure for this. By hand: {remedy}"),
        (true, false) => format!("`sinew fix --only {code}` has a cure for this. By hand: {remedy}"),
        (false, _) => remedy.to_owned(),
    }
}

/// For a finding that is left although its cure was kept, in words that follow "left:".
pub(crate) fn why_partly_cured(finding: &Finding) -> WhyLeft {
    match CURES.iter().find(|cure| cure.is_for(finding)).map(|cure| cure.approach) {
        Some(Approach::ToTheLayerBeneath) => covers::BEYOND_WEIGHTS,
        Some(Approach::WithHelpers) => "helpers got no further without harm to the surface",
        _ => "its cure got no further",
    }
}

//! What one point's flaws count for in one pose, and how a change of weights alters that.
//!
//! A penalty sets in a little before a flaw's threshold and goes on growing beyond it. So a spot that hovers at the
//! limit does not count in full, and one that goes from bad to worse does count.

use super::test_poses::TestPose;
use crate::{
    indices::PointId,
    inspect::{ByFlaw, Flaw, Posed},
    mend::{case::Case, judging::flawed_areas::HIDDEN_COUNTS},
};

/// Penalties are stored in bytes. These are those of a flaw at its full, and of one that has all but set in.
pub(super) const FULL: f32 = 100.0;
const FLAWED: f32 = 45.0;

/// In a flaw's degree, where one is its threshold: the penalty rises from nothing to full over this ramp.
const RAMP_START: f32 = 0.8;
const RAMP_LENGTH: f32 = 0.4;
const RAMP_END: f32 = 1.2;

/// Beyond the ramp it gains this much of a full one for each degree, for so many degrees.
const SLOPE_BEYOND: f32 = 0.3;
const MOST_BEYOND: f32 = 5.0;

/// What a fold that is out of sight counts for, against one in sight.
const HIDDEN_FOLD_COUNTS: f32 = 0.1;

/// A penalty that changes by less is as it was.
const LEAST_CHANGE: f32 = 8.0;

pub(super) fn penalties(posed: &Posed, point: PointId) -> ByFlaw<u8> {
    let penalty = |degree: f32| {
        let on_the_ramp = ((degree - RAMP_START) / RAMP_LENGTH).clamp(0.0, 1.0);
        let beyond = (degree - RAMP_END).clamp(0.0, MOST_BEYOND);
        (FULL * (on_the_ramp + SLOPE_BEYOND * beyond)) as u8
    };
    ByFlaw(posed.degrees(point).0.map(penalty))
}

/// Without a penalty that has only set in early, and is no flaw yet.
pub(super) fn outright(penalty: u8) -> f32 {
    if f32::from(penalty) >= FLAWED { f32::from(penalty) } else { 0.0 }
}

/// One point in one pose, before any change.
#[derive(Clone, Copy)]
pub(super) struct Before {
    pub penalties: ByFlaw<u8>,
    /// Known for a point that is folded, and else found when it is first wanted. Backing off hardly changes it.
    pub is_seen: Option<bool>,
}

impl Before {
    pub fn of(shown: &Posed, as_made: Option<&Posed>, point: PointId) -> Self {
        let mut worst = penalties(shown, point);
        if let Some(as_made) = as_made.map(|as_made| penalties(as_made, point)) {
            worst = ByFlaw(Flaw::ALL.map(|flaw| worst[flaw].max(as_made[flaw])));
        }
        Self { penalties: worst, is_seen: (worst[Flaw::Folded] > 0).then(|| shown.is_seen(point)) }
    }
}

/// How much one point's penalties have grown, in one pose or summed over all.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct PenaltyChange {
    /// What is out of sight counts less in this one, and a pose that is rare in the other.
    pub noticed: ByFlaw<f32>,
    pub whole: ByFlaw<f32>,
}

impl PenaltyChange {
    /// Absent if the point is as it was.
    pub fn in_pose(
        case: &Case,
        pose: &TestPose,
        before: &mut Before,
        after: ByFlaw<u8>,
        is_seen: impl Fn() -> bool,
    ) -> Option<Self> {
        let mut change = Self::default();
        let counts = |is_seen: bool| if is_seen { 1.0 } else { HIDDEN_COUNTS };
        for flaw in Flaw::ALL.into_iter().filter(|&flaw| !case.goal.allows(flaw)) {
            let [was, is] = [before.penalties[flaw], after[flaw]].map(f32::from);
            let growth = if (is - was).abs() >= LEAST_CHANGE { is - was } else { 0.0 };
            if growth != 0.0 {
                change.whole[flaw] = pose.commonness * (outright(after[flaw]) - outright(before.penalties[flaw]));
            }
            change.noticed[flaw] = match flaw {
                // A fold that was buried in a hip comes into sight when the hip fills out, without having grown.
                Flaw::Folded if was + is > 0.0 => {
                    let shown =
                        |penalty: f32, is_seen: bool| if is_seen { penalty } else { HIDDEN_FOLD_COUNTS * penalty };
                    shown(was + growth, is > 0.0 && is_seen()) - shown(was, before.is_seen == Some(true))
                }
                _ if growth == 0.0 => 0.0,
                // What has been covered again is out of sight for that very reason.
                Flaw::Through => growth * counts(is == 0.0 || is_seen()),
                _ => growth * counts(*before.is_seen.get_or_insert_with(&is_seen)),
            };
        }
        (change != Self::default()).then_some(change)
    }

    pub fn add(&mut self, other: Self) {
        for flaw in Flaw::ALL {
            self.noticed[flaw] += other.noticed[flaw];
            self.whole[flaw] += other.whole[flaw];
        }
    }
}

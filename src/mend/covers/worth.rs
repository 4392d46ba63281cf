//! Whether a small cover is the better for being lifted.
//!
//! A collar or a cuff has an outline that the eye knows. To pull it askew in many poses is a poor trade for a speck of
//! skin in a few.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    indices::PieceId,
    inspect::Shell,
    mend::back_off::{
        harm::Relief,
        test_poses::{Change, TestPose, TestPoses},
    },
};

/// Of what came through a cover: to cure less is to have lifted it in vain.
const LEAST_CURED: f32 = 0.1;

/// Of the model's size. So much of a cover's shift goes unnoticed.
const UNSEEN_SHIFT: f32 = 0.002;

/// A cover that is moved by a further 1% of the model's size has to hide skin of so many percent of its own area.
const LEAST_HIDDEN: f32 = 0.75;

/// The pieces that are not worth lifting. `reliefs` has what the changes do for each cover.
pub(super) fn lifted_in_vain(
    shell: &Shell,
    test_poses: &TestPoses,
    changes: &[Change],
    reliefs: &BTreeMap<PieceId, Relief>,
) -> BTreeSet<PieceId> {
    let mut swept = BTreeMap::<PieceId, f32>::new();
    for change in changes {
        let Some(point) = change.point else { continue };
        let seen_shift = |_, pose: &TestPose| (pose.shift(change).length() / shell.size - UNSEEN_SHIFT).max(0.0);
        *swept.entry(shell.pieces[point]).or_default() += shell.areas[point] * test_poses.mean(seen_shift);
    }
    swept.retain(|piece, &mut swept| reliefs.get(piece).is_some_and(|&relief| !is_worth_it(relief, swept)));
    swept.into_keys().collect()
}

/// `swept` is the piece's share of the surface, times how far that is seen to move in a mean pose.
fn is_worth_it(Relief { fault, cured }: Relief, swept: f32) -> bool {
    cured >= LEAST_CURED * fault && cured >= LEAST_HIDDEN * swept
}

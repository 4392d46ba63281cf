//! Lifts a cover where something comes through it, by the cover's weights alone.

mod lifting;
mod offsets;
mod stretch;
mod worth;

use self::lifting::CoverLifter;
use super::{
    WhyLeft,
    back_off::{
        artifacts::Artifact,
        harm::{Ledger, Terms},
        test_poses::TestPoses,
    },
    case::{Case, NewWeights},
};
use crate::{file::patch::Patch, indices::PointId};

pub(super) const BEYOND_WEIGHTS: WhyLeft = "weights cannot cure it without harm; give the cover more room or more edge loops, or delete the faces that it hides";

/// How many steps of lifting there are before each backing off. Backing one layer off can bring out the next, so the
/// two take turns. The last rounds only back off, for as long as harm is left.
const LIFTS: [usize; 5] = [6, 3, 3, 3, 3];
const LAST_LIFTING_ROUND: usize = LIFTS.len() - 1;
const MOST_ROUNDS: usize = 10;

/// A patch of skin in a shirt counts for so many times its area of any other flaw.
const TERMS: Terms = Terms { price_of_through: 40.0, barred: Some(Artifact::Breach), ..Terms::USUAL };

pub(super) fn lift_covers(case: &Case, patch: &mut Patch) -> Result<(), WhyLeft> {
    let mut lifter = CoverLifter::new(case);
    if !lifter.has_work() {
        return Err("its cover has no weights to change; skin the cover, or delete the faces that it hides");
    }
    let test_poses = TestPoses::new(case, &lifter.skins);
    let (mut ledger, mut judged) = (Ledger::new(case, &test_poses, TERMS), lifter.fitted.clone());
    for round in (0..MOST_ROUNDS).take_while(|_| !case.progress.is_cancelled()) {
        let lifts = LIFTS.get(round).copied().unwrap_or(0);
        case.progress.nth_try(round + 1, 0.2);
        (0..lifts).for_each(|_| lifter.lift(&test_poses));
        // Every other round will do, as long as the last is among them.
        if lifts > 0 && round % 2 == LAST_LIFTING_ROUND % 2 {
            lifter.keep_shapes(&test_poses);
        }
        let moved: Vec<PointId> = judged.keys().filter(|&point| judged[point] != lifter.fitted[point]).collect();
        judged.clone_from(&lifter.fitted);
        let tried = lifter.changes();
        ledger.update(&test_poses, &tried, &moved);
        lifter.back_off(ledger.cells_to_blame(&lifter.grid, &lifter.sites));
        if round == LAST_LIFTING_ROUND {
            let in_vain = worth::lifted_in_vain(&case.gauge.shell, &test_poses, &tried, &ledger.reliefs(&test_poses));
            lifter.let_down(&(&in_vain & &lifter.small));
        }
        if lifts == 0 && !ledger.has_grown() && ledger.points_with_artifacts(&lifter.grid, &lifter.sites).is_empty() {
            break;
        }
    }
    let weights: NewWeights = lifter.changes().into_iter().map(|change| (change.id, change.tried)).collect();
    if weights.is_empty() {
        return Err(BEYOND_WEIGHTS);
    }
    case.set_weights(patch, weights);
    Ok(())
}

//! Lifts a cover where something comes through it, by the cover's weights alone.

use super::{
    Excuse,
    blemishes::Blemish,
    case::{Case, NewWeights},
    harm::{Ledger, Terms},
    rehearsal::Rehearsal,
    tailor::Tailor,
};
use crate::file::patch::Patch;

pub(super) const BEYOND_WEIGHTS: Excuse = "weights cannot cure it without harm; give the cover more room or more edge loops, or delete the faces that it hides";

/// How many steps of lifting there are before each backing off. Backing one layer off can bring out the next, so the
/// two take turns. The last rounds only back off, for as long as harm is left.
const LIFTS: [usize; 5] = [6, 3, 3, 3, 3];
const LAST_LIFTING_ROUND: usize = LIFTS.len() - 1;
const MOST_ROUNDS: usize = 10;

/// A patch of skin in a shirt counts for so many times its area of any other flaw.
const TERMS: Terms = Terms { price_of_through: 40.0, barred: Some(Blemish::Breach), ..Terms::USUAL };

pub(super) fn lift_covers(case: &Case, patch: &mut Patch) -> Result<(), Excuse> {
    let mut tailor = Tailor::new(case);
    if !tailor.has_work() {
        return Err("its cover has no weights to change; skin the cover, or delete the faces that it hides");
    }
    let rehearsal = Rehearsal::new(case, &tailor.skins);
    let (mut ledger, mut judged) = (Ledger::new(case, &rehearsal, TERMS), tailor.fitted.clone());
    for round in (0..MOST_ROUNDS).take_while(|_| !case.progress.is_cancelled()) {
        let lifts = LIFTS.get(round).copied().unwrap_or(0);
        case.progress.nth_try(round + 1, 0.2);
        (0..lifts).for_each(|_| tailor.lift(&rehearsal));
        // Every other round will do, as long as the last is among them.
        if lifts > 0 && round % 2 == LAST_LIFTING_ROUND % 2 {
            tailor.keep_shapes(&rehearsal);
        }
        let moved: Vec<usize> = (0..judged.len()).filter(|&point| judged[point] != tailor.fitted[point]).collect();
        judged.clone_from(&tailor.fitted);
        ledger.update(&rehearsal, &tailor.changes(), &moved);
        tailor.back_off(ledger.cells_to_blame(&tailor.grid, &tailor.sites));
        if round == LAST_LIFTING_ROUND {
            // A cuff that is pulled askew has to be better for it.
            tailor.let_down(&(&ledger.lifted_in_vain(&rehearsal) & &tailor.small));
        }
        if lifts == 0 && !ledger.has_grown() && ledger.marred_points(&tailor.grid, &tailor.sites).is_empty() {
            break;
        }
    }
    let weights: NewWeights = tailor.changes().into_iter().map(|change| (change.id, change.tried)).collect();
    if weights.is_empty() {
        return Err(BEYOND_WEIGHTS);
    }
    case.set_weights(patch, weights);
    Ok(())
}

//! A clip's key times, less those that cannot be right.

use std::{
    collections::{HashMap, hash_map::Entry},
    sync::Arc,
};

use crate::{
    error::{Result, Within, invalid},
    file::{
        Document,
        data::{accessor::without, selection::Selection},
    },
    import::tally::Tally,
    model::{Fault, Loss},
};

/// In seconds.
const FURTHEST: f32 = 1e12;

/// If more than one key in so many is out of order, it is not the keys that are wrong but the list.
const KEYS_FOR_ONE_MISPLACED: usize = 10;

/// One accessor of times.
#[derive(Clone)]
pub(super) struct Timeline {
    /// As the file has them.
    pub times: Arc<[f32]>,
    /// The keys whose time is no time, or is out of order. Ascending.
    misplaced: Arc<[usize]>,
}

impl Timeline {
    /// Ascending: the keys that are misplaced, have a number that is not finite, or are void for a reason of their own.
    /// Each key has an equal share of `values`.
    pub fn bad_keys(&self, values: &[f32], is_void: impl Fn(usize) -> bool) -> Vec<usize> {
        let is_bad = |&(key, numbers): &(usize, &[f32])| {
            !numbers.iter().all(|number| number.is_finite())
                || self.misplaced.binary_search(&key).is_ok()
                || is_void(key)
        };
        values.chunks_exact(values.len() / self.times.len()).enumerate().filter(is_bad).map(|(key, _)| key).collect()
    }
}

/// Equal lists become one, so that playback searches each only once.
#[derive(Default)]
pub(super) struct Timelines {
    by_accessor: HashMap<usize, Timeline>,
    by_content: HashMap<Vec<u32>, Arc<[f32]>>,
    /// By the accessor, and the keys that it has lost.
    kept: HashMap<(usize, Vec<usize>), Kept>,
}

struct Kept {
    times: Arc<[f32]>,
    repeats: usize,
}

impl Timelines {
    pub fn read(&mut self, document: &Document, accessor: usize) -> Result<Timeline> {
        if let Some(known) = self.by_accessor.get(&accessor) {
            return Ok(known.clone());
        }
        let numbers = || document.numbers(accessor, document.layout(accessor)?.expect_width(&[1])?, &Selection::All);
        let times = numbers().within(|| "key times")?;
        if times.is_empty() {
            return Err(invalid("it has no keys"));
        }
        let timeline = Timeline { misplaced: misplaced(&times)?.into(), times: times.into() };
        Ok(self.by_accessor.entry(accessor).or_insert(timeline).clone())
    }

    /// The times of an accessor that has been read, less the keys that are `lost`, which has all the misplaced.
    pub fn kept(&mut self, accessor: usize, lost: &[usize], tally: &mut Tally) -> Arc<[f32]> {
        let mut is_new = false;
        let kept = self.kept.entry((accessor, lost.to_vec())).or_insert_with(|| {
            let times = without(&self.by_accessor[&accessor].times, 1, lost);
            let repeats = times.windows(2).filter(|pair| pair[0] == pair[1]).count();
            let shared = self.by_content.entry(bytemuck::cast_slice(&times).to_vec());
            is_new = matches!(shared, Entry::Vacant(_));
            Kept { times: shared.or_insert_with(|| times.into()).clone(), repeats }
        });
        if kept.repeats > 0 {
            tally.in_channel(Fault::RepeatedKeyTime, if is_new { kept.repeats } else { 0 }, Loss::Nothing);
        }
        kept.times.clone()
    }
}

fn misplaced(times: &[f32]) -> Result<Vec<usize>> {
    let is_time = |key: &usize| times[*key].abs() <= FURTHEST;
    if times.is_sorted() && (0..times.len()).all(|key| is_time(&key)) {
        return Ok(Vec::new());
    }
    let (usable, mut lost): (Vec<usize>, Vec<usize>) = (0..times.len()).partition(is_time);
    let Some(back) = usable.windows(2).find(|pair| times[pair[1]] < times[pair[0]]) else { return Ok(lost) };
    let mut kept = longest_in_order(times, &usable);
    if kept.len() < 2 || usable.len() - kept.len() > (times.len() / KEYS_FOR_ONE_MISPLACED).max(1) {
        return Err(invalid(format_args!("its key times go backwards, from {} to {}", times[back[0]], times[back[1]])));
    }
    prefer_even_steps(times, &mut kept);
    lost.extend(usable.into_iter().filter(|key| kept.binary_search(key).is_err()));
    lost.sort_unstable();
    Ok(lost)
}

/// The most of `keys` whose times never go back.
fn longest_in_order(times: &[f32], keys: &[usize]) -> Vec<usize> {
    // For each length, the key that ends a run of that length earliest.
    let (mut ends, mut before) = (Vec::<usize>::new(), vec![None; times.len()]);
    for &key in keys {
        let length = ends.partition_point(|&end| times[end] <= times[key]);
        before[key] = length.checked_sub(1).map(|shorter| ends[shorter]);
        match ends.get_mut(length) {
            Some(end) => *end = key,
            None => ends.push(key),
        }
    }
    let mut run: Vec<usize> = std::iter::successors(ends.last().copied(), |&key| before[key]).collect();
    run.reverse();
    run
}

/// Of two keys in the wrong order, either could go. The one stays that keeps the pace of the keys around them.
fn prefer_even_steps(times: &[f32], kept: &mut [usize]) {
    for at in 0..kept.len() {
        let (previous, next) = (at.checked_sub(1).map(|at| kept[at]), kept.get(at + 1).copied());
        let others = [at.wrapping_sub(1), at + 1, at.wrapping_sub(2), at + 2].map(|other| kept.get(other).copied());
        let mut anchors = others.into_iter().flatten();
        let Some((from, to)) = anchors.next().zip(anchors.next()) else { continue };
        let step = (times[to] - times[from]) / (to as f32 - from as f32);
        let misfit = |&key: &usize| (times[key] - times[from] - step * (key as f32 - from as f32)).abs();
        let fits = |&key: &usize| {
            previous.is_none_or(|previous| previous < key && times[previous] <= times[key])
                && next.is_none_or(|next| key < next && times[key] <= times[next])
        };
        let rivals = [kept[at].wrapping_sub(1), kept[at] + 1].into_iter().filter(|&key| key < times.len()).filter(fits);
        kept[at] = rivals.fold(kept[at], |best, rival| if misfit(&rival) < misfit(&best) { rival } else { best });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_key_that_breaks_the_pace_is_the_one_that_goes() {
        for key in 0..8 {
            for wrong in [f32::NAN, 1e20, key as f32 - 1.01, key as f32 + 1.01, -50.0, 50.0] {
                let mut times: Vec<f32> = (0..8_u8).map(f32::from).collect();
                times[key] = wrong;
                let is_in_order = wrong < FURTHEST && times.is_sorted();
                assert_eq!(misplaced(&times).unwrap(), Vec::from_iter((!is_in_order).then_some(key)), "{times:?}");
            }
        }
        assert!(misplaced(&[0.0, 1.0, 2.0, 0.0, 1.0, 2.0]).is_err(), "two takes in one list are not a bad key");
    }
}

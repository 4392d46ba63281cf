//! The order in which a frame's copies are drawn. Those of one level of detail are together, as one draw needs them.

use std::ops::Range;

use super::culling::Visibility;
use crate::model::Lod;

/// Kept between frames, so that a steady one allocates nothing.
#[derive(Default)]
pub(crate) struct DrawOrder {
    turns: Vec<Turn>,
    /// Of the copies that the camera may see, and of those that cast a shadow. Neither is empty.
    pub seen: Vec<LodRun>,
    pub casting: Vec<LodRun>,
}

/// Copies that follow each other in the order.
pub(crate) struct LodRun {
    pub lod: Lod,
    pub copies: Range<u32>,
}

/// A copy, with what it is sorted by.
struct Turn {
    /// Absent outside the view, where it only casts a shadow.
    lod: Option<Lod>,
    nearness: f32,
    copy: u32,
}

impl DrawOrder {
    /// `shadow_lod` is absent if there are no shadows.
    pub fn sort(&mut self, visibilities: &[Visibility], blends: bool, shadow_lod: Option<Lod>) {
        self.turns.clear();
        self.turns.reserve(visibilities.len());
        for (copy, &Visibility { is_out_of_view, nearness, lod, .. }) in (0..).zip(visibilities) {
            if shadow_lod.is_some() || !is_out_of_view {
                self.turns.push(Turn { lod: (!is_out_of_view).then(|| lod.unwrap_or_default()), nearness, copy });
            }
        }
        if blends {
            self.put_far_ones_first()
        } else {
            self.put_near_ones_first()
        }
        list_runs(&self.turns, |turn| turn.lod, &mut self.seen);
        // A copy would shade itself with a shadow that is finer than it is.
        list_runs(&self.turns, |turn| shadow_lod.map(|least| least.max(turn.lod.unwrap_or(least))), &mut self.casting);
    }

    /// The depth test then saves shading the far ones.
    fn put_near_ones_first(&mut self) {
        self.turns.sort_unstable_by(|a, b| {
            a.lod.cmp(&b.lod).then(b.nearness.total_cmp(&a.nearness)).then(a.copy.cmp(&b.copy))
        });
    }

    /// Blending needs them strictly so. No copy may then be simpler than one behind it, and so needs all its joints.
    fn put_far_ones_first(&mut self) {
        self.turns.sort_unstable_by(|a, b| {
            b.lod.is_some().cmp(&a.lod.is_some()).then(a.nearness.total_cmp(&b.nearness)).then(a.copy.cmp(&b.copy))
        });
        for place in 1..self.turns.len() {
            self.turns[place].lod = self.turns[place].lod.min(self.turns[place - 1].lod);
        }
    }

    pub fn clear(&mut self) {
        self.sort(&[], false, None);
    }

    /// The numbers of the copies, as they are drawn.
    pub fn copies(&self) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.turns.iter().map(|turn| turn.copy as usize)
    }

    /// For each of the [`copies`](Self::copies), its level in the view.
    pub fn lods(&self) -> impl Iterator<Item = Lod> {
        self.turns.iter().map(|turn| turn.lod.unwrap_or_default())
    }
}

fn list_runs(turns: &[Turn], lod_of: impl Fn(&Turn) -> Option<Lod>, runs: &mut Vec<LodRun>) {
    runs.clear();
    let mut start = 0;
    for together in turns.chunk_by(|a, b| lod_of(a) == lod_of(b)) {
        let copies = start..start + together.len() as u32;
        start = copies.end;
        runs.extend(lod_of(&together[0]).map(|lod| LodRun { lod, copies }));
    }
    // Its pipelines are then there when the first copy comes into view.
    if runs.is_empty() {
        runs.push(LodRun { lod: Lod::EXACT, copies: 0..0 });
    }
}

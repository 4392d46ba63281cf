//! Which pieces are worn over which, and where a pose turns that order round.

use std::{collections::HashMap, ops::ControlFlow};

use super::{
    bvh::Among,
    covers::{LEAST_DEPTH, MOST_SLIDE},
    posed::Posed,
    segment::Segment,
    shell::OnFace,
};
use crate::indices::{PieceId, PointId};

/// Of the model's size: how far above and beneath a point another layer is looked for.
const REACH: f32 = 0.025;

/// Of pieces.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Pair {
    pub inner: PieceId,
    pub outer: PieceId,
}

impl Pair {
    pub fn reversed(self) -> Self {
        Self { inner: self.outer, outer: self.inner }
    }
}

pub(super) struct Layers {
    /// Sorted. In each, more of the inner piece lies under the outer at rest than the other way round.
    pairs: Vec<Pair>,
    /// Those of the pairs, sorted.
    pieces: Vec<PieceId>,
}

/// How a point lies to the layers above and beneath it.
#[derive(Clone, Copy)]
pub(crate) struct Layering {
    /// It cannot go through any of them by moving less than this.
    pub clearance: f32,
    /// The spot of the other layer, where an inner one is on top of an outer one and can be seen. Unlike
    /// [`Posed::through`], that shows where a cover has slid to, and where it sinks between a coarse body's vertices.
    pub breach: Option<OnFace>,
}

impl Layers {
    /// `areas` say how much of each piece lies under each other.
    pub fn new(areas: &HashMap<Pair, f32>) -> Self {
        let is_the_rule = |pair: &Pair| areas.get(&pair.reversed()).is_none_or(|&other_way| other_way < areas[pair]);
        let mut pairs: Vec<Pair> = areas.keys().copied().filter(is_the_rule).collect();
        let mut pieces: Vec<PieceId> = pairs.iter().flat_map(|pair| [pair.inner, pair.outer]).collect();
        pairs.sort_unstable();
        pieces.sort_unstable();
        pieces.dedup();
        Self { pairs, pieces }
    }

    fn has(&self, pair: Pair) -> bool {
        self.pairs.binary_search(&pair).is_ok()
    }
}

impl Posed<'_> {
    /// Whether the point was hidden in `earlier`, and has come out into sight through another piece. To come back out of
    /// a face that its own piece covers at rest does not count.
    pub fn has_broken_out(&self, point: PointId, earlier: &Posed) -> bool {
        let (shell, own) = (&self.gauge.shell, self.gauge.shell.pieces[point]);
        let is_worn_over =
            |corner: PointId| self.gauge.cover_of(corner).is_some_and(|cover| shell.piece_of_face(cover.face) == own);
        let way = Segment::between(earlier.positions[point], self.positions[point]);
        let breaks_out_of = |face: usize, _, _| {
            let is_outwards = shell.face_normal(face, &self.positions).dot(way.direction) > 0.0;
            let is_in_its_place = shell.corners(face).into_iter().all(is_worn_over);
            if is_outwards && !is_in_its_place { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        way.to > 0.0
            && self.search(Among::AllBut(own), way, breaks_out_of)
            && self.is_seen(point)
            && !earlier.is_seen(point)
    }

    pub fn layering(&self, point: PointId) -> Layering {
        let (shell, layers) = (&self.gauge.shell, &self.gauge.covers.layers);
        let (own, least, reach) = (shell.pieces[point], LEAST_DEPTH * shell.size, REACH * shell.size);
        if layers.pieces.binary_search(&own).is_err() {
            return Layering { clearance: f32::INFINITY, breach: None };
        }
        let direction = shell.normal(point, &self.positions);
        let line = Segment { origin: self.positions[point], direction, from: -reach, to: reach };
        let (mut nearest, mut is_covered, mut highest) = (reach, false, None::<(f32, OnFace)>);
        self.search(Among::AllBut(own), line, |face, height, shares| {
            let (other, as_inner) = (OnFace { face, shares }, Pair { inner: own, outer: shell.piece_of_face(face) });
            let is_from_afar = shell.spot(other, &shell.rest).distance(shell.rest[point]) > MOST_SLIDE * shell.size;
            if is_from_afar || shell.face_normal(face, &self.positions).dot(direction) <= 0.0 {
                return ControlFlow::Continue(());
            }
            let is_inner = layers.has(as_inner);
            if is_inner || layers.has(as_inner.reversed()) {
                let is_breach = if is_inner { height < -least } else { height > least };
                nearest = nearest.min(height.abs());
                is_covered |= is_inner && !is_breach;
                if is_breach && highest.is_none_or(|(highest, _)| height > highest) {
                    highest = Some((height, other));
                }
            }
            ControlFlow::Continue(())
        });
        let in_sight = highest.filter(|&(height, _)| !is_covered && self.is_seen_above(point, height.max(0.0)));
        Layering { clearance: nearest - least, breach: in_sight.map(|(_, other)| other) }
    }
}

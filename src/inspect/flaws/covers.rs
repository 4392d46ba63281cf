//! Which points lie under another piece at rest, and whether a pose brings them out.

use std::{
    collections::{HashMap, HashSet},
    ops::ControlFlow,
};

use glam::Vec3A;
use rayon::prelude::*;

use super::{
    boxes::FourBoxes,
    bvh::{Among, Bvh},
    layers::{Layers, Pair},
    posed::Posed,
    segment::Segment,
    shell::{OnFace, Shell},
};
use crate::indices::{PerPoint, PointId};

/// Of the model's size, as are the next three: how far above a point its cover may lie at rest.
const REACH: f32 = 0.02;

/// How far a point has to come out.
pub(super) const LEAST_DEPTH: f32 = 0.0005;

/// How far above and beneath it the cover is looked for in a pose.
const POSED_REACH: f32 = 0.04;

/// How far a cover may slide. What is met from further away is another part of the garment.
pub(super) const MOST_SLIDE: f32 = 0.1;

/// The cosine between the normals of two layers that face the same way.
const SAME_WAY: f32 = 0.3;

const MOST_STEPS: usize = 24;

/// A piece that covers this many times as much of another as that does of it is only sunk in it there.
const SUNK_RATIO: f32 = 2.0;

/// A point that stands out of its cover.
#[derive(Clone, Copy)]
pub(crate) struct Outcrop {
    pub depth: f32,
    /// Beneath it.
    pub cover: OnFace,
}

pub(super) struct Covers {
    spots: PerPoint<Option<OnFace>>,
    /// Pairs of an inner and an outer piece, of which the inner covers far more of the outer than the other way round.
    sunk: HashSet<Pair>,
    pub layers: Layers,
}

fn pieces(shell: &Shell, point: PointId, cover: OnFace) -> Pair {
    Pair { inner: shell.pieces[point], outer: shell.piece_of_face(cover.face) }
}

fn faces_the_same_way(shell: &Shell, face: usize, positions: &PerPoint<Vec3A>, line: &Segment) -> bool {
    let normal = shell.face_normal(face, positions);
    normal.dot(line.direction) > SAME_WAY * normal.length()
}

impl Covers {
    pub fn new(shell: &Shell, bvh: &Bvh, boxes: &[FourBoxes]) -> Self {
        let cover = |point: PointId| {
            let (origin, direction) = (shell.rest[point], shell.normal(point, &shell.rest));
            let line = Segment { origin, direction, from: f32::MIN_POSITIVE, to: REACH * shell.size };
            let mut outermost: Option<(f32, OnFace)> = None;
            bvh.search(boxes, Among::AllBut(shell.pieces[point]), FourBoxes::crossed_by(line), |face| {
                if let Some((height, shares)) = line.hits(shell.triangle(face, &shell.rest))
                    && outermost.is_none_or(|(highest, _)| height > highest)
                    && faces_the_same_way(shell, face, &shell.rest, &line)
                {
                    outermost = Some((height, OnFace { face, shares }));
                }
                ControlFlow::Continue(())
            });
            outermost.map(|(_, spot)| spot)
        };
        let spots = PerPoint::from(shell.par_points().map(cover).collect::<Vec<_>>());
        let mut areas = HashMap::<Pair, f32>::new();
        for (point, cover) in spots.iter_enumerated().filter_map(|(point, cover)| Some((point, (*cover)?))) {
            *areas.entry(pieces(shell, point, cover)).or_default() += shell.areas[point];
        }
        let is_sunk =
            |pair: &Pair| areas.get(&pair.reversed()).is_some_and(|&other_way| other_way > SUNK_RATIO * areas[pair]);
        Self { sunk: areas.keys().copied().filter(is_sunk).collect(), layers: Layers::new(&areas), spots }
    }

    pub fn of(&self, point: PointId) -> Option<OnFace> {
        self.spots[point]
    }

    pub fn garment_over(&self, shell: &Shell, point: PointId) -> Option<OnFace> {
        self.spots[point].filter(|&cover| !self.sunk.contains(&pieces(shell, point, cover)))
    }
}

impl Posed<'_> {
    /// Absent unless the point has the flaw.
    pub fn through(&self, point: PointId) -> Option<Outcrop> {
        self.outcrop(point, LEAST_DEPTH)
    }

    /// Absent unless the point's cover is now beneath it, by over `least` of the model's size, and not above.
    pub fn outcrop(&self, point: PointId, least: f32) -> Option<Outcrop> {
        let (shell, cover) = (&self.gauge.shell, self.gauge.cover_of(point)?);
        let (least, reach) = (least * shell.size, POSED_REACH * shell.size);
        let direction = shell.normal(point, &self.positions);
        let line = Segment { origin: self.positions[point], direction, from: -reach, to: reach };
        if self.walk_to(&line, cover.face).is_some_and(|height| (-least..reach).contains(&height)) {
            return None;
        }
        let mut nearest = None::<Outcrop>;
        let is_covered = self.search(Among::Only(shell.piece_of_face(cover.face)), line, |face, height, shares| {
            let slide = shell.spot(OnFace { face, shares }, &shell.rest).distance(shell.rest[point]);
            // A cover that is being pushed aside may stand at any slant.
            if shell.face_normal(face, &self.positions).dot(line.direction) > 0.0 {
                if height >= -least {
                    return ControlFlow::Break(());
                } else if slide < MOST_SLIDE * shell.size && nearest.is_none_or(|nearest| -height < nearest.depth) {
                    nearest = Some(Outcrop { depth: -height, cover: OnFace { face, shares } });
                }
            }
            ControlFlow::Continue(())
        });
        nearest.filter(|_| !is_covered)
    }

    /// From face to face, to the one that the line goes through. That settles most points without a search.
    fn walk_to(&self, line: &Segment, mut face: usize) -> Option<f32> {
        let shell = &self.gauge.shell;
        for _ in 0..MOST_STEPS {
            let (height, shares) = line.meets(shell.triangle(face, &self.positions));
            if shares.min_element() >= 0.0 {
                return (shell.face_normal(face, &self.positions).dot(line.direction) > 0.0).then_some(height);
            }
            face = shell.across(face, (shares.min_position() + 1) % 3)?;
        }
        None
    }
}

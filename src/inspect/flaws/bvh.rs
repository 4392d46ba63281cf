//! A bounding volume hierarchy over a shell's faces, four wide. It is built once, at rest, by the surface area
//! heuristic, and only its boxes are refitted to each pose.

use std::ops::ControlFlow;

use glam::{UVec4, Vec3A};

use super::{
    boxes::{Aabb, FourBoxes},
    shell::Shell,
};
use crate::indices::{PerPoint, PieceId};

/// Faces are parted between two of so many equal runs, so neither side is ever tiny and the tree stays low.
const RUNS: usize = 8;

/// Of nodes in one search, so that no heap of faces makes it slow.
const MOST_VISITS: usize = 250;

/// In place of a piece.
const SEVERAL: u32 = u32::MAX;

/// A node comes before those below it.
pub(super) struct Bvh(Vec<Node>);

/// It has up to four branches, each a face or another node.
#[derive(Clone, Copy, Default)]
struct Node {
    branches: [u32; 4],
    /// For each branch: the piece of all faces below it.
    pieces: UVec4,
    /// A bit for each branch of that kind.
    faces: u8,
    nodes: u8,
}

/// Which pieces a search is among.
#[derive(Clone, Copy)]
pub(super) enum Among {
    All,
    Only(PieceId),
    AllBut(PieceId),
}

/// A face with its box at rest.
#[derive(Clone, Copy)]
struct Boxed {
    face: u32,
    aabb: Aabb,
}

impl Among {
    /// A bit for each branch that may hold some.
    #[inline]
    fn branches(self, node: &Node) -> u8 {
        let of = |piece: u32| node.pieces.cmpeq(UVec4::splat(piece)).bitmask() as u8;
        match self {
            Self::All => u8::MAX,
            Self::Only(piece) => of(piece.0) | of(SEVERAL),
            Self::AllBut(piece) => !of(piece.0),
        }
    }
}

/// The places of the bits that are set.
#[inline]
fn each(mut bits: u8) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize % 4);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

fn around_all(faces: &[Boxed]) -> Aabb {
    faces.iter().fold(Aabb::EMPTY, |all, boxed| all.with(boxed.aabb))
}

/// Along their longest side, where a line is likely to meet the fewest. Those that fill one node stay together.
fn halves(faces: &mut [Boxed]) -> [&mut [Boxed]; 2] {
    if faces.len() <= 4 {
        return [faces, &mut []];
    }
    let Aabb { min, max } = around_all(faces);
    let axis = (max - min).max_position();
    let middle = |boxed: &Boxed| boxed.aabb.min[axis] + boxed.aabb.max[axis];
    faces.sort_unstable_by(|a, b| middle(a).total_cmp(&middle(b)));

    let run = faces.len().div_ceil(RUNS).next_multiple_of(4);
    let runs: Vec<Aabb> = faces.chunks(run).map(around_all).collect();
    let cost_of = |runs: &[Aabb]| runs.iter().copied().fold(Aabb::EMPTY, Aabb::with).half_area() * runs.len() as f32;
    let cost = |cut: usize| cost_of(&runs[..cut]) + cost_of(&runs[cut..]);
    let off_centre = |cut: usize| cut.abs_diff(runs.len() / 2);
    let cut = (1..runs.len()).min_by(|&a, &b| cost(a).total_cmp(&cost(b)).then(off_centre(a).cmp(&off_centre(b))));
    faces.split_at_mut(run * cut.unwrap_or(1)).into()
}

impl Bvh {
    pub fn new(shell: &Shell) -> Self {
        let boxed = |face: usize| Boxed { face: face as u32, aabb: Aabb::around(shell.triangle(face, &shell.rest)) };
        let mut bvh = Self(Vec::new());
        bvh.add(shell, &mut shell.faces().map(boxed).collect::<Vec<_>>());
        bvh
    }

    fn add(&mut self, shell: &Shell, faces: &mut [Boxed]) -> u32 {
        let (index, mut node) = (self.0.len(), Node::default());
        self.0.push(node);
        let groups: Vec<&mut [Boxed]> = match faces.len() {
            ..=4 => faces.chunks_mut(1).collect(),
            _ => halves(faces).into_iter().flat_map(halves).filter(|group| !group.is_empty()).collect(),
        };
        for (branch, group) in groups.into_iter().enumerate() {
            let piece = |boxed: &Boxed| shell.piece_of_face(boxed.face as usize).0;
            let is_one_piece = group.iter().all(|boxed| piece(boxed) == piece(&group[0]));
            node.pieces[branch] = if is_one_piece { piece(&group[0]) } else { SEVERAL };
            if let [only] = group {
                node.branches[branch] = only.face;
                node.faces |= 1 << branch;
            } else {
                node.branches[branch] = self.add(shell, group);
                node.nodes |= 1 << branch;
            }
        }
        self.0[index] = node;
        index as u32
    }

    /// For each node, those of its branches.
    pub fn boxes(&self, shell: &Shell, positions: &PerPoint<Vec3A>) -> Vec<FourBoxes> {
        let (mut boxes, mut wholes) = (Vec::with_capacity(self.0.len()), vec![Aabb::EMPTY; self.0.len()]);
        for (index, node) in self.0.iter().enumerate().rev() {
            let mut own = [Aabb::EMPTY; 4];
            for branch in each(node.faces) {
                own[branch] = Aabb::around(shell.triangle(node.branches[branch] as usize, positions));
            }
            for branch in each(node.nodes) {
                own[branch] = wholes[node.branches[branch] as usize];
            }
            boxes.push(FourBoxes::new(&own));
            wholes[index] = own.into_iter().fold(Aabb::EMPTY, Aabb::with);
        }
        boxes.reverse();
        boxes
    }

    /// Visits the faces in the boxes that `enters` gives a bit for. Returns whether a visit broke the search off.
    #[inline]
    pub fn search(
        &self,
        boxes: &[FourBoxes],
        among: Among,
        enters: impl Fn(&FourBoxes) -> u32,
        mut visit: impl FnMut(usize) -> ControlFlow<()>,
    ) -> bool {
        // Far more than a tree of the most faces needs, at three for each level.
        let (mut pending, mut count) = ([0_u32; 256], 1_u8);
        for _ in 0..MOST_VISITS {
            let Some(last) = count.checked_sub(1) else { break };
            let index = pending[usize::from(last)] as usize;
            let node = &self.0[index];
            let entered = enters(&boxes[index]) as u8 & among.branches(node);
            if each(entered & node.faces).try_for_each(|branch| visit(node.branches[branch] as usize)).is_break() {
                return true;
            }
            // Each is written, and counted only if it is entered: a test here would be guessed wrong half of the time.
            count = last;
            for branch in 0..4 {
                pending[usize::from(count)] = node.branches[branch];
                count += (entered & node.nodes) >> branch & 1;
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{fixtures::Tube, inspect::flaws::segment::Segment};

    #[test]
    fn a_search_finds_the_faces_that_trying_each_would() {
        let shell = Shell::of(&Tube::new().sleeved(Tube::hard_elbow).file().model());
        let sheared: PerPoint<Vec3A> = shell.rest.iter().map(|&at| at + Vec3A::X * (2.0 * at.y).sin()).collect();
        let (bvh, sleeve) = (Bvh::new(&shell), *shell.pieces.last().unwrap());
        let (boxes, mut hits) = (bvh.boxes(&shell, &sheared), 0);
        for point in shell.points().step_by(17) {
            let direction = Vec3A::new((point.0 as f32).sin(), 0.3, (point.0 as f32).cos()).normalize();
            let line = Segment { origin: sheared[point] + 0.013, direction, from: -1.0, to: 1.0 };
            let is_hit = |face: &usize| line.hits(shell.triangle(*face, &sheared)).is_some();
            let (all, only, all_but) = (Among::All, Among::Only(sleeve), Among::AllBut(sleeve));
            for (among, left_out) in [(all, None), (only, Some(PieceId(0))), (all_but, Some(sleeve))] {
                let mut found = Vec::new();
                bvh.search(&boxes, among, FourBoxes::crossed_by(line), |face| {
                    found.extend(Some(face).filter(is_hit));
                    ControlFlow::Continue(())
                });
                found.sort_unstable();
                let among = shell.faces().filter(|&face| Some(shell.piece_of_face(face)) != left_out);
                assert_eq!(found, among.filter(is_hit).collect::<Vec<_>>());
                hits += found.len();
            }
        }
        assert!(hits > 200, "{hits}");
    }
}

//! A tree of boxes over a shell's faces. It is sorted once, at rest, and only its boxes are fitted to each pose.

use std::ops::{ControlFlow, Range};

use glam::{Vec3, Vec3A};

use super::shell::Shell;

const FACES_IN_A_LEAF: usize = 4;

/// In one search, so that no heap of faces makes it slow.
const MOST_VISITS: usize = 600;

pub(super) struct Tree {
    faces: Vec<u32>,
    /// Depth first, so a node's first child is the next one.
    nodes: Vec<Node>,
}

struct Node {
    /// In `faces`. Empty unless it is a leaf.
    faces: Range<u32>,
    /// The first node that is not below this one.
    after: u32,
    /// If all below it are of one.
    piece: Option<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Aabb {
    min: Vec3A,
    max: Vec3A,
}

/// Part of a straight line.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub origin: Vec3A,
    pub direction: Vec3A,
    pub from: f32,
    pub to: f32,
}

/// Which pieces a search is among.
#[derive(Clone, Copy)]
pub(super) enum Among {
    All,
    Only(usize),
    AllBut(usize),
}

impl Among {
    fn has(self, piece: usize) -> bool {
        match self {
            Self::All => true,
            Self::Only(own) => piece == own,
            Self::AllBut(own) => piece != own,
        }
    }
}

impl Aabb {
    const EMPTY: Self = Self { min: Vec3A::INFINITY, max: Vec3A::NEG_INFINITY };

    fn with(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub fn squared_distance(&self, point: Vec3A) -> f32 {
        (self.min - point).max(point - self.max).max(Vec3A::ZERO).length_squared()
    }
}

impl Segment {
    /// How far along the whole line the triangle's plane is, and each corner's share of the point that is met there.
    #[inline]
    pub fn meets(&self, [a, b, c]: [Vec3A; 3]) -> (f32, Vec3) {
        let (first, second, from_a) = (b - a, c - a, self.origin - a);
        let (p, q) = (self.direction.cross(second), from_a.cross(first));
        let Vec3 { x: along, y: u, z: v } =
            Vec3::new(second.dot(q), from_a.dot(p), self.direction.dot(q)) / first.dot(p);
        (along, Vec3::new(1.0 - u - v, u, v))
    }

    /// As [`meets`](Self::meets), if that is within both the segment and the triangle.
    #[inline]
    pub fn hits(&self, triangle: [Vec3A; 3]) -> Option<(f32, Vec3)> {
        // A line through an edge must not slip between its two faces.
        const SLACK: f32 = -1e-4;
        let (along, shares) = self.meets(triangle);
        (self.from <= along && along <= self.to && shares.cmpge(Vec3::splat(SLACK)).all()).then_some((along, shares))
    }

    /// Whether it passes through a box.
    pub fn box_test(self) -> impl Fn(&Aabb) -> bool {
        // Finite, so that a segment in the plane of a box's side gives no NaN.
        let reciprocal = self.direction.recip().clamp(Vec3A::splat(-1e20), Vec3A::splat(1e20));
        move |aabb| {
            let (low, high) = ((aabb.min - self.origin) * reciprocal, (aabb.max - self.origin) * reciprocal);
            aabb.min.x <= aabb.max.x
                && low.min(high).max_element().max(self.from) <= low.max(high).min_element().min(self.to)
        }
    }
}

impl Tree {
    pub fn new(shell: &Shell) -> Self {
        let centre = |face: usize| (face as u32, shell.triangle(face, &shell.rest).into_iter().sum::<Vec3A>());
        let mut tree = Self { faces: Vec::new(), nodes: Vec::new() };
        let mut centres: Vec<(u32, Vec3A)> = shell.faces().map(centre).collect();
        if !centres.is_empty() {
            tree.add(shell, &mut centres);
        }
        tree
    }

    fn add(&mut self, shell: &Shell, centres: &mut [(u32, Vec3A)]) {
        let (index, first) = (self.nodes.len(), self.faces.len() as u32);
        let mut pieces = centres.iter().map(|&(face, _)| shell.piece_of_face(face as usize) as u32);
        let piece = pieces.next().filter(|&first| pieces.all(|piece| piece == first));
        self.nodes.push(Node { faces: first..first, after: 0, piece });
        if centres.len() <= FACES_IN_A_LEAF {
            self.faces.extend(centres.iter().map(|&(face, _)| face));
            self.nodes[index].faces.end = self.faces.len() as u32;
        } else {
            let bounds = centres.iter().fold(Aabb::EMPTY, |all, &(_, at)| all.with(Aabb { min: at, max: at }));
            let (axis, middle) = ((bounds.max - bounds.min).max_position(), centres.len() / 2);
            centres.select_nth_unstable_by(middle, |a, b| a.1[axis].total_cmp(&b.1[axis]));
            let (low, high) = centres.split_at_mut(middle);
            self.add(shell, low);
            self.add(shell, high);
        }
        self.nodes[index].after = self.nodes.len() as u32;
    }

    fn faces_of(&self, node: &Node) -> impl Iterator<Item = usize> {
        self.faces[node.faces.start as usize..node.faces.end as usize].iter().map(|&face| face as usize)
    }

    /// For each node.
    pub fn boxes(&self, shell: &Shell, positions: &[Vec3A]) -> Vec<Aabb> {
        let mut boxes = vec![Aabb::EMPTY; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if node.faces.is_empty() {
                boxes[index] = boxes[index + 1].with(boxes[self.nodes[index + 1].after as usize]);
            }
            for [a, b, c] in self.faces_of(node).map(|face| shell.triangle(face, positions)) {
                if !(a + b + c).is_nan() {
                    boxes[index] = boxes[index].with(Aabb { min: a.min(b).min(c), max: a.max(b).max(c) });
                }
            }
        }
        boxes
    }

    /// Visits the faces in the boxes that `enters` lets in. Returns whether a visit broke the search off.
    pub fn search(
        &self,
        (shell, boxes): (&Shell, &[Aabb]),
        among: Among,
        enters: impl Fn(&Aabb) -> bool,
        mut visit: impl FnMut(usize) -> ControlFlow<()>,
    ) -> bool {
        let mut index = 0;
        for _ in 0..MOST_VISITS {
            let Some(node) = self.nodes.get(index) else { break };
            if node.piece.is_some_and(|piece| !among.has(piece as usize)) || !enters(&boxes[index]) {
                index = node.after as usize;
                continue;
            }
            let mut faces = self.faces_of(node).filter(|&face| among.has(shell.piece_of_face(face)));
            if faces.try_for_each(&mut visit).is_break() {
                return true;
            }
            index += 1;
        }
        false
    }
}

//! A shell in one pose: what is wrong at each point, and whether that can be seen.

use std::{ops::ControlFlow, sync::OnceLock};

use glam::{Vec3, Vec3A};

use super::{
    Bones, ByFlaw, Degrees, Flaw, FlawedArea, Gauge, boxes::FourBoxes, bvh::Among, folds::unit_normals,
    segment::Segment,
};
use crate::indices::{PerPoint, PointId};

/// Of the model's size: each time that a point comes out this much further, it counts once more.
const DEEP: f32 = 0.005;

/// Of the model's size: a face that is nearer than this to a point hides nothing of it.
const CLEARANCE: f32 = 1e-4;

/// Of the faces around one point, when their backs are looked at.
const MOST_FACES: usize = 16;

pub(crate) struct Posed<'a> {
    pub(super) gauge: &'a Gauge,
    pub positions: PerPoint<Vec3A>,
    bones: Bones,
    /// These two are worked out when they are first wanted.
    face_normals: OnceLock<Vec<Vec3A>>,
    boxes: OnceLock<Vec<FourBoxes>>,
}

/// Four directions, 53° from the normal.
fn slanted_from(normal: Vec3A) -> [Vec3A; 4] {
    let (right, up) = normal.any_orthonormal_pair();
    [right, -right, up, -up].map(|side| 0.6 * normal + 0.8 * side)
}

impl<'a> Posed<'a> {
    pub(super) fn new(gauge: &'a Gauge, positions: PerPoint<Vec3A>, bones: Bones) -> Self {
        Self { gauge, positions, bones, face_normals: OnceLock::new(), boxes: OnceLock::new() }
    }

    pub fn degrees(&self, point: PointId) -> Degrees {
        let (Gauge { shell, hinges, touches, girths, .. }, mut degrees) = (self.gauge, Degrees::default());
        degrees[Flaw::Through] = self.through(point).map_or(0.0, |out| 1.0 + out.depth / (DEEP * shell.size));
        let normals = self.face_normals.get_or_init(|| unit_normals(shell, &self.positions));
        degrees[Flaw::Folded] = hinges.degree(&self.positions, normals, point);
        degrees[Flaw::Parted] = touches.degree(shell, &self.positions, point);
        if let Some(girth) = girths.of(&self.bones, point, self.positions[point]) {
            (degrees[Flaw::Pinched], degrees[Flaw::Swollen]) = (girth.pinch(), girth.swell());
        }
        degrees
    }

    /// Whether nothing is in the way along its normal, in one of four directions around that, or behind it: a fold
    /// can turn a face over.
    pub fn is_seen(&self, point: PointId) -> bool {
        self.is_seen_above(point, 0.0)
    }

    /// Likewise for the spot that is so far along the point's normal.
    pub(super) fn is_seen_above(&self, point: PointId, height: f32) -> bool {
        let shell = &self.gauge.shell;
        let normal = shell.normal(point, &self.positions).normalize_or(Vec3A::Y);
        let origin = self.positions[point] + height * normal;
        let is_clear = |direction: Vec3A| {
            self.is_clear(Segment { origin, direction, from: CLEARANCE * shell.size, to: f32::INFINITY }, None)
        };
        origin.is_finite() && [normal].into_iter().chain(slanted_from(normal)).chain([-normal]).any(is_clear)
    }

    /// The share of the faces at the point whose back can be seen near it. Where a fold has turned a closed surface
    /// inside out, those show as a slit: dark if the material has two sides, and a hole if it has one.
    pub fn share_inside_out(&self, point: PointId) -> f32 {
        let (mut inside_out, mut all) = (0_u8, 0_u8);
        for face in self.gauge.shell.faces_at(point).take(MOST_FACES) {
            inside_out += u8::from(self.is_back_seen(face, point));
            all += 1;
        }
        f32::from(inside_out) / f32::from(all.max(1))
    }

    /// Halfway from the face's middle to one corner, since a slit often shows only one end of a face.
    fn is_back_seen(&self, face: usize, corner: PointId) -> bool {
        let shell = &self.gauge.shell;
        let Some(back) = (-shell.face_normal(face, &self.positions)).try_normalize() else { return false };
        let middle = shell.triangle(face, &self.positions).into_iter().sum::<Vec3A>() / 3.0;
        let origin = middle.midpoint(self.positions[corner]);
        let is_clear =
            |direction: Vec3A| self.is_clear(Segment { origin, direction, from: 0.0, to: f32::INFINITY }, Some(face));
        [back].into_iter().chain(slanted_from(back)).any(is_clear)
    }

    /// Whether no opaque face is in the way, other than the one that the line starts on.
    fn is_clear(&self, line: Segment, start: Option<usize>) -> bool {
        !self.search(Among::All, line, |face, _, _| match Some(face) != start && self.gauge.shell.is_opaque(face) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        })
    }

    pub fn areas(&self) -> ByFlaw<FlawedArea> {
        let mut areas = ByFlaw::<FlawedArea>::default();
        for (point, area) in self.gauge.shell.areas.iter_enumerated() {
            let mut is_seen = None;
            for flaw in self.degrees(point).flaws() {
                match *is_seen.get_or_insert_with(|| self.is_seen(point)) {
                    true => areas[flaw].seen += area,
                    false => areas[flaw].hidden += area,
                }
            }
        }
        areas
    }

    /// Visits each face that the line hits, with how far along and where. Returns whether a visit broke it off.
    pub(super) fn search(
        &self,
        among: Among,
        line: Segment,
        mut visit: impl FnMut(usize, f32, Vec3) -> ControlFlow<()>,
    ) -> bool {
        let Gauge { shell, bvh, .. } = self.gauge;
        let boxes = self.boxes.get_or_init(|| bvh.boxes(shell, &self.positions));
        bvh.search(boxes, among, FourBoxes::crossed_by(line), |face| {
            let hit = line.hits(shell.triangle(face, &self.positions));
            hit.map_or(ControlFlow::Continue(()), |(along, shares)| visit(face, along, shares))
        })
    }
}

//! All that a model draws as one welded surface, as it stands at rest.

use std::collections::HashMap;

use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use crate::{
    deform::{Deformation, Skinning},
    indices::{PerPoint, PieceId, PointId},
    inspect::geometry::lists::Lists,
    math::Bounds,
    model::{Alpha, Model, Part, VertexId},
    pose::Pose,
};

/// Of the model's size: closer than this, two vertices are one point.
const SAME_POINT: f32 = 1e-6;

/// Of the model's size: rounding moves no point further.
const UNMOVED: f32 = 1e-4;

/// Parts that would take the shell past this are left out.
const MOST_FACES: usize = 2_000_000;

/// Of those around one point, when the face across an edge is looked for.
const MOST_AROUND: usize = 64;

/// A spot on a face.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OnFace {
    pub face: usize,
    /// Of each corner.
    pub shares: Vec3,
}

pub(crate) struct Shell {
    /// The diagonal at rest.
    pub size: f32,
    pub rest: PerPoint<Vec3A>,
    /// Shares of the whole.
    pub areas: PerPoint<f32>,
    /// The number of its connected piece, which is that of the first point on it.
    pub pieces: PerPoint<PieceId>,
    /// The vertex that speaks for it.
    pub ids: PerPoint<VertexId>,
    pub is_whole: bool,
    faces: Vec<[PointId; 3]>,
    /// For each face: whether it hides what is behind it.
    is_opaque: Vec<bool>,
    /// For each face and corner, the face across the edge that starts there.
    across: Vec<[Option<u32>; 3]>,
    faces_at: Lists<PointId, usize>,
    /// By part and vertex. Empty for a part that is left out.
    points: Vec<Vec<PointId>>,
}

impl Shell {
    /// Parts that are instanced, hidden at rest, or without faces are left out.
    pub fn of(model: &Model) -> Self {
        let pose = Pose::new(model);
        let (deformation, mut face_count) = (Deformation::new(model, &pose, Skinning::Lbs), 0);
        let placed = |part: &Part| {
            let faces = model.primitive(part).triangles().len();
            let counts = part.instances() == 1 && pose.shows(part) && faces > 0;
            face_count += if counts { faces } else { 0 };
            if counts && face_count <= MOST_FACES { deformation.positions(part) } else { Vec::new() }
        };
        let by_part: Vec<Vec<Vec3>> = model.parts.iter().map(placed).collect();
        let size = by_part.iter().flatten().copied().filter(|at| at.is_finite()).collect::<Bounds>().size();

        let (mut rest, mut ids, mut points, mut cells) = (PerPoint::new(), PerPoint::new(), Vec::new(), HashMap::new());
        for (part, positions) in by_part.iter().enumerate() {
            let point_of = |(vertex, &position): (usize, &Vec3)| {
                *cells.entry((position / (SAME_POINT * size)).round().as_i64vec3()).or_insert_with(|| {
                    ids.push(VertexId { part, vertex });
                    rest.push_and_get_key(Vec3A::from(position))
                })
            };
            points.push(positions.iter().enumerate().map(point_of).collect::<Vec<PointId>>());
        }

        let (mut faces, mut is_opaque) = (Vec::new(), Vec::new());
        for (part, points) in model.parts.iter().zip(&points).filter(|(_, points)| !points.is_empty()) {
            let welded = model.primitive(part).triangles().iter().map(|face| face.map(|at| points[at as usize]));
            let is_sound = |face @ &[a, b, c]: &[PointId; 3]| {
                a != b && b != c && c != a && face.iter().all(|&point| rest[point].is_finite())
            };
            faces.extend(welded.filter(is_sound));
            let material = &model.materials[model.primitive(part).material];
            is_opaque.resize(faces.len(), material.alpha == Alpha::Opaque && !material.is_transmissive());
        }
        let corners = (0..).zip(&faces).flat_map(|(face, corners)| corners.map(|point| (point, face)));
        let faces_at = Lists::new(rest.len(), corners);
        let (areas, pieces, across, is_whole) =
            (PerPoint::new(), PerPoint::new(), Vec::new(), face_count <= MOST_FACES);
        let shell = Self { size, rest, areas, pieces, ids, is_whole, faces, is_opaque, across, faces_at, points };
        Self { areas: shell.find_areas(), pieces: shell.find_pieces(), across: shell.find_across(), ..shell }
    }

    fn find_areas(&self) -> PerPoint<f32> {
        let mut areas = self.per_point(0.0);
        for face in self.faces() {
            let [a, b, c] = self.triangle(face, &self.rest).map(|corner| corner / self.size);
            self.corners(face).into_iter().for_each(|point| areas[point] += (b - a).cross(c - a).length());
        }
        let whole = areas.iter().sum::<f32>().max(f32::MIN_POSITIVE);
        areas.into_iter().map(|area| area / whole).collect()
    }

    fn find_pieces(&self) -> PerPoint<PieceId> {
        const UNREACHED: PieceId = PieceId(u32::MAX);
        let (mut pieces, mut pending) = (self.per_point(UNREACHED), Vec::new());
        for start in self.points() {
            pending.push(start);
            while let Some(point) = pending.pop() {
                if pieces[point] == UNREACHED {
                    pieces[point] = PieceId(start.0);
                    pending.extend(self.neighbours(point).filter(|&next| pieces[next] == UNREACHED));
                }
            }
        }
        pieces
    }

    fn find_across(&self) -> Vec<[Option<u32>; 3]> {
        let across = |face: usize, corner: usize| {
            let [from, to] = [corner, (corner + 1) % 3].map(|corner| self.corners(face)[corner]);
            let runs_back = |&other: &usize| {
                let corners = self.corners(other);
                (0..3).any(|at| corners[at] == to && corners[(at + 1) % 3] == from)
            };
            // The back of a face that is stored twice is no neighbour of its front.
            let is_back = |&other: &usize| self.corners(other).contains(&self.corners(face)[(corner + 2) % 3]);
            let mut others = self.faces_at(from).take(MOST_AROUND).filter(runs_back);
            others.find(|other| !is_back(other)).map(|other| other as u32)
        };
        self.faces().map(|face| [0, 1, 2].map(|corner| across(face, corner))).collect()
    }

    pub fn points(&self) -> impl ExactSizeIterator<Item = PointId> + use<> {
        (0..self.rest.len()).map(PointId::from)
    }

    pub fn par_points(&self) -> impl IndexedParallelIterator<Item = PointId> + use<> {
        (0..self.rest.len()).into_par_iter().map(PointId::from)
    }

    /// The value once for each point.
    pub fn per_point<T: Clone>(&self, value: T) -> PerPoint<T> {
        vec![value; self.rest.len()].into()
    }

    pub fn faces(&self) -> std::ops::Range<usize> {
        0..self.faces.len()
    }

    /// Absent for a vertex of a part that is left out.
    pub fn point_of(&self, id: VertexId) -> Option<PointId> {
        self.points.get(id.part)?.get(id.vertex).copied()
    }

    /// Each with its point.
    pub fn vertices(&self) -> impl Iterator<Item = (VertexId, PointId)> {
        self.points.iter().enumerate().flat_map(|(part, points)| {
            points.iter().enumerate().map(move |(vertex, &point)| (VertexId { part, vertex }, point))
        })
    }

    pub fn has_the_vertices_of(&self, model: &Model) -> bool {
        let is_alike = |(part, points): (&Part, &Vec<PointId>)| {
            points.is_empty() || (part.instances() == 1 && model.primitive(part).positions.len() == points.len())
        };
        model.parts.len() == self.points.len() && model.parts.iter().zip(&self.points).all(is_alike)
    }

    /// Whether the model has the same vertices, in the same places at rest.
    pub fn is_shape_of(&self, model: &Model) -> bool {
        if !self.has_the_vertices_of(model) {
            return false;
        }
        let rest = Pose::new(model);
        let positions = self.positions(model, &rest, &Deformation::new(model, &rest, Skinning::Lbs));
        positions.iter().zip(&self.rest).all(|(now, was)| now.distance(*was) <= UNMOVED * self.size)
    }

    #[inline]
    pub fn corners(&self, face: usize) -> [PointId; 3] {
        self.faces[face]
    }

    #[inline]
    pub fn piece_of_face(&self, face: usize) -> PieceId {
        self.pieces[self.faces[face][0]]
    }

    pub(super) fn is_opaque(&self, face: usize) -> bool {
        self.is_opaque[face]
    }

    /// Over the edge from `corner` to the next.
    #[inline]
    pub(super) fn across(&self, face: usize, corner: usize) -> Option<usize> {
        self.across[face][corner].map(|face| face as usize)
    }

    pub(super) fn faces_at(&self, point: PointId) -> impl Iterator<Item = usize> {
        self.faces_at.of(point)
    }

    /// Each comes once for each face that it shares.
    pub fn neighbours(&self, point: PointId) -> impl Iterator<Item = PointId> {
        self.faces_at(point).flat_map(|face| self.corners(face)).filter(move |&other| other != point)
    }

    #[inline]
    pub(super) fn triangle(&self, face: usize, positions: &PerPoint<Vec3A>) -> [Vec3A; 3] {
        let [a, b, c] = self.corners(face);
        [positions[a], positions[b], positions[c]]
    }

    /// The corners of the spot's face, each with its share.
    pub fn shares(&self, OnFace { face, shares }: OnFace) -> impl Iterator<Item = (PointId, f32)> + use<> {
        self.corners(face).into_iter().zip(shares.max(Vec3::ZERO).to_array())
    }

    pub fn spot(&self, OnFace { face, shares }: OnFace, positions: &PerPoint<Vec3A>) -> Vec3A {
        let [a, b, c] = self.triangle(face, positions);
        shares.x * a + shares.y * b + shares.z * c
    }

    /// Twice as long as the face is large.
    #[inline]
    pub(super) fn face_normal(&self, face: usize, positions: &PerPoint<Vec3A>) -> Vec3A {
        let [a, b, c] = self.triangle(face, positions);
        (b - a).cross(c - a)
    }

    /// Zero where the faces cancel out.
    pub fn normal(&self, point: PointId, positions: &PerPoint<Vec3A>) -> Vec3A {
        self.faces_at(point).map(|face| self.face_normal(face, positions)).sum::<Vec3A>().normalize_or_zero()
    }

    /// The area around the point, over that at rest.
    pub fn stretch(&self, point: PointId, positions: &PerPoint<Vec3A>) -> f32 {
        let area = |positions| self.faces_at(point).map(|face| self.face_normal(face, positions).length()).sum::<f32>();
        area(positions) / area(&self.rest).max(f32::MIN_POSITIVE)
    }

    /// Not a number for a point that the pose hides.
    pub fn positions(&self, model: &Model, pose: &Pose, deformation: &Deformation) -> PerPoint<Vec3A> {
        let (mut positions, mut of_part) = (PerPoint::with_capacity(self.ids.len()), Vec::new());
        for ids in self.ids.raw.chunk_by(|a, b| a.part == b.part) {
            let part = &model.parts[ids[0].part];
            deformation.write_positions(part, &mut of_part);
            let is_shown = pose.shows(part);
            positions.extend(ids.iter().map(|id| if is_shown { of_part[id.vertex].into() } else { Vec3A::NAN }));
        }
        positions
    }
}

//! The places on a surface that mirror each other. A slip of the hand is not made twice, alike, on both sides.

use std::cell::OnceCell;

use glam::Vec3;

use super::{nearby::Points, surface::Surface};
use crate::{indices::PlaceId, math::Bounds};

/// Of the surface's size: how far a twin may be from the mirrored place.
const SAME_PLACE: f32 = 0.003;

/// The share by which a twin's weight or move may differ.
const ALIKE: f32 = 0.25;

/// A plane across one axis of the mesh.
#[derive(Clone, Copy)]
pub(crate) struct Mirror {
    axis: usize,
    at: f32,
    reach: f32,
}

impl Mirror {
    fn point(self, mut point: Vec3) -> Vec3 {
        point[self.axis] = 2.0 * self.at - point[self.axis];
        point
    }

    pub fn pairs_points(self, a: Vec3, b: Vec3) -> bool {
        self.point(a).distance(b) <= self.reach
    }

    pub fn pairs_moves(self, a: Vec3, b: Vec3) -> bool {
        Self { at: 0.0, ..self }.point(a).distance(b) <= ALIKE * a.length()
    }
}

pub(crate) fn are_alike(a: f32, b: f32) -> bool {
    (a - b).abs() <= ALIKE * a.max(b)
}

pub(crate) struct Mirrors<'a> {
    surface: &'a Surface<'a>,
    /// Through the origin, and through the middle of the mesh.
    pub planes: Vec<Mirror>,
    /// Few surfaces have anything odd.
    places: OnceCell<Points<PlaceId>>,
}

impl<'a> Mirrors<'a> {
    pub fn of(surface: &'a Surface<'a>) -> Self {
        let bounds: Bounds = surface.positions.iter().copied().collect();
        let across =
            |axis: usize| [0.0, bounds.centre()[axis]].map(|at| Mirror { axis, at, reach: SAME_PLACE * bounds.size() });
        Self { surface, planes: (0..3).flat_map(across).collect(), places: OnceCell::new() }
    }

    /// A place on the plane is its own.
    pub fn twin(&self, mirror: Mirror, place: PlaceId) -> Option<PlaceId> {
        let positions = &self.surface.positions;
        let places = self.places.get_or_init(|| Points::new(positions.iter().copied().zip(self.surface.places())));
        let mirrored = Some(mirror.point(positions[place])).filter(|point| point.is_finite())?;
        places.nearest(mirrored).filter(|&twin| mirror.pairs_points(positions[place], positions[twin]))
    }
}

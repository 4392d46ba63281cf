//! Which copies the camera may see, how far away they are, and where they stand in the light.

use fearless_simd::{Level, dispatch};
use glam::{Mat3A, Vec3, Vec4, Vec4Swizzles};

use super::{reach::Reach, target::Camera};
use crate::{deform::Skinning, math::Bounds, pose::Batch};

/// What a frame wants to know of each copy.
pub(super) struct Outlook<'a> {
    reach: &'a Reach,
    skinning: Skinning,
    /// Of the view: planes with unit normals that point inwards.
    sides: [Vec4; 4],
    towards_eye: Vec3,
    /// If there are shadows.
    light_from_world: Option<Mat3A>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Sighting {
    pub is_out_of_view: bool,
    /// Larger for a copy that is nearer to the eye.
    pub nearness: f32,
}

impl<'a> Outlook<'a> {
    pub fn new(reach: &'a Reach, skinning: Skinning, camera: &Camera, light_from_world: Option<Mat3A>) -> Self {
        let [x, y, w] = [0, 1, 3].map(|row| camera.clip_from_world().row(row));
        let sides = [w + x, w - x, w + y, w - y].map(|side| side / side.xyz().length());
        Self { reach, skinning, sides, towards_eye: camera.view_from_world.row(2).truncate(), light_from_world }
    }

    /// False for a ball that is no number.
    fn misses(&self, centre: Vec3, radius: f32) -> bool {
        self.sides.iter().any(|side| side.dot(centre.extend(1.0)) < -radius)
    }

    /// Sets a sighting for each copy of the batch. With shadows, `lit` grows to hold them, in the light's space.
    pub fn sight(&self, level: Level, batch: &Batch, sightings: &mut [Sighting], lit: &mut Bounds) {
        let points = dispatch!(level, simd => self.reach.points(simd, batch));
        let mut may_miss_any = false;
        for (sighting, point) in sightings.iter_mut().zip(points) {
            *sighting = Sighting { is_out_of_view: false, nearness: self.towards_eye.dot(point.into()) };
            may_miss_any |= self.misses(point.into(), 0.0);
        }
        if !may_miss_any && self.light_from_world.is_none() {
            return;
        }
        let axes_from_world = self.light_from_world.unwrap_or(Mat3A::IDENTITY);
        let spreads = dispatch!(level, simd => self.reach.spreads(simd, batch, axes_from_world));
        for ((sighting, pose), spread) in sightings.iter_mut().zip(batch.poses).zip(spreads) {
            let centre = axes_from_world.transpose() * spread.bounds.centre();
            let radius = self.reach.radius(pose, spread, self.skinning);
            sighting.is_out_of_view = self.misses(centre, radius);
            lit.include(spread.bounds.min);
            lit.include(spread.bounds.max);
        }
    }
}

//! Which copies the camera may see, how far away they are, at which level of detail, and where they stand in the light.

use fearless_simd::{Level, dispatch};
use glam::{Mat3A, Vec3, Vec4, Vec4Swizzles};

use super::{detail::LodChooser, reach::Reach, target::Camera};
use crate::{deform::Skinning, math::Bounds, model::Lod, pose::Batch};

/// What a frame wants to know of each copy.
pub(super) struct Outlook<'a> {
    reach: &'a Reach,
    skinning: Skinning,
    /// Of the view: planes with unit normals that point inwards.
    sides: [Vec4; 4],
    towards_eye: Vec3,
    /// If there are shadows.
    light_from_world: Option<Mat3A>,
    /// Absent where all copies are exact.
    lod_chooser: Option<&'a LodChooser<'a>>,
}

/// It is kept from one frame to the next, for its levels.
#[derive(Clone, Copy, Default)]
pub(super) struct Sighting {
    pub is_out_of_view: bool,
    /// Larger for a copy that is nearer to the eye.
    pub nearness: f32,
    /// Absent where there is nothing to choose from.
    pub lod: Option<Lod>,
    /// The finest level that it may be drawn at, in any pass. That one's joints have to be posed.
    pub finest_lod: Lod,
    /// That it is placed at. Only known with a level.
    pub scale: f32,
}

impl<'a> Outlook<'a> {
    pub fn new(
        reach: &'a Reach,
        skinning: Skinning,
        camera: &Camera,
        light_from_world: Option<Mat3A>,
        lod_chooser: Option<&'a LodChooser<'a>>,
    ) -> Self {
        let [x, y, w] = [0, 1, 3].map(|row| camera.clip_from_world().row(row));
        let sides = [w + x, w - x, w + y, w - y].map(|side| side / side.xyz().length());
        Self {
            reach,
            skinning,
            sides,
            towards_eye: camera.view_from_world.row(2).truncate(),
            light_from_world,
            lod_chooser,
        }
    }

    /// False for a ball that is no number.
    fn misses(&self, centre: Vec3, radius: f32) -> bool {
        self.sides.iter().any(|side| side.dot(centre.extend(1.0)) < -radius)
    }

    /// Sets a sighting for each copy of the batch, from one of its points. Any level's joints will do for that.
    /// [`measure`](Self::measure) may yet find a copy in view whose point is not, but never the reverse.
    pub fn sight(&self, level: Level, batch: &Batch, sightings: &mut [Sighting]) {
        let points = dispatch!(level, simd => self.reach.points(simd, batch));
        for ((sighting, point), pose) in sightings.iter_mut().zip(points.map(Vec3::from)).zip(batch.poses) {
            (sighting.is_out_of_view, sighting.nearness) = (self.misses(point, 0.0), self.towards_eye.dot(point));
            let Some(chooser) = self.lod_chooser else {
                (sighting.lod, sighting.finest_lod) = (None, Lod::EXACT);
                continue;
            };
            sighting.scale = pose.scale();
            let lod = chooser.choose(point, sighting.scale, sighting.lod);
            // A copy outside the view casts its shadow at a level that is not known until all are posed.
            let may_only_cast = sighting.is_out_of_view && self.light_from_world.is_some();
            (sighting.lod, sighting.finest_lod) = (Some(lod), if may_only_cast { Lod::EXACT } else { lod });
        }
    }

    /// Corrects the sightings for each copy's whole size. With shadows, `lit` grows to hold them, in the light's space.
    pub fn measure(&self, level: Level, batch: &Batch, sightings: &mut [Sighting], lit: &mut Bounds) {
        let may_miss_any = sightings.iter().any(|sighting| sighting.is_out_of_view);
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

//! Frustum culling: which copies the camera may see, how far away they are, and at which level of detail.
//!
//! One point of each copy is tested first. Only a batch with a point outside the view, or one that casts shadows, pays
//! for its [`SkinBounds`].

use fearless_simd::{Level, dispatch};
use glam::{Mat3A, Vec3, Vec4, Vec4Swizzles};

use super::{lod::LodChooser, skin_bounds::SkinBounds};
use crate::{deform::Skinning, math::Bounds, model::Lod, pose::Batch, render::target::Camera};

/// What a frame wants to know of each copy.
pub(crate) struct Culler<'a> {
    skin_bounds: &'a SkinBounds,
    skinning: Skinning,
    /// Of the view: planes with unit normals that point inwards.
    sides: [Vec4; 4],
    towards_eye: Vec3,
    /// If there are shadows.
    light_from_world: Option<Mat3A>,
    /// Absent where all copies are exact.
    lod_chooser: Option<&'a LodChooser<'a>>,
}

/// What culling has found of one copy. It is kept from one frame to the next, for its levels.
#[derive(Clone, Copy, Default)]
pub(crate) struct Visibility {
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

impl<'a> Culler<'a> {
    pub fn new(
        skin_bounds: &'a SkinBounds,
        skinning: Skinning,
        camera: &Camera,
        light_from_world: Option<Mat3A>,
        lod_chooser: Option<&'a LodChooser<'a>>,
    ) -> Self {
        let [x, y, w] = [0, 1, 3].map(|row| camera.clip_from_world().row(row));
        let sides = [w + x, w - x, w + y, w - y].map(|side| side / side.xyz().length());
        Self {
            skin_bounds,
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

    /// Sets a visibility for each copy of the batch, from one of its points. Any level's joints will do for that.
    /// [`test_bounds`](Self::test_bounds) may yet find a copy in view whose point is not, but never the reverse.
    pub fn test_points(&self, level: Level, batch: &Batch, visibilities: &mut [Visibility]) {
        let points = dispatch!(level, simd => self.skin_bounds.points(simd, batch));
        for ((visibility, point), pose) in visibilities.iter_mut().zip(points.map(Vec3::from)).zip(batch.poses) {
            (visibility.is_out_of_view, visibility.nearness) = (self.misses(point, 0.0), self.towards_eye.dot(point));
            let Some(chooser) = self.lod_chooser else {
                (visibility.lod, visibility.finest_lod) = (None, Lod::EXACT);
                continue;
            };
            visibility.scale = pose.scale();
            let lod = chooser.choose(point, visibility.scale, visibility.lod);
            // A copy outside the view casts its shadow at a level that is not known until all are posed.
            let may_only_cast = visibility.is_out_of_view && self.light_from_world.is_some();
            (visibility.lod, visibility.finest_lod) = (Some(lod), if may_only_cast { Lod::EXACT } else { lod });
        }
    }

    /// Corrects the visibilities for each copy's whole size. With shadows, `lit` grows to hold them, in the light's space.
    pub fn test_bounds(&self, level: Level, batch: &Batch, visibilities: &mut [Visibility], lit: &mut Bounds) {
        let may_miss_any = visibilities.iter().any(|visibility| visibility.is_out_of_view);
        if !may_miss_any && self.light_from_world.is_none() {
            return;
        }
        let axes_from_world = self.light_from_world.unwrap_or(Mat3A::IDENTITY);
        let posed_boxes = dispatch!(level, simd => self.skin_bounds.posed_boxes(simd, batch, axes_from_world));
        for ((visibility, pose), posed_box) in visibilities.iter_mut().zip(batch.poses).zip(posed_boxes) {
            let centre = axes_from_world.transpose() * posed_box.bounds.centre();
            let radius = self.skin_bounds.radius(pose, posed_box, self.skinning);
            visibility.is_out_of_view = self.misses(centre, radius);
            lit.include(posed_box.bounds.min);
            lit.include(posed_box.bounds.max);
        }
    }
}

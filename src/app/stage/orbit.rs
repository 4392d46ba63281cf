//! A camera that circles a point.

use std::f32::consts::{FRAC_PI_2, PI};

use glam::{EulerRot, Mat4, Quat, Vec2, Vec3, camera::rh::proj::directx};

use super::crowd::Formation;
use crate::{inspect::Extent, math::Bounds, render::Camera};

/// A long lens, which distorts a character little.
const VERTICAL_FIELD: f32 = 30_f32.to_radians();

/// The part of the picture that a framed model fills.
const FILL: f32 = 0.88;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::app) struct Angles {
    /// From +Z, which a glTF character faces, towards +X.
    yaw: f32,
    /// Up from level.
    pitch: f32,
}

impl Angles {
    pub const FRONT: Self = Self::degrees(0.0, 0.0);
    pub const SIDE: Self = Self::degrees(90.0, 0.0);
    pub const TOP: Self = Self::degrees(0.0, 90.0);

    pub const fn degrees(yaw: f32, pitch: f32) -> Self {
        Self { yaw: yaw.to_radians(), pitch: pitch.to_radians().clamp(-FRAC_PI_2, FRAC_PI_2) }
    }

    /// From the front and a little aside. A crowd is seen from higher up.
    pub fn flattering(formation: Formation) -> Self {
        Self::degrees(25.0, if formation.copies.get() > 1 { 30.0 } else { 12.0 })
    }

    /// `eye` is a unit vector from what is looked at.
    pub fn towards(eye: Vec3) -> Self {
        Self { yaw: eye.x.atan2(eye.z), pitch: eye.y.clamp(-1.0, 1.0).asin() }
    }

    /// The yaw and the pitch.
    pub fn in_degrees(self) -> [f32; 2] {
        [(self.yaw.to_degrees() + 180.0).rem_euclid(360.0) - 180.0, self.pitch.to_degrees()]
    }

    /// From angles in the world to angles from the character's front, or back.
    pub fn turned_round_if(self, faces_away: bool) -> Self {
        if faces_away { Self { yaw: self.yaw + PI, ..self } } else { self }
    }

    fn world_from_view(self) -> Quat {
        Quat::from_euler(EulerRot::YXZ, self.yaw, -self.pitch, 0.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::app) struct Orbit {
    pub angles: Angles,
    target: Vec3,
    distance: f32,
    /// Of what was last framed. It sets how far the camera can zoom and see.
    size: f32,
}

/// What the camera looks at, and from how far.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::app) struct Aim {
    pub target: Vec3,
    pub distance: f32,
}

/// The shape of the picture that a model is framed in.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::app) struct Window {
    /// Width over height.
    pub aspect: f32,
    /// The part of the height that is kept clear at the top.
    pub headroom: f32,
}

impl Orbit {
    pub fn new(angles: Angles) -> Self {
        Self { angles, target: Vec3::ZERO, distance: 3.0, size: 1.0 }
    }

    /// As close as it can be with every copy in the picture.
    pub fn frame(&mut self, extent: &Extent, formation: Formation, Window { aspect, headroom }: Window) {
        let (rotation, places) = (self.angles.world_from_view(), formation.bounds());
        let all = Bounds { min: extent.bounds.min + places.min, max: extent.bounds.max + places.max };
        let [slope, top_slope] = [FILL, FILL.min(1.0 - 2.0 * headroom)].map(|fill| fill * (VERTICAL_FIELD / 2.0).tan());
        let (ahead_slopes, behind_slopes) = (Vec2::new(aspect * slope, top_slope), Vec2::new(aspect * slope, slope));
        // Each side of the view's pyramid is pushed out until it touches the model, and the eye is where they meet.
        let reach = |side: Vec2, slope: f32| {
            let normal = rotation * side.extend(slope);
            let furthest = extent.corners().map(|corner| normal.dot(corner - all.centre())).fold(f32::MIN, f32::max);
            furthest + (normal * places.min).max(normal * places.max).element_sum()
        };
        let ahead = Vec2::new(reach(Vec2::X, ahead_slopes.x), reach(Vec2::Y, ahead_slopes.y));
        let behind = Vec2::new(reach(-Vec2::X, behind_slopes.x), reach(-Vec2::Y, behind_slopes.y));
        let back = ((ahead + behind) / (ahead_slopes + behind_slopes)).max_element();
        let eye = ((ahead - behind - back * (ahead_slopes - behind_slopes)) / 2.0).extend(back);
        self.size = all.size();
        (self.target, self.distance) = match eye.is_finite() && eye.z > 0.0 {
            true => (all.centre() + rotation * eye.with_z(0.0), eye.z.max(0.55 * self.size)),
            false => (all.centre(), 2.0 * self.size),
        };
    }

    pub fn turn(&mut self, radians: Vec2) {
        self.angles = Angles {
            yaw: self.angles.yaw - radians.x,
            pitch: (self.angles.pitch + radians.y).clamp(-FRAC_PI_2, FRAC_PI_2),
        };
    }

    /// `drag` is in heights of the picture, with Y down, and what is at the target follows it exactly.
    pub fn pan(&mut self, drag: Vec2) {
        let height = 2.0 * self.distance * (VERTICAL_FIELD / 2.0).tan();
        self.target += self.angles.world_from_view() * Vec3::new(-drag.x, drag.y, 0.0) * height;
    }

    /// Above one moves closer.
    pub fn zoom(&mut self, factor: f32) {
        self.distance = (self.distance / factor).clamp(0.005 * self.size, 100.0 * self.size);
    }

    /// Fills the window with a ball.
    pub fn close_on(&mut self, centre: Vec3, radius: f32, window: Window) {
        (self.target, self.distance) =
            (centre, radius / (FILL * window.aspect.min(1.0) * (VERTICAL_FIELD / 2.0).tan()));
    }

    pub fn aim(&self) -> Aim {
        Aim { target: self.target, distance: self.distance }
    }

    pub fn set_aim(&mut self, Aim { target, distance }: Aim) {
        (self.target, self.distance) = (target, distance);
    }

    /// Puts the point in the middle, if there is one.
    pub fn centre_on(&mut self, point: Option<Vec3>) {
        self.target = point.filter(|point| point.is_finite()).unwrap_or(self.target);
    }

    /// What `--zoom` asks for.
    pub fn close_in(&mut self, factor: Option<f32>, towards: Option<Vec3>) {
        if let Some(factor) = factor {
            self.centre_on(towards);
            self.zoom(factor);
        }
    }

    pub fn camera(&self, aspect: f32) -> Camera {
        let rotation = self.angles.world_from_view();
        let view_from_world = Mat4::from_translation(Vec3::NEG_Z * self.distance)
            * Mat4::from_quat(rotation.conjugate())
            * Mat4::from_translation(-self.target);
        let (near, far) = (0.02 * self.distance, 2.0 * self.distance + 50.0 * self.size);
        Camera::new(view_from_world, directx::perspective(VERTICAL_FIELD, aspect, near, far))
    }
}

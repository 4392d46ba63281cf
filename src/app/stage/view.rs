//! One half of the picture, and where it is on screen.

use egui::{Color32, Pos2, Rect};
use glam::{Vec3, Vec3Swizzles};

use super::{Half, Orbit, Stage, Window};
use crate::{inspect::Ray, render::Camera};

/// The strip along the top of a half that its name takes up, in points.
pub(super) const NAME_HEIGHT: f32 = 36.0;

#[derive(Clone, Copy, Debug)]
pub(in crate::app) struct View {
    pub half: Half,
    /// In points.
    pub rect: Rect,
    pub camera: Camera,
}

/// Marks what belongs to a half, in captions, paths and plots.
pub(in crate::app) fn half_color(half: Half) -> Color32 {
    match half {
        Half::Left => Color32::from_rgb(240, 170, 60),
        Half::Right => Color32::from_rgb(96, 186, 240),
    }
}

impl View {
    /// Of each view, when `area` is shared among the halves that are shown.
    pub fn window(stage: &Stage, area: Rect) -> Window {
        let size = area.size().max(egui::Vec2::splat(1.0));
        let headroom = if stage.settings.compare { (NAME_HEIGHT / size.y).min(0.25) } else { 0.0 };
        Window { aspect: size.x / stage.settings.shown_halves().len() as f32 / size.y, headroom }
    }

    pub fn split(stage: &Stage, orbit: &Orbit, area: Rect) -> Vec<Self> {
        let camera = orbit.camera(Self::window(stage, area).aspect);
        let (left, right) = if stage.settings.compare { area.split_left_right_at_fraction(0.5) } else { (area, area) };
        stage
            .settings
            .shown_halves()
            .iter()
            .zip([left, right])
            .map(|(&half, rect)| Self { half, rect, camera })
            .collect()
    }

    /// Absent behind the camera, and so far outside the view that drawing to there would misbehave.
    pub fn project(&self, point: Vec3) -> Option<Pos2> {
        let clip = self.camera.clip_from_world() * point.extend(1.0);
        let at = clip.truncate().xy() / clip.w;
        let is_near = clip.w > 0.0 && at.is_finite() && at.abs().max_element() < 100.0;
        is_near.then(|| self.rect.center() + egui::vec2(at.x, -at.y) * self.rect.size() / 2.0)
    }

    pub fn ray(&self, pointer: Pos2) -> Ray {
        let at = (pointer - self.rect.center()) / self.rect.size() * 2.0;
        let world_from_view = self.camera.view_from_world.inverse();
        let lens = self.camera.clip_from_view;
        let direction = world_from_view.transform_vector3(Vec3::new(at.x / lens.x_axis.x, -at.y / lens.y_axis.y, -1.0));
        Ray { origin: world_from_view.w_axis.truncate(), direction }
    }
}

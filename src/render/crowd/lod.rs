//! Which level of detail a copy is drawn at: the simplest whose error on screen is small enough.

use glam::{Mat4, Vec2, Vec3, Vec4Swizzles};

use crate::{
    model::{Levels, Lod},
    render::target::Camera,
};

/// A copy takes a simpler level only once that one's error is this share of what is allowed. So one that sways about
/// a threshold keeps its level.
const HYSTERESIS: f32 = 0.85;

/// A shadow may be off by this many texels of its map, for each pixel that a copy may.
const SHADOW_TEXELS_PER_PIXEL: f32 = 0.5;

/// How far a copy may be from its true shape on screen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Detail {
    pixels: f32,
    view_height: f32,
}

impl Detail {
    /// Both are in pixels. Absent where copies have to be exact.
    pub fn new(pixels: f32, view_height: f32) -> Option<Self> {
        (pixels > 0.0 && view_height > 0.0).then_some(Self { pixels, view_height })
    }
}

/// For one frame's camera.
pub(crate) struct LodChooser<'a> {
    levels: &'a Levels,
    detail: Detail,
    clip_from_world: Mat4,
    /// Pixels for a unit of the world at a depth of one, in the middle of the view.
    focal_length: f32,
    /// In pixels.
    half_view: Vec2,
    /// How much clip space's W grows with a unit of depth: zero with no perspective.
    perspective: f32,
}

impl<'a> LodChooser<'a> {
    pub fn new(levels: &'a Levels, detail: Detail, camera: &Camera) -> Self {
        let clip_from_world = camera.clip_from_world();
        let perspective = clip_from_world.row(3).xyz();
        // A lens that is shifted sideways has some of the depth in these rows.
        let [across, up] = [0, 1].map(|row| {
            let row = clip_from_world.row(row).xyz();
            row.reject_from_normalized(perspective.normalize_or_zero()).length()
        });
        let half_view = detail.view_height / 2.0 * Vec2::new(up / across, 1.0);
        let (focal_length, perspective) = (up * half_view.y, perspective.length());
        Self { levels, detail, clip_from_world, focal_length, half_view, perspective }
    }

    /// For a copy with its first slot box around `centre`, that is placed at `scale`, and had level `before`.
    pub fn choose(&self, centre: Vec3, scale: f32, before: Option<Lod>) -> Lod {
        let clip = self.clip_from_world * centre.extend(1.0);
        let nearest_depth = clip.w - self.perspective * scale * self.levels.radius;
        // Towards the edge of a wide view, things are drawn out.
        let off_centre = self.perspective * self.half_view * clip.xy() / clip.w;
        let pixels_at_unit_depth = off_centre.extend(self.focal_length).length();
        self.simplest_within(self.detail.pixels * nearest_depth / (pixels_at_unit_depth * scale), before)
    }

    /// For a shadow map with texels of this width, and copies that are placed at no more than `scale`.
    pub fn choose_for_shadows(&self, texel: f32, scale: f32, before: Option<Lod>) -> Lod {
        self.simplest_within(SHADOW_TEXELS_PER_PIXEL * self.detail.pixels * texel / scale, before)
    }

    /// Exact if `allowed` is below zero, or no number.
    fn simplest_within(&self, allowed: f32, before: Option<Lod>) -> Lod {
        let simplest =
            |allowed: f32| Lod(self.levels.errors[1..].iter().filter(|&&error| error <= allowed).count() as u8);
        before.map_or(simplest(allowed), |before| before.max(simplest(HYSTERESIS * allowed)).min(simplest(allowed)))
    }
}

//! The head, as a function of its expression. A morph target is the difference between two heads.

use glam::{Vec2, Vec3, vec2, vec3};

use crate::{
    paint::Paint::{self, *},
    shape::{Profile, Surface},
    skeleton::{Joint, Side, ease},
};

pub const TARGETS: [&str; 7] = ["smile", "frown", "jawOpen", "blinkLeft", "blinkRight", "browsUp", "cheekPuff"];

/// The weights of [`TARGETS`].
#[derive(Clone, Copy, Default)]
pub struct Expression {
    pub smile: f32,
    pub frown: f32,
    pub jaw_open: f32,
    pub blink: [f32; 2],
    pub brows_up: f32,
    pub cheek_puff: f32,
}

const CENTRE: Vec3 = vec3(0.0, 1.33, 0.01);
const RADII: Vec3 = vec3(0.315, 0.26, 0.265);

impl Expression {
    pub fn only(target: usize) -> Self {
        let [smile, frown, jaw_open, left, right, brows_up, cheek_puff] =
            std::array::from_fn(|index| f32::from(index == target));
        Self { smile, frown, jaw_open, blink: [left, right], brows_up, cheek_puff }
    }

    pub fn weights(self) -> [f32; 7] {
        [self.smile, self.frown, self.jaw_open, self.blink[0], self.blink[1], self.brows_up, self.cheek_puff]
    }

    pub fn head(self) -> Surface {
        let mut surface = Surface::default();
        let on_head = |_| vec![(Joint::Head, 1.0)];
        surface.add(Profile::sphere(32).lathe(48, |point| self.warp(point * RADII)), |_| Skin, on_head);
        // A feature is a lens on the skin. `outline` bends a unit disc into its shape, as seen from the front.
        let mut feature = |paint: Paint, [lift, thickness]: [f32; 2], outline: &dyn Fn(Vec2) -> Vec2| {
            let place = |point: Vec3| self.on_skin(outline(vec2(point.x, point.z)), lift + thickness * point.y);
            surface.add(Profile::sphere(8).lathe(24, place), |_| paint, on_head);
        };
        for side in Side::BOTH {
            let (mirror, blink) = (vec2(side.sign(), 1.0), self.blink[side as usize]);
            let eye = |disc: Vec2| {
                let shut = vec2(0.046 * disc.x, 0.007 * disc.y - 0.018 * disc.x * disc.x);
                vec2(0.112, 0.02) * mirror + (disc * vec2(0.037, 0.054)).lerp(shut, blink)
            };
            feature(Ink, [0.001, 0.012], &eye);
            feature(Glint, [0.011 - 0.03 * blink, 0.003], &|disc| eye(vec2(-0.28, 0.4) + disc * vec2(0.36, 0.27)));
            feature(Ink, [0.001, 0.006], &|disc| {
                let tilt = 0.004 * self.smile - 0.02 * self.frown;
                let rise = 0.036 * self.brows_up - 0.012 * blink - (0.01 + 0.006 * self.brows_up) * disc.x * disc.x;
                vec2(0.116 + 0.04 * disc.x, 0.117 + rise + (tilt - 0.003) * disc.x + 0.0085 * disc.y) * mirror
            });
            feature(Blush, [0.001, 0.002], &|disc| {
                (vec2(0.195, -0.062 + 0.016 * self.smile) + disc * vec2(0.038, 0.026)) * mirror
            });
        }
        feature(Blush, [0.002, 0.017], &|disc| vec2(0.0, -0.032) + disc * vec2(0.024, 0.017));
        feature(Ink, [0.002, 0.003], &|disc| self.mouth(disc));
        feature(Coral, [0.004, 0.002], &|disc| {
            self.mouth(vec2(0.0, -0.66)) + disc * vec2(0.034, 0.016) * self.tongue()
        });
        surface
    }

    fn mouth(self, disc: Vec2) -> Vec2 {
        let half_width = 0.058 + 0.03 * self.smile - 0.008 * self.jaw_open - 0.034 * self.cheek_puff;
        let corners = 0.02 + 0.024 * self.smile - 0.042 * self.frown - 0.018 * self.jaw_open - 0.018 * self.cheek_puff;
        let opening = match disc.y > 0.0 {
            true => 0.005 + 0.016 * self.jaw_open,
            false => 0.008 + 0.022 * self.smile + 0.05 * self.jaw_open,
        };
        vec2(half_width * disc.x, -0.098 + corners * disc.x * disc.x + opening * disc.y)
    }

    /// Next to nothing while the mouth is shut.
    fn tongue(self) -> f32 {
        0.02 + 0.42 * self.smile + 0.85 * self.jaw_open
    }

    /// The point of the face that is seen at `front`, lifted off the skin.
    fn on_skin(self, front: Vec2, lift: f32) -> Vec3 {
        let flat = front / RADII.truncate();
        let point = flat.extend((1.0 - flat.length_squared()).sqrt());
        self.warp(point * RADII + lift * (point / RADII).normalize())
    }

    /// Moves the skin and all that is on it: the jaw drops, and the cheeks fill.
    fn warp(self, point: Vec3) -> Vec3 {
        let jaw = 0.025 * self.jaw_open * ease(-point.y / 0.2) * ease(0.3 + point.z / 0.25);
        let cheek = ease(1.0 - point.with_x(point.x.abs()).distance(vec3(0.22, -0.1, 0.16)) / 0.26);
        CENTRE + point * (1.0 + 0.15 * self.cheek_puff * cheek) - Vec3::Y * jaw
    }
}

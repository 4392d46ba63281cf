//! Everything below the neck, and the antenna.

use glam::{Quat, Vec3, vec3};

use crate::{
    paint::Paint::{self, *},
    shape::{Profile, Spot, Surface, ellipsoid},
    skeleton::{ARM_HEIGHT, Joint::*, Side, chain, ease},
};

pub fn body() -> Surface {
    let mut surface = Surface::default();
    torso(&mut surface);
    antenna(&mut surface);
    for side in Side::BOTH {
        arm(&mut surface, side);
        hand(&mut surface, side);
        leg(&mut surface, side);
    }
    surface
}

fn torso(surface: &mut Surface) {
    let weights = |point: Vec3| chain(point.y, Hips, &[(Spine, [0.55, 0.8]), (Chest, [0.72, 0.95])]);
    let pear = Profile::capsule([0.64, 0.9], 0.02, |y| 0.245 - 0.04 * ease((y - 0.64) / 0.3));
    let paint = |spot: Spot| match spot.height {
        ..0.6 => Trousers,
        0.78..0.8 | 0.82..0.86 => Cream,
        _ => Jumper,
    };
    surface.add(pear.lathe(40, |point| point * vec3(1.0, 1.0, 0.85)), paint, weights);
    surface.add(band(0.252, 0.032).lathe(40, |point| point * vec3(1.0, 1.0, 0.86) + Vec3::Y * 0.6), |_| Cream, weights);
    surface.add(band(0.165, 0.045).lathe(32, |point| point + Vec3::Y * 1.075), |_| Coral, weights);
}

/// A disc with a round edge, for a hem, a cuff or a collar.
fn band(radius: f32, half_thickness: f32) -> Profile {
    Profile::sphere(6).widened(half_thickness, radius - half_thickness)
}

fn antenna(surface: &mut Surface) {
    let weights = |point: Vec3| chain(point.y, Head, &[(Antenna, [1.56, 1.68])]);
    surface.add(
        Profile::capsule([1.56, 1.71], 0.015, |y| 0.022 - 0.01 * ease((y - 1.56) / 0.1)).lathe(12, |point| point),
        |_| Skin,
        weights,
    );
    surface.add(ellipsoid(Vec3::Y * 1.735, Vec3::splat(0.045), 12), |_| Coral, weights);
}

/// The stripes run along the sleeve, so that a twist shows. The forearm has no twist joint, so that LBS collapses it.
fn arm(surface: &mut Surface, side: Side) {
    let outwards = |point: Vec3| vec3(side.sign() * point.y, ARM_HEIGHT + point.x, point.z);
    let weights =
        |point: Vec3| chain(point.x.abs(), Shoulder(side), &[(Elbow(side), [0.31, 0.65]), (Wrist(side), [0.56, 0.84])]);
    let sleeve = Profile::capsule([0.17, 0.8], 0.014, |reach| 0.092 - 0.014 * ease((reach - 0.17) / 0.6));
    let stripes = |spot: Spot| -> Paint { if spot.segment % 6 < 2 && spot.height > 0.24 { Cream } else { Jumper } };
    surface.add(sleeve.lathe(30, outwards), stripes, weights);
    surface.add(
        band(0.093, 0.028).lathe(24, |point| outwards(point + Vec3::Y * 0.84)),
        |_| Coral,
        |_| vec![(Wrist(side), 1.0)],
    );
}

/// Palm forwards and thumb up.
fn hand(surface: &mut Surface, side: Side) {
    let mirror = vec3(side.sign(), 1.0, 1.0);
    let palm = vec3(0.925, ARM_HEIGHT, 0.0);
    let on_wrist = |_| vec![(Wrist(side), 1.0)];
    surface.add(ellipsoid(palm * mirror, vec3(0.095, 0.088, 0.058), 14), |_| Skin, on_wrist);
    for (degrees, length) in [(78.0_f32, 0.108), (24.0, 0.135), (-1.0, 0.148), (-26.0, 0.13)] {
        let turn = Quat::from_rotation_z((degrees - 90.0).to_radians());
        let curled = |point: Vec3| (palm + turn * (point + Vec3::Z * 1.1 * point.y * point.y)) * mirror;
        surface.add(Profile::capsule([0.04, length], 0.035, |_| 0.032).lathe(12, curled), |_| Skin, on_wrist);
    }
}

fn leg(surface: &mut Surface, side: Side) {
    let foot = Thigh(side).position().with_y(0.0);
    let weights =
        |point: Vec3| chain(-point.y, Thigh(side), &[(Knee(side), [-0.42, -0.18]), (Ankle(side), [-0.2, -0.1])]);
    let trouser = Profile::capsule([0.12, 0.52], 0.025, |y| 0.068 + 0.034 * ease((y - 0.1) / 0.45));
    surface.add(trouser.lathe(22, |point| point + foot), |_| Trousers, weights);

    let toes_out = Quat::from_rotation_y(side.sign() * 0.2);
    let boot = |point: Vec3| {
        let height = if point.y < 0.0 {
            0.035 * ((1.0 + point.y).powi(3) - 1.0)
        } else {
            0.115 * point.y * (1.0 - 0.18 * point.z)
        };
        foot + toes_out * vec3(0.098 * point.x, 0.035 + height, 0.045 + 0.15 * point.z)
    };
    surface.add(
        Profile::sphere(16).lathe(24, boot),
        |spot| if spot.height < 0.0 { Cream } else { Coral },
        |_| vec![(Ankle(side), 1.0)],
    );
}

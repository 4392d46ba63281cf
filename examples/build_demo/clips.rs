//! Four clips, each made to show one difference at a glance.

use std::f32::consts::TAU;

use glam::{EulerRot, Quat, Vec3};

use crate::{
    face::Expression,
    skeleton::{Joint, Joint::*, LEG_BONE, Side, ease},
};

pub struct Clip {
    pub name: &'static str,
    pub seconds: f32,
    /// The last key repeats the first, so that the clip loops.
    pub steps: usize,
    /// How much earlier every other key comes, as a fraction of a step. Uneven keys make slerp's speed jump.
    pub swing: f32,
    /// At a fraction of the clip.
    pub stance: fn(f32) -> Stance,
}

pub const CLIPS: [Clip; 4] = [
    Clip { name: "Twist", seconds: 4.0, steps: 60, swing: 0.0, stance: twist },
    Clip { name: "Bend", seconds: 4.0, steps: 60, swing: 0.0, stance: bend },
    Clip { name: "Few keys", seconds: 2.4, steps: 4, swing: 0.25, stance: few_keys },
    Clip { name: "Faces", seconds: 6.0, steps: 90, swing: 0.0, stance: faces },
];

#[derive(Default)]
pub struct Stance {
    turns: Vec<(Joint, Quat)>,
    pub hips_offset: Vec3,
    pub expression: Expression,
}

impl Stance {
    pub fn rotation(&self, joint: Joint) -> Quat {
        self.turns.iter().filter(|(turned, _)| *turned == joint).map(|&(_, turn)| turn).product()
    }

    /// Degrees about X, then Z, then Y.
    fn turn(&mut self, joint: Joint, [x, y, z]: [f32; 3]) {
        self.turns.push((joint, Quat::from_euler(EulerRot::YZX, y.to_radians(), z.to_radians(), x.to_radians())));
    }

    /// As for the left side, mirrored for the right.
    fn turn_limb(&mut self, joint: fn(Side) -> Joint, side: Side, [x, y, z]: [f32; 3]) {
        self.turn(joint(side), [x, side.sign() * y, side.sign() * z]);
    }

    /// Bends both knees, with the feet kept where they are.
    fn squat(&mut self, degrees: f32) {
        for side in Side::BOTH {
            self.turn(Thigh(side), [-degrees, 0.0, 0.0]);
            self.turn(Knee(side), [2.0 * degrees, 0.0, 0.0]);
            self.turn(Ankle(side), [-degrees, 0.0, 0.0]);
        }
        self.hips_offset.y = 2.0 * LEG_BONE * (degrees.to_radians().cos() - 1.0);
    }

    /// Leans sideways, with each joint further up a little later.
    fn sway(&mut self, phase: f32, degrees: f32) {
        for (joint, lag, share) in [(Spine, 0.0, 0.5), (Chest, 0.04, 0.5), (Head, 0.1, 1.0), (Antenna, 0.22, 4.0)] {
            self.turn(joint, [0.0, 0.0, degrees * share * wave(phase - lag)]);
        }
    }

    fn hang_arm(&mut self, side: Side) {
        self.turn_limb(Shoulder, side, [0.0, -8.0, -48.0]);
        self.turn_limb(Elbow, side, [0.0, -25.0, -12.0]);
    }
}

fn wave(phase: f32) -> f32 {
    (TAU * phase).sin()
}

/// Rises from 0 to 1 over the first two times, and falls back over the last two.
fn pulse(phase: f32, [rise, risen, fall, fallen]: [f32; 4]) -> f32 {
    ease((phase - rise) / (risen - rise)) - ease((phase - fall) / (fallen - fall))
}

fn blink(phase: f32, at: f32) -> [f32; 2] {
    [pulse(phase, [at - 0.02, at - 0.002, at + 0.005, at + 0.035]); 2]
}

/// Starts twisted, so that the very first picture tells LBS from DQS.
fn twist(phase: f32) -> Stance {
    let relaxed = pulse(phase, [0.3, 0.52, 0.58, 0.8]);
    let mut stance = Stance::default();
    for side in Side::BOTH {
        stance.turn_limb(Shoulder, side, [0.0, -6.0, -16.0 - 8.0 * relaxed]);
        stance.turn_limb(Elbow, side, [0.0, -6.0, 38.0 - 6.0 * relaxed]);
        stance.turn_limb(Wrist, side, [-165.0 * (1.0 - relaxed), 0.0, 0.0]);
    }
    stance.squat(12.0 + 6.0 * wave(2.0 * phase));
    stance.sway(phase, 4.0);
    stance.turn(Head, [0.0, 8.0 + 16.0 * wave(phase), 0.0]);
    stance.expression = Expression {
        smile: 0.9 - 0.6 * relaxed,
        jaw_open: 0.25 * (1.0 - relaxed),
        brows_up: 0.6 * (1.0 - relaxed),
        blink: blink(phase, 0.55),
        ..Expression::default()
    };
    stance
}

fn bend(phase: f32) -> Stance {
    let effort = 1.0 - pulse(phase, [0.25, 0.5, 0.55, 0.8]);
    let mut stance = Stance::default();
    for side in Side::BOTH {
        stance.turn_limb(Shoulder, side, [16.0 * effort, -8.0, -14.0 - 28.0 * effort]);
        stance.turn_limb(Elbow, side, [0.0, 0.0, 12.0 + 110.0 * effort]);
    }
    stance.squat(8.0 + 42.0 * effort);
    stance.turn(Spine, [8.0 * effort, 0.0, 0.0]);
    stance.turn(Head, [-8.0 * effort, 0.0, 0.0]);
    stance.sway(2.0 * phase, 2.0);
    stance.expression = Expression {
        cheek_puff: 0.8 * effort,
        smile: 0.8 * (1.0 - effort),
        brows_up: -0.4 * effort,
        blink: blink(phase, 0.5),
        ..Expression::default()
    };
    stance
}

/// Four keys on a circle: slerp draws a square through them, and squad a round.
fn few_keys(phase: f32) -> Stance {
    let mut stance = Stance::default();
    for side in Side::BOTH {
        let own = phase + 0.25 * (1.0 - side.sign());
        stance.turn_limb(Shoulder, side, [0.0, -42.0 + 34.0 * wave(own + 0.25), -4.0 + 36.0 * wave(own)]);
        stance.turn_limb(Elbow, side, [0.0, -12.0, 8.0]);
    }
    stance.squat(14.0);
    stance.sway(phase, 7.0);
    stance.turn(Chest, [0.0, 10.0 * wave(phase + 0.25), 0.0]);
    stance.expression = Expression { smile: 0.8, brows_up: 0.3, ..Expression::default() };
    stance
}

fn faces(phase: f32) -> Stance {
    let mood = |index: f32| pulse(5.0 * phase - index, [0.0, 0.3, 0.8, 1.0]);
    let [happy, surprised, winking, sad, puffed] = [0.0, 1.0, 2.0, 3.0, 4.0].map(mood);
    let mut stance = Stance::default();
    Side::BOTH.into_iter().for_each(|side| stance.hang_arm(side));
    stance.squat(8.0 + 8.0 * sad);
    stance.sway(2.0 * phase, 2.0);
    stance.turn(Head, [9.0 * sad - 8.0 * surprised, 12.0, 9.0 * winking]);
    stance.turn(Antenna, [50.0 * sad, 0.0, 0.0]);
    stance.expression = Expression {
        smile: happy + 0.7 * winking,
        frown: sad,
        jaw_open: surprised,
        blink: [winking, 0.0],
        brows_up: surprised + 0.4 * happy,
        cheek_puff: puffed,
    };
    stance
}

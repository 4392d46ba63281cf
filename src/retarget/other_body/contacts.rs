//! Keeps the hands together and the body on the floor, over a whole clip.
//!
//! Each frame is mended on its own, and what that changed is then evened out over time, so that it has no jitter.

use glam::{Quat, Vec3};

use super::{
    easing,
    floor::Floor,
    hands::{Gap, Hands},
    posture::{Figure, Posture},
};
use crate::{math::nearest_sign, retarget::body::floor_contact::Touches};

/// A change is evened out over about this long.
const EVENING_SECONDS: f32 = 0.04;

/// What the source touches in one frame.
pub(super) struct Contacts {
    pub touches: Touches,
    pub between_hands: Option<Gap>,
}

pub(super) struct ContactKeeper<'a> {
    pub figure: &'a Figure,
    pub floor: &'a Floor,
    pub hands: Option<&'a Hands>,
}

/// What mending each frame on its own would change.
struct Corrections {
    /// By bone, and then by frame. Each is an axis times its angle.
    turns: Vec<Vec<Vec3>>,
    /// Of the whole body, by frame.
    shifts: Vec<Vec3>,
}

impl ContactKeeper<'_> {
    pub fn keep(&self, times: &[f32], contacts: &[Contacts], postures: &mut [Posture]) {
        let Corrections { turns, shifts } = self.corrections(contacts, postures);
        for (bone, turns) in turns.iter().enumerate() {
            for (posture, turn) in postures.iter_mut().zip(evened_if_any(times, turns)) {
                posture.turns[bone] = Quat::from_scaled_axis(turn) * posture.turns[bone];
            }
        }
        for (posture, shift) in postures.iter_mut().zip(evened_if_any(times, &shifts)) {
            self.figure.shift(posture, shift);
        }
        for posture in postures.iter_mut() {
            self.figure.settle(posture);
        }
        self.lift_out_of_the_floor(times, contacts, postures);
    }

    fn corrections(&self, contacts: &[Contacts], postures: &[Posture]) -> Corrections {
        let (mut turns, mut shifts) = (vec![Vec::new(); self.figure.bones.list.len()], Vec::new());
        for (posture, contacts) in postures.iter().zip(contacts) {
            let mut mended = posture.clone();
            if let (Some(hands), Some(gap)) = (self.hands, contacts.between_hands) {
                hands.keep(self.figure, gap, &mut mended);
            }
            self.floor.ground(self.figure, &contacts.touches, &mut mended);
            for (bone, turns) in turns.iter_mut().enumerate() {
                turns.push(turn_between(posture.turns[bone], mended.turns[bone]).to_scaled_axis());
            }
            shifts.push(mended.positions[self.figure.hips] - posture.positions[self.figure.hips]);
        }
        Corrections { turns, shifts }
    }

    /// Evening out lags behind a fast roll, which must not put the head into the floor.
    fn lift_out_of_the_floor(&self, times: &[f32], contacts: &[Contacts], postures: &mut [Posture]) {
        let mut lifts = Vec::new();
        for (posture, contacts) in postures.iter().zip(contacts) {
            lifts.push(self.floor.sunk(self.figure, &contacts.touches, posture) * Vec3::Y);
        }
        let evened = easing::evened(times, &lifts, EVENING_SECONDS);
        for (frame, posture) in postures.iter_mut().enumerate().take(lifts.len()) {
            self.figure.shift(posture, lifts[frame].max(evened[frame]));
        }
    }
}

/// The short way round, and exactly none for a bone that was left alone.
fn turn_between(before: Quat, after: Quat) -> Quat {
    if after == before { Quat::IDENTITY } else { nearest_sign(after * before.conjugate(), Quat::IDENTITY) }
}

/// Empty if no frame has a change.
fn evened_if_any(times: &[f32], changes: &[Vec3]) -> Vec<Vec3> {
    match changes.iter().all(|&change| change == Vec3::ZERO) {
        true => Vec::new(),
        false => easing::evened(times, changes, EVENING_SECONDS),
    }
}

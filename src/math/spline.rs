//! Control points for curves through rotation keys.

use glam::{DQuat, DVec3, Quat};

use super::quat::{exp, log, nearest_sign};

/// The key before or after another, and the time between the two.
#[derive(Clone, Copy)]
pub(crate) struct Neighbour {
    pub key: Quat,
    pub interval: f32,
}

/// What shapes the curve on either side of a key.
#[derive(Clone, Copy)]
pub(crate) struct Handles {
    pub incoming: Quat,
    pub outgoing: Quat,
}

#[derive(Clone, Copy)]
pub(crate) enum Spline {
    Squad,
    Bezier,
}

impl Spline {
    /// Handles that give the curve one angular velocity on both sides of `key`, however unevenly keys are spaced.
    /// With one neighbour, the curve leaves the key as slerp would.
    pub fn handles(self, before: Option<Neighbour>, key: Quat, after: Option<Neighbour>) -> Handles {
        let origin = key.as_dquat();
        let step_to = |other: Neighbour| Step {
            turn: log(origin.conjugate() * nearest_sign(other.key, key).as_dquat()),
            interval: other.interval.into(),
        };
        let (back, on) = match (before.map(step_to), after.map(step_to)) {
            (Some(back), Some(on)) => (back, on),
            (Some(back), None) => (back, back.reversed()),
            (None, Some(on)) => (on.reversed(), on),
            (None, None) => return Handles { incoming: key, outgoing: key },
        };
        let [incoming, outgoing] = match self {
            Self::Squad => squad_offsets(back, on),
            Self::Bezier => bezier_offsets(back, on),
        }
        .map(|offset| (origin * exp(offset)).as_quat());
        Handles { incoming, outgoing }
    }
}

/// The way to a neighbour, as a logarithm in the key's own frame.
#[derive(Clone, Copy)]
struct Step {
    turn: DVec3,
    interval: f64,
}

impl Step {
    fn reversed(self) -> Self {
        Self { turn: -self.turn, ..self }
    }
}

fn squad_offsets(back: Step, on: Step) -> [DVec3; 2] {
    let velocity = (on.turn - back.turn) / (back.interval + on.interval);
    [(-back.interval * velocity - back.turn) / 2.0, (on.interval * velocity - on.turn) / 2.0]
}

/// Shoemake's construction: aim between the next key and the reflection of the previous one.
fn bezier_offsets(back: Step, on: Step) -> [DVec3; 2] {
    let bisector: DQuat = exp(-back.turn) + exp(on.turn);
    let velocity = 2.0 * log(bisector) / (back.interval + on.interval);
    [-back.interval * velocity / 3.0, on.interval * velocity / 3.0]
}

/// The weights of a cubic Hermite segment's first value, first tangent, second value and second tangent.
#[inline]
pub(crate) fn hermite_weights(u: f32, interval: f32) -> [f32; 4] {
    let v = 1.0 - u;
    [v * v * (1.0 + 2.0 * u), u * v * v * interval, u * u * (1.0 + 2.0 * v), -u * u * v * interval]
}

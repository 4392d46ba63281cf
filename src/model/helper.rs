//! Helper joints, which go a fixed share of the way from one joint to another.

use glam::{Quat, Vec3A};
use serde::{Deserialize, Serialize};

use super::Transform;
use crate::{
    math::{log, nearest_sign},
    wire,
};

/// The sine of half a turn under which a screw is a straight line.
const LEAST_SCREW: f32 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Helper {
    pub node: usize,
    pub recipe: Recipe,
}

/// The two joints that a helper is between. Neither is a helper.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct JointPair {
    /// A sibling of the helper.
    pub follows: usize,
    /// Another, as one thigh is beside the other. Absent for their parent.
    pub beside: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Recipe {
    pub pair: JointPair,
    pub share: f32,
    /// Where the joint that is followed was on the other one when the mesh was bound.
    #[serde(with = "wire::TransformDef")]
    pub from: Transform,
    /// Of the two ways round to a rotation, the one nearer to this turn is taken. An elbow may pass 180°.
    pub towards: Quat,
    pub drive: Drive,
}

/// What moves a helper where no keys do.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Drive {
    /// Sinew's own, in the node's extras.
    Recipe,
    /// A VRM rotation constraint. It knows only the rest pose and the short way round, and it only turns.
    Constraint,
}

impl JointPair {
    pub fn has(self, node: usize) -> bool {
        node == self.follows || Some(node) == self.beside
    }
}

impl Recipe {
    /// Where the joint that is followed would be if it were fixed to the other. `local_of` gives a node's transform.
    fn start(&self, local_of: impl Fn(usize) -> Transform) -> Transform {
        let Some(other) = self.pair.beside.map(local_of) else { return self.from };
        Transform {
            translation: other.translation + other.rotation * (other.scale * self.from.translation),
            rotation: other.rotation * self.from.rotation,
            scale: other.scale * self.from.scale,
        }
    }

    /// From there to where it is.
    pub fn turn(&self, local_of: impl Fn(usize) -> Transform + Copy) -> Quat {
        nearest_sign(self.start(local_of).rotation.conjugate() * local_of(self.pair.follows).rotation, self.towards)
    }

    /// The helper's transform. It lies on the screw from the start to the joint, as a blend of dual quaternions does.
    pub fn local(&self, local_of: impl Fn(usize) -> Transform + Copy) -> Transform {
        let (start, end, share) = (self.start(local_of), local_of(self.pair.follows), self.share);
        let half_turn = log(self.turn(local_of).as_dquat()).as_vec3();
        let rotation = (start.rotation * Quat::from_scaled_axis(2.0 * share * half_turn)).normalize();
        if self.drive == Drive::Constraint {
            return Transform { rotation, ..start };
        }
        let (half_angle, axis) = (half_turn.length(), start.rotation * half_turn.normalize_or_zero());
        let way = end.translation - start.translation;
        let mut gone = share * way;
        if half_angle.sin() > LEAST_SCREW {
            let along = way.dot(axis.into()) * Vec3A::from(axis);
            let chord = (share * half_angle).sin() / half_angle.sin() * (way - along);
            gone = share * along + Quat::from_axis_angle(axis, (share - 1.0) * half_angle) * chord;
        }
        Transform { translation: start.translation + gone, rotation, scale: start.scale.lerp(end.scale, share) }
    }
}

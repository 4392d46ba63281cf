//! Inverse kinematics: a limb that reaches for a point, and a joint that looks at one.

use glam::{Affine3A, Quat, Vec3};

use super::Pose;
use crate::{
    indices::FileNode,
    math::{nearest_sign, slerp, swing},
};

/// Of a limb's length. At full reach, the plane of its bend would be lost.
const MOST_REACH: f32 = 0.9999;

/// The sine under which a limb is straight, and has no plane of its own.
const LEAST_BEND: f32 = 1e-4;

/// Of the upper bone's length: a pole that is nearer to the limb's line points nowhere.
const LEAST_POLE_OFFSET: f32 = 1e-4;

impl Pose {
    /// Bends and swings a limb so that its end is at `target`, or as near as it gets.
    ///
    /// `limb` has the file's numbers of three nodes, each below the one before, such as shoulder, elbow and wrist. The
    /// middle one points towards `pole`; with none, the limb keeps the plane that it bends in. Points are in the world.
    /// The pose has to be [updated](Self::update) before, and is so afterwards.
    ///
    /// # Panics
    /// If the model has no such nodes.
    pub fn reach(&mut self, limb: [usize; 3], target: Vec3, pole: Option<Vec3>, weight: f32) {
        self.reach_with(limb.map(|joint| self.rig.node_of[FileNode(joint)]), target, pole, weight);
    }

    /// As [`reach`](Self::reach), by places in the rig.
    pub(crate) fn reach_with(&mut self, limb: [usize; 3], target: Vec3, pole: Option<Vec3>, weight: f32) {
        let [upper, middle, end] = limb.map(|node| Vec3::from(self.world_from_node[node].translation));
        let (to_upper, to_end) = (upper - middle, end - middle);
        let (a, b) = (to_upper.length(), to_end.length());
        let distance = upper.distance(target).min(MOST_REACH * (a + b));
        let opening = ((a * a + b * b - distance * distance) / (2.0 * a * b)).clamp(-1.0, 1.0).acos();
        if !opening.is_finite() || !target.is_finite() {
            return;
        }
        let hinge = to_upper.cross(to_end);
        // A straight limb has no plane of its own.
        let hinge = match hinge.length() > LEAST_BEND * a * b {
            true => hinge.normalize(),
            false => pole
                .and_then(|pole| (pole - upper).cross(to_upper).try_normalize())
                .unwrap_or((to_upper / a).any_orthonormal_vector()),
        };
        let bend =
            Quat::from_axis_angle(hinge, opening - to_upper.cross(to_end).dot(hinge).atan2(to_upper.dot(to_end)));

        let mut turn = swing(bend * to_end - to_upper, target - upper);
        if let Some((pole, line)) = pole.zip((target - upper).try_normalize()) {
            let [present, wanted] = [turn * -to_upper, pole - upper].map(|side| side.reject_from_normalized(line));
            if wanted.length() > LEAST_POLE_OFFSET * a {
                turn = Quat::from_axis_angle(line, present.cross(wanted).dot(line).atan2(present.dot(wanted))) * turn;
            }
        }
        self.turn_in_world(limb[1], bend, weight);
        self.turn_in_world(limb[0], turn, weight);
        self.update(self.world_from_model);
    }

    /// Turns the file's node number `joint` by the least that points `forward`, which is in the joint's own space, at
    /// `target` in the world. The pose has to be [updated](Self::update) before, and is so afterwards.
    ///
    /// # Panics
    /// If the model has no such node.
    pub fn look_at(&mut self, joint: usize, forward: Vec3, target: Vec3, weight: f32) {
        let (node, world) = (self.rig.node_of[FileNode(joint)], self.world(joint));
        self.turn_in_world(
            node,
            swing(world.transform_vector3(forward), target - Vec3::from(world.translation)),
            weight,
        );
        self.update(self.world_from_model);
    }

    /// About the node's pivot. Only its local rotation is changed.
    pub(crate) fn turn_in_world(&mut self, node: usize, turn: Quat, weight: f32) {
        let above: Affine3A =
            self.rig.nodes[node].parent.map_or(self.world_from_model, |parent| self.world_from_node[parent]);
        // In a mirror, a turn goes the other way round.
        let axis = above.matrix3.inverse().mul_vec3(turn.xyz()) * above.matrix3.determinant().signum();
        let Some(axis) = axis.try_normalize() else { return };
        let local = nearest_sign(Quat::from_vec4((axis * turn.xyz().length()).extend(turn.w)), Quat::IDENTITY);
        self.is_altered = true;
        let rotation = &mut self.locals[node].rotation;
        *rotation = (slerp(Quat::IDENTITY, local, weight) * *rotation).normalize();
    }
}

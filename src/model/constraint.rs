//! VRM's node constraints, by which one node's rotation follows another node.

use glam::{Affine3A, Quat, Vec3};
use serde::{Deserialize, Serialize};

use super::{Rig, Transform};
use crate::math::{nearest_sign, slerp, swing};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Constraint {
    pub node: usize,
    pub source: usize,
    pub rule: Rule,
    /// From the node's rest at zero to the whole of the rule at one.
    pub weight: f32,
}

/// Each axis is the node's own.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Rule {
    /// It turns from its rest as the source turns from its own.
    Rotation,
    /// Likewise, but only about the axis.
    Roll(Vec3),
    /// The axis points at the source.
    Aim(Vec3),
}

impl Constraint {
    /// The node's local rotation. `locals` has each node's, with the constraints that this depends on applied.
    pub fn rotation(&self, rig: &Rig, locals: &[Transform]) -> Quat {
        let (rest, source_rest) = (rig.nodes[self.node].rest.rotation, rig.nodes[self.source].rest.rotation);
        let source = locals[self.source].rotation;
        let wanted = match self.rule {
            Rule::Rotation => rest * source_rest.conjugate() * source,
            Rule::Roll(axis) => {
                let turn = rest.conjugate() * source * source_rest.conjugate() * rest;
                rest * swing(turn * axis, axis) * turn
            }
            Rule::Aim(axis) => {
                let parent_from_model = model_from_parent(rig, locals, self.node).inverse();
                let source =
                    model_from_parent(rig, locals, self.source).transform_point3a(locals[self.source].translation);
                swing(rest * axis, (parent_from_model.transform_point3a(source) - locals[self.node].translation).into())
                    * rest
            }
        };
        slerp(rest, nearest_sign(wanted, rest), self.weight).normalize()
    }
}

fn model_from_parent(rig: &Rig, locals: &[Transform], node: usize) -> Affine3A {
    let matrices = rig.ancestors(node).map(|above| rig.nodes[above].parent_from_node(&locals[above]));
    matrices.fold(Affine3A::IDENTITY, |below, above| above * below)
}

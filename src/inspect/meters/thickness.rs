//! How much of its thickness the mesh keeps around one joint.

use std::collections::HashSet;

use glam::Vec3;
use serde::{Deserialize, Serialize};

use crate::{
    deform::{Deformation, Deformer},
    inspect::{checks::collapse::thickness, finding::Finding},
    math::mean_scale,
    model::{Influence, Model, VertexId},
    pose::Pose,
};

/// Beyond this many different blends, an even choice stands for all.
const MOST_BLENDS: usize = 2000;

/// One vertex for each way in which the joint, or a helper of it, is blended with a joint that it does not carry.
#[derive(Serialize, Deserialize)]
pub(crate) struct ThicknessMeter(Vec<VertexId>);

impl ThicknessMeter {
    pub fn new(model: &Model, joint: usize) -> Self {
        let (rig, below) = (&model.rig, model.rig.subtree(joint));
        let (mut seen, mut vertices) = (HashSet::new(), Vec::new());
        for (index, part) in model.parts.iter().enumerate().filter(|(_, part)| part.skin.is_some()) {
            let node = |influence: &Influence| model.joint_node(part, influence.joint);
            for (vertex, influences) in model.primitive(part).influences.iter().enumerate() {
                let is_at_joint = influences.iter().any(|own| rig.helped(node(own)) == joint)
                    && influences.iter().any(|other| !below.contains(&node(other)));
                if is_at_joint && seen.insert((part.skin, bytemuck::cast_slice::<_, u32>(influences))) {
                    vertices.push(VertexId { part: index, vertex });
                }
            }
        }
        let stride = vertices.len().div_ceil(MOST_BLENDS).max(1);
        Self(vertices.into_iter().step_by(stride).collect())
    }

    /// For the vertices of a collapse, in any version of its model.
    pub fn at(collapse: &Finding) -> Self {
        Self(collapse.spots.iter().map(|spot| spot.id).collect())
    }

    /// At the thinnest spot, as `lbs-collapse` measures it. Absent where the joint is blended with none.
    pub fn kept(&self, model: &Model, pose: &Pose, deformer: Deformer) -> Option<f32> {
        let deformation = Deformation::new(model, pose, deformer);
        let kept = |id: &VertexId| {
            let part = &model.parts[id.part];
            let (first, influences) = (part.slots.start, model.influences(*id));
            let scale =
                |own: &Influence| own.weight * mean_scale(pose.world_from_mesh[first + own.joint.index()].matrix3);
            thickness(deformation.blend(first, influences, Vec3::ZERO).matrix3, influences.iter().map(scale).sum())
        };
        self.0.iter().map(kept).filter(|kept| kept.is_finite()).reduce(f32::min)
    }
}

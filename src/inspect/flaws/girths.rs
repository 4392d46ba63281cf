//! How far each blended point is from the bones of its own joints.

use std::collections::BTreeMap;

use glam::Vec3A;

use super::shell::Shell;
use crate::{
    indices::{FileNode, PerPoint, PointId},
    inspect::geometry::lists::Lists,
    math::mean_scale,
    model::{Influence, Model},
    pose::Pose,
};

/// Of a point's girth at rest.
const PINCHED: f32 = 0.65;
const SWOLLEN: f32 = 1.2;

/// A joint with less than this is not among a point's own.
const LEAST_WEIGHT: f32 = 0.02;

const MOST_BONES_OF_A_JOINT: usize = 16;

pub(crate) struct Girths {
    /// From a joint to one of its children. They are numbered as in the file, so that they hold for any version.
    ends: Vec<[FileNode; 2]>,
    /// For each bone.
    rest_scales: Vec<f32>,
    /// For each point: its bones, and how far the nearest is at rest.
    bones_of: Lists<PointId, usize>,
    at_rest: PerPoint<f32>,
}

/// In one pose.
#[derive(Clone)]
pub(crate) struct Bones(Vec<Bone>);

#[derive(Clone, Copy)]
struct Bone {
    base: Vec3A,
    line: Vec3A,
    /// Against the rest pose. What a joint's scale does is meant.
    scale: f32,
}

/// Where a point stands to its bones.
pub(crate) struct Girth {
    /// The nearest spot on them.
    pub core: Vec3A,
    /// Its distance from there, over that at rest.
    pub kept: f32,
}

impl Girths {
    pub(super) fn new(model: &Model, shell: &Shell) -> Self {
        let (rig, file_nodes) = (&model.rig, model.rig.file_nodes());
        let (mut ends, mut from_node) = (Vec::new(), BTreeMap::<usize, Vec<usize>>::new());
        for joint in model.joints.iter().filter(|joint| !rig.is_helper(joint.node)) {
            if let Some(parent) = joint.parent {
                from_node.entry(parent).or_default().push(ends.len());
                ends.push([parent, joint.node].map(|node| file_nodes[node]));
            }
        }
        let mut pairs = Vec::new();
        for (point, id) in shell.ids.iter_enumerated().filter(|(_, id)| model.parts[id.part].skin.is_some()) {
            let part = &model.parts[id.part];
            let influences = Influence::heaviest(model.influences(*id));
            let node = |influence: &Influence| model.joint_node(part, influence.joint);
            if influences[0].weight < Influence::WHOLE_WEIGHT || rig.is_helper(node(&influences[0])) {
                let own = influences.iter().filter(|influence| influence.weight > LEAST_WEIGHT).map(node);
                let bones = own.flat_map(|node| stands_for(model, node)).filter_map(|node| from_node.get(&node));
                pairs.extend(bones.flat_map(|all| all.iter().take(MOST_BONES_OF_A_JOINT)).map(|&bone| (point, bone)));
            }
        }
        let (rest_scales, bones_of) = (vec![1.0; ends.len()], Lists::new(shell.rest.len(), pairs));
        let mut girths = Self { ends, rest_scales, bones_of, at_rest: PerPoint::new() };
        let bones = girths.bones(model, &Pose::new(model));
        let distance = |point: PointId| {
            let nearest = girths.nearest(&bones, point, shell.rest[point]);
            nearest.map_or(0.0, |(core, _)| core.distance(shell.rest[point]))
        };
        girths.at_rest = shell.points().map(distance).collect();
        Self { rest_scales: bones.0.iter().map(|bone| bone.scale).collect(), ..girths }
    }

    pub fn bones(&self, model: &Model, pose: &Pose) -> Bones {
        let bone = |(ends, rest_scale): (&[FileNode; 2], &f32)| {
            let [base, tip] = ends.map(|node| &pose.world_from_node[model.rig.node_of[node]]);
            let (line, scale) = (tip.translation - base.translation, mean_scale(base.matrix3) / rest_scale);
            Bone { base: base.translation, line, scale }
        };
        Bones(self.ends.iter().zip(&self.rest_scales).map(bone).collect())
    }

    /// With that bone's scale.
    fn nearest(&self, bones: &Bones, point: PointId, position: Vec3A) -> Option<(Vec3A, f32)> {
        let (mut least, mut nearest) = (f32::INFINITY, None);
        for Bone { base, line, scale } in self.bones_of.of(point).map(|bone| bones.0[bone]) {
            let along = (position - base).dot(line) / line.length_squared().max(f32::MIN_POSITIVE);
            let core = base + along.clamp(0.0, 1.0) * line;
            if core.distance_squared(position) < least {
                (least, nearest) = (core.distance_squared(position), Some((core, scale)));
            }
        }
        nearest
    }

    /// Absent for a point that is not blended, or has no bones.
    pub fn of(&self, bones: &Bones, point: PointId, position: Vec3A) -> Option<Girth> {
        let (core, scale) = self.nearest(bones, point, position)?;
        let kept = core.distance(position) / (scale * self.at_rest[point]);
        kept.is_finite().then_some(Girth { core, kept })
    }
}

impl Girth {
    pub(super) fn pinch(&self) -> f32 {
        ((1.0 - self.kept) / (1.0 - PINCHED)).max(0.0)
    }

    pub(super) fn swell(&self) -> f32 {
        ((self.kept - 1.0) / (SWOLLEN - 1.0)).max(0.0)
    }
}

/// A helper stands for the two joints that it goes between, and any other node for itself.
fn stands_for(model: &Model, node: usize) -> impl Iterator<Item = usize> {
    let rig = &model.rig;
    let helper = rig.helpers.binary_search_by_key(&node, |helper| helper.node).ok().map(|at| &rig.helpers[at]);
    let other = helper.and_then(|helper| helper.recipe.pair.beside.or(rig.nodes[node].parent));
    [rig.helped(node)].into_iter().chain(other)
}

//! The poses that a level has to hold in.
//!
//! There are too many in the clips to try all. The most unlike are chosen, each as far as can be from those before it.

use std::{collections::BTreeMap, iter};

use glam::{Quat, Vec3A};
use rayon::prelude::*;

use crate::{
    deform::{Deformation, Skinning, bind_scales},
    math::{Bounds, longest_axis},
    model::{Model, Part, SlotBox},
    pose::{Motion, Pose, Sampling},
};

const CHOSEN_FROM_CLIPS: usize = 29;

/// Over all clips: the moments that are chosen from, and their nodes and slots.
const MOST_MOMENTS: usize = 2000;
const MOST_ENTRIES: usize = 200_000;

/// Joints that are this many apart in a chain go through their range of motion at the same time.
const JOINTS_APART: usize = 3;

/// Vertices times poses, over a whole model: 200 MB. A larger model gets fewer poses.
const MOST_POSITIONS: usize = 16_000_000;
const FEWEST_POSES: usize = 8;

/// A mesh with more targets has several in one pose.
const MOST_TARGET_POSES: usize = 64;

pub(super) struct TestPoses {
    /// The rest pose, then the clips' and the range of motion's by turns, so that the first few are a fair sample.
    moving: Vec<Pose>,
    /// The rest pose with each mesh's first target at weight one, then with its second, and so on.
    with_targets: Vec<Pose>,
    /// That one vertex is followed through.
    most: usize,
    /// For each slot, the longest that it makes a unit of the mesh in any pose, and in the bind pose.
    largest_scales: Vec<f32>,
    bind_scales: Vec<f32>,
    /// The diagonal of the model at rest.
    pub size: f32,
    /// As [`Levels::radius`](crate::model::Levels::radius).
    pub radius: f32,
}

/// The test poses under the methods. Centres of rotation lie between the two.
pub(super) struct Deformations<'a> {
    with_targets: Vec<Deformation<'a>>,
    linear: Vec<Deformation<'a>>,
    dual: Vec<Deformation<'a>>,
    most: usize,
}

impl TestPoses {
    /// For a model that has so many `vertices` to follow.
    pub fn of(model: &Model, vertices: usize) -> Self {
        let (boxes, moments, swings) = (model.slot_boxes(), moments(model), range_of_motion(model));
        let (mut largest_scales, mut radius) = (vec![0.0_f32; model.rig.slots.len()], 0.0_f32);
        for pose in moments.iter().chain(&swings) {
            let centre_of = |own: &SlotBox| pose.world_from_mesh[own.slot].transform_point3a(own.centre);
            for own in &boxes {
                let scale = longest_axis(pose.world_from_mesh[own.slot].matrix3);
                largest_scales[own.slot] = largest_scales[own.slot].max(scale);
                radius = radius.max(centre_of(own).distance(centre_of(&boxes[0])) + scale * own.half_extent.length());
            }
        }
        let (rest, bind_scales) = (&moments[0], bind_scales(model));
        let size = boxes.iter().flat_map(|own| corners(own, rest)).map(Into::into).collect::<Bounds>().size();

        let shapes = shapes(model, &boxes, &bind_scales, &moments);
        let mut from_clips = most_unlike(&shapes).into_iter().map(|moment| moments[moment].clone());
        let mut moving = Vec::new();
        for swing in swings {
            moving.extend(from_clips.next().into_iter().chain([swing]));
        }
        moving.extend(from_clips);
        let most = (MOST_POSITIONS / vertices.max(1)).max(FEWEST_POSES);
        let with_targets = with_targets(model, rest, MOST_TARGET_POSES.min(most / 2).min(most_moments(model)));
        Self { moving, with_targets, most, largest_scales, bind_scales, size, radius }
    }

    pub fn deformations<'a>(&'a self, model: &'a Model) -> Deformations<'a> {
        let under = |poses: &'a [Pose], skinning: Skinning| {
            poses.iter().map(|pose| Deformation::new(model, pose, skinning)).collect()
        };
        Deformations {
            with_targets: under(&self.with_targets, Skinning::Lbs),
            linear: under(&self.moving, Skinning::Lbs),
            dual: under(&self.moving, Skinning::Dqs),
            most: self.most,
        }
    }

    /// How long a unit of their mesh is in the world: in the bind pose or, with no skin, where it is longest.
    pub fn scale_of(&self, parts: &[&Part]) -> f32 {
        match parts[0].skin {
            Some(_) => self.bind_scales[parts[0].slots.start],
            None => parts.iter().flat_map(|part| &self.largest_scales[part.slots.clone()]).copied().fold(0.0, f32::max),
        }
    }
}

impl<'a> Deformations<'a> {
    /// Those that can change the part's shape. There is always one.
    pub fn of(&self, model: &Model, part: &Part) -> Vec<&Deformation<'a>> {
        let with_targets = self.with_targets.iter().take(model.primitive(part).targets.len());
        let linear = if model.deforms(part) { &self.linear[..] } else { &self.linear[..1] };
        let dual = if part.skin.is_some() { &self.dual[..] } else { &[] };
        let by_turns = linear.iter().enumerate().flat_map(|(at, linear)| iter::once(linear).chain(dual.get(at)));
        with_targets.chain(by_turns).take(self.most).collect()
    }
}

/// Four of its eight, in the world. They span it.
fn corners(own: &SlotBox, pose: &Pose) -> [Vec3A; 4] {
    let signs = [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]];
    signs.map(|sign| pose.world_from_mesh[own.slot].transform_point3a(own.centre + Vec3A::from(sign) * own.half_extent))
}

fn most_moments(Model { rig, .. }: &Model) -> usize {
    (MOST_ENTRIES / (1 + rig.nodes.len() + rig.slots.len() + rig.rest_weights.len())).clamp(2, MOST_MOMENTS)
}

/// The rest pose, and then poses from all over the clips.
fn moments(model: &Model) -> Vec<Pose> {
    let most = most_moments(model);
    let clips: Vec<_> = model.clips.iter().step_by(model.clips.len().div_ceil(most / 2).max(1)).collect();
    let in_clips = clips.par_iter().flat_map_iter(|clip| {
        let motion = Motion::of(model, Some(clip), Sampling::default());
        clip.moments(CHOSEN_FROM_CLIPS, most / clips.len()).into_iter().map(move |time| motion.pose_at(time))
    });
    rayon::iter::once(Pose::new(model)).chain(in_clips).collect()
}

/// Each end of each joint's swings is in one of these.
fn range_of_motion(model: &Model) -> Vec<Pose> {
    let mut turns: BTreeMap<_, BTreeMap<usize, Quat>> = BTreeMap::new();
    for swings in model.swings() {
        for (end, &turn) in swings.ends.as_flattened().iter().enumerate() {
            turns.entry((end, swings.joint.depth % JOINTS_APART)).or_default().insert(swings.joint.node, turn);
        }
    }
    let mut motion = Motion::of(model, None, Sampling::default());
    let turned = |turns| {
        motion.edits.turns = turns;
        motion.pose_at(0.0)
    };
    turns.into_values().map(turned).collect()
}

fn with_targets(model: &Model, rest: &Pose, most: usize) -> Vec<Pose> {
    let most_targets = model.rig.nodes.iter().map(|node| node.weights.len()).max().unwrap_or(0);
    let mut poses = vec![rest.clone(); most_targets.min(most)];
    for target in model.targets() {
        poses[target.index % most].weights[target.weight] = 1.0;
    }
    poses
}

/// Places among `shapes`, starting with the first.
fn most_unlike(shapes: &[Vec<Vec3A>]) -> Vec<usize> {
    let (mut chosen, mut gaps) = (vec![0], vec![f32::INFINITY; shapes.len()]);
    while chosen.len() <= CHOSEN_FROM_CLIPS {
        let last = &shapes[chosen[chosen.len() - 1]];
        gaps.par_iter_mut().zip(shapes).for_each(|(gap, shape)| {
            *gap = gap.min(shape.iter().zip(last).map(|(a, b)| (a - b) * (a - b)).sum::<Vec3A>().element_sum());
        });
        match (0..gaps.len()).max_by(|&a, &b| gaps[a].total_cmp(&gaps[b])) {
            Some(furthest) if gaps[furthest] > 0.0 => chosen.push(furthest),
            _ => break,
        }
    }
    chosen
}

/// Lengths that tell one pose from another, wherever the whole stands and however it is turned: from each slot's box to
/// that of the joint above it, and how far each target moves.
fn shapes(model: &Model, boxes: &[SlotBox], bind_scales: &[f32], moments: &[Pose]) -> Vec<Vec<Vec3A>> {
    let rig = &model.rig;
    // For each node, its own box, or else the nearest above it, or else the first.
    let mut nearest_box: Vec<Option<usize>> = vec![None; rig.nodes.len()];
    boxes.iter().enumerate().for_each(|(at, own)| nearest_box[rig.slots[own.slot].node] = Some(at));
    for (index, node) in rig.nodes.iter().enumerate() {
        nearest_box[index] = nearest_box[index].or(node.parent.and_then(|parent| nearest_box[parent]));
    }
    let above = |own: &SlotBox| rig.nodes[rig.slots[own.slot].node].parent.and_then(|parent| nearest_box[parent]);

    let deltas = model.longest_deltas(|part| bind_scales[part.slots.start]);
    let shape = |pose: &Pose| {
        let mut lengths = Vec::new();
        for own in boxes {
            let [a, b, c, _] = corners(&boxes[above(own).unwrap_or(0)], pose);
            let [d, e, f, _] = corners(own, pose);
            lengths.extend([a, b, c].map(|from| Vec3A::new(from.distance(d), from.distance(e), from.distance(f))));
        }
        lengths.extend(pose.weights.iter().zip(&deltas).map(|(weight, delta)| Vec3A::splat(weight * delta)));
        lengths
    };
    moments.par_iter().map(shape).collect()
}

//! Searches a model's clips for the moment at which something is at its worst.

use glam::{Affine3A, Quat, Vec3};
use rayon::prelude::*;

use super::{
    Extent,
    finding::{Place, VertexId},
};
use crate::{
    Model, Motion, Pose,
    deform::Deformation,
    model::{Influence, Part},
    pose::Sampling,
    text::rounded,
};

/// Vertices and nodes times moments in one search. Beyond it, moments are thinned out, and in the end clips too.
const WORK: usize = 100_000_000;

/// Tried besides the keys, since a sparse clip can be at its worst between two.
const EVEN_MOMENTS: usize = 65;

const LEAST_MOMENTS: usize = 4;

const TEST_BEND_DEGREES: f32 = 30.0;

/// A model under inspection.
pub(super) struct Subject<'a> {
    pub model: &'a Model,
    /// The diagonal at rest.
    pub size: f32,
}

/// The largest value that a measure took.
#[derive(Clone, Copy)]
pub(super) struct Worst<T> {
    pub value: f32,
    pub item: T,
    /// Absent for the test bend.
    pub clip: Option<usize>,
    pub time: f32,
}

impl<'a> Subject<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self { model, size: Extent::at_rest(model).bounds.size() }
    }

    /// Every vertex of every skinned part.
    pub fn skinned_vertices(&self) -> impl Iterator<Item = VertexId> {
        let skinned = self.model.parts.iter().enumerate().filter(|(_, part)| part.skin.is_some());
        skinned.flat_map(|(index, part)| {
            (0..self.model.primitive(part).positions.len()).map(move |vertex| VertexId { part: index, vertex })
        })
    }

    pub fn part(&self, id: VertexId) -> &'a Part {
        &self.model.parts[id.part]
    }

    pub fn influences(&self, id: VertexId) -> &'a [Influence] {
        self.model.primitive(self.part(id)).influences.of(id.vertex)
    }

    pub fn bind_position(&self, id: VertexId) -> Vec3 {
        self.model.primitive(self.part(id)).positions[id.vertex]
    }

    /// Skinned but not morphed, so that only the weights are judged.
    pub fn skinned_position(&self, deformation: &Deformation, id: VertexId) -> Vec3 {
        let matrix = deformation.blend(self.part(id).slots.start, self.influences(id), Vec3::ZERO);
        matrix.transform_point3(self.bind_position(id))
    }

    pub fn node_of(&self, id: VertexId, influence: &Influence) -> usize {
        self.model.rig.slots[self.part(id).slots.start + influence.joint as usize].node
    }

    pub fn mesh_name(&self, id: VertexId) -> &'a str {
        &self.model.meshes[self.part(id).mesh].name
    }

    pub fn motion(&self, clip: Option<usize>) -> Motion {
        Motion::of(self.model, clip.map(|clip| &self.model.clips[clip]), Sampling::default())
    }

    /// For each clip, the worst of each group of items.
    pub fn worst_by_clip<T: Copy + Send + Sync>(
        &self,
        groups: &[Vec<T>],
        measure: &impl Measure<T>,
    ) -> impl Iterator<Item = Worsts<T>> {
        let (model, items) = (self.model, groups.iter().map(Vec::len).sum::<usize>());
        let moment_cost = items + model.rig.nodes.len() + model.rig.slots.len() + model.rig.rest_weights.len() / 8;
        let (clips, moments) = (if items == 0 { 0 } else { model.clips.len() }, (WORK / moment_cost.max(1)).max(1));
        (0..clips).step_by((LEAST_MOMENTS * clips).div_ceil(moments).max(1)).filter_map(move |clip| {
            let motion = self.motion(Some(clip));
            let at_time = |pose: &mut Pose, &time: &f32| {
                motion.evaluate(time, Affine3A::IDENTITY, pose);
                worst_in_pose(pose, groups, measure, Some(clip), time)
            };
            let times = model.clips[clip].moments(EVEN_MOMENTS, (moments / clips).max(LEAST_MOMENTS));
            times
                .par_iter()
                .with_min_len(LEAST_MOMENTS)
                .map_init(|| Pose::new(model), at_time)
                .reduce_with(worse_of_each)
        })
    }

    /// The worst of each group over all clips or, with none, in a pose that bends every joint.
    pub fn worst<T: Copy + Send + Sync>(&self, groups: &[Vec<T>], measure: &impl Measure<T>) -> Worsts<T> {
        if groups.is_empty() {
            return Vec::new();
        }
        self.worst_by_clip(groups, measure).reduce(worse_of_each).unwrap_or_else(|| {
            let mut bent = self.motion(None);
            let bend = Quat::from_axis_angle(Vec3::ONE.normalize(), TEST_BEND_DEGREES.to_radians());
            bent.edits.turns.extend(self.model.joints.iter().map(|joint| (joint.node, bend)));
            worst_in_pose(&bent.pose_at(0.0), groups, measure, None, 0.0)
        })
    }

    pub fn place<T>(&self, worst: &Worst<T>, vertex: VertexId, joint: usize) -> Place {
        let (mesh, time) = (Some(self.mesh_name(vertex).to_owned()), worst.clip.map(|_| worst.time));
        Place { mesh, clip: worst.clip, time, joint: Some(joint), vertex: Some(vertex) }
    }

    pub fn moment<T>(&self, worst: &Worst<T>) -> String {
        match worst.clip {
            Some(clip) => format!("in clip \"{}\" at {:.2} s", self.model.clips[clip].name, worst.time),
            None => format!("with every joint bent by {TEST_BEND_DEGREES}°"),
        }
    }

    pub fn distance(&self, distance: f32) -> String {
        format!("{} ({}% of the model's size)", rounded(distance), rounded(100.0 * distance / self.size))
    }
}

/// A number for each item of a pose, of which the largest is the worst.
pub(super) trait Measure<T>: Sync {
    fn in_pose<'p>(&'p self, pose: &'p Pose) -> impl Fn(T) -> f32;
}

/// One for each group of items. Absent where nothing could be measured.
type Worsts<T> = Vec<Option<Worst<T>>>;

fn worst_in_pose<T: Copy>(
    pose: &Pose,
    groups: &[Vec<T>],
    measure: &impl Measure<T>,
    clip: Option<usize>,
    time: f32,
) -> Worsts<T> {
    let measure = measure.in_pose(pose);
    let measured =
        |&item: &T| Some(Worst { value: measure(item), item, clip, time }).filter(|worst| worst.value.is_finite());
    groups.iter().map(|items| items.iter().filter_map(measured).reduce(worse)).collect()
}

/// Of two equals, the first.
fn worse<T>(first: Worst<T>, second: Worst<T>) -> Worst<T> {
    if second.value > first.value { second } else { first }
}

fn worse_of_each<T>(first: Worsts<T>, second: Worsts<T>) -> Worsts<T> {
    first.into_iter().zip(second).map(|(first, second)| first.into_iter().chain(second).reduce(worse)).collect()
}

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

/// Vertices times moments in one search, shared among the clips. Beyond it, moments are thinned out.
const WORK: usize = 100_000_000;

/// Tried besides the keys, since a sparse clip can be at its worst between two.
const EVEN_MOMENTS: usize = 65;

const TEST_BEND_DEGREES: f32 = 30.0;

/// A model under inspection.
pub(super) struct Subject<'a> {
    pub model: &'a Model,
    /// The diagonal at rest.
    pub size: f32,
    pub motions: Vec<Motion>,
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
        let motions = model.clips.iter().map(|clip| Motion::of(model, Some(clip), Sampling::default())).collect();
        Self { model, size: Extent::at_rest(model).bounds.size(), motions }
    }

    /// Every vertex of every skinned part that a face uses.
    pub fn skinned_vertices(&self) -> impl Iterator<Item = VertexId> {
        let skinned = self.model.parts.iter().enumerate().filter(|(_, part)| part.skin.is_some());
        skinned.flat_map(|(index, part)| {
            let used = self.model.primitive(part).used_vertices().into_iter().enumerate();
            used.filter(|&(_, used)| used).map(move |(vertex, _)| VertexId { part: index, vertex })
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

    /// The worst of `items` over one clip. `measure` is given a pose, and returns what measures an item in it.
    pub fn worst_in_clip<T: Copy + Send + Sync>(
        &self,
        clip: usize,
        items: &[T],
        measure: &impl Measure<T>,
    ) -> Option<Worst<T>> {
        let cost = (items.len() + self.model.rig.nodes.len() + self.model.rig.slots.len()) * self.motions.len();
        let times = if items.is_empty() {
            Vec::new()
        } else {
            self.model.clips[clip].moments(EVEN_MOMENTS, (WORK / cost).max(4))
        };
        let at_time = |pose: &mut Pose, &time: &f32| {
            self.motions[clip].evaluate(time, Affine3A::IDENTITY, pose);
            worst_in_pose(pose, items, measure).map(|worst| Worst { clip: Some(clip), time, ..worst })
        };
        times.par_iter().map_init(|| Pose::new(self.model), at_time).flatten().reduce_with(worse)
    }

    /// Over all clips or, with none, in a pose that bends every joint.
    pub fn worst<T: Copy + Send + Sync>(&self, items: &[T], measure: &impl Measure<T>) -> Option<Worst<T>> {
        if !self.motions.is_empty() {
            return (0..self.motions.len()).filter_map(|clip| self.worst_in_clip(clip, items, measure)).reduce(worse);
        }
        let mut bent = Motion::of(self.model, None, Sampling::default());
        let bend = Quat::from_axis_angle(Vec3::ONE.normalize(), TEST_BEND_DEGREES.to_radians());
        bent.edits.turns.extend(self.model.joints.iter().map(|joint| (joint.node, bend)));
        worst_in_pose(&bent.pose_at(0.0), items, measure)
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

fn worst_in_pose<T: Copy>(pose: &Pose, items: &[T], measure: &impl Measure<T>) -> Option<Worst<T>> {
    let measure = measure.in_pose(pose);
    let measured = items.iter().map(|&item| Worst { value: measure(item), item, clip: None, time: 0.0 });
    measured.filter(|worst| worst.value.is_finite()).reduce(worse)
}

/// Of two equals, the first.
fn worse<T>(first: Worst<T>, second: Worst<T>) -> Worst<T> {
    if second.value > first.value { second } else { first }
}

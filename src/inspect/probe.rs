//! Searches a model's clips for the moment at which something is at its worst.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use glam::{Affine3A, Vec3};
use rayon::prelude::*;

use super::{
    finding::{Finding, Kind, Location, Scope, Severity, Unit},
    flaws::Gauge,
    geometry::{extent::Extent, surface::Surface},
    listing::labels::mesh_label,
    moments::{Moment, extremes, poses_at, spread},
};
use crate::{
    deform::Deformation,
    indices::SkinSlot,
    model::{Influence, Model, Part, VertexId},
    pose::{Motion, Pose, Sampling},
    text::rounded,
};

const PARTIAL: Kind = Kind {
    code: "partial-search",
    severity: Severity::Note,
    unit: Unit::Count,
    scope: Scope::MeshOrClip,
    remedy: "Check the clips a few at a time, in files of their own.",
};

/// Vertices and nodes times moments in one search. Beyond it, moments are thinned out, and in the end clips too.
const WORK: usize = 100_000_000;

/// Tried besides the keys, since a sparse clip can be at its worst between two.
const EVEN_MOMENTS: usize = 65;

const LEAST_MOMENTS: usize = 4;

/// The whole surface is looked at in so many poses, or in fewer where its points times those would pass the work.
const STILLS: usize = 128;
const STILLS_WORK: usize = 24_000_000;

/// Of the step between two stills, so that they are at other moments than `fix` fits and judges by.
const STILLS_PHASE: f32 = 0.83;

/// Which poses are tried besides the file's clips.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Poses {
    /// The range of motion only if there are no clips.
    Clips,
    ClipsAndRangeOfMotion,
}

/// A model under inspection.
pub(super) struct Subject<'a> {
    pub model: &'a Model,
    pub surfaces: Vec<Surface<'a>>,
    pub gauge: &'a Gauge,
    pub rest: Pose,
    /// The clips' most extreme poses, and some ordinary ones.
    pub stills: Vec<Still>,
    /// The diagonal at rest.
    pub size: f32,
    /// The height of its lowest point at rest.
    pub floor: f32,
    poses: Poses,
    was_cut_short: AtomicBool,
}

pub(super) struct Still {
    pub moment: Moment,
    pub pose: Pose,
}

fn stills(model: &Model, gauge: &Gauge) -> Vec<Still> {
    let rig = &model.rig;
    let cost = gauge.shell.rest.len() + 40 * (rig.nodes.len() + rig.slots.len()) + rig.rest_weights.len();
    let count = (STILLS_WORK / cost.max(1)).clamp(LEAST_MOMENTS, STILLS);
    let mut moments = extremes(model, count / 2);
    moments.extend(spread(model, count / 2, STILLS_PHASE));
    let poses = poses_at(model, moments.iter().copied());
    moments.into_iter().zip(poses).map(|(moment, pose)| Still { moment, pose }).collect()
}

/// The largest value that a measure took for one item.
#[derive(Clone, Copy)]
pub(super) struct Worst {
    pub value: f32,
    pub clip: usize,
    pub time: f32,
}

impl Worst {
    const NONE: Self = Self { value: f32::NEG_INFINITY, clip: 0, time: 0.0 };

    /// Of two equals, the first.
    fn keep_worse(&mut self, other: Self) {
        if other.value > self.value && other.value.is_finite() {
            *self = other;
        }
    }
}

/// A number for each item of a pose, of which the largest is the worst.
pub(super) trait Measure<T>: Sync {
    fn in_pose<'p>(&'p self, pose: &'p Pose) -> impl Fn(&T) -> f32;
}

impl<'a> Subject<'a> {
    pub fn new(model: &'a Model, gauge: &'a Gauge, poses: Poses) -> Self {
        let (surfaces, (bounds, stills)) =
            rayon::join(|| Surface::all(model), || (Extent::at_rest(model).bounds, stills(model, gauge)));
        let (size, floor, was_cut_short) = (bounds.size(), bounds.min.y, AtomicBool::new(!gauge.shell.is_whole));
        Self { model, surfaces, gauge, rest: Pose::new(model), stills, size, floor, poses, was_cut_short }
    }

    pub fn skinned_surfaces(&self) -> impl Iterator<Item = &Surface<'a>> {
        self.surfaces.iter().filter(|surface| surface.is_bound())
    }

    pub fn skinned_vertices(&self) -> impl Iterator<Item = VertexId> {
        self.skinned_surfaces().flat_map(|surface| surface.vertices.iter().copied())
    }

    pub fn part(&self, id: VertexId) -> &'a Part {
        &self.model.parts[id.part]
    }

    pub fn influences(&self, id: VertexId) -> &'a [Influence] {
        self.model.influences(id)
    }

    pub fn bind_position(&self, id: VertexId) -> Vec3 {
        self.model.primitive(self.part(id)).positions[id.vertex]
    }

    /// Skinned but not morphed, so that only the weights are judged.
    pub fn skinned_position(&self, deformation: &Deformation, id: VertexId) -> Vec3 {
        let matrix = deformation.blend(self.part(id).slots.start, self.influences(id), Vec3::ZERO);
        matrix.transform_point3(self.bind_position(id))
    }

    /// The node of a joint of the vertex's skin.
    pub fn node_of(&self, id: VertexId, joint: SkinSlot) -> usize {
        self.model.joint_node(self.part(id), joint)
    }

    pub fn node_name(&self, node: usize) -> &'a str {
        &self.model.rig.nodes[node].name
    }

    pub fn mesh_label(&self, id: VertexId) -> String {
        mesh_label(self.model, id.part)
    }

    pub fn motion(&self, clip: usize) -> Motion {
        Motion::of(self.model, Some(self.model.clip(clip)), Sampling::default())
    }

    /// For each item, its worst over the file's own clips.
    pub fn worst_in_clips<T: Sync>(&self, items: &[T], measure: &impl Measure<T>) -> Vec<Worst> {
        self.search((0..self.model.clips.len()).collect(), items, measure)
    }

    /// For each item, its worst over all the poses that are tried.
    pub fn worst<T: Sync>(&self, items: &[T], measure: &impl Measure<T>) -> Vec<Worst> {
        let is_wanted = self.model.clips.is_empty() || self.poses == Poses::ClipsAndRangeOfMotion;
        let range_of_motion = self.model.range_of_motion_index().filter(|_| is_wanted);
        self.search((0..self.model.clips.len()).chain(range_of_motion).collect(), items, measure)
    }

    fn search<T: Sync>(&self, clips: Vec<usize>, items: &[T], measure: &impl Measure<T>) -> Vec<Worst> {
        let mut worsts = vec![Worst::NONE; items.len()];
        if items.is_empty() || clips.is_empty() {
            return worsts;
        }
        let rig = &self.model.rig;
        let moments = (WORK / (items.len() + rig.nodes.len() + rig.slots.len() + rig.rest_weights.len() / 8)).max(1);
        let (stride, most) =
            ((LEAST_MOMENTS * clips.len()).div_ceil(moments), (moments / clips.len()).max(LEAST_MOMENTS));
        for &clip in clips.iter().step_by(stride) {
            self.was_cut_short.fetch_or(stride > 1 || self.model.clip(clip).key_times.len() > most, Relaxed);
            let (motion, times) = (self.motion(clip), self.model.clip(clip).moments(EVEN_MOMENTS, most));
            let shares = times.par_chunks(times.len().div_ceil(rayon::current_num_threads()).max(LEAST_MOMENTS));
            let found: Vec<_> = shares.map(|times| self.search_times(clip, &motion, times, items, measure)).collect();
            for share in found {
                worsts.iter_mut().zip(share).for_each(|(worst, other)| worst.keep_worse(other));
            }
        }
        worsts
    }

    fn search_times<T>(
        &self,
        clip: usize,
        motion: &Motion,
        times: &[f32],
        items: &[T],
        measure: &impl Measure<T>,
    ) -> Vec<Worst> {
        let (mut pose, mut worsts) = (Pose::new(self.model), vec![Worst::NONE; items.len()]);
        for &time in times {
            motion.evaluate(time, Affine3A::IDENTITY, &mut pose);
            let value_of = measure.in_pose(&pose);
            for (worst, item) in worsts.iter_mut().zip(items) {
                worst.keep_worse(Worst { value: value_of(item), clip, time });
            }
        }
        worsts
    }

    /// The note that a search so far had to leave out keys, if one had.
    pub fn partial_search(&self) -> Option<Finding> {
        let message = "there are too many vertices and keys to try every key, so a worse moment may have been missed";
        self.was_cut_short.load(Relaxed).then(|| Finding::new(PARTIAL, Location::default(), 1.0, message.to_owned()))
    }

    pub fn location_of_vertex(&self, vertex: VertexId) -> Location {
        let mesh = self.model.meshes[self.part(vertex).mesh].name.clone();
        Location { mesh: Some(mesh), vertex: Some(vertex), ..Location::default() }
    }

    pub fn location(&self, worst: &Worst, vertex: VertexId, joint: usize) -> Location {
        Location {
            clip: Some(worst.clip),
            time: Some(worst.time),
            joint: Some(joint),
            ..self.location_of_vertex(vertex)
        }
    }

    pub fn moment(&self, worst: &Worst) -> String {
        match self.model.clips.get(worst.clip) {
            Some(clip) => format!("in clip \"{}\" at {:.2} s", clip.name, worst.time),
            None => format!("in the range of motion at {:.2} s", worst.time),
        }
    }

    pub fn distance(&self, distance: f32) -> String {
        format!("{} ({}% of the model's size)", rounded(distance), rounded(100.0 * distance / self.size))
    }
}

/// An item, and how it fared.
pub(super) type Measured<T> = (T, Worst);

/// The items by group, each group with its worst first.
pub(super) fn worst_first<T, Key: Ord>(
    measured: impl IntoIterator<Item = Measured<T>>,
    group_of: impl Fn(&T) -> Key,
) -> Vec<Vec<Measured<T>>> {
    let mut groups = std::collections::BTreeMap::<Key, Vec<Measured<T>>>::new();
    for (item, worst) in measured {
        groups.entry(group_of(&item)).or_default().push((item, worst));
    }
    groups.values_mut().for_each(|group| group.sort_by(|a, b| b.1.value.total_cmp(&a.1.value)));
    groups.into_values().collect()
}

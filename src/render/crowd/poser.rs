//! Poses all copies of a frame on all threads, straight into the upload, and keeps the little else that drawing needs.

use std::{
    ops::Range,
    sync::{Arc, Mutex, PoisonError},
};

use fearless_simd::Level;
use rayon::prelude::*;
use wgpu::WriteOnly;

use super::{
    culling::{Culler, Visibility},
    palette_upload::Upload,
    palettes::{PaletteFormat, Palettes, Precision},
    scaling::Scaling,
};
use crate::{
    deform::Skinning,
    error::Result,
    math::{Bounds, LANES},
    model::{Lod, Model},
    pose::{Copies, JointsInUse, Workspace},
};

/// Of nodes and slots: what a thread takes at a time. For less, waking another costs more than it saves.
const ENTRIES_PER_CHUNK: usize = 4000;

/// Holds what posing a crowd leaves besides the palettes, and the memory that it reuses from frame to frame.
pub(crate) struct CrowdPoser {
    pub(crate) format: PaletteFormat,
    /// What the model can do, and whatever else a pose has done so far.
    pub(crate) scaling: Scaling,
    /// For each copy.
    pub(crate) visibilities: Vec<Visibility>,
    /// All copies in the light's space, if there are shadows.
    pub(crate) lit: Bounds,
    /// The widest instructions that the processor has.
    pub(crate) level: Level,
    /// For each level of detail that there is so far.
    pub(crate) joints: Vec<JointsInUse>,
    model: Arc<Model>,
    /// Copy after copy.
    weights: Vec<f32>,
    /// For each part of each copy. Empty if the rig never hides any.
    shown: Vec<bool>,
    workers: Vec<Worker>,
}

/// What all threads are to do.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub copies: Copies<'a>,
    pub precision: Precision,
    /// Without one, all copies count as seen.
    pub culler: Option<&'a Culler<'a>>,
}

impl CrowdPoser {
    pub fn new(model: &Arc<Model>) -> Self {
        Self {
            format: PaletteFormat::Matrix,
            scaling: Scaling::of(model),
            visibilities: Vec::new(),
            lit: Bounds::EMPTY,
            level: Level::new(),
            joints: vec![JointsInUse::by_all_vertices(model)],
            model: model.clone(),
            weights: Vec::new(),
            shown: Vec::new(),
            workers: Vec::new(),
        }
    }

    /// All the posing of a frame, with memory in place of the upload.
    pub fn pose_into_memory(&mut self, copies: Copies, skinning: Skinning, palettes: &mut Vec<u8>) -> Result<()> {
        self.in_a_fitting_format([skinning; 2], |poser| {
            palettes.resize(poser.palette_bytes(copies.count()), 0);
            poser.pose(Job { copies, precision: Precision::Drawing, culler: None }, palettes.as_mut_slice().into())
        })
    }

    /// Runs `pose_all` in the narrowest format for the methods, and again if a pose has turned out to need a wider one.
    pub(crate) fn in_a_fitting_format<T>(
        &mut self,
        methods: [Skinning; 2],
        mut pose_all: impl FnMut(&mut Self) -> T,
    ) -> T {
        loop {
            self.format = PaletteFormat::choose(methods, &self.scaling);
            let outcome = pose_all(self);
            if !(self.format == PaletteFormat::Similarity && self.scaling.is_uneven) {
                return outcome;
            }
        }
    }

    pub(crate) fn palette_bytes(&self, copies: usize) -> usize {
        copies * self.model.rig.slots.len() * self.format as usize * size_of::<glam::Vec4>()
    }

    /// `upload` has room for the palettes of all copies.
    pub(crate) fn pose(&mut self, job: Job, upload: WriteOnly<[u8]>) -> Result<()> {
        let (model, count, palette_bytes) = (&*self.model, job.copies.count(), self.palette_bytes(1));
        let sizes = Sizes {
            weights: model.rig.rest_weights.len(),
            shown: if model.rig.can_hide { model.parts.len() } else { 0 },
        };
        if job.culler.is_none() {
            self.visibilities.clear();
        }
        self.visibilities.resize(count, Visibility::default());
        self.weights.resize(count * sizes.weights, 0.0);
        self.shown.resize(count * sizes.shown, true);

        let entries = (model.rig.nodes.len() + model.rig.slots.len()).max(1);
        let per_chunk = ENTRIES_PER_CHUNK.div_ceil(entries).next_multiple_of(LANES);
        let threads = if count <= per_chunk { 1 } else { count.div_ceil(per_chunk).min(rayon::current_num_threads()) };
        self.workers.resize_with(threads.max(self.workers.len()), || Worker::new(model));
        let (workers, format, level, joints) = (&mut self.workers[..threads], self.format, self.level, &self.joints);
        workers.iter_mut().for_each(|worker| worker.begin(job.copies, format));

        let (visibilities, weights, shown) = (&mut self.visibilities[..], &mut self.weights[..], &mut self.shown[..]);
        let left = Mutex::new((Chunk { copies: 0..count, sizes, visibilities, weights, shown }, Upload::new(upload)));
        let next_chunk = || {
            let (chunks, upload) = &mut *left.lock().unwrap_or_else(PoisonError::into_inner);
            let chunk = chunks.split_off(per_chunk)?;
            Some((upload.split_off(chunk.copies.len() * palette_bytes)?, chunk))
        };
        let task = Task { level, model, joints, job, format };
        let work = |worker: &mut Worker| {
            while let Some((upload, chunk)) = next_chunk() {
                worker.pose(task, chunk, upload)?;
            }
            Ok(())
        };
        let outcome = if let [only] = workers { work(only) } else { workers.par_iter_mut().try_for_each(work) };

        self.lit = Bounds::EMPTY;
        for worker in workers {
            self.scaling.include(&worker.palettes.met);
            self.lit.include(worker.lit.min);
            self.lit.include(worker.lit.max);
        }
        outcome
    }

    pub(crate) fn weights(&self, copy: usize) -> &[f32] {
        let count = self.model.rig.rest_weights.len();
        &self.weights[copy * count..][..count]
    }

    pub(crate) fn shows(&self, copy: usize, part: usize) -> bool {
        self.shown.get(copy * self.model.parts.len() + part).is_none_or(|&is_shown| is_shown)
    }
}

/// A job, with what the poser knows for it.
#[derive(Clone, Copy)]
struct Task<'a> {
    level: Level,
    model: &'a Model,
    joints: &'a [JointsInUse],
    job: Job<'a>,
    format: PaletteFormat,
}

/// What one copy takes of each of the slices of a [`Chunk`].
#[derive(Clone, Copy)]
struct Sizes {
    weights: usize,
    shown: usize,
}

/// Some copies, and the places for their other results.
struct Chunk<'a> {
    copies: Range<usize>,
    sizes: Sizes,
    visibilities: &'a mut [Visibility],
    weights: &'a mut [f32],
    shown: &'a mut [bool],
}

impl Chunk<'_> {
    /// The first copies, unless none is left.
    fn split_off(&mut self, most: usize) -> Option<Self> {
        let (first, count, sizes) = (self.copies.start, self.copies.len().min(most), self.sizes);
        self.copies.start += count;
        let chunk = Self {
            copies: first..first + count,
            sizes,
            visibilities: self.visibilities.split_off_mut(..count)?,
            weights: self.weights.split_off_mut(..count * sizes.weights)?,
            shown: self.shown.split_off_mut(..count * sizes.shown)?,
        };
        (count > 0).then_some(chunk)
    }
}

/// One thread's memory, which is kept so that a steady frame allocates nothing.
struct Worker {
    workspace: Workspace,
    palettes: Palettes,
    lit: Bounds,
}

impl Worker {
    fn new(model: &Model) -> Self {
        let (workspace, palettes) = (Workspace::new(&model.rig), Palettes::new(model.rig.slots.len()));
        Self { workspace, palettes, lit: Bounds::EMPTY }
    }

    fn begin(&mut self, copies: Copies, format: PaletteFormat) {
        self.workspace.begin(copies);
        self.palettes.reserve(copies.count(), format);
        self.lit = Bounds::EMPTY;
    }

    fn pose(&mut self, task: Task, mut chunk: Chunk, mut upload: Upload) -> Result<()> {
        let Task { level, model, joints, job, format } = task;
        while let Some(out) = chunk.split_off(LANES) {
            // Levels follow from the poses, so the last frame's say which joints to pose. That seldom proves too few.
            let finest =
                |visibilities: &[Visibility]| visibilities.iter().map(|own| own.finest_lod).min().unwrap_or(Lod::EXACT);
            let expected = finest(out.visibilities);
            let mut batch = self.workspace.batch(level, job.copies, out.copies.clone(), &joints[expected.index()])?;
            if let Some(culler) = job.culler {
                culler.test_points(level, &batch, out.visibilities);
                let needed = finest(out.visibilities);
                if needed < expected {
                    batch = self.workspace.batch(level, job.copies, out.copies, &joints[needed.index()])?;
                }
                culler.test_bounds(level, &batch, out.visibilities, &mut self.lit);
            }
            self.palettes.write(level, &batch, format, job.precision, &mut upload);
            for (weights, pose) in out.weights.chunks_mut(out.sizes.weights.max(1)).zip(batch.poses) {
                weights.copy_from_slice(&pose.weights);
            }
            for (shown, pose) in out.shown.chunks_mut(out.sizes.shown.max(1)).zip(batch.poses) {
                shown.iter_mut().zip(&model.parts).for_each(|(is_shown, part)| *is_shown = pose.shows(part));
            }
        }
        Ok(())
    }
}

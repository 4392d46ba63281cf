//! Morphing and each skinning method on the CPU: the yardstick for the shaders, and the basis of measurements.

mod centres;
#[cfg(test)]
mod tests;

use std::num::NonZeroU32;

use glam::{Affine3A, Mat3A, Quat, Vec3, Vec3A};
use serde::{Deserialize, Serialize};

use crate::{
    math::{DualBlend, mean_scale, rotation_of},
    model::{Delta, Influence, Model, Part},
    pose::Pose,
    wire,
};

/// How the joints that share a vertex are blended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Skinning {
    /// Linear blend skinning, which is what glTF specifies. Twists and bends lose volume.
    #[default]
    Lbs,
    /// Dual-quaternion skinning. Twists keep their volume, and deep bends bulge.
    Dqs,
    /// Optimised centres of rotation: no collapse, and little bulge.
    Cor,
    /// Each vertex follows its heaviest joint alone.
    Rigid,
}

impl Skinning {
    pub(crate) fn uses_rotations(self) -> bool {
        matches!(self, Self::Dqs | Self::Cor)
    }
}

/// Everything that decides where a vertex goes, given a pose.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Deformer {
    #[serde(with = "wire::SkinningDef")]
    pub skinning: Skinning,
    /// Only so many of the heaviest weights are kept, and renormalised.
    pub max_influences: Option<NonZeroU32>,
}

impl Deformer {
    pub fn influence_limit(self) -> u32 {
        if self.skinning == Skinning::Rigid { 1 } else { self.max_influences.map_or(u32::MAX, NonZeroU32::get) }
    }
}

impl From<Skinning> for Deformer {
    fn from(skinning: Skinning) -> Self {
        Self { skinning, max_influences: None }
    }
}

/// One pose under one method.
pub(crate) struct Deformation<'a> {
    model: &'a Model,
    pose: &'a Pose,
    deformer: Deformer,
    /// For each slot of the palette, if the method needs them.
    rotations: Vec<Quat>,
}

impl<'a> Deformation<'a> {
    pub fn new(model: &'a Model, pose: &'a Pose, deformer: impl Into<Deformer>) -> Self {
        let deformer = deformer.into();
        let matrices = if deformer.skinning.uses_rotations() { pose.world_from_mesh.as_slice() } else { &[] };
        Self { model, pose, deformer, rotations: matrices.iter().map(|matrix| rotation_of(matrix.matrix3)).collect() }
    }

    /// In world space, instance by instance.
    pub fn positions(&self, part: &Part) -> Vec<Vec3> {
        let mut positions = Vec::new();
        self.write_positions(part, &mut positions);
        positions
    }

    /// As [`positions`](Self::positions), in memory that is there already.
    pub fn write_positions(&self, part: &Part, positions: &mut Vec<Vec3>) {
        positions.clone_from(&self.model.primitive(part).positions);
        self.morph(part, positions, |delta| delta.position);
        self.transform(part, positions, |matrix, position| matrix.transform_point3(position));
    }

    /// With its targets alone, in the space of the mesh.
    pub fn morphed(&self, part: &Part) -> Vec<Vec3> {
        let mut positions = self.model.primitive(part).positions.clone();
        self.morph(part, &mut positions, |delta| delta.position);
        positions
    }

    /// As [`positions`](Self::positions). Only tests need these from the CPU.
    #[cfg(test)]
    pub fn normals(&self, part: &Part) -> Vec<Vec3> {
        let mut normals = self.model.primitive(part).normals.clone();
        self.morph(part, &mut normals, |delta| delta.normal);
        self.transform(part, &mut normals, |matrix, normal| {
            (matrix.matrix3.inverse().transpose() * normal).normalize()
        });
        normals
    }

    /// One of [`positions`](Self::positions), at the cost of one.
    pub fn position(&self, part: &Part, instance: usize, vertex: usize) -> Vec3 {
        let primitive = self.model.primitive(part);
        let offset = |(deltas, weight): (&[Delta], f32)| {
            Some(weight * deltas[deltas.binary_search_by_key(&(vertex as u32), |delta| delta.vertex).ok()?].position)
        };
        let morphed = primitive.positions[vertex] + self.active_targets(part).filter_map(offset).sum::<Vec3>();
        let matrix = match part.skin {
            Some(_) => self.blend(part.slots.start, primitive.influences.of(vertex), self.centres(part)(vertex)),
            None => self.pose.world_from_mesh[part.slots.start + instance],
        };
        matrix.transform_point3(morphed)
    }

    fn active_targets(&self, part: &Part) -> impl Iterator<Item = (&[Delta], f32)> {
        let weights = self.pose.weights[self.model.rig.nodes[part.node].weights.clone()].iter().copied();
        self.model.primitive(part).targets.iter().map(Vec::as_slice).zip(weights).filter(|&(_, weight)| weight != 0.0)
    }

    /// The centre of each vertex, if the method needs them.
    fn centres(&self, part: &Part) -> impl Fn(usize) -> Vec3 {
        let wanted = part.skinned().filter(|_| self.deformer.skinning == Skinning::Cor);
        let centres = wanted.map(|skinned| &self.model.centres()[&skinned]);
        move |vertex| centres.map_or(Vec3::ZERO, |centres| centres[vertex])
    }

    fn morph(&self, part: &Part, vectors: &mut [Vec3], pick: fn(&Delta) -> Vec3) {
        for (deltas, weight) in self.active_targets(part) {
            deltas.iter().for_each(|delta| vectors[delta.vertex as usize] += weight * pick(delta));
        }
    }

    /// Repeats the vectors for each instance.
    fn transform(&self, part: &Part, vectors: &mut Vec<Vec3>, apply: impl Fn(&Affine3A, Vec3) -> Vec3) {
        if part.skin.is_some() {
            let (influences, centre) = (&self.model.primitive(part).influences, self.centres(part));
            for (vertex, vector) in vectors.iter_mut().enumerate() {
                *vector = apply(&self.blend(part.slots.start, influences.of(vertex), centre(vertex)), *vector);
            }
            return;
        }
        let count = vectors.len();
        for matrix in &self.pose.world_from_mesh[part.slots.clone()] {
            for vertex in 0..count {
                vectors.push(apply(matrix, vectors[vertex]));
            }
        }
        vectors.drain(..count);
    }

    /// The matrix that moves a vertex with these influences. Only centres of rotation look at `centre`.
    #[inline]
    pub fn blend(&self, first_slot: usize, influences: &[Influence], centre: Vec3) -> Affine3A {
        let kept = &influences[..influences.len().min(self.deformer.influence_limit() as usize)];
        let palette = &self.pose.world_from_mesh[first_slot..];
        if let [only] = kept {
            return palette[only.joint.index()];
        }
        let dual = || dual_blend(palette, &self.rotations[first_slot..], kept);
        match self.deformer.skinning {
            Skinning::Lbs | Skinning::Rigid => linear_blend(palette, kept),
            Skinning::Dqs => dual(),
            Skinning::Cor => {
                let (matrix3, centre) = (dual().matrix3, Vec3A::from(centre));
                Affine3A {
                    matrix3,
                    translation: linear_blend(palette, kept).transform_point3a(centre) - matrix3 * centre,
                }
            }
        }
    }
}

#[inline]
fn linear_blend(palette: &[Affine3A], influences: &[Influence]) -> Affine3A {
    let (mut matrix3, mut translation, mut total) = (Mat3A::ZERO, Vec3A::ZERO, 0.0);
    for &Influence { joint, weight } in influences {
        matrix3 += palette[joint.index()].matrix3 * weight;
        translation += palette[joint.index()].translation * weight;
        total += weight;
    }
    Affine3A { matrix3: matrix3 * total.recip(), translation: translation * total.recip() }
}

#[inline]
fn dual_blend(palette: &[Affine3A], rotations: &[Quat], influences: &[Influence]) -> Affine3A {
    let mut blend = DualBlend::new(rotations[influences[0].joint.index()]);
    for &Influence { joint, weight } in influences {
        blend.add(&palette[joint.index()], rotations[joint.index()], weight);
    }
    blend.matrix()
}

/// For each slot, how large a unit of the mesh is in the world at rest. Measuring against the bind pose needs it,
/// since armatures in centimetres and quantised meshes are scaled by their palette.
pub(crate) fn bind_scales(model: &Model) -> Vec<f32> {
    let usable = |scale: f32| if scale.is_normal() { scale } else { 1.0 };
    let mut scales: Vec<f32> = Pose::new(model).world_from_mesh.iter().map(|m| usable(mean_scale(m.matrix3))).collect();
    // The joints of a skin share one bind space. The median ignores those that are posed with a scale at rest.
    for skin in model.rig.skins.iter().filter(|skin| !skin.is_empty()) {
        let joints = &mut scales[skin.clone()];
        let median = *joints.select_nth_unstable_by(joints.len() / 2, f32::total_cmp).1;
        joints.fill(median);
    }
    scales
}

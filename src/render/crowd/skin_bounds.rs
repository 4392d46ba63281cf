//! Conservative bounds of a skinned copy, for frustum culling and for fitting the shadow map.
//!
//! Each joint has a box around the vertices that it moves. LBS keeps a vertex within the hull of its joints' posed boxes,
//! so their union bounds the copy. Morph targets and the other methods add a margin to that.

use std::array;

use fearless_simd::{f32x8, prelude::*};
use glam::{Mat3A, Vec3A};

use crate::{
    deform::Skinning,
    math::{Affine8, Bounds, LANES, Vec3x8},
    model::{Model, SlotBox},
    pose::{Batch, Pose},
};

pub(crate) struct SkinBounds {
    /// Of the slots that move anything.
    boxes: Vec<SlotBox>,
    /// For each morph weight, the longest delta of its target.
    deltas: Vec<f32>,
    /// A blend of dual quaternions is at most this many times as far out as its joints would put a vertex, since its
    /// length is at least the heaviest weight.
    bulge: f32,
    /// The furthest that a vertex is from its centre of rotation, once that has been wanted.
    longest_arm: Option<f32>,
}

/// What the slots of one copy do to their boxes.
#[derive(Clone, Copy)]
pub(crate) struct PosedBox {
    /// Along the axes that were asked for.
    pub bounds: Bounds,
    /// No slot makes a length longer than this many times.
    growth: f32,
}

impl SkinBounds {
    pub fn of(model: &Model) -> Self {
        let influences = model.parts.iter().flat_map(|part| model.primitive(part).influences.iter());
        let lightest = influences.map(|influences| influences[0].weight).fold(1.0, f32::min);
        Self {
            boxes: model.slot_boxes(),
            deltas: model.longest_deltas(|_| 1.0),
            bulge: lightest.recip(),
            longest_arm: None,
        }
    }

    /// Under centres of rotation, no radius is finite before this.
    pub fn prepare(&mut self, model: &Model, skinning: Skinning) -> &Self {
        if skinning == Skinning::Cor {
            self.longest_arm.get_or_insert_with(|| longest_arm(model));
        }
        self
    }

    /// Some point of each copy, at next to no cost.
    #[inline(always)]
    pub fn points<S: Simd>(&self, simd: S, batch: &Batch) -> [Vec3A; LANES] {
        let Some(own) = self.boxes.first() else { return [Vec3A::ZERO; LANES] };
        batch.world_from_mesh(simd, own.slot).transform_point(Vec3x8::splat(simd, own.centre)).lanes()
    }

    /// `axes_from_world` is a rotation.
    #[inline(always)]
    pub fn posed_boxes<S: Simd>(&self, simd: S, batch: &Batch, axes_from_world: Mat3A) -> [PosedBox; LANES] {
        let axes_from_world = Affine8::splat_linear(simd, axes_from_world);
        let (mut min, mut max) = (Vec3x8::splat(simd, Vec3A::INFINITY), Vec3x8::splat(simd, Vec3A::NEG_INFINITY));
        let mut squared_growth = f32x8::splat(simd, 0.0);
        for own in self.boxes.iter().filter(|own| batch.has(own.slot)) {
            let matrix = axes_from_world * batch.world_from_mesh(simd, own.slot);
            let centre = matrix.transform_point(Vec3x8::splat(simd, own.centre));
            let half_extent = matrix.transform_half_extent(Vec3x8::splat(simd, own.half_extent));
            (min, max) = (min.min(centre - half_extent), max.max(centre + half_extent));
            squared_growth = squared_growth.max(matrix.squared_norm());
        }
        let (min, max, growth) = (min.lanes(), max.lanes(), *squared_growth.sqrt());
        array::from_fn(|lane| PosedBox {
            bounds: Bounds { min: min[lane].into(), max: max[lane].into() },
            growth: growth[lane],
        })
    }

    /// Of a ball about the centre of the posed box that holds every vertex.
    pub fn radius(&self, pose: &Pose, posed_box: PosedBox, skinning: Skinning) -> f32 {
        let morphing: f32 = pose.weights.iter().zip(&self.deltas).map(|(weight, delta)| weight.abs() * delta).sum();
        let linear = posed_box.bounds.extent().length() / 2.0 + posed_box.growth * morphing;
        match skinning {
            Skinning::Lbs | Skinning::Rigid => linear,
            Skinning::Dqs => self.bulge * linear,
            // From the vertex to its centre by the linear blend, and back by the dual one.
            Skinning::Cor => {
                let arm = self.longest_arm.unwrap_or(f32::INFINITY) + morphing;
                linear + (1.0 + self.bulge) * posed_box.growth * arm
            }
        }
    }
}

fn longest_arm(model: &Model) -> f32 {
    let mut longest = 0.0_f32;
    for part in &model.parts {
        let Some(skinned) = part.skinned() else { continue };
        let (primitive, centres) = (model.primitive(part), &model.centres()[&skinned]);
        for (vertex, &centre) in centres.iter().enumerate() {
            // With one joint, the centre makes no difference.
            if primitive.influences.of(vertex).len() > 1 {
                longest = longest.max(primitive.positions[vertex].distance(centre));
            }
        }
    }
    longest
}

//! How far a posed copy can reach, so that one outside the view need not be drawn.

use std::array;

use fearless_simd::{f32x8, prelude::*};
use glam::{Mat3A, Vec3, Vec3A};

use crate::{
    deform::Skinning,
    math::{Affine8, Bounds, LANES, Vec3x8},
    model::Model,
    pose::{Batch, Pose},
};

/// For each slot, the box in the space of the mesh of all that it moves, with any one target.
fn slot_boxes(model: &Model) -> Vec<Bounds> {
    let mut boxes = vec![Bounds::EMPTY; model.rig.slots.len()];
    for part in &model.parts {
        let (primitive, mut whole) = (model.primitive(part), Bounds::EMPTY);
        let moved = primitive.targets.iter().flatten().map(|delta| (delta.vertex as usize, delta.position));
        for (vertex, delta) in (0..primitive.positions.len()).map(|vertex| (vertex, Vec3::ZERO)).chain(moved) {
            let position = primitive.positions[vertex] + delta;
            whole.include(position);
            for influence in part.skin.iter().flat_map(|_| primitive.influences.of(vertex)) {
                boxes[part.slots.start + influence.joint as usize].include(position);
            }
        }
        for own in boxes[part.slots.clone()].iter_mut().take_while(|_| part.skin.is_none()) {
            [whole.min, whole.max].into_iter().for_each(|corner| own.include(corner));
        }
    }
    boxes
}

/// In the space of the mesh.
struct SlotBox {
    slot: usize,
    centre: Vec3A,
    half_extent: Vec3A,
}

pub(super) struct Reach {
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
pub(super) struct Spread {
    /// Along the axes that were asked for.
    pub bounds: Bounds,
    /// No slot makes a length longer than this many times.
    growth: f32,
}

impl Reach {
    pub fn of(model: &Model) -> Self {
        let mut boxes = Vec::new();
        for (slot, own) in slot_boxes(model).into_iter().enumerate().filter(|(_, own)| !own.is_empty()) {
            boxes.push(SlotBox { slot, centre: own.centre().into(), half_extent: (own.extent() / 2.0).into() });
        }
        let (mut deltas, mut lightest) = (vec![0.0_f32; model.rig.rest_weights.len()], 1.0_f32);
        for part in &model.parts {
            let (primitive, weights) = (model.primitive(part), model.rig.nodes[part.node].weights.clone());
            for (longest, target) in deltas[weights].iter_mut().zip(&primitive.targets) {
                *longest = target.iter().map(|delta| delta.position.length()).fold(*longest, f32::max);
            }
            lightest = primitive.influences.iter().map(|influences| influences[0].weight).fold(lightest, f32::min);
        }
        Self { boxes, deltas, bulge: lightest.recip(), longest_arm: None }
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
    pub fn spreads<S: Simd>(&self, simd: S, batch: &Batch, axes_from_world: Mat3A) -> [Spread; LANES] {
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
        array::from_fn(|lane| Spread {
            bounds: Bounds { min: min[lane].into(), max: max[lane].into() },
            growth: growth[lane],
        })
    }

    /// Of a ball about the centre of the spread that holds every vertex.
    pub fn radius(&self, pose: &Pose, spread: Spread, skinning: Skinning) -> f32 {
        let morphing: f32 = pose.weights.iter().zip(&self.deltas).map(|(weight, delta)| weight.abs() * delta).sum();
        let linear = spread.bounds.extent().length() / 2.0 + spread.growth * morphing;
        match skinning {
            Skinning::Lbs | Skinning::Rigid => linear,
            Skinning::Dqs => self.bulge * linear,
            // From the vertex to its centre by the linear blend, and back by the dual one.
            Skinning::Cor => {
                let arm = self.longest_arm.unwrap_or(f32::INFINITY) + morphing;
                linear + (1.0 + self.bulge) * spread.growth * arm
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

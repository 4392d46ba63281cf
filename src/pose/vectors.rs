//! Linear translation or scale channels that share their key times, laid out key by key.

use std::{array, sync::Arc};

use fearless_simd::prelude::*;
use glam::Vec3A;

use super::{JointsInUse, locals8::Local8, segment::Segment};
use crate::{
    math::{LANES, Vec3x8},
    model::{Channel, Property, Transform},
};

pub(super) struct VectorTracks {
    pub times: Arc<[f32]>,
    are_scales: bool,
    nodes: Vec<u32>,
    /// Track `t` of key `k` is at `k * nodes.len() + t`, so that one moment's data lies together.
    keys: Vec<Vec3A>,
}

impl VectorTracks {
    /// `channels` is not empty, and all have the same times and property.
    pub fn new(channels: &[&Channel]) -> Self {
        let times = channels[0].times.clone();
        let mut keys = Vec::with_capacity(times.len() * channels.len());
        for key in 0..times.len() {
            keys.extend(channels.iter().map(|channel| Vec3A::from_slice(channel.value(key))));
        }
        let nodes = channels.iter().map(|channel| channel.node as u32).collect();
        Self { times, are_scales: channels[0].property == Property::Scale, nodes, keys }
    }

    #[inline]
    pub fn apply(&self, segment: Segment, locals: &mut [Transform]) {
        let row = |key: usize| &self.keys[key * self.nodes.len()..][..self.nodes.len()];
        for ((&node, &from), &to) in self.nodes.iter().zip(row(segment.from)).zip(row(segment.to)) {
            let local = &mut locals[node as usize];
            let vector = if self.are_scales { &mut local.scale } else { &mut local.translation };
            *vector = from + (to - from) * segment.fraction;
        }
    }

    #[inline(always)]
    pub fn apply_to_eight<S: Simd>(
        &self,
        simd: S,
        segments: &[Segment; LANES],
        in_use: &JointsInUse,
        locals: &mut [Local8],
    ) {
        let row = |key: usize| &self.keys[key * self.nodes.len()..][..self.nodes.len()];
        let (mut from, mut to, mut fractions) = ([row(0); LANES], [row(0); LANES], [0.0; LANES]);
        for (lane, segment) in segments.iter().enumerate() {
            (from[lane], to[lane], fractions[lane]) = (row(segment.from), row(segment.to), segment.fraction);
        }
        for (track, &node) in self.nodes.iter().enumerate() {
            if in_use.nodes[node as usize] {
                let from = Vec3x8::from_lanes(simd, array::from_fn(|lane| from[lane][track]));
                let to = Vec3x8::from_lanes(simd, array::from_fn(|lane| to[lane][track]));
                let local = &mut locals[node as usize];
                let vectors = if self.are_scales { &mut local.scale } else { &mut local.translation };
                *vectors = (to - from).mul_add(fractions.simd_into(simd), from).stored();
            }
        }
    }
}

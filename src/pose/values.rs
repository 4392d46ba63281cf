//! Channels whose numbers are interpolated one by one: translation, scale, morph weights and visibility.

use super::{Pose, segment::Segment};
use crate::{
    math::hermite_weights,
    model::{Channel, Interpolation, Property},
};

/// Writes the channel's value within `segment` into the pose.
#[inline]
pub(super) fn apply(channel: &Channel, segment: Segment, pose: &mut Pose) {
    match &channel.property {
        Property::Translation => pose.locals[channel.node].translation = vector(channel, segment).into(),
        Property::Scale => pose.locals[channel.node].scale = vector(channel, segment).into(),
        Property::Weights(weights) => sample(channel, segment, &mut pose.weights[weights.clone()]),
        Property::Visibility => pose.visible[channel.node].own = channel.value(segment.from)[0] != 0.0,
        Property::Rotation => unreachable!("rotations are sampled four at a time"),
    }
}

#[inline(always)]
fn vector(channel: &Channel, segment: Segment) -> [f32; 3] {
    let mut vector = [0.0; 3];
    sample(channel, segment, &mut vector);
    vector
}

#[inline(always)]
fn sample(channel: &Channel, segment: Segment, out: &mut [f32]) {
    let (from, to) = (&channel.value(segment.from)[..out.len()], &channel.value(segment.to)[..out.len()]);
    match channel.interpolation {
        Interpolation::Step => out.copy_from_slice(from),
        Interpolation::Linear => {
            for (out, (from, to)) in out.iter_mut().zip(from.iter().zip(to)) {
                *out = from + (to - from) * segment.fraction;
            }
        }
        Interpolation::Cubic => {
            let [a, b, c, d] = hermite_weights(segment.fraction, segment.interval);
            let (leaving, arriving) = (channel.out_tangent(segment.from), channel.in_tangent(segment.to));
            for (i, out) in out.iter_mut().enumerate() {
                *out = a * from[i] + b * leaving[i] + c * to[i] + d * arriving[i];
            }
        }
    }
}

//! Bakes helper joints into clips, since glTF has no drivers.

use std::sync::Arc;

use glam::{Quat, Vec3A};

use super::{Motion, Pose, Sampling};
use crate::{
    error::Result,
    file::limits::SharedBudget,
    math::{angle_between, nearest_sign, slerp},
    model::{Channel, Clip, Helper, Interpolation, Model, Property, Recipe, Transform},
};

/// How far a helper may be from its recipe between two keys: in radians, and as a share of its distance from its parent.
const MOST_DRIFT: f32 = 0.002;
const MOST_HALVINGS: u32 = 5;

/// Translation, rotation and scale.
const NUMBERS_IN_A_KEY: usize = 10;

/// So many of a clip's times are baked between two looks at the budget.
const TIMES_AT_ONCE: usize = 256;

/// Of its length: a translation or a scale that changes by less is constant.
const CONSTANT: f32 = 1e-5;

/// The channels, with those of the model's helpers made anew.
pub(crate) fn with_helpers(model: &Model, mut channels: Vec<Channel>, budget: &SharedBudget) -> Result<Vec<Channel>> {
    channels.retain(|channel| !model.rig.is_helper(channel.node));
    let of_helpers = baked(model, &model.rig.helpers, &channels, budget)?;
    channels.extend(of_helpers);
    Ok(channels)
}

/// The rotations that constraints give these nodes in the clip.
pub(crate) fn constraints_as_channels(model: &Model, clip: &Clip, nodes: &[usize]) -> Vec<Channel> {
    let (times, mut keys) = (clip.baking_times(), vec![Vec::<Quat>::new(); nodes.len()]);
    if nodes.is_empty() || times.is_empty() {
        return Vec::new();
    }
    Motion::of(model, Some(clip), Sampling::default()).for_each_pose(times.iter().copied(), |_, pose| {
        for (&node, keys) in nodes.iter().zip(&mut keys) {
            keys.push(nearest_sign(pose.locals[node].rotation, keys.last().copied().unwrap_or_default()));
        }
    });
    let channel = |(&node, keys): (&usize, &Vec<Quat>)| {
        Channel::linear(node, Property::Rotation, times.clone(), bytemuck::cast_slice(keys)).shortened()
    };
    nodes.iter().zip(&keys).map(channel).collect()
}

/// Channels for each helper whose joints the clip's `channels` move. The budget is spent as keys are made, on their
/// numbers and on as many for the work.
pub(crate) fn baked(
    model: &Model,
    helpers: &[Helper],
    channels: &[Channel],
    budget: &SharedBudget,
) -> Result<Vec<Channel>> {
    let mut baked = Vec::new();
    for helper in helpers {
        let leading = channels.iter().filter(|own| own.property.is_transform() && model.rig.bears_on(own.node, helper));
        let leading = Clip::new(String::new(), leading.cloned().collect());
        if !leading.channels.is_empty() {
            baked.extend(following(model, helper, &leading, budget)?);
        }
    }
    Ok(baked)
}

fn following(model: &Model, helper: &Helper, leading: &Clip, budget: &SharedBudget) -> Result<Vec<Channel>> {
    let &Helper { node, ref recipe } = helper;
    let moving = || leading.channels.iter().filter(|channel| channel.times.len() > 1);
    let steps = |channel: &Channel| channel.interpolation == Interpolation::Step;
    let (interpolation, times, halvings) = match (moving().all(steps), moving().any(steps)) {
        (true, _) => (Interpolation::Step, leading.key_times.clone(), 0),
        (_, true) => (Interpolation::Linear, leading.baking_times().to_vec(), MOST_HALVINGS),
        _ => (Interpolation::Linear, leading.key_times.clone(), MOST_HALVINGS),
    };
    let motion = Motion::of(model, Some(leading), Sampling::default());
    let mut baker = Baker {
        recipe,
        needs_constraints: model.rig.follows_a_constraint(helper),
        pose: Pose::new(model),
        motion,
        keys: Vec::new(),
    };
    for times in times.chunks(TIMES_AT_ONCE) {
        let known = baker.keys.len();
        times.iter().for_each(|&time| baker.go_to(time, halvings));
        budget.spend_each((baker.keys.len() - known) as u64, (NUMBERS_IN_A_KEY + model.rig.nodes.len() / 8) as u64)?;
    }

    let (times, locals): (Vec<f32>, Vec<Transform>) = baker.keys.into_iter().unzip();
    let (times, rest) = (Arc::<[f32]>::from(times), recipe.local(|node| model.rig.nodes[node].rest));
    let channel = |property, values: Vec<f32>| Channel {
        interpolation,
        ..Channel::linear(node, property, times.clone(), &values)
    };
    let rotations = locals.iter().flat_map(|local| local.rotation.to_array());
    let mut channels = vec![channel(Property::Rotation, rotations.collect()).shortened()];
    for property in [Property::Translation, Property::Scale] {
        let is_scale = property == Property::Scale;
        let part = |local: &Transform| if is_scale { local.scale } else { local.translation };
        let stays_at =
            |value: Vec3A| locals.iter().all(|local| part(local).distance(value) <= CONSTANT * value.length());
        if !stays_at(part(&rest)) {
            channels
                .push(channel(property, locals.iter().flat_map(|local| part(local).to_array()).collect()).shortened());
        }
    }
    Ok(channels)
}

struct Baker<'a> {
    recipe: &'a Recipe,
    needs_constraints: bool,
    motion: Motion,
    pose: Pose,
    keys: Vec<(f32, Transform)>,
}

impl Baker<'_> {
    /// Adds a key, after as many as it takes to get there without drifting.
    fn go_to(&mut self, time: f32, halvings: u32) {
        let mut next = self.local_at(time);
        let Some(&(last_time, last)) = self.keys.last() else { return self.keys.push((time, next)) };
        next.rotation = nearest_sign(next.rotation, last.rotation);
        let middle = last_time.midpoint(time);
        // An eased curve is on the straight line at its middle, so two other points are tried.
        let mut drifts = |fraction: f32| {
            let wanted = self.local_at(last_time + fraction * (time - last_time));
            let is_off = |wanted: Vec3A, from: Vec3A, to| {
                wanted.distance(from.lerp(to, fraction)) > MOST_DRIFT * wanted.length().max(from.length())
            };
            angle_between(wanted.rotation, slerp(last.rotation, next.rotation, fraction)) > MOST_DRIFT
                || is_off(wanted.translation, last.translation, next.translation)
                || is_off(wanted.scale, last.scale, next.scale)
        };
        if halvings > 0 && last_time < middle && middle < time && (drifts(0.3) || drifts(0.7)) {
            self.go_to(middle, halvings - 1);
            self.go_to(time, halvings - 1);
        } else {
            self.keys.push((time, next));
        }
    }

    fn local_at(&mut self, time: f32) -> Transform {
        self.motion.sample(time, &mut self.pose);
        if self.needs_constraints {
            self.pose.settle();
        }
        self.recipe.local(|node| self.pose.locals[node])
    }
}

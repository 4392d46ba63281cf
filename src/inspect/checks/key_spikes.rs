//! Keys that are far out of line with their neighbours, so that a joint snaps away for one frame.

use std::collections::HashMap;

use glam::{Quat, Vec3};

use crate::{
    inspect::{
        finding::{Certainty, Finding, Kind, Location, Scope, Severity, Unit},
        probe::Subject,
    },
    math::{angle_between, mean_scale, nearest_sign},
    model::{Channel, Interpolation, Model, Property},
    pose::Pose,
    text::{counted, rounded},
};

const KIND: Kind = Kind {
    code: "key-spike",
    severity: Severity::Warning,
    unit: Unit::Degrees,
    scope: Scope::JointInClip,
    remedy: "Delete that key in the Graph Editor. For a rotation, try Key > Discontinuity (Euler) Filter before baking.",
};

/// Between the keys on either side. Something slower is a pose, however odd.
const LONGEST_SECONDS: f32 = 0.17;

/// How many times further the key has to be from both neighbours than the motion around it goes in a frame.
const OUT_OF_LINE: f32 = 2.5;

const LEAST_DEGREES: f32 = 30.0;
const LEAST_FACTOR: f32 = 0.25;

/// Of the model's size: the least jump of a joint, and the least that any spike has to move a vertex.
const LEAST_JUMP: f32 = 0.03;
const LEAST_MOVE: f32 = 0.005;

/// Of a spike's size: a joint that goes less far, from the key before to the key after, is held.
const LEAST_MOTION: f32 = 0.02;

/// The cosine of 60°.
const SAME_WAY: f32 = 0.5;

/// Of the model's size: how far a joint is taken to reach where there is no mesh.
const REACH_WITHOUT_A_MESH: f32 = 0.1;

/// The length of a scale under which a node cannot be seen.
const VANISHED_SCALE: f32 = 0.01;

struct Spike {
    key: usize,
    /// To the nearer neighbour: degrees, units of the world, or a factor.
    size: f32,
}

/// What a spike in a node's channel would do to the mesh.
struct Leverage {
    /// For each node, the distance to the furthest vertex that it moves.
    reaches: Vec<f32>,
    /// For each node, how large a unit of its translation is in the world.
    units: Vec<f32>,
    model_size: f32,
}

impl Leverage {
    fn of(model: &Model, model_size: f32) -> Self {
        let (rig, rest) = (&model.rig, Pose::new(model));
        let pivot = |node: usize| Vec3::from(rest.world_from_node[node].translation);
        let mut reaches = vec![0.0_f32; rig.nodes.len()];
        for part in &model.parts {
            let primitive = model.primitive(part);
            for (vertex, &position) in primitive.positions.iter().enumerate() {
                let follows = part
                    .skin
                    .map_or(&[][..], |_| primitive.influences.of(vertex))
                    .iter()
                    .map(|i| (i.joint.index(), i.weight));
                for (joint, weight) in follows.chain(part.skin.is_none().then_some((0, 1.0))) {
                    let (slot, node) = (part.slots.start + joint, rig.slots[part.slots.start + joint].node);
                    reaches[node] = reaches[node]
                        .max(weight * rest.world_from_mesh[slot].transform_point3(position).distance(pivot(node)));
                }
            }
        }
        for (index, node) in rig.nodes.iter().enumerate().rev() {
            if let Some(parent) = node.parent.filter(|_| reaches[index] > 0.0) {
                reaches[parent] = reaches[parent].max(reaches[index] + pivot(index).distance(pivot(parent)));
            }
        }
        if model.parts.is_empty() {
            // In a file of clips alone, any joint may come to move a mesh.
            model.joints.iter().for_each(|joint| reaches[joint.node] = REACH_WITHOUT_A_MESH * model_size);
        }
        let unit =
            |parent: Option<usize>| parent.map_or(1.0, |parent| mean_scale(rest.world_from_node[parent].matrix3));
        Self { reaches, units: rig.nodes.iter().map(|node| unit(node.parent)).collect(), model_size }
    }

    /// The keys of the channel that spike so as to be seen.
    fn spikes(&self, channel: &Channel) -> Vec<Spike> {
        let (reach, least_move) = (self.reaches[channel.node], LEAST_MOVE * self.model_size);
        let least = match channel.property {
            _ if channel.interpolation == Interpolation::Step || reach == 0.0 => return Vec::new(),
            Property::Rotation => LEAST_DEGREES.max((least_move / reach).to_degrees()),
            Property::Translation => LEAST_JUMP * self.model_size,
            Property::Scale => LEAST_FACTOR.max(least_move / reach),
            Property::Visibility | Property::Weights(_) => return Vec::new(),
        };
        let (times, mut spikes) = (&channel.times, Vec::new());
        let steps: Vec<f32> = (1..times.len()).map(|key| self.distance(channel, key - 1, key)).collect();
        for key in (1..steps.len()).filter(|&key| times[key + 1] - times[key - 1] <= LONGEST_SECONDS) {
            let size = steps[key - 1].min(steps[key]);
            // A punch goes on, or stays. A shake does the same again. Only a spike comes back and is still.
            let frame = (times[key + 1] - times[key - 1]) / 2.0;
            let in_a_frame = |step: usize| Some(steps.get(step)? * (frame / (times[step + 1] - times[step])).min(1.0));
            let outer = [(key.wrapping_sub(3), 0.5), (key.wrapping_sub(2), 1.0), (key + 1, 1.0), (key + 2, 0.5)];
            let pace =
                outer.into_iter().filter_map(|(step, share)| Some(share * in_a_frame(step)?)).fold(0.0, f32::max);
            // A muzzle flash is scaled up from nothing for one frame.
            let is_flash = channel.property == Property::Scale
                && Vec3::from_slice(channel.value(key - 1)).length() < VANISHED_SCALE;
            if size > least
                && !is_flash
                && size > OUT_OF_LINE * pace.max(self.distance(channel, key - 1, key + 1) / 2.0)
            {
                spikes.push(Spike { key, size });
            }
        }
        spikes
    }

    fn distance(&self, channel: &Channel, from: usize, to: usize) -> f32 {
        let (a, b) = (channel.value(from), channel.value(to));
        match channel.property {
            Property::Rotation => angle_between(Quat::from_slice(a), Quat::from_slice(b)).to_degrees(),
            Property::Translation => self.units[channel.node] * Vec3::from_slice(a).distance(Vec3::from_slice(b)),
            _ => {
                let (a, b) = (Vec3::from_slice(a), Vec3::from_slice(b));
                (a - b).abs().max_element() / a.abs().max_element().min(b.abs().max_element()).max(1e-6)
            }
        }
    }
}

/// One finding for each channel.
pub(crate) fn find(subject: &Subject) -> Vec<Finding> {
    let (leverage, rig) = (Leverage::of(subject.model, subject.size), &subject.model.rig);
    let mut findings = Vec::new();
    for (index, clip) in subject.model.clips.iter().enumerate() {
        let is_overruled =
            |channel: &Channel| channel.property == Property::Rotation && rig.nodes[channel.node].is_constrained;
        let own = clip.channels.iter().filter(|channel| !rig.is_helper(channel.node) && !is_overruled(channel));
        let spiking: Vec<_> =
            own.map(|channel| (channel, leverage.spikes(channel))).filter(|(_, own)| !own.is_empty()).collect();
        let mut snaps_at: HashMap<u32, usize> = HashMap::new();
        for (channel, spikes) in &spiking {
            spikes.iter().for_each(|spike| *snaps_at.entry(channel.times[spike.key].to_bits()).or_default() += 1);
        }
        for (channel, spikes) in &spiking {
            let certainty = match spikes[..] {
                [Spike { key, .. }] if snaps_at[&channel.times[key].to_bits()] == 1 => certainty(channel, key),
                [_] => Certainty::Doubtful("something else snaps at the same moment"),
                _ => Certainty::Doubtful("it comes again, as a shudder does"),
            };
            findings.extend(describe(subject, index, channel, spikes).map(|finding| finding.held(certainty)));
        }
    }
    findings
}

/// An animator snaps a joint out of a hold, or further along its way. A key that throws it sideways, out of a motion
/// that then goes on as before, is a slip.
fn certainty(channel: &Channel, key: usize) -> Certainty {
    let way_to = |other: usize| {
        let (from, to) = (channel.value(key - 1), channel.value(other));
        match channel.property {
            Property::Rotation => {
                let turn = Quat::from_slice(from).normalize().conjugate() * Quat::from_slice(to).normalize();
                nearest_sign(turn, Quat::IDENTITY).to_scaled_axis()
            }
            _ => Vec3::from_slice(to) - Vec3::from_slice(from),
        }
    };
    let (snap, motion) = (way_to(key), way_to(key + 1));
    match () {
        () if channel.property == Property::Scale => Certainty::Doubtful("a pop in size is a common effect"),
        () if motion.length() < LEAST_MOTION * snap.length() => Certainty::Doubtful("it is a snap out of a held pose"),
        () if snap.normalize().dot(motion.normalize()).abs() > SAME_WAY => {
            Certainty::Doubtful("it is along the joint's way")
        }
        () => Certainty::Sure,
    }
}

fn describe(subject: &Subject, clip: usize, channel: &Channel, spikes: &[Spike]) -> Option<Finding> {
    let &Spike { key, size } = spikes.iter().max_by(|a, b| a.size.total_cmp(&b.size))?;
    let (unit, what) = match channel.property {
        Property::Rotation => (Unit::Degrees, format!("turns by {size:.0}°")),
        Property::Translation => (Unit::Distance, format!("jumps by {}", subject.distance(size))),
        _ => (Unit::Factor, format!("changes its scale by {}%", rounded(100.0 * size))),
    };
    let (joint, time, name) = (subject.node_name(channel.node), channel.times[key], &subject.model.clips[clip].name);
    let mut message = format!("joint \"{joint}\" {what} and back, for key {key} of clip \"{name}\" at {time:.2} s");
    if spikes.len() > 1 {
        message += &format!(", the worst of {}", counted(spikes.len(), "such key"));
    }
    let (joint, property) = (Some(channel.node), Some(channel.property.clone()));
    let place = Location { clip: Some(clip), time: Some(time), joint, property, ..Location::default() };
    let keys = spikes.iter().map(|spike| spike.key).collect();
    Some(Finding { keys, ..Finding::new(Kind { unit, ..KIND }, place, size, message) })
}

//! Carries every channel, key for key, between two skeletons that differ only in joint axes, units and facing.
//!
//! In two poses that match, a joint's local transform in the target is `before · its source's · after`, where both
//! factors only turn and scale evenly. That holds in every other pose too.

use std::{
    collections::{BTreeMap, HashSet},
    f32::consts::FRAC_PI_2,
    sync::Arc,
};

use glam::{Affine3A, Quat, Vec3, Vec3A};

use super::{
    body::Body,
    humanoid::{ARM, LEG, Limb, Role, Side},
    pairing::{Pair, Pairing},
};
use crate::{
    math::{rotation_of, similarity_of},
    model::{Channel, Clip, Property, Transform},
    pose::constraints_as_channels,
};

/// Of the skeleton's size: how far a bone's end may be from that of its twin.
const SAME_BONE: f32 = 1e-3;

/// Of a bone's length: how far two skeletons' proportions may differ.
const SAME_PROPORTIONS: f32 = 0.05;

/// Of its largest number, which counts as at least the second: a value that differs by less is the same.
const SAME_VALUE: f32 = 1e-4;
const LEAST_MAGNITUDE: f32 = 1e-3;

/// Of a matrix's scale: how uneven it may be, to count as a turn and one scale.
const MOST_UNEVEN_SCALE: f32 = 1e-3;

pub(super) struct SameShape<'a> {
    source: &'a Body<'a>,
    target: &'a Body<'a>,
    /// By the source's node.
    conversions: BTreeMap<usize, Conversion>,
}

struct Conversion {
    target: usize,
    before: Affine3A,
    turn_before: Quat,
    turn_after: Quat,
    scale: f32,
}

impl<'a> SameShape<'a> {
    pub fn of(source: &'a Body, target: &'a Body, pairing: &Pairing) -> Option<Self> {
        let channels = source.model.clips.iter().flat_map(|clip| &clip.channels);
        let animated: HashSet<usize> =
            channels.filter(|channel| channel.property.is_transform()).map(|channel| channel.node).collect();
        for pair in pairing.pairs.values() {
            let mut between =
                source.model.rig.near_ancestors(pair.source).take_while(|node| !pairing.pairs.contains_key(node));
            if between.any(|node| animated.contains(&node)) {
                return None;
            }
        }
        if !(hang_alike(source, target, pairing) && have_like_limbs(source, target)) {
            return None;
        }
        let rests = [source, target].map(|body| body.model.rig.rest_world_matrices());
        // That finds one rig in two files of which one rests in a frame of a clip.
        let as_the_source = target.turned(|node| {
            let driver = pairing.drivers.get(&node).filter(|_| target.is_joint(node))?;
            Some(rotation_of(rests[0][*driver].matrix3))
        });
        let poses = [(&rests[0], &rests[1]), (&source.reference, &target.reference), (&rests[0], &as_the_source)];
        let conversions = poses.into_iter().find_map(|(from, to)| conversions(source, target, pairing, from, to))?;
        Some(Self { source, target, conversions })
    }

    /// Their partners have to have as keys what the constraints do.
    fn constrained_in_the_source_alone(&self) -> Vec<usize> {
        let [source, target] = [self.source, self.target].map(|body| &body.model.rig.nodes);
        let pairs = self
            .conversions
            .iter()
            .filter(|&(&node, to)| source[node].is_constrained && !target[to.target].is_constrained);
        pairs.map(|(&node, _)| node).collect()
    }

    pub fn carry(&self, clip: &Clip) -> Vec<Channel> {
        let constrained = constraints_as_channels(self.source.model, clip, &self.constrained_in_the_source_alone());
        let is_overruled =
            |own: &Channel| constrained.iter().any(|other| (other.node, &other.property) == (own.node, &own.property));
        let keyed = || clip.channels.iter().filter(|channel| channel.property.is_transform() && !is_overruled(channel));
        let transforms = || keyed().chain(&constrained);
        let convert = |channel: &Channel| Some(self.conversions.get(&channel.node)?.channel(channel));
        let mut channels: Vec<Channel> = transforms().filter_map(convert).collect();
        if channels.is_empty() {
            return channels;
        }
        // What the clip leaves alone stays as the source has it at rest, which the target may not.
        let driven: HashSet<_> = transforms().map(|channel| (channel.node, &channel.property)).collect();
        let start: Arc<[f32]> = [clip.start()].into();
        for (&node, conversion) in &self.conversions {
            let own = parts(&self.target.model.rig.nodes[conversion.target].rest);
            for ((property, values), (_, own)) in parts(&self.source.model.rig.nodes[node].rest).into_iter().zip(own) {
                let held = conversion.channel(&Channel::linear(node, property.clone(), start.clone(), &values));
                if !driven.contains(&(node, &property)) && self.target.is_joint(held.node) && differs(&held, &own) {
                    channels.push(held);
                }
            }
        }
        channels
    }
}

/// A key is relative to the parent, so that has to be the same joint on both sides.
fn hang_alike(source: &Body, target: &Body, pairing: &Pairing) -> bool {
    let mut moving = pairing.pairs.values().filter(|pair| target.is_joint(pair.target) && target.moves[pair.target]);
    moving.all(|pair| pairing.hangs_alike(source, target, pair))
}

/// In a flat hierarchy no joint's offset is a bone's length, so nothing else would show other proportions or units.
fn have_like_limbs(source: &Body, target: &Body) -> bool {
    let lengths = |body: &Body| {
        ARM.into_iter()
            .chain(LEG)
            .filter(|limb| limb.is_long())
            .map(|limb| {
                let role = Role::Limb(Side::Left, limb);
                Some(body.tip(role)?.distance(body.position(body.joint(role)?)))
            })
            .collect::<Vec<_>>()
    };
    let ratios: Vec<f32> =
        lengths(source).into_iter().zip(lengths(target)).filter_map(|(theirs, own)| Some(own? / theirs?)).collect();
    let is_one_chain = target
        .limb(Side::Left, Limb::UpperLeg)
        .zip(target.limb(Side::Left, Limb::LowerLeg))
        .is_some_and(|(hip, knee)| target.is_above(hip, knee));
    let scale = if is_one_chain { ratios.first().copied().unwrap_or(1.0) } else { 1.0 };
    ratios.iter().all(|ratio| (ratio / scale - 1.0).abs() < SAME_PROPORTIONS)
}

fn parts(transform: &Transform) -> [(Property, Vec<f32>); 3] {
    [
        (Property::Translation, transform.translation.to_array().into()),
        (Property::Rotation, transform.rotation.to_array().into()),
        (Property::Scale, transform.scale.to_array().into()),
    ]
}

fn differs(held: &Channel, own: &[f32]) -> bool {
    let largest = own.iter().fold(LEAST_MAGNITUDE, |most: f32, number| most.max(number.abs()));
    let is_near = |sign: f32| held.values.iter().zip(own).all(|(a, b)| (sign * a - b).abs() < SAME_VALUE * largest);
    !(is_near(1.0) || (held.property == Property::Rotation && is_near(-1.0)))
}

/// Absent unless the two poses match.
fn conversions(
    source: &Body,
    target: &Body,
    pairing: &Pairing,
    from: &[Affine3A],
    to: &[Affine3A],
) -> Option<BTreeMap<usize, Conversion>> {
    let target_from_source = placement(source, target, pairing, from, to)?;
    let above = |body: &Body, pose: &[Affine3A], node: usize| {
        body.model.rig.nodes[node].parent.map_or(Affine3A::IDENTITY, |parent| pose[parent])
    };
    let convert = |pair: &Pair| {
        // A pair's parents coincide but for a shift of the whole, which comes from where the hips happen to rest.
        let shift = pairing.above(source, pair.source).map_or(Vec3A::ZERO, |above| {
            to[above.target].translation - target_from_source.transform_point3a(from[above.source].translation)
        });
        let placed = Affine3A { translation: shift, ..target_from_source };
        let before = above(target, to, pair.target).inverse() * placed * above(source, from, pair.source);
        let after = (placed * from[pair.source]).matrix3.inverse() * to[pair.target].matrix3;
        let ((turn_before, scale_before), (turn_after, scale_after)) =
            (similarity_of(before.matrix3, MOST_UNEVEN_SCALE)?, similarity_of(after, MOST_UNEVEN_SCALE)?);
        Some(Conversion { target: pair.target, before, turn_before, turn_after, scale: scale_before * scale_after })
    };
    let mut conversions = BTreeMap::new();
    for pair in pairing.pairs.values() {
        match convert(pair) {
            Some(conversion) => _ = conversions.insert(pair.source, conversion),
            None if target.is_joint(pair.target) && target.moves[pair.target] => return None,
            None => {}
        }
    }
    Some(conversions)
}

/// The quarter turns and the scale that lay each bone of the source on the target's.
fn placement(source: &Body, target: &Body, pairing: &Pairing, from: &[Affine3A], to: &[Affine3A]) -> Option<Affine3A> {
    let counts = |pair: &Pair| target.is_joint(pair.target) && target.moves[pair.target];
    let carries = target.model.carrying_nodes();
    let is_of_the_body = |above: &Pair| target.model.parts.is_empty() || target.role(above.target).is_some();
    let bone = |pair: &Pair| {
        // The hips sit anywhere on a root that has no skin.
        let above = pairing
            .above(source, pair.source)
            .filter(|above| counts(above) && (carries[above.target] || is_of_the_body(above)))?;
        Some(
            [
                from[pair.source].translation - from[above.source].translation,
                to[pair.target].translation - to[above.target].translation,
            ]
            .map(Vec3::from),
        )
    };
    let bones: Vec<[Vec3; 2]> = pairing.pairs.values().filter(|pair| counts(pair)).filter_map(bone).collect();
    let [source_length, target_length] = [0, 1].map(|side| bones.iter().map(|bone| bone[side].length()).sum::<f32>());
    let scale = if source_length > 0.0 { target_length / source_length } else { 1.0 };
    let turns = (0..4_u8).map(|quarters| Quat::from_rotation_y(f32::from(quarters) * FRAC_PI_2));
    let mut placements =
        turns.map(|turn| Affine3A::from_scale_rotation_translation(Vec3::splat(scale), turn, Vec3::ZERO));
    let fits = |placement: &Affine3A| {
        bones.iter().all(|&[from, to]| placement.transform_vector3(from).distance(to) < SAME_BONE * target.size)
    };
    placements.find(fits).filter(|_| scale.is_normal() && !pairing.pairs.is_empty())
}

impl Conversion {
    fn channel(&self, channel: &Channel) -> Channel {
        let mut values = Vec::with_capacity(channel.values.len());
        for (row, value) in channel.values.chunks_exact(channel.width).enumerate() {
            match channel.property {
                Property::Rotation => {
                    values.extend((self.turn_before * Quat::from_slice(value) * self.turn_after).to_array())
                }
                Property::Translation if channel.is_slope(row) => {
                    values.extend(self.before.transform_vector3(Vec3::from_slice(value)).to_array())
                }
                Property::Translation => {
                    values.extend(self.before.transform_point3(Vec3::from_slice(value)).to_array())
                }
                _ => {
                    // Each new axis takes the scale along it. That is all of it unless the axes are askew.
                    let along = |axis: Vec3| (self.turn_after * axis).powf(2.0).dot(Vec3::from_slice(value));
                    values.extend(Vec3::AXES.map(|axis| self.scale * along(axis)));
                }
            }
        }
        Channel { node: self.target, values: values.into(), ..channel.clone() }
    }
}

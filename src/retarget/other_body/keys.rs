//! Postures to channels, in the target's own hierarchy.

use std::sync::Arc;

use glam::{Affine3A, Quat, Vec3};

use super::posture::{Anchor, Figure, Posture};
use crate::{
    math::{angle_between, nearest_sign, rotation_of},
    model::{Channel, Property},
    retarget::body::Body,
};

/// A joint that stays this near its rest gets no channel: in radians, and as a share of the skeleton's size.
const UNTURNED: f32 = 1e-4;
const UNMOVED: f32 = 1e-4;

#[derive(Clone, Default)]
struct Track {
    rotations: Vec<Quat>,
    translations: Vec<Vec3>,
    /// Whether it is ever elsewhere than the hierarchy alone would put it.
    is_moved: bool,
}

pub(super) fn channels(target: &Body, figure: &Figure, times: &Arc<[f32]>, postures: &[Posture]) -> Vec<Channel> {
    let mut channels = Vec::new();
    for (at, (bone, track)) in figure.bones.list.iter().zip(tracks(target, figure, postures)).enumerate() {
        let channel = |property, values: &[f32]| Channel::linear(bone.node, property, times.clone(), values);
        let (turning, rest) = (
            channel(Property::Rotation, bytemuck::cast_slice(&track.rotations)),
            target.model.rig.nodes[bone.node].rest,
        );
        if at == figure.hips {
            // With every key, so that the clip keeps its length.
            channels.push(turning);
        } else if bone.partner.is_some()
            || track.rotations.iter().any(|&key| angle_between(key, rest.rotation) > UNTURNED)
        {
            channels.push(turning.shortened());
        }
        if track.is_moved || at == figure.hips || figure.anchors[at] == Anchor::Root {
            channels.push(channel(Property::Translation, bytemuck::cast_slice(&track.translations)).shortened());
        }
    }
    channels
}

/// By bone.
fn tracks(target: &Body, figure: &Figure, postures: &[Posture]) -> Vec<Track> {
    let (nodes, bones) = (&target.model.rig.nodes, &figure.bones);
    // A scale that mirrors turns the node as well.
    let before_scale = |node: usize| {
        let own = &nodes[node];
        let of_scale = own.rest.rotation.conjugate() * rotation_of(own.parent_from_node(&own.rest).matrix3);
        target.rotation(node) * of_scale.conjugate()
    };
    let references: Vec<Quat> = bones.list.iter().map(|bone| before_scale(bone.node)).collect();
    let (mut tracks, mut world) = (vec![Track::default(); bones.list.len()], vec![Affine3A::IDENTITY; nodes.len()]);
    for posture in postures {
        for (index, node) in nodes.iter().enumerate() {
            let (above, mut local) = (node.parent.map_or(Affine3A::IDENTITY, |parent| world[parent]), node.rest);
            if let Some(at) = bones.at(index) {
                let track = &mut tracks[at];
                let rotation = rotation_of(above.matrix3).conjugate() * posture.turns[at] * references[at];
                local.rotation =
                    nearest_sign(rotation.normalize(), track.rotations.last().copied().unwrap_or(node.rest.rotation));
                let miss = posture.positions[at] - above.transform_point3(local.translation.into());
                let is_moved = miss.length() > UNMOVED * target.size;
                if is_moved || !matches!(figure.anchors[at], Anchor::Parent(_)) {
                    local.translation = above.inverse().transform_point3(posture.positions[at]).into();
                }
                track.rotations.push(local.rotation);
                track.translations.push(local.translation.into());
                track.is_moved |= is_moved;
            }
            world[index] = above * node.parent_from_node(&local);
        }
    }
    tracks
}

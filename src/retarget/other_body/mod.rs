//! Carries a clip to a body of other proportions, by its joints' rotations in the world.
//!
//! With S and T a joint's rotations in the two reference poses, once those are brought together, and s(t) the source's
//! in the clip, the target's is s(t)·S⁻¹·T. The hips go where the source's do, scaled by the legs' lengths. The feet are
//! then kept from skating, the hands and the floor are seen to, and the twist joints take their share.

mod alignment;
mod bones;
mod contacts;
mod easing;
mod feet;
mod floor;
mod hands;
mod keys;
mod limb;
mod posture;
mod stride;
mod twist;

use glam::{Affine3A, Quat, Vec3};

use self::{
    alignment::Alignment,
    bones::{Bones, Drive, SourceRotation},
    contacts::{ContactKeeper, Contacts},
    floor::Floor,
    hands::{Gap, Hands},
    posture::{Anchor, Figure, Posture},
    stride::{Stride, stands},
    twist::Roll,
};
use super::{
    body::{
        Body, attachment,
        floor_contact::{Contact, Touches},
    },
    humanoid::Role,
    pairing::Pairing,
};
use crate::{
    math::{nearest_sign, rotation_of},
    model::{Channel, Clip},
    pose::{Motion, Sampling},
};

/// Of the bones that have skin: how many are tried for the first fork.
const MOST_TRIED_AS_HIPS: usize = 16;

pub(super) struct OtherBody<'a> {
    source: &'a Body<'a>,
    target: &'a Body<'a>,
    /// From the source's world to the target's.
    pub facing: Quat,
    /// Where the source's origin is in the target's world.
    origin: Vec3,
    figure: Figure,
    stride: Stride,
    rolls: Vec<Roll>,
    /// These three are for upright humanoids.
    pub contact: Option<Contact>,
    floor: Option<Floor>,
    hands: Option<Hands>,
}

impl<'a> OtherBody<'a> {
    /// Absent if no joint is paired.
    pub fn new(source: &'a Body, target: &'a Body, pairing: &'a Pairing) -> Option<Self> {
        let alignment = Alignment::of(source, target, pairing);
        let segments = attachment::segments_of_joints(target);
        let bones = Bones::of(&alignment, &segments);
        if bones.list.iter().all(|bone| bone.partner.is_none()) {
            return None;
        }
        let hips = find_hips(target, &bones)?;
        let rolls = twist::rolls(target, &segments, &bones);
        let figure = Figure::new(bones, hips);
        let (facing, stride) = (alignment.facing, Stride::new(&alignment, &figure));

        // If the source stands, the two worlds are lined up by the hips. Otherwise they are lined up by the floor.
        let hip_bone = &figure.bones.list[hips];
        let origin = match hip_bone.partner {
            Some(partner) if stands(source) => hip_bone.position - stride.scale * (facing * source.position(partner)),
            _ => (target.floor - stride.scale * source.floor) * Vec3::Y,
        };
        let contact = hip_bone.partner.and_then(|_| Contact::between(source, target, &segments));
        let floor = contact.as_ref().map(|contact| Floor::new(target, &figure, &contact.target));
        let hands = contact.as_ref().and_then(|contact| Hands::new(source, target, &figure, contact));
        Some(Self { source, target, facing, origin, figure, stride, rolls, contact, floor, hands })
    }

    /// How many of the target's nodes it may give keys.
    pub fn bone_count(&self) -> usize {
        self.figure.bones.list.len()
    }

    /// The nodes that it drives though they have no partner.
    pub fn followers(&self) -> impl Iterator<Item = usize> {
        self.figure.bones.list.iter().filter(|bone| bone.partner.is_none()).map(|bone| bone.node)
    }

    pub fn gap_between_hands(&self, source_pose: &[Affine3A]) -> Option<Gap> {
        self.hands.as_ref().map(|hands| hands.gap(self.facing, source_pose))
    }

    pub fn touches(&self, source_pose: &[Affine3A]) -> Option<Touches> {
        self.contact.as_ref().map(|contact| contact.touches(source_pose, self.source.floor))
    }

    pub fn carry(&self, clip: &Clip) -> Vec<Channel> {
        if !clip.channels.iter().any(|channel| channel.property.is_transform()) {
            return Vec::new();
        }
        let times = clip.baking_times();
        let (mut postures, mut wanted_feet, mut contacts) = (Vec::new(), Vec::new(), Vec::new());
        let motion = Motion::of(self.source.model, Some(clip), Sampling::default());
        motion.for_each_pose(times.iter().copied(), |_, pose| {
            let source_pose = &pose.world_from_node;
            postures.push(self.posture(source_pose));
            wanted_feet.push(self.stride.wanted(self.facing, source_pose));
            if let Some(touches) = self.touches(source_pose) {
                contacts.push(Contacts { touches, between_hands: self.gap_between_hands(source_pose) });
            }
        });
        self.stride.keep_feet(&self.figure, &times, wanted_feet, &mut postures);
        if let Some(floor) = &self.floor {
            let keeper = ContactKeeper { figure: &self.figure, floor, hands: self.hands.as_ref() };
            keeper.keep(&times, &contacts, &mut postures);
        }
        for posture in &mut postures {
            self.share_out_rolls(posture);
        }
        keys::channels(self.target, &self.figure, &times, &postures)
    }

    /// With every limb as the source has it.
    fn posture(&self, source_pose: &[Affine3A]) -> Posture {
        let mut posture = Posture { turns: Vec::new(), positions: Vec::new() };
        for (index, bone) in self.figure.bones.list.iter().enumerate() {
            let turn = match bone.drive {
                Drive::Like(rotation) => self.turn_from(rotation, source_pose),
                Drive::Between { rotations, share } => {
                    let [lower, upper] = rotations.map(|rotation| self.turn_from(rotation, source_pose));
                    lower.slerp(nearest_sign(upper, lower), share)
                }
                Drive::WithParent => bone.parent.map_or(Quat::IDENTITY, |parent| posture.turns[parent]),
            };
            posture.turns.push(turn);
            posture.positions.push(self.own_position(index, source_pose).unwrap_or(bone.position));
        }
        self.figure.settle(&mut posture);
        posture
    }

    fn turn_from(&self, rotation: SourceRotation, source_pose: &[Affine3A]) -> Quat {
        self.facing * rotation_of(source_pose[rotation.source].matrix3) * rotation.to_turn
    }

    /// Where the hips, a root or a control goes, as its partner moves. Absent for one that hangs from its parent, or has no partner.
    fn own_position(&self, index: usize, source_pose: &[Affine3A]) -> Option<Vec3> {
        if matches!(self.figure.anchors[index], Anchor::Parent(_)) {
            return None;
        }
        let bone = &self.figure.bones.list[index];
        let partner = bone.partner?;
        let partners_position = Vec3::from(source_pose[partner].translation);
        let (start, source_offset) = match index == self.figure.hips {
            true => (self.origin, partners_position),
            false => (bone.position, partners_position - self.source.position(partner)),
        };
        Some(start + self.stride.scale * (self.facing * source_offset))
    }

    /// All rolls are measured before any is shared out, since that turns the bones that they are measured on.
    fn share_out_rolls(&self, posture: &mut Posture) {
        let angles: Vec<f32> = self.rolls.iter().map(|roll| roll.angle(posture)).collect();
        for (roll, angle) in self.rolls.iter().zip(angles) {
            roll.share_out(angle, posture);
        }
    }
}

/// By their role, or else where the skeleton first forks. Absent if there are no bones.
fn find_hips(target: &Body, bones: &Bones) -> Option<usize> {
    if let Some(hips) = target.joint(Role::Hips).and_then(|hips| bones.at(hips)) {
        return Some(hips);
    }
    let carries = target.model.carrying_nodes();
    let with_skin = (0..bones.list.len()).filter(|&index| carries[bones.list[index].node]);
    let forks = |&index: &usize| bones.list.iter().filter(|bone| bone.parent == Some(index)).count() > 1;
    let first_fork = with_skin.take(MOST_TRIED_AS_HIPS).find(forks);
    first_fork.or((!bones.list.is_empty()).then_some(0))
}

//! Carries a clip to a body of other proportions, by its joints' rotations in the world.
//!
//! With S and T a joint's rotations in the two reference poses, once those are brought together, and s(t) the source's
//! in the clip, the target's is s(t)·S⁻¹·T. The hips go where the source's do, scaled by the legs' lengths. The feet are
//! then kept from skating, the hands and the floor are seen to, and the twist joints take their share.

mod alignment;
mod bones;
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

/// What is done for the hands and the floor is evened out over about this long, so that it has no jitter.
const CONTACT_SECONDS: f32 = 0.04;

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
        let (alignment, parts) = (Alignment::of(source, target, pairing), attachment::parts(target));
        let bones = Bones::of(&alignment, &parts);
        let hips = find_hips(target, &bones).filter(|_| bones.list.iter().any(|bone| bone.partner.is_some()))?;
        let rolls = twist::rolls(target, &parts, &bones);
        let figure = Figure::new(bones, hips);
        let (facing, stride) = (alignment.facing, Stride::new(&alignment, &figure));
        let origin = match figure.bones.list[hips].partner.filter(|_| stands(source)) {
            Some(partner) => figure.bones.list[hips].place - stride.scale * (facing * source.position(partner)),
            None => (target.floor - stride.scale * source.floor) * Vec3::Y,
        };
        let contact = Contact::between(source, target, &parts).filter(|_| figure.bones.list[hips].partner.is_some());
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
        let (mut postures, mut feet, mut contacts) = (Vec::new(), Vec::new(), Vec::new());
        Motion::of(self.source.model, Some(clip), Sampling::default()).for_each_pose(
            times.iter().copied(),
            |_, pose| {
                let pose = &pose.world_from_node;
                postures.push(self.posture(pose));
                feet.push(self.stride.wanted(self.facing, pose));
                contacts.extend(self.touches(pose).map(|touches| (touches, self.gap_between_hands(pose))));
            },
        );
        self.stride.keep_feet(&self.figure, &times, feet, &mut postures);
        if let Some(floor) = &self.floor {
            self.keep_contacts(floor, &times, &contacts, &mut postures);
        }
        for posture in &mut postures {
            let angles: Vec<f32> = self.rolls.iter().map(|roll| roll.angle(posture)).collect();
            self.rolls.iter().zip(angles).for_each(|(roll, angle)| roll.share_out(angle, posture));
        }
        keys::channels(self.target, &self.figure, &times, &postures)
    }

    /// With every limb as the source has it.
    fn posture(&self, source_pose: &[Affine3A]) -> Posture {
        let read =
            |SourceRotation { source, to_turn }| self.facing * rotation_of(source_pose[source].matrix3) * to_turn;
        let scaled = |offset: Vec3| self.stride.scale * (self.facing * offset);
        let (mut turns, mut places) = (Vec::<Quat>::new(), Vec::new());
        for (at, bone) in self.figure.bones.list.iter().enumerate() {
            turns.push(match bone.drive {
                Drive::Like(rotation) => read(rotation),
                Drive::Between { rotations, share } => {
                    let [lower, upper] = rotations.map(read);
                    lower.slerp(nearest_sign(upper, lower), share)
                }
                Drive::WithParent => bone.parent.map_or(Quat::IDENTITY, |parent| turns[parent]),
            });
            let moves_itself = !matches!(self.figure.anchors[at], Anchor::Parent(_));
            places.push(match bone.partner.filter(|_| moves_itself) {
                Some(partner) if at == self.figure.hips => {
                    self.origin + scaled(source_pose[partner].translation.into())
                }
                Some(partner) => {
                    bone.place + scaled(Vec3::from(source_pose[partner].translation) - self.source.position(partner))
                }
                None => bone.place,
            });
        }
        let mut posture = Posture { turns, places };
        self.figure.settle(&mut posture);
        posture
    }

    /// Each frame is mended on its own, and what that changed is then evened out over time.
    fn keep_contacts(
        &self,
        floor: &Floor,
        times: &[f32],
        contacts: &[(Touches, Option<Gap>)],
        postures: &mut [Posture],
    ) {
        let (figure, bones) = (&self.figure, self.bone_count());
        // For each bone its turn, and then for the hips their shift.
        let mut changes = vec![Vec::new(); bones + 1];
        for (posture, (touches, gap)) in postures.iter().zip(contacts) {
            let mut mended = posture.clone();
            if let Some((hands, gap)) = self.hands.as_ref().zip(*gap) {
                hands.keep(figure, gap, &mut mended);
            }
            floor.ground(figure, touches, &mut mended);
            for ((changes, &after), &before) in changes.iter_mut().zip(&mended.turns).zip(&posture.turns) {
                let turn = if after == before {
                    Quat::IDENTITY
                } else {
                    nearest_sign(after * before.conjugate(), Quat::IDENTITY)
                };
                changes.push(turn.to_scaled_axis());
            }
            changes[bones].push(mended.places[figure.hips] - posture.places[figure.hips]);
        }
        for (bone, changes) in
            changes.iter().enumerate().filter(|(_, all)| all.iter().any(|&change| change != Vec3::ZERO))
        {
            for (posture, change) in postures.iter_mut().zip(easing::evened(times, changes, CONTACT_SECONDS)) {
                match posture.turns.get_mut(bone) {
                    Some(turn) => *turn = Quat::from_scaled_axis(change) * *turn,
                    None => figure.shift(posture, change),
                }
            }
        }
        postures.iter_mut().for_each(|posture| figure.settle(posture));

        // Evening out lags behind a fast roll, which must not put the head into the floor.
        let sunk = |(posture, (touches, _)): (&Posture, &(Touches, _))| floor.sunk(figure, touches, posture) * Vec3::Y;
        let lifts: Vec<Vec3> = postures.iter().zip(contacts).map(sunk).collect();
        for ((posture, &lift), evened) in
            postures.iter_mut().zip(&lifts).zip(easing::evened(times, &lifts, CONTACT_SECONDS))
        {
            figure.shift(posture, lift.max(evened));
        }
    }
}

/// By their role, or else where the skeleton first forks. Absent if there are no bones.
fn find_hips(target: &Body, bones: &Bones) -> Option<usize> {
    let (carries, list) = (target.model.carrying_nodes(), &bones.list);
    let forks = |&at: &usize| list.iter().filter(|bone| bone.parent == Some(at)).count() > 1;
    let first_fork = || (0..list.len()).filter(|&at| carries[list[at].node]).take(16).find(forks);
    target.joint(Role::Hips).and_then(|hips| bones.at(hips)).or_else(first_fork).or((!list.is_empty()).then_some(0))
}

//! Applies to a clip's postures what [`feet`](super::feet) works out, for any number of legs.

use glam::{Affine3A, Quat, Vec3};

use super::{
    alignment::Alignment,
    feet::{self, FootPositions},
    posture::{Anchor, Figure, Posture},
};
use crate::{
    math::swing,
    retarget::{
        body::{Body, STANDING},
        humanoid::{Limb, SIDES},
    },
};

/// To hold its foot. Any more, and the leg would be seen to point elsewhere than the source's.
const MOST_LEG_SWING: f32 = 4_f32.to_radians();

/// Against the source's, for hips that are very much wider. The spine takes it up.
const MOST_PELVIS_TURN: f32 = 50_f32.to_radians();

/// Of the skeleton's size: the least that the hips are taken to be above the feet.
const LOWEST_HIPS: f32 = 0.1;

/// Of the hips' height: a bone that is no further above the lowest is a foot.
const FOOT_HEIGHT: f32 = 0.15;

/// Bounds on the work in an odd skeleton: its legs, and the bones from an ankle to a toe.
const MOST_LEGS: usize = 16;
const MOST_FOOT_BONES: usize = 8;

pub(super) struct Stride {
    feet: Vec<FootJoint>,
    legs: Vec<Leg>,
    /// The target's legs over the source's.
    pub scale: f32,
    /// The share of the hips' width that the source's lack, at that scale. Only for two legs that hang from the hips.
    extra_width: Option<f32>,
    hips_height: f32,
}

struct FootJoint {
    bone: usize,
    source: usize,
    /// When standing.
    source_height: f32,
    height: f32,
}

struct Leg {
    /// Those above the foot, up to where it joins the trunk. Never empty.
    bones: Vec<usize>,
    /// Among the joints of the feet, the ankle first.
    feet: Vec<usize>,
}

impl Leg {
    fn top(&self) -> usize {
        self.bones[self.bones.len() - 1]
    }
}

/// A reference that lies, or is a frame of a clip, does not stand on the floor.
pub(super) fn stands(body: &Body) -> bool {
    body.is_neutral() && body.trunk().is_none_or(|(_, up)| up.y > STANDING)
}

impl Stride {
    pub fn new(&Alignment { source, target, .. }: &Alignment, figure: &Figure) -> Self {
        let bones = &figure.bones.list;
        let foot_bones = find_feet(target, figure);
        let legs = legs(figure, &foot_bones);
        let in_source = |bone: usize| bones[bone].partner.map(|partner| source.position(partner));
        let by_roles = source.leg_length().zip(target.leg_length()).filter(|_| target.is_erect());
        let scale =
            by_roles.map(|(theirs, own)| own / theirs).or_else(|| leg_ratio(source, figure, &foot_bones, &legs));
        let scale = scale.filter(|scale| scale.is_normal()).unwrap_or(target.size / source.size);

        let mut feet = Vec::new();
        for (bone, partner) in foot_bones.into_iter().filter_map(|bone| Some((bone, bones[bone].partner?))) {
            let (theirs, own) = (source.position(partner).y - source.floor, bones[bone].position.y - target.floor);
            let [theirs, own] = match (stands(source), stands(target)) {
                (true, true) => [theirs, own],
                (true, false) => [theirs, theirs * scale],
                (false, true) => [own / scale, own],
                (false, false) => [0.0; 2],
            };
            feet.push(FootJoint {
                bone,
                source: partner,
                source_height: source.floor + theirs,
                height: target.floor + own,
            });
        }
        let extra_width = || {
            let [first, second] = legs.as_slice() else { return None };
            let tops = [first.top(), second.top()];
            let source_width = in_source(tops[0])?.distance(in_source(tops[1])?);
            let extra = 1.0 - scale * source_width / bones[tops[0]].position.distance(bones[tops[1]].position);
            (extra > 0.0 && tops.iter().all(|&top| bones[top].parent == Some(figure.hips))).then_some(extra)
        };
        let lowest = feet.iter().map(|foot| foot.height).fold(f32::INFINITY, f32::min);
        let hips_height = (bones[figure.hips].position.y - lowest).max(LOWEST_HIPS * target.size);
        Self { extra_width: extra_width(), feet, legs, scale, hips_height }
    }

    /// Where a pose of the source has the joints of its feet, for [`keep_feet`](Self::keep_feet).
    pub fn wanted(&self, facing: Quat, source_pose: &[Affine3A]) -> Vec<Vec3> {
        let position =
            |foot: &FootJoint| facing * Vec3::from(source_pose[foot.source].translation) - foot.source_height * Vec3::Y;
        self.feet.iter().map(|foot| self.scale * position(foot)).collect()
    }

    pub fn keep_feet(&self, figure: &Figure, times: &[f32], wanted: Vec<Vec<Vec3>>, postures: &mut [Posture]) {
        let mut foot_positions: Vec<FootPositions> =
            wanted.into_iter().map(|wanted| FootPositions { wanted, reached: Vec::new() }).collect();
        self.measure(postures, &mut foot_positions);
        self.hold_back_pelvis(figure, times, &foot_positions, postures);

        self.measure(postures, &mut foot_positions);
        for (posture, correction) in
            postures.iter_mut().zip(feet::corrections(times, &foot_positions, self.hips_height))
        {
            figure.shift(posture, correction);
        }
        self.measure(postures, &mut foot_positions);
        self.legs.iter().for_each(|leg| self.swing_leg(figure, leg, times, &foot_positions, postures));
    }

    fn measure(&self, postures: &[Posture], foot_positions: &mut [FootPositions]) {
        for (posture, positions) in postures.iter().zip(foot_positions) {
            positions.reached.clear();
            positions.reached.extend(self.feet.iter().map(|foot| posture.positions[foot.bone] - foot.height * Vec3::Y));
        }
    }

    fn hold_back_pelvis(
        &self,
        figure: &Figure,
        times: &[f32],
        foot_positions: &[FootPositions],
        postures: &mut [Posture],
    ) {
        let (Some(extra_width), [first, second]) = (self.extra_width, self.legs.as_slice()) else { return };
        let across: Vec<Vec3> =
            postures.iter().map(|posture| posture.positions[first.top()] - posture.positions[second.top()]).collect();
        let (feet, most) = ([first.feet.as_slice(), &second.feet], extra_width * MOST_PELVIS_TURN);
        let turns = feet::pelvis_turns(times, foot_positions, feet, &across, self.hips_height, most);
        for (posture, radians) in postures.iter_mut().zip(turns) {
            figure.turn(posture, &[figure.hips], Quat::from_rotation_y(radians));
        }
    }

    fn swing_leg(
        &self,
        figure: &Figure,
        leg: &Leg,
        times: &[f32],
        foot_positions: &[FootPositions],
        postures: &mut [Posture],
    ) {
        let line = |posture: &Posture| posture.positions[self.feet[leg.feet[0]].bone] - posture.positions[leg.top()];
        let most = MOST_LEG_SWING.tan() * line(&postures[0]).length();
        let offsets = feet::holds(times, foot_positions, &leg.feet, self.hips_height, most.max(0.0));
        for (posture, offset) in postures.iter_mut().zip(offsets) {
            let turn = Quat::IDENTITY.rotate_towards(swing(line(posture), line(posture) + offset), MOST_LEG_SWING);
            figure.turn(posture, &leg.bones, turn);
        }
    }
}

/// Bones that have a partner: by their roles, or else those that are about as low as any.
fn find_feet(target: &Body, figure: &Figure) -> Vec<usize> {
    let bones = &figure.bones.list;
    let named = SIDES.into_iter().flat_map(|side| [Limb::Foot, Limb::Toes].map(|limb| target.limb(side, limb)));
    let is_paired = |&bone: &usize| bones[bone].partner.is_some();
    let named: Vec<usize> = named.filter_map(|node| figure.bones.at(node?)).filter(is_paired).collect();
    if !named.is_empty() {
        return named;
    }
    let (carries, height) = (target.model.carrying_nodes(), |bone: usize| bones[bone].position.y);
    let hangs = |&bone: &usize| matches!(figure.anchors[bone], Anchor::Parent(_)) && carries[bones[bone].node];
    let limbs = || (0..bones.len()).filter(hangs).filter(is_paired);
    let floor = limbs().map(height).fold(f32::INFINITY, f32::min);
    limbs().filter(|&bone| height(bone) - floor < FOOT_HEIGHT * (height(figure.hips) - floor)).collect()
}

fn legs(figure: &Figure, feet: &[usize]) -> Vec<Leg> {
    let bones = &figure.bones;
    let is_trunk = |at: usize| {
        let children =
            bones.list.iter().enumerate().filter(|&(child, bone)| bone.parent == Some(at) && bone.part == child);
        !matches!(figure.anchors[at], Anchor::Parent(_)) || children.count() > 1
    };
    let ankles =
        (0..feet.len()).filter(|&foot| bones.list[feet[foot]].parent.is_none_or(|parent| !feet.contains(&parent)));
    let leg = |ankle: usize| {
        let toes = (0..feet.len())
            .filter(|&foot| bones.above(feet[foot]).take(MOST_FOOT_BONES).any(|bone| bone == feet[ankle]));
        let bones = bones.above(feet[ankle]).take_while(|&bone| !is_trunk(bone)).collect();
        Leg { bones, feet: [ankle].into_iter().chain(toes).collect() }
    };
    ankles.take(MOST_LEGS).map(leg).filter(|leg| !leg.bones.is_empty()).collect()
}

fn leg_ratio(source: &Body, figure: &Figure, feet: &[usize], legs: &[Leg]) -> Option<f32> {
    let (mut theirs, mut own) = (0.0, 0.0);
    for leg in legs {
        for (&below, &above) in [feet[leg.feet[0]]].iter().chain(&leg.bones).zip(&leg.bones) {
            let [below, above] = [below, above].map(|bone| &figure.bones.list[bone]);
            theirs += source.distance(below.partner?, above.partner?);
            own += below.position.distance(above.position);
        }
    }
    Some(own / theirs)
}

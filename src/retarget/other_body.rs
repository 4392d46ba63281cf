//! Carries a clip to a body of other proportions, by its joints' rotations in the world.
//!
//! With S and T a joint's rotations in the two reference poses, once those are brought together, and s(t) the source's
//! in the clip, the target's is s(t)·S⁻¹·T. Only the hips and what is above them move as well as turn.

use std::sync::Arc;

use glam::{Affine3A, Quat, Vec3};

use super::{
    alignment::{Alignment, Link},
    body::Body,
    feet::{self, Footing},
    pairing::Pairing,
    roles::{Limb, Role, SIDES},
};
use crate::{
    math::{nearest_sign, rotation_of, swing},
    model::{Channel, Clip, Property},
    pose::{Motion, Pose, Sampling},
};

/// To hold its foot. Any more, and the leg would be seen to point elsewhere than the source's.
const MOST_LEG_SWING: f32 = 4_f32.to_radians();

/// Against the source's, for hips that are very much wider. The spine takes it up.
const MOST_PELVIS_TURN: f32 = 50_f32.to_radians();

pub(super) struct OtherBody<'a> {
    source: &'a Body<'a>,
    target: &'a Body<'a>,
    facing: Quat,
    links: Vec<Link>,
    /// Among the links.
    hips: usize,
    /// For each link, whether it is the hips or above them.
    leads: Vec<bool>,
    /// For each joint of the feet: its link, and its height when standing, for the source and the target.
    feet: Vec<(usize, [f32; 2])>,
    legs: Vec<Leg>,
    /// The target's legs over the source's.
    scale: f32,
    /// Where a point of the source's floor is in the target's world, at the source's origin.
    origin: Vec3,
}

struct Leg {
    /// The links above the foot, up to where it joins the trunk. Never empty.
    bones: Vec<usize>,
    /// Among the joints of the feet, the ankle first.
    feet: Vec<usize>,
}

impl Leg {
    fn top(&self) -> usize {
        self.bones[self.bones.len() - 1]
    }
}

/// Where each link's target is wanted in one frame, in the world.
struct Frame {
    rotations: Vec<Quat>,
    positions: Vec<Vec3>,
}

/// A clip on its way to the target.
struct Take<'t> {
    times: &'t [f32],
    frames: Vec<Frame>,
    footings: Vec<Footing>,
    hips_height: f32,
}

fn link_from(links: &[Link], source_node: Option<usize>) -> Option<usize> {
    links.iter().position(|link| Some(link.pair.source) == source_node)
}

/// By their role, or else where the skeleton first forks. Absent if there are no links.
fn find_hips(source: &Body, target: &Body, links: &[Link]) -> Option<usize> {
    let carries = target.model.carrying_nodes();
    let forks = |&at: &usize| {
        links.iter().filter(|link| link.parent == Some(at)).count() > 1 && target.moves[links[at].pair.target]
    };
    let first_fork = || (0..links.len()).filter(|&at| carries[links[at].pair.target]).take(16).find(forks);
    link_from(links, source.roles.get(&Role::Hips).copied()).or_else(first_fork).or((!links.is_empty()).then_some(0))
}

/// By their roles, or else the joints that are about as low as any.
fn find_feet(source: &Body, target: &Body, links: &[Link], hips: usize, leads: &[bool]) -> Vec<usize> {
    let named = SIDES.into_iter().flat_map(|side| [Limb::Foot, Limb::Toes].map(|limb| source.limb(side, limb)));
    let named: Vec<usize> = named.filter_map(|node| link_from(links, node)).collect();
    if !named.is_empty() {
        return named;
    }
    let (carries, height) = (target.model.carrying_nodes(), |at: usize| target.position(links[at].pair.target).y);
    let limbs = || (0..links.len()).filter(|&at| !leads[at] && carries[links[at].pair.target]);
    let floor = limbs().map(height).fold(f32::INFINITY, f32::min);
    limbs().filter(|&at| height(at) - floor < 0.15 * (height(hips) - floor)).collect()
}

/// A reference that lies, or is a frame of a clip, does not stand on the floor. That is then at zero.
fn stands(body: &Body) -> bool {
    body.is_neutral()
        && body.trunk().is_none_or(|(_, up)| up.y > 0.9)
        && (body.rests_as_bound || !body.model.is_skinned())
}

impl<'a> OtherBody<'a> {
    pub fn new(source: &'a Body, target: &'a Body, pairing: &Pairing) -> Option<Self> {
        let Alignment { facing, links } = Alignment::of(source, target, pairing);
        let hips = find_hips(source, target, &links)?;
        let mut leads = vec![false; links.len()];
        std::iter::successors(Some(hips), |&at| links[at].parent).for_each(|at| leads[at] = true);
        let feet = find_feet(source, target, &links, hips, &leads);
        let legs = legs(&links, &feet, &leads);
        let scale = leg_ratio(source, target, &links, &feet, &legs).unwrap_or(target.size / source.size);

        let standing_heights = |Link { pair, .. }: &Link| {
            let (from, to) = (source.position(pair.source).y, target.position(pair.target).y);
            match (stands(source), stands(target)) {
                (true, true) => [from, to],
                (true, false) => [from, from * scale],
                (false, true) => [to / scale, to],
                (false, false) => [0.0; 2],
            }
        };
        let feet: Vec<_> = feet.into_iter().map(|at| (at, standing_heights(&links[at]))).collect();
        let pair = links[hips].pair;
        let hips_at_rest = Vec3::from(target.model.rig.rest_world_matrices()[pair.target].translation);
        let origin =
            if stands(source) { hips_at_rest - scale * (facing * source.position(pair.source)) } else { Vec3::ZERO };
        Some(Self { source, target, facing, links, hips, leads, feet, legs, scale, origin })
    }

    pub fn carry(&self, clip: &Clip) -> Vec<Channel> {
        if !clip.channels.iter().any(|channel| channel.property.is_transform()) {
            return Vec::new();
        }
        let times = clip.baking_times();
        let (mut frames, mut footings) = (Vec::new(), Vec::new());
        Motion::of(self.source.model, Some(clip), Sampling::default()).for_each_pose(
            times.iter().copied(),
            |_, pose| {
                let frame = self.frame(pose);
                footings.push(self.footing(pose, &frame));
                frames.push(frame);
            },
        );
        let floor = self.feet.iter().map(|(_, heights)| heights[1]).fold(f32::INFINITY, f32::min);
        let hips_height =
            (self.target.position(self.links[self.hips].pair.target).y - floor).max(0.1 * self.target.size);
        let mut take = Take { times: &times, frames, footings, hips_height };
        self.hold_back_pelvis(&mut take);
        self.move_hips(&mut take);
        self.legs.iter().for_each(|leg| self.swing_leg(leg, &mut take));
        self.channels(&times, &take.frames)
    }

    /// Only on two legs, and the more, the wider the hips are for them.
    fn hold_back_pelvis(&self, take: &mut Take) {
        let [first, second] = self.legs.as_slice() else { return };
        let tops = [first, second].map(|leg| self.links[leg.top()]);
        let source_width =
            self.source.position(tops[0].pair.source).distance(self.source.position(tops[1].pair.source));
        let target_width =
            self.target.position(tops[0].pair.target).distance(self.target.position(tops[1].pair.target));
        let excess = 1.0 - self.scale * source_width / target_width;
        if !(excess > 0.0 && tops.iter().all(|top| top.parent == Some(self.hips))) {
            return;
        }
        let across = |frame: &Frame| frame.positions[first.top()] - frame.positions[second.top()];
        let (across, most): (Vec<Vec3>, _) = (take.frames.iter().map(across).collect(), excess * MOST_PELVIS_TURN);
        let feet = [first.feet.as_slice(), &second.feet];
        let turns = feet::pelvis_turns(take.times, &take.footings, feet, &across, take.hips_height, most);

        let mut shifts = vec![Vec3::ZERO; self.links.len()];
        for ((frame, footing), radians) in take.frames.iter_mut().zip(&mut take.footings).zip(turns) {
            let (turn, pivot) = (Quat::from_rotation_y(radians), frame.positions[self.hips]);
            frame.rotations[self.hips] = turn * frame.rotations[self.hips];
            for (at, link) in self.links.iter().enumerate() {
                let (Some(parent), arm) = (link.parent, frame.positions[at] - pivot) else { continue };
                shifts[at] = if parent == self.hips { turn * arm - arm } else { shifts[parent] };
                frame.positions[at] += shifts[at];
            }
            footing.reached.iter_mut().zip(&self.feet).for_each(|(reached, &(at, _))| *reached += shifts[at]);
        }
    }

    fn move_hips(&self, take: &mut Take) {
        let corrections = feet::corrections(take.times, &take.footings, take.hips_height);
        for ((frame, footing), correction) in take.frames.iter_mut().zip(&mut take.footings).zip(corrections) {
            footing.reached.iter_mut().for_each(|reached| *reached += correction);
            let body = frame.positions.iter_mut().enumerate().filter(|&(at, _)| at == self.hips || !self.leads[at]);
            body.for_each(|(_, position)| *position += correction);
        }
    }

    fn swing_leg(&self, leg: &Leg, take: &mut Take) {
        let (top, ankle) = (leg.top(), self.feet[leg.feet[0]].0);
        let most = MOST_LEG_SWING.tan() * take.frames[0].positions[ankle].distance(take.frames[0].positions[top]);
        let offsets = feet::holds(take.times, &take.footings, &leg.feet, take.hips_height, most.max(0.0));
        for (frame, offset) in take.frames.iter_mut().zip(offsets) {
            let (hip, line) = (frame.positions[top], frame.positions[ankle] - frame.positions[top]);
            let turn = Quat::IDENTITY.rotate_towards(swing(line, line + offset), MOST_LEG_SWING);
            for &bone in &leg.bones {
                frame.rotations[bone] = turn * frame.rotations[bone];
                frame.positions[bone] = hip + turn * (frame.positions[bone] - hip);
            }
            leg.feet.iter().for_each(|&foot| frame.positions[self.feet[foot].0] += turn * line - line);
        }
    }

    fn frame(&self, pose: &Pose) -> Frame {
        let (source, target) = (self.source, self.target);
        let (mut turns, mut positions) = (Vec::<Quat>::new(), Vec::<Vec3>::new());
        for (&Link { pair, parent, swing }, &leads) in self.links.iter().zip(&self.leads) {
            let world = pose.world_from_node[pair.source];
            turns.push(
                self.facing
                    * rotation_of(world.matrix3)
                    * (self.facing * source.rotation(pair.source)).conjugate()
                    * swing,
            );
            let moved = |from: Vec3| self.scale * (self.facing * (Vec3::from(world.translation) - from));
            positions.push(match parent {
                _ if positions.len() == self.hips => self.origin + moved(Vec3::ZERO),
                Some(parent) if !leads => {
                    positions[parent]
                        + turns[parent]
                            * (target.position(pair.target) - target.position(self.links[parent].pair.target))
                }
                _ => target.position(pair.target) + moved(source.position(pair.source)),
            });
        }
        let rotations = turns.iter().zip(&self.links).map(|(&turn, link)| turn * target.rotation(link.pair.target));
        Frame { rotations: rotations.collect(), positions }
    }

    fn footing(&self, pose: &Pose, frame: &Frame) -> Footing {
        let mut footing = Footing::default();
        for &(at, [source_height, target_height]) in &self.feet {
            let in_source = Vec3::from(pose.world_from_node[self.links[at].pair.source].translation);
            footing.wanted.push(self.scale * (self.facing * in_source - source_height * Vec3::Y));
            footing.reached.push(frame.positions[at] - target_height * Vec3::Y);
        }
        footing
    }

    /// Whether the link has to be put in place by translation: it leads, or the hierarchy does not hang it from its parent.
    fn is_placed(&self, at: usize) -> bool {
        let Link { pair, parent, .. } = self.links[at];
        let is_loose = |parent: usize| {
            !self.target.model.rig.ancestors(pair.target).take(64).any(|above| above == self.links[parent].pair.target)
        };
        self.leads[at] || parent.is_some_and(is_loose)
    }

    fn channels(&self, times: &Arc<[f32]>, frames: &[Frame]) -> Vec<Channel> {
        let nodes = &self.target.model.rig.nodes;
        let mut link_at = vec![None; nodes.len()];
        self.links.iter().enumerate().for_each(|(at, link)| link_at[link.pair.target] = Some((at, self.is_placed(at))));
        let mut rotations: Vec<Vec<Quat>> = vec![Vec::new(); self.links.len()];
        let mut translations: Vec<Vec<Vec3>> = vec![Vec::new(); self.links.len()];
        let mut world = vec![Affine3A::IDENTITY; nodes.len()];
        for frame in frames {
            for (index, node) in nodes.iter().enumerate() {
                let (above, mut local) = (node.parent.map_or(Affine3A::IDENTITY, |parent| world[parent]), node.rest);
                if let Some((at, is_placed)) = link_at[index] {
                    // A scale that mirrors turns the node as well.
                    let of_scale =
                        node.rest.rotation.conjugate() * rotation_of(node.parent_from_node(&node.rest).matrix3);
                    let rotation = rotation_of(above.matrix3).conjugate() * frame.rotations[at] * of_scale.conjugate();
                    local.rotation =
                        nearest_sign(rotation.normalize(), rotations[at].last().copied().unwrap_or(node.rest.rotation));
                    rotations[at].push(local.rotation);
                    if is_placed {
                        local.translation = above.inverse().transform_point3(frame.positions[at]).into();
                        translations[at].push(local.translation.into());
                    }
                }
                world[index] = above * node.parent_from_node(&local);
            }
        }
        let mut channels = Vec::new();
        for (at, link) in self.links.iter().enumerate() {
            let channel = |property, values: &[f32]| Channel::linear(link.pair.target, property, times.clone(), values);
            // The hips keep every key, so that the clip keeps its length.
            let turning = channel(Property::Rotation, bytemuck::cast_slice(&rotations[at]));
            channels.push(if at == self.hips { turning } else { turning.shortened() });
            if !translations[at].is_empty() {
                channels.push(channel(Property::Translation, bytemuck::cast_slice(&translations[at])).shortened());
            }
        }
        channels
    }
}

fn legs(links: &[Link], feet: &[usize], leads: &[bool]) -> Vec<Leg> {
    let is_trunk = |at: usize| leads[at] || links.iter().filter(|link| link.parent == Some(at)).count() > 1;
    let above = |at: usize| std::iter::successors(links[at].parent, |&at| links[at].parent);
    let ankles = (0..feet.len()).filter(|&foot| links[feet[foot]].parent.is_none_or(|parent| !feet.contains(&parent)));
    let leg = |ankle: usize| {
        let toes = (0..feet.len()).filter(|&foot| above(feet[foot]).take(8).any(|link| link == feet[ankle]));
        let bones = above(feet[ankle]).take_while(|&link| !is_trunk(link)).collect();
        Leg { bones, feet: [ankle].into_iter().chain(toes).collect() }
    };
    ankles.take(16).map(leg).filter(|leg| !leg.bones.is_empty()).collect()
}

fn leg_ratio(source: &Body, target: &Body, links: &[Link], feet: &[usize], legs: &[Leg]) -> Option<f32> {
    let mut lengths = [0.0; 2];
    for leg in legs {
        for (&own, &above) in [feet[leg.feet[0]]].iter().chain(&leg.bones).zip(&leg.bones) {
            let [own, above] = [links[own].pair, links[above].pair];
            lengths[0] += source.position(own.source).distance(source.position(above.source));
            lengths[1] += target.position(own.target).distance(target.position(above.target));
        }
    }
    Some(lengths[1] / lengths[0]).filter(|ratio| ratio.is_normal())
}

//! Takes a clip's travel along the floor out of it, or hands it to a root joint. No rotation or height is changed.

mod travel;

use std::{collections::BTreeMap, ops::Range};

use glam::{Affine3A, Mat4, Vec3};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{
    body::Body,
    humanoid::{Limb, Role, SIDES},
};
use crate::{
    error::{ErrorKind::Mismatch, Result},
    file::{
        limits::{self, SharedBudget},
        patch::NewRoot,
    },
    model::{Channel, Clip, Model, Property},
    pose::{Motion, Sampling, with_helpers},
};

/// In legs: a foot that moves less stays where it is, and hips that start nearer the rest pose's are in their place.
const PLANTED: f32 = 0.15;
const IN_PLACE: f32 = 0.6;

/// Of the skeleton's size: a leg, where there is none.
const ASSUMED_LEG: f32 = 0.3;

/// In legs: hips that start further below their rest are off their feet, and a track that changes less is left.
const OFF_ITS_FEET: f32 = 0.5;
const LEAST_CHANGE: f32 = 1e-4;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum RootMotion {
    #[default]
    Keep,
    Remove,
    Extract,
}

struct Traveller<'a> {
    body: Body<'a>,
    hips: usize,
    root: Option<usize>,
    /// The nodes above the hips that are no part of the body, the nearest first.
    carriers: Vec<usize>,
    rest: Vec<Affine3A>,
    leg: f32,
}

impl<'a> Traveller<'a> {
    fn of(model: &'a Model) -> Result<Self> {
        let body = Body::of(model);
        let with_skin = || body.joints.iter().copied().find(|&joint| body.has_skin(joint));
        let fork = || body.joints.iter().copied().find(|&joint| body.child_joints(joint).nth(1).is_some());
        let hips = body.joint(Role::Hips).or_else(with_skin).or_else(fork).or(body.joints.first().copied());
        let hips = hips.ok_or_else(|| Mismatch.because("it has no joints, so it has no root motion"))?;
        let root = body.root(hips);
        let ancestors = model.rig.near_ancestors(hips);
        let carriers = ancestors.skip_while(|&node| body.rides_with(hips, node)).collect();
        let leg = body.leg_length().unwrap_or(ASSUMED_LEG * body.size);
        Ok(Self { hips, root, carriers, rest: model.rig.rest_world_matrices(), leg, body })
    }

    /// The travel at each time.
    fn travel(&self, motion: &Motion, times: &[f32]) -> Vec<Vec3> {
        let feet: Vec<usize> = SIDES.into_iter().filter_map(|side| self.body.limb(side, Limb::Foot)).collect();
        let (mut carried, mut hips) = (Vec::new(), Vec::new());
        let (mut first_steps, mut strides) = (Vec::new(), vec![0.0_f32; feet.len()]);
        motion.for_each_pose(times.iter().copied(), |_, pose| {
            let moved = |node: usize| {
                Vec3::from(pose.world_from_node[node].translation - self.rest[node].translation).with_y(0.0)
            };
            let by_carriers = self.carriers.first().map_or(Vec3::ZERO, |&carrier| moved(carrier));
            carried.push(by_carriers);
            hips.push(moved(self.hips) - by_carriers + self.resting_offset());
            if first_steps.is_empty() {
                first_steps.extend(feet.iter().map(|&foot| moved(foot)));
            }
            for ((&foot, &first), stride) in feet.iter().zip(&first_steps).zip(&mut strides) {
                *stride = stride.max(moved(foot).distance(first));
            }
        });
        // One who sits down or leans over a planted foot goes nowhere, and a root that travels has said where to.
        let is_planted = strides.iter().any(|&stride| stride < PLANTED * self.leg);
        let has_a_path = carried.iter().any(|place| place.distance(carried[0]) > PLANTED * self.leg);
        let stays_over_it = hips.iter().all(|place| place.distance(hips[0]) < self.leg);
        let own = match (is_planted || has_a_path) && stays_over_it {
            true => vec![Vec3::ZERO; times.len()],
            false => travel::way(times, &hips, self.leg),
        };
        let start = if hips[0].length() > IN_PLACE * self.leg && !self.starts_off_its_feet(motion, times[0]) {
            hips[0]
        } else {
            Vec3::ZERO
        };
        carried.into_iter().zip(own).map(|(carried, own)| start + carried + own).collect()
    }

    /// How far a humanoid rests from its root, or from the origin, if its file was saved in mid-walk.
    fn resting_offset(&self) -> Vec3 {
        let home =
            self.root.or(self.carriers.first().copied()).map_or(Vec3::ZERO, |node| self.rest[node].translation.into());
        let offset = (Vec3::from(self.rest[self.hips].translation) - home).with_y(0.0);
        if self.body.roles.is_empty() || offset.length() < IN_PLACE * self.leg { Vec3::ZERO } else { offset }
    }

    /// One who starts by lying beside the origin is to get up on it.
    fn starts_off_its_feet(&self, motion: &Motion, time: f32) -> bool {
        let drop = self.rest[self.hips].translation.y - motion.pose_at(time).world_from_node[self.hips].translation.y;
        drop > OFF_ITS_FEET * self.leg
    }

    /// The nodes that are placed anew, other than the carriers. Parents come first.
    fn passengers(&self, clip: &Clip, choice: RootMotion) -> Vec<usize> {
        let (body, nodes) = (&self.body, &self.body.model.rig.nodes);
        let mut travels = vec![false; nodes.len()];
        for channel in clip.channels.iter().filter(|channel| channel.property == Property::Translation) {
            travels[channel.node] |= (1..channel.times.len()).any(|key| channel.value(key) != channel.value(0));
        }
        travels[self.hips] = true;
        for (index, node) in nodes.iter().enumerate().rev() {
            node.parent.into_iter().for_each(|parent| travels[parent] |= travels[index]);
        }
        let is_one = |&node: &usize| {
            let hangs_from_a_carrier = nodes[node].parent.is_some_and(|parent| self.carriers.contains(&parent));
            match choice {
                RootMotion::Extract => {
                    hangs_from_a_carrier && (travels[node] || (body.moves[node] && body.model.is_skinned()))
                }
                _ => travels[node] && (hangs_from_a_carrier || nodes[node].parent.is_none()),
            }
        };
        (0..nodes.len())
            .filter(|node| !self.carriers.contains(node) && !body.model.rig.is_helper(*node))
            .filter(is_one)
            .collect()
    }

    /// Absent if the clip goes nowhere.
    fn channels(&self, clip: &Clip, choice: RootMotion, budget: &SharedBudget) -> Result<Option<Vec<Channel>>> {
        let (model, times) = (self.body.model, clip.baking_times());
        if !clip.channels.iter().any(|channel| channel.property.is_transform()) {
            return Ok(None);
        }
        let placed: Vec<usize> = self.carriers.iter().rev().copied().chain(self.passengers(clip, choice)).collect();
        budget.spend_each(times.len() as u64, (3 * placed.len() + model.rig.nodes.len()) as u64)?;
        let motion = Motion::of(model, Some(clip), Sampling::default());
        let mut travel = self.travel(&motion, &times).into_iter();

        let (mut tracks, mut changes) = (vec![Vec::<Vec3>::new(); placed.len()], vec![0.0_f32; placed.len()]);
        motion.for_each_pose(times.iter().copied(), |_, pose| {
            let (travel, mut shifts) = (travel.next().unwrap_or_default(), BTreeMap::new());
            for ((&node, track), change) in placed.iter().zip(&mut tracks).zip(&mut changes) {
                let parent = model.rig.nodes[node].parent;
                let shift = self.shift(node, pose.world_from_node[node].translation.into(), travel, choice);
                let of_its_own = shift - parent.and_then(|parent| shifts.get(&parent)).unwrap_or(&Vec3::ZERO);
                let above = parent.map_or(Affine3A::IDENTITY, |parent| pose.world_from_node[parent]);
                track.push(Vec3::from(pose.locals[node].translation) + above.inverse().transform_vector3(of_its_own));
                *change = change.max(of_its_own.length());
                shifts.insert(node, shift);
            }
        });
        let mut new = Vec::new();
        for ((node, track), _) in
            placed.into_iter().zip(tracks).zip(changes).filter(|&(_, change)| change > LEAST_CHANGE * self.leg)
        {
            if !track.iter().all(|key| key.is_finite()) {
                return Err(Mismatch.because(format_args!(
                    "in clip \"{}\", a joint above the hips is scaled to nothing",
                    clip.name()
                )));
            }
            new.push(Channel::linear(node, Property::Translation, times.clone(), bytemuck::cast_slice(&track)));
        }
        if new.is_empty() {
            return Ok(None);
        }
        let is_replaced =
            |old: &Channel| old.property == Property::Translation && new.iter().any(|own| own.node == old.node);
        let kept: Vec<Channel> = clip.channels.iter().filter(|old| !is_replaced(old)).cloned().collect();
        let leads_a_helper =
            new.iter().any(|own| model.rig.helpers.iter().any(|helper| model.rig.bears_on(own.node, helper)));
        let channels = [kept, new].concat();
        Ok(Some(if leads_a_helper { with_helpers(model, channels, budget)? } else { channels }))
    }

    /// How far a node is to move in the world from `place`, where the clip has it.
    fn shift(&self, node: usize, place: Vec3, travel: Vec3, choice: RootMotion) -> Vec3 {
        let is_extracted = choice == RootMotion::Extract;
        if !self.carriers.contains(&node) {
            return if is_extracted { Vec3::ZERO } else { -travel };
        }
        let home = (Vec3::from(self.rest[node].translation) - place).with_y(0.0);
        if is_extracted && self.root.is_some_and(|root| root <= node) { home + travel } else { home }
    }
}

impl RootMotion {
    /// To those of the model's clips. For `Extract`, the model has to have its [root](missing_root).
    pub fn apply(self, model: &mut Model, clips: Range<usize>) -> Result<()> {
        if self == Self::Keep || clips.is_empty() {
            return Ok(());
        }
        let (traveller, budget) = (Traveller::of(model)?, limits::KEY_NUMBERS.shared_budget());
        let changed = model.clips[clips.clone()].par_iter().map(|clip| traveller.channels(clip, self, &budget));
        let changed: Vec<Option<Vec<Channel>>> = changed.collect::<Result<_>>()?;
        for (clip, channels) in model.clips[clips].iter_mut().zip(changed) {
            if let Some(channels) = channels {
                let Clip { channels, key_times, .. } = Clip::new(String::new(), channels);
                (clip.channels, clip.key_times) = (channels, key_times);
            }
        }
        Ok(())
    }
}

/// A joint to put above the skeleton, if it has none that stays on the floor.
pub(crate) fn missing_root(model: &Model) -> Result<Option<NewRoot>> {
    let Traveller { hips, root: None, carriers, rest, .. } = Traveller::of(model)? else { return Ok(None) };
    let (rig, file_nodes, parent) = (&model.rig, model.rig.file_nodes(), carriers.first().copied());
    let is_of_the_skeleton = |node: usize| {
        let subtree = rig.subtree(node);
        subtree.contains(&hips) || model.joints.binary_search_by_key(&node, |joint| joint.node).is_ok()
    };
    let children: Vec<usize> =
        (0..rig.nodes.len()).filter(|&node| rig.nodes[node].parent == parent && is_of_the_skeleton(node)).collect();
    let mut is_below = vec![false; rig.nodes.len()];
    children.iter().for_each(|&child| is_below[rig.subtree(child)].fill(true));

    let root_from_world = parent.map_or(Affine3A::IDENTITY, |parent| rest[parent].inverse());
    let mut binds = BTreeMap::new();
    for (skin, slots) in rig.skins.iter().enumerate() {
        let top = rig.slots[slots.clone()].iter().filter(|slot| is_below[slot.node]).min_by_key(|slot| slot.node);
        let bind = top.map(|top| root_from_world * rest[top.node] * top.node_from_mesh);
        binds.extend(bind.map(|bind| (skin, if bind.is_finite() { Mat4::from(bind) } else { Mat4::IDENTITY })));
    }
    let names =
        ["Root", "RootMotion"].map(str::to_owned).into_iter().chain((2..).map(|number| format!("Root{number}")));
    let name =
        { names }.find(|name| !rig.nodes.iter().any(|node| node.name.eq_ignore_ascii_case(name))).unwrap_or_default();
    Ok(Some(NewRoot {
        name,
        parent: parent.map(|parent| file_nodes[parent]),
        children: children.into_iter().map(|child| file_nodes[child]).collect(),
        binds,
    }))
}

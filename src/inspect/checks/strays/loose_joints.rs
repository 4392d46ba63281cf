//! Joints that hang from the root and yet are part of a limb, as the feet and hands of an IK rig are.
//!
//! The hierarchy does not say whose neighbours they are. Where they lie, and what they stay with, does.

use glam::Vec3;

use crate::{
    indices::{PerSlot, SkinSlot},
    inspect::{Skeleton, Surface, probe::Subject},
};

/// Of the model's size: how near a joint has to be to a limb's vertices, and how far it may stray from its place
/// there for half of the time. IK lets a foot come away from a leg that is too short for a step.
const NEAR: f32 = 0.05;
const DRIFT: f32 = 0.03;

const MOST_LOOSE_JOINTS: usize = 64;
const MOST_CLIPS: usize = 8;
const POSES: usize = 32;

/// Times that nearness: a joint that is no further from its parent's vertices hangs where it belongs.
const ON_ITS_PARENT: f32 = 2.0;

/// Of one loose joint.
const MOST_HOSTS: usize = 16;

/// A joint that a loose one may be part of.
struct Host {
    loose: SkinSlot,
    joint: SkinSlot,
    /// Both in the world's units. The second has one for each pose.
    distance: f32,
    drifts: Vec<f32>,
}

/// Makes each the weighted child of the joint that it is part of.
pub(super) fn attach(subject: &Subject, surface: &Surface, skeleton: &mut Skeleton) {
    let mut hosts = hosts_by_place(surface, skeleton, NEAR * subject.size);
    if hosts.is_empty() {
        return;
    }
    let (clips, part) = (&subject.model.clips, subject.part(surface.vertices[0]));
    for (index, clip) in clips.iter().enumerate().step_by(clips.len().div_ceil(MOST_CLIPS).max(1)) {
        subject.motion(index).for_each_pose(clip.even_times(POSES / clips.len().min(MOST_CLIPS)), |_, pose| {
            for Host { loose, joint, drifts, .. } in &mut hosts {
                let pivot_by =
                    |joint: SkinSlot| pose.world_from_mesh[part.slot(joint)].transform_point3(skeleton.pivots[*loose]);
                drifts.push(pivot_by(*loose).distance(pivot_by(*joint)));
            }
        });
    }
    hosts.iter_mut().for_each(|host| host.drifts.sort_by(f32::total_cmp));
    let drift = |host: &Host| host.drifts.get(host.drifts.len() / 2).copied().unwrap_or(0.0);
    hosts.retain(|host| drift(host) < DRIFT * subject.size);
    hosts.sort_by(|a, b| a.loose.cmp(&b.loose).then((a.distance + drift(a)).total_cmp(&(b.distance + drift(b)))));
    for own in hosts.chunk_by(|a, b| a.loose == b.loose) {
        if let Some(host) = own.iter().find(|host| !skeleton.is_above(host.loose, host.joint)) {
            skeleton.weighted_parents[host.loose] = Some(host.joint);
        }
    }
}

/// A joint is loose if it lies at its own vertices, and not at its parent's.
fn hosts_by_place(surface: &Surface, skeleton: &Skeleton, near: f32) -> Vec<Host> {
    let mut flesh = PerSlot::from(vec![Vec::<Vec3>::new(); skeleton.slots.len()]);
    surface.places().for_each(|place| flesh[skeleton.helped[surface.owner(place)]].push(surface.positions[place]));
    let distance = |joint: SkinSlot, to: SkinSlot| {
        let tried = flesh[to].iter().step_by(flesh[to].len().div_ceil(1000).max(1));
        surface.scale * tried.map(|point| point.distance(skeleton.pivots[joint])).fold(f32::INFINITY, f32::min)
    };
    let is_loose = |&joint: &SkinSlot| {
        let is_on_parent = |parent: SkinSlot| {
            skeleton.pivots[parent].distance(skeleton.pivots[joint]) * surface.scale < near
                || distance(joint, parent) < ON_ITS_PARENT * near
        };
        distance(joint, joint) < near && !skeleton.weighted_parents[joint].is_some_and(is_on_parent)
    };
    let mut hosts = Vec::new();
    for loose in flesh.keys().filter(is_loose).take(MOST_LOOSE_JOINTS) {
        let others = flesh.keys().filter(|&joint| !flesh[joint].is_empty() && !skeleton.is_above(loose, joint));
        let all = others.map(|joint| Host { loose, joint, distance: distance(loose, joint), drifts: Vec::new() });
        hosts.extend(all.filter(|host| host.distance < near).take(MOST_HOSTS));
    }
    hosts
}

//! Finds the pose that a rig was built in, and the floor that it stands on.
//!
//! Many files rest in the first frame of a clip. The pose is then taken from the inverse binds, from the character if
//! that is the same rig, or from the joints with no rotations at all. Failing those, the frame has to do.

use glam::{Affine3A, Mat3A, Quat, Vec3};

use super::{Body, STANDING};
use crate::{
    math::{nearest_quarter_turns, rotation_of, swing},
    model::{Evidence, Model, Slot, Transform},
    pose::{Motion, Sampling},
    retarget::{
        humanoid::{Limb, Role, SIDES},
        pairing::Pairing,
    },
};

/// Of a leg's length: how high the toes' joint and the ankle stand, where no mesh shows it.
const TOE_HEIGHT: f32 = 0.02;
const ANKLE_HEIGHT: f32 = 0.09;

/// Likewise: how high the lowest joint may be, if the rig is to stand on the floor at zero.
const ON_THE_FLOOR: std::ops::Range<f32> = -0.04..0.2;

/// Likewise: how far a capture's floor may be from zero, and how little the feet vary in height while they are on it.
const MOST_FLOOR_ERROR: f32 = 0.15;
const STEADY_FLOOR: f32 = 0.02;

/// Two rigs have the same axes if no bone of one lies further than this from the other's, in its joint's own frame.
const SAME_AXES_DEGREES: f32 = 15.0;

/// Of the skeleton's size, and of a bone's length: what differs by less is the same.
const SAME_PLACE: f32 = 0.01;
const SAME_LENGTH: f32 = 0.01;

/// In legs: a body that rests further from the floor, or hips further from the origin, were put there on purpose.
const ON_PURPOSE: f32 = 0.5;

/// Of the skeleton's size: a joint further from its parent is no part of its limb.
const LONGEST_BONE: f32 = 0.4;

/// In legs: a floor that is further from the origin is checked against the clips.
const DOUBTFUL_FLOOR: f32 = 0.3;

/// Makes the bind pose the reference, if there is one. Returns whether the file rests somewhere else.
pub(super) fn take_bind_pose(body: &mut Body) -> bool {
    let rest = std::mem::take(&mut body.reference);
    let is_at_rest = |bound: &Vec<Affine3A>| {
        body.joints
            .iter()
            .all(|&joint| bound[joint].translation.distance(rest[joint].translation) < SAME_PLACE * body.size)
    };
    let bound = bind_pose(body.model, &rest);
    body.is_as_built = bound.is_some();
    let elsewhere = bound.filter(|bound| !is_at_rest(bound));
    let is_moved = elsewhere.is_some();
    body.set_reference(elsewhere.unwrap_or(rest));
    is_moved
}

/// With the topmost joint of each skin where it is at rest. Absent if there is no skin.
fn bind_pose(model: &Model, rest: &[Affine3A]) -> Option<Vec<Affine3A>> {
    let (rig, carries) = (&model.rig, model.carrying_nodes());
    let mut skins: Vec<_> = rig.skins.iter().map(|skin| &rig.slots[skin.clone()]).collect();
    skins.sort_by_key(|slots| std::cmp::Reverse(slots.len()));
    let mut bound: Vec<Option<Affine3A>> = vec![None; rig.nodes.len()];
    for slots in skins {
        // Exporters give a joint that has no weights any inverse bind at all. With no mesh, it is the identity.
        let is_meant =
            |node: usize, bind: Affine3A| carries[node] || (model.parts.is_empty() && bind != Affine3A::IDENTITY);
        let trusted = || {
            slots
                .iter()
                .filter(|slot| is_meant(slot.node, slot.node_from_mesh) && slot.node_from_mesh.inverse().is_finite())
        };
        let Some(top) = trusted().min_by_key(|slot| (bound[slot.node].is_none(), slot.node)) else { continue };
        let world_from_mesh = bound[top.node].unwrap_or(rest[top.node]) * top.node_from_mesh;
        let place = |slot: &Slot| world_from_mesh * slot.node_from_mesh.inverse();
        trusted().for_each(|slot| _ = bound[slot.node].get_or_insert(place(slot)));
        // One with no weights is believed if that leaves its bone as long as at rest.
        let mut others: Vec<&Slot> =
            slots.iter().filter(|slot| slot.node > top.node && bound[slot.node].is_none()).collect();
        others.sort_by_key(|slot| slot.node);
        for slot in others {
            let parent = rig.nodes[slot.node].parent.and_then(|parent| Some((bound[parent]?, rest[parent])));
            let keeps_its_length = parent.is_some_and(|(bound_parent, resting_parent)| {
                let at_rest = rest[slot.node].translation.distance(resting_parent.translation);
                (place(slot).translation.distance(bound_parent.translation) - at_rest).abs() < SAME_LENGTH * at_rest
            });
            bound[slot.node] = keeps_its_length.then(|| place(slot));
        }
    }
    bound.iter().any(Option::is_some).then(|| {
        let mut world: Vec<Affine3A> = Vec::with_capacity(bound.len());
        for (node, bound) in rig.nodes.iter().zip(bound) {
            let above = node.parent.map_or(Affine3A::IDENTITY, |parent| world[parent]);
            world.push(bound.unwrap_or(above * node.parent_from_node(&node.rest)));
        }
        world
    })
}

/// Stands a humanoid upright on its floor. `is_moved` is from [`take_bind_pose`].
pub(crate) fn stand(body: &mut Body, is_moved: bool) {
    if is_moved && body.is_erect() {
        stand_as_bound(body);
    } else if !body.is_as_built && !body.is_neutral() {
        try_unturned(body);
    }
    let leg = body.leg_length().unwrap_or(body.size);
    body.floor = match lowest_skin(body) {
        Some(sole) => sole,
        None if ON_THE_FLOOR.contains(&(lowest_foot(body, &body.reference) / leg)) || !body.is_neutral() => 0.0,
        None => lowest_foot(body, &body.reference) - usual_sole(body),
    };
}

/// A bind pose that hangs from hips in mid-stride leans as they do. In the mesh's own space it is square to the axes.
fn stand_as_bound(body: &mut Body) {
    let rig = &body.model.rig;
    let Some((hips, (_, up))) = body.joint(Role::Hips).zip(body.trunk()) else { return };
    let Some(slot) = rig.slots.iter().find(|slot| slot.node == hips) else { return };
    let world_from_mesh = body.reference[hips] * slot.node_from_mesh;
    let scene =
        rig.ancestors(hips).find(|&node| !body.is_joint(node)).map_or(Quat::IDENTITY, |node| body.rotation(node));
    let leaning = rotation_of(world_from_mesh.matrix3);
    let squared = scene * nearest_quarter_turns(scene.conjugate() * leaning) * leaning.conjugate();
    let turn = nearest_quarter_turns(swing(squared * up, Vec3::Y)) * squared;

    let (pivot, origin) = (body.position(hips), Vec3::from(world_from_mesh.translation));
    let height_in_the_mesh = (turn * (pivot - origin)).y;
    let rested_on = lowest_foot(body, &rig.rest_world_matrices());
    move_body(
        body,
        Affine3A::from_rotation_translation(turn, centred(body, pivot).with_y(height_in_the_mesh) - turn * pivot),
    );
    let leg = body.leg_length().unwrap_or(body.size);
    if body.model.is_skinned() && rested_on.abs() > ON_PURPOSE * leg {
        // The scene has it somewhere else on purpose.
        move_body(body, Affine3A::from_translation((rested_on - lowest_foot(body, &body.reference)) * Vec3::Y));
    } else if !ON_THE_FLOOR.contains(&(lowest_foot(body, &body.reference) / leg)) {
        let sole = lowest_skin(body).unwrap_or(lowest_foot(body, &body.reference) - usual_sole(body));
        move_body(body, Affine3A::from_translation(-sole * Vec3::Y));
    }
}

/// Many rigs stand in a T-pose when no joint is turned.
fn try_unturned(body: &mut Body) {
    let Some(hips) = body.joint(Role::Hips) else { return };
    let (mut unturned, rest) = (Vec::<Affine3A>::new(), body.reference.clone());
    for (index, node) in body.model.rig.nodes.iter().enumerate() {
        let is_of_the_body = index == hips || body.rides_with(hips, index) || !body.is_above(index, hips);
        let local = if is_of_the_body { Transform { rotation: Quat::IDENTITY, ..node.rest } } else { node.rest };
        unturned
            .push(node.parent.map_or(Affine3A::IDENTITY, |parent| unturned[parent]) * node.parent_from_node(&local));
    }
    body.set_reference(unturned);
    if body.is_neutral() && body.is_erect() && body.trunk().is_some_and(|(_, up)| up.y > STANDING) {
        put_on_the_floor(body, hips, usual_sole(body));
    } else {
        body.set_reference(rest);
    }
}

/// If the source is the character's own rig in an unknown pose, its joints are turned as the character's are.
pub(crate) fn take_from_the_character(source: &mut Body, target: &Body, pairing: &Pairing) {
    let Some((hips, partner)) = source.joint(Role::Hips).zip(target.joint(Role::Hips)) else { return };
    if source.is_as_built
        || source.evidence == Evidence::Vrm
        || !target.is_neutral()
        || !has_same_axes(source, target, pairing)
    {
        return;
    }
    // One file may be turned about as a whole.
    let scene = |body: &Body, hips: usize| {
        let mut above = body.model.rig.ancestors(hips).filter(|&node| !body.rides_with(hips, node));
        above.next().map_or(Quat::IDENTITY, |node| body.rotation(node))
    };
    let about = nearest_quarter_turns(scene(source, hips) * scene(target, partner).conjugate());
    let facing = if (about * Vec3::Y).y > STANDING { about } else { Quat::IDENTITY };
    let pose = source.turned(|node| {
        let pair = pairing.pairs.get(&node).filter(|pair| target.is_joint(pair.target) && target.moves[pair.target])?;
        (!source.is_above(node, hips)).then(|| facing * target.rotation(pair.target))
    });
    source.set_reference(pose);
    let sole = lowest_foot(target, &target.reference) - target.floor;
    let scale = source.leg_length().zip(target.leg_length()).map_or(1.0, |(own, theirs)| own / theirs);
    put_on_the_floor(source, hips, sole * scale);
}

fn has_same_axes(source: &Body, target: &Body, pairing: &Pairing) -> bool {
    let in_own_frame = |body: &Body, base: usize, tip: usize| {
        body.rotation(base).conjugate() * (body.position(tip) - body.position(base))
    };
    let is_of_a_limb = |role: Role| matches!(role, Role::Limb(_, limb) if limb.is_long() || matches!(limb, Limb::Hand | Limb::Foot | Limb::Toes));
    source.roles.iter().filter(|&(&role, _)| is_of_a_limb(role)).all(|(_, joint)| {
        let Some((own, above)) = pairing.pairs.get(joint).zip(pairing.above(source, *joint)) else { return false };
        let bones = [in_own_frame(source, above.source, own.source), in_own_frame(target, above.target, own.target)];
        let is_loose = !target.is_above(above.target, own.target)
            || source.distance(above.source, own.source) > LONGEST_BONE * source.size;
        own.evidence == Evidence::Name
            && (is_loose || bones[0].angle_between(bones[1]).to_degrees() < SAME_AXES_DEGREES)
    })
}

/// A rig may rest with its hips at zero while its clips walk on zero, and a capture's floor may be a little off.
pub(crate) fn take_floor_from_clips(source: &mut Body) {
    let lows = lows(source);
    let Some((leg, &low)) = source.leg_length().zip(lows.get(lows.len() / 4).filter(|low| low.is_finite())) else {
        return;
    };
    if source.floor.abs() > DOUBTFUL_FLOOR * leg && low.abs() < (low - source.floor).abs() {
        move_floor(source, -source.floor);
    } else if lowest_skin(source).is_some() || low.abs() > MOST_FLOOR_ERROR * leg {
        // The skin shows where the floor is, or the clips are not on it.
    } else if !source.is_neutral() {
        source.floor = low - usual_sole(source);
    } else if low - lows[0] < STEADY_FLOOR * leg {
        let hovering = low - lowest_foot(source, &source.reference);
        move_floor(source, if hovering > STEADY_FLOOR * leg { hovering } else { 0.0 });
    }
}

fn move_floor(body: &mut Body, rise: f32) {
    move_body(body, Affine3A::from_translation(rise * Vec3::Y));
    body.floor += rise;
}

/// Some of the poses of its clips.
fn for_each_sample(body: &Body, mut visit: impl FnMut(&[Affine3A])) {
    const CLIPS: usize = 16;
    const MOMENTS: usize = 40;
    for clip in body.model.clips.iter().take(CLIPS) {
        let motion = Motion::of(body.model, Some(clip), Sampling::default());
        motion.for_each_pose(clip.even_times(MOMENTS), |_, pose| visit(&pose.world_from_node));
    }
}

/// How low the feet are in each of those, ascending.
fn lows(body: &Body) -> Vec<f32> {
    let mut lows = Vec::new();
    for_each_sample(body, |pose| lows.push(lowest_foot(body, pose)));
    lows.sort_by(f32::total_cmp);
    lows
}

/// In a reference that is a frame of a clip, turns each foot as the clips have it while its ankle is low: flat.
pub(crate) fn take_feet_from_clips(source: &mut Body) {
    if source.is_neutral() {
        return;
    }
    let mut pose = source.reference.clone();
    for ankle in SIDES.into_iter().filter_map(|side| source.limb(side, Limb::Foot)) {
        let mut samples = Vec::new();
        for_each_sample(source, |pose| samples.push(pose[ankle]));
        samples.sort_by(|a, b| a.translation.y.total_cmp(&b.translation.y));
        samples.truncate(samples.len().div_ceil(4));
        let up_in_the_foot: Vec3 = samples.iter().map(|world| rotation_of(world.matrix3).conjugate() * Vec3::Y).sum();
        let (turn, pivot) = (swing(source.rotation(ankle) * up_in_the_foot, Vec3::Y), source.position(ankle));
        let levelled = Affine3A::from_rotation_translation(turn, pivot - turn * pivot);
        for node in source.model.rig.subtree(ankle) {
            pose[node] = levelled * pose[node];
        }
    }
    source.set_reference(pose);
}

fn put_on_the_floor(body: &mut Body, hips: usize, sole: f32) {
    let (place, rise) = (body.position(hips), sole - lowest_foot(body, &body.reference));
    move_body(body, Affine3A::from_translation((centred(body, place) - place).with_y(rise)));
    (body.is_as_built, body.floor) = (true, 0.0);
}

/// Hips that are only a sway from the origin belong over it.
fn centred(body: &Body, hips: Vec3) -> Vec3 {
    if hips.with_y(0.0).length() < ON_PURPOSE * body.leg_length().unwrap_or(0.0) { hips.y * Vec3::Y } else { hips }
}

/// The roots stay where they are.
fn move_body(body: &mut Body, by: Affine3A) {
    let Some(hips) = body.joint(Role::Hips) else { return };
    let stays = |node: usize| body.is_above(node, hips) && !body.rides_with(hips, node);
    let moved = body.reference.iter().enumerate().map(|(node, &world)| if stays(node) { world } else { by * world });
    body.set_reference(moved.collect());
}

fn lowest_foot(body: &Body, pose: &[Affine3A]) -> f32 {
    let feet =
        SIDES.into_iter().flat_map(|side| [Limb::LowerLeg, Limb::Foot, Limb::Toes].map(|limb| body.limb(side, limb)));
    feet.flatten().map(|joint| pose[joint].translation.y).fold(f32::INFINITY, f32::min)
}

/// Of the legs and feet, since a tail or a cloak may hang lower.
fn lowest_skin(body: &Body) -> Option<f32> {
    let knees = SIDES.into_iter().filter_map(|side| body.limb(side, Limb::LowerLeg));
    let feet = SIDES.into_iter().flat_map(|side| [Limb::Foot, Limb::Toes].map(|limb| body.limb(side, limb))).flatten();
    let joints = knees.chain(feet).flat_map(|joint| body.joints_below(joint).chain([joint]));
    joints.filter_map(|joint| body.flesh[joint]).map(|flesh| flesh.centre.y - flesh.extent.y / 2.0).reduce(f32::min)
}

/// How far the lowest joint of a standing person is from the floor.
fn usual_sole(body: &Body) -> f32 {
    usual_height(body, if body.both(Limb::Toes).is_some() { Limb::Toes } else { Limb::Foot })
}

/// Of the toes' joint or the ankle, over the floor, in a body whose feet are flat.
pub(super) fn usual_height(body: &Body, limb: Limb) -> f32 {
    let leg = body.leg_length().unwrap_or(0.0);
    match body.both(limb).zip(body.both(Limb::Toes)) {
        Some((own, toes)) => TOE_HEIGHT * leg + (own[0] + own[1] - toes[0] - toes[1]).y / 2.0,
        None => ANKLE_HEIGHT * leg,
    }
}

impl Body<'_> {
    /// The rest pose, with each node turned in the world as `rotation` says, if it does.
    pub(crate) fn turned(&self, rotation: impl Fn(usize) -> Option<Quat>) -> Vec<Affine3A> {
        let mut world: Vec<Affine3A> = Vec::new();
        for (index, node) in self.model.rig.nodes.iter().enumerate() {
            let above = node.parent.map_or(Affine3A::IDENTITY, |parent| world[parent]);
            let mut own = above * node.parent_from_node(&node.rest);
            if let Some(wanted) = rotation(index) {
                own.matrix3 = Mat3A::from_quat(wanted * rotation_of(own.matrix3).conjugate()) * own.matrix3;
            }
            world.push(own);
        }
        world
    }
}

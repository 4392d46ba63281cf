//! Carries a `.vrma`'s expressions and gaze: to the morph targets that the character binds to each, and to its eyes.

use std::collections::{BTreeSet, HashMap};

use glam::{EulerRot, Quat, Vec3};

use crate::{
    math::nearest_sign,
    model::{Channel, Clip, Expression, ExpressionGroup, Gaze, Model, MorphBind, Override, Property},
    pose::{Motion, Pose, Sampling},
    retarget::{
        body::Body,
        humanoid::{Limb, SIDES, Side},
    },
    text::bare_name,
};

/// In degrees, from the head.
#[derive(Clone, Copy)]
struct Look {
    left: f32,
    down: f32,
}

#[derive(Clone, Copy)]
enum Driver {
    /// The source's node whose X it is.
    Node(usize),
    Gaze(fn(&Gaze, Look) -> f32),
}

pub(crate) struct Expressions<'a> {
    source: &'a Model,
    target: &'a Body<'a>,
    /// On a character that has no expression of a name, a morph target of that name stands in.
    stand_ins: Vec<(Expression, Driver)>,
    own: Vec<(&'a Expression, Driver)>,
    /// The names of those that the character has nothing for.
    unmatched: Vec<(&'a str, usize)>,
}

impl<'a> Expressions<'a> {
    pub fn new(source: &'a Model, target: &'a Body) -> Self {
        let (face, mut carried) = (
            &target.model.face,
            Self { source, target, stand_ins: Vec::new(), own: Vec::new(), unmatched: Vec::new() },
        );
        let mut targets: HashMap<String, Vec<MorphBind>> = HashMap::new();
        for own in target.model.targets().filter(|_| !source.face.expression_nodes.is_empty()) {
            let bind = MorphBind { weight: own.weight, amount: 1.0 };
            own.name.into_iter().for_each(|name| targets.entry(bare_name(name)).or_default().push(bind));
        }
        for (name, node) in &source.face.expression_nodes {
            match (
                face.expressions.iter().find(|own| own.name.eq_ignore_ascii_case(name)),
                targets.remove(&bare_name(name)),
            ) {
                (Some(own), _) => carried.own.push((own, Driver::Node(*node))),
                (None, Some(binds)) => {
                    let stand_in = Expression { name: name.clone(), binds, is_binary: false, overrides: Vec::new() };
                    carried.stand_ins.push((stand_in, Driver::Node(*node)));
                }
                (None, None) => carried.unmatched.push((name, *node)),
            }
        }
        for own in face.expressions.iter().filter(|_| face.gaze.is_by_expressions && source.face.gaze_node.is_some()) {
            let driver = Driver::Gaze(match own.name.as_str() {
                "lookLeft" => |gaze, look| gaze.outer.output(look.left),
                "lookRight" => |gaze, look| gaze.outer.output(-look.left),
                "lookDown" => |gaze, look| gaze.down.output(look.down),
                "lookUp" => |gaze, look| gaze.up.output(-look.down),
                _ => continue,
            });
            carried.own.push((own, driver));
        }
        carried
    }

    /// In words: what the clips drive and the character lacks.
    pub fn dropped(&self) -> Vec<String> {
        let is_keyed = |node: usize| self.source.clips.iter().any(|clip| has_keys(clip, node));
        let keyed = self.unmatched.iter().filter(|&&(_, node)| is_keyed(node));
        let mut dropped: Vec<String> = keyed.map(|(name, _)| format!("the expression \"{name}\"")).collect();
        let has_a_gaze =
            self.eyes().next().is_some() || self.own.iter().any(|(_, driver)| matches!(driver, Driver::Gaze(_)));
        dropped
            .extend((self.source.face.gaze_node.is_some_and(is_keyed) && !has_a_gaze).then(|| "the gaze".to_owned()));
        dropped
    }

    fn eyes(&self) -> impl Iterator<Item = (Side, usize)> {
        let sides = SIDES.into_iter().filter(|_| !self.target.model.face.gaze.is_by_expressions);
        sides.filter_map(|side| Some((side, self.target.limb(side, Limb::Eye)?)))
    }

    /// Each takes the place of any other channel for the same thing.
    pub fn carry(&self, clip: &Clip) -> Vec<Channel> {
        let (model, gaze_node) = (self.target.model, self.source.face.gaze_node.filter(|&node| has_keys(clip, node)));
        let all = self.own.iter().copied().chain(self.stand_ins.iter().map(|(stand_in, driver)| (stand_in, *driver)));
        let is_keyed = |(_, driver): &(&Expression, Driver)| match *driver {
            Driver::Node(node) => has_keys(clip, node),
            Driver::Gaze(_) => gaze_node.is_some(),
        };
        let driven: Vec<(&Expression, Driver)> = all.filter(is_keyed).collect();
        if driven.is_empty() && gaze_node.is_none() {
            return Vec::new();
        }
        let (times, mut weights, mut looks) = (clip.baking_times(), Vec::new(), Vec::new());
        Motion::of(self.source, Some(clip), Sampling::default()).for_each_pose(times.iter().copied(), |_, pose| {
            let ahead = gaze_node.map_or(Vec3::Z, |node| pose.locals[node].rotation * Vec3::Z);
            let look = Look {
                left: ahead.x.atan2(ahead.z).to_degrees(),
                down: (-ahead.y).clamp(-1.0, 1.0).asin().to_degrees(),
            };
            weights.push(self.weights(&driven, pose, look));
            looks.push(look);
        });

        let bound: BTreeSet<usize> = driven.iter().flat_map(|(own, _)| &own.binds).map(|bind| bind.weight).collect();
        let mut channels = Vec::new();
        for (index, node) in
            model.rig.nodes.iter().enumerate().filter(|(_, node)| bound.range(node.weights.clone()).next().is_some())
        {
            let values: Vec<f32> = weights.iter().flat_map(|frame| &frame[node.weights.clone()]).copied().collect();
            channels.push(Channel::linear(index, Property::Weights(node.weights.clone()), times.clone(), &values));
        }
        for (side, eye) in self.eyes().filter(|_| gaze_node.is_some()) {
            let keys: Vec<Quat> = looks.iter().map(|&look| self.eye_rotation(side, eye, look)).collect();
            channels.push(Channel::linear(eye, Property::Rotation, times.clone(), bytemuck::cast_slice(&keys)));
        }
        channels
    }

    /// All of the character's. Expressions that share a target add up.
    fn weights(&self, driven: &[(&Expression, Driver)], pose: &Pose, look: Look) -> Vec<f32> {
        let strength = |&(expression, driver): &(&Expression, Driver)| {
            expression.strength(match driver {
                Driver::Node(node) => pose.locals[node].translation.x,
                Driver::Gaze(of_gaze) => of_gaze(&self.target.model.face.gaze, look),
            })
        };
        let groups = [ExpressionGroup::Blink, ExpressionGroup::Gaze, ExpressionGroup::Mouth];
        let mut left_over = groups.map(|_| 1.0_f32);
        for own in driven {
            for &(group, how) in own.0.overrides.iter().filter(|(group, _)| own.0.group() != Some(*group)) {
                left_over[group as usize] -= if how == Override::Block { strength(own).ceil() } else { strength(own) };
            }
        }
        let mut weights = self.target.model.rig.rest_weights.clone();
        driven.iter().flat_map(|(own, _)| &own.binds).for_each(|bind| weights[bind.weight] = 0.0);
        for own in driven {
            let share = own.0.group().map_or(1.0, |group| left_over[group as usize].max(0.0));
            // One that is all or nothing gives way wholly.
            let share = if own.0.is_binary { share.floor() } else { share };
            own.0.binds.iter().for_each(|bind| weights[bind.weight] += share * strength(own) * bind.amount);
        }
        weights
    }

    /// On its parent.
    fn eye_rotation(&self, side: Side, eye: usize, look: Look) -> Quat {
        let (target, Gaze { inner, outer, down, up, .. }) = (self.target, &self.target.model.face.gaze);
        let [leftwards, rightwards] = if side == Side::Left { [outer, inner] } else { [inner, outer] };
        let yaw = leftwards.output(look.left) - rightwards.output(-look.left);
        let pitch = down.output(look.down) - up.output(-look.down);
        let across = target.trunk().map_or(Vec3::X, |(across, _)| across);
        let eye_from_body = target.rotation(eye).conjugate() * Quat::from_rotation_y((-across.z).atan2(across.x));
        let turn = Quat::from_euler(EulerRot::YXZ, yaw.to_radians(), pitch.to_radians(), 0.0);
        let rest = target.model.rig.nodes[eye].rest.rotation;
        nearest_sign(rest * eye_from_body * turn * eye_from_body.conjugate(), rest)
    }
}

fn has_keys(clip: &Clip, node: usize) -> bool {
    clip.channels.iter().any(|channel| channel.node == node)
}

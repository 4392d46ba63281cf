//! Repairs to a clip's channels. They start from the keys as the file has them, so all other keys keep their bits.

use std::collections::BTreeMap;

use glam::Quat;

use crate::{
    file::{
        audit::{Item, Permit},
        data::keys::{Aim, Element, Keys, Path},
        patch::Patch,
    },
    mend::{case::Case, clips::parts},
    model::{Fault, Loss, Subject, Warning},
};

/// What is wrong with one channel.
type Faults<'a> = Vec<(&'a Fault, &'a Loss)>;

fn aim_of(case: &Case, clip: usize, channel: usize) -> Option<Aim> {
    Aim::of(&case.document.animations[clip].channels[channel].target)
}

pub(super) fn write(case: &Case, patch: &mut Patch, warnings: &[&Warning]) {
    let mut by_clip: BTreeMap<usize, BTreeMap<usize, Faults>> = BTreeMap::new();
    for warning in warnings {
        let Subject::Clip { index, .. } = warning.subject else { continue };
        for channel in &warning.channels {
            by_clip.entry(index).or_default().entry(channel.index).or_default().push((&warning.fault, &channel.loss));
        }
    }
    by_clip.into_iter().for_each(|(clip, faulty)| repair_clip(case, patch, clip, &faulty));
}

fn repair_clip(case: &Case, patch: &mut Patch, clip: usize, faulty: &BTreeMap<usize, Faults>) {
    let count = case.document.animations[clip].channels.len();
    let mut by_aim: BTreeMap<Aim, Vec<usize>> = BTreeMap::new();
    for channel in 0..count {
        aim_of(case, clip, channel).into_iter().for_each(|aim| by_aim.entry(aim).or_default().push(channel));
    }
    let (mut changes, mut removed) = (BTreeMap::new(), 0);
    for (aim, channels) in by_aim {
        let has = |channel: &usize, fault: &Fault| {
            faulty.get(channel).is_some_and(|own| own.iter().any(|(own, _)| *own == fault))
        };
        let is_void = |channel: &usize| {
            faulty.get(channel).is_some_and(|own| own.iter().any(|(_, loss)| **loss == Loss::Channel))
        };
        let Some((last, earlier)) = channels.split_last() else { continue };
        if has(last, &Fault::AnimatedMatrix) {
            split_matrix(case, patch, &aim);
        }
        if channels.iter().all(is_void) {
            removed += channels.len();
            changes.insert(aim, None);
        } else if earlier.iter().all(|channel| has(channel, &Fault::RepeatedChannel)) {
            let faults = faulty.get(last).map_or(&[][..], Vec::as_slice);
            let needs_keys = !earlier.is_empty() || faults.iter().any(|(fault, _)| is_in_keys(fault));
            let stored = needs_keys.then(|| case.document.keys(clip, *last).ok()).flatten();
            if let Some(keys) = stored.and_then(|keys| repaired(case, &aim, keys, faults)) {
                changes.insert(aim, Some(keys));
            }
        }
    }
    // A clip has to have a channel, and its number has to stay.
    if removed < count && !changes.is_empty() {
        patch.channels.entry(clip).or_default().extend(changes);
    }
}

fn is_in_keys(fault: &Fault) -> bool {
    matches!(
        fault,
        Fault::BadKeys { .. } | Fault::RepeatedKeyTime | Fault::RotationKeyLength | Fault::TargetWeightCount
    )
}

/// A shear has no place among translation, rotation and scale, so such a matrix stays.
fn split_matrix(case: &Case, patch: &mut Patch, aim: &Aim) {
    let (&Aim::Node(index, _), rig) = (aim, &case.model.rig) else { return };
    let node = &rig.nodes[rig.node_of[index]];
    if node.shear.is_none() {
        patch.transforms.insert(index, parts(&node.rest));
    }
}

/// The writer parts repeated times by itself. Absent while any key is still bad.
fn repaired(case: &Case, aim: &Aim, mut keys: Keys, faults: &[(&Fault, &Loss)]) -> Option<Keys> {
    for (fault, loss) in faults {
        if let Loss::Keys(lost) = loss {
            keys = keys.without(lost);
        }
        match (fault, aim) {
            (Fault::RotationKeyLength, _) if keys.element == Element::Floats(4) => keys = normalized(&keys),
            (Fault::TargetWeightCount, &Aim::Node(node, Path::Weights)) => {
                let rig = &case.model.rig;
                keys = fitted(&keys, &rig.rest_weights[rig.weights_of_file_node(node)])?;
            }
            _ => {}
        }
    }
    keys.is_sound().then_some(keys)
}

fn normalized(keys: &Keys) -> Keys {
    let rotations = keys.key_values().map(Quat::from_slice).enumerate();
    let long = rotations.filter(|(_, rotation)| !rotation.is_normalized());
    let unit = |rotation: Quat| Some(rotation.as_dquat().normalize().as_quat()).filter(|unit| unit.is_finite());
    keys.with_values(&long.filter_map(|(key, rotation)| Some((key, unit(rotation)?.to_array().into()))).collect())
}

/// With a weight for each target. Those that a key lacks are as at `rest`.
fn fitted(keys: &Keys, rest: &[f32]) -> Option<Keys> {
    let (rows, mut values) = (keys.rows_per_key(), Vec::new());
    for (row, given) in keys.values.chunks_exact(keys.values.len() / keys.times.len() / rows).enumerate() {
        let lacking = |target: usize| if row % rows == rows / 2 { rest[target] } else { 0.0 };
        values.extend((0..rest.len()).map(|target| given.get(target).copied().unwrap_or_else(|| lacking(target))));
    }
    (!rest.is_empty()).then(|| Keys { values: values.into(), element: Element::Floats(1), ..keys.clone() })
}

pub(super) fn allow(case: &Case, permit: &mut Permit, clip: usize, warning: &Warning) {
    for channel in &warning.channels {
        let Some(aim) = aim_of(case, clip, channel.index) else { continue };
        match (&warning.fault, &channel.loss, aim) {
            (_, Loss::Channel, aim) | (Fault::RepeatedChannel, _, aim) => {
                permit.allow(Item::RemovalOfChannel(clip, aim))
            }
            (Fault::AnimatedMatrix, _, Aim::Node(node, _)) => permit.allow(Item::Transform(node)),
            // A spline that has one key left is written as a step.
            (_, Loss::Keys(lost), aim)
                if case.document.keys(clip, channel.index).is_ok_and(|keys| keys.times.len() == lost.len() + 1) =>
            {
                permit.allow(Item::Keys(clip, aim));
            }
            (_, Loss::Keys(lost), aim) => permit.allow_rows(Item::Keys(clip, aim), lost.iter().copied()),
            (Fault::RepeatedKeyTime, _, aim) => {
                permit.allow(Item::KeyTimes(clip));
                // Where keys are lost too, times that have moved cannot be told from new keys.
                permit.allow(Item::Keys(clip, aim));
            }
            (Fault::RotationKeyLength | Fault::TargetWeightCount, _, aim) => permit.allow(Item::Keys(clip, aim)),
            _ => {}
        }
    }
}

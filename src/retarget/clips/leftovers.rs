//! What a clip drives besides joints and has no partner for, in words.

use std::collections::{BTreeSet, HashSet};

use super::morphs;
use crate::{
    model::{Channel, Property},
    retarget::{body::Body, pairing::Pairing},
};

/// `twins` is there if the two are one rig. Joints that are left over are listed elsewhere.
pub(crate) fn named(source: &Body, target: &Body, pairing: &Pairing, twins: Option<&Pairing>) -> BTreeSet<String> {
    let of_the_face = source.model.face.driving_nodes();
    let channels =
        || source.model.clips.iter().flat_map(|clip| &clip.channels).filter(|own| !of_the_face.contains(&own.node));
    let of_node = |&Channel { node, ref property, .. }: &Channel| {
        let (name, is_paired) = (source.name(node), pairing.pairs.contains_key(&node));
        match property {
            Property::Visibility if !(is_paired && twins.is_some() && target.model.rig.can_hide) => {
                Some(format!("the visibility of \"{name}\""))
            }
            _ if !property.is_transform() || source.is_joint(node) || source.model.rig.is_helper(node) => None,
            // On another body, what is above the hips is in their path.
            _ if twins.is_none()
                && pairing.pairs.range(source.model.rig.subtree(node)).any(|(&at, _)| source.is_joint(at)) =>
            {
                None
            }
            _ => (!is_paired || twins.is_none()).then(|| format!("the motion of \"{name}\"")),
        }
    };
    let mut names: BTreeSet<String> = channels().filter_map(of_node).collect();

    let mut driven: HashSet<usize> = HashSet::new();
    for channel in channels() {
        if let Property::Weights(weights) = &channel.property {
            let is_ever_on =
                |weight: &usize| (0..channel.times.len()).any(|key| channel.value(key)[weight - weights.start] != 0.0);
            driven.extend(weights.clone().filter(is_ever_on));
        }
    }
    if !driven.is_empty() {
        let partnered = morphs::partnered(target.model, twins);
        for own in source.model.targets().filter(|own| driven.contains(&own.weight) && !partnered(own)) {
            names.insert(own.name.map_or_else(
                || format!("morph target {} of \"{}\"", own.index, source.name(own.node)),
                |name| format!("morph target \"{name}\""),
            ));
        }
    }
    names
}

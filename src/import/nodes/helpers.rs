//! The helper joints that `fix` has added to a file.

use std::collections::{HashMap, HashSet};

use glam::{Quat, Vec3A};

use super::hierarchy::unit_or_identity;
use crate::{
    error::{Result, invalid},
    file::{
        Document,
        extras::recipe::{Followed, StoredRecipe},
        json::list,
    },
    model::{
        Channel, Clip, Constraint, Drive, Fault, Helper, JointPair, Property, Recipe, Rig, Rule, Subject, Transform,
        Warning,
    },
};

/// In each element: two matrices that differ by less are the same.
const SAME_MATRIX: f32 = 1e-5;

/// Its square is still finite.
const LARGEST_NUMBER: f32 = 1e18;

pub(crate) fn read(document: &Document, rig: &Rig, clips: &[Clip], warnings: &mut Vec<Warning>) -> Vec<Helper> {
    let nodes = list(&document.json, "nodes").iter().zip(&rig.node_of);
    let mut stored: Vec<_> = nodes.filter_map(|(json, &node)| Some((node, StoredRecipe::of_node(json)?))).collect();
    stored.sort_by_key(|&(node, _)| node);
    let is_helper = |node: usize| stored.binary_search_by_key(&node, |&(node, _)| node).is_ok();
    let others = (0..rig.nodes.len()).rev().filter(|&node| !stored.is_empty() && !is_helper(node));
    let by_name: HashMap<_, usize> =
        others.map(|node| ((rig.nodes[node].parent, &rig.nodes[node].name), node)).collect();

    let mut helpers = Vec::new();
    for &(node, ref recipe) in &stored {
        let parent = rig.nodes[node].parent;
        let find = |Followed { node, name }: &Followed| {
            let fits = |&other: &usize| {
                !is_helper(other) && (rig.nodes[other].parent, &rig.nodes[other].name) == (parent, name)
            };
            let found = rig.node_of.get(*node).copied().filter(fits).or(by_name.get(&(parent, name)).copied());
            found.ok_or_else(|| invalid("a joint that it follows is not beside it"))
        };
        let recipe = recipe.clone().and_then(|recipe| {
            checked(
                &recipe,
                JointPair { follows: find(&recipe.follows)?, beside: recipe.beside.as_ref().map(find).transpose()? },
            )
        });
        match recipe {
            Ok(recipe) => helpers.push(Helper { node, recipe }),
            Err(error) => warnings.push(Warning::once(
                Fault::BadRecipe { reason: error.cause().to_owned() },
                Subject::Node(rig.nodes[node].name.clone()),
            )),
        }
    }
    let mut constrained: Vec<Helper> = rig.constraints.iter().filter_map(|own| by_constraint(rig, own)).collect();
    // One that a clip slides or scales is an artist's own, whose keys must not be baked anew.
    let channels = clips.iter().flat_map(|clip| &clip.channels).take_while(|_| !constrained.is_empty());
    let is_more_than_a_turn = |channel: &&Channel| matches!(channel.property, Property::Translation | Property::Scale);
    let keyed: HashSet<usize> = channels.filter(is_more_than_a_turn).map(|channel| channel.node).collect();
    constrained.retain(|own| !keyed.contains(&own.node));
    let followed: HashSet<usize> = helpers
        .iter()
        .chain(&constrained)
        .flat_map(|own| [Some(own.recipe.pair.follows), own.recipe.pair.beside])
        .flatten()
        .collect();
    constrained
        .retain(|own| !followed.contains(&own.node) && !is_helper(own.node) && !is_helper(own.recipe.pair.follows));
    helpers.extend(constrained);
    helpers.sort_by_key(|helper| helper.node);
    helpers
}

/// A node that rests just where its sibling does, and turns part of the way with it, is a helper by its very build.
fn by_constraint(rig: &Rig, &Constraint { node, source, rule, weight }: &Constraint) -> Option<Helper> {
    let (own, followed) = (&rig.nodes[node], &rig.nodes[source]);
    let is_twin = own.parent == followed.parent && own.rest.matrix().abs_diff_eq(followed.rest.matrix(), SAME_MATRIX);
    let pair = JointPair { follows: source, beside: None };
    let recipe = Recipe { pair, share: weight, from: followed.rest, towards: Quat::IDENTITY, drive: Drive::Constraint };
    (rule == Rule::Rotation && weight < 1.0 && is_twin && rig.is_leaf(node)).then_some(Helper { node, recipe })
}

fn checked(&StoredRecipe { share, from, towards, .. }: &StoredRecipe, pair: JointPair) -> Result<Recipe> {
    let mut numbers = from.translation.iter().chain(&from.rotation).chain(&from.scale).chain(&towards);
    if !(0.0..=1.0).contains(&share) || !numbers.all(|number| number.abs() < LARGEST_NUMBER) {
        return Err(invalid("a number of its recipe is out of range"));
    }
    let from = Transform {
        translation: Vec3A::from(from.translation),
        rotation: unit_or_identity(Quat::from_array(from.rotation)),
        scale: Vec3A::from(from.scale),
    };
    Ok(Recipe { pair, share, from, towards: unit_or_identity(Quat::from_array(towards)), drive: Drive::Recipe })
}

//! Puts fitted helpers into a patch: their nodes, their places in the skins, and their keys.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use glam::Mat4;
use rayon::prelude::*;

use crate::{
    file::{
        data::keys::Aim,
        extras::recipe::{Followed, StoredRecipe},
        limits,
        patch::{NewHelper, Patch, StoredDrive},
    },
    indices::{FileNode, SkinSlot},
    mend::{
        WhyLeft,
        case::Case,
        clips::{TOO_MANY_KEYS, keys, parts},
        fitting::reweighted::Reweighted,
    },
    model::{Clip, Drive, Helper, Model, Recipe, Slot},
    pose::baked,
};

impl Reweighted {
    fn drop_helpers_without_weight(&mut self) {
        let own = self.slots.len();
        let joints = self.weights.values().flatten().map(|influence| influence.joint.index());
        let kept = Vec::from_iter(joints.filter_map(|joint| joint.checked_sub(own)).collect::<BTreeSet<_>>());
        for influence in self.weights.values_mut().flatten().filter(|influence| influence.joint.index() >= own) {
            influence.joint = SkinSlot::from(own + kept.partition_point(|&at| own + at < influence.joint.index()));
        }
        self.helpers = kept.into_iter().map(|at| self.helpers[at]).collect();
    }
}

/// Skins that have the same helper share its node.
pub(crate) fn write(case: &Case, patch: &mut Patch, mut skins: Vec<Reweighted>) -> Result<(), WhyLeft> {
    let model = case.model;
    skins.iter_mut().for_each(Reweighted::drop_helpers_without_weight);
    let mut recipes: Vec<Recipe> = skins.iter().flat_map(|skin| &skin.helpers).map(|&(_, recipe)| recipe).collect();
    recipes.sort_by(|a, b| a.pair.cmp(&b.pair).then(a.share.total_cmp(&b.share)));
    recipes.dedup();
    patch.helpers = new_helpers(model, &recipes);

    for skin in skins.into_iter().filter(|skin| !skin.helpers.is_empty()) {
        let bind = |slot: &Slot| Mat4::from(slot.node_from_mesh);
        for &(joint, recipe) in &skin.helpers {
            let at = recipes.iter().position(|other| *other == recipe).unwrap_or_default();
            patch.helpers[at].binds.insert(skin.skin, bind(&model.rig.slots[skin.slots.start + joint]));
        }
        case.set_weights(patch, skin.weights);
    }

    // Here a helper's node is its number in the file.
    let numbered = (model.rig.nodes.len()..).zip(recipes);
    let helpers: Vec<Helper> = numbered.map(|(node, recipe)| Helper { node, recipe }).collect();
    let budget = limits::KEY_NUMBERS.shared_budget();
    let in_clip = |clip: &Clip| baked(model, &helpers, &clip.channels, &budget).or(Err(TOO_MANY_KEYS));
    let in_clips: Vec<_> = model.clips.par_iter().map(in_clip).collect::<Result<_, _>>()?;
    for (clip, channels) in in_clips.iter().enumerate() {
        for channel in channels {
            let change = keys(channel).map(|(path, keys)| (Aim::Node(FileNode(channel.node), path), Some(keys)));
            patch.channels.entry(clip).or_default().extend(change);
        }
    }
    Ok(())
}

/// Named after their joints, and in no skin yet.
fn new_helpers(model: &Model, recipes: &[Recipe]) -> Vec<NewHelper> {
    let (rig, file_nodes) = (&model.rig, model.rig.file_nodes());
    let mut names: HashSet<String> = rig.nodes.iter().map(|node| node.name.clone()).collect();
    let followed = |node: usize| Followed { node: file_nodes[node], name: rig.nodes[node].name.clone() };
    let new_helper = |recipe: &Recipe| {
        let node = &rig.nodes[recipe.pair.follows];
        let mut numbered = (1..).map(|number| format!("{}_helper{number}", node.name));
        NewHelper {
            name: numbered.find(|name| names.insert(name.clone())).unwrap_or_default(),
            parent: file_nodes[node.parent.unwrap_or_default()],
            rest: parts(&recipe.local(|node| rig.nodes[node].rest)),
            drive: match recipe.drive {
                Drive::Constraint => {
                    StoredDrive::Constraint { source: file_nodes[recipe.pair.follows], weight: recipe.share }
                }
                Drive::Recipe => StoredDrive::Recipe(StoredRecipe {
                    follows: followed(recipe.pair.follows),
                    beside: recipe.pair.beside.map(followed),
                    share: recipe.share,
                    from: parts(&recipe.from),
                    towards: recipe.towards.to_array(),
                }),
            },
            binds: BTreeMap::new(),
        }
    };
    recipes.iter().map(new_helper).collect()
}

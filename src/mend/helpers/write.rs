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
    model::{Clip, Drive, Helper, Model, Recipe},
    pose::baked,
};

impl Reweighted {
    fn drop_helpers_without_weight(&mut self) {
        let weighted: BTreeSet<SkinSlot> = self.weights.values().flatten().map(|influence| influence.joint).collect();
        let (mut kept, mut new_slots) = (Vec::new(), BTreeMap::new());
        for (slot, helper) in self.numbered_helpers().filter(|(slot, _)| weighted.contains(slot)) {
            new_slots.insert(slot, SkinSlot::from(self.slots.len() + kept.len()));
            kept.push(helper);
        }
        for influence in self.weights.values_mut().flatten() {
            influence.joint = *new_slots.get(&influence.joint).unwrap_or(&influence.joint);
        }
        self.helpers = kept;
    }
}

/// Skins that have the same helper share its node.
pub(super) fn write(case: &Case, patch: &mut Patch, mut skins: Vec<Reweighted>) -> Result<(), WhyLeft> {
    let model = case.model;
    skins.iter_mut().for_each(Reweighted::drop_helpers_without_weight);
    let mut recipes: Vec<Recipe> = skins.iter().flat_map(|skin| &skin.helpers).map(|helper| helper.recipe).collect();
    recipes.sort_by(|a, b| a.pair.cmp(&b.pair).then(a.share.total_cmp(&b.share)));
    recipes.dedup();
    patch.helpers = new_helpers(model, &recipes);

    for skin in skins.into_iter().filter(|skin| !skin.helpers.is_empty()) {
        for helper in &skin.helpers {
            let index = recipes.iter().position(|recipe| *recipe == helper.recipe).unwrap_or_default();
            let bind = model.rig.slots[skin.slots.start + helper.follows.index()].node_from_mesh;
            patch.helpers[index].binds.insert(skin.skin, Mat4::from(bind));
        }
        case.set_weights(patch, skin.weights);
    }
    write_keys(case, patch, recipes)
}

/// Bakes the helpers into every clip.
fn write_keys(case: &Case, patch: &mut Patch, recipes: Vec<Recipe>) -> Result<(), WhyLeft> {
    // They are baked as if they followed the model's nodes, and are written after the file's.
    let (model, first_node) = (case.model, case.model.rig.nodes.len());
    let file_node = |node: usize| FileNode(case.document.root.nodes.len() + node - first_node);
    let helpers: Vec<Helper> = (first_node..).zip(recipes).map(|(node, recipe)| Helper { node, recipe }).collect();

    let budget = limits::KEY_NUMBERS.shared_budget();
    let in_clip = |clip: &Clip| baked(model, &helpers, &clip.channels, &budget).or(Err(TOO_MANY_KEYS));
    let in_clips: Vec<_> = model.clips.par_iter().map(in_clip).collect::<Result<_, _>>()?;
    for (clip, channels) in in_clips.iter().enumerate() {
        for channel in channels {
            let change = keys(channel).map(|(path, keys)| (Aim::Node(file_node(channel.node), path), Some(keys)));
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

//! The pairs of joints that helpers could go between, and the recipes that they would get.

use std::collections::BTreeMap;

use glam::{Quat, Vec3};

use crate::{
    inspect::Moment,
    math::{nearest_sign, slerp},
    model::{Drive, Influence, JointPair, Model, Recipe, Rig, Slot, Transform},
    pose::{Motion, Pose, Sampling},
};

/// Of the cosine of half a turn: any nearer to the point where the way round changes, and a helper might flip.
const CLEARANCE: f32 = 0.05;

/// Links and nodes, times the moments at which they are looked at.
const WORK: usize = 4_000_000;

#[derive(Clone, Copy)]
pub(super) struct HelperSite {
    /// With any share.
    recipe: Recipe,
    /// When it is turned furthest.
    pub furthest: Moment,
}

impl HelperSite {
    /// `count` of them, evenly spaced.
    pub fn recipes(self, count: usize) -> impl Iterator<Item = Recipe> {
        (1..=count).map(move |step| Recipe { share: step as f32 / (count + 1) as f32, ..self.recipe })
    }

    /// In radians, which may be over π.
    pub fn turn_in(&self, pose: &Pose) -> f32 {
        2.0 * self.recipe.turn(|node| pose.locals[node]).w.clamp(-1.0, 1.0).acos()
    }
}

/// The links that have some of these weights on each side, the most evenly parted first. With each comes the product
/// of the two shares.
pub(super) fn parting(rig: &Rig, slots: &[Slot], influences: &[Influence]) -> Vec<(JointPair, f32)> {
    let (influences, mut below) = (&influences[..influences.len().min(8)], BTreeMap::<usize, f32>::new());
    for influence in influences.iter().filter(|_| influences.len() > 1) {
        let node = slots[influence.joint.index()].node;
        let line = std::iter::once(node).chain(rig.ancestors(node)).take(32);
        line.for_each(|above| *below.entry(above).or_default() += influence.weight);
    }
    let total: f32 = influences.iter().map(|influence| influence.weight).sum();
    below.retain(|&node, share| {
        *share * (total - *share) > 1e-3 && rig.nodes[node].parent.is_some() && !rig.is_helper(node)
    });
    let mut parting = Vec::new();
    for (&follows, &share) in &below {
        parting.push((JointPair { follows, beside: None }, share * (total - share)));
        let siblings =
            below.range(..follows).filter(|&(&other, _)| rig.nodes[other].parent == rig.nodes[follows].parent);
        parting.extend(siblings.map(|(&other, others)| (JointPair { follows, beside: Some(other) }, share * others)));
    }
    parting.sort_by(|a, b| b.1.total_cmp(&a.1));
    parting
}

/// Where the joint that is followed was on the other when the mesh was bound: by the inverse binds where they tell,
/// and else at rest. Absent if the skin or the nodes do not allow a helper there.
pub(crate) fn bound(rig: &Rig, slots: &[Slot], pair: JointPair, drive: Drive) -> Option<Transform> {
    let bind_of =
        |node: Option<usize>| slots.iter().find(|slot| Some(slot.node) == node).map(|slot| slot.node_from_mesh);
    let (node, own_bind) = (&rig.nodes[pair.follows], bind_of(Some(pair.follows))?);
    let has_helper = rig.helpers.iter().any(|helper| helper.recipe.pair == pair);
    if has_helper || node.shear.is_some() || pair.beside.is_some_and(|other| rig.nodes[other].shear.is_some()) {
        return None;
    }
    if drive == Drive::Constraint {
        return pair.beside.is_none().then_some(node.rest);
    }
    let rest_scale =
        Vec3::from(pair.beside.map_or(node.rest.scale, |other| node.rest.scale / rig.nodes[other].rest.scale));
    let bound = bind_of(pair.beside.or(node.parent)).map(|other_bind| other_bind * own_bind.inverse());
    let parts = bound
        .filter(|bound| bound.is_finite() && bound.matrix3.determinant() > 0.0)
        .map(|bound| bound.to_scale_rotation_translation());
    // A joint with no weights may have any inverse bind, and a mirrored one is not split as its node is.
    match parts
        .filter(|(scale, rotation, _)| (scale / rest_scale - 1.0).abs().max_element() < 0.5 && rotation.is_finite())
    {
        Some((scale, rotation, at)) => {
            Some(Transform { translation: at.into(), rotation: rotation.normalize(), scale: scale.into() })
        }
        None => pair.beside.is_none().then_some(node.rest),
    }
}

/// Follows each link through the clips. One that goes all the way round is left out: its helper would have to flip.
pub(crate) fn find(
    model: &Model,
    pairs: &BTreeMap<JointPair, Transform>,
    drive: Drive,
) -> BTreeMap<JointPair, HelperSite> {
    let recipe = |(&pair, &from)| Recipe { pair, share: 1.0, from, towards: Quat::IDENTITY, drive };
    let recipes: Vec<Recipe> = pairs.iter().map(recipe).collect();
    let most = (WORK / (pairs.len() + model.rig.nodes.len()) / model.clips.len().max(1)).max(2);
    let (mut moments, mut paths) = (Vec::<Moment>::new(), vec![Vec::<Quat>::new(); recipes.len()]);
    // With no clips, that is the range of motion.
    for index in 0..model.clips.len().max(1) {
        let (clip, first) = (model.clip(index), moments.len());
        Motion::of(model, Some(clip), Sampling::default()).for_each_pose(clip.moments(16, most), |time, pose| {
            for (recipe, path) in recipes.iter().zip(&mut paths) {
                let last = path[first..].last().copied().unwrap_or(Quat::IDENTITY);
                path.push(nearest_sign(recipe.turn(|node| pose.locals[node]), last));
            }
            moments.push(Moment { clip: index, time });
        });
    }
    let site = |(recipe, path): (Recipe, Vec<Quat>)| {
        let (&most, &furthest) = path.iter().zip(&moments).min_by(|a, b| a.0.w.total_cmp(&b.0.w))?;
        let never_flips = |&towards: &Quat| {
            let side = |at: usize| path[at].dot(towards);
            let stays =
                |at: usize| at == 0 || moments[at].clip != moments[at - 1].clip || side(at) * side(at - 1) > 0.0;
            (0..path.len()).all(|at| side(at).abs() > CLEARANCE && stays(at))
        };
        let long_way = (drive == Drive::Recipe).then(|| slerp(Quat::IDENTITY, most, 0.5));
        let towards = [Quat::IDENTITY].into_iter().chain(long_way).find(never_flips)?;
        Some((recipe.pair, HelperSite { recipe: Recipe { towards, ..recipe }, furthest }))
    };
    recipes.into_iter().zip(paths).filter_map(site).collect()
}

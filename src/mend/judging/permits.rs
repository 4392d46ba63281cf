//! What each cure may touch. These go by the findings alone, and not by what the cure has done.

use std::collections::{BTreeSet, HashSet};

use crate::{
    file::{
        audit::{Item, Permit},
        data::keys::{Aim, Path},
    },
    indices::{PieceId, PlaceId, SkinSlot},
    inspect::{Skeleton, shown_channels},
    mend::{
        case::Case,
        clips::{helpers_led_by, path_of},
        cures::{keys::clips, morphs::for_each_faulty_target},
    },
    model::Model,
};

pub(crate) fn key_times(case: &Case) -> Permit {
    let mut permit = Permit::default();
    clips(case).for_each(|(clip, _)| permit.allow(Item::KeyTimes(clip)));
    permit
}

pub(crate) fn spiking_keys(case: &Case) -> Permit {
    let (mut permit, file_nodes) = (Permit::default(), case.model.rig.file_nodes());
    for finding in case.findings {
        let (place, path) = (&finding.place, finding.place.property.as_ref().and_then(path_of));
        let (Some(clip), Some(node), Some(path)) = (place.clip, place.joint, path) else { continue };
        permit.allow_rows(Item::Keys(clip, Aim::Node(file_nodes[node], path)), finding.keys.iter().copied());
        allow_helpers_of(&mut permit, case.model, clip, &[node]);
    }
    permit
}

pub(crate) fn shown_keys(case: &Case) -> Permit {
    let (mut permit, file_nodes, moves) = (Permit::default(), case.model.rig.file_nodes(), case.model.moving_nodes());
    for (index, clip) in clips(case) {
        let mut nodes = Vec::new();
        for channel in shown_channels(clip, &moves) {
            let aim = path_of(&channel.property).map(|path| Aim::Node(file_nodes[channel.node], path));
            aim.into_iter().for_each(|aim| permit.allow_rows(Item::Keys(index, aim), 1..channel.times.len()));
            nodes.push(channel.node);
        }
        allow_helpers_of(&mut permit, case.model, index, &nodes);
    }
    permit
}

fn allow_helpers_of(permit: &mut Permit, model: &Model, clip: usize, nodes: &[usize]) {
    let helpers = helpers_led_by(model, nodes);
    let file_nodes = if helpers.is_empty() { return } else { model.rig.file_nodes() };
    for aim in helpers.iter().flat_map(|helper| Path::TRANSFORM.map(|path| Aim::Node(file_nodes[helper.node], path))) {
        permit.allow(Item::Keys(clip, aim.clone()));
        permit.allow(Item::RemovalOfChannel(clip, aim));
    }
}

pub(crate) fn deltas_of_spots(case: &Case) -> Permit {
    let mut permit = Permit::default();
    for_each_faulty_target(case, |faulty| {
        for (attribute, id) in faulty.rows(case) {
            permit.allow_rows(Item::Attribute(attribute), [case.model.file_vertex(id)]);
        }
    });
    permit
}

/// With all other vertices in the same places.
pub(crate) fn weights_at_spots(case: &Case) -> Permit {
    let (mut permit, unseen) = (Permit::default(), Unseen::of(case));
    for surface in case.skinned_surfaces() {
        let spots = case.findings.iter().flat_map(|finding| &finding.spots);
        let places: BTreeSet<PlaceId> =
            spots.filter_map(|spot| Some(surface.place_of[surface.number_of(spot.id)?])).collect();
        for id in
            places.into_iter().flat_map(|place| surface.ids(place)).filter(|&id| !unseen.has_mesh_of(case, id.part))
        {
            permit.allow_rows(Item::Weights(case.primitive_id(id.part)), [case.model.file_vertex(id)]);
        }
    }
    permit
}

pub(crate) fn all_weights(case: &Case) -> Permit {
    let (mut permit, unseen) = (Permit::default(), Unseen::of(case));
    for &(part, _) in case.skinned_surfaces().flat_map(|surface| &surface.parts) {
        if !unseen.has_mesh_of(case, part) {
            permit.allow(Item::Weights(case.primitive_id(part)));
        }
    }
    permit
}

/// Of the pieces that cover another. What lies beneath them all stays as it is.
pub(crate) fn weights_of_covers(case: &Case) -> Permit {
    let (shell, mut permit, unseen) = (&case.gauge.shell, Permit::default(), Unseen::of(case));
    let covers: HashSet<PieceId> =
        shell.points().filter_map(|point| Some(shell.piece_of_face(case.gauge.garment_over(point)?.face))).collect();
    for (id, point) in shell.vertices() {
        if covers.contains(&shell.pieces[point]) && !unseen.has_mesh_of(case, id.part) {
            permit.allow_rows(Item::Weights(case.primitive_id(id.part)), [case.model.file_vertex(id)]);
        }
    }
    permit
}

pub(crate) fn weights_and_new_joints(case: &Case) -> Permit {
    let mut permit = all_weights(case);
    permit.allow(Item::NewJoints);
    permit
}

pub(crate) fn whole_skins(case: &Case) -> Permit {
    let (mut permit, unseen) = (Permit::default(), Unseen::of(case));
    let skins =
        case.surfaces.iter().filter(|surface| case.findings_on(surface).next().is_some()).filter_map(|own| own.skin);
    skins.filter(|skin| !unseen.skins.contains(skin)).for_each(|skin| permit.allow(Item::Binds(skin)));
    permit
}

/// Of the findings' joints, and of all below them.
pub(crate) fn binds(case: &Case) -> Permit {
    let (mut permit, unseen) = (Permit::default(), Unseen::of(case));
    for (surface, skin) in case.surfaces.iter().filter_map(|surface| Some((surface, surface.skin?))) {
        let nodes: BTreeSet<usize> = case.findings_on(surface).filter_map(|finding| finding.place.joint).collect();
        let skeleton = Skeleton::of(surface);
        let mut pending: Vec<SkinSlot> =
            skeleton.slots.keys().filter(|&j| nodes.contains(&skeleton.slots[j].node)).collect();
        let mut joints = BTreeSet::new();
        while let Some(joint) = pending.pop() {
            if joints.insert(joint) {
                pending.extend(&skeleton.children[joint]);
            }
        }
        if !unseen.skins.contains(&skin) {
            permit.allow_rows(Item::Binds(skin), joints.into_iter().map(SkinSlot::index));
        }
    }
    permit
}

/// The meshes and skins that another scene pairs in a way that this one does not. What a change to weights or binds
/// would do there has not been looked at.
struct Unseen {
    meshes: HashSet<usize>,
    skins: HashSet<usize>,
}

impl Unseen {
    fn of(case: &Case) -> Self {
        let seen: HashSet<_> = case.model.parts.iter().filter_map(|part| Some((part.mesh, part.skin?))).collect();
        let pairs = case.document.root.nodes.iter().filter_map(|node| Some((node.mesh?.value(), node.skin?.value())));
        // A mesh with no weights has a skin in name only.
        let is_rigid = |mesh: usize| {
            let primitives = case.model.meshes.get(mesh).map_or(&[][..], |mesh| &mesh.primitives);
            !primitives.is_empty() && primitives.iter().all(|primitive| primitive.influences.iter().len() == 0)
        };
        let (meshes, skins) = pairs.filter(|pair| !seen.contains(pair) && !is_rigid(pair.0)).unzip();
        Self { meshes, skins }
    }

    fn has_mesh_of(&self, case: &Case, part: usize) -> bool {
        self.meshes.contains(&case.model.parts[part].mesh)
    }
}

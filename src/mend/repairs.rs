//! Writes import's repairs into the file.

use std::collections::{BTreeMap, BTreeSet};

use glam::{Mat4, Quat, Vec3, Vec4};
use serde_json::json;

use super::{
    Excuse,
    case::Case,
    clips::{allow_channel, keys, parts},
    keys::with_values,
};
use crate::{
    file::{
        json::list,
        patch::{Aim, Attribute, Member, Patch, PrimitiveId},
        selection::Selection,
    },
    inspect::code_of,
    model::{Channel, Fault, Property, Repaired, Subject, Warning},
};

/// The first two need no change: the writer writes only sound JSON.
pub(super) const CODES: &[&str] = &[
    "non-finite-number",
    "not-utf8",
    "non-finite-transform",
    "node-rotation-length",
    "weight-sum",
    "zero-weights",
    "negative-weights",
    "non-finite-weights",
    "narrow-weights",
    "stray-joint",
    "missing-weights",
    "missing-inverse-binds",
    "missing-targets",
    "target-weight-count",
    "bad-deltas",
    "zero-normals",
    "bad-tangents",
    "bad-uvs",
    "bad-colors",
    "repeated-key-time",
    "rotation-key-length",
    "repeated-channel",
    "channel-without-targets",
    "animated-matrix",
    "bad-channel",
];

pub(super) fn write(case: &Case, patch: &mut Patch) -> Result<(), Excuse> {
    let codes: BTreeSet<&str> = case.findings.iter().map(|finding| finding.kind.code).collect();
    let file_indices = case.model.rig.file_indices();
    let mut repairer = Repairer { case, patch, file_indices };
    let (mut clips, mut others) = (BTreeMap::<usize, Vec<&Fault>>::new(), BTreeSet::new());
    for warning in case.model.warnings.iter().filter(|warning| codes.contains(code_of(&warning.fault))) {
        match warning.subject {
            Subject::Clip { index, .. } => clips.entry(index).or_default().push(&warning.fault),
            Subject::Skin(skin) => repairer.binds(skin),
            _ if warning.vertices.is_empty() => _ = others.insert(&warning.fault),
            _ => repairer.vertices(warning),
        }
    }
    clips.into_iter().for_each(|(clip, faults)| repairer.clip(clip, &faults));
    others.into_iter().for_each(|fault| repairer.everywhere(fault));
    Ok(())
}

struct Repairer<'a> {
    case: &'a Case<'a>,
    patch: &'a mut Patch,
    file_indices: Vec<usize>,
}

impl Repairer<'_> {
    fn binds(&mut self, skin: usize) {
        let rig = &self.case.model.rig;
        let binds = rig.slots[rig.skins[skin].clone()].iter().map(|slot| Mat4::from(slot.node_from_mesh));
        self.patch.binds.insert(skin, binds.collect());
    }

    fn weights(&mut self, is_faulty: impl Fn(PrimitiveId) -> bool) {
        let case = self.case;
        for (index, part) in case.model.parts.iter().enumerate() {
            if part.skin.is_some() && is_faulty(case.primitive_id(index)) {
                case.write_weights(self.patch, index);
            }
        }
    }

    fn vertices(&mut self, warning: &Warning) {
        let mut of_weights = BTreeSet::new();
        for cases in warning.vertices.chunk_by(|a, b| (a.mesh, a.primitive) == (b.mesh, b.primitive)) {
            let of = PrimitiveId { mesh: cases[0].mesh, primitive: cases[0].primitive };
            let primitive = &self.case.model.meshes[of.mesh].primitives[of.primitive];
            let normal = |vertex: usize| primitive.normals.get(vertex).copied().unwrap_or(Vec3::Y);
            let mut set = |name, value: &dyn Fn(usize) -> Vec4| {
                for &Repaired { vertex, .. } in cases {
                    self.case.set_row(
                        self.patch,
                        Attribute { of, target: None, name },
                        vertex,
                        &value(vertex).to_array(),
                    );
                }
            };
            match warning.fault {
                Fault::ZeroNormals => set("NORMAL", &|vertex| normal(vertex).extend(0.0)),
                // The others are kept, since the normal map was baked for them.
                Fault::BadTangents => set("TANGENT", &|vertex| normal(vertex).any_orthonormal_vector().extend(1.0)),
                Fault::BadColors => set("COLOR_0", &|_| Vec4::ONE),
                Fault::BadUvs => self.zero_what_is_not_finite(of, None),
                Fault::BadDeltas => {
                    (0..primitive.targets.len()).for_each(|at| self.zero_what_is_not_finite(of, Some(at)))
                }
                _ => _ = of_weights.insert(of),
            }
        }
        self.weights(|id| of_weights.contains(&id));
    }

    fn zero_what_is_not_finite(&mut self, of: PrimitiveId, target: Option<usize>) {
        let Case { document, model, .. } = self.case;
        let stored = &document.json["meshes"][of.mesh]["primitives"][of.primitive];
        let (holder, names) = match target {
            Some(target) => {
                (&stored["targets"][target], &["TEXCOORD_0", "TEXCOORD_1", "NORMAL", "TANGENT", "COLOR_0"][..])
            }
            None => (&stored["attributes"], &["TEXCOORD_0", "TEXCOORD_1"][..]),
        };
        let stored_count =
            |attribute: &serde_json::Value| Some(document.layout(attribute.as_u64()? as usize).ok()?.count);
        let primitive = &model.meshes[of.mesh].primitives[of.primitive];
        let used = Selection::Only((0..primitive.positions.len()).map(|at| primitive.file_vertex(at) as u32).collect());
        for &name in
            names.iter().filter(|&&name| stored_count(&holder[name]) == stored_count(&stored["attributes"]["POSITION"]))
        {
            let Some(accessor) = holder[name].as_u64() else { continue };
            let vectors = document.nonzero_vectors(accessor as usize, &[2, 3, 4], &used).unwrap_or_default();
            for (vertex, _) in vectors.into_iter().filter(|(_, vector)| !vector.is_finite()) {
                self.case.set_row(self.patch, Attribute { of, target, name }, vertex as usize, &[0.0; 4]);
            }
        }
    }

    /// For a fault whose warning does not say just where it is.
    fn everywhere(&mut self, fault: &Fault) {
        let on_nodes = self.case.model.node_parts();
        match fault {
            Fault::NarrowWeights => self.widen_weights(),
            Fault::NodeRotationLength => self.reset_transforms(|node| {
                node.matrix.is_none() && node.rotation.is_some_and(|turn| !Quat::from_array(turn.0).is_normalized())
            }),
            Fault::NonFiniteTransform => self.reset_transforms(|node| {
                let vectors = node.translation.iter().chain(&node.scale).flatten();
                let rotation = node.rotation.iter().flat_map(|turn| &turn.0);
                !node.matrix.iter().flatten().chain(vectors).chain(rotation).all(|number| number.is_finite())
            }),
            Fault::MissingWeights => {
                for parts in on_nodes.filter(|parts| parts.iter().all(|part| part.skin.is_none())) {
                    let skin = Member { list: "nodes", item: self.file_indices[parts[0].node], name: "skin" };
                    self.patch.members.insert(skin, None);
                }
            }
            Fault::MissingTargets => on_nodes.for_each(|parts| self.pad_targets(parts[0].mesh)),
            Fault::TargetWeightCount => {
                on_nodes.for_each(|parts| self.fit_rest_weights(self.file_indices[parts[0].node], parts[0].mesh))
            }
            _ => {}
        }
    }

    fn widen_weights(&mut self) {
        let json = &self.case.document.json;
        self.weights(|id| {
            let attributes = json["meshes"][id.mesh]["primitives"][id.primitive]["attributes"].as_object();
            let is_set = |name: &str| name.starts_with("JOINTS_") || name.starts_with("WEIGHTS_");
            let sets = attributes.into_iter().flatten().filter(|(name, _)| is_set(name));
            sets.filter_map(|(_, set)| set.as_u64()).any(|set| json["accessors"][set as usize]["type"] != "VEC4")
        });
    }

    /// To what import has made of them.
    fn reset_transforms(&mut self, is_faulty: impl Fn(&gltf::json::Node) -> bool) {
        let Case { document, model, .. } = self.case;
        for (index, _) in document.root.nodes.iter().enumerate().filter(|(_, node)| is_faulty(node)) {
            self.patch.transforms.insert(index, parts(&model.rig.nodes[model.rig.node_order[index]].rest));
        }
    }

    fn pad_targets(&mut self, mesh: usize) {
        let own = &self.case.model.meshes[mesh];
        for (primitive, stored) in own.primitives.iter().enumerate() {
            if stored.targets.len() < own.target_names.len() && !stored.positions.is_empty() {
                self.patch.target_counts.insert(PrimitiveId { mesh, primitive }, own.target_names.len());
            }
        }
    }

    fn fit_rest_weights(&mut self, node: usize, mesh: usize) {
        let count = self.case.model.meshes[mesh].target_names.len();
        for (name, item) in [("nodes", node), ("meshes", mesh)] {
            let mut weights = list(&self.case.document.json[name][item], "weights").to_vec();
            if !weights.is_empty() && weights.len() != count && count > 0 {
                weights.resize(count, json!(0));
                self.patch.members.insert(Member { list: name, item, name: "weights" }, Some(weights.into()));
            }
        }
    }

    /// Writes the channels that import has changed, and takes out those that it has left out.
    fn clip(&mut self, index: usize, faults: &[&Fault]) {
        let (model, stored) = (self.case.model, &self.case.document.animations[index]);
        let mut counts: BTreeMap<Aim, usize> = BTreeMap::new();
        stored
            .channels
            .iter()
            .filter_map(|channel| Aim::of(&channel.target))
            .for_each(|aim| *counts.entry(aim).or_default() += 1);
        let mut changes = BTreeMap::new();
        for channel in &model.clips[index].channels {
            let (node, sound) = (self.file_indices[channel.node], self.sound(channel));
            allow_channel(self.patch, model, channel, node);
            let Some((path, keys)) = keys(&sound) else { continue };
            let Some(count) = counts.remove(&Aim { node, path }) else { continue };
            let is_faulty = count > 1
                || sound.width != channel.width
                || !channel.times.is_sorted_by(|a, b| a < b)
                || (channel.property == Property::Rotation && faults.contains(&&Fault::RotationKeyLength));
            changes.extend(is_faulty.then_some((Aim { node, path }, Some(keys))));
        }
        // A clip has to have a channel, and its number has to stay. A mesh outside the scene has not been read.
        let drops = faults.iter().any(|fault| matches!(fault, Fault::BadChannel { .. } | Fault::ChannelWithoutTargets));
        if drops && !model.clips[index].channels.is_empty() {
            let is_unread = |aim: &Aim| {
                let mesh = self.case.document.root.nodes.get(aim.node).and_then(|node| node.mesh);
                mesh.is_some_and(|mesh| model.meshes.get(mesh.value()).is_none_or(|mesh| mesh.primitives.is_empty()))
            };
            changes.extend(counts.into_keys().filter(|aim| !is_unread(aim)).map(|aim| (aim, None)));
        }
        if !changes.is_empty() {
            self.patch.channels.entry(index).or_default().extend(changes);
        }
    }

    /// With rotations of unit length, and a weight for each of the node's targets.
    fn sound(&self, channel: &Channel) -> Channel {
        let rig = &self.case.model.rig;
        match channel.property {
            Property::Rotation => {
                with_values(channel, |key| Quat::from_slice(channel.value(key)).normalize().to_array().to_vec())
            }
            Property::Weights(_) => {
                let rest = &rig.rest_weights[rig.nodes[channel.node].weights.clone()];
                let rows = channel.values.chunks_exact(channel.width).enumerate().flat_map(|(row, given)| {
                    let lacking = move |at: usize| if channel.is_slope(row) { 0.0 } else { rest[at] };
                    (0..rest.len()).map(move |at| given.get(at).copied().unwrap_or_else(|| lacking(at)))
                });
                Channel { values: rows.collect(), width: rest.len(), ..channel.clone() }
            }
            _ => channel.clone(),
        }
    }
}

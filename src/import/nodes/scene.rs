//! Which nodes are shown, and how their meshes are bound to skins, instances and morph weights.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

use glam::{Affine3A, Quat, Vec3A};
use gltf::json;
use serde::Deserialize;

use super::{
    hierarchy::{Hierarchy, unit_or_identity},
    skins,
};
use crate::{
    error::{Result, Within, invalid},
    file::{
        Document,
        json::{extension, item},
    },
    import::{meshes::targets, names::name_or_index, tally::Tally},
    indices::FileNode,
    lookup::{Wanted, choose},
    model::{Clip, Fault, Mesh, Part, Rig, SkeletonJoint, Slot, Subject, Transform, Warning},
};

pub(crate) struct Scene {
    pub index: usize,
    pub names: Vec<String>,
    /// For each node in parent-first order, whether the scene has it.
    shown: Vec<bool>,
    pub meshes: BTreeMap<usize, MeshUsage>,
    /// With the meshes that each moves.
    pub skins: BTreeMap<usize, BTreeSet<usize>>,
}

#[derive(Default)]
pub(crate) struct MeshUsage {
    pub nodes: u64,
    pub instances: u64,
    /// The number of joints in the smallest skin that moves the mesh.
    pub joints: Option<usize>,
}

#[derive(Deserialize)]
struct Instancing {
    attributes: BTreeMap<String, usize>,
}

impl Instancing {
    fn of(document: &Document, node: FileNode) -> Result<Option<Self>> {
        extension(&document.json["nodes"][node.index()], "EXT_mesh_gpu_instancing")
    }

    fn count(&self, document: &Document) -> Result<u64> {
        let count = |&index: &usize| Ok(item(&document.root.accessors, "accessor", index)?.count.0);
        let counts = self.attributes.values().map(count).collect::<Result<BTreeSet<_>>>()?;
        match counts.first() {
            _ if counts.len() > 1 => Err(invalid("its instance attributes differ in length")),
            count => Ok(count.copied().unwrap_or(1)),
        }
    }

    fn transforms(&self, document: &Document) -> Result<Vec<Affine3A>> {
        let mut instances = vec![Transform::IDENTITY; self.count(document)? as usize];
        let mut fill = |name: &str, width: usize, set: fn(&mut Transform, &[f32])| {
            let Some(&accessor) = self.attributes.get(name) else { return Ok(()) };
            let numbers = document.finite_numbers(accessor, width).within(|| format!("instance {name}"))?;
            instances.iter_mut().zip(numbers.chunks_exact(width)).for_each(|(instance, value)| set(instance, value));
            Ok(())
        };
        fill("TRANSLATION", 3, |instance, value| instance.translation = Vec3A::from_slice(value))?;
        fill("ROTATION", 4, |instance, value| instance.rotation = unit_or_identity(Quat::from_slice(value)))?;
        fill("SCALE", 3, |instance, value| instance.scale = Vec3A::from_slice(value))?;
        Ok(instances.iter().map(Transform::matrix).collect())
    }
}

impl Scene {
    /// The scene that is asked for, else the default, else the first. With no scenes at all, every node is shown.
    pub fn choose(document: &Document, hierarchy: &Hierarchy, wanted: Option<&Wanted>) -> Result<Self> {
        let root = &document.root;
        let name = |(index, scene): (usize, &json::Scene)| name_or_index(scene.name.as_deref(), "Scene", index);
        let names: Vec<String> = root.scenes.iter().enumerate().map(name).collect();
        let index = match wanted {
            Some(Wanted::Typed(wanted)) => choose("scene", wanted, &names)?,
            Some(&Wanted::Index(index)) => index,
            None => root.scene.map_or(0, |scene| scene.value()),
        };
        let mut shown = vec![names.is_empty(); root.nodes.len()];
        if !names.is_empty() {
            for node in &item(&root.scenes, "scene", index)?.nodes {
                shown[*item(&hierarchy.order.raw, "node", node.value()).within(|| format!("scene {index}"))?] = true;
            }
        }
        let mut scene = Self { index, names, shown, meshes: BTreeMap::new(), skins: BTreeMap::new() };
        for (place, node) in hierarchy.nodes.iter().enumerate() {
            scene.shown[place] |= node.parent.is_some_and(|parent| scene.shown[parent]);
            if scene.shown[place] {
                scene.note_usage(document, hierarchy.file_nodes[place]).within(|| Subject::Node(node.name.clone()))?;
            }
        }
        if scene.meshes.is_empty() {
            scene.skins.extend((0..root.skins.len()).map(|skin| (skin, BTreeSet::new())));
        }
        Ok(scene)
    }

    fn note_usage(&mut self, document: &Document, file_node: FileNode) -> Result<()> {
        let node = &document.root.nodes[file_node.index()];
        let Some(mesh) = node.mesh.map(|mesh| mesh.value()) else { return Ok(()) };
        item(&document.root.meshes, "mesh", mesh)?;
        let usage = self.meshes.entry(mesh).or_default();
        usage.nodes += 1;
        let instances = Instancing::of(document, file_node)?.map_or(Ok(1), |instancing| instancing.count(document))?;
        usage.instances = usage.instances.saturating_add(instances.max(1));
        if let Some(skin) = node.skin.map(|skin| skin.value()) {
            let joints = item(&document.root.skins, "skin", skin)?.joints.len();
            if joints == 0 {
                return Err(invalid(format_args!("skin {skin} has no joints")));
            }
            usage.joints = Some(joints.min(usage.joints.unwrap_or(joints)));
            self.skins.entry(skin).or_default().insert(mesh);
        }
        Ok(())
    }

    /// Lays out the palette and the morph weights, and lists what there is to draw.
    pub fn bind(
        &self,
        document: &Document,
        hierarchy: Hierarchy,
        meshes: &[Mesh],
        warnings: &mut Vec<Warning>,
    ) -> Result<(Rig, Vec<Part>)> {
        let root = &document.root;
        let Hierarchy { nodes, file_nodes, order, .. } = hierarchy;
        let mut rig = Rig { nodes, node_of: order, skins: vec![0..0; root.skins.len()], ..Rig::default() };
        for &skin in self.skins.keys() {
            let bound_meshes = self.skins[&skin].iter().map(|&mesh| &meshes[mesh]);
            let mut tally = Tally::default();
            let slots =
                skins::slots(document, skin, &rig.node_of, bound_meshes, &mut tally).within(|| Subject::Skin(skin))?;
            warnings.extend(tally.about(Subject::Skin(skin)));
            rig.skins[skin] = append(&mut rig.slots, slots);
        }
        let mut parts = Vec::new();
        for (node, &file_node) in file_nodes.iter().enumerate().filter(|&(node, _)| self.shown[node]) {
            let subject = Subject::Node(rig.nodes[node].name.clone());
            let mut tally = Tally::default();
            let bound = bind_node(document, &mut rig, node, file_node, meshes, &mut tally);
            parts.extend(bound.within(|| &subject)?);
            warnings.extend(tally.about(subject));
        }
        Ok((rig, parts))
    }

    /// The skins' joints; with no skin, the nodes that clips move; with no mesh either, all nodes.
    pub fn joints(&self, rig: &Rig, parts: &[Part], clips: &[Clip]) -> Vec<SkeletonJoint> {
        let mut joints: BTreeSet<_> =
            rig.skins.iter().flat_map(|skin| &rig.slots[skin.clone()]).map(|s| s.node).collect();
        if joints.is_empty() && parts.is_empty() {
            joints.extend((0..rig.nodes.len()).filter(|&node| self.shown[node]));
        } else if joints.is_empty() {
            let channels = clips.iter().flat_map(|clip| &clip.channels);
            let moving = channels.filter(|channel| channel.property.is_transform());
            joints.extend(moving.map(|channel| channel.node).filter(|&node| self.shown[node]));
        }
        // For each node, the nearest joint at or above it.
        let mut nearest: Vec<Option<SkeletonJoint>> = Vec::with_capacity(rig.nodes.len());
        for (node, parent) in rig.nodes.iter().map(|node| node.parent).enumerate() {
            let above = parent.and_then(|parent| nearest[parent]);
            let own = SkeletonJoint {
                node,
                parent: above.map(|joint| joint.node),
                depth: above.map_or(0, |joint| joint.depth + 1),
            };
            nearest.push(if joints.contains(&node) { Some(own) } else { above });
        }
        joints.into_iter().filter_map(|node| nearest[node]).collect()
    }
}

fn bind_node(
    document: &Document,
    rig: &mut Rig,
    node: usize,
    file_node: FileNode,
    meshes: &[Mesh],
    tally: &mut Tally,
) -> Result<Vec<Part>> {
    let source = &document.root.nodes[file_node.index()];
    let Some(mesh) = source.mesh.map(|mesh| mesh.value()) else { return Ok(Vec::new()) };
    let mut weights = targets::rest_weights(source, &document.root.meshes[mesh], tally)?;
    weights.resize(meshes[mesh].target_names.len(), 0.0);
    rig.nodes[node].weights = append(&mut rig.rest_weights, weights);

    let instancing = Instancing::of(document, file_node)?;
    tally.count_if(instancing.is_some() && source.skin.is_some(), Fault::SkinnedInstances);
    let instances = instancing.map_or(Ok(vec![Affine3A::IDENTITY]), |instancing| instancing.transforms(document))?;
    let mut own_slots = None;
    let mut parts = Vec::new();
    for (index, primitive) in meshes[mesh].primitives.iter().enumerate().filter(|(_, p)| !p.indices.is_empty()) {
        let skin = source.skin.map(|skin| skin.value()).filter(|_| primitive.influences.most() > 0);
        let slots = match skin {
            Some(skin) => rig.skins[skin].clone(),
            None => Range::clone(own_slots.get_or_insert_with(|| {
                append(&mut rig.slots, instances.iter().map(|&node_from_mesh| Slot { node, node_from_mesh }))
            })),
        };
        if !slots.is_empty() {
            parts.push(Part { node, mesh, primitive: index, skin, slots });
        }
    }
    Ok(parts)
}

fn append<T>(list: &mut Vec<T>, items: impl IntoIterator<Item = T>) -> Range<usize> {
    let start = list.len();
    list.extend(items);
    start..list.len()
}

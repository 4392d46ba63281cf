//! Which of an FBX file's nodes are written, and with what transforms.
//!
//! A change of units leaves scales of 100 or 0.01 on nodes. Such a scale is folded: taken off its node, and multiplied
//! into every length below it. Nothing moves by that.

use std::collections::HashSet;

use glam::DVec3;
use serde_json::json;
use ufbx::{ElementType, Exporter, Node, Scene};

use super::{affine, curves::SceneCurves, declare_extension, leftovers::Leftovers, rotation, vector};
use crate::{
    convert::nodes::{self, Transform},
    error::{Result, invalid},
    file::limits,
    glb::GlbBuilder,
};

pub(super) struct Tree {
    /// For each of ufbx's nodes.
    placed: Vec<Option<Placed>>,
    /// The diagonal of the model at rest, roughly.
    pub size: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Placed {
    /// Its number in the GLB.
    pub index: usize,
    /// What is taken out of its scale.
    pub own_fold: f64,
    /// What its translation is multiplied by.
    pub fold_above: f64,
    pub shows_its_mesh: bool,
}

impl Placed {
    /// What lengths in its own space are multiplied by.
    pub fn fold(&self) -> f64 {
        self.fold_above * self.own_fold
    }

    pub fn transform(&self, own: &ufbx::Transform) -> Transform {
        Transform {
            translation: vector(own.translation) * self.fold_above,
            rotation: rotation(own.rotation),
            scale: vector(own.scale) / self.own_fold,
        }
    }
}

impl Tree {
    pub fn write<'a>(
        scene: &'a Scene,
        curves: &SceneCurves<'a>,
        glb: &mut GlbBuilder,
        leftovers: &mut Leftovers,
    ) -> Result<Self> {
        limits::SLOTS.check(scene.nodes.len() as u64)?;
        let mut tree = Self { placed: vec![None; scene.nodes.len()], size: size(scene) };
        let mut pending: Vec<&Node> = match needs_its_root(scene) {
            true => vec![&scene.root_node],
            false => scene.root_node.children.iter().rev().map(AsRef::as_ref).collect(),
        };
        // With no skin to tell them by, every node is shown as a joint.
        let is_bare_skeleton = scene.meshes.is_empty() && !scene.bones.is_empty();
        while let Some(node) = pending.pop() {
            if is_only_for_looking(node) && !node.is_root {
                continue;
            }
            if is_bare_skeleton && is_a_marker(node, curves) {
                leftovers.add("markers that are no part of the skeleton are left out", &node.element.name);
                continue;
            }
            let parent = node.parent.as_ref().and_then(|parent| tree.of(parent));
            let placed = Placed {
                index: glb.json["nodes"].as_array().map_or(0, Vec::len),
                own_fold: stray_scale(scene, node),
                fold_above: parent.map_or(1.0, |parent| parent.fold()),
                shows_its_mesh: parent.is_none_or(|parent| parent.shows_its_mesh) && !is_a_coarser_level(node),
            };
            if is_a_coarser_level(node) {
                leftovers.add("coarser levels of detail are left out", &node.element.name);
            }
            nodes::add(glb, &name(node), parent.map(|parent| parent.index), &placed.transform(&node.local_transform))?;
            // In glTF that would hide all below it too, and a hidden skeleton often carries meshes that show.
            if node.mesh.is_some() && node.children.is_empty() && is_hidden(owner(node)) {
                glb.json["nodes"][placed.index]["extensions"] = json!({ "KHR_node_visibility": { "visible": false } });
                declare_extension(glb, "KHR_node_visibility");
                leftovers.add("hidden meshes stay hidden only in engines that know KHR_node_visibility", &name(node));
            } else if is_hidden(node) && (node.mesh.is_some() || node.children.iter().any(|child| child.mesh.is_some()))
            {
                leftovers.add("hidden groups are shown, with the meshes in them", &node.element.name);
            }
            tree.placed[node.element.typed_id as usize] = Some(placed);
            pending.extend(node.children.iter().rev().map(AsRef::as_ref));
        }
        match glb.json.get("scenes") {
            Some(_) => Ok(tree),
            None => Err(invalid("this FBX file holds no mesh and no joint")),
        }
    }

    pub fn of(&self, node: &Node) -> Option<Placed> {
        self.placed[node.element.typed_id as usize]
    }
}

/// ufbx adds nodes for what one transform cannot say. Each stands for its parent.
fn owner(node: &Node) -> &Node {
    node.parent.as_deref().filter(|_| node.is_geometry_transform_helper || node.is_scale_helper).unwrap_or(node)
}

pub(super) fn name(node: &Node) -> String {
    match &owner(node).element.name {
        _ if node.is_root => "Scene".to_owned(),
        name if node.is_geometry_transform_helper => format!("{name} geometry"),
        name if node.is_scale_helper => format!("{name} scale"),
        name => name.to_string(),
    }
}

/// At rest and in every take. `Node::visible` is false for all of a file before version 6000.
fn is_hidden(node: &Node) -> bool {
    const VISIBILITY: &str = "Visibility";
    let links = node.element.connections_dst.iter().filter(|link| link.dst_prop == VISIBILITY);
    let mut curves = links.filter_map(|link| ufbx::as_anim_value(&link.src)?.curves[0].as_ref());
    ufbx::find_prop(&node.element.props, VISIBILITY).is_some_and(|at_rest| at_rest.value_vec4.x == 0.0)
        && curves.all(|curve| curve.max_value <= 0.0)
}

fn is_only_for_looking(node: &Node) -> bool {
    let is_camera_or_light = matches!(
        node.attrib_type,
        ElementType::Camera | ElementType::StereoCamera | ElementType::CameraSwitcher | ElementType::Light
    );
    let is_a_joint = || node.element.connections_src.iter().any(|link| link.dst.type_ == ElementType::SkinCluster);
    is_camera_or_light && node.children.is_empty() && node.mesh.is_none() && !is_a_joint()
}

/// Such as a camera's target. One that moves may be a prop's, and is none.
fn is_a_marker<'a>(node: &'a Node, curves: &SceneCurves<'a>) -> bool {
    let links = node.element.connections_dst.iter();
    let mut curves = links.filter_map(|link| ufbx::as_anim_value(&link.src)).flat_map(|value| curves.changing(value));
    node.node_depth == 1 && node.children.is_empty() && node.bone.is_none() && curves.next().is_none()
}

fn is_a_coarser_level(node: &Node) -> bool {
    let group = node.parent.as_ref().filter(|parent| parent.attrib_type == ElementType::LodGroup);
    let mut levels = group.into_iter().flat_map(|group| &group.children).filter(|level| !level.is_scale_helper);
    !node.is_scale_helper && levels.next().is_some_and(|finest| finest.element.typed_id != node.element.typed_id)
}

/// glTF wants one node above all the joints of a skin.
fn needs_its_root(scene: &Scene) -> bool {
    let root = &scene.root_node;
    let mut tops = vec![0; scene.nodes.len()];
    for node in &scene.nodes {
        let own = node.element.typed_id;
        let parent = node.parent.as_ref().filter(|parent| !parent.is_root);
        tops[own as usize] = parent.map_or(own, |parent| tops[parent.element.typed_id as usize]);
    }
    let is_scattered = |node: &Node| {
        let mut joints = super::skins::joint_nodes(node).map(|joint| tops[joint.element.typed_id as usize]);
        joints.next().is_some_and(|first| joints.any(|top| top != first))
    };
    // Only the first instance of a skinned mesh is written.
    let mut seen = HashSet::new();
    let mut first_instances =
        scene.nodes.iter().filter(|node| node.mesh.as_ref().is_some_and(|mesh| seen.insert(mesh.element.typed_id)));
    !affine(&root.node_to_parent).abs_diff_eq(glam::DAffine3::IDENTITY, 1e-9)
        || first_instances.any(|node| is_scattered(node))
}

/// One, if it has none.
fn stray_scale(scene: &Scene, node: &Node) -> f64 {
    let scale = vector(node.local_transform.scale).abs();
    // Blender has its units in the scale of every node at the top, on top of the node's own.
    let is_from_blender = matches!(scene.metadata.exporter, Exporter::BlenderBinary | Exporter::BlenderAscii);
    if is_from_blender && node.node_depth == 1 && scene.metadata.geometry_scale < 0.1 && scale.max_element() > 10.0 {
        return 100.0;
    }
    let is_near = |&stray: &f64| (scale / stray).abs_diff_eq(DVec3::ONE, 1e-3);
    [100.0, 0.01].into_iter().find(is_near).unwrap_or(1.0)
}

fn size(scene: &Scene) -> f64 {
    let (mut least, mut most) = (DVec3::INFINITY, DVec3::NEG_INFINITY);
    let mut include = |point: DVec3| (least, most) = (least.min(point), most.max(point));
    let has_a_body = !scene.bones.is_empty() || !scene.meshes.is_empty();
    for node in scene.nodes.iter().filter(|node| !has_a_body || node.bone.is_some() || node.mesh.is_some()) {
        let world_from_mesh = affine(&node.geometry_to_world);
        match &node.mesh {
            Some(mesh) => {
                let some_vertices = mesh.vertices.iter().step_by(1 + mesh.vertices.len() / 64);
                some_vertices.for_each(|&vertex| include(world_from_mesh.transform_point3(vector(vertex))));
            }
            None => include(world_from_mesh.translation),
        }
    }
    Some(least.distance(most)).filter(|size| size.is_normal()).unwrap_or(0.01)
}

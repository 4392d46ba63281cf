//! The node tree: checked for cycles, put in parent-first order, with every transform as translation, rotation and scale.

use glam::{Affine3A, Mat3A, Mat4, Quat, Vec3, Vec3A};
use gltf::json;

use crate::{
    error::{Result, Within, invalid},
    file::{Document, json::item},
    import::{names::name_or_index, tally::Tally},
    indices::{FileNode, PerFileNode},
    math::rotation_of,
    model::{Fault, Node, Subject, Transform, Warning},
};

/// In each element: a shear that is nearer to none is only rounding.
const LEAST_SHEAR: f32 = 1e-6;

/// How far a rotation's length may be from one. It is wide enough for those that are stored in eight bits.
const UNIT_TOLERANCE: f32 = 0.008;

pub(crate) struct Hierarchy {
    /// Depth first, so a node's descendants follow it without a gap.
    pub nodes: Vec<Node>,
    /// For each of `nodes`, its index in the file.
    pub file_nodes: Vec<FileNode>,
    /// For each node of the file, its place in `nodes`.
    pub order: PerFileNode<usize>,
    /// The nodes whose transform is not finite. They are given none.
    pub unplaced: Vec<usize>,
}

impl Hierarchy {
    pub fn read(document: &Document, warnings: &mut Vec<Warning>) -> Result<Self> {
        let source = &document.root.nodes;
        let name = |index: usize| name_or_index(source[index].name.as_deref(), "Node", index);
        let children = |index: usize| source[index].children.iter().flatten().map(|child| child.value());

        let mut parents = vec![None; source.len()];
        for parent in 0..source.len() {
            for child in children(parent) {
                item(source, "child node", child).within(|| Subject::Node(name(parent)))?;
                if let Some(other) = parents[child].replace(parent).filter(|&other| other != parent) {
                    let [child, first, second] = [child, other, parent].map(name);
                    return Err(invalid(format_args!(
                        "node \"{child}\" is a child of both \"{first}\" and \"{second}\", which makes a cycle or a shared branch"
                    )));
                }
            }
        }

        let mut order = vec![None; source.len()];
        let mut file_nodes = Vec::with_capacity(source.len());
        let mut pending: Vec<usize> = (0..source.len()).rev().filter(|&node| parents[node].is_none()).collect();
        while let Some(node) = pending.pop() {
            if order[node].is_none() {
                order[node] = Some(file_nodes.len());
                file_nodes.push(node);
                pending.extend(children(node).rev());
            }
        }
        if let Some(unreached) = order.iter().position(Option::is_none) {
            // Going up as many steps as there are nodes must end within the cycle.
            let within = (0..source.len()).fold(unreached, |node, _| parents[node].unwrap_or(node));
            return Err(invalid(format_args!("node \"{}\" is its own ancestor: the nodes form a cycle", name(within))));
        }
        let order: Vec<usize> = order.into_iter().flatten().collect();

        let mut tally = Tally::default();
        let (mut nodes, mut unplaced) = (Vec::with_capacity(source.len()), Vec::new());
        for &index in &file_nodes {
            let (rest, shear) = local_transform(&source[index], &mut tally).unwrap_or_else(|| {
                unplaced.push(nodes.len());
                (Transform::IDENTITY, None)
            });
            let parent = parents[index].map(|parent| order[parent]);
            let visible = document.json["nodes"][index]["extensions"]["KHR_node_visibility"]["visible"] != false;
            nodes.push(Node {
                name: name(index),
                parent,
                rest,
                shear,
                has_matrix: source[index].matrix.is_some(),
                weights: 0..0,
                visible,
                is_constrained: false,
            });
        }
        warnings.extend(tally.about(Subject::File));
        Ok(Self { nodes, file_nodes: file_nodes.into_iter().map(FileNode).collect(), order: order.into(), unplaced })
    }
}

/// Absent if it is not finite.
fn local_transform(node: &json::Node, tally: &mut Tally) -> Option<(Transform, Option<Box<Mat3A>>)> {
    let matrix = node.matrix.as_ref().map_or(Mat4::IDENTITY, Mat4::from_cols_array);
    let rotation = node.rotation.map_or(Quat::IDENTITY, |rotation| Quat::from_array(rotation.0));
    let translation = node.translation.map_or(Vec3A::ZERO, Vec3A::from);
    let scale = node.scale.map_or(Vec3A::ONE, Vec3A::from);
    if !(matrix.is_finite() && rotation.is_finite() && translation.is_finite() && scale.is_finite()) {
        return None;
    }
    if matrix != Mat4::IDENTITY {
        return Some(decompose(Affine3A::from_mat4(matrix)));
    }
    tally.count_if(!is_unit(rotation), Fault::NodeRotationLength);
    Some((Transform { translation, rotation: unit_or_identity(rotation), scale }, None))
}

/// Split so that a clip, which glTF forbids on such a node but exporters write, replaces the part that it means to.
fn decompose(matrix: Affine3A) -> (Transform, Option<Box<Mat3A>>) {
    let mut rotation = rotation_of(matrix.matrix3);
    if matrix.matrix3.determinant() < 0.0 {
        // Mirror in the one axis that leaves the least to turn.
        rotation *= Quat::from_vec4(Vec3::AXES[rotation.xyz().abs().max_position()].extend(0.0));
    }
    let stretch = Mat3A::from_quat(rotation.conjugate()) * matrix.matrix3;
    let scale = Vec3A::new(stretch.x_axis.x, stretch.y_axis.y, stretch.z_axis.z);
    let shear = Mat3A::from_diagonal(scale.recip().into()) * stretch;
    let transform = Transform { translation: matrix.translation, rotation, scale };
    match shear.is_finite() {
        true => (transform, (!shear.abs_diff_eq(Mat3A::IDENTITY, LEAST_SHEAR)).then(|| Box::new(shear))),
        false => (Transform { scale: Vec3A::ONE, ..transform }, Some(Box::new(stretch))),
    }
}

pub(crate) fn is_unit(rotation: Quat) -> bool {
    (rotation.length() - 1.0).abs() < UNIT_TOLERANCE
}

pub(crate) fn unit_or_identity(rotation: Quat) -> Quat {
    if rotation.length_squared() == 0.0 { Quat::IDENTITY } else { rotation.as_dquat().normalize().as_quat() }
}

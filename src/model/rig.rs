//! The node hierarchy, and what a pose of it has to produce.

use std::ops::Range;

use glam::{Affine3A, Mat3A};
use serde::{Deserialize, Serialize};

use super::{Constraint, Helper, Transform};
use crate::{
    indices::{FileNode, PerFileNode},
    wire,
};

const MOST_NEAR_ANCESTORS: usize = 64;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Rig {
    /// Depth first, so parents come before their children.
    pub nodes: Vec<Node>,
    /// For each node of the file, its place in `nodes`.
    pub node_of: PerFileNode<usize>,
    /// The recipe of the palette.
    pub slots: Vec<Slot>,
    /// For each skin of the file, its slots. Empty for a skin that the scene does not use.
    pub skins: Vec<Range<usize>>,
    /// The morph weights of all nodes, where no clip sets them.
    pub rest_weights: Vec<f32>,
    /// Whether any node is hidden, at rest or by a clip.
    pub can_hide: bool,
    /// In the order of their nodes.
    pub helpers: Vec<Helper>,
    /// Each comes after those that it depends on.
    pub constraints: Vec<Constraint>,
}

impl Rig {
    /// For each of `nodes`, its number in the file.
    pub fn file_nodes(&self) -> Vec<FileNode> {
        let mut file_nodes = vec![FileNode(0); self.nodes.len()];
        for (file_node, &node) in self.node_of.iter_enumerated() {
            file_nodes[node] = file_node;
        }
        file_nodes
    }

    /// The node and all below it, which follow it without a gap.
    pub fn subtree(&self, node: usize) -> Range<usize> {
        let below = self.nodes[node + 1..].iter().take_while(|other| other.parent.is_some_and(|parent| parent >= node));
        node..node + 1 + below.count()
    }

    pub fn is_leaf(&self, node: usize) -> bool {
        self.nodes.get(node + 1).is_none_or(|next| next.parent != Some(node))
    }

    /// Its parent, that one's parent, and so on.
    pub fn ancestors(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.nodes[node].parent, |&node| self.nodes[node].parent)
    }

    /// The first of those, for a search from every node, which a long chain would make quadratic.
    pub fn near_ancestors(&self, node: usize) -> impl Iterator<Item = usize> {
        self.ancestors(node).take(MOST_NEAR_ANCESTORS)
    }

    pub fn is_helper(&self, node: usize) -> bool {
        self.helped(node) != node
    }

    /// Whether the node's transform may bear on the helper's.
    pub fn bears_on(&self, node: usize, helper: &Helper) -> bool {
        helper.recipe.pair.has(node) || self.follows_a_constraint(helper)
    }

    pub fn follows_a_constraint(&self, helper: &Helper) -> bool {
        let pair = helper.recipe.pair;
        pair.beside.into_iter().chain([pair.follows]).any(|node| self.nodes[node].is_constrained)
    }

    /// The node that a helper follows. Any other node stands for itself.
    pub fn helped(&self, node: usize) -> usize {
        let found = self.helpers.binary_search_by_key(&node, |helper| helper.node);
        found.map_or(node, |at| self.helpers[at].recipe.pair.follows)
    }

    /// For each node.
    pub fn rest_world_matrices(&self) -> Vec<Affine3A> {
        let mut world: Vec<Affine3A> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            world.push(
                node.parent.map_or(Affine3A::IDENTITY, |parent| world[parent]) * node.parent_from_node(&node.rest),
            );
        }
        world
    }

    pub fn weights_of_file_node(&self, file_node: FileNode) -> Range<usize> {
        self.node_of.get(file_node).map_or(0..0, |&node| self.nodes[node].weights.clone())
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Node {
    pub name: String,
    pub parent: Option<usize>,
    #[serde(with = "wire::TransformDef")]
    pub rest: Transform,
    /// The part of a node's matrix that translation, rotation and scale cannot express. It applies first.
    pub shear: Option<Box<Mat3A>>,
    /// Whether the file gives a matrix, and not the three parts.
    pub has_matrix: bool,
    /// Among the morph weights of a pose.
    pub weights: Range<usize>,
    /// Where no clip says otherwise. A hidden node hides all below it.
    pub visible: bool,
    /// Whether a constraint sets its rotation, whatever a clip says.
    pub is_constrained: bool,
}

impl Node {
    #[inline]
    pub fn parent_from_node(&self, local: &Transform) -> Affine3A {
        let mut matrix = local.matrix();
        if let Some(shear) = &self.shear {
            matrix.matrix3 *= **shear;
        }
        matrix
    }
}

/// A node that is shown as part of the skeleton.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct SkeletonJoint {
    pub node: usize,
    /// The nearest node above it that is one too.
    pub parent: Option<usize>,
    /// How many such nodes are above it.
    pub depth: usize,
}

/// One matrix of the palette. A mesh with no skin has a slot too, so everything is drawn the same way.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Slot {
    pub node: usize,
    /// A joint's inverse bind matrix, or the transform of an instance.
    pub node_from_mesh: Affine3A,
}

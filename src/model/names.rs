//! Finds a model's clips, nodes and morph targets by name.

use super::{Model, NodeTarget};
use crate::{
    error::Result,
    indices::FileNode,
    lookup::{choose, unknown},
    text::bare_name,
};

/// One morph target on one node. Its weight is [`Pose::morph_weights(node)`](crate::Pose::morph_weights)`[index]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MorphTarget {
    /// The file's number of the node that shows the mesh.
    pub node: usize,
    /// Among the targets of that mesh.
    pub index: usize,
}

impl Model {
    /// The number of the clip with this name.
    ///
    /// Here and in the other `find` methods an exact name wins, then a number, then the one name that matches without
    /// letter case, punctuation and a prefix such as `mixamorig:`. The error suggests the nearest names.
    pub fn find_clip(&self, name: &str) -> Result<usize> {
        choose("clip", name, &self.clips.iter().map(|clip| clip.name()).collect::<Vec<_>>())
    }

    /// The file's number of the joint, or other node, with this name.
    pub fn find_joint(&self, name: &str) -> Result<usize> {
        let names: Vec<_> = self.rig.node_of.iter().map(|&node| &self.rig.nodes[node].name).collect();
        choose("joint", name, &names)
    }

    /// The morph target with this name, on every node that has it. Never empty.
    pub fn find_targets(&self, name: &str) -> Result<Vec<MorphTarget>> {
        let (bare, file_nodes) = (bare_name(name), self.rig.file_nodes());
        let tests: [&dyn Fn(&NodeTarget) -> bool; 3] =
            [&|target| target.name == Some(name), &|target| name.parse() == Ok(target.index), &|target| {
                !bare.is_empty() && target.name.is_some_and(|own| bare_name(own) == bare)
            }];
        for is_meant in tests {
            let meant = self.targets().filter(is_meant);
            let found: Vec<_> = meant
                .map(|target| MorphTarget { node: file_nodes[target.node].index(), index: target.index })
                .collect();
            if !found.is_empty() {
                return Ok(found);
            }
        }
        let names = self
            .meshes
            .iter()
            .flat_map(|mesh| mesh.target_names.iter().map(|name| name.as_deref().unwrap_or_default()).enumerate());
        Err(unknown("morph target", name, names.collect()))
    }

    /// A VRM's, in any letter case.
    pub(crate) fn find_expression(&self, name: &str) -> Option<&super::Expression> {
        let exact = self.face.expressions.iter().find(|expression| expression.name == name);
        exact.or_else(|| self.face.expressions.iter().find(|expression| expression.name.eq_ignore_ascii_case(name)))
    }

    /// As [`find_joint`](Self::find_joint), for its place in the rig.
    pub(crate) fn find_node(&self, name: &str) -> Result<usize> {
        Ok(self.rig.node_of[FileNode(self.find_joint(name)?)])
    }
}

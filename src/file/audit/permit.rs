//! The parts of a file that can change, and a list of those that may.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt::{self, Display},
};

use crate::{
    file::{
        data::keys::Aim,
        patch::{Attribute, PrimitiveId, WeightsOwner},
    },
    indices::FileNode,
};

/// Everything is numbered as in the file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Item {
    /// Its rows are vertices, as are the next one's.
    Weights(PrimitiveId),
    Attribute(Attribute),
    TargetCount(PrimitiveId),
    RestWeights(WeightsOwner),
    /// Of a skin. Its rows are joints.
    Binds(usize),
    Transform(FileNode),
    SkinOfNode(FileNode),
    NodeExtensions(FileNode),
    /// A clip's channel, whose rows are keys. A new channel counts too.
    Keys(usize, Aim),
    /// When a clip's keys come, and not what they hold.
    KeyTimes(usize),
    /// That a clip has this channel no more.
    RemovalOfChannel(usize, Aim),
    /// Nodes after the file's own, with their places in skins and their channels.
    NewJoints,
    NewClips,
    /// What no change may ever touch, in words.
    Other(String),
}

#[derive(Debug, PartialEq)]
pub(crate) struct Change {
    pub item: Item,
    /// Absent where it is not only some rows that differ.
    pub rows: Option<Vec<usize>>,
}

impl Change {
    pub(super) fn whole(item: Item) -> Self {
        Self { item, rows: None }
    }

    pub(super) fn other(what: impl Display) -> Self {
        Self::whole(Item::Other(what.to_string()))
    }

    /// Absent if there are none.
    pub(super) fn of_rows(item: Item, rows: impl Iterator<Item = usize>) -> Option<Self> {
        let rows: Vec<usize> = rows.collect();
        (!rows.is_empty()).then_some(Self { item, rows: Some(rows) })
    }
}

/// What may differ between two versions of a file.
#[derive(Default)]
pub(crate) struct Permit {
    whole: BTreeSet<Item>,
    rows: BTreeMap<Item, BTreeSet<usize>>,
}

impl Permit {
    pub fn allow(&mut self, item: Item) {
        self.whole.insert(item);
    }

    pub fn allow_rows(&mut self, item: Item, rows: impl IntoIterator<Item = usize>) {
        self.rows.entry(item).or_default().extend(rows);
    }

    pub fn first_breach<'c>(&self, changes: &'c [Change]) -> Option<&'c Item> {
        let is_allowed = |Change { item, rows }: &Change| {
            let in_rows =
                |(rows, allowed): (&Vec<usize>, &BTreeSet<usize>)| rows.iter().all(|row| allowed.contains(row));
            self.whole.contains(item) || rows.as_ref().zip(self.rows.get(item)).is_some_and(in_rows)
        };
        changes.iter().find(|change| !is_allowed(change)).map(|change| &change.item)
    }
}

impl Display for Item {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Weights(id) => write!(f, "weights of mesh {}", id.mesh),
            Self::Attribute(Attribute { of, target: None, name }) => write!(f, "{name} of mesh {}", of.mesh),
            Self::Attribute(Attribute { of, target: Some(target), .. }) => {
                write!(f, "target {target} of mesh {}", of.mesh)
            }
            Self::TargetCount(id) => write!(f, "the number of targets of mesh {}", id.mesh),
            Self::RestWeights(WeightsOwner::Node(node)) => write!(f, "the morph weights of node {node}"),
            Self::RestWeights(WeightsOwner::Mesh(mesh)) => write!(f, "the morph weights of mesh {mesh}"),
            Self::Binds(skin) => write!(f, "inverse binds of skin {skin}"),
            Self::Transform(node) | Self::SkinOfNode(node) | Self::NodeExtensions(node) => write!(f, "node {node}"),
            Self::Keys(clip, aim) | Self::RemovalOfChannel(clip, aim) => write!(f, "{aim} in clip {clip}"),
            Self::KeyTimes(clip) => write!(f, "the times of clip {clip}"),
            Self::NewJoints => write!(f, "the number of nodes"),
            Self::NewClips => write!(f, "the number of clips"),
            Self::Other(what) => f.write_str(what),
        }
    }
}

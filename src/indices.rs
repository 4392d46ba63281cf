//! A type for each way of numbering that could be taken for another, so that mixing them up does not compile.
//!
//! A node of a model is a plain `usize`: its place in `Rig::nodes`. So is every number in the public API.

use serde::{Deserialize, Serialize};
use typed_index_collections::TiVec;

macro_rules! index_type {
    ($(#[$attribute:meta])* $name:ident($inner:ty)) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(transparent)]
        #[repr(transparent)]
        pub(crate) struct $name(pub $inner);

        impl $name {
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl From<usize> for $name {
            #[inline]
            fn from(index: usize) -> Self {
                Self(index as $inner)
            }
        }

        impl From<$name> for usize {
            #[inline]
            fn from(own: $name) -> Self {
                own.index()
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

index_type! {
    /// A node's number in the file. A model has its nodes in another order, parents first: `Rig::node_of` leads there,
    /// and `Rig::file_nodes` back.
    FileNode(usize)
}

index_type! {
    /// A joint's place in its skin, as `JOINTS_0` has it. `Part::slot` gives its place in the model's whole palette.
    #[derive(bytemuck::Pod, bytemuck::Zeroable)]
    SkinSlot(u32)
}

index_type! {
    /// A welded vertex of a `Shell`, which is all that a model draws, in the world.
    PointId(u32)
}

index_type! {
    /// A connected piece of a `Shell`, such as a shirt or a button. It has the number of its first point.
    PieceId(u32)
}

impl PieceId {
    pub fn first_point(self) -> PointId {
        PointId(self.0)
    }
}

index_type! {
    /// A welded vertex of a `Surface`, which is the meshes of one skin, in their own space.
    PlaceId(u32)
}

pub(crate) type PerFileNode<T> = TiVec<FileNode, T>;
pub(crate) type PerSlot<T> = TiVec<SkinSlot, T>;
pub(crate) type PerPoint<T> = TiVec<PointId, T>;
pub(crate) type PerPlace<T> = TiVec<PlaceId, T>;

//! A helper joint's recipe, as its node's `extras` hold it. People keep these files, so every version that there has
//! been has to stay readable.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{
    error::{ErrorKind::Unsupported, Result},
    file::json::typed,
    indices::FileNode,
};

/// The extension by which a VRM drives a joint.
pub(crate) const CONSTRAINT: &str = "VRMC_node_constraint";

const MEMBER: &str = "sinewHelper";
const VERSION: u64 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct StoredRecipe {
    pub follows: Followed,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub beside: Option<Followed>,
    pub share: f32,
    pub from: Parts,
    pub towards: [f32; 4],
}

/// The name outlasts tools that number the nodes anew.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Followed {
    pub node: FileNode,
    pub name: String,
}

/// A transform, as a node has it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Parts {
    pub translation: [f32; 3],
    pub rotation: [f32; 4],
    pub scale: [f32; 3],
}

impl StoredRecipe {
    /// Absent for a node that is no helper.
    pub fn of_node(node: &Value) -> Option<Result<Self>> {
        let stored = node["extras"].get(MEMBER)?;
        Some(match stored["version"].as_u64() {
            Some(VERSION) => typed(stored),
            _ => Err(Unsupported.because(format_args!("its recipe is not of version {VERSION}"))),
        })
    }

    pub fn to_extras(&self) -> Value {
        let mut stored = serde_json::json!(self);
        stored["version"] = VERSION.into();
        serde_json::json!({ MEMBER: stored })
    }
}

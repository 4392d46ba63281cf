//! The mark, in a skin's `extras`, that it was made for dual quaternions. glTF itself knows only LBS. People keep these
//! files, so every version that there has been has to stay readable.

use serde_json::{Value, json};

const MEMBER: &str = "sinewSkinning";

fn version_1() -> Value {
    json!({ "version": 1, "method": "dqs" })
}

/// The skin's `extras`.
#[cfg(feature = "fbx")]
pub(crate) fn dual_quaternion() -> Value {
    json!({ MEMBER: version_1() })
}

pub(crate) fn is_dual_quaternion(skin: &Value) -> bool {
    skin["extras"][MEMBER] == version_1()
}

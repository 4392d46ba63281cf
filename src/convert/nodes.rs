//! The node tree of a converted file.

use glam::{DAffine3, DQuat, DVec3};
use serde_json::{Value, json};

use crate::{
    error::{Result, invalid},
    glb::{GlbBuilder, append},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Transform {
    pub translation: DVec3,
    pub rotation: DQuat,
    pub scale: DVec3,
}

impl Transform {
    pub const IDENTITY: Self = Self { translation: DVec3::ZERO, rotation: DQuat::IDENTITY, scale: DVec3::ONE };

    pub fn matrix(&self) -> DAffine3 {
        DAffine3::from_scale_rotation_translation(self.scale, self.rotation, self.translation)
    }
}

/// Writes a node below its parent, or else at the top of the scene, and returns its number.
pub(super) fn add(glb: &mut GlbBuilder, name: &str, parent: Option<usize>, rest: &Transform) -> Result<usize> {
    let (translation, rotation, scale) = (rest.translation.as_vec3(), rest.rotation.as_quat(), rest.scale.as_vec3());
    if !(translation.is_finite() && rotation.is_normalized() && scale.is_finite()) {
        return Err(invalid(format_args!("the transform of \"{name}\" is not finite")));
    }
    let mut node = json!({ "name": name });
    let mut set_if = |differs: bool, member: &str, numbers: &[f32]| {
        if differs {
            node[member] = Value::from(numbers);
        }
    };
    set_if(rest.translation != DVec3::ZERO, "translation", &translation.to_array());
    set_if(rest.rotation != DQuat::IDENTITY, "rotation", &rotation.to_array());
    set_if(scale != glam::Vec3::ONE, "scale", &scale.to_array());
    let index = glb.push("nodes", node);
    if glb.json.get("scenes").is_none() {
        (glb.json["scenes"], glb.json["scene"]) = (json!([{}]), 0.into());
    }
    let siblings = match parent {
        Some(parent) => &mut glb.json["nodes"][parent]["children"],
        None => &mut glb.json["scenes"][0]["nodes"],
    };
    append(siblings, index.into());
    Ok(index)
}

//! Autodesk's FBX, as ufbx reads it.

mod animation;
mod corners;
mod curves;
mod leftovers;
mod load;
mod materials;
mod meshes;
mod readings;
mod sampling;
mod shapes;
mod skins;
mod texture_files;
mod textures;
mod tree;

use glam::{DAffine3, DQuat, DVec3};

use self::{curves::SceneCurves, leftovers::Leftovers, readings::Readings, tree::Tree};
use super::{Origin, Remark, clips};
use crate::{error::Result, glb::GlbBuilder};

/// Returns the frame rate.
pub(super) fn convert(bytes: &[u8], origin: Origin, glb: &mut GlbBuilder, remarks: &mut Vec<Remark>) -> Result<f64> {
    let scene = load::scene(bytes, remarks)?;
    let mut leftovers = Leftovers::of(&scene);
    let curves = SceneCurves::of(&scene);
    let tree = Tree::write(&scene, &curves, glb, &mut leftovers)?;
    let morphing = meshes::write(&scene, &tree, origin, glb, &mut leftovers)?;
    let readings = Readings::for_a_file_of(bytes.len());
    clips::write(glb, &animation::clips(&scene, &curves, &tree, &morphing, readings, &mut leftovers)?)?;
    remarks.extend(leftovers.into_remarks());
    Ok(animation::frame_rate(&scene))
}

fn vector(ufbx::Vec3 { x, y, z }: ufbx::Vec3) -> DVec3 {
    DVec3::new(x, y, z)
}

fn rotation(ufbx::Quat { x, y, z, w }: ufbx::Quat) -> DQuat {
    DQuat::from_xyzw(x, y, z, w).normalize()
}

fn affine(m: &ufbx::Matrix) -> DAffine3 {
    DAffine3::from_cols_array(&[m.m00, m.m10, m.m20, m.m01, m.m11, m.m21, m.m02, m.m12, m.m22, m.m03, m.m13, m.m23])
}

fn declare_extension(glb: &mut GlbBuilder, name: &str) {
    if !glb.json["extensionsUsed"].as_array().is_some_and(|used| used.contains(&name.into())) {
        glb.push("extensionsUsed", name.into());
    }
}

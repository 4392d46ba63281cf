//! A skin's joints, with their inverse bind matrices.

use glam::{Affine3A, Mat4};

use crate::{
    error::{Result, Within, invalid},
    file::{Document, data::selection::Selection, extras::skinning_mark, json::item},
    import::tally::Tally,
    indices::PerFileNode,
    model::{Fault, Mesh, Rig, Slot},
};

/// A matrix may be missing, or not finite, if none of `meshes` has a weight on its joint.
pub(crate) fn slots<'a>(
    document: &Document,
    skin: usize,
    node_of: &PerFileNode<usize>,
    meshes: impl Iterator<Item = &'a Mesh>,
    tally: &mut Tally,
) -> Result<Vec<Slot>> {
    let skin = &document.root.skins[skin];
    let binds = match skin.inverse_bind_matrices {
        Some(accessor) => inverse_binds(document, accessor.value()).within(|| "inverse bind matrices")?,
        None => vec![Mat4::IDENTITY; skin.joints.len()],
    };
    let usable = |joint: usize| binds.get(joint).filter(|bind| bind.is_finite());
    let missing = (0..skin.joints.len()).filter(|&joint| usable(joint).is_none()).count();
    if missing > 0 {
        let primitives = meshes.flat_map(|mesh| &mesh.primitives);
        let mut weighted =
            primitives.flat_map(|primitive| primitive.influences.iter().flatten()).map(|i| i.joint.index());
        if let Some(joint) = weighted.find(|&joint| usable(joint).is_none()) {
            return Err(match joint < binds.len() {
                true => invalid(format_args!("the inverse bind matrix of joint {joint} is not finite")),
                false => invalid(format_args!(
                    "it has {} joints but only {} inverse bind matrices",
                    skin.joints.len(),
                    binds.len()
                )),
            });
        }
        tally.add(Fault::MissingBinds, missing);
    }
    let mut slots = Vec::with_capacity(skin.joints.len());
    for (joint, node) in skin.joints.iter().enumerate() {
        let node_from_mesh = usable(joint).map_or(Affine3A::IDENTITY, |&bind| Affine3A::from_mat4(bind));
        slots.push(Slot { node: *item(&node_of.raw, "joint node", node.value())?, node_from_mesh });
    }
    Ok(slots)
}

pub(crate) fn made_for_dqs(document: &Document, rig: &Rig) -> Vec<usize> {
    let is_marked = |&skin: &usize| skinning_mark::is_dual_quaternion(&document.json["skins"][skin]);
    let is_plain = |&skin: &usize| {
        let slots = &rig.slots[rig.skins[skin].clone()];
        !slots.is_empty() && !slots.iter().any(|slot| rig.is_helper(slot.node))
    };
    (0..rig.skins.len()).filter(is_marked).filter(is_plain).collect()
}

fn inverse_binds(document: &Document, accessor: usize) -> Result<Vec<Mat4>> {
    let numbers = document.numbers(accessor, document.layout(accessor)?.expect_width(&[16])?, &Selection::All)?;
    Ok(numbers.as_chunks().0.iter().map(Mat4::from_cols_array).collect())
}

//! Whether the nodes put the meshes where numbers can hold them.

use crate::{
    error::{Result, Within, invalid},
    import::tally::Tally,
    math::{Bounds, mean_scale},
    model::{Fault, Model, Subject, Warning},
    text::rounded,
};

/// Of the model's size: a step between floats that shows as jitter in a close view.
const COARSE_STEP: f32 = 2e-4;

/// `unplaced` are the nodes whose transform is not finite. That is fatal only where a mesh depends on one.
pub(crate) fn check(model: &Model, unplaced: &[usize]) -> Result<Vec<Warning>> {
    if !unplaced.is_empty() {
        let moves = model.moving_nodes();
        if let Some(&node) = unplaced.iter().find(|&&node| moves[node]) {
            return Err(invalid("its transform is not finite"))
                .within(|| Subject::Node(model.rig.nodes[node].name.clone()));
        }
    }
    let mut tally = Tally::default();
    tally.add(Fault::NonFiniteTransform, unplaced.len());
    let far = far_from_origin(model);
    Ok(tally.about(Subject::File).chain(far).collect())
}

fn far_from_origin(model: &Model) -> Option<Warning> {
    let world = model.rig.rest_world_matrices();
    let (mut size, mut distance, mut furthest) = (0.0_f32, 0.0, None);
    for part in &model.parts {
        let primitive = model.primitive(part);
        let bounds: Bounds = primitive.positions.iter().copied().collect();
        let first_joint = part.skin.map_or(0, |_| primitive.influences.of(0)[0].joint.index());
        let slot = model.rig.slots[part.slots.start + first_joint];
        let world_from_mesh = world[slot.node] * slot.node_from_mesh;
        let scale = mean_scale(world_from_mesh.matrix3);
        size = size.max(scale * bounds.extent().length());
        // Digits are lost as much in the stored vertices as in the world.
        let own = world_from_mesh.transform_point3(bounds.centre()).length().max(scale * bounds.centre().length());
        if own > distance && own.is_finite() {
            (distance, furthest) = (own, Some(part.node));
        }
    }
    let step = distance.next_up() - distance;
    let node = furthest.filter(|_| size > 0.0 && step > COARSE_STEP * size)?;
    let fault = Fault::FarFromOrigin { distance: rounded(distance), step: rounded(step) };
    Some(Warning::once(fault, Subject::Node(model.rig.nodes[node].name.clone())))
}

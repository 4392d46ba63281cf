//! Adds up what a scene claims, before anything is allocated for it.

use gltf::json::{
    self,
    mesh::{Mode, Semantic},
    validation::Checked::Valid,
};
use serde_json::Value;

use super::{meshes::targets, nodes::scene::Scene};
use crate::{
    error::Result,
    file::{
        Document,
        data::draco,
        json::list,
        limits::{
            Budget, DELTAS, INDICES, JOINTS, KEY_NUMBERS, Limit, NUMBERS, PARTS, SLOTS, TARGET_USES, TARGETS, VERTICES,
        },
    },
};

/// Each reference to an accessor counts anew. One that is broken counts nothing, and is refused where it is read.
pub(super) fn check(document: &Document, scene: &Scene) -> Result<()> {
    let claims = Claims(document);
    let mut numbers = NUMBERS.budget();
    claims.check_meshes(scene, &mut numbers)?;
    claims.check_slots(scene, &mut numbers)?;
    let mut keys = KEY_NUMBERS.budget();
    for animation in &document.animations {
        for sampler in animation.channels.iter().filter_map(|channel| animation.samplers.get(channel.sampler)) {
            keys.spend(claims.numbers(sampler.output.value()).max(claims.numbers(sampler.input.value())))?;
        }
    }
    Ok(())
}

struct Claims<'a>(&'a Document<'a>);

impl Claims<'_> {
    fn count(&self, accessor: usize) -> u64 {
        self.0.root.accessors.get(accessor).map_or(0, |accessor| accessor.count.0)
    }

    fn numbers(&self, accessor: usize) -> u64 {
        self.count(accessor).saturating_mul(self.width(accessor))
    }

    fn width(&self, accessor: usize) -> u64 {
        let Some(Valid(shape)) = self.0.root.accessors.get(accessor).map(|accessor| accessor.type_) else { return 0 };
        shape.multiplicity() as u64
    }

    /// How many elements are looked at, when at most `used` of them are wanted.
    fn read_count(&self, accessor: usize, used: u64) -> u64 {
        self.0.root.accessors.get(accessor).map_or(0, |accessor| {
            let dense = accessor.buffer_view.map_or(0, |_| accessor.count.0.min(used));
            dense.saturating_add(accessor.sparse.as_ref().map_or(0, |sparse| sparse.count.0))
        })
    }

    fn check_meshes(&self, scene: &Scene, numbers: &mut Budget) -> Result<()> {
        let [mut vertices, mut indices, mut parts, mut target_uses, mut deltas] =
            [VERTICES, INDICES, PARTS, TARGET_USES, DELTAS].map(Limit::budget);
        for (&index, usage) in &scene.meshes {
            let primitives = &self.0.root.meshes[index].primitives;
            let target_count = targets::count(&self.0.root.meshes[index]) as u64;
            TARGETS.check(target_count)?;
            parts.spend_each(primitives.len() as u64, usage.nodes)?;
            target_uses.spend_each(target_count * primitives.len() as u64, usage.nodes)?;
            for (place, primitive) in primitives.iter().enumerate() {
                let raw = &self.0.json["meshes"][index]["primitives"][place];
                let positions = primitive.attributes.get(&Valid(Semantic::Positions)).copied();
                let count = |accessor: Option<json::Index<_>>| accessor.map_or(0, |index| self.count(index.value()));
                VERTICES.check(count(positions))?;
                // Only the vertices that are indexed are read, unless Draco has to unpack them all.
                let indexed = primitive.indices.filter(|_| !draco::is_used_by(raw));
                let used = count(positions).min(count(indexed.or(positions)));
                vertices.spend_each(used, usage.instances.max(1))?;
                let spelled_out = if primitive.mode == Valid(Mode::Triangles) { 1 } else { 3 };
                indices.spend_each(
                    count(primitive.indices.or(positions)),
                    usage.instances.max(1).saturating_mul(spelled_out),
                )?;
                numbers.spend(primitive.indices.map_or(0, |accessor| self.numbers(accessor.value())))?;
                for accessor in primitive.attributes.values().map(|accessor| accessor.value()) {
                    numbers.spend_each(self.read_count(accessor, used).max(used), self.width(accessor))?;
                }
                for target in list(raw, "targets").iter().filter_map(Value::as_object) {
                    let attributes = target.values().filter_map(Value::as_u64);
                    let most = attributes.map(|accessor| self.read_count(accessor as usize, used)).max();
                    deltas.spend_each(most.unwrap_or(0), usage.nodes)?;
                }
            }
        }
        Ok(())
    }

    fn check_slots(&self, scene: &Scene, numbers: &mut Budget) -> Result<()> {
        let mut slots = SLOTS.budget();
        for skin in scene.skins.keys().map(|&skin| &self.0.root.skins[skin]) {
            JOINTS.check(skin.joints.len() as u64)?;
            slots.spend(skin.joints.len() as u64)?;
            numbers.spend(skin.inverse_bind_matrices.map_or(0, |accessor| self.numbers(accessor.value())))?;
        }
        scene.meshes.values().try_for_each(|usage| slots.spend(usage.instances))
    }
}

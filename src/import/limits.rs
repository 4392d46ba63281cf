//! How much a file may ask for. What it claims is added up before anything is allocated for it.

use gltf::json::{
    self,
    mesh::{Mode, Semantic},
    validation::Checked::Valid,
};

use super::{document::Document, meshopt::Compressed, scene::Scene};
use crate::{ErrorKind::TooLarge, error::Result};

#[derive(Clone, Copy)]
pub(super) struct Limit {
    what: &'static str,
    pub most: u64,
}

const MILLION: u64 = 1_000_000;
const GIB: u64 = 1 << 30;

pub(super) const FILE_BYTES: Limit = Limit { what: "bytes in the file", most: 4 * GIB };
pub(super) const JSON_VALUES: Limit = Limit { what: "JSON values", most: 32 * MILLION };
const BUFFER_BYTES: Limit = Limit { what: "bytes in buffers, unpacked", most: 4 * GIB };
const NUMBERS: Limit =
    Limit { what: "numbers in vertices, indices, instances and inverse binds", most: 1000 * MILLION };
const VERTICES: Limit = Limit { what: "vertices, with every instance", most: 50 * MILLION };
const INDICES: Limit = Limit { what: "indices, with every instance", most: 300 * MILLION };
const PARTS: Limit = Limit { what: "primitives on nodes", most: 200_000 };
const JOINTS: Limit = Limit { what: "joints in one skin", most: 65_536 };
const SLOTS: Limit = Limit { what: "joints and instances", most: 2 * MILLION };
const TARGETS: Limit = Limit { what: "morph targets in one mesh", most: 65_536 };
const TARGET_USES: Limit = Limit { what: "morph targets, over all primitives and nodes", most: 8 * MILLION };
const DELTAS: Limit = Limit { what: "morph deltas, over all nodes", most: 200 * MILLION };
pub(super) const CHANNELS: Limit = Limit { what: "animation channels", most: 2 * MILLION };
pub(super) const KEY_NUMBERS: Limit = Limit { what: "numbers in animation keys", most: 200 * MILLION };
pub(super) const IMAGE_BYTES: Limit = Limit { what: "bytes in one image", most: GIB };
pub(super) const ALL_IMAGE_BYTES: Limit = Limit { what: "bytes in all images", most: 4 * GIB };
pub(super) const IMAGE_PIXELS: Limit = Limit { what: "pixels in one image", most: 16_384 * 16_384 };
pub(super) const ALL_IMAGE_PIXELS: Limit = Limit { what: "pixels in all images", most: GIB };

impl Limit {
    pub fn check(self, count: u64) -> Result<()> {
        match count <= self.most {
            true => Ok(()),
            false => {
                Err(TooLarge.because(format_args!("too many {}: {count}, and the limit is {}", self.what, self.most)))
            }
        }
    }

    pub fn budget(self) -> Budget {
        Budget { limit: self, spent: 0 }
    }
}

/// A running total under a limit.
pub(super) struct Budget {
    limit: Limit,
    spent: u64,
}

impl Budget {
    pub fn spend(&mut self, count: u64) -> Result<()> {
        self.spend_each(count, 1)
    }

    fn spend_each(&mut self, count: u64, times: u64) -> Result<()> {
        self.spent = self.spent.saturating_add(count.saturating_mul(times));
        self.limit.check(self.spent)
    }

    pub fn left(&self) -> u64 {
        self.limit.most.saturating_sub(self.spent)
    }
}

/// Each reference to an accessor counts anew. One that is broken counts nothing, and is refused where it is read.
pub(super) fn check_claims(document: &Document, scene: &Scene) -> Result<()> {
    let claims = Claims(&document.root);
    let mut numbers = NUMBERS.budget();
    claims.check_meshes(scene, &mut numbers)?;
    claims.check_slots(scene, &mut numbers)?;
    claims.check_buffers()?;
    let mut keys = KEY_NUMBERS.budget();
    for animation in &document.animations {
        for sampler in animation.channels.iter().filter_map(|channel| animation.samplers.get(channel.sampler)) {
            keys.spend(claims.numbers(sampler.output.value()).max(claims.numbers(sampler.input.value())))?;
        }
    }
    Ok(())
}

struct Claims<'a>(&'a json::Root);

impl Claims<'_> {
    fn count(&self, accessor: usize) -> u64 {
        self.0.accessors.get(accessor).map_or(0, |accessor| accessor.count.0)
    }

    fn numbers(&self, accessor: usize) -> u64 {
        self.count(accessor).saturating_mul(self.width(accessor))
    }

    fn width(&self, accessor: usize) -> u64 {
        let Some(Valid(shape)) = self.0.accessors.get(accessor).map(|accessor| accessor.type_) else { return 0 };
        shape.multiplicity() as u64
    }

    /// How many elements are looked at, when at most `used` of them are wanted.
    fn read_count(&self, accessor: usize, used: u64) -> u64 {
        self.0.accessors.get(accessor).map_or(0, |accessor| {
            let dense = accessor.buffer_view.map_or(0, |_| accessor.count.0.min(used));
            dense.saturating_add(accessor.sparse.as_ref().map_or(0, |sparse| sparse.count.0))
        })
    }

    fn check_meshes(&self, scene: &Scene, numbers: &mut Budget) -> Result<()> {
        let [mut vertices, mut indices, mut parts, mut target_uses, mut deltas] =
            [VERTICES, INDICES, PARTS, TARGET_USES, DELTAS].map(Limit::budget);
        for (&index, usage) in &scene.meshes {
            let primitives = &self.0.meshes[index].primitives;
            let target_count = super::targets::count(&self.0.meshes[index]) as u64;
            TARGETS.check(target_count)?;
            parts.spend_each(primitives.len() as u64, usage.nodes)?;
            target_uses.spend_each(target_count * primitives.len() as u64, usage.nodes)?;
            for primitive in primitives {
                let positions = primitive.attributes.get(&Valid(Semantic::Positions)).copied();
                let count = |accessor: Option<json::Index<_>>| accessor.map_or(0, |index| self.count(index.value()));
                VERTICES.check(count(positions))?;
                // Only the vertices that are indexed are read, unless Draco has to unpack them all.
                let indexed = primitive.indices.filter(|_| !super::draco::is_used_by(primitive));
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
                for target in primitive.targets.iter().flatten() {
                    let attributes = [target.positions, target.normals, target.tangents].into_iter().flatten();
                    let most = attributes.map(|accessor| self.read_count(accessor.value(), used)).max();
                    deltas.spend_each(most.unwrap_or(0), usage.nodes)?;
                }
            }
        }
        Ok(())
    }

    fn check_slots(&self, scene: &Scene, numbers: &mut Budget) -> Result<()> {
        let mut slots = SLOTS.budget();
        for skin in scene.skins.iter().map(|&skin| &self.0.skins[skin]) {
            JOINTS.check(skin.joints.len() as u64)?;
            slots.spend(skin.joints.len() as u64)?;
            numbers.spend(skin.inverse_bind_matrices.map_or(0, |accessor| self.numbers(accessor.value())))?;
        }
        scene.meshes.values().try_for_each(|usage| slots.spend(usage.instances))
    }

    fn check_buffers(&self) -> Result<()> {
        let mut bytes = BUFFER_BYTES.budget();
        for buffer in self.0.buffers.iter().filter(|buffer| buffer.uri.is_some()) {
            bytes.spend(buffer.byte_length.0)?;
        }
        for view in &self.0.buffer_views {
            bytes.spend(Compressed::of(view)?.map_or(0, |compressed| compressed.decoded_length() as u64))?;
        }
        Ok(())
    }
}

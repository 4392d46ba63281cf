//! Uploads, pipelines, drawing into any render pass, and reading back.

mod adapters;
mod bake;
mod buffers;
mod canvas;
mod coloring;
mod distances;
mod fault;
mod floor;
mod frame;
mod glow;
mod gpu;
mod layouts;
mod materials;
mod outlook;
mod palettes;
mod pipelines;
mod reach;
mod readback;
mod renderer;
mod roster;
mod scaling;
mod scene;
mod sorting;
mod studio;
mod surroundings;
mod target;
#[cfg(test)]
mod tests;
mod variant;

pub(crate) use bake::{Baked, Detail};
pub(crate) use canvas::{Canvas, Picture};
pub(crate) use coloring::{Coloring, Legend, Srgb, joint_swatches};
pub(crate) use fault::Breakdown;
pub(crate) use floor::{Floor, FloorGrid};
pub(crate) use frame::{Look, Posed};
pub(crate) use gpu::Gpu;
pub(crate) use readback::{PosedPart, PosedVertex};
pub(crate) use renderer::Readiness;
pub use renderer::Renderer;
pub(crate) use roster::Roster;
pub(crate) use studio::Light;
pub(crate) use surroundings::make_early as make_studio_early;
pub use target::{Camera, Target};

/// The skinning methods in WGSL, for a pipeline of your own. It binds nothing: put it before your shader's source.
///
/// | Item | Use |
/// |---|---|
/// | `Joint` | One entry of a palette, as [`Pose::palette`](crate::Pose::palette) gives them |
/// | `LBS`, `DQS`, `COR`, `RIGID` | The `method`; pass the same constant to the next three |
/// | `begin_blend(method, joint, weight) -> Blend` | Starts with the vertex's heaviest joint |
/// | `add_joint(method, blend, joint, weight) -> Blend` | Adds each further one |
/// | `end_blend(method, blend, centre) -> mat4x3f` | The vertex's matrix. Only `COR` needs a [centre](crate::Model::centres_of_rotation) |
/// | `skin_position`, `skin_normal`, `skin_tangent` | Apply that matrix to a `vec3f`, a `vec3f` and a `vec4f` |
///
/// Add morph deltas, times [their weights](crate::Pose::morph_weights), before applying the matrix.
/// Whatever else the source declares may change.
pub const SKINNING_WGSL: &str = concat!(
    include_str!("../../shaders/skin.wgsl"),
    include_str!("../../shaders/lbs.wgsl"),
    include_str!("../../shaders/dqs.wgsl"),
    include_str!("../../shaders/cor.wgsl"),
);

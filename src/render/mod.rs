//! Uploads, pipelines, drawing into any render pass, and reading back.

mod bake;
mod buffers;
mod calls;
mod coloring;
mod detail;
mod device;
mod draw_order;
mod faces;
mod floor;
mod frame;
mod frame_buffers;
mod glow;
mod layouts;
mod legend;
mod materials;
mod outlook;
mod palettes;
mod pipelines;
mod reach;
mod readback;
mod readings;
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
mod texels;
mod upload;
mod variant;

pub(crate) use self::{
    bake::{Baked, Contents, Destination},
    coloring::{Coloring, Srgb, joint_swatches},
    detail::Detail,
    device::{Breakdown, Canvas, Gpu, PassTimer, Picture},
    floor::{Floor, FloorGrid},
    frame::{Look, Posed},
    legend::Legend,
    readback::{PosedPart, PosedVertex},
    readings::NO_READING,
    renderer::{Readiness, Texturing},
    roster::Roster,
    studio::Light,
    surroundings::make_early as make_studio_early,
};
pub use self::{
    renderer::Renderer,
    target::{Camera, Target},
};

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

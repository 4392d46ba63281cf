//! From a posed model to pixels, in any render pass. The folders are the stages, and [`Renderer`] runs them.
//!
//! | Folder | When | What it does |
//! |---|---|---|
//! | `bake/` | On loading | Turns the model into vertex buffers, sparse morph targets and mipmaps |
//! | `scene/` | On loading | Uploads those, and lists the model's draws |
//! | `crowd/` | Each frame | Poses the copies, culls them, and writes their palettes |
//! | `passes/` | Each frame | Chooses shaders and pipelines, and records the draw calls |
//! | `light/` | Each frame | Holds the environment map and the shadow map |
//! | `device/` | | Opens the program's own GPU, and catches its faults |

mod bake;
mod crowd;
mod device;
mod light;
mod passes;
mod renderer;
mod scene;
mod target;
#[cfg(test)]
mod tests;

pub(crate) use self::{
    bake::{Baked, Contents, Destination},
    crowd::{lod::Detail, poser::CrowdPoser},
    device::{Breakdown, Canvas, Gpu, PassTimer, Picture},
    light::{environment_map::make_early as make_studio_early, studio::Light},
    passes::{
        coloring::{Coloring, Srgb, joint_swatches},
        floor::{Floor, FloorGrid},
        frame::{Look, Posed},
        legend::Legend,
        readback::{PosedPart, PosedVertex},
    },
    renderer::{Readiness, Texturing},
    scene::vertex_values::NO_VALUE,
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

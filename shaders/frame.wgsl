// What a frame and a draw bind. `src/render/passes/frame.rs` and `src/render/scene/mod.rs` fill these.
// The upper-case constants that these files use but do not declare come from `src/render/passes/shader_variant.rs`.

struct Frame {
    clip_from_world: mat4x4f,
    world_from_view: mat4x4f,
    // The colouring's palette, in sRGB.
    swatches: array<vec4f, 8>,
    slots_per_copy: u32,
    headers_per_copy: u32,
    // Where the palettes of the compared method begin.
    other_palettes: u32,
    selected_node: u32,
    max_influences: u32,
    other_max_influences: u32,
    // The distance at the far end of the colouring's palette.
    full_scale: f32,
}

struct Draw {
    first_slot: u32,
    instances: u32,
    // Among the draws that have morph targets.
    morphing_index: u32,
    vertex_count: u32,
    // Among the vertices of all draws, for reading back.
    first_output: u32,
}

@group(0) @binding(0) var<uniform> frame: Frame;
// First the headers of the copies, in the order that they are drawn. A copy's first has its palette and its level of
// detail. Then it has one for each morphing draw, with the start and end of a list of active targets. Those come last.
@group(0) @binding(2) var<storage> lists: array<vec4u>;
@group(1) @binding(0) var<uniform> draw: Draw;

// Of the mesh, in each copy. Nearly always one, and a constant then spares each vertex two divisions.
fn instances() -> u32 {
    return select(1u, draw.instances, INSTANCED);
}

// For what is drawn over a surface. Depth bias does not apply to lines, so it is moved a little towards the eye instead.
fn lifted_clip(position: vec3f) -> vec4f {
    return frame.clip_from_world * vec4f(mix(position, frame.world_from_view[3].xyz, 0.002), 1.0);
}

// Draws the deformed surface into the shadow map.

@group(3) @binding(0) var<uniform> map_from_world: mat4x4f;

struct Caster {
    @builtin(position) clip: vec4f,
    @location(0) uvs: vec4f,
}

@vertex
fn vertex_main(vertex: Vertex) -> Caster {
    let deformed = deform(vertex);
    return Caster(map_from_world * vec4f(deformed.position, 1.0), deformed.uvs);
}

// Only for a material with holes in it.
@fragment
fn fragment_main(in: Caster) {
    if base_color(in.uvs).a < select(0.5, material.alpha_cutoff, MASKED) {
        discard;
    }
}

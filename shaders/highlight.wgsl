// Marks some vertices: the faces around them are drawn again, with a line around the patch that they make.

struct Glowing {
    @builtin(position) clip: vec4f,
    @location(0) glow: f32,
}

@vertex
fn vertex_main(vertex: Vertex, @location(10) glow: f32) -> Glowing {
    return Glowing(lifted_clip(deform(vertex).position), glow);
}

@fragment
fn fragment_main(in: Glowing) -> @location(0) vec4f {
    // The patch itself gets only a wash, since its colours and its shading are what there is to see.
    let pixels_from_rim = abs(in.glow - 0.5) / max(fwidth(in.glow), 1e-6);
    let line = 1.0 - smoothstep(0.6, 1.6, pixels_from_rim);
    return for_target(vec3f(1.0, 0.04, 0.5), max(0.9 * line, 0.04 * step(0.5, in.glow)));
}

// Lights up some vertices: the faces around them are drawn again, fading out towards their other corners.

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
    // Clear enough for the shading beneath to show the shape.
    return for_target(vec3f(1.0, 0.04, 0.5), 0.6 * in.glow);
}

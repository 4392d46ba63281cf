// The wireframe: each edge as a line, which needs no optional device feature.

@vertex
fn vertex_main(vertex: Vertex) -> @builtin(position) vec4f {
    // Depth bias does not apply to lines, so they are moved a little towards the eye instead.
    let lifted = mix(deform(vertex).position, frame.world_from_view[3].xyz, 0.002);
    return frame.clip_from_world * vec4f(lifted, 1.0);
}

@fragment
fn fragment_main() -> @location(0) vec4f {
    return for_target(vec3f(0.01, 0.012, 0.02), 0.7);
}

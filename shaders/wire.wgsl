// The wireframe: each edge as a line, which needs no optional device feature.

@vertex
fn vertex_main(vertex: Vertex) -> @builtin(position) vec4f {
    return lifted_clip(deform(vertex).position);
}

@fragment
fn fragment_main() -> @location(0) vec4f {
    if INVERTS {
        // The blend turns this into the opposite of what is beneath.
        return vec4f(0.6);
    }
    return for_target(vec3f(0.01, 0.012, 0.02), 0.7);
}

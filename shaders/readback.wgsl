// Reads deformed vertices back: each is drawn as one point, onto a pixel of its own.

struct Page {
    first_output: u32,
    width: u32,
    height: u32,
}

@group(2) @binding(0) var<uniform> page: Page;

// Floats travel as their bits, since every back end can draw integers without rounding them.
struct Posed {
    @location(0) @interpolate(flat) position_and_handedness: vec4u,
    @location(1) @interpolate(flat) normal: vec4u,
}

struct Point {
    @builtin(position) clip: vec4f,
    @location(0) @interpolate(flat) position_and_handedness: vec4u,
    @location(1) @interpolate(flat) normal: vec4u,
}

@vertex
fn vertex_main(vertex: Vertex) -> Point {
    let deformed = deform(vertex);
    // A vertex of another page lands outside the picture.
    let pixel = draw.first_output + vertex.instance * draw.vertex_count + vertex.index - page.first_output;
    let at = (vec2f(vec2u(pixel % page.width, pixel / page.width)) + 0.5) / vec2f(vec2u(page.width, page.height));
    return Point(
        vec4f(2.0 * at.x - 1.0, 1.0 - 2.0 * at.y, 0.5, 1.0),
        bitcast<vec4u>(vec4f(deformed.position, deformed.handedness)),
        bitcast<vec4u>(vec4f(deformed.normal, 0.0)),
    );
}

@fragment
fn fragment_main(posed: Posed) -> Posed {
    return posed;
}

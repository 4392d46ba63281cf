// The one deformation: morph, then skin. Shading, colourings, wireframe and read-back all call `deform`.

struct Influence {
    joint: u32,
    weight: f32,
}

@group(0) @binding(1) var<storage> palettes: array<Joint>;
@group(1) @binding(1) var<storage> further_influences: array<Influence>;

// An attribute that the primitive lacks holds nonsense, and is never looked at.
struct Vertex {
    @builtin(vertex_index) index: u32,
    @builtin(instance_index) instance: u32,
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) tangent: vec4f,
    @location(3) uv0: vec2f,
    @location(4) uv1: vec2f,
    @location(5) color: vec4f,
    // The four heaviest, heaviest first.
    @location(6) joints: vec4u,
    @location(7) weights: vec4f,
    // Where the rest start in `further_influences`, and how many there are.
    @location(8) further: vec2u,
    @location(9) centre: vec3f,
}

struct Deformed {
    position: vec3f,
    normal: vec3f,
    tangent: vec4f,
    handedness: f32,
    // How far the morph targets moved the vertex, in the world.
    morph_offset: vec3f,
}

fn deform(vertex: Vertex) -> Deformed {
    return deform_with(vertex, METHOD, frame.max_influences, 0u);
}

fn deform_with(vertex: Vertex, method: u32, max_influences: u32, first_palette: u32) -> Deformed {
    let copy = vertex.instance / draw.instances;
    let delta = morph(vertex.index, copy);
    let first_joint = first_palette + copy * frame.slots_per_copy + first_slot(vertex);
    let matrix = skin_matrix(vertex, method, max_influences, first_joint);
    return Deformed(
        skin_position(matrix, vertex.position + delta.position),
        skin_normal(matrix, vertex.normal + delta.normal),
        skin_tangent(matrix, vertex.tangent + vec4f(delta.tangent, 0.0)),
        handedness(matrix),
        matrix * vec4f(delta.position, 0.0),
    );
}

fn skin_matrix(vertex: Vertex, method: u32, max_influences: u32, first_joint: u32) -> mat4x3f {
    let heaviest = palettes[first_joint + influence(vertex, 0u).joint];
    if !SKINNED || method == RIGID {
        return transpose(heaviest.rows);
    }
    var blend = begin_blend(method, heaviest, vertex.weights.x);
    let count = influence_count(vertex, max_influences);
    for (var i = 1u; i < count; i++) {
        let next = influence(vertex, i);
        blend = add_joint(method, blend, palettes[first_joint + next.joint], next.weight);
    }
    return end_blend(method, blend, vertex.centre);
}

// Within one copy's palette: the skin's first joint, or this instance of a mesh with no skin.
fn first_slot(vertex: Vertex) -> u32 {
    return draw.first_slot + vertex.instance % draw.instances;
}

fn influence_count(vertex: Vertex, max_influences: u32) -> u32 {
    if !SKINNED {
        return 1u;
    }
    let present = vec4u(vertex.weights > vec4f());
    return min(max_influences, present.x + present.y + present.z + present.w + select(0u, vertex.further.y, FURTHER_INFLUENCES));
}

fn influence(vertex: Vertex, rank: u32) -> Influence {
    if !SKINNED {
        return Influence(0u, 1.0);
    }
    if FURTHER_INFLUENCES && rank >= 4u {
        return further_influences[vertex.further.x + rank - 4u];
    }
    return Influence(vertex.joints[rank], vertex.weights[rank]);
}

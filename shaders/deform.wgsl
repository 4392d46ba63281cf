// The one deformation: morph, then skin. Shading, colourings, wireframe and read-back all call `deform`.

struct Influence {
    joint: u32,
    weight: f32,
}

// JOINT_WIDTH entries a joint, as `src/render/crowd/palettes.rs` describes.
@group(0) @binding(1) var<storage> palettes: array<vec4f>;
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
    color: vec4f,
    // Both sets.
    uvs: vec4f,
}

fn deform(vertex: Vertex) -> Deformed {
    return deform_with(vertex, METHOD, frame.max_influences, 0u);
}

fn deform_with(vertex: Vertex, method: u32, max_influences: u32, first_palette: u32) -> Deformed {
    let first_header = vertex.instance / instances() * frame.headers_per_copy;
    let delta = morph(vertex.index, first_header);
    let first_joint = first_palette + lists[first_header].x * frame.slots_per_copy + first_slot(vertex);
    let matrix = skin_matrix(vertex, method, max_influences, first_joint);
    return Deformed(
        skin_position(matrix, vertex.position + delta.position),
        skin_normal(matrix, vertex.normal + delta.normal),
        skin_tangent(matrix, vertex.tangent + vec4f(delta.tangent, 0.0)),
        handedness(matrix),
        matrix * vec4f(delta.position, 0.0),
        select(vertex.color, saturate(vertex.color + delta.color), DELTA_WIDTH > 3u),
        vec4f(vertex.uv0, vertex.uv1) + delta.uvs,
    );
}

fn skin_matrix(vertex: Vertex, method: u32, max_influences: u32, first_joint: u32) -> mat4x3f {
    if SKINNED && JOINT_WIDTH == 2u && (method == DQS || method == COR) {
        return end_blend(method, blend_similar(vertex, max_influences, first_joint), vertex.centre);
    }
    let heaviest = load_joint(first_joint + influence(vertex, 0u).joint);
    if !SKINNED || method == RIGID {
        return transpose(heaviest.rows);
    }
    var blend = begin_blend(method, heaviest, vertex.weights.x);
    let count = influence_count(vertex, max_influences);
    for (var i = 1u; i < count; i++) {
        let next = influence(vertex, i);
        blend = add_joint(method, blend, load_joint(first_joint + next.joint), next.weight);
    }
    return end_blend(method, blend, vertex.centre);
}

// The linear part is compiled away unless the method looks at it.
fn blend_similar(vertex: Vertex, max_influences: u32, first_joint: u32) -> Blend {
    let heaviest = load_similarity(first_joint + vertex.joints.x);
    var dual = add_similar(SimilarBlend(heaviest.rotation, vec4f(), vec4f(), vec4f()), heaviest, vertex.weights.x);
    var linear = add_linear(LinearBlend(), as_joint(heaviest), vertex.weights.x);
    let count = influence_count(vertex, max_influences);
    for (var i = 1u; i < count; i++) {
        let next = influence(vertex, i);
        let joint = load_similarity(first_joint + next.joint);
        dual = add_similar(dual, joint, next.weight);
        linear = add_linear(linear, as_joint(joint), next.weight);
    }
    return Blend(linear, as_dual_blend(dual));
}

fn load_joint(index: u32) -> Joint {
    let at = index * JOINT_WIDTH;
    if JOINT_WIDTH == 2u {
        return as_joint(load_similarity(index));
    }
    let rows = mat3x4f(palettes[at], palettes[at + 1u], palettes[at + 2u]);
    if JOINT_WIDTH == 3u {
        return Joint(rows, vec4f());
    }
    return Joint(rows, palettes[at + 3u]);
}

fn load_similarity(index: u32) -> Similarity {
    let rest = palettes[2u * index + 1u];
    return Similarity(palettes[2u * index], rest.xyz, rest.w);
}

// Within one copy's palette: the skin's first joint, or this instance of a mesh with no skin.
fn first_slot(vertex: Vertex) -> u32 {
    return draw.first_slot + vertex.instance % instances();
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

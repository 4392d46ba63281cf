// Morph targets. A vertex visits only the targets that are active, and only vertices that move have a delta.

// A bit for each of a block's vertices that has a delta, and the number of the first of those deltas.
@group(1) @binding(2) var<storage> morph_blocks: array<vec2u>;
// DELTA_WIDTH entries a delta: position, normal, tangent, colour, and both UVs.
@group(1) @binding(3) var<storage> morph_deltas: array<vec4f>;

struct Delta {
    position: vec3f,
    normal: vec3f,
    tangent: vec3f,
    color: vec4f,
    uvs: vec4f,
}

// Before the target's first block, the difference wraps round to a large number.
fn reaches(entry: vec4u, vertex_index: u32) -> bool {
    return vertex_index / 32u - entry.y < entry.z;
}

// An entry of a list has the weight's bits, the target's first block of 32 vertices, its number of blocks, and their
// place in `morph_blocks`.
fn morph(vertex_index: u32, first_header: u32) -> Delta {
    var sum = Delta();
    if DELTA_WIDTH == 0u {
        return sum;
    }
    let list = lists[first_header + 1u + draw.morphing_index].xy;
    let bit = 1u << (vertex_index % 32u);
    for (var i = list.x; i < list.y; i++) {
        var entry = lists[i];
        // Skipping here, and not by `continue`, spares neighbouring vertices the rest of the loop as well.
        while !reaches(entry, vertex_index) && i + 1u < list.y {
            i++;
            entry = lists[i];
        }
        if !reaches(entry, vertex_index) {
            break;
        }
        let block = morph_blocks[entry.w + vertex_index / 32u - entry.y];
        if (block.x & bit) == 0u {
            continue;
        }
        let at = (block.y + countOneBits(block.x & (bit - 1u))) * DELTA_WIDTH;
        let weight = bitcast<f32>(entry.x);
        sum.position += weight * morph_deltas[at].xyz;
        if DELTA_WIDTH > 1u {
            sum.normal += weight * morph_deltas[at + 1u].xyz;
        }
        if DELTA_WIDTH > 2u {
            sum.tangent += weight * morph_deltas[at + 2u].xyz;
        }
        if DELTA_WIDTH > 3u {
            sum.color += weight * morph_deltas[at + 3u];
            sum.uvs += weight * morph_deltas[at + 4u];
        }
    }
    return sum;
}

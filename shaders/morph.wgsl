// Morph targets. A vertex visits only the targets that are both active and near it, and only vertices that move have a
// delta. Vertices go in blocks of 32, and targets in groups of 32.

// Some of a block or of a group.
struct Subset {
    // A bit for each.
    members: u32,
    // The members' data lies together from here on.
    first: u32,
}

// First, for each group and each block, the targets that change the block. Their data follows: the vertices that each
// changes there, whose own data is a delta.
@group(1) @binding(2) var<storage> morph_subsets: array<Subset>;
// DELTA_WIDTH entries a delta: position, normal, tangent, colour, and both UVs.
@group(1) @binding(3) var<storage> morph_deltas: array<vec4f>;

struct Delta {
    position: vec3f,
    normal: vec3f,
    tangent: vec3f,
    color: vec4f,
    uvs: vec4f,
}

fn place_of(bit: u32, subset: Subset) -> u32 {
    return subset.first + countOneBits(subset.members & (bit - 1u));
}

// A list has an entry for each group with active targets: a bit for each of those, and the group's number. An entry for
// each of their weights follows it.
fn morph(vertex_index: u32, first_header: u32) -> Delta {
    var sum = Delta();
    if DELTA_WIDTH == 0u {
        return sum;
    }
    let list = lists[first_header + 1u + draw.morphing_index].xy;
    let blocks = (draw.vertex_count + 31u) / 32u;
    let vertex_bit = 1u << (vertex_index % 32u);
    var entry = list.x;
    while entry < list.y {
        let weighted = Subset(lists[entry].x, entry + 1u);
        let near = morph_subsets[lists[entry].y * blocks + vertex_index / 32u];
        var left = weighted.members & near.members;
        while left != 0u {
            let target_bit = left & ~(left - 1u);
            let changed = morph_subsets[place_of(target_bit, near)];
            if (changed.members & vertex_bit) != 0u {
                let weight = bitcast<f32>(lists[place_of(target_bit, weighted)].x);
                sum = add_delta(sum, weight, place_of(vertex_bit, changed) * DELTA_WIDTH);
            }
            left ^= target_bit;
        }
        entry = weighted.first + countOneBits(weighted.members);
    }
    return sum;
}

fn add_delta(before: Delta, weight: f32, at: u32) -> Delta {
    var sum = before;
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
    return sum;
}

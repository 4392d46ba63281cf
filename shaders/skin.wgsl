// What all skinning methods share. A vertex's joints go through `begin_blend` and `add_joint`, and `end_blend` gives the
// one matrix that moves it. `method` is a constant, so a shader pays only for the method that it uses.

const LBS = 0u;
const DQS = 1u;
const COR = 2u;
const RIGID = 3u;

struct Joint {
    // The rows of world_from_mesh.
    rows: mat3x4f,
    rotation: vec4f,
}

struct Blend {
    linear: LinearBlend,
    dual: DualBlend,
}

// Starts with the vertex's heaviest joint.
fn begin_blend(method: u32, joint: Joint, weight: f32) -> Blend {
    let empty = Blend(LinearBlend(), DualBlend(joint.rotation, vec4f(), mat4x4f()));
    return add_joint(select(method, LBS, method == RIGID), empty, joint, select(weight, 1.0, method == RIGID));
}

fn add_joint(method: u32, blend: Blend, joint: Joint, weight: f32) -> Blend {
    var sum = blend;
    if method == LBS || method == COR {
        sum.linear = add_linear(blend.linear, joint, weight);
    }
    if method == DQS || method == COR {
        sum.dual = add_dual(blend.dual, joint, weight);
    }
    return sum;
}

// world_from_mesh for the vertex. The weights need not sum to one. Only COR looks at `centre`.
fn end_blend(method: u32, blend: Blend, centre: vec3f) -> mat4x3f {
    if method == DQS {
        return dual_matrix(blend.dual);
    }
    if method == COR {
        return centred_matrix(blend.linear, blend.dual, centre);
    }
    return linear_matrix(blend.linear);
}

fn skin_position(world_from_mesh: mat4x3f, position: vec3f) -> vec3f {
    return world_from_mesh * vec4f(position, 1.0);
}

// The cofactor matrix does the work of the inverse transpose, with no division to go wrong at zero scale.
fn skin_normal(world_from_mesh: mat4x3f, normal: vec3f) -> vec3f {
    let m = world_from_mesh;
    let cofactor = mat3x3f(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
    return unit_or_up(cofactor * normal * handedness(m));
}

fn skin_tangent(world_from_mesh: mat4x3f, tangent: vec4f) -> vec4f {
    return vec4f(unit_or_up(world_from_mesh * vec4f(tangent.xyz, 0.0)), tangent.w * handedness(world_from_mesh));
}

// -1 where the matrix mirrors, which turns faces inside out.
fn handedness(m: mat4x3f) -> f32 {
    return select(1.0, -1.0, dot(m[0], cross(m[1], m[2])) < 0.0);
}

fn unit_or_up(v: vec3f) -> vec3f {
    let squared = dot(v, v);
    return select(vec3f(0.0, 1.0, 0.0), v * inverseSqrt(squared), squared > 1e-37);
}

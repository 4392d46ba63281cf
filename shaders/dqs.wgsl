// Dual-quaternion skinning, in a form that takes scale, shear and mirroring. `src/math/dual.rs` explains it.

struct DualBlend {
    // The heaviest joint's rotation. The others are flipped to its side, so that the blend takes the short way.
    hemisphere: vec4f,
    rotation: vec4f,
    columns: mat4x4f,
}

fn weighted_rotation(rotation: vec4f, weight: f32, hemisphere: vec4f) -> vec4f {
    return rotation * select(weight, -weight, dot(rotation, hemisphere) < 0.0);
}

// Multiplies a pure quaternion by q on the right.
fn times_on_right(q: vec4f) -> mat3x4f {
    return mat3x4f(vec4f(q.w, -q.z, q.y, -q.x), vec4f(q.z, q.w, -q.x, -q.y), vec4f(-q.y, q.x, q.w, -q.z));
}

fn add_dual(blend: DualBlend, joint: Joint, weight: f32) -> DualBlend {
    let q = weighted_rotation(joint.rotation, weight, blend.hemisphere);
    return DualBlend(blend.hemisphere, blend.rotation + q, blend.columns + times_on_right(q) * transpose(joint.rows));
}

fn dual_matrix(blend: DualBlend) -> mat4x3f {
    let q = blend.rotation / dot(blend.rotation, blend.rotation);
    // Multiplies a quaternion by the conjugate of q on the right, and keeps the vector part.
    let times_conjugate = mat4x3f(vec3f(q.w, q.z, -q.y), vec3f(-q.z, q.w, q.x), vec3f(q.y, -q.x, q.w), -q.xyz);
    return times_conjugate * blend.columns;
}

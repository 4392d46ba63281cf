// Joints that only turn, move and scale evenly take eight floats, and DQS on them needs no matrices at all.

struct Similarity {
    rotation: vec4f,
    translation: vec3f,
    scale: f32,
}

struct SimilarBlend {
    hemisphere: vec4f,
    rotation: vec4f,
    scaled_rotation: vec4f,
    // Twice the dual part.
    translation: vec4f,
}

fn add_similar(blend: SimilarBlend, joint: Similarity, weight: f32) -> SimilarBlend {
    let q = weighted_rotation(joint.rotation, weight, blend.hemisphere);
    return SimilarBlend(
        blend.hemisphere,
        blend.rotation + q,
        blend.scaled_rotation + joint.scale * q,
        blend.translation + times_on_right(q) * joint.translation,
    );
}

// What `add_dual` would have summed: an axis that q has turned, times q, is q times that axis.
fn as_dual_blend(blend: SimilarBlend) -> DualBlend {
    let s = blend.scaled_rotation;
    let columns = mat4x4f(vec4f(s.w, s.z, -s.y, -s.x), vec4f(-s.z, s.w, s.x, -s.y), vec4f(s.y, -s.x, s.w, -s.z), blend.translation);
    return DualBlend(blend.hemisphere, blend.rotation, columns);
}

fn as_joint(joint: Similarity) -> Joint {
    let q = joint.rotation;
    let v = 2.0 * joint.scale * q.xyz;
    let diagonal = joint.scale - dot(v, q.xyz);
    return Joint(mat3x4f(
        vec4f(q.x * v + vec3f(diagonal, -q.w * v.z, q.w * v.y), joint.translation.x),
        vec4f(q.y * v + vec3f(q.w * v.z, diagonal, -q.w * v.x), joint.translation.y),
        vec4f(q.z * v + vec3f(-q.w * v.y, q.w * v.x, diagonal), joint.translation.z),
    ), q);
}

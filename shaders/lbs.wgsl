// Linear blend skinning: the weighted mean of the joints' matrices.

struct LinearBlend {
    rows: mat3x4f,
    total: f32,
}

fn add_linear(blend: LinearBlend, joint: Joint, weight: f32) -> LinearBlend {
    return LinearBlend(blend.rows + joint.rows * weight, blend.total + weight);
}

fn linear_matrix(blend: LinearBlend) -> mat4x3f {
    return transpose(blend.rows * (1.0 / blend.total));
}

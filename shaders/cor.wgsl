// Centres of rotation: a vertex turns as under DQS, about a centre that moves as under LBS.

fn centred_matrix(linear: LinearBlend, dual: DualBlend, centre: vec3f) -> mat4x3f {
    let turn = dual_matrix(dual);
    let translation = linear_matrix(linear) * vec4f(centre, 1.0) - turn * vec4f(centre, 0.0);
    return mat4x3f(turn[0], turn[1], turn[2], translation);
}

// Colours are linear everywhere else.

fn linear_from_srgb(color: vec3f) -> vec3f {
    return select(pow((color + 0.055) / 1.055, vec3f(2.4)), color / 12.92, color <= vec3f(0.04045));
}

fn srgb_from_linear(color: vec3f) -> vec3f {
    return select(1.055 * pow(color, vec3f(1.0 / 2.4)) - 0.055, color * 12.92, color <= vec3f(0.0031308));
}

// What a fragment shader returns: premultiplied, and encoded if the target's format does not see to that.
fn for_target(color: vec3f, alpha: f32) -> vec4f {
    if ENCODE_SRGB {
        return vec4f(srgb_from_linear(color) * alpha, alpha);
    }
    return vec4f(color * alpha, alpha);
}

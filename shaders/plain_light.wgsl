// Lights that follow the camera, so that no side is ever dark. They cost little, and cast no shadows.

const KEY_COLOR = vec3f(2.5, 2.42, 2.3);
// In view space.
const FILL_DIRECTION = vec3f(0.8, -0.1, 0.5916);
const FILL_COLOR = vec3f(0.16, 0.18, 0.22);
const RIM_DIRECTION = vec3f(0.6, 0.48, -0.64);
const RIM_COLOR = vec3f(0.35, 0.37, 0.42);
const SKY = vec3f(0.27, 0.29, 0.33);
const GROUND = vec3f(0.11, 0.1, 0.09);

fn surroundings(up: f32) -> vec3f {
    return mix(GROUND, SKY, 0.5 + 0.5 * up);
}

fn lit(surface: Surface, to_eye: vec3f, position: vec3f, smooth_normal: vec3f, emitted: vec3f) -> vec3f {
    let n = surface.normal;
    let n_v = clamp(dot(n, to_eye), 1e-3, 1.0);
    let diffuse = surface.color * (1.0 - surface.metallic);
    let f0 = mix(vec3f(0.04), surface.color, surface.metallic);
    let direct = KEY_COLOR * direct_light(surface, to_eye, light_direction(KEY_DIRECTION));

    // The other lights are broad, so they leave no highlight.
    let broad = FILL_COLOR * saturate(dot(n, light_direction(FILL_DIRECTION)))
        + RIM_COLOR * saturate(dot(n, light_direction(RIM_DIRECTION)));
    let mirrored_up = mix(2.0 * n_v * n.y - to_eye.y, n.y, surface.roughness);
    let reflectance = mix(f0, max(f0, vec3f(1.0 - surface.roughness)), fifth_power(1.0 - n_v));
    let ambient = diffuse * (surroundings(n.y) + broad) + reflectance * (surroundings(mirrored_up) + broad);
    return tone_map(direct + ambient * surface.occlusion + emitted);
}

// Leaves ordinary colours as they are, and rolls highlights off towards white.
fn tone_map(color: vec3f) -> vec3f {
    const KNEE = 0.8;
    let peak = max(KNEE, max(color.r, max(color.g, color.b)));
    let rolled = 1.0 - (1.0 - KNEE) * (1.0 - KNEE) / (peak + 1.0 - 2.0 * KNEE);
    return mix(vec3f(rolled), color * (rolled / peak), 1.0 / (1.0 + 0.15 * (peak - rolled)));
}

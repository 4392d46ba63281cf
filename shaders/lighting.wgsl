// glTF's metallic-roughness model under studio lights that follow the camera, so that no side is ever dark.

const PI = 3.14159265;

// Directions are towards the light, in view space.
const KEY_DIRECTION = vec3f(-0.4243, 0.5657, 0.7071);
const KEY_COLOR = vec3f(2.5, 2.42, 2.3);
const FILL_DIRECTION = vec3f(0.8, -0.1, 0.5916);
const FILL_COLOR = vec3f(0.16, 0.18, 0.22);
const RIM_DIRECTION = vec3f(0.6, 0.48, -0.64);
const RIM_COLOR = vec3f(0.35, 0.37, 0.42);
const SKY = vec3f(0.27, 0.29, 0.33);
const GROUND = vec3f(0.11, 0.1, 0.09);

struct Surface {
    color: vec3f,
    metallic: f32,
    roughness: f32,
    occlusion: f32,
    normal: vec3f,
}

fn light_direction(in_view: vec3f) -> vec3f {
    return (frame.world_from_view * vec4f(in_view, 0.0)).xyz;
}

fn surroundings(up: f32) -> vec3f {
    return mix(GROUND, SKY, 0.5 + 0.5 * up);
}

fn fifth_power(x: f32) -> f32 {
    let squared = x * x;
    return squared * squared * x;
}

// GGX's distribution times Smith's height-correlated visibility.
fn microfacets(roughness: f32, n_l: f32, n_v: f32, n_h: f32) -> f32 {
    let alpha = max(roughness * roughness, 0.004);
    let a2 = alpha * alpha;
    let d = n_h * n_h * (a2 - 1.0) + 1.0;
    let shadowing = n_l * sqrt(a2 + (1.0 - a2) * n_v * n_v) + n_v * sqrt(a2 + (1.0 - a2) * n_l * n_l);
    return 0.5 * a2 / (PI * d * d * shadowing);
}

fn shade(surface: Surface, to_eye: vec3f) -> vec3f {
    let n = surface.normal;
    let key = light_direction(KEY_DIRECTION);
    let halfway = normalize(key + to_eye);
    let n_l = saturate(dot(n, key));
    let n_v = clamp(dot(n, to_eye), 1e-3, 1.0);

    let diffuse = surface.color * (1.0 - surface.metallic);
    let f0 = mix(vec3f(0.04), surface.color, surface.metallic);
    let fresnel = mix(f0, vec3f(1.0), fifth_power(1.0 - saturate(dot(to_eye, halfway))));
    let specular = microfacets(surface.roughness, n_l, n_v, saturate(dot(n, halfway)));
    let direct = (diffuse * (1.0 - fresnel) / PI + fresnel * specular) * KEY_COLOR * n_l;

    // The other lights are broad, so they leave no highlight.
    let broad = FILL_COLOR * saturate(dot(n, light_direction(FILL_DIRECTION)))
        + RIM_COLOR * saturate(dot(n, light_direction(RIM_DIRECTION)));
    let mirrored_up = mix(2.0 * n_v * n.y - to_eye.y, n.y, surface.roughness);
    let reflectance = mix(f0, max(f0, vec3f(1.0 - surface.roughness)), fifth_power(1.0 - n_v));
    let ambient = diffuse * (surroundings(n.y) + broad) + reflectance * (surroundings(mirrored_up) + broad);
    return direct + ambient * surface.occlusion;
}

// Leaves ordinary colours as they are, and rolls highlights off towards white.
fn tone_map(color: vec3f) -> vec3f {
    const KNEE = 0.8;
    let peak = max(KNEE, max(color.r, max(color.g, color.b)));
    let rolled = 1.0 - (1.0 - KNEE) * (1.0 - KNEE) / (peak + 1.0 - 2.0 * KNEE);
    return mix(vec3f(rolled), color * (rolled / peak), 1.0 / (1.0 + 0.15 * (peak - rolled)));
}

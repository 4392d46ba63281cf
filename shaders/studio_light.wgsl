// A key light that casts shadows, in a room of soft boxes that `src/render/light/environment_map.rs` makes.

const KEY_COLOR = vec3f(1.8, 1.74, 1.65);

// The key is a soft box too, so even a mirror shows it broad.
const KEY_ROUGHNESS = 0.3;

// The levels go from a mirror to a roughness of one, which is also what a matt surface gathers.
const ROUGHEST_LEVEL = 4.0;

fn room(direction: vec3f, roughness: f32) -> vec3f {
    let c = studio.turn.x;
    let s = studio.turn.y;
    let turned = vec3f(c * direction.x - s * direction.z, direction.y, s * direction.x + c * direction.z);
    return textureSampleLevel(surroundings, surroundings_sampler, turned, ROUGHEST_LEVEL * roughness).rgb;
}

// Karis' fit to the split sum: the factor on the reflectance head on, and what is added to it.
fn reflection_terms(roughness: f32, n_v: f32) -> vec2f {
    let r = roughness * vec4f(-1.0, -0.0275, -0.572, 0.022) + vec4f(1.0, 0.0425, 1.04, -0.04);
    return vec2f(-1.04, 1.04) * (min(r.x * r.x, exp2(-9.28 * n_v)) * r.x + r.y) + r.zw;
}

fn lit(surface: Surface, to_eye: vec3f, position: vec3f, smooth_normal: vec3f, emitted: vec3f) -> vec3f {
    let n = surface.normal;
    var broadened = surface;
    broadened.roughness = max(surface.roughness, KEY_ROUGHNESS);
    // Lifted off the surface by more than the filter reaches, so that it does not shadow itself.
    let share = key_share(position + studio.texel * (1.9 * smooth_normal + studio.towards_key), false);
    let direct = KEY_COLOR * share * direct_light(broadened, to_eye, studio.towards_key);

    let f0 = mix(vec3f(0.04), surface.color, surface.metallic);
    let terms = reflection_terms(surface.roughness, clamp(dot(n, to_eye), 1e-3, 1.0));
    // Rough metal would be too dark without the light that bounces between its facets.
    let reflected = (f0 * terms.x + terms.y) * (1.0 + f0 * (1.0 / (terms.x + terms.y) - 1.0));
    let mirrored = mix(reflect(-to_eye, n), n, surface.roughness * surface.roughness);
    let diffuse = surface.color * (1.0 - surface.metallic) * (1.0 - reflected);
    let ambient = diffuse * room(n, 1.0) + reflected * room(mirrored, surface.roughness);
    return pbr_neutral(studio.exposure * (direct + ambient * surface.occlusion + emitted));
}

// Khronos' PBR Neutral. It takes off the veil that every surface reflects, and rolls highlights off towards white.
fn pbr_neutral(light: vec3f) -> vec3f {
    const VEIL = 0.04;
    const KNEE = 0.8 - VEIL;
    const DESATURATION = 0.15;
    let least = min(light.r, min(light.g, light.b));
    let color = light - select(VEIL, least - least * least / (4.0 * VEIL), least < 2.0 * VEIL);
    let peak = max(KNEE, max(color.r, max(color.g, color.b)));
    let rolled = 1.0 - (1.0 - KNEE) * (1.0 - KNEE) / (peak + 1.0 - 2.0 * KNEE);
    return mix(vec3f(rolled), color * (rolled / peak), 1.0 / (1.0 + DESATURATION * (peak - rolled)));
}

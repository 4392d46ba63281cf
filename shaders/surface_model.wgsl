// glTF's metallic-roughness model. A light file follows, which declares `lit`.

const PI = 3.14159265;

// Towards the plain light's key, in view space. The colourings are shaded by it too.
const KEY_DIRECTION = vec3f(-0.4243, 0.5657, 0.7071);

fn light_direction(in_view: vec3f) -> vec3f {
    return (frame.world_from_view * vec4f(in_view, 0.0)).xyz;
}

struct Surface {
    color: vec3f,
    metallic: f32,
    roughness: f32,
    occlusion: f32,
    normal: vec3f,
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

// What a distant light of strength one, from `towards`, gives.
fn direct_light(surface: Surface, to_eye: vec3f, towards: vec3f) -> vec3f {
    let n = surface.normal;
    let halfway = normalize(towards + to_eye);
    let n_l = saturate(dot(n, towards));
    let f0 = mix(vec3f(0.04), surface.color, surface.metallic);
    let fresnel = mix(f0, vec3f(1.0), fifth_power(1.0 - saturate(dot(to_eye, halfway))));
    let specular = microfacets(surface.roughness, n_l, clamp(dot(n, to_eye), 1e-3, 1.0), saturate(dot(n, halfway)));
    return (surface.color * (1.0 - surface.metallic) * (1.0 - fresnel) / PI + fresnel * specular) * n_l;
}

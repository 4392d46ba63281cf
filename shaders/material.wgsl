// A glTF material at one pixel.

struct Material {
    base_color: vec4f,
    emissive: vec3f,
    alpha_cutoff: f32,
    metallic: f32,
    roughness: f32,
    normal_scale: f32,
    occlusion_strength: f32,
    transmission: f32,
    // For each texture, the two rows of its UV transform.
    uv_rows: array<vec4f, 12>,
}

const BASE_COLOR = 0u;
const METALLIC_ROUGHNESS = 1u;
const NORMAL = 2u;
const OCCLUSION = 3u;
const EMISSIVE = 4u;
const TRANSMISSION = 5u;

@group(2) @binding(0) var<uniform> material: Material;
@group(2) @binding(1) var base_color_texture: texture_2d<f32>;
@group(2) @binding(2) var base_color_sampler: sampler;
@group(2) @binding(3) var metallic_roughness_texture: texture_2d<f32>;
@group(2) @binding(4) var metallic_roughness_sampler: sampler;
@group(2) @binding(5) var normal_texture: texture_2d<f32>;
@group(2) @binding(6) var normal_sampler: sampler;
@group(2) @binding(7) var occlusion_texture: texture_2d<f32>;
@group(2) @binding(8) var occlusion_sampler: sampler;
@group(2) @binding(9) var emissive_texture: texture_2d<f32>;
@group(2) @binding(10) var emissive_sampler: sampler;
@group(2) @binding(11) var transmission_texture: texture_2d<f32>;
@group(2) @binding(12) var transmission_sampler: sampler;

fn has_texture(role: u32) -> bool {
    return (TEXTURES & (1u << role)) != 0u;
}

// White where the material lacks the texture. `uvs` holds both sets.
fn texel(role: u32, image: texture_2d<f32>, filtering: sampler, uvs: vec4f) -> vec4f {
    if !has_texture(role) {
        return vec4f(1.0);
    }
    let uv = vec3f(select(uvs.xy, uvs.zw, (TEXTURES_ON_SECOND_UV & (1u << role)) != 0u), 1.0);
    let transformed = vec2f(dot(material.uv_rows[2u * role].xyz, uv), dot(material.uv_rows[2u * role + 1u].xyz, uv));
    return textureSample(image, filtering, transformed);
}

fn base_color(uvs: vec4f) -> vec4f {
    return material.base_color * texel(BASE_COLOR, base_color_texture, base_color_sampler, uvs);
}

fn emission(uvs: vec4f) -> vec3f {
    return material.emissive * texel(EMISSIVE, emissive_texture, emissive_sampler, uvs).rgb;
}

fn mapped_normal(normal: vec3f, tangent: vec4f, uvs: vec4f) -> vec3f {
    if !has_texture(NORMAL) {
        return normal;
    }
    let stored = 2.0 * texel(NORMAL, normal_texture, normal_sampler, uvs).xyz - 1.0;
    let along = unit_or_up(tangent.xyz - normal * dot(normal, tangent.xyz));
    let across = cross(normal, along) * sign(tangent.w);
    return unit_or_up((stored.x * along + stored.y * across) * material.normal_scale + stored.z * normal);
}

fn material_surface(color: vec3f, normal: vec3f, uvs: vec4f) -> Surface {
    let packed = texel(METALLIC_ROUGHNESS, metallic_roughness_texture, metallic_roughness_sampler, uvs);
    let occlusion = mix(1.0, texel(OCCLUSION, occlusion_texture, occlusion_sampler, uvs).r, material.occlusion_strength);
    return Surface(color, material.metallic * packed.b, material.roughness * packed.g, occlusion, normal);
}

struct Glass {
    surface: Surface,
    // The share of what is behind that shows through.
    clearness: f32,
}

// A thin wall that neither bends nor blurs. Blending cannot tint what is behind, so the tint is lit as paint is.
fn as_glass(surface: Surface, uvs: vec4f) -> Glass {
    let share = material.transmission * texel(TRANSMISSION, transmission_texture, transmission_sampler, uvs).r
        * (1.0 - surface.metallic);
    let grey = saturate(dot(surface.color, vec3f(1.0 / 3.0)));
    var lit = surface;
    lit.color = max(surface.color - share * grey, vec3f());
    return Glass(lit, share * grey);
}

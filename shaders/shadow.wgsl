// The studio as `src/render/light/studio.rs` binds it, and how much of its key light reaches a point.

struct Studio {
    // To the shadow map's clip space. With no shadows, it puts all points outside.
    map_from_world: mat4x4f,
    towards_key: vec3f,
    exposure: f32,
    // The cosine and the sine of the studio's turn about the vertical.
    turn: vec2f,
    // The width of a texel of the shadow map, in the world.
    texel: f32,
}

@group(STUDIO_GROUP) @binding(0) var<uniform> studio: Studio;
@group(STUDIO_GROUP) @binding(1) var shadow_map: texture_depth_2d;
@group(STUDIO_GROUP) @binding(2) var shadow_sampler: sampler_comparison;
@group(STUDIO_GROUP) @binding(3) var surroundings: texture_cube<f32>;
@group(STUDIO_GROUP) @binding(4) var surroundings_sampler: sampler;

// Four filtered taps on the corners of a square, one of which is at `corner`, in texels.
fn unshadowed(at: vec3f, corner: vec2f) -> f32 {
    let a = corner / f32(textureDimensions(shadow_map).x);
    let b = vec2f(-a.y, a.x);
    return 0.25 * (
        textureSampleCompareLevel(shadow_map, shadow_sampler, at.xy + a, at.z)
        + textureSampleCompareLevel(shadow_map, shadow_sampler, at.xy - a, at.z)
        + textureSampleCompareLevel(shadow_map, shadow_sampler, at.xy + b, at.z)
        + textureSampleCompareLevel(shadow_map, shadow_sampler, at.xy - b, at.z)
    );
}

// A far shadow is wider at its edge, and takes twice the taps.
fn key_share(position: vec3f, is_far: bool) -> f32 {
    let clip = (studio.map_from_world * vec4f(position, 1.0)).xyz;
    // No branch here is on a uniform alone, since Mesa 22's software Vulkan crashes on one.
    if max(abs(clip.x), abs(clip.y)) > 1.0 {
        return 1.0;
    }
    let at = vec3f(0.5 + vec2f(0.5, -0.5) * clip.xy, min(clip.z, 1.0));
    if is_far {
        return 0.5 * (unshadowed(at, vec2f(2.4, 1.0)) + unshadowed(at, vec2f(0.5, 1.2)));
    }
    return unshadowed(at, vec2f(1.0, 0.4));
}

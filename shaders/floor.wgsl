// A grid on the ground that fades out with distance, and the shadow on it.

struct Floor {
    clip_from_world: mat4x4f,
    centre: vec3f,
    radius: f32,
    cell: f32,
    // Whether the target blends sRGB values as they are.
    blends_encoded: u32,
    // Whether the background is.
    is_light: u32,
}

@group(0) @binding(0) var<uniform> ground: Floor;

struct Fragment {
    @builtin(position) clip: vec4f,
    @location(0) from_centre: vec2f,
}

@vertex
fn vertex_main(@builtin(vertex_index) corner: u32) -> Fragment {
    let from_centre = (2.0 * vec2f(vec2u(corner % 2u, corner / 2u)) - 1.0) * ground.radius;
    let position = ground.centre + vec3f(from_centre.x, 0.0, from_centre.y);
    return Fragment(ground.clip_from_world * vec4f(position, 1.0), from_centre);
}

// How much of the pixel a line covers, with one at each whole number. Lines fade before they get close enough to shimmer.
fn lines(at: vec2f) -> f32 {
    let per_pixel = fwidth(at);
    let pixels_away = abs(fract(at + 0.5) - 0.5) / per_pixel;
    let cover = saturate(1.0 - pixels_away) * saturate(1.0 - 3.0 * per_pixel);
    return max(cover.x, cover.y);
}

// Premultiplied.
fn grid(in: Fragment, shadow: f32) -> vec4f {
    let cells = (ground.centre.xz + in.from_centre) / ground.cell;
    let fade = 1.0 - smoothstep(0.0, 1.0, length(in.from_centre) / ground.radius);
    var alpha = fade * (0.07 * lines(cells) + 0.13 * lines(cells / 5.0));
    var color = vec4f(0.0, 0.0, 0.0, 2.0 * alpha);
    var dark = 0.62 * shadow * min(3.0 * fade, 1.0);
    if ground.is_light == 0u {
        alpha += 0.075 * fade * fade;
        color = vec4f(vec3f(0.55, 0.6, 0.7) * alpha, alpha);
        if ground.blends_encoded != 0u {
            // The same colour, and about the same lightness on the dark backdrop.
            color = vec4f(0.77, 0.8, 0.85, 1.0) * sqrt(alpha) * min(4.0 * sqrt(alpha), 0.52);
        }
    }
    if ground.blends_encoded != 0u {
        dark = 1.0 - sqrt(1.0 - dark);
    }
    return color * (1.0 - dark) + vec4f(0.0, 0.0, 0.0, dark);
}

@fragment
fn plain(in: Fragment) -> @location(0) vec4f {
    return grid(in, 0.0);
}

@fragment
fn shadowed(in: Fragment) -> @location(0) vec4f {
    return grid(in, 1.0 - key_share(ground.centre + vec3f(in.from_centre.x, 0.0, in.from_centre.y), true));
}

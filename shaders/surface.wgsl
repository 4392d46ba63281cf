// Draws the deformed surface, in its material or in a colouring.

// Which of a surface's pixels this shader draws, as `BlendPart` in `src/render/passes/shader_variant.rs`.
const OPAQUE = 0u;
const SOLID_PART = 1u;
const CLEAR_PART = 2u;

// What is at least this opaque hides what is behind it.
const SOLID = 0.99;

// Only the fields that are in use travel between the stages, as `Varyings`. The others arrive as zero.
struct Fragment {
    clip: vec4f,
    from_eye: vec3f,
    normal: vec3f,
    // In x.
    handedness: vec2f,
    tangent: vec4f,
    uvs: vec4f,
    // The vertex colour, or what the colouring measured.
    color: vec4f,
}

// The entry point that calls this is in `src/render/passes/shader_variant.rs`.
fn surface_vertex(deformed: Deformed, measured: vec4f) -> Varyings {
    var color = measured;
    if COLORING == MATERIAL && COLORS {
        color = deformed.color;
    }
    return pack(Fragment(
        frame.clip_from_world * vec4f(deformed.position, 1.0),
        deformed.position - frame.world_from_view[3].xyz,
        deformed.normal,
        vec2f(deformed.handedness),
        deformed.tangent,
        deformed.uvs,
        color,
    ));
}

// Out of the front of the face, whichever side is seen.
fn outward_normal(in: Fragment, side: f32, to_eye: vec3f) -> vec3f {
    if SMOOTH {
        return unit_or_up(in.normal);
    }
    if !TRIANGLES {
        return to_eye;
    }
    let flat = unit_or_up(cross(unit_or_up(dpdx(in.from_eye)), dpdy(in.from_eye)));
    return flat * select(side, -side, dot(flat, to_eye) < 0.0);
}

@fragment
fn fragment_main(varyings: Varyings, @builtin(front_facing) front_facing: bool) -> @location(0) vec4f {
    let in = unpack(varyings);
    let to_eye = -normalize(in.from_eye);
    let mirrored = MIRRORING && in.handedness.x < 0.0;
    let side = select(1.0, -1.0, TRIANGLES && front_facing == mirrored);
    let outward = outward_normal(in, side, to_eye);
    let position = in.from_eye + frame.world_from_view[3].xyz;

    var base = base_color(in.uvs);
    var color: vec3f;
    var clearness = 0.0;
    if COLORING == MATERIAL {
        if COLORS {
            base *= in.color;
        }
        color = base.rgb + emission(in.uvs);
        // glTF leaves points and lines without normals unlit.
        if LIT && (TRIANGLES || SMOOTH) {
            let normal = side * mapped_normal(outward, in.tangent, in.uvs);
            var surface = material_surface(base.rgb, normal, in.uvs);
            if TRANSMISSIVE {
                let glass = as_glass(surface, in.uvs);
                surface = glass.surface;
                clearness = glass.clearness;
            }
            color = lit(surface, to_eye, position, side * outward, emission(in.uvs));
        }
    } else if COLORING == CLAY {
        let clay = Surface(linear_from_srgb(frame.swatches[0].rgb), 0.0, 0.55, 1.0, side * outward);
        color = lit(clay, to_eye, position, side * outward, vec3f());
    } else {
        // Just enough shading to show the form, so that colours can be read off the legend.
        let light = 0.5 + 0.5 * dot(side * outward, light_direction(KEY_DIRECTION));
        color = linear_from_srgb(measured_color(in.color, in.from_eye, outward));
        color *= select(mix(0.35, 1.0, light * light), 1.0, COLORING == NORMALS);
    }

    // With mirrored joints about, the rasteriser cannot tell the back of a face, so it is culled here.
    if (MASKED && base.a < material.alpha_cutoff) || (MIRRORING && !DOUBLE_SIDED && side < 0.0) {
        discard;
    }
    let coverage = select(1.0, saturate(base.a), BLENDED);
    let opacity = coverage * (1.0 - clearness);
    if (BLEND_PART == SOLID_PART && opacity < SOLID) || (BLEND_PART == CLEAR_PART && opacity >= SOLID) {
        discard;
    }
    if BLEND_PART == OPAQUE || BLEND_PART == SOLID_PART {
        return for_target(max(color, vec3f()), 1.0);
    }
    return vec4f(for_target(max(color, vec3f()), coverage).rgb, opacity);
}

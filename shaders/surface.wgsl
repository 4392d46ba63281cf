// Draws the deformed surface, in its material or in a colouring.

struct Fragment {
    @builtin(position) clip: vec4f,
    @location(0) from_eye: vec3f,
    @location(1) normal_and_handedness: vec4f,
    @location(2) tangent: vec4f,
    @location(3) uvs: vec4f,
    // The vertex colour, or what the colouring measured.
    @location(4) color: vec4f,
}

@vertex
fn vertex_main(vertex: Vertex) -> Fragment {
    let deformed = deform(vertex);
    var color = measure_vertex(vertex, deformed);
    if COLORING == MATERIAL && COLORS {
        color = vertex.color;
    }
    return Fragment(
        frame.clip_from_world * vec4f(deformed.position, 1.0),
        deformed.position - frame.world_from_view[3].xyz,
        select(vec4f(0.0, 0.0, 0.0, deformed.handedness), vec4f(deformed.normal, deformed.handedness), SMOOTH),
        select(vec4f(), deformed.tangent, has_texture(NORMAL)),
        vec4f(select(vec2f(), vertex.uv0, FIRST_UV), select(vec2f(), vertex.uv1, SECOND_UV)),
        color,
    );
}

// Out of the front of the face, whichever side is seen.
fn outward_normal(in: Fragment, side: f32, to_eye: vec3f) -> vec3f {
    if SMOOTH {
        return unit_or_up(in.normal_and_handedness.xyz);
    }
    if !TRIANGLES {
        return to_eye;
    }
    let flat = unit_or_up(cross(unit_or_up(dpdx(in.from_eye)), dpdy(in.from_eye)));
    return flat * select(side, -side, dot(flat, to_eye) < 0.0);
}

@fragment
fn fragment_main(in: Fragment, @builtin(front_facing) front_facing: bool) -> @location(0) vec4f {
    let to_eye = -normalize(in.from_eye);
    let mirrored = MIRRORING && in.normal_and_handedness.w < 0.0;
    let side = select(1.0, -1.0, TRIANGLES && front_facing == mirrored);
    let outward = outward_normal(in, side, to_eye);

    var base = base_color(in.uvs);
    var color: vec3f;
    if COLORING == MATERIAL {
        if COLORS {
            base *= in.color;
        }
        color = base.rgb;
        // glTF leaves points and lines without normals unlit.
        if LIT && (TRIANGLES || SMOOTH) {
            let normal = side * mapped_normal(outward, in.tangent, in.uvs);
            color = tone_map(shade(material_surface(base.rgb, normal, in.uvs), to_eye) + emission(in.uvs));
        }
    } else if COLORING == CLAY {
        color = tone_map(shade(Surface(linear_from_srgb(frame.swatches[0].rgb), 0.0, 0.55, 1.0, side * outward), to_eye));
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
    return for_target(max(color, vec3f()), select(1.0, saturate(base.a), BLENDED));
}

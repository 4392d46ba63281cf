// Colourings that explain a deformation. `src/render/passes/coloring.rs` has their palettes and legends.

const MATERIAL = 0u;
const CLAY = 1u;
const JOINTS = 2u;
const WEIGHT = 3u;
const INFLUENCES = 4u;
const NORMALS = 5u;
const MORPH = 6u;
const STRETCH = 7u;
const DIFFERENCE = 8u;
const FLAWS = 9u;
const LEVEL = 10u;

struct SlotFacts {
    node: u32,
    swatch: u32,
    bind_scale: f32,
}

@group(0) @binding(3) var<storage> slot_facts: array<SlotFacts>;

// What the colouring needs to know of a vertex: a colour, a number in x, or a position in the bind pose.
fn measure_vertex(vertex: Vertex, deformed: Deformed) -> vec4f {
    if COLORING == JOINTS || COLORING == WEIGHT {
        var sum = vec3f();
        var total = 0.0;
        for (var rank = 0u; rank < influence_count(vertex, frame.max_influences); rank++) {
            let next = influence(vertex, rank);
            let facts = slot_facts[first_slot(vertex) + next.joint];
            let selected = vec3f(f32(facts.node == frame.selected_node));
            sum += next.weight * select(selected, frame.swatches[facts.swatch].rgb, COLORING == JOINTS);
            total += next.weight;
        }
        return vec4f(sum / total, 1.0);
    }
    if COLORING == INFLUENCES {
        return vec4f(f32(influence_count(vertex, frame.max_influences)));
    }
    if COLORING == MORPH {
        return vec4f(length(deformed.morph_offset) / frame.full_scale);
    }
    if COLORING == LEVEL {
        return vec4f(f32(lists[vertex.instance / instances() * frame.headers_per_copy].y) / frame.full_scale);
    }
    if COLORING == STRETCH {
        return vec4f(vertex.position * slot_facts[first_slot(vertex)].bind_scale, 1.0);
    }
    if COLORING == DIFFERENCE {
        let other = deform_with(vertex, OTHER_METHOD, frame.other_max_influences, frame.other_palettes);
        return vec4f(distance(deformed.position, other.position) / frame.full_scale);
    }
    return vec4f(1.0);
}

// From a number that was worked out on the CPU: a distance, or the swatch of a flaw.
fn given_measure(given: f32) -> vec4f {
    if COLORING == FLAWS {
        return vec4f(frame.swatches[select(u32(given), 5u, given < 0.0)].rgb, 1.0);
    }
    return vec4f(given / frame.full_scale);
}

// The first five swatches, from 0 to 1.
fn ramp(fraction: f32) -> vec3f {
    let along = 4.0 * saturate(fraction);
    let below = min(u32(along), 3u);
    return mix(frame.swatches[below].rgb, frame.swatches[below + 1u].rgb, along - f32(below));
}

// The area of the triangle that a pixel covers. Each edge is normalised first, so that tiny models do not underflow.
fn log_area(position: vec3f) -> f32 {
    let across = dpdx(position);
    let down = dpdy(position);
    return log2(length(cross(unit_or_up(across), unit_or_up(down)))) + log2(length(across)) + log2(length(down));
}

// Grey towards the eye, and black away from it, which is how a flipped normal shows.
fn direction_color(normal: vec3f, from_eye: vec3f) -> vec3f {
    const GREY = vec3f(0.6);
    let seen = (vec4f(normal, 0.0) * frame.world_from_view).xy;
    let sideways = frame.swatches[u32(seen.x > 0.0)].rgb - GREY;
    let upright = frame.swatches[2u + u32(seen.y < 0.0)].rgb - GREY;
    let color = saturate(GREY + abs(seen.x) * sideways + abs(seen.y) * upright);
    return select(color, frame.swatches[4].rgb, dot(normal, normalize(from_eye)) > 0.3);
}

// In sRGB, as the legend shows it.
fn measured_color(measured: vec4f, from_eye: vec3f, normal: vec3f) -> vec3f {
    if COLORING == JOINTS || COLORING == FLAWS {
        return measured.rgb;
    }
    if COLORING == INFLUENCES {
        return frame.swatches[clamp(u32(measured.x + 0.5), 1u, 5u) - 1u].rgb;
    }
    if COLORING == NORMALS {
        return direction_color(normal, from_eye);
    }
    if COLORING == STRETCH {
        // From a quarter of the area to four times it. Lines and points have none.
        return ramp(select(0.5, 0.5 + 0.25 * (log_area(from_eye) - log_area(measured.xyz)), TRIANGLES));
    }
    if (COLORING == WEIGHT || COLORING == LEVEL) && measured.x <= 0.0 {
        return frame.swatches[5].rgb;
    }
    if COLORING == DIFFERENCE && measured.x < 0.0 {
        // The other version has no such vertex.
        return vec3f(0.45);
    }
    return ramp(measured.x);
}

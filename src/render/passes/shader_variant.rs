//! What tells one shader from another. A shader is its topic files behind a list of constants, so each pays only for
//! what its primitive uses.

use super::coloring::Coloring;
use crate::{
    deform::Skinning,
    model::{Alpha, Material, Shading, TextureRole, Topology},
    render::{
        SKINNING_WGSL,
        bake::{Attribute, VertexFormat},
        crowd::palettes::PaletteFormat,
    },
};

const DEFORMATION: &str = concat!(
    include_str!("../../../shaders/frame.wgsl"),
    include_str!("../../../shaders/morph.wgsl"),
    include_str!("../../../shaders/similar.wgsl"),
    include_str!("../../../shaders/deform.wgsl"),
    include_str!("../../../shaders/srgb.wgsl"),
);

const MATERIAL: &str =
    concat!(include_str!("../../../shaders/surface_model.wgsl"), include_str!("../../../shaders/material.wgsl"));
const SURFACE: &str =
    concat!(include_str!("../../../shaders/coloring.wgsl"), include_str!("../../../shaders/surface.wgsl"));

const PLAIN_LIGHT: &str = include_str!("../../../shaders/plain_light.wgsl");
const STUDIO_LIGHT: &str = concat!(
    "const STUDIO_GROUP = 3;",
    include_str!("../../../shaders/shadow.wgsl"),
    include_str!("../../../shaders/studio_light.wgsl"),
);

/// The two entry points of a surface's vertex stage, since WGSL cannot make an input depend on a constant.
const OWN_MEASURE: &str = "@vertex fn vertex_main(vertex: Vertex) -> Varyings {
    let deformed = deform(vertex);
    return surface_vertex(deformed, measure_vertex(vertex, deformed));
}";
const GIVEN_MEASURE: &str = "@vertex fn vertex_main(vertex: Vertex, @location(10) given: f32) -> Varyings {
    return surface_vertex(deform(vertex), given_measure(given));
}";

/// What the vertex stage needs to know of a draw.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct GeometryTraits {
    pub format: VertexFormat,
    pub topology: Topology,
    pub skinned: bool,
    pub instanced: bool,
    pub delta_width: u32,
}

/// What the fragment stage needs to know of a material.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct MaterialTraits {
    /// A bit for each [`TextureRole`].
    textures: u32,
    textures_on_second_uv: u32,
    masked: bool,
    blended: bool,
    transmissive: bool,
    pub double_sided: bool,
    lit: bool,
}

impl MaterialTraits {
    /// Only what decides where it has holes, so that solid materials share a pipeline. Absent for glass.
    pub fn for_shadows(self) -> Option<Self> {
        (!self.transmissive).then_some(if self.has_holes() { self } else { Self::default() })
    }

    pub fn has_holes(self) -> bool {
        self.masked || self.blended
    }

    pub fn of(material: &Material, format: VertexFormat) -> Self {
        let usable = |&role: &TextureRole| role != TextureRole::Normal || format.has(Attribute::Tangent);
        let on_set = |set: usize| {
            let has_uvs = format.has([Attribute::FirstUv, Attribute::SecondUv][set]);
            let roles = TextureRole::ALL.into_iter().filter(|role| has_uvs && usable(role));
            roles
                .filter(|&role| material.texture(role).is_some_and(|t| t.uv_set == set))
                .map(|role| 1 << role as u32)
                .sum::<u32>()
        };
        Self {
            textures: on_set(0) | on_set(1),
            textures_on_second_uv: on_set(1),
            masked: matches!(material.alpha, Alpha::Mask { .. }),
            blended: material.alpha == Alpha::Blend,
            double_sided: material.double_sided,
            transmissive: material.is_transmissive(),
            lit: material.shading == Shading::Lit,
        }
    }
}

/// Which of a surface's pixels a pipeline draws. In the order of the constants in `shaders/surface.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum BlendPart {
    /// All, with no blending.
    Opaque,
    /// Those of a see-through surface that hide what is behind them.
    SolidPart,
    /// The rest of those.
    ClearPart,
    /// All, blended.
    Blended,
}

impl BlendPart {
    pub fn blends(self) -> bool {
        matches!(self, Self::ClearPart | Self::Blended)
    }
}

/// What [`Coloring::Difference`] measures against.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Other {
    Method(Skinning),
    /// The distances come with the vertices.
    Version,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Purpose {
    Surface {
        material_traits: MaterialTraits,
        blend_part: BlendPart,
        coloring: Coloring,
        /// Whether any of the draw's matrices can mirror.
        mirroring: bool,
        other: Option<Other>,
        in_studio: bool,
    },
    Shadow(MaterialTraits),
    Wireframe {
        /// For a colouring with dark colours in it.
        inverts: bool,
    },
    Highlight,
    ReadBack,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Variant {
    pub shape: GeometryTraits,
    pub skinning: Skinning,
    palette: PaletteFormat,
    pub purpose: Purpose,
}

impl Variant {
    pub fn new(shape: GeometryTraits, skinning: Skinning, palette: PaletteFormat, purpose: Purpose) -> Self {
        Self { shape, skinning: if shape.skinned { skinning } else { Skinning::Rigid }, palette, purpose }
    }

    pub fn needs_centres(&self) -> bool {
        let other_does = matches!(self.purpose, Purpose::Surface { other: Some(Other::Method(Skinning::Cor)), .. });
        self.shape.skinned && (self.skinning == Skinning::Cor || other_does)
    }

    pub fn needs_vertex_values(&self) -> bool {
        matches!(
            self.purpose,
            Purpose::Surface { other: Some(Other::Version), .. } | Purpose::Surface { coloring: Coloring::Flaws, .. }
        )
    }

    pub fn source(&self, encode_srgb: bool) -> String {
        let GeometryTraits { format, topology, skinned, instanced, delta_width } = self.shape;
        let mut flags = vec![
            ("SKINNED", skinned),
            ("INSTANCED", instanced),
            ("FURTHER_INFLUENCES", format.has(Attribute::FurtherInfluences)),
            ("ENCODE_SRGB", encode_srgb),
        ];
        let mut numbers =
            vec![("METHOD", self.skinning as u32), ("JOINT_WIDTH", self.palette as u32), ("DELTA_WIDTH", delta_width)];
        let entry_points = match self.purpose {
            Purpose::Wireframe { inverts } => {
                flags.push(("INVERTS", inverts));
                include_str!("../../../shaders/wire.wgsl").to_owned()
            }
            Purpose::Shadow(material_traits) => {
                flags.push(("MASKED", material_traits.masked));
                numbers.extend([
                    ("TEXTURES", material_traits.textures),
                    ("TEXTURES_ON_SECOND_UV", material_traits.textures_on_second_uv),
                ]);
                MATERIAL.to_owned() + include_str!("../../../shaders/caster.wgsl")
            }
            Purpose::Highlight => include_str!("../../../shaders/highlight.wgsl").to_owned(),
            Purpose::ReadBack => include_str!("../../../shaders/readback.wgsl").to_owned(),
            Purpose::Surface { material_traits, blend_part, coloring, mirroring, other, in_studio } => {
                flags.extend([
                    ("TRIANGLES", topology == Topology::Triangles),
                    ("SMOOTH", format.has(Attribute::Normal)),
                    ("COLORS", format.has(Attribute::Color)),
                    ("MASKED", material_traits.masked),
                    ("BLENDED", material_traits.blended),
                    ("DOUBLE_SIDED", material_traits.double_sided),
                    ("LIT", material_traits.lit),
                    ("TRANSMISSIVE", material_traits.transmissive),
                    ("MIRRORING", mirroring),
                ]);
                numbers.extend([
                    ("TEXTURES", material_traits.textures),
                    ("TEXTURES_ON_SECOND_UV", material_traits.textures_on_second_uv),
                    ("COLORING", coloring as u32),
                    ("BLEND_PART", blend_part as u32),
                    ("OTHER_METHOD", if let Some(Other::Method(method)) = other { method as u32 } else { 0 }),
                ]);
                let is_material = coloring == Coloring::Material;
                varyings(&[
                    ("from_eye", "xyz", true),
                    ("normal", "xyz", format.has(Attribute::Normal)),
                    ("uvs", "xy", format.has(Attribute::FirstUv)),
                    ("uvs", "zw", format.has(Attribute::SecondUv)),
                    ("tangent", "xyzw", is_material && format.has(Attribute::Tangent)),
                    ("color", "xyzw", !is_material || format.has(Attribute::Color)),
                    ("handedness", "x", mirroring),
                ]) + MATERIAL
                    + if in_studio { STUDIO_LIGHT } else { PLAIN_LIGHT }
                    + SURFACE
                    + if self.needs_vertex_values() { GIVEN_MEASURE } else { OWN_MEASURE }
            }
        };
        let flags = flags.iter().map(|(name, value)| format!("const {name} = {value};\n"));
        let numbers = numbers.iter().map(|(name, value)| format!("const {name} = {value}u;\n"));
        flags.chain(numbers).collect::<String>() + SKINNING_WGSL + DEFORMATION + &entry_points
    }
}

/// Declares `Varyings`, with the components of `Fragment` that are in use packed four to a location, and the way there
/// and back. WGSL has no other means to leave one out, and each location costs time and memory for every triangle.
fn varyings(fields: &[(&str, &str, bool)]) -> String {
    let used = fields.iter().filter(|&&(.., is_used)| is_used);
    let components: Vec<String> =
        used.flat_map(|(name, axes, _)| axes.chars().map(move |axis| format!("{name}.{axis}"))).collect();
    let members: String =
        (0..components.len().div_ceil(4)).map(|at| format!("@location({at}) v{at}: vec4f, ")).collect();
    let pairs = || components.iter().enumerate().map(|(at, component)| (format!("v{}[{}]", at / 4, at % 4), component));
    let there: String = pairs().map(|(packed, component)| format!("out.{packed} = in.{component}; ")).collect();
    let back: String = pairs().map(|(packed, component)| format!("out.{component} = in.{packed}; ")).collect();
    format!(
        "struct Varyings {{ @builtin(position) clip: vec4f, {members}}}\n\
         fn pack(in: Fragment) -> Varyings {{ var out: Varyings; out.clip = in.clip; {there}return out; }}\n\
         fn unpack(in: Varyings) -> Fragment {{ var out: Fragment; {back}return out; }}\n"
    )
}

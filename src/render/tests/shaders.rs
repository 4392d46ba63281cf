//! Shaders that are put together from constants, checked without a device.

use naga::{
    back::{hlsl, msl},
    valid::{Capabilities, ValidationFlags, Validator},
};
use serde_json::json;

use super::{colorings::COLORINGS, *};
use crate::{
    fixtures::{File, Tube, png},
    model::Topology,
    render::{
        bake::VertexFormat,
        crowd::palettes::PaletteFormat::*,
        passes::shader_variant::{BlendPart, GeometryTraits, MaterialTraits, Other, Purpose, Variant},
    },
};

#[test]
fn every_kind_of_shader_is_valid_and_becomes_hlsl_and_msl() {
    let all = json!({ "index": 0, "texCoord": 1 });
    let mut textured = File::square(
        json!({ "normalTexture": { "index": 0 }, "emissiveTexture": all, "occlusionTexture": all, "alphaMode": "MASK",
 "extensions": { "KHR_materials_transmission": { "transmissionFactor": 1, "transmissionTexture": all } } }),
    );
    textured.texture(&png(1, &[[0; 4]]));
    textured.attribute("TEXCOORD_1", [[0.0_f32; 2]; 4]);
    textured.attribute("COLOR_0", [[0.0_f32; 3]; 4]);
    let bare = File::of_triangles(&[glam::Vec3::ZERO; 3], &[0, 1, 2]);
    let kinds = [
        (textured, Topology::Triangles, 5),
        (Tube::with(3, 3).with_joints(5).file(), Topology::Triangles, 2),
        (bare, Topology::Lines, 0),
    ];
    for (file, topology, delta_width) in kinds {
        let model = file.model();
        let (part, primitive) = (&model.parts[0], model.primitive(&model.parts[0]));
        let format = VertexFormat::for_drawing(primitive, &model.materials[primitive.material]);
        let shape =
            GeometryTraits { format, topology, skinned: part.skin.is_some(), instanced: delta_width == 0, delta_width };
        let material_traits = MaterialTraits::of(&model.materials[primitive.material], format);
        let surfaces = COLORINGS.into_iter().chain([Coloring::Flaws]).map(|coloring| Purpose::Surface {
            material_traits,
            coloring,
            blend_part: [BlendPart::Opaque, BlendPart::SolidPart, BlendPart::ClearPart, BlendPart::Blended]
                [(coloring as usize + delta_width as usize) % 4],
            mirroring: delta_width == 5,
            in_studio: delta_width != 2,
            other: Some(if delta_width == 5 { Other::Version } else { Other::Method(Skinning::Cor) }),
        });
        for purpose in surfaces.chain([
            Purpose::Wireframe { inverts: delta_width == 5 },
            Purpose::Shadow(material_traits),
            Purpose::Highlight,
            Purpose::ReadBack,
        ]) {
            for (skinning, palette) in [
                (Skinning::Lbs, Matrix),
                (Skinning::Dqs, Similarity),
                (Skinning::Cor, MatrixAndRotation),
                (Skinning::Rigid, Matrix),
            ] {
                let source = Variant::new(shape, skinning, palette, purpose).source(delta_width == 2);
                assert_valid_and_translated(&source);
            }
        }
    }
}

#[test]
fn the_floor_s_shader_is_valid_and_becomes_hlsl_and_msl() {
    assert_valid_and_translated(passes::floor::SHADER);
}

/// As wgpu does for DirectX and for Metal. Those systems' own compilers come after that.
#[track_caller]
fn assert_valid_and_translated(source: &str) {
    let module =
        naga::front::wgsl::parse_str(source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    let mut validator = Validator::new(ValidationFlags::all(), Capabilities::empty());
    let info = validator.validate(&module).unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    assert!(!module.entry_points.is_empty());

    let (mut text, options, pipeline) = (String::new(), hlsl::Options::default(), hlsl::PipelineOptions::default());
    let reflection = hlsl::Writer::new(&mut text, &options, &pipeline).write(&module, &info, None).unwrap();
    assert_eq!(reflection.entry_point_names.len(), module.entry_points.len());
    reflection.entry_point_names.into_iter().for_each(|name| assert!(text.contains(&name.unwrap())));

    let options = msl::Options { lang_version: (2, 0), ..Default::default() };
    let (text, translation) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
    assert_eq!(translation.entry_point_names.len(), module.entry_points.len());
    translation.entry_point_names.into_iter().for_each(|name| assert!(text.contains(&name.unwrap())));
}

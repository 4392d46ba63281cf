//! Pixels of a square that fills the picture.

use std::f32::consts::FRAC_PI_2;

use serde_json::{Value, json};

use super::*;
use crate::fixtures::{File, png};

pub(super) const RED: [u8; 4] = [255, 0, 0, 255];
pub(super) const GREEN: [u8; 4] = [0, 255, 0, 255];
pub(super) const BLUE: [u8; 4] = [0, 0, 255, 255];
const GREY: [u8; 4] = [100, 100, 100, 255];
pub(super) const NOTHING: [u8; 4] = [0; 4];

pub(super) fn unlit(pbr: Value) -> File {
    File::square(json!({ "pbrMetallicRoughness": pbr, "extensions": { "KHR_materials_unlit": {} } }))
}

/// Red and green above, blue and grey below.
fn textured(reference: Value) -> File {
    let mut file = unlit(json!({ "baseColorTexture": reference }));
    file.texture(&png(2, &[RED, GREEN, BLUE, GREY]));
    file
}

pub(super) fn picture(file: &File) -> Image {
    let model = Arc::new(file.model());
    draw(&model, front_camera(0.0, 1.0), alone(&Pose::new(&model), Skinning::Lbs), &Look::default())
}

pub(super) fn middle(file: &File) -> [u8; 4] {
    picture(file)[(SIDE / 2, SIDE / 2)].0
}

/// Top left, top right, bottom left, bottom right.
fn quarters(file: &File) -> [[u8; 4]; 4] {
    let picture = picture(file);
    [(1, 1), (3, 1), (1, 3), (3, 3)].map(|(x, y)| picture[(x * SIDE / 4, y * SIDE / 4)].0)
}

pub(super) fn matte(more: Value) -> File {
    let mut material =
        json!({ "pbrMetallicRoughness": { "baseColorFactor": [0.5, 0.5, 0.5, 1], "metallicFactor": 0 } });
    material.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    File::square(material)
}

#[test]
fn factors_are_linear_and_textures_are_srgb() {
    assert_color(middle(&unlit(json!({ "baseColorFactor": [0.5, 0.2, 0.0, 1.0] }))), [188, 124, 0, 255], 1);
    assert_eq!(quarters(&textured(json!({ "index": 0 }))), [RED, GREEN, BLUE, GREY]);
}

#[test]
fn a_texture_that_is_sent_in_instalments_arrives_whole() {
    let mut file = unlit(json!({ "baseColorTexture": { "index": 0 } }));
    file.texture(&png(16, &(0..=255).map(|at| [at, 255 - at, 0, 255]).collect::<Vec<_>>()));
    let (model, at_once, gpu) = (Arc::new(file.model()), picture(&file), gpu());
    let baked = Baked::new(model.clone(), &Destination::default(), Contents::Materials).unwrap();
    let mut renderer = gpu.upload(baked, Canvas::target(Picture::FORMAT, 1), Texturing::InInstalments).unwrap();
    // The levels have 1,364 bytes, and an instalment is rounded up to whole rows.
    let waits = (0..100).take_while(|_| renderer.send_texels(150) == Readiness::Waiting).count();
    assert!((6..=9).contains(&waits), "{waits}");
    let pose = Pose::new(&model);
    assert!(
        draw_with(&gpu, renderer, front_camera(0.0, 1.0), alone(&pose, Skinning::Lbs), &Look::default()) == at_once
    );
}

#[test]
fn vertex_colours_multiply() {
    let mut file = unlit(json!({ "baseColorFactor": [0.5, 1.0, 1.0, 1.0] }));
    file.attribute("COLOR_0", [[1.0_f32, 0.2, 0.0]; 4]);
    assert_color(middle(&file), [188, 124, 0, 255], 1);
}

#[test]
fn mipmaps_average_in_linear_light() {
    let mut file = unlit(json!({ "baseColorTexture": { "index": 0 } }));
    file.texture(&png(
        256,
        &(0..256 * 256).map(|at| if (at + at / 256) % 2 == 0 { [255; 4] } else { [0, 0, 0, 255] }).collect::<Vec<_>>(),
    ));
    assert_color(middle(&file), [188, 188, 188, 255], 2);
}

#[test]
fn textures_are_transformed_and_can_use_the_second_uv_set() {
    let transformed = |transform: Value| {
        quarters(&textured(json!({ "index": 0, "extensions": { "KHR_texture_transform": transform } })))
    };
    assert_eq!(transformed(json!({ "offset": [0.5, 0.0] })), [GREEN, RED, GREY, BLUE]);
    // A quarter turn takes (u, v) to (v, −u).
    assert_eq!(transformed(json!({ "rotation": FRAC_PI_2 })), [BLUE, RED, GREY, GREEN]);
    let mut second = textured(json!({ "index": 0, "texCoord": 1 }));
    second.attribute("TEXCOORD_1", [[0.25_f32, 0.75]; 4]);
    assert_eq!(quarters(&second), [BLUE; 4]);
}

#[test]
fn alpha_is_ignored_cut_or_blended() {
    let with_alpha = |mode: &str, alpha: f32| {
        let mut file = unlit(json!({ "baseColorFactor": [1.0, 0.0, 0.0, alpha] }));
        file.json["materials"][0]["alphaMode"] = mode.into();
        middle(&file)
    };
    assert_eq!([with_alpha("OPAQUE", 0.1), with_alpha("MASK", 0.4), with_alpha("MASK", 0.6)], [RED, NOTHING, RED]);
    assert_color(with_alpha("BLEND", 0.25), [255, 0, 0, 64], 2);
}

#[test]
fn blended_parts_are_drawn_from_far_to_near() {
    let mut file = unlit(json!({ "baseColorFactor": [1, 0, 0, 1] }));
    file.json["materials"][0]["alphaMode"] = "BLEND".into();
    let (mut material, mut mesh) = (file.json["materials"][0].clone(), file.json["meshes"][0].clone());
    material["pbrMetallicRoughness"]["baseColorFactor"] = json!([0, 1, 0, 1]);
    mesh["primitives"][0]["material"] = file.push("materials", material).into();
    file.push("meshes", mesh);
    file.json["scenes"][0]["nodes"] = json!([0, 1]);
    for (depth, expected) in [(-1, RED), (1, GREEN)] {
        file.json["nodes"] = json!([{ "mesh": 0 }, { "mesh": 1, "translation": [0, 0, depth] }]);
        assert_eq!(middle(&file), expected);
    }
}

#[test]
fn only_the_front_shows_unless_double_sided_and_a_mirror_keeps_the_front() {
    let seen = |scale: [i32; 3], double_sided: bool| {
        let mut file = matte(json!({ "doubleSided": double_sided }));
        file.json["nodes"][0]["scale"] = json!(scale);
        middle(&file)
    };
    let front = seen([1, 1, 1], false);
    assert_eq!(front[3], 255);
    assert_eq!([seen([-1, 1, -1], false), seen([1, 1, -1], false)], [NOTHING; 2]);
    assert_eq!([seen([-1, 1, 1], false), seen([-1, 1, -1], true), seen([1, 1, -1], true)], [front; 3]);
}

#[test]
fn a_face_without_normals_is_lit_by_its_own() {
    let mut file = matte(json!({}));
    file.json["nodes"][0]["rotation"] = json!(glam::Quat::from_rotation_x(-0.6).to_array());
    let smooth = middle(&file);
    file.primitive()["attributes"]["NORMAL"] = Value::Null;
    assert_color(middle(&file), smooth, 1);
    assert_ne!(smooth, middle(&matte(json!({}))));
}

#[test]
fn a_normal_map_has_red_to_the_right_and_green_up() {
    for (texel, normal) in [([204, 128, 230, 255], [0.6_f32, 0.0, 0.8]), ([128, 204, 230, 255], [0.0, 0.6, 0.8])] {
        let (mut mapped, mut tilted) = (matte(json!({ "normalTexture": { "index": 0 } })), matte(json!({})));
        tilted.attribute("NORMAL", [normal; 4]);
        mapped.texture(&png(1, &[texel]));
        assert_color(middle(&mapped), middle(&tilted), 2);
        mapped.attribute("TANGENT", [[1.0_f32, 0.0, 0.0, 1.0]; 4]);
        assert_color(middle(&mapped), middle(&tilted), 2);
    }
}

#[test]
fn roughness_is_green_metal_is_blue_and_occlusion_is_red() {
    let mut packed = matte(json!({ "pbrMetallicRoughness": { "metallicRoughnessTexture": { "index": 0 } } }));
    packed.texture(&png(1, &[[0, 153, 51, 255]]));
    assert_color(
        middle(&packed),
        middle(&matte(json!({ "pbrMetallicRoughness": { "roughnessFactor": 0.6, "metallicFactor": 0.2 } }))),
        1,
    );
    let occluded = |texel| {
        let mut file = matte(json!({ "occlusionTexture": { "index": 0 } }));
        file.texture(&png(1, &[texel]));
        middle(&file)
    };
    assert_eq!(occluded(RED), middle(&matte(json!({}))));
    assert!(occluded(GREEN)[0] + 10 < occluded(RED)[0]);
}

#[test]
fn emission_is_factor_times_strength_times_texture() {
    let mut strong = matte(json!({
        "emissiveFactor": [0.1, 0.1, 0.1],
        "emissiveTexture": { "index": 0 },
        "extensions": { "KHR_materials_emissive_strength": { "emissiveStrength": 3 } },
    }));
    strong.texture(&png(1, &[GREEN]));
    assert_color(middle(&strong), middle(&matte(json!({ "emissiveFactor": [0, 0.3, 0] }))), 1);
    assert!(middle(&strong)[1] > middle(&strong)[0] + 20);
}

#[test]
fn an_old_material_shows_its_diffuse_part() {
    let old = json!({ "diffuseFactor": [0.5, 1, 1, 1], "diffuseTexture": { "index": 0 } });
    let mut file = File::square(
        json!({ "extensions": { "KHR_materials_pbrSpecularGlossiness": old, "KHR_materials_unlit": {} } }),
    );
    file.texture(&png(1, &[RED]));
    assert_color(middle(&file), [188, 0, 0, 255], 1);
}

#[test]
fn points_and_lines_are_drawn() {
    let covered = |mode: u32| {
        let mut file = unlit(json!({}));
        file.json["nodes"][0]["scale"] = json!([0.51, 0.51, 1]);
        (file.primitive()["mode"], file.primitive()["indices"]) = (mode.into(), Value::Null);
        picture(&file).pixels().filter(|pixel| pixel.0 == [255; 4]).count()
    };
    assert_eq!(covered(0), 4);
    // Each side is about 32 pixels: two for a list of lines, four for a loop, three for a strip.
    assert_eq!([1, 2, 3].map(|mode| (covered(mode) + 16) / 32), [2, 4, 3]);
}

#[test]
fn a_texture_beyond_the_device_is_scaled_down_with_a_warning() {
    let mut file = unlit(json!({ "baseColorTexture": { "index": 0 } }));
    let side = gpu().device.limits().max_texture_dimension_2d;
    file.texture(&png(side + 1, &vec![GREEN; side as usize + 1]));
    assert_eq!(middle(&file), GREEN);
    let baked = Baked::new(Arc::new(file.model()), &Destination::of(&gpu().device), Contents::Materials).unwrap();
    assert_eq!(
        baked.warnings[0].to_string(),
        format!("1 texture larger than the device's {side} pixels a side; scaled down")
    );
}

#[test]
fn targets_change_colours_and_uvs() {
    let mut colored = unlit(json!({}));
    colored.attribute("COLOR_0", [[1.0_f32, 0.0, 0.0]; 4]);
    colored.primitive()["targets"] = json!([{ "COLOR_0": colored.accessor([[-2.0_f32, 2.0, 0.0]; 4]) }]);
    colored.json["meshes"][0]["weights"] = json!([0.5]);
    assert_eq!(middle(&colored), GREEN);
    let mut slid = textured(json!({ "index": 0 }));
    slid.primitive()["targets"] = json!([{}, { "TEXCOORD_0": slid.accessor([[0.5_f32, 0.0]; 4]) }]);
    slid.json["meshes"][0]["weights"] = json!([0, 1]);
    assert_eq!(quarters(&slid), [GREEN, RED, GREY, BLUE]);
}

#[test]
fn generated_tangents_follow_a_target_and_a_texture_transform() {
    let leaning_along_u = |reference: Value| {
        let mut file = matte(json!({ "normalTexture": reference }));
        file.texture(&png(1, &[[204, 128, 230, 255]]));
        file
    };
    let mut leaning_up = matte(json!({}));
    leaning_up.attribute("NORMAL", [[0.0_f32, 0.6, 0.8]; 4]);

    // Each corner goes to the next, which is a quarter turn.
    let mut turned = leaning_along_u(json!({ "index": 0 }));
    turned.target("turn", &[&[glam::Vec3::X, glam::Vec3::Y, -glam::Vec3::X, -glam::Vec3::Y].map(|step| 2.0 * step)]);
    turned.json["meshes"][0]["weights"] = json!([1]);
    assert_color(middle(&turned), middle(&leaning_up), 2);

    let transformed =
        leaning_along_u(json!({ "index": 0, "extensions": { "KHR_texture_transform": { "rotation": -FRAC_PI_2 } } }));
    assert_color(middle(&transformed), middle(&leaning_up), 2);
}

#[test]
fn lines_without_normals_show_their_emission() {
    let mut file = File::square(
        json!({ "pbrMetallicRoughness": { "baseColorFactor": [0, 0, 0, 1] }, "emissiveFactor": [0, 1, 0] }),
    );
    (file.primitive()["mode"], file.primitive()["attributes"]["NORMAL"]) = (3.into(), Value::Null);
    assert!(picture(&file).pixels().any(|pixel| pixel.0 == GREEN));
}

#[test]
fn mtoon_is_flat_and_ignores_vertex_colours() {
    let green = json!({ "baseColorFactor": [0, 1, 0, 1] });
    let new = File::square(json!({ "pbrMetallicRoughness": green, "extensions": { "VRMC_materials_mtoon": {} } }));
    let mut old = File::square(json!({ "pbrMetallicRoughness": green }));
    old.json["extensions"] = json!({ "VRM": { "materialProperties": [{ "shader": "VRM/MToon" }] } });
    for mut file in [new, old] {
        file.attribute("COLOR_0", [[0.0_f32; 3]; 4]);
        assert_eq!(middle(&file), GREEN);
    }
}

#[test]
fn every_format_that_a_window_may_have_gives_the_same_colours() {
    let (model, gpu) = (Arc::new(unlit(json!({ "baseColorFactor": [0.5, 0.2, 0.0, 1.0] })).model()), gpu());
    for format in Picture::FORMATS {
        let (target, picture) = (Canvas::target(format, 1), Picture::new(&gpu, [SIDE; 2], format).unwrap());
        let mut renderer = Renderer::new(&gpu.device, &gpu.queue, model.clone(), target).unwrap();
        renderer.prepare(&front_camera(0.0, 1.0), &[Pose::new(&model)], Skinning::Lbs).unwrap();
        Canvas::new(&gpu, [SIDE; 2], target).draw(&gpu, &picture.view, None, true, |pass| renderer.draw(pass));
        assert_color(picture.read(&gpu).unwrap()[(9, 9)].0, [188, 124, 0, 255], 1);
    }
}

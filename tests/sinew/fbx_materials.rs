//! The materials of FBX files, and where their textures are found.

use image::ImageFormat;
use serde_json::{Value, json};
use sinew::Model;

use crate::{
    fbx::{converted, read},
    fixtures::{
        File, encoded,
        fbx::{Fbx, Id},
        png,
    },
    program::{Folder, said},
};

const RED: [u8; 4] = [255, 0, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];

/// A square, and its material.
fn painted() -> (Fbx, Id) {
    let mut fbx = Fbx::new();
    let [node, _] = fbx.square("Square", 0);
    let material = fbx.material(node, "Paint");
    (fbx, material)
}

fn textured(path: &str, embedded: Option<&[u8]>) -> Fbx {
    let (mut fbx, material) = painted();
    fbx.give(material, "DiffuseColor", &[0.0; 3]);
    fbx.texture(material, "DiffuseColor", path, embedded);
    fbx
}

fn base_color_pixels(file: &File) -> Vec<[u8; 4]> {
    pixels(file, "baseColorTexture")
}

fn pixels(file: &File, texture: &str) -> Vec<[u8; 4]> {
    let item = |list: &str, index: &Value| file.json[list][index.as_u64().unwrap() as usize].clone();
    let texture = item("textures", &file.json["materials"][0]["pbrMetallicRoughness"][texture]["index"]);
    let image = item("images", &texture["source"]);
    let view = item("bufferViews", &image["bufferView"]);
    let [start, length] = ["byteOffset", "byteLength"].map(|member| view[member].as_u64().unwrap_or(0) as usize);
    assert_eq!(image["mimeType"], "image/png");
    let decoded = image::load_from_memory_with_format(&file.binary[start..start + length], ImageFormat::Png).unwrap();
    decoded.into_rgba8().pixels().map(|pixel| pixel.0).collect()
}

#[test]
fn an_embedded_image_of_any_format_is_drawn_the_right_way_up() {
    for format in [ImageFormat::Png, ImageFormat::Tga, ImageFormat::Bmp, ImageFormat::Tiff] {
        let fbx = textured("paint.img", Some(&encoded(format, 1, &[RED, BLUE])));
        assert_eq!(base_color_pixels(&converted(&fbx)), [RED, BLUE]);
    }
    let folder = Folder::new();
    folder.write(
        "square.fbx",
        textured("paint.jpg", Some(&encoded(ImageFormat::Jpeg, 1, &[[RED; 16], [BLUE; 16]].concat()))).text(),
    );
    let picture = folder.render("square.fbx --view front --no-floor");
    let [top, bottom] = [45, 75].map(|row| picture.get_pixel(80, row).0);
    assert!(top[0] > top[2] && bottom[2] > bottom[0], "{top:?} {bottom:?}");
}

#[test]
fn a_texture_is_found_under_the_paths_of_other_machines() {
    let cases = [
        ("maps/skin.png", "hero/maps/skin.png"),
        ("..\\shared\\Skin.PNG", "shared/skin.png"),
        ("D:\\work\\hero\\art\\final\\skin.png", "hero/art/final/skin.png"),
        ("\\\\server\\share\\skin.png", "hero/skin.png"),
        ("/Users/artist/Desktop/skin.png", "hero/Textures/skin.png"),
        ("../../../tmp/export/skin.png", "hero/hero.fbm/skin.png"),
        ("C:\\skin.psd", "textures/skin.tga"),
    ];
    for (written, saved) in cases {
        let folder = Folder::new();
        folder.write(saved, encoded(ImageFormat::from_path(saved).unwrap(), 1, &[BLUE]));
        folder.write("hero/hero.fbx", textured(written, None).binary());
        assert_eq!(folder.succeed("convert hero/hero.fbx -o hero.glb").stderr, "", "{written}");
        assert_eq!(base_color_pixels(&folder.read("hero.glb")), [BLUE]);
    }
}

#[test]
fn a_texture_that_is_missing_or_unreadable_is_a_warning_and_bytes_in_memory_lead_to_no_file() {
    let folder = Folder::new();
    folder.write("hero.fbx", textured("C:\\art\\skin.png", None).binary());
    let warning = folder.succeed("convert hero.fbx -o hero.glb").stderr;
    assert_eq!(warning, "warning: hero.fbx: image \"skin.png\": no such file; left out\n");
    let written = folder.read("hero.glb");
    assert!(written.json.get("images").is_none());
    assert!(written.json["materials"][0]["pbrMetallicRoughness"]["baseColorFactor"][0].as_f64() > Some(0.5));
    folder.write("skin.png", "8BPS is how a PSD starts");
    assert!(folder.succeed("check hero.fbx").stdout.contains("it is no PNG"));

    let absolute = textured(folder.write("real.png", png(1, &[RED])).to_str().unwrap(), None);
    assert!(said(&read(&absolute)).contains("read from memory"));
    assert_eq!(said(&Model::open(Folder::new().write("far.fbx", absolute.binary())).unwrap()), "");
}

#[test]
fn an_opacity_map_becomes_the_alpha_and_is_blended_only_if_it_is_mostly_in_between() {
    for (greys, mode) in [([0, 255], json!("MASK")), ([90, 120], json!("BLEND")), ([255, 255], Value::Null)] {
        let (mut fbx, material) = painted();
        fbx.texture(material, "DiffuseColor", "colour.png", Some(&png(2, &[RED, BLUE])));
        fbx.texture(
            material,
            "TransparentColor",
            "opacity.png",
            Some(&png(2, &greys.map(|grey| [grey, grey, grey, 255]))),
        );
        let file = converted(&fbx);
        assert_eq!(base_color_pixels(&file), [[255, 0, 0, greys[0]], [0, 0, 255, greys[1]]]);
        assert_eq!(file.json["materials"][0]["alphaMode"], mode);
    }
}

#[test]
fn roughness_and_metalness_maps_of_different_sizes_become_one_image() {
    let (mut fbx, material) = painted();
    fbx.creator = "Blender (stable FBX IO) - 4.2.0 - 5.12.0";
    fbx.texture(material, "ShininessExponent", "rough.png", Some(&png(2, &[[10, 10, 10, 255], [200, 200, 200, 255]])));
    fbx.texture(material, "ReflectionFactor", "metal.png", Some(&png(1, &[[77, 77, 77, 255]])));
    assert_eq!(pixels(&converted(&fbx), "metallicRoughnessTexture"), [[255, 10, 77, 255], [255, 200, 77, 255]]);
}

#[test]
fn colours_transparency_and_the_placing_of_a_texture_are_kept_and_other_maps_are_named() {
    let (mut fbx, material) = painted();
    let settings: [(&str, &[f64]); 5] = [
        ("DiffuseColor", &[1.0, 0.5, 0.0]),
        ("DiffuseFactor", &[0.5]),
        ("TransparentColor", &[0.25; 3]),
        ("TransparencyFactor", &[1.0]),
        ("EmissiveColor", &[0.0, 0.0, 0.5]),
    ];
    settings.into_iter().for_each(|(name, numbers)| fbx.give(material, name, numbers));
    let bumps = fbx.texture(material, "NormalMap", "bumps.png", Some(&png(1, &[BLUE])));
    fbx.give(bumps, "Scaling", &[2.0, 4.0, 1.0]);
    fbx.give(bumps, "Translation", &[0.25, 0.5, 0.0]);
    fbx.texture(material, "SpecularColor", "shine.png", None);
    let written = &converted(&fbx).json["materials"][0];
    assert_eq!(written["pbrMetallicRoughness"]["baseColorFactor"], json!([0.5, 0.25, 0.0, 0.75]));
    assert_eq!((&written["alphaMode"], &written["emissiveFactor"]), (&json!("BLEND"), &json!([0.0, 0.0, 0.5])));
    let placing = &written["normalTexture"]["extensions"]["KHR_texture_transform"];
    assert_eq!((&placing["offset"], &placing["scale"]), (&json!([0.25, -3.5]), &json!([2.0, 4.0])));
    assert!(said(&read(&fbx)).contains("left out: \"Paint.SpecularColor\""));
}

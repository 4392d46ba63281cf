//! Compressed geometry and textures give what the plain ones give.

use bytemuck::cast_slice;
use draco_core::{DataType, EncoderBuffer, EncoderOptions, GeometryAttributeType, Mesh, MeshEncoder, PointAttribute};
use glam::{Quat, Vec3};
use serde_json::{Value, json};

use crate::{
    fixtures::{File, Tube, assert_all_near, bend, encoded, png},
    program::{Folder, positions, warnings},
};

fn tube() -> Tube {
    Tube::with(5, 4)
}

pub fn plain() -> File {
    let mut file = tube().file().moving(bend(80.0));
    file.target("swell", &[&tube().normals]);
    file.json["meshes"][0]["weights"] = json!([0.25]);
    file
}

/// Indices as triangles, positions with the exponential filter, normals with the octahedral one, and packed rotations.
pub fn meshopt(extension: &str) -> File {
    let (tube, mut file) = (tube(), plain());
    let mut replace = |accessor: &Value,
                       (mode, filter): (&str, &str),
                       stride: usize,
                       encoded: Vec<u8>,
                       component: Option<u32>| {
        let stored = file.view(&encoded);
        let accessor = &mut file.json["accessors"][accessor.as_u64().unwrap() as usize];
        if let Some(component) = component {
            (accessor["componentType"], accessor["normalized"]) = (component.into(), true.into());
        }
        accessor["bufferView"] = stored.into();
        let count = accessor["count"].as_u64().unwrap() as usize;
        let mut inner = file.json["bufferViews"][stored].clone();
        (inner["mode"], inner["filter"], inner["byteStride"], inner["count"]) =
            (mode.into(), filter.into(), stride.into(), count.into());
        file.json["bufferViews"][stored] = json!({ "buffer": 1, "byteLength": stride * count, "byteStride": stride, "extensions": { extension: inner } });
    };
    let (primitive, keys) =
        (plain().primitive().clone(), plain().json["animations"][0]["samplers"][0]["output"].clone());
    replace(
        &primitive["indices"],
        ("TRIANGLES", "NONE"),
        4,
        meshopt::encode_index_buffer(&tube.indices, 20).unwrap(),
        None,
    );
    let exponential =
        meshopt::encode_filter_exp::<3>(cast_slice(&tube.positions), 20, meshopt::EncodeExpMode::Separate);
    replace(
        &primitive["attributes"]["POSITION"],
        ("ATTRIBUTES", "EXPONENTIAL"),
        12,
        meshopt::encode_vertex_buffer(&exponential).unwrap(),
        None,
    );
    let octahedral = meshopt::encode_filter_oct::<i16>(
        &tube.normals.iter().map(|n| n.extend(0.0).to_array()).collect::<Vec<_>>(),
        16,
    );
    replace(
        &primitive["attributes"]["NORMAL"],
        ("ATTRIBUTES", "OCTAHEDRAL"),
        8,
        meshopt::encode_vertex_buffer(&octahedral).unwrap(),
        Some(5122),
    );
    let packed =
        meshopt::encode_filter_quat(&[Quat::IDENTITY, bend(80.0), Quat::IDENTITY].map(|key| key.to_array()), 16);
    replace(&keys, ("ATTRIBUTES", "QUATERNION"), 8, meshopt::encode_vertex_buffer(&packed).unwrap(), Some(5122));
    file.json["buffers"] =
        json!([{ "byteLength": file.binary.len() }, { "byteLength": 9999, "uri": "fallback-that-is-never-read.bin" }]);
    file.json["extensionsRequired"] = json!([extension]);
    file
}

/// In the sequential encoding, which keeps the order of vertices that morph targets rely on.
pub fn draco() -> File {
    let (tube, mut file, mut mesh) = (tube(), plain(), Mesh::new());
    let weights: Vec<[f32; 4]> = tube.influences.iter().map(|own| [own[0].1, own[1].1, 0.0, 0.0]).collect();
    let attributes: [(_, _, _, _, &[u8]); 3] = [
        ("POSITION", GeometryAttributeType::Position, 3, DataType::Float32, cast_slice(&tube.positions)),
        ("JOINTS_0", GeometryAttributeType::Generic, 4, DataType::Uint16, cast_slice(&[[0_u16, 1, 0, 0]; 20])),
        ("WEIGHTS_0", GeometryAttributeType::Generic, 4, DataType::Float32, cast_slice(&weights)),
    ];
    let mut ids = json!({});
    for (name, kind, width, data_type, bytes) in attributes {
        let mut attribute = PointAttribute::new();
        attribute.init(kind, width, data_type, false, 20);
        attribute.buffer_mut().write(0, bytes);
        ids[name] = mesh.add_attribute(attribute).into();
        file.accessor_of(name)["bufferView"] = Value::Null;
    }
    tube.indices.as_chunks::<3>().0.iter().for_each(|triangle| mesh.add_face(triangle.map(Into::into)));
    let (mut encoder, mut options, mut stream) = (MeshEncoder::new(), EncoderOptions::new(), EncoderBuffer::new());
    encoder.set_mesh(mesh);
    options.set_encoding_method(0);
    encoder.encode(&options, &mut stream).unwrap();
    file.primitive()["extensions"] =
        json!({ "KHR_draco_mesh_compression": { "bufferView": file.view(stream.data()), "attributes": ids } });
    file.json["accessors"][0]["bufferView"] = Value::Null;
    file.json["extensionsRequired"] = json!(["KHR_draco_mesh_compression"]);
    file
}

/// One UASTC block of one colour.
pub fn ktx2(color: [u8; 4]) -> Vec<u8> {
    let header: [u32; 17] = [0, 1, 4, 4, 0, 0, 1, 1, 0, 104, 44, 0, 0, 0, 0, 0, 0];
    let level: [u64; 3] = [160, 16, 16];
    let format: [u32; 14] =
        [44, 0, 40 << 16 | 2, 166 | 1 << 8 | 2 << 16, 0x0303, 16, 0, 127 << 16, 0, 0, u32::MAX, 0, 0, 0];
    let block = 0x17 | u128::from(u32::from_le_bytes(color)) << 5;
    [b"\xabKTX 20\xbb\r\n\x1a\n", cast_slice(&header), cast_slice(&level), cast_slice(&format), &block.to_le_bytes()]
        .concat()
}

/// A square that shows `image` unlit. With an extension, the texture has no other source.
pub fn textured(image: &[u8], extension: Option<&str>) -> File {
    let mut file = File::square(
        json!({ "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 } }, "extensions": { "KHR_materials_unlit": {} } }),
    );
    file.texture(image);
    if let Some(extension) = extension {
        file.json["textures"][0] = json!({ "extensions": { extension: { "source": 0 } } });
        file.json["extensionsRequired"] = json!([extension]);
    }
    file
}

#[test]
fn compressed_geometry_poses_like_plain() {
    let expected = Folder::with(&plain()).export("rig.glb --time 0.6");
    for file in [meshopt("EXT_meshopt_compression"), meshopt("KHR_meshopt_compression"), draco()] {
        assert_eq!(warnings(&file), [""; 0]);
        let posed = Folder::with(&file).export("rig.glb --time 0.6");
        assert_all_near(&posed.vectors("v"), &expected.vectors("v"), 1e-4);
        assert_all_near(&posed.vectors("vn"), &expected.vectors("vn"), 1e-3);
        assert_eq!(posed.lines("f").len(), 32);
    }
    assert!(positions(&plain(), "--time 0.6")[19].distance(Vec3::Y * 2.0) > 0.5, "the pose is far from rest");
}

#[test]
fn every_image_format_shows_its_colour() {
    const TEAL: [u8; 4] = [20, 160, 140, 255];
    let images = [
        (png(4, &[TEAL; 16]), None),
        (encoded(image::ImageFormat::Jpeg, 4, &[TEAL; 16]), None),
        (encoded(image::ImageFormat::WebP, 4, &[TEAL; 16]), Some("EXT_texture_webp")),
        (ktx2(TEAL), Some("KHR_texture_basisu")),
    ];
    for (image, extension) in images {
        let seen = Folder::with(&textured(&image, extension)).render("rig.glb")[(80, 60)].0;
        assert!(seen.iter().zip(TEAL).all(|(a, b)| a.abs_diff(b) <= 2), "{extension:?}: {seen:?}");
    }
}

#[test]
fn a_broken_compressed_image_gives_way_to_its_fallback() {
    let mut inflated = ktx2([0; 4]);
    inflated[96..104].copy_from_slice(&(1_u64 << 50).to_le_bytes());
    let mut file = textured(&inflated, Some("KHR_texture_basisu"));
    assert!(warnings(&file)[0].contains("claims more data than its pixels need"));
    file.texture(&png(1, &[[255, 0, 0, 255]]));
    file.json["textures"][0]["source"] = 1.into();
    assert_eq!(Folder::with(&file).render("rig.glb")[(80, 60)].0, [255, 0, 0, 255]);
}

#[test]
fn damaged_streams_are_refused_by_name() {
    for (mut file, cause) in
        [(meshopt("EXT_meshopt_compression"), "meshopt-compressed data is damaged"), (draco(), "Draco data is damaged")]
    {
        file.binary[plain().binary.len()..].fill(0x55);
        Folder::with(&file).run("info rig.glb").assert_refused(1, cause);
    }
    let mut odd = meshopt("EXT_meshopt_compression");
    odd.json["bufferViews"].as_array_mut().unwrap().last_mut().unwrap()["extensions"]["EXT_meshopt_compression"]["byteStride"] =
        7.into();
    Folder::with(&odd).run("info rig.glb").assert_refused(1, "cannot be 3 × 7 bytes");
}

//! Files that cannot be read get an error that names the cause, before memory is spent on what they claim.

use glam::Vec3;
use serde_json::{Value, json};
use sinew::{
    ErrorKind::{self, Invalid, TooLarge, Unsupported},
    Model,
};

use crate::{
    fixtures::{ELBOW, File, MESH, ROOT, Tube, bend},
    program::Folder,
};

#[track_caller]
pub fn assert_refused(bytes: &[u8], kind: ErrorKind, cause: &str) {
    let error = Model::from_bytes(bytes).unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(cause), "expected \"{cause}\": {error:?}");
}

#[track_caller]
fn refuses(kind: ErrorKind, cause: &str, spoil: impl FnOnce(&mut File)) {
    let mut file = Tube::with(3, 3).file().moving(bend(10.0));
    spoil(&mut file);
    assert_refused(&file.glb(), kind, cause);
}

#[test]
fn what_is_not_gltf_is_named() {
    let whole = Tube::new().file().glb();
    assert_refused(b"", Invalid, "empty");
    assert_refused(&whole[..9], Invalid, "cut short");
    assert_refused(&whole[..whole.len() - 1], Invalid, "cut short");
    assert_refused(b"{\"asset\": {", Invalid, "cut short");
    assert_refused(b"{asset}", Invalid, "line 1 column 2");
    assert_refused(b"version https://git-lfs.github.com/spec/v1", Invalid, "Git LFS");
    assert_refused(b"Kaydara FBX Binary  \0", Invalid, "FBX file is cut short");
    assert_refused(b"\n<!DOCTYPE html>", Unsupported, "web page");
    assert_refused(b"{}", Unsupported, "not glTF");
    assert_refused(br#"{"asset": {"version": "1.0"}, "nodes": {}}"#, Unsupported, "\"1.0\"");
    assert_refused(b"glTF\x01\0\0\0\x0c\0\0\0", Unsupported, "GLB version 1");
    assert_refused(format!("{{\"extras\": {}", "[".repeat(100_000)).as_bytes(), Invalid, "recursion limit");
}

#[test]
fn broken_structure_is_named() {
    refuses(Invalid, "\"Elbow\" is its own ancestor", |file| file.json["nodes"][ELBOW]["children"] = json!([ROOT]));
    refuses(Invalid, "child of both", |file| file.json["nodes"][MESH]["children"] = json!([ELBOW]));
    refuses(Invalid, "node \"Tube\": mesh 4 does not exist", |file| file.json["nodes"][MESH]["mesh"] = 4.into());
    refuses(Invalid, "joint node 9 does not exist", |file| file.json["skins"][0]["joints"][1] = 9.into());
    refuses(Invalid, "2 joints but only 1 inverse bind", |file| {
        file.json["skins"][0]["inverseBindMatrices"] = file.accessor([[0.0_f32; 16]]).into()
    });
    refuses(Invalid, "inverse bind matrix of joint 0 is not finite", |file| {
        file.json["skins"][0]["inverseBindMatrices"] = file.accessor([[f32::NAN; 16]; 2]).into()
    });
    refuses(Unsupported, "needs glTF 2.1 or later", |file| file.json["asset"]["minVersion"] = "2.1".into());
    refuses(Invalid, "nodes[0].scale", |file| file.json["nodes"][ROOT]["scale"] = "big".into());
    refuses(Invalid, "transform is not finite", |file| file.json["nodes"][ROOT]["scale"] = json!([1e60, 1, 1]));
}

#[test]
fn broken_vertex_data_is_named() {
    refuses(Invalid, "index 999 is beyond its 9 vertices", |file| {
        file.primitive()["indices"] = file.accessor([[0_u16], [1], [999]]).into()
    });
    refuses(Invalid, "uses joint 99, but the skin has 2", |file| file.attribute("JOINTS_0", [[99_u16; 4]; 9]));
    refuses(Invalid, "WEIGHTS_0: it has 8 elements for 9 vertices", |file| {
        file.accessor_of("WEIGHTS_0")["count"] = 8.into()
    });
    refuses(Invalid, "only one of JOINTS_0 and WEIGHTS_0", |file| {
        file.primitive()["attributes"]["WEIGHTS_0"] = Value::Null
    });
    refuses(Invalid, "POSITION: element 0 is not finite", |file| file.attribute("POSITION", [[f32::NAN; 3]; 9]));
    refuses(Invalid, "morph target 0: the position of vertex 0 is not finite", |file| {
        file.target("a", &[&[Vec3::NAN; 9]])
    });
    refuses(Invalid, "each element has 2 numbers, not 3", |file| file.accessor_of("POSITION")["type"] = "VEC2".into());
    refuses(Invalid, "accessor 1: it runs to byte", |file| {
        file.accessor_of("POSITION")["byteOffset"] = u64::MAX.into()
    });
    refuses(Invalid, "but buffer 0 ends at", |file| file.json["bufferViews"][1]["byteOffset"] = u64::MAX.into());
    refuses(Invalid, "the stride is 4", |file| file.json["bufferViews"][1]["byteStride"] = 4.into());
    refuses(Invalid, "sparse index 9 is beyond", |file| {
        let view = file.view(&[9; 12]);
        file.accessor_of("POSITION")["sparse"] = json!({ "count": 1, "indices": { "bufferView": view, "componentType": 5121 }, "values": { "bufferView": view } });
    });
}

/// None of these files is more than a few megabytes, and each asks for many gigabytes.
#[test]
fn claims_beyond_the_limits_are_refused() {
    let zeros = |file: &mut File, shape: &str, count: u64| {
        file.push("accessors", json!({ "componentType": 5126, "type": shape, "count": count }))
    };
    let large =
        |file: &mut File| *file.primitive() = json!({ "attributes": { "POSITION": zeros(file, "VEC3", 1_000_000) } });
    refuses(TooLarge, "too many vertices", |file| file.accessor_of("POSITION")["count"] = 3_000_000_000_u64.into());
    refuses(Invalid, "elements for 9 vertices", |file| file.accessor_of("JOINTS_0")["count"] = u64::MAX.into());
    refuses(TooLarge, "too many numbers", |file| {
        large(file);
        let claimed = zeros(file, "VEC4", 1_000_000);
        (0..300).for_each(|set| file.primitive()["attributes"][format!("WEIGHTS_{set}")] = claimed.into());
    });
    refuses(TooLarge, "too many indices", |file| file.primitive()["indices"] = zeros(file, "SCALAR", 1 << 40).into());
    refuses(TooLarge, "too many vertices", |file| {
        large(file);
        file.json["meshes"][0]["primitives"] = vec![file.primitive().clone(); 10_000].into();
    });
    refuses(TooLarge, "too many vertices", |file| {
        large(file);
        (file.json["nodes"], file.json["scenes"]) = (vec![json!({ "mesh": 0 }); 10_000].into(), Value::Null);
    });
    refuses(TooLarge, "too many vertices", |file| {
        file.json["nodes"][MESH]["extensions"] =
            json!({ "EXT_mesh_gpu_instancing": { "attributes": { "SCALE": zeros(file, "VEC3", 1 << 33) } } });
    });
    refuses(TooLarge, "too many morph deltas", |file| {
        large(file);
        let claimed = file
            .push("accessors", json!({ "bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 1_000_000 }));
        file.primitive()["targets"] = vec![json!({ "POSITION": claimed }); 4000].into();
    });
    refuses(TooLarge, "too many morph targets", |file| file.primitive()["targets"] = vec![json!({}); 70_000].into());
    refuses(TooLarge, "too many joints", |file| file.json["skins"][0]["joints"] = vec![0; 70_000].into());
    refuses(TooLarge, "too many numbers in animation keys", |file| {
        file.json["animations"][0]["samplers"][0]["output"] = zeros(file, "VEC4", 1_000_000).into();
        file.json["animations"] = vec![file.json["animations"][0].clone(); 1000].into();
    });
    refuses(TooLarge, "too many bytes in buffers", |file| {
        let claim =
            json!({ "buffer": 0, "byteLength": 9, "byteStride": 64, "count": 1_u64 << 40, "mode": "ATTRIBUTES" });
        file.json["bufferViews"][1]["extensions"] = json!({ "EXT_meshopt_compression": claim });
    });
}

#[test]
fn a_buffer_that_is_cut_short_is_no_small_flaw() {
    let mut file = Tube::with(3, 3).file().moving(bend(10.0));
    file.binary.truncate(8);
    assert_refused(&file.glb(), Invalid, "buffer 0 ends at");
    let mut file = Tube::with(3, 3).file().moving(bend(10.0));
    let without_the_last_key = file.binary.len() - 16;
    file.binary.truncate(without_the_last_key);
    assert_refused(&file.glb(), Invalid, "buffer 0 ends at");
}

#[test]
fn a_pose_that_overflows_is_not_exported() {
    let mut file = Tube::with(3, 3).file();
    [ROOT, ELBOW].into_iter().for_each(|node| file.json["nodes"][node]["scale"] = json!([1e30, 1e30, 1e30]));
    let folder = Folder::with(&file);
    folder.run("export rig.glb -o a.obj").assert_refused(1, "beyond any finite position");
    folder.succeed("render rig.glb --bones --skinning cor --size 32x32 -o a.png");
}

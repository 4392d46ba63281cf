//! Valid files that use the less common parts of glTF.

use glam::{Affine3A, Vec3};
use serde_json::{Value, json};
use sinew::{Motion, Pose, Rotation};

use crate::{
    fixtures::{ELBOW, File, MESH, ROOT, Tube, assert_all_near, bend},
    program::{Folder, positions, warnings},
};

fn pose_at(file: &File, time: f32) -> Pose {
    let model = file.model();
    let mut pose = Pose::new(&model);
    Motion::new(&model, 0, Rotation::File).unwrap().evaluate(time, Affine3A::IDENTITY, &mut pose);
    pose
}

#[test]
fn strips_and_fans_become_triangles_that_all_face_one_way() {
    let mut file = File::of_triangles(&[Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::ONE, Vec3::Z], &[0, 1, 2, 3, 4]);
    for (mode, keyword, expected) in [
        (5, "f", vec!["1 2 3", "2 4 3", "3 4 5"]),
        (6, "f", vec!["2 3 1", "3 4 1", "4 5 1"]),
        (2, "l", vec!["1 2", "2 3", "3 4", "4 5", "5 1"]),
    ] {
        file.primitive()["mode"] = mode.into();
        assert_eq!(Folder::with(&file).export("rig.glb").lines(keyword), expected);
    }
}

#[test]
fn a_mirrored_node_has_its_winding_flipped() {
    let mut file = File::of_triangles(&[Vec3::ZERO, Vec3::X, Vec3::Y], &[0, 1, 2]);
    file.json["nodes"][0]["scale"] = json!([-1, 1, 1]);
    assert_eq!(Folder::with(&file).export("rig.glb").lines("f"), ["1 3 2"]);
}

#[test]
fn quantised_interleaved_and_sparse_accessors_are_read() {
    let mut file = File::of_triangles(&[Vec3::ZERO; 3], &[0, 1, 2]);
    let stored: [i16; 13] = [77, 32767, 0, -32768, 77, 0, 16384, 0, 77, 0, 0, 0, 77];
    let view = file.view(bytemuck::cast_slice(&stored));
    file.json["bufferViews"][view]["byteStride"] = 8.into();
    let mut sparse = |element: u8, value: &[u8]| json!({ "count": 1, "indices": { "bufferView": file.view(&[element]), "componentType": 5121 }, "values": { "bufferView": file.view(value) } });
    let (patch, delta) = (sparse(2, bytemuck::bytes_of(&[0_i16, 0, 32767])), sparse(1, &[5, 0, 0]));
    *file.accessor_of("POSITION") = json!({ "bufferView": view, "byteOffset": 2, "componentType": 5122, "normalized": true, "type": "VEC3", "count": 3, "sparse": patch });
    let only_sparse =
        file.push("accessors", json!({ "componentType": 5120, "type": "VEC3", "count": 3, "sparse": delta }));
    let no_data = file.push("accessors", json!({ "componentType": 5126, "type": "VEC3", "count": 3 }));
    file.primitive()["targets"] = json!([{ "POSITION": only_sparse }, { "POSITION": no_data }]);
    file.json["meshes"][0]["weights"] = json!([2, 1]);
    file.json["extensionsRequired"] = json!(["KHR_mesh_quantization"]);
    assert_all_near(&positions(&file, ""), &[Vec3::new(1.0, 0.0, -1.0), Vec3::new(10.0, 0.5, 0.0), Vec3::Z], 1e-4);
}

#[test]
fn primitives_that_share_one_set_of_vertices_each_read_only_their_own() {
    let (tube, mut file) = (Tube::with(301, 1000), Tube::with(301, 1000).file().moving(bend(90.0)));
    file.target("swell", &[&tube.normals]);
    let sparse = json!({ "count": 1, "indices": { "bufferView": file.view(&1001_u32.to_le_bytes()), "componentType": 5125 }, "values": { "bufferView": 1 } });
    file.json["accessors"].as_array_mut().unwrap().last_mut().unwrap()["sparse"] = sparse;
    let whole = positions(&file, "--time 1 --morph swell=1");
    // Counted in full for each primitive, these would be 90 million vertices.
    let strips = tube.indices.chunks(6000).map(|strip| {
        file.primitive()["indices"] = file.accessor(strip.iter().map(|&index| [index])).into();
        file.primitive().clone()
    });
    file.json["meshes"][0]["primitives"] = strips.collect();
    let expected: Vec<Vec3> = (0..300).flat_map(|strip| whole[1000 * strip..][..2000].to_vec()).collect();
    assert_all_near(&positions(&file, "--time 1 --morph swell=1"), &expected, 1e-6);
}

#[test]
fn small_motion_far_from_the_origin_is_kept() {
    let mut file = Tube::with(3, 3).file();
    file.channel("Move", (ROOT, "translation"), "LINEAR", &[0.0, 1.0], &[1e6, 0.0, 0.0, 1e6, 0.5, 0.0]);
    assert_eq!(pose_at(&file, 1.0).palette(0).next().unwrap().matrix().w_axis.y, 0.5);
}

#[test]
fn pointers_drive_transforms_and_morph_weights() {
    let mut file = Tube::with(3, 3).file();
    (0..2).for_each(|_| file.target("out", &[&[Vec3::X; 9]]));
    file.channel("Move", (0, "translation"), "LINEAR", &[0.0, 1.0], &[0.0, 0.0, 0.0, 4.0, 0.0, 0.0]);
    file.channel("Move", (0, "weights"), "LINEAR", &[0.0, 1.0], &[0.0, 0.0, 1.0, 2.0]);
    file.channel("Move", (0, "weights"), "LINEAR", &[0.0, 1.0], &[0.0, 6.0]);
    for (pointers, weights) in [
        (["/nodes/0/translation", "/nodes/2/weights", "/materials/0/alphaCutoff"], [0.5, 1.0]),
        (["/nodes/0/translation", "/meshes/0/weights", "/lights/0"], [0.5, 1.0]),
        (["/nodes/0/translation", "/nodes/2/weights", "/nodes/2/weights/1"], [0.0, 3.0]),
    ] {
        for (channel, pointer) in pointers.into_iter().enumerate() {
            file.json["animations"][0]["channels"][channel]["target"] =
                json!({ "path": "pointer", "extensions": { "KHR_animation_pointer": { "pointer": pointer } } });
        }
        let pose = pose_at(&file, 0.5);
        assert_eq!((pose.palette(0).next().unwrap().matrix().w_axis.x, pose.morph_weights(MESH)), (2.0, &weights[..]));
    }
}

#[test]
fn the_default_scene_is_shown_or_the_first_or_the_one_asked_for() {
    let mut file = File::of_triangles(&[Vec3::ZERO, Vec3::X, Vec3::Y], &[0, 1, 2]);
    file.push("nodes", json!({ "mesh": 0, "translation": [0, 0, 7] }));
    file.push("scenes", json!({ "name": "Far", "nodes": [1] }));
    let depths =
        |file: &File, flags| positions(file, flags).iter().step_by(3).map(|position| position.z).collect::<Vec<_>>();
    assert_eq!([depths(&file, ""), depths(&file, "--scene Far")], [[0.0], [7.0]]);
    file.json["scene"] = 1.into();
    assert_eq!(depths(&file, ""), [7.0]);
    (file.json["scene"], file.json["scenes"]) = (Value::Null, Value::Null);
    assert_eq!(depths(&file, ""), [0.0, 7.0]);
}

#[test]
fn a_skeleton_alone_shows_its_moving_bones() {
    let mut file = Tube::new().file().moving(bend(90.0));
    file.json["nodes"][MESH] = json!({ "translation": [0, 1, 0] });
    file.json["nodes"][ELBOW]["children"] = json!([MESH]);
    (file.json["meshes"], file.json["skins"], file.json["scenes"][0]["nodes"]) =
        (Value::Null, Value::Null, json!([ROOT]));
    let folder = Folder::with(&file);
    let [straight, bent] = [0, 1].map(|time| folder.render(&format!("rig.glb --transparent --time {time}")));
    assert!(straight != bent && straight.pixels().filter(|pixel| pixel[3] > 0).count() > 100);
    folder.run("export rig.glb -o a.obj").assert_refused(1, "no mesh");
}

#[test]
fn a_very_deep_hierarchy_needs_no_recursion() {
    let mut tube = Tube::with(3, 3);
    tube.joints = (0..65_535).map(|joint| joint as f32 / 65_536.0).collect();
    tube.influences.fill(vec![(65_534, 1.0)]);
    let mut file = tube.file();
    file.json["nodes"][ROOT]["translation"] = json!([5, 0, 0]);
    assert_all_near(
        &positions(&file, "--skinning dqs"),
        &tube.positions.iter().map(|position| position + 5.0 * Vec3::X).collect::<Vec<_>>(),
        1e-5,
    );
}

#[test]
fn thousands_of_targets_and_a_million_keys_are_within_the_limits() {
    let mut file = Tube::with(3, 3).file();
    (0..4096).for_each(|index| file.target(&format!("t{index}"), &[&[Vec3::X / 4096.0; 9]]));
    file.json["meshes"][0]["weights"] = vec![1.0; 4096].into();
    let times: Vec<f32> = (0..1_000_000).map(|key| key as f32).collect();
    file.channel(
        "Long",
        (ROOT, "translation"),
        "LINEAR",
        &times,
        &times.iter().flat_map(|time| [0.0, 0.0, time % 2.0]).collect::<Vec<_>>(),
    );
    assert_all_near(
        &positions(&file, "--time 999998.5")[..1],
        &[Tube::with(3, 3).positions[0] + Vec3::new(1.0, 0.0, 0.5)],
        1e-5,
    );
}

#[test]
fn extensions_are_noted_warned_of_or_refused_by_what_they_concern() {
    let mut file = Tube::new().file();
    file.json["extensionsUsed"] = json!(["ACME_extra", "ACME_extra", "KHR_texture_transform", "KHR_lights_punctual"]);
    file.json["extensionsRequired"] = json!(["KHR_lights_punctual"]);
    let required = "required extension KHR_lights_punctual: the file's lights are not used";
    assert_eq!(warnings(&file), ["extension ACME_extra: not read, so whatever it adds is not shown", required]);
    file.json["extensionsRequired"] = json!(["ACME_extra"]);
    Folder::with(&file).run("info rig.glb").assert_refused(1, "requires the extension ACME_extra");
}

#[test]
fn what_hangs_below_a_hidden_node_is_neither_drawn_nor_exported_until_a_clip_shows_it() {
    let mut file = File::square(json!({}));
    file.push("nodes", json!({ "children": [0], "extensions": { "KHR_node_visibility": { "visible": false } } }));
    file.push("nodes", json!({ "mesh": 0, "translation": [3, 0, 0] }));
    (file.json["scenes"][0]["nodes"], file.json["extensionsRequired"]) =
        (json!([1, 2]), json!(["KHR_node_visibility"]));
    file.channel("Show", (1, "pointer"), "STEP", &[0.0, 1.0], &[0.0, 1.0]);
    let pointer = json!({ "KHR_animation_pointer": { "pointer": "/nodes/1/extensions/KHR_node_visibility/visible" } });
    file.json["animations"][0]["channels"][0]["target"] = json!({ "path": "pointer", "extensions": pointer });
    assert_eq!(warnings(&file), [""; 0]);
    assert_eq!(["--rest", "--time 0.9", "--time 1"].map(|flags| positions(&file, flags).len()), [4, 4, 8]);
}

#[test]
fn colour_and_uv_targets_are_exported() {
    let mut file = File::square(json!({}));
    file.primitive()["targets"] = json!([{ "TEXCOORD_0": file.accessor([[0.5_f32, 0.0]; 4]) }]);
    assert_eq!(warnings(&file), [""; 0]);
    assert_eq!(Folder::with(&file).export("rig.glb --morph 0=0.5").lines("vt")[..2], ["0.25 0", "1.25 0"]);
}

#[test]
fn the_front_of_a_vrm_is_its_face() {
    let shows_face = |extension: &str, turn: f32, view: &str| {
        let mut file = File::square(json!({}));
        file.json["nodes"][0]["rotation"] = json!(crate::fixtures::twist(turn).to_array());
        file.json["extensions"][extension] = json!({});
        Folder::with(&file).render(&format!("rig.glb --transparent {view}"))[(80, 60)][3] == 255
    };
    assert!(
        shows_face("VRM", 180.0, "") && shows_face("VRM", 180.0, "--view front") && shows_face("VRMC_vrm", 0.0, "")
    );
    assert!(!shows_face("VRM", 180.0, "--view back"));
}

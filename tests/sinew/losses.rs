//! `fix` and `retarget` lose nothing: whatever they need not change comes through as it was, or is named.

use std::fs;

use glam::Vec3;
use serde_json::{Value, json};

use crate::{
    awkward::{Awkward, CODES, EXTRAS},
    contents::{Contents, rows},
    cures::report,
    fixtures::{ELBOW, File, MESH, RADIUS, ROOT, Tube, bend, twist},
    glb::append,
    program::{Folder, positions},
};

const SEEDS_FOR_A_FAULT: u64 = 10;

fn count(haystack: &[u8], needle: &str) -> usize {
    haystack.windows(needle.len()).filter(|window| *window == needle.as_bytes()).count()
}

#[test]
fn in_awkward_files_the_planted_fault_is_cured_and_all_the_rest_is_kept() {
    for (seed, code) in (0..SEEDS_FOR_A_FAULT * CODES.len() as u64).zip(CODES.iter().cycle()) {
        let (awkward, folder, case) = (Awkward::new(seed, code), Folder::new(), format!("seed {seed}, {code}"));
        folder.write("rig.gltf", awkward.text());
        folder.write("rig.bin", &awkward.file.binary);
        let said: Value = serde_json::from_str(&folder.succeed("fix rig.gltf -o fixed.glb --json").stdout).unwrap();
        assert_eq!(said["findings"][0]["before"]["code"], *code, "{case}");
        folder.succeed("check --strict fixed.glb");

        let (mut faulty, fixed) = (awkward.file, folder.read("fixed.glb"));
        let text = fs::read(folder.path("rig.gltf")).unwrap();
        faulty.json = serde_json::from_slice(&text).unwrap();
        let [before, after] = [&faulty, &fixed].map(Contents::of);
        assert_eq!(before.changed_in(&after), awkward.planted, "{case}");
        assert_eq!(before.json, after.json, "{case}");
        assert_eq!(count(&fs::read(folder.path("fixed.glb")).unwrap(), EXTRAS), count(&text, EXTRAS), "{case}");
        let [was, is] = [&faulty, &fixed].map(|file| rows(file, &file.json["extensions"]["VENDOR_cloth"]["weights"]));
        assert_eq!(was, is, "{case}");
    }
}

/// Three sheets side by side. A target lifts the middle one, and so tears both seams.
fn shirt(sleeve_target: impl Fn(&mut File, usize) -> Value, left_width: usize) -> File {
    let mut file = File::square(json!({}));
    let mut primitives = Vec::new();
    for (first, width) in [(0.0, 8), (-0.125 * (left_width - 1) as f32, left_width), (0.875, 6)] {
        let points = (0..8 * width).map(|at| [first + 0.125 * (at % width) as f32, 0.125 * (at / width) as f32, 0.0]);
        let quads = (0..7 * width).filter(|at| at % width < width - 1);
        let corners =
            quads.flat_map(|at| [at, at + 1, at + width, at + 1, at + width + 1, at + width].map(|at| [at as u32]));
        let attributes =
            json!({ "POSITION": file.accessor(points), "NORMAL": file.accessor(vec![[0.0_f32, 0.0, 1.0]; 8 * width]) });
        let targets = match primitives.is_empty() {
            true => json!([{ "POSITION": file.accessor([[0.0_f32, 0.0, 0.03]; 64]) }]),
            false => sleeve_target(&mut file, 8 * width),
        };
        primitives.push(json!({ "attributes": attributes, "indices": file.accessor(corners), "targets": targets }));
    }
    file.json["meshes"][0] = json!({ "primitives": primitives, "weights": [1] });
    file
}

#[test]
fn however_a_target_is_stored_no_primitive_gets_another_s_deltas() {
    let zeros = |file: &mut File, count: usize| file.accessor(vec![[0.0_f32; 3]; count]);
    let own = shirt(|file, count| json!([{ "POSITION": zeros(file, count) }]), 6);
    let mut shared = File::of(&own.glb());
    shared.json["meshes"][0]["primitives"][2]["targets"] = own.json["meshes"][0]["primitives"][1]["targets"].clone();
    let normals_only = shirt(|file, count| json!([{ "NORMAL": zeros(file, count) }]), 3);
    for file in [own, shared, normals_only, shirt(|_, _| Value::Null, 6)] {
        let folder = Folder::with(&file);
        assert_eq!(report(&folder, "")["left"], json!([]));
        let is_cuff = |position: &Vec3| (position.x - 0.4375).abs() > 0.5;
        assert!(positions(&folder.read("fixed.glb"), "").into_iter().filter(is_cuff).all(|cuff| cuff.z == 0.0));
    }
}

#[test]
fn a_clip_is_moved_in_time_without_the_one_that_shares_its_accessors() {
    let mut file = Tube::with(3, 3).file();
    file.turn("Late", ELBOW, &[(1.0, bend(0.0)), (2.0, bend(40.0))]);
    let mut other = file.json["animations"][0].clone();
    other["name"] = "Other".into();
    file.push("animations", other);
    file.turn("Other", ROOT, &[(0.0, bend(0.0)), (2.0, bend(10.0))]);
    let [before, after] = [&file, &Folder::with(&file).fixed("--only late-start")].map(Contents::of);
    assert_eq!(before.changed_in(&after), [0, 1].map(|key| ("clip 0 channel 0".to_owned(), key)));
    assert_eq!(after.tables["clip 0 channel 0"].values().map(|key| key[0]).collect::<Vec<_>>(), [0.0, 1.0]);
}

#[test]
fn two_meshes_that_share_their_weights_are_both_cured() {
    let (tube, mut file) = (Tube::new(), Tube::new().file().moving(twist(160.0)));
    let mut sleeve = file.json["meshes"][0].clone();
    let wider = tube.positions.iter().map(|&at| (at * Vec3::new(1.2, 1.0, 1.2)).to_array());
    sleeve["primitives"][0]["attributes"]["POSITION"] = file.accessor(wider).into();
    let node = json!({ "mesh": file.push("meshes", sleeve), "skin": 0 });
    file.json["scenes"][0]["nodes"] = json!([ROOT, MESH, file.push("nodes", node)]);
    let posed = positions(&Folder::with(&file).fixed(""), "--time 1");
    for (mesh, radius) in posed.chunks(tube.positions.len()).zip([RADIUS, 1.2 * RADIUS]) {
        assert!(mesh.iter().all(|at| at.with_y(0.0).length() > 0.7 * radius));
    }
}

#[test]
fn a_spike_behind_a_pointer_is_cured_and_all_pointers_stay() {
    let mut file = Tube::new().file();
    let turn = |key: u8| if key == 5 { glam::Quat::from_rotation_x(1.2) } else { bend(2.0 * f32::from(key)) };
    file.turn("Sway", ELBOW, &(0..16).map(|key| (f32::from(key) / 32.0, turn(key))).collect::<Vec<_>>());
    let pointer = json!({ "KHR_animation_pointer": { "pointer": "/nodes/1/rotation" } });
    file.json["animations"][0]["channels"][0]["target"] = json!({ "path": "pointer", "extensions": pointer });
    point(&mut file, "Sway", "/materials/0/alphaCutoff", &[0.25, 0.75]);
    let [before, after] = [&file, &Folder::with(&file).fixed("")].map(Contents::of);
    assert_eq!((before.changed_in(&after), before.json), (vec![("clip 0 channel 0".to_owned(), 5)], after.json));
}

#[test]
fn weights_that_another_scene_reads_by_another_skin_are_left_alone() {
    let mut tube = Tube::new().chained(8);
    tube.influences[630] = vec![(0, 1.0)];
    let mut file = tube.file().moving(bend(40.0));
    let twin = file.json["skins"][0].clone();
    let node = json!({ "mesh": 0, "skin": file.push("skins", twin) });
    let scene = json!({ "nodes": [ROOT, file.push("nodes", node)] });
    file.push("scenes", scene);
    let folder = Folder::with(&file);
    assert!(report(&folder, "")["left_out"]["stray-weight"].as_str().unwrap().contains("weights of mesh 0"));
    assert!(folder.read("fixed.glb").glb() == file.glb());
}

#[test]
fn only_a_channel_that_drives_nothing_in_any_scene_is_taken_out() {
    let mut file = Tube::with(3, 3).file().moving(bend(20.0));
    file.target("swell", &[&[Vec3::X; 9]]);
    let other = file.push("nodes", json!({ "mesh": 0, "skin": 0 }));
    file.push("scenes", json!({ "nodes": [ROOT, other] }));
    [other, ROOT, MESH].into_iter().for_each(|node| file.channel("Move", (node, "weights"), "STEP", &[0.0], &[1.0]));
    file.channel("Move", (ROOT, "scale"), "STEP", &[0.0, 1.0], &[1.0; 3]);
    let fixed = Folder::with(&file).fixed("");
    let nodes =
        fixed.json["animations"][0]["channels"].as_array().unwrap().iter().map(|own| own["target"]["node"].clone());
    assert_eq!(nodes.collect::<Value>(), json!([ELBOW, other, MESH, ROOT]));
}

#[test]
fn an_unknown_chunk_stays_in_a_glb_and_is_missed_aloud_in_a_gltf() {
    let (mut glb, chunk) = (Tube::new().file().moving(twist(160.0)).glb(), b"\x08\0\0\0NOTEkeep me!");
    glb.extend(chunk);
    let length = glb.len() as u32;
    glb[8..12].copy_from_slice(&length.to_le_bytes());
    let folder = Folder::new();
    folder.write("rig.glb", glb);
    assert_eq!(folder.succeed("fix rig.glb -o fixed.glb").stderr, "");
    assert!(fs::read(folder.path("fixed.glb")).unwrap().ends_with(chunk));
    assert!(folder.succeed("fix rig.glb -o fixed.gltf").stderr.contains("further GLB chunks"));
}

#[test]
fn extras_keep_a_number_that_no_float_holds_and_a_buffer_s_lost_number_gets_a_warning() {
    let (file, folder) = (Tube::with(3, 3).file(), Folder::new());
    let mut json: Value = serde_json::from_str(&file.gltf("rig.bin")).unwrap();
    append(&mut json["buffers"], json!({ "uri": "data:application/octet-stream;base64,AAAA", "byteLength": 3 }));
    (json["extras"], json["extensions"]) = (json!({ "far": "huge" }), json!({ "VENDOR_blob": { "buffer": 1 } }));
    folder.write("rig.gltf", json.to_string().replace("\"huge\"", "1e400"));
    folder.write("rig.bin", &file.binary);
    assert!(folder.succeed("fix rig.gltf -o fixed.glb").stderr.contains("names one by its old number"));
    assert_eq!(count(&fs::read(folder.path("fixed.glb")).unwrap(), r#"{"far":1e400}"#), 1);
}

#[test]
fn a_side_file_that_is_not_carried_gets_a_warning_in_another_folder() {
    let mut file = Tube::with(3, 3).file();
    append(&mut file.json["extensions"]["VENDOR_audio"]["sounds"], json!({ "uri": "step.mp3" }));
    let folder = Folder::with(&file);
    folder.write("step.mp3", "sound");
    folder.write("out/other", "");
    assert_eq!(folder.succeed("fix rig.glb -o fixed.glb").stderr, "");
    assert!(folder.succeed("fix rig.glb -o out/fixed.glb").stderr.contains("\"step.mp3\", which Sinew cannot carry"));
}

/// A channel of the clip of that name, through a pointer.
fn point(file: &mut File, clip: &str, pointer: &str, values: &[f32]) {
    file.channel(clip, (0, "pointer"), "STEP", &[0.0, 1.0], values);
    let clip = file.json["animations"].as_array_mut().unwrap().iter_mut().find(|own| own["name"] == clip).unwrap();
    let channel = clip["channels"].as_array_mut().unwrap().last_mut().unwrap();
    channel["target"] = json!({ "path": "pointer", "extensions": { "KHR_animation_pointer": { "pointer": pointer } } });
}

#[test]
fn on_the_same_body_a_clip_keeps_its_extras_visibility_and_materials_and_the_rest_is_named() {
    let (mut character, mut clips) = (Tube::with(3, 3).file(), Tube::with(3, 3).file().moving(bend(30.0)));
    character.json["materials"] = json!([{ "name": "Cloth" }, { "name": "Skin" }]);
    clips.json["materials"] = json!([{ "name": "Skin" }, { "name": "Hair" }]);
    clips.json["animations"][0]["extras"] = json!({ "events": [{ "time": 0.5, "name": "step" }] });
    let hat = clips.push("nodes", json!({ "name": "Hat" }));
    for node in [MESH, hat] {
        point(&mut clips, "Move", &format!("/nodes/{node}/extensions/KHR_node_visibility/visible"), &[1.0, 0.0]);
    }
    clips.target("Smile", &[&[Vec3::X; 9]]);
    clips.channel("Move", (MESH, "weights"), "STEP", &[0.0], &[1.0]);
    for pointer in ["/materials/0/alphaCutoff", "/materials/1/alphaCutoff", "/materials/0/normalTexture/scale"] {
        point(&mut clips, "Blush", pointer, &[0.25, 0.75]);
    }
    let folder = Folder::with(&character);
    folder.write("clips.glb", clips.glb());
    let said = folder.succeed("retarget rig.glb --clips-from clips.glb -o out.glb --json").stdout;
    let dropped = json!([
        "alphaCutoff of material \"Hair\"",
        "morph target \"Smile\"",
        "normalTexture/scale of material \"Skin\"",
        "the visibility of \"Hat\""
    ]);
    assert_eq!(serde_json::from_str::<Value>(&said).unwrap()["retargeted"][0]["dropped"], dropped);

    let out = folder.read("out.glb");
    assert_eq!(out.json["animations"][0]["extras"], clips.json["animations"][0]["extras"]);
    let blush = &out.json["animations"][1];
    assert_eq!(
        blush["channels"][0]["target"]["extensions"]["KHR_animation_pointer"]["pointer"],
        "/materials/1/alphaCutoff"
    );
    assert_eq!(rows(&out, &blush["samplers"][0]["output"]), [[0.25], [0.75]]);
    assert_eq!(positions(&out, "--time 0.5").len(), 9);
    assert!(folder.render("out.glb --time 1.5") != folder.render("out.glb --time 0.5"));
    assert!(folder.render("out.glb --time 1.5") == folder.render("out.glb --time 1.9"), "it is hidden by then");
}

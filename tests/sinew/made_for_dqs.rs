//! A skin that was made for dual quaternions: `check` warns of it, and `fix` fits helpers to DQS.

use serde_json::{Value, json};

use crate::{
    fixtures::{Tube, bend, fbx::Arm},
    glb::append,
    program::Folder,
};

#[track_caller]
fn is_warned_of(folder: &Folder, file: &str) -> bool {
    let report: Value = serde_json::from_str(&folder.succeed(&format!("check {file} --json")).stdout).unwrap();
    let mut findings = report["files"][0]["findings"].as_array().unwrap().iter();
    findings.any(|finding| finding["code"] == "dual-quaternion-skin" && finding["severity"] == "warning")
}

#[test]
fn the_mark_outlasts_a_conversion_and_helpers_bring_lbs_near_dqs_even_where_nothing_collapses() {
    let (arm, folder) = (|| Arm::of(&Tube::new()).turning("Z", 60.0), Folder::new());
    folder.write("plain.fbx", arm().fbx.binary());
    folder.write("arm.fbx", arm().made_for_dqs().fbx.binary());
    folder.succeed("convert arm.fbx -o arm.glb");
    folder.succeed("check --strict plain.fbx");
    assert!(is_warned_of(&folder, "arm.fbx") && is_warned_of(&folder, "arm.glb"));

    let report: Value = serde_json::from_str(&folder.succeed("fix arm.fbx -o fixed.glb --json").stdout).unwrap();
    assert_eq!(report["refits"][0]["goal"], "dqs");
    assert!(!is_warned_of(&folder, "fixed.glb"));
    let wanted = folder.export("arm.fbx --time 0.9 --skinning dqs").vectors("v");
    let [before, after] = ["arm.fbx", "fixed.glb"].map(|file| {
        let shown = folder.export(&format!("{file} --time 0.9 --max-influences 4")).vectors("v");
        shown.iter().zip(&wanted).map(|(shown, wanted)| shown.distance(*wanted)).fold(0.0, f32::max)
    });
    assert!(after < 0.3 * before, "{after} against {before}");
}

#[test]
fn the_warning_stays_if_no_helper_can_be_added() {
    let folder = Folder::new();
    folder.write("still.fbx", Arm::of(&Tube::new()).made_for_dqs().fbx.binary());
    let report = folder.succeed("fix still.fbx -o fixed.glb").stdout;
    assert!(report.contains("left dual-quaternion-skin: the file has no clips") && !report.contains("lbs-collapse"));
    assert!(is_warned_of(&folder, "fixed.glb"));
}

#[test]
fn the_mark_does_not_stand_in_the_way_of_another_cure() {
    let (Arm { mut fbx, joints, .. }, folder) = (Arm::of(&Tube::new()).made_for_dqs(), Folder::new());
    fbx.object(joints[1])[0].children.clear();
    fbx.give(joints[1], "Lcl Translation", &[0.0, 50.0, 0.0]);
    folder.write("moved.fbx", fbx.binary());
    let report = folder.succeed("fix moved.fbx -o fixed.glb").stdout;
    assert!(report.contains("cured bind-mismatch"), "{report}");
}

#[test]
fn version_1_of_the_mark_is_read_and_a_later_one_is_passed_over() {
    for (version, is_read) in [(1, true), (2, false)] {
        let mut file = Tube::new().file().moving(bend(40.0));
        file.json["skins"][0]["extras"] = json!({ "sinewSkinning": { "version": version, "method": "dqs" } });
        assert_eq!(is_warned_of(&Folder::with(&file), "rig.glb"), is_read);
    }
}

#[test]
fn a_mesh_that_both_methods_move_alike_gets_no_warning_beside_one_that_differs() {
    let tube = Tube::new();
    let mut file = tube.file().moving(bend(40.0));
    file.json["skins"][0]["extras"] = json!({ "sinewSkinning": { "version": 1, "method": "dqs" } });
    let mut glasses = file.primitive().clone();
    glasses["attributes"]["WEIGHTS_0"] = file.accessor(tube.positions.iter().map(|_| [1.0_f32, 0.0, 0.0, 0.0])).into();
    glasses["attributes"]["JOINTS_0"] = file.accessor(tube.positions.iter().map(|_| [1_u16, 0, 0, 0])).into();
    let mesh = file.push("meshes", json!({ "name": "Glasses", "primitives": [glasses] }));
    let node = file.push("nodes", json!({ "mesh": mesh, "skin": 0 }));
    append(&mut file.json["scenes"][0]["nodes"], node.into());

    let said = Folder::with(&file).succeed("check rig.glb").stdout;
    let lines: Vec<&str> = said.lines().filter(|line| line.contains("warning dual-quaternion-skin")).collect();
    assert!(lines.len() == 1 && lines[0].contains("\"Tube\""), "{said}");
}

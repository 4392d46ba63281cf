//! `fix` gives back what a fault has taken, and changes nothing else.

use std::fs;

use glam::{Mat4, Vec3};
use serde_json::{Value, json};

use crate::{
    compressed::{draco, meshopt},
    fixtures::{ELBOW, File, MESH, ROOT, Tube, assert_all_near, bend, twist},
    program::{Folder, positions},
};

pub fn report(folder: &Folder, flags: &str) -> Value {
    serde_json::from_str(&folder.succeed(&format!("fix rig.glb -o fixed.glb --json {flags}")).stdout).unwrap()
}

/// The fixed copy has no finding, poses as `sound` does, and comes out of a second `fix` as it went in.
#[track_caller]
fn assert_cured(code: &str, faulty: &File, sound: &File, pose: &str, tolerance: f32) {
    let folder = Folder::with(faulty);
    let report = report(&folder, &format!("--only {code}"));
    assert_eq!((&report["findings"][0]["before"]["code"], &report["left"]), (&json!(code), &json!([])), "{report:#}");
    assert_all_near(&positions(&folder.read("fixed.glb"), pose), &positions(sound, pose), tolerance);
    folder.succeed("fix fixed.glb -o again.glb");
    assert!(fs::read(folder.path("fixed.glb")).unwrap() == fs::read(folder.path("again.glb")).unwrap());
}

fn limb() -> Tube {
    Tube::new().chained(8)
}

fn waving(tube: &Tube) -> File {
    let mut file = tube.file();
    [3, 5].into_iter().for_each(|node| file.turn("Wave", node, &[(0.0, bend(0.0)), (1.0, bend(50.0))]));
    file
}

#[test]
fn stray_weights_are_taken_off_and_an_emptied_vertex_takes_its_neighbours() {
    for stray in [vec![(7, 0.8), (1, 0.2)], vec![(0, 1.0)]] {
        let mut faulty = limb();
        faulty.influences[630..633].fill(stray);
        assert_cured("stray-weight", &waving(&faulty), &waving(&limb()), "--time 1", 1e-5);
    }
}

#[test]
fn vertices_whose_weights_are_gone_take_their_neighbours() {
    for (code, lost) in [("zero-weights", vec![(0, 0.0)]), ("non-finite-weights", vec![(7, f32::NAN), (4, 0.1)])] {
        let mut faulty = limb();
        faulty.influences[630..633].fill(lost);
        assert_cured(code, &waving(&faulty), &waving(&limb()), "--time 1", 1e-5);
    }
    // A sleeve with no weights at all bends with the limb in it.
    let sleeved = |has_weights: bool| {
        let (mut tube, sleeve) = (limb(), limb());
        tube = tube.with_piece(&sleeve, |at| (at * Vec3::new(1.1, 1.0, 1.1), vec![(0, 0.0)]));
        if has_weights {
            tube.influences[sleeve.positions.len()..].clone_from_slice(&sleeve.influences);
        }
        waving(&tube)
    };
    assert_cured("zero-weights", &sleeved(false), &sleeved(true), "--time 1", 1e-5);
    let mut hiding = Tube::new();
    hiding.influences[16 * 12..16 * 29].fill(vec![(0, 0.0)]);
    let said = report(&Folder::with(&hiding.file().moving(twist(170.0))), "--only zero-weights");
    assert_eq!(said["left"][0]["code"], "lbs-collapse", "a collapse that the fault hid does not stop the cure");
    let mut weightless = limb();
    weightless.influences.fill(vec![(0, 0.0)]);
    let said = report(&Folder::with(&waving(&weightless)), "");
    assert_eq!(said["left"][0]["code"], "zero-weights", "with no neighbour to go by, nothing is made up");
}

#[test]
fn a_seam_takes_the_weights_of_its_sound_side() {
    let sound = Tube::with(9, 6).unwelded();
    let mut faulty = sound.clone();
    faulty.influences[250] = vec![(1, 0.5), (0, 0.5)];
    assert_cured("seam-crack", &faulty.file().moving(bend(50.0)), &sound.file().moving(bend(50.0)), "--time 1", 1e-6);
}

#[test]
fn a_wrong_inverse_bind_is_made_anew_and_so_are_those_below_a_moved_joint() {
    for error in [Mat4::from_translation(0.1 * Vec3::X), Mat4::from_quat(bend(60.0))] {
        let mut faulty = waving(&limb());
        let mut binds: Vec<Mat4> = limb().joints.iter().map(|&y| Mat4::from_translation(Vec3::NEG_Y * y)).collect();
        binds[3] = error * binds[3];
        faulty.json["skins"][0]["inverseBindMatrices"] = faulty.accessor(binds.iter().map(Mat4::to_cols_array)).into();
        assert_cured("bind-mismatch", &faulty, &waving(&limb()), "--time 1", 1e-5);
    }
    let mut moved = waving(&limb());
    moved.json["nodes"][4]["translation"] = json!([0.1, 0.25, 0]);
    assert_cured("bind-mismatch", &moved, &waving(&limb()), "--rest", 1e-5);
}

#[test]
fn a_piece_that_a_wrong_bind_throws_against_another_is_taken_back() {
    let tube = limb().with_piece(&Tube::with(5, 16), |at| (0.1 * at + Vec3::new(0.52, 1.8, 0.0), vec![(6, 1.0)]));
    let mut faulty = waving(&tube);
    let mut binds: Vec<Mat4> = tube.joints.iter().map(|&y| Mat4::from_translation(Vec3::NEG_Y * y)).collect();
    binds[7] = Mat4::from_translation(0.3 * Vec3::X) * binds[7];
    faulty.json["skins"][0]["inverseBindMatrices"] = faulty.accessor(binds.iter().map(Mat4::to_cols_array)).into();
    assert_cured("bind-mismatch", &faulty, &waving(&tube), "--time 1", 1e-5);
}

#[test]
fn lost_inverse_binds_come_from_the_rest_pose_where_that_fits_the_mesh() {
    let in_centimetres = || {
        let mut file = waving(&limb());
        let armature = file.push(
            "nodes",
            json!({ "scale": [0.01, 0.01, 0.01], "rotation": bend(90.0).to_array(), "children": [ROOT] }),
        );
        file.json["scenes"][0]["nodes"] = json!([armature, MESH]);
        file
    };
    // As Mixamo has it: the mesh is in metres, and only the inverse binds undo the armature's scale.
    let mut with_mesh_in_metres = in_centimetres();
    with_mesh_in_metres.attribute("POSITION", limb().positions.iter().map(|&at| (0.01 * (bend(90.0) * at)).to_array()));
    let from_metres = Mat4::from_scale(Vec3::splat(100.0)) * Mat4::from_quat(bend(-90.0));
    let binds =
        limb().joints.into_iter().map(|y| (Mat4::from_translation(Vec3::NEG_Y * y) * from_metres).to_cols_array());
    with_mesh_in_metres.json["skins"][0]["inverseBindMatrices"] = with_mesh_in_metres.accessor(binds).into();
    let mut lifted = in_centimetres();
    *lifted.json["nodes"].as_array_mut().unwrap().last_mut().unwrap() =
        json!({ "translation": [0, 0.1, 0], "children": [ROOT] });
    for (sound, size) in [(waving(&limb()), 1.0), (lifted, 1.0), (in_centimetres(), 0.01), (with_mesh_in_metres, 0.01)]
    {
        for blank in [None, Some(Mat4::IDENTITY), Some(Mat4::ZERO)] {
            let mut faulty = File::of(&sound.glb());
            faulty.json["skins"][0].as_object_mut().unwrap().remove("inverseBindMatrices");
            if let Some(blank) = blank {
                faulty.json["skins"][0]["inverseBindMatrices"] = faulty.accessor([blank.to_cols_array(); 8]).into();
            }
            assert_cured("bind-mismatch", &faulty, &sound, "--time 1", 1e-5 * size);
        }
    }
    let mut posed = waving(&limb());
    posed.json["skins"][0].as_object_mut().unwrap().remove("inverseBindMatrices");
    posed.json["nodes"][5]["rotation"] = json!(bend(60.0).to_array());
    let folder = Folder::with(&posed);
    assert!(report(&folder, "")["left_out"]["bind-mismatch"].as_str().unwrap().contains("does not fit"));
    assert!(folder.read("fixed.glb").glb() == posed.glb());
}

#[test]
fn a_mesh_that_is_stored_relative_to_its_joints_needs_no_inverse_binds() {
    let mut tube = limb();
    for (position, influences) in tube.positions.iter_mut().zip(&mut tube.influences) {
        let joint = ((position.y / 0.25) as usize).min(7);
        // Each joint's part is a little wider, so that no two come to lie in one place.
        *position = (*position * (1.0 + 0.01 * joint as f32)).with_y(position.y - tube.joints[joint]);
        *influences = vec![(joint as u16, 1.0)];
    }
    let mut file = waving(&tube);
    file.json["skins"][0].as_object_mut().unwrap().remove("inverseBindMatrices");
    Folder::with(&file).succeed("check --strict rig.glb");
}

fn keyed(start: f32, degrees: &[f32]) -> File {
    let mut file = Tube::new().file();
    let keys = degrees.iter().enumerate().map(|(key, &degrees)| (start + key as f32 / 32.0, bend(degrees)));
    file.turn("Sway", ELBOW, &keys.collect::<Vec<_>>());
    file
}

#[test]
fn keys_are_smoothed_and_on_request_loops_closed_and_clips_moved_to_zero() {
    let steady = [0.0, 4.0, 8.0, 12.0, 16.0, 20.0, 24.0];
    let spiking = keyed(0.0, &[0.0, 4.0, 8.0, 80.0, 16.0, 20.0, 24.0]);
    assert_cured("key-spike", &spiking, &keyed(0.0, &steady), "--time 0.09", 1e-5);
    assert_cured("late-start", &keyed(2.0, &steady), &keyed(0.0, &steady), "--time 0.09", 1e-5);
    let open = keyed(0.0, &[0.0, 11.0, 22.0, 13.0, 4.0]);
    assert_cured("loop-pop", &open, &keyed(0.0, &[0.0, 10.0, 20.0, 10.0, 0.0]), "--time 0.09", 1e-5);
    assert_eq!(report(&Folder::with(&open), "")["left"][0]["code"], "loop-pop", "a note is not cured unasked");
}

#[test]
fn a_closed_loop_leaves_alone_what_moves_no_mesh() {
    let mut file = keyed(0.0, &[0.0, 11.0, 22.0, 13.0, 4.0]);
    let camera = file.push("nodes", json!({ "name": "Camera" }));
    file.channel("Sway", (camera, "translation"), "LINEAR", &[0.0, 0.125], &[0.0, 0.0, 0.0, 10.0, 0.0, 0.0]);
    let folder = Folder::with(&file);
    assert_eq!(report(&folder, "--only loop-pop")["left"], json!([]));
    let model = folder.read("fixed.glb").model();
    let mut pose = sinew::Pose::new(&model);
    sinew::Motion::new(&model, 0, sinew::Rotation::File).unwrap().sample(1.0, &mut pose);
    assert_eq!(pose.local(camera).translation.x, 10.0);
}

#[test]
fn a_clip_that_starts_earlier_in_a_channel_that_is_not_played_is_not_moved() {
    let mut file = keyed(2.0, &[0.0, 4.0, 8.0]);
    file.channel("Sway", (ELBOW, "pointer"), "LINEAR", &[0.0, 1.0, 2.0], &[0.0, 1.0, 0.0]);
    let pointer = json!({ "KHR_animation_pointer": { "pointer": "/materials/0/alphaCutoff" } });
    file.json["animations"][0]["channels"][1]["target"] = json!({ "path": "pointer", "extensions": pointer });
    let folder = Folder::with(&file);
    assert!(report(&folder, "--only late-start").to_string().contains("starts earlier"));
    assert_eq!(folder.read("fixed.glb").json["animations"], file.json["animations"]);
}

#[test]
fn a_target_s_thrown_vertex_and_torn_seam_are_brought_into_line() {
    for (code, tube, spoilt) in
        [("morph-spike", Tube::new(), Vec3::ONE), ("morph-crack", Tube::with(5, 8).unwelded(), Vec3::ZERO)]
    {
        let [faulty, sound] = [spoilt, 0.1 * Vec3::X].map(|delta| {
            let (mut file, mut deltas) = (tube.file(), vec![0.1 * Vec3::X; tube.positions.len()]);
            deltas[100] = delta;
            file.target("lean", &[&deltas]);
            file
        });
        assert_cured(code, &faulty, &sound, "--morph lean=1", 1e-6);
    }
}

#[test]
fn many_weights_are_refitted_to_four_that_are_far_closer_than_the_cut() {
    let mut file = Tube::with(21, 6).with_joints(7).file();
    for (node, degrees) in [(1, 20.0), (3, -25.0), (4, 30.0), (5, 15.0), (6, -20.0), (7, 25.0)] {
        file.turn("Wave", node, &[(0.0, bend(0.0)), (1.0, bend(degrees)), (2.0, twist(degrees))]);
    }
    let mut fixed = Folder::with(&file).fixed("");
    assert_eq!(fixed.primitive()["attributes"].get("JOINTS_1"), None);
    let wanted = positions(&file, "--time 1.3");
    let error = |posed: Vec<Vec3>| posed.iter().zip(&wanted).map(|(a, b)| a.distance(*b)).sum::<f32>();
    let (refitted, cut) =
        (error(positions(&fixed, "--time 1.3")), error(positions(&file, "--time 1.3 --max-influences 4")));
    assert!(refitted < 0.3 * cut, "{refitted} against {cut}");
}

#[test]
fn a_compressed_mesh_gets_plain_weights_and_keeps_the_rest_compressed() {
    for mut file in [draco(), meshopt("EXT_meshopt_compression")] {
        file.turn("Wring", ELBOW, &[(0.0, twist(0.0)), (1.0, twist(160.0))]);
        let folder = Folder::with(&file);
        assert_eq!(report(&folder, "")["helpers"], json!(["Elbow_helper1"]));
        let mut fixed = folder.read("fixed.glb");
        assert_eq!(fixed.accessor_of("POSITION"), file.accessor_of("POSITION"));
        assert_all_near(&positions(&fixed, "--rest"), &positions(&file, "--rest"), 1e-6);
    }
}

#[test]
fn a_sound_file_keeps_its_bytes_and_a_dry_run_writes_nothing() {
    let (file, folder) = (waving(&limb()), Folder::with(&waving(&limb())));
    assert!(folder.succeed("fix rig.glb --dry-run -o fixed.glb").stdout.contains("nothing written"));
    assert_eq!(folder.names(), ["rig.glb"]);
    assert!(folder.fixed("").glb() == file.glb());
    folder.run("fix rig.glb -o rig.glb").assert_refused(1, "is read from that file");
    folder.run("fix rig.glb -o a.glb --only stray-weights").assert_refused(2, "stray-weight");
}

#[test]
fn a_licence_that_forbids_changes_gets_a_warning() {
    for (extensions, forbids) in [
        (json!({ "VRMC_vrm": { "meta": {} } }), true),
        (json!({ "VRMC_vrm": { "meta": { "modification": "allowModification" } } }), false),
        (json!({ "VRM": { "meta": { "licenseName": "CC_BY_NC_ND" } } }), true),
        (json!({ "VRM": { "meta": { "licenseName": "CC_BY" } } }), false),
    ] {
        let mut file = Tube::with(3, 3).file();
        file.json["extensions"] = extensions;
        let folder = Folder::with(&file.moving(bend(10.0)));
        for command in ["fix rig.glb --dry-run", "retarget rig.glb --clips-from rig.glb -o twice.glb"] {
            assert_eq!(folder.succeed(command).stderr.contains("licence"), forbids);
        }
    }
}

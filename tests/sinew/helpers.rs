//! Helper joints: what they cure, where they are not added, and how they move when no keys do it.

use std::fs;

use glam::{Affine3A, Quat, Vec3};
use serde_json::json;
use sinew::{Motion, Pose, Rotation};

use crate::{
    cures::report,
    fixtures::{ELBOW, File, RADIUS, ROOT, Tube, assert_all_near, assert_near, bend, twist},
    glb::append,
    program::{Folder, positions, warnings},
};

/// A tube whose elbow twists by 150° at 1 s, with one helper, as version 1 of the recipe has it. Never write it anew.
const STORED: &[u8] = include_bytes!("../stored/helpers-1.glb");
const HELPER: usize = 3;

fn thinnest(file: &File, flags: &str) -> f32 {
    positions(file, flags).iter().map(|at| at.with_y(0.0).length() / RADIUS).fold(1.0, f32::min)
}

#[test]
fn helpers_keep_the_thickness_that_their_number_allows() {
    let file = Tube::new().file().moving(twist(170.0));
    for (flags, count) in [("", 1.0), ("--helpers 3", 3.0)] {
        let folder = Folder::with(&file);
        let report = report(&folder, flags);
        assert_eq!((report["helpers"].as_array().unwrap().len(), &report["left"]), (count as usize, &json!([])));
        let fixed = folder.read("fixed.glb");
        assert_near(thinnest(&fixed, "--time 1"), (170.0_f32 / (2.0 * count + 2.0)).to_radians().cos(), 0.03);
        assert_all_near(&positions(&fixed, "--rest"), &positions(&file, "--rest"), 1e-6);

        folder.succeed(&format!("fix rig.glb -o same.glb {flags}"));
        folder.succeed(&format!("fix fixed.glb -o again.glb {flags}"));
        let bytes = |name: &str| fs::read(folder.path(name)).unwrap();
        assert!(bytes("same.glb") == bytes("fixed.glb") && bytes("again.glb") == bytes("fixed.glb"));
    }
}

#[test]
fn the_report_says_what_is_kept_now_and_how_to_see_it() {
    let folder = Folder::with(&Tube::new().file().moving(twist(170.0)));
    let said = folder.succeed("fix rig.glb -o fixed.glb").stdout;
    let now: f32 = said.split_once("; now ").and_then(|(_, rest)| rest.split_once('%')).unwrap().0.parse().unwrap();
    assert_near(now, 100.0 * thinnest(&folder.read("fixed.glb"), "--time 1"), 1.0);
    let command = said.split_once("To see it: sinew ").unwrap().1.replace('"', "");
    assert!(command.contains("--range 0.60..1.40 --joint Elbow"), "{command}");
    folder.succeed(&format!("{command} --size 64x64 --fps 2"));
    assert!(folder.path("fixed.gif").exists());
    folder.run("fix rig.glb --clips-from fixed.glb -o a.glb").assert_refused(2, "`sinew retarget` first");
}

#[test]
fn a_helper_does_not_flip_where_its_joint_passes_half_a_turn() {
    let mut file = Tube::new().file();
    file.turn("Wring", ELBOW, &[(0.0, twist(0.0)), (1.0, twist(100.0)), (2.0, twist(190.0))]);
    let model = Folder::with(&file).fixed("").model();
    let mut pose = Pose::new(&model);
    Motion::new(&model, 0, Rotation::File).unwrap().evaluate(2.0, Affine3A::IDENTITY, &mut pose);
    assert!((60.0..130.0).contains(&pose.local(HELPER).rotation.to_scaled_axis().y.to_degrees()));
}

#[test]
fn none_is_added_without_clips_past_256_joints_or_to_a_joint_that_spins() {
    let mut spinning = Tube::new().file();
    spinning.turn("Spin", ELBOW, &[0.0, 120.0, 240.0, 360.0].map(|degrees| (degrees / 120.0, twist(degrees))));
    let mut full = Tube::new();
    full.joints.extend((2..256).map(|joint| joint as f32));
    for (file, reason) in [
        (Tube::new().file(), "no clips"),
        (full.file().moving(twist(170.0)), "256 joints"),
        (spinning, "all the way round"),
    ] {
        let report = report(&Folder::with(&file), "--helpers 4");
        assert!(
            report["helpers"] == json!([]) && report["left_out"]["lbs-collapse"].as_str().unwrap().contains(reason)
        );
    }
}

fn as_vrm(mut file: File, extension: &str) -> File {
    file.json["extensions"] = json!({ extension: { "meta": { "modification": "allowModification" } } });
    file
}

#[test]
fn in_vrm_1_a_constraint_moves_each_helper_with_or_without_clips() {
    let mut clips_alone = Tube::new().file().moving(twist(170.0));
    for (file, flags) in [(File::of(&clips_alone.glb()), ""), (Tube::new().file(), "--helpers 1")] {
        let folder = Folder::with(&as_vrm(file, "VRMC_vrm"));
        let mut fixed = folder.fixed(flags);
        let constraint =
            json!({ "specVersion": "1.0", "constraint": { "rotation": { "source": ELBOW, "weight": 0.5 } } });
        assert_eq!(fixed.json["nodes"][HELPER]["extensions"], json!({ "VRMC_node_constraint": constraint }));
        assert_eq!(fixed.json["extensionsUsed"], json!(["VRMC_node_constraint"]));
        folder.succeed(&format!("fix fixed.glb -o again.glb {flags}"));
        assert!(folder.read("again.glb").glb() == fixed.glb());
        // A player's own clip knows nothing of the helper.
        fixed.turn("Wring", ELBOW, &[(0.0, twist(170.0))]);
        assert_near(thinnest(&fixed, "--clip Wring"), 42.5_f32.to_radians().cos(), 0.04);
    }
    clips_alone = Folder::with(&as_vrm(clips_alone, "VRMC_vrm")).fixed("");
    let by_constraint = positions(&clips_alone, "--time 0.7");
    clips_alone.json["nodes"][HELPER]["extensions"] = json!({});
    assert_all_near(&positions(&clips_alone, "--time 0.7"), &by_constraint, 1e-3);
}

#[test]
fn in_vrm_0_helpers_are_added_only_on_request() {
    let folder = Folder::with(&as_vrm(Tube::new().file().moving(twist(170.0)), "VRM"));
    let unasked = report(&folder, "");
    assert!(unasked["helpers"] == json!([]) && unasked["left"][0]["reason"].as_str().unwrap().contains("VRM 0"));
    for flags in ["--only lbs-collapse", "--helpers 1"] {
        assert_eq!(report(&folder, flags)["helpers"], json!(["Elbow_helper1"]));
    }
}

#[test]
fn a_stored_helper_moves_under_hand_posing_layers_and_borrowed_clips() {
    let mut model = File::of(STORED).model();
    assert_eq!(model.warnings(), []);
    let assert_half = |pose: &Pose, turn: Quat| {
        assert_near(pose.local(HELPER).rotation.angle_between(Quat::IDENTITY.slerp(turn, 0.5)), 0.0, 3e-3)
    };
    let mut pose = Pose::new(&model);
    pose.local_mut(ELBOW).rotation = bend(80.0);
    pose.update(Affine3A::IDENTITY);
    assert_half(&pose, bend(80.0));

    let mut clips = Tube::new().file();
    clips.turn("Curl", ELBOW, &[(0.0, twist(120.0)), (1.0, bend(120.0))]);
    model.add_clips_from(&clips.model()).unwrap();
    Motion::new(&model, 1, Rotation::File).unwrap().evaluate(0.4, Affine3A::IDENTITY, &mut pose);
    assert_half(&pose, twist(120.0).slerp(bend(120.0), 0.4));

    let mut unaware = File::of(STORED);
    unaware.turn("Wring", ELBOW, &[(0.0, twist(150.0))]);
    assert!(thinnest(&unaware, "--clip Wring") < 0.4, "a clip plays as an engine plays it");
    assert_near(thinnest(&unaware, "--rest --layer Wring"), thinnest(&unaware, "--time 1"), 1e-4);
}

#[test]
fn a_ten_minute_clip_is_baked_for_54_helpers() {
    let mut helped = File::of(STORED);
    for _ in 1..54 {
        let copy = helped.json["nodes"][HELPER].clone();
        let node = helped.push("nodes", copy);
        append(&mut helped.json["nodes"][ROOT]["children"], node.into());
    }
    let (mut model, mut clips) = (helped.model(), Tube::new().file());
    let keys = (0..=18_000_u16).map(f32::from).map(|frame| (frame / 30.0, twist(60.0 * (frame / 20.0).sin())));
    clips.turn("Long", ELBOW, &keys.collect::<Vec<_>>());
    let mut pose = Pose::new(&model);
    let clip = model.add_clips_from(&clips.model()).unwrap().start;
    Motion::new(&model, clip, Rotation::File).unwrap().evaluate(599.0, Affine3A::IDENTITY, &mut pose);
    assert_near(pose.local(HELPER + 53).rotation.angle_between(twist(30.0 * 898.5_f32.sin())), 0.0, 3e-3);
}

#[test]
fn a_recipe_outlasts_new_numbers_and_one_of_a_later_version_is_left_alone() {
    let with = |member: &str, value| {
        let mut file = File::of(STORED);
        *file.json["nodes"][HELPER]["extras"]["sinewHelper"].pointer_mut(member).unwrap() = value;
        warnings(&file).concat()
    };
    assert_eq!(with("/follows/node", json!(0)), "");
    assert!(with("/version", json!(2)).contains("not of version 1"));
    assert!(with("/follows/name", json!("Knee")).contains("not beside it"));
}

#[test]
fn two_versions_show_side_by_side_with_the_distance_between_them() {
    let folder = Folder::with(&Tube::new().file().moving(twist(170.0)));
    folder.fixed("");
    // The right half's middle row, where the tube is thinnest.
    let waist = |flags: &str| {
        folder.succeed(&format!("render rig.glb --time 1 --view front --no-floor --size 800x600 -o a.png {flags}"));
        let picture = folder.picture("a.png");
        let body = (410..790).map(|x| *picture.get_pixel(x, 318)).filter(|pixel| pixel != picture.get_pixel(790, 318));
        body.map(|pixel| Vec3::from_slice(&pixel.0.map(f32::from))).collect::<Vec<_>>()
    };
    let [apart, alike] = ["fixed", "rig"].map(|other| waist(&format!("--against {other}.glb --color difference")));
    assert!(apart.len() > 3 * alike.len(), "{} against {}", apart.len(), alike.len());
    let is_yellow = |row: &[Vec3]| row[row.len() / 2].x > 2.0 * row[row.len() / 2].z;
    assert_eq!([is_yellow(&apart), is_yellow(&alike)], [true, false]);
}

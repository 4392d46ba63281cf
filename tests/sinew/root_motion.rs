//! `--root-motion`

use std::f32::consts::TAU;

use glam::{Quat, Vec3, vec3};
use serde_json::json;
use sinew::Model;

use crate::{
    fixtures::{File, assert_all_near, assert_near, person::Person},
    program::{Folder, place},
    retargeting::{dancer, places, stocky},
};

const HIPS: &str = "mixamorig:Hips";
const TIMES: [f32; 4] = [0.0, 0.3, 1.3, 2.0];

fn sway(time: f32) -> Vec3 {
    vec3(0.05 * (TAU * time).sin(), 1.0 + 0.03 * (2.0 * TAU * time).cos(), 0.0)
}

fn moved(mut file: File, node: usize, seconds: u16, path: impl Fn(f32) -> Vec3) -> File {
    let times: Vec<f32> = (0..=30 * seconds).map(|frame| f32::from(frame) / 30.0).collect();
    let keys: Vec<Vec3> = times.iter().map(|&time| path(time)).collect();
    file.channel("Walk", (node, "translation"), "LINEAR", &times, bytemuck::cast_slice(&keys));
    file
}

/// At 1.5 m/s along Z.
fn walker() -> File {
    moved(Person::mixamo().file(), 0, 2, |time| sway(time) + 1.5 * time * Vec3::Z)
}

fn converted(file: &File, choice: &str) -> (Model, File) {
    let folder = Folder::with(file);
    folder.succeed(&format!("convert rig.glb --root-motion {choice} -o out.glb"));
    (Model::open(folder.path("out.glb")).unwrap(), folder.read("out.glb"))
}

#[test]
fn remove_keeps_the_sway_and_the_height() {
    let (model, file) = converted(&walker(), "remove");
    TIMES.into_iter().for_each(|time| assert_all_near(&[place(&model, HIPS, Some(time))], &[sway(time)], 1e-4));
    assert_eq!(file.json["nodes"], walker().json["nodes"]);
}

#[test]
fn extract_adds_a_root_that_travels_and_looks_the_same_under_any_armature() {
    let armature = Quat::from_rotation_x(1.5);
    let mut turned =
        moved(Person::mixamo().file(), 0, 2, |time| armature.inverse() * (sway(time) + 1.5 * time * Vec3::Z) * 100.0);
    turned.json["nodes"][0]["translation"] = json!((armature.inverse() * Vec3::Y * 100.0).to_array());
    turned.json["nodes"][0]["rotation"] = json!(armature.inverse().to_array());
    turned.json["nodes"][0]["scale"] = json!([100, 100, 100]);
    let above =
        turned.push("nodes", json!({ "rotation": armature.to_array(), "scale": [0.01, 0.01, 0.01], "children": [0] }));
    turned.json["scenes"][0]["nodes"][0] = above.into();
    turned.json["skins"][0]["skeleton"] = 0.into();

    for original in [walker(), turned] {
        let (model, file) = converted(&original, "extract");
        for time in TIMES {
            assert_all_near(&places(&model, time), &places(&original.model(), time), 1e-4);
            assert_all_near(&[place(&model, "Root", Some(time))], &[1.5 * time * Vec3::Z], 1e-4);
        }
        let (root, skin) = (json!(model.find_joint("Root").unwrap()), &file.json["skins"][0]);
        assert_eq!(skin["joints"][Person::EXTRA], root);
        assert!(skin["skeleton"].is_null() || skin["skeleton"] == root);
        let skin_at = |file: &File| Folder::with(file).export("rig.glb --time 1.3").vectors("v");
        assert_all_near(&skin_at(&file), &skin_at(&original), 1e-4);
    }
}

#[test]
fn a_root_that_travels_is_stilled_and_none_is_added() {
    let person = Person::mixamo().with("Base", None, Vec3::ZERO).hanging(0, Person::EXTRA);
    let file = moved(moved(person.file(), 0, 2, sway), Person::EXTRA, 2, |time| time * time * Vec3::X);
    let (removed, _) = converted(&file, "remove");
    assert_all_near(
        &[place(&removed, HIPS, Some(1.3)), place(&removed, "Base", Some(1.3))],
        &[sway(1.3), Vec3::ZERO],
        1e-4,
    );
    let (extracted, written) = converted(&file, "extract");
    assert_all_near(&places(&extracted, 1.3), &places(&file.model(), 1.3), 1e-4);
    assert_eq!(written.json["nodes"], file.json["nodes"]);
}

#[test]
fn a_clip_that_wanders_stays_on_the_spot_and_still_sways() {
    let round_a_circle = |time: f32| sway(time) + 2.0 * vec3((time / 2.0).sin(), 0.0, 1.0 - (time / 2.0).cos());
    let (model, _) = converted(&moved(Person::mixamo().file(), 0, 12, round_a_circle), "remove");
    let hips = |time: f32| place(&model, HIPS, Some(time));
    assert!((0..120).all(|step| hips(0.1 * step as f32).with_y(0.0).length() < 0.2));
    assert_near(hips(6.25).x - hips(6.75).x, 0.1, 0.03);
}

#[test]
fn one_who_leans_over_a_planted_foot_has_no_travel() {
    assert_eq!(converted(&dancer(), "remove").1.json["animations"], dancer().json["animations"]);
}

#[test]
fn with_other_clips_the_files_own_are_left_alone() {
    let folder = Folder::with(&moved(stocky(Person::unreal()).file(), 0, 2, |time| vec3(time, 0.55, 0.0)));
    folder.write("walk.glb", walker().glb());
    folder.succeed("retarget rig.glb --clips-from walk.glb --root-motion remove -o out.glb");
    let written = Model::open(folder.path("out.glb")).unwrap();
    assert_near(place(&written, "pelvis", Some(2.0)).x, 2.0, 1e-4);
    assert_near(places(&written, 2.0)[0].z, 0.0, 0.01);
    let skin = |file: &str| folder.export(&format!("{file} --clip 1 --time 1.3")).vectors("v");
    assert_all_near(&skin("out.glb"), &skin("rig.glb --clips-from walk.glb --root-motion remove"), 1e-5);
}

#[test]
fn a_file_that_rests_at_the_end_of_its_walk_still_has_its_root_under_the_hips() {
    let mut file = walker();
    file.json["nodes"][0]["translation"] = json!([0, 1, 3]);
    assert_all_near(&[place(&converted(&file, "extract").0, "Root", Some(1.0))], &[1.5 * Vec3::Z], 1e-4);
    assert_all_near(&[place(&converted(&file, "remove").0, HIPS, Some(1.0))], &[sway(1.0)], 1e-4);
}

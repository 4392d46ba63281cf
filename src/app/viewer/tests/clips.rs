//! Clips from other files: their pairs and their root motion. And a VRM's expressions.

use super::*;
use crate::fixtures::{person::Person, vrm};

const HAND: usize = Person::ARM + 2;

/// A character with long arms, and a clip that walks 2 m and raises the left arm.
fn with_a_walk() -> Session {
    let (folder, mut clips) = (TempDir::new().unwrap(), Person::mixamo().file());
    clips.channel("Walk", (0, "translation"), "LINEAR", &[0.0, 1.0], &[0.0, 1.0, 0.0, 0.0, 1.0, 2.0]);
    clips.turn("Walk", Person::ARM, &[(0.0, bend(60.0))]);
    let character = Person::unreal().reshaped(|_, place| place * Vec3::new(1.2, 1.0, 1.0)).file();
    fs::write(folder.path().join("rig.glb"), character.glb()).unwrap();
    let path = folder.path().join("walk.glb");
    fs::write(&path, clips.glb()).unwrap();
    Session::start(folder, "rig.glb", &["--clips-from", path.to_str().unwrap(), "--time", "0.5"])
}

impl Session {
    fn place_of(&self, part: usize) -> Vec3 {
        self.state().stage.pose(Half::Left).world(part).translation.into()
    }
}

#[test]
fn a_pair_is_changed_by_picking_a_joint_and_the_map_is_saved() {
    let mut session = with_a_walk();
    assert!(session.place_of(HAND).y > 1.9);
    session.click("Pairs");
    session.click("upperarm_l");
    session.click_at(session.on_screen(session.place_of(Person::ARM + Person::RIGHT)));
    session.wait_until(|session| session.state().source.has_unsaved_pairs());
    assert!(
        session.state().stage.model.borrowed[0]
            .pairs
            .iter()
            .any(|pair| pair.source == "mixamorig:LeftArm" && pair.target == "upperarm_r")
    );
    assert!(session.place_of(Person::ARM + 1 + Person::RIGHT).y > 1.7 && session.place_of(Person::ARM + 1).y < 1.5);
    assert_eq!((session.settings().time, session.settings().bones), (0.5, false));

    session.click("head");
    session.ui.get_all_by_label("no partner").next().unwrap().click();
    session.wait_until(|session| session.state().source.pairs.0.len() == 2);
    assert!(session.viewer().has_unsaved_work());
    session.ask(Request::SaveMap(session.path("map.json")));
    session.wait_until(|session| session.shows("Saved "));
    let saved: serde_json::Value = serde_json::from_slice(&fs::read(session.path("map.json")).unwrap()).unwrap();
    assert_eq!(
        saved,
        serde_json::json!({ "version": 1, "pairs": { "mixamorig:LeftArm": "upperarm_r", "mixamorig:Head": null } })
    );
    assert!(!session.viewer().has_unsaved_work());

    // The viewer's own file may be saved again, and one that the user has brought may not.
    let mut source = session.state().source.clone();
    source.save_map(&session.path("map.json")).unwrap();
    source.map = Some(session.path("map.json"));
    assert!(source.save_map(&session.path("map.json")).unwrap_err().to_string().contains("is read from that file"));
}

#[test]
fn a_dropped_map_pairs_the_added_clips() {
    let mut session = with_a_walk();
    let map = session.path("rig.map.json");
    fs::write(&map, json!({ "version": 1, "pairs": { "mixamorig:LeftArm": "upperarm_r" } }).to_string()).unwrap();
    assert!(session.place_of(Person::ARM + 1 + Person::RIGHT).y < 1.5);
    session.drop_file(map.clone());
    session.wait_until(|session| session.place_of(Person::ARM + 1 + Person::RIGHT).y > 1.7);
    assert!(!session.viewer().has_unsaved_work());

    let mut alone = Session::open(&rig(), PAUSED);
    alone.drop_file(map);
    alone.settle();
    assert!(alone.shows("Add the clips first"));
}

#[test]
fn the_travel_is_taken_out_from_a_menu() {
    let mut session = with_a_walk();
    assert_near(session.place_of(0).z, 1.0, 0.01);
    session.click("Travel");
    session.click("On the spot");
    session.wait_until(|session| session.place_of(0).z.abs() < 0.01);
    assert_eq!(session.settings().time, 0.5);
}

#[test]
fn expressions_have_sliders_and_add_up_on_a_target_that_they_share() {
    let mut session = Session::open(&vrm::version_0(), PAUSED);
    session.click("Morphs");
    session.set(Role::Slider, "happy (expression)", 1.0);
    assert_eq!(session.state().stage.pose(Half::Left).weights, [1.0, 0.5, 0.0]);
    session.set(Role::Slider, "blink (expression)", 0.75);
    session.set(Role::Slider, "happy (expression)", 0.5);
    assert_eq!(session.state().stage.pose(Half::Left).weights, [0.5, 0.5, 0.0]);
}

#[test]
fn what_was_assumed_of_added_clips_is_not_called_cured_by_a_fix() {
    let folder = TempDir::new().unwrap();
    let [capture, map] = ["wring.bvh", "map.json"].map(|name| folder.path().join(name));
    let skeleton = "ROOT Base { OFFSET 0 0 0 CHANNELS 0 JOINT Elbow { OFFSET 0 1 0 CHANNELS 1 Yrotation End Site { OFFSET 0 1 0 } } }";
    fs::write(&capture, format!("HIERARCHY\n{skeleton}\nMOTION\nFrames: 3\nFrame Time: 0.5\n0\n85\n170\n")).unwrap();
    fs::write(&map, r#"{ "version": 1, "pairs": { "Elbow": "Elbow" } }"#).unwrap();
    fs::write(folder.path().join("rig.glb"), Tube::new().file().glb()).unwrap();
    let flags = ["--clips-from", capture.to_str().unwrap(), "--map", map.to_str().unwrap(), "--time", "1"];
    let mut session = Session::start(folder, "rig.glb", &flags);
    session.click("Findings (2)");
    session.click("Fix all");
    session.wait_until(|session| session.shows(" cured; "));
    assert!(session.shows("1 cured; 1 note left"));
}

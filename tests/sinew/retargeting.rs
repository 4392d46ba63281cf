//! One character's clips on another.

use glam::{Affine3A, Quat, Vec3, vec3};
use serde_json::{Value, json};
use sinew::{ErrorKind, Model, Motion, Pose, Rotation};

use crate::{
    fixtures::{File, MESH, Tube, assert_all_near, assert_near, bend, person::Person, twist},
    program::Folder,
};

pub const FOOT: usize = Person::LEG + 2;

/// It leans over its left foot, which stays put, lifts the right leg, and waves.
pub fn dancer() -> File {
    let mut file = Person::mixamo().file();
    let times: Vec<f32> = (0..=30).map(|frame| frame as f32 / 30.0).collect();
    let swing = |to: Quat| -> Vec<_> {
        times.iter().map(|&time| (time, Quat::IDENTITY.slerp(to, 1.0 - (2.0 * time - 1.0).abs()))).collect()
    };
    file.turn("Dance", 1, &swing(twist(30.0)));
    file.turn("Dance", Person::ARM, &swing(bend(50.0)));
    file.turn("Dance", Person::ARM + 1, &swing(twist(-70.0)));
    file.turn("Dance", Person::LEG + Person::RIGHT, &swing(Quat::from_rotation_x(-1.2)));
    file.turn("Dance", Person::LEG + 1, &swing(bend(-25.0)));
    file.turn("Dance", FOOT, &swing(bend(25.0)));
    let shin = vec3(0.0, -0.4, 0.0);
    let hips: Vec<Vec3> = swing(bend(-25.0)).iter().map(|(_, turn)| Vec3::Y + shin - *turn * shin).collect();
    file.channel("Dance", (0, "translation"), "LINEAR", &times, bytemuck::cast_slice(&hips));
    file
}

/// Of each part, in the last clip.
pub fn places(model: &Model, time: f32) -> Vec<Vec3> {
    let pose = posed(model, time);
    (0..Person::EXTRA).map(|part| pose.world(part).translation.into()).collect()
}

/// In the last clip.
pub fn posed(model: &Model, time: f32) -> Pose {
    let mut pose = Pose::new(model);
    Motion::new(model, model.clips().len() - 1, Rotation::File).unwrap().evaluate(time, Affine3A::IDENTITY, &mut pose);
    pose
}

pub fn dancing(person: &Person) -> Model {
    let mut model = person.file().model();
    assert_eq!(model.add_clips_from(&dancer().model()).unwrap(), 0..1);
    model
}

/// Short legs, wide hips, and arms that hang in an A.
pub fn stocky(person: Person) -> Person {
    person.reshaped(|part, place| {
        let (side, reach) = (place.x.signum(), place.x.abs() - 0.2);
        match part.checked_sub(Person::ARM).map(|limb| limb % Person::RIGHT) {
            Some(0..3) => vec3(side * (0.3 + 0.7 * reach), 1.0 - 0.7 * reach, 0.0),
            Some(3) => vec3(side * 0.2, 0.5, 0.0),
            Some(4) => vec3(side * 0.2, 0.2, 0.0),
            Some(_) => place.with_x(side * 0.2),
            None => place - 0.45 * Vec3::Y,
        }
    })
}

#[test]
fn the_same_body_moves_alike_whatever_its_names_axes_and_units() {
    for person in [Person::mixamo(), Person::unreal(), Person::nameless()] {
        let model = dancing(&person.reshaped(|_, place| 100.0 * place).with_other_axes());
        for time in [0.0, 0.31, 0.5] {
            let expected: Vec<Vec3> = places(&dancer().model(), time).iter().map(|place| 100.0 * place).collect();
            assert_all_near(&places(&model, time), &expected, 0.01);
        }
    }
}

#[test]
fn another_body_points_its_limbs_the_same_way_and_keeps_its_foot_planted() {
    for (person, facing) in [(Person::unreal(), 0.0), (Person::nameless(), 0.0), (Person::unreal(), 180.0)] {
        let person = stocky(person).reshaped(|_, place| twist(facing) * place).with_other_axes();
        let model = dancing(&person);
        for time in [0.0, 0.2, 0.5, 0.9] {
            let (ours, theirs) = (places(&model, time), places(&dancer().model(), time));
            let bases = [Person::ARM, Person::ARM + 1, Person::LEG, Person::LEG + 1];
            for base in bases.into_iter().flat_map(|left| [left, left + Person::RIGHT]) {
                let (bone, wanted) = (ours[base + 1] - ours[base], twist(facing) * (theirs[base + 1] - theirs[base]));
                let may_swing = base >= Person::LEG + Person::RIGHT;
                assert_near(bone.angle_between(wanted).to_degrees(), 0.0, if may_swing { 4.05 } else { 0.2 });
                assert_near(bone.length(), person.places[base].distance(person.places[base + 1]), 1e-4);
            }
            assert_all_near(&[ours[FOOT]], &[person.places[FOOT]], 2e-3);
        }
    }
}

/// The hips turn to and fro, and the legs swing back under them, so that the feet stay where they are.
fn swaying(degrees: f32) -> File {
    let turn_at = |time: f32| twist(degrees * (time * std::f32::consts::TAU).sin());
    let keys = |rotation: &dyn Fn(Quat) -> Quat| -> Vec<_> {
        (0..=30).map(|frame| frame as f32 / 30.0).map(|time| (time, rotation(turn_at(time)))).collect()
    };
    let mut source = Person::mixamo().file();
    source.turn("Sway", 0, &keys(&|turn| turn));
    for (leg, side) in [(Person::LEG, 0.1), (Person::LEG + Person::RIGHT, -0.1)] {
        let swung = |turn: Quat| {
            let to_foot = vec3(side, -0.85, 0.0) - turn * vec3(side, 0.0, 0.0);
            Quat::from_rotation_arc(Vec3::NEG_Y, to_foot.normalize())
        };
        source.turn("Sway", leg, &keys(&|turn| turn.conjugate() * swung(turn)));
        source.turn("Sway", leg + 2, &keys(&|turn| swung(turn).conjugate()));
    }
    source
}

#[test]
fn both_feet_stay_put_under_wider_hips_that_turn() {
    // The larger turn is more than the legs may make up for by swinging.
    for degrees in [6.0, 20.0] {
        let mut model = stocky(Person::unreal()).file().model();
        model.add_clips_from(&swaying(degrees).model()).unwrap();
        let start = places(&model, 0.0);
        for (time, foot) in [0.25, 0.5, 0.75].into_iter().flat_map(|time| [(time, FOOT), (time, FOOT + Person::RIGHT)])
        {
            assert_near(places(&model, time)[foot].distance(start[foot]), 0.0, 2e-3);
        }
        assert_all_near(&places(&model, 1.0), &start, 1e-4);
    }
}

pub fn pairs(folder: &Folder, flags: &str) -> Vec<Value> {
    let ran = folder.succeed(&format!("retarget rig.glb --clips-from dance.glb -o out.glb --json {flags}"));
    serde_json::from_str::<Value>(&ran.stdout).unwrap()["retargeted"][0]["pairs"].as_array().unwrap().clone()
}

#[test]
fn a_map_of_version_1_overrides_pairs_and_a_later_one_is_refused() {
    let folder = Folder::with(&stocky(Person::unreal()).file());
    folder.write("dance.glb", dancer().glb());
    let driver = |pairs: &[Value], joint: &str| pairs.iter().find(|pair| pair["target"] == joint).cloned();
    assert_eq!(driver(&pairs(&folder, ""), "hand_l").unwrap()["source"], "mixamorig:LeftHand");

    folder.write("map.json", r#"{"version": 1, "pairs": {"RightHand": "hand_l", "mixamorig:Head": null}}"#);
    let mapped = pairs(&folder, "--map map.json");
    assert_eq!(
        driver(&mapped, "hand_l"),
        Some(json!({ "source": "mixamorig:RightHand", "target": "hand_l", "by": "map" }))
    );
    assert_eq!((driver(&mapped, "head"), driver(&mapped, "hand_r")), (None, None));

    for (map, cause) in [(r#"{"version": 2}"#, "version 2"), (r#"{"version": 1, "pairs": {"Tail": "head"}}"#, "Tail")] {
        folder.write("map.json", map);
        folder.run("retarget rig.glb --clips-from dance.glb --map map.json -o no.glb").assert_refused(1, cause);
    }
}

#[test]
fn a_humanoid_map_wins_over_names() {
    let mut file = stocky(Person::nameless()).file();
    let mut bones = json!({ "hips": { "node": 0 }, "spine": { "node": 1 }, "head": { "node": 4 } });
    for (side, shift) in [("left", 0), ("right", Person::RIGHT)] {
        for (limb, name) in ["UpperArm", "LowerArm", "Hand", "UpperLeg", "LowerLeg", "Foot"].into_iter().enumerate() {
            bones[format!("{side}{name}")] = json!({ "node": Person::ARM + shift + limb });
        }
    }
    file.json["nodes"][Person::ARM]["name"] = "RightFoot".into();
    file.json["extensions"] = json!({ "VRMC_vrm": { "humanoid": { "humanBones": bones } } });
    let folder = Folder::with(&file);
    folder.write("dance.glb", dancer().glb());
    assert!(pairs(&folder, "").contains(&json!({ "source": "mixamorig:LeftArm", "target": "RightFoot", "by": "vrm" })));
}

#[test]
fn the_written_file_has_the_new_clips_after_its_own_and_poses_as_the_flag_does() {
    let mut file = stocky(Person::unreal()).file();
    file.turn("Dance", 4, &[(0.0, bend(5.0))]);
    let folder = Folder::with(&file);
    folder.write("dance.glb", dancer().glb());
    pairs(&folder, "");
    let written = Model::open(folder.path("out.glb")).unwrap();
    assert_eq!(written.clips().iter().map(|clip| clip.name()).collect::<Vec<_>>(), ["Dance", "Dance 2"]);
    let posed = |file: &str| folder.export(&format!("{file} --clip 1 --time 0.4")).vectors("v");
    assert_all_near(&posed("out.glb"), &posed("rig.glb --clips-from dance.glb"), 1e-6);
}

#[test]
fn thousands_of_clips_of_one_name_are_numbered() {
    let mut file = Tube::with(3, 3).file().moving(bend(50.0));
    let mut model = file.model();
    file.json["animations"] = vec![file.json["animations"][0].clone(); 5000].into();
    assert_eq!(model.add_clips_from(&file.model()).unwrap(), 1..5001);
    assert_eq!([1, 5000].map(|clip| model.clips()[clip].name()), ["Move 2", "Move 5001"]);
}

#[test]
fn too_many_keys_for_too_many_helpers_are_refused() {
    let mut file = Folder::with(&Tube::new().file().moving(twist(170.0))).fixed("");
    let helper = file.json["nodes"].as_array().unwrap().last().unwrap().clone();
    for _ in 0..1000 {
        let node = file.push("nodes", helper.clone());
        file.json["nodes"][0]["children"].as_array_mut().unwrap().push(node.into());
    }
    let mut long = Tube::with(5, 4).file();
    long.turn("Long", 1, &(0..2000).map(|key| (key as f32 / 30.0, bend(key as f32))).collect::<Vec<_>>());
    assert_eq!(file.model().add_clips_from(&long.model()).unwrap_err().kind(), ErrorKind::TooLarge);
}

#[test]
fn morph_channels_go_by_the_targets_names() {
    let with_targets = |names: [&str; 2]| {
        let mut file = Tube::with(5, 4).file();
        names.into_iter().for_each(|name| file.target(name, &[&[Vec3::X; 20]]));
        file
    };
    let mut source = with_targets(["smile", "blink"]);
    source.channel("Face", (MESH, "weights"), "LINEAR", &[0.0], &[0.25, 0.75]);
    let mut model = with_targets(["Blink", "frown"]).model();
    model.add_clips_from(&source.model()).unwrap();
    let mut pose = Pose::new(&model);
    Motion::new(&model, 0, Rotation::File).unwrap().evaluate(0.0, Affine3A::IDENTITY, &mut pose);
    assert_eq!(pose.morph_weights(MESH), [0.75, 0.0]);
}

#[test]
fn what_does_not_fit_is_refused_and_changes_nothing() {
    let on_all_fours = Person::unreal().reshaped(|part, place| match part.checked_sub(Person::ARM) {
        None => vec3(0.0, 1.0, place.y - 1.0),
        Some(limb) if limb % Person::RIGHT < 3 => vec3(0.1 * place.x.signum(), 1.3 - 1.6 * place.x.abs(), 0.45),
        Some(_) => place,
    });
    for (character, clips, cause) in [
        (Tube::new().chained(6).file(), dancer(), "not a humanoid"),
        (on_all_fours.file(), dancer(), "on four"),
        (dancer(), Person::mixamo().file(), "no clips"),
    ] {
        let mut model = character.model();
        let before = model.clips().len();
        let error = model.add_clips_from(&clips.model()).unwrap_err();
        assert!(error.kind() == ErrorKind::Mismatch && error.to_string().contains(cause), "{error}");
        assert_eq!(model.clips().len(), before);
    }
}

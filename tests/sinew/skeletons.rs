//! Which joint is taken for what, and what the joints with no partner do.

use glam::{Quat, Vec3, vec3};
use serde_json::{Value, json};
use sinew::{Model, Pose};

use crate::{
    fixtures::{File, assert_all_near, assert_near, bend, person::Person, twist},
    program::{Folder, said},
    retargeting::{dancer, dancing, places, posed},
};

const ELBOW: usize = Person::ARM + 1;
const HAND: usize = Person::ARM + 2;
const TIMES: [f32; 3] = [0.2, 0.5, 0.9];

fn broad(person: Person) -> Person {
    person.reshaped(|_, place| place * vec3(1.3, 0.85, 1.0))
}

/// It dances as the broad body does that has plain names and nothing extra.
#[track_caller]
fn assert_dances_right(person: &Person) {
    let (model, plain) = (dancing(person), dancing(&broad(Person::unreal())));
    TIMES.into_iter().for_each(|time| assert_all_near(&places(&model, time), &places(&plain, time), 2e-3));
    assert_eq!(said(&model), "");
}

fn carried(person: &Person, clips: &File) -> Model {
    let mut model = person.file().model();
    model.add_clips_from(&clips.model()).unwrap();
    model
}

fn rotation(pose: &Pose, part: usize) -> Quat {
    pose.world(part).to_scale_rotation_translation().1
}

fn degrees_between(pose: &Pose, a: usize, b: usize) -> f32 {
    rotation(pose, a).angle_between(rotation(pose, b)).to_degrees()
}

/// In the middle of each long bone of both sides, and in the chain.
fn with_twist_joints(mut person: Person) -> Person {
    for bone in [Person::ARM, ELBOW, Person::LEG].into_iter().flat_map(|left| [left, left + Person::RIGHT]) {
        let (name, middle) =
            (format!("{}_b", person.names[bone]), person.places[bone].midpoint(person.places[bone + 1]));
        let twist_joint = person.names.len();
        person = person.with(&name, Some(bone), middle).hanging(bone + 1, twist_joint);
    }
    person
}

#[test]
fn other_tools_names_are_understood() {
    let tools: [([&str; 6], [&str; 7], [&str; 2]); 4] = [
        (
            ["hip", "abdomen", "chest", "neck", "head", "crown"],
            ["Shldr", "ForeArm", "Hand", "Thigh", "Shin", "Foot", "Toe"],
            ["l", "r"],
        ),
        (
            ["下半身", "上半身", "上半身2", "首", "頭", "頭先"],
            ["腕", "ひじ", "手首", "足Ｄ", "ひざＤ", "足首Ｄ", "足先EX"],
            ["左", "右"],
        ),
        (
            ["root", "a", "b", "c", "d", "e"],
            ["Shoulder", "Elbow", "Wrist", "Hip", "Knee", "Ankle", "Foot"],
            ["L_", "R_"],
        ),
        (
            ["root", "a", "b", "c", "d", "e"],
            ["humerus", "radius", "hand", "femur", "tibia", "foot", "toes"],
            ["l", "r"],
        ),
    ];
    for (middle, limbs, sides) in tools {
        let person = broad(Person::unreal()).renamed(|part, _| match part.checked_sub(Person::ARM) {
            Some(limb) => format!("{}{}", sides[limb / Person::RIGHT], limbs[limb % Person::RIGHT]),
            None => middle[part].to_owned(),
        });
        assert_dances_right(&person);
        let folder = Folder::with(&person.file());
        folder.write("dance.glb", dancer().glb());
        assert_eq!(crate::retargeting::pairs(&folder, "")[0]["by"], "humanoid");
    }
}

#[test]
fn a_twist_joint_in_the_chain_is_no_elbow_with_names_or_without() {
    let person = || with_twist_joints(broad(Person::unreal()));
    assert_dances_right(&person());
    assert_dances_right(&person().renamed(|part, _| format!("Bone{part}")));
}

#[test]
fn the_feet_overrule_sides_that_are_named_the_wrong_way_round() {
    let swapped = |_, name: &str| name.replace("_l", "_x").replace("_r", "_l").replace("_x", "_r");
    assert_dances_right(&broad(Person::unreal()).renamed(swapped));
    let is_of_an_arm = |part: usize| part >= Person::ARM && (part - Person::ARM) % Person::RIGHT < 3;
    assert_dances_right(
        &broad(Person::unreal())
            .renamed(|part, name| if is_of_an_arm(part) { swapped(part, name) } else { name.to_owned() }),
    );
}

#[test]
fn limbs_that_hang_from_elsewhere_stay_on_the_body() {
    let mut person = broad(Person::unreal());
    for side in [0, Person::RIGHT] {
        person.parents[Person::LEG + 2 + side] = None;
        person = person.hanging(Person::LEG + side, 1).hanging(Person::ARM + side, 3);
    }
    assert_dances_right(&person);
}

#[test]
fn skin_that_hangs_from_nothing_follows_the_part_that_it_lies_on() {
    // On the same body too, where nothing else needs more than its own keys.
    for plain in [broad(Person::unreal()), Person::mixamo()] {
        let (on_the_forearm, head) =
            (plain.places[ELBOW].lerp(plain.places[HAND], 0.4) + 0.05 * Vec3::Z, plain.places[4]);
        let model = dancing(&plain.with("plate", None, on_the_forearm).with("second head", None, head));
        let rest = Pose::new(&model);
        for (extra, part) in [(Person::EXTRA, ELBOW), (Person::EXTRA + 1, 4)] {
            let on_its_part = |pose: &Pose| Vec3::from((pose.world(part).inverse() * pose.world(extra)).translation);
            assert_all_near(&[on_its_part(&posed(&model, 0.5))], &[on_its_part(&rest)], 1e-4);
            assert_near(degrees_between(&posed(&model, 0.5), extra, part), 0.0, 0.1);
        }
    }
}

#[test]
fn a_twist_joint_takes_as_much_of_the_wrists_roll_as_it_lies_along_the_forearm() {
    let mut clips = Person::mixamo().file();
    clips.turn("Wring", HAND, &[(0.0, Quat::from_rotation_x(100_f32.to_radians()))]);
    let person = Person::unreal().reshaped(|_, place| place * vec3(1.2, 1.0, 1.0));
    let at = |share: f32| person.places[ELBOW].lerp(person.places[HAND], share);
    let (near, far) = (at(0.25), at(0.7));
    let pose =
        posed(&carried(&person.with("twist_a_l", Some(ELBOW), near).with("twist_b_l", Some(ELBOW), far), &clips), 0.0);
    for (part, degrees) in [(Person::EXTRA, 25.0), (Person::EXTRA + 1, 70.0), (HAND, 100.0)] {
        assert_near(degrees_between(&pose, ELBOW, part), degrees, 0.2);
    }
}

/// Of two bones each, side by side on the left hand.
fn with_fingers(mut person: Person, names: &[&str]) -> Person {
    for (place, name) in (0_u8..).zip(names) {
        let (knuckle, first) = (person.places[HAND] + vec3(0.09, 0.0, -0.02 * f32::from(place)), person.names.len());
        person = person.with(&format!("{name}1_l"), Some(HAND), knuckle).with(
            &format!("{name}2_l"),
            Some(first),
            knuckle + 0.03 * Vec3::X,
        );
    }
    person
}

#[test]
fn a_finger_that_the_clips_lack_curls_with_its_neighbour() {
    let mut clips = with_fingers(Person::mixamo(), &["index", "middle"]).file();
    clips.turn("Point", Person::EXTRA + 2, &[(0.0, bend(-70.0))]);
    let person = with_fingers(
        Person::unreal().reshaped(|_, place| place * vec3(1.2, 1.0, 1.0)),
        &["index", "middle", "ring", "pinky"],
    );
    let pose = posed(&carried(&person, &clips), 0.0);
    for (finger, degrees) in [0.0, 70.0, 70.0, 70.0].into_iter().enumerate() {
        assert_near(degrees_between(&pose, HAND, Person::EXTRA + 2 * finger), degrees, 0.2);
    }
}

#[test]
fn a_longer_spine_shares_out_the_bend() {
    let mut clips = Person::mixamo().file();
    [1, 2].into_iter().for_each(|joint| clips.turn("Bow", joint, &[(0.0, Quat::from_rotation_x(0.4))]));
    let person = Person::unreal().with("spine_x", Some(1), vec3(0.0, 1.22, 0.0)).hanging(2, Person::EXTRA);
    let pose = posed(&carried(&person.reshaped(|_, place| place * vec3(1.2, 1.0, 1.0)), &clips), 0.0);
    let bends = [[0, 1], [1, Person::EXTRA], [Person::EXTRA, 2]].map(|[a, b]| degrees_between(&pose, a, b));
    assert!(bends.iter().all(|bend| (8.0..22.0).contains(bend)), "{bends:?}");
    assert_near(bends.iter().sum(), 0.8_f32.to_degrees(), 0.2);
}

#[test]
fn a_file_of_clips_may_rest_in_a_frame_or_with_its_hips_at_zero() {
    let in_a_frame = |keeps_binds: bool| {
        let (mut file, frame) = (dancer(), posed(&dancer().model(), 0.5));
        for part in 0..Person::EXTRA {
            file.json["nodes"][part]["rotation"] = json!(frame.local(part).rotation.to_array());
        }
        file.json["nodes"][Person::EXTRA] = json!({});
        if !keeps_binds {
            file.json.as_object_mut().unwrap().remove("skins");
        }
        file
    };
    let mut at_zero = dancer();
    at_zero.json["nodes"][0]["translation"] = json!([0, 0, 0]);
    at_zero.json["nodes"][Person::EXTRA] = json!({});
    at_zero.json.as_object_mut().unwrap().remove("skins");

    let long_armed =
        || Person::unreal().reshaped(|_, place| if place.x.abs() > 0.3 { place * vec3(1.2, 1.0, 1.0) } else { place });
    let expected = places(&dancing(&long_armed()), 0.8);
    for clips in [in_a_frame(true), in_a_frame(false), at_zero] {
        // With no mesh, how far the toes stand over the floor is a guess.
        assert_all_near(&places(&carried(&long_armed(), &clips), 0.8), &expected, 0.02);
    }
}

#[test]
fn a_wrong_pair_is_warned_of_with_the_line_that_mends_it() {
    let folder = Folder::with(&broad(Person::unreal()).file());
    folder.write("dance.glb", dancer().glb());
    let retarget = |pairs: &str| {
        folder.write("map.json", format!(r#"{{"version": 1, "pairs": {{{pairs}}}}}"#));
        folder.succeed("retarget rig.glb --clips-from dance.glb --map map.json -o out.glb --json")
    };
    let ran = retarget(r#""RightUpLeg": null"#);
    let poor = serde_json::from_str::<Value>(&ran.stdout).unwrap()["retargeted"][0]["poor"][0].clone();
    assert_eq!((&poor["kind"], &poor["joint"], &poor["clip"]), (&json!("limb"), &json!("thigh_r"), &json!("Dance")));
    assert_near(poor["time"].as_f64().unwrap() as f32, 0.5, 0.03);
    assert_near(poor["amount"].as_f64().unwrap() as f32, 66.0, 4.0);
    let line = r#""mixamorig:RightUpLeg": "thigh_r""#;
    assert!(ran.stderr.contains(line), "{}", ran.stderr);
    assert_eq!(retarget(line).stderr, "");
}

#[test]
fn skin_on_a_root_is_warned_of_when_the_body_walks_off() {
    let mut clips = Person::mixamo().file();
    clips.channel("Walk", (0, "translation"), "LINEAR", &[0.0, 1.0], &[0.0, 1.0, 0.0, 0.0, 1.0, 2.0]);
    let person =
        Person::unreal().reshaped(|_, place| place * vec3(1.2, 1.0, 1.0)).with("base", None, vec3(0.0, 0.25, 0.0));
    let model = carried(&person.hanging(0, Person::EXTRA), &clips);
    assert!(said(&model).contains("the skin of \"base\" is left behind"), "{}", said(&model));
}

#[test]
fn a_body_that_shows_no_front_is_warned_of() {
    // A short first bone makes the triangles small, or those of the feet would show it.
    let flat = Person::nameless().reshaped(|part, place| if part == 1 { 1.03 * Vec3::Y } else { place.with_z(0.0) });
    let flat = broad(flat).with("Bone", Some(4), vec3(0.0, 1.4, 0.0));
    assert!(said(&dancing(&flat)).contains("which way the character faces"));
    let turned = broad(Person::nameless()).reshaped(|_, place| twist(180.0) * place);
    assert_eq!(said(&dancing(&turned)), "");
}

#[test]
fn a_pair_is_only_for_the_files_that_have_its_joint() {
    let folder = Folder::with(&broad(Person::unreal()).file());
    let mut other = Person::unreal().file();
    other.turn("Nod", 4, &[(0.0, bend(10.0))]);
    folder.write("dance.glb", dancer().glb());
    folder.write("nod.glb", other.glb());
    folder.write("map.json", r#"{"version": 1, "pairs": {"mixamorig:LeftForeArm": "lowerarm_l"}}"#);
    let ran = folder.succeed("retarget rig.glb --clips-from dance.glb nod.glb --map map.json -o out.glb --json");
    assert_eq!(ran.stdout.matches("\"map\"").count(), 1);
}

#[test]
fn the_same_proportions_under_another_hierarchy_are_not_one_skeleton() {
    let model = dancing(&Person::mixamo().hanging(Person::LEG, 1).hanging(Person::ARM + 1, 0));
    TIMES.into_iter().for_each(|time| assert_all_near(&places(&model, time), &places(&dancer().model(), time), 2e-3));
}

#[test]
fn of_two_people_in_a_file_one_dances_and_the_other_stays() {
    let (mut both, other) = (broad(Person::unreal()), broad(Person::unreal()));
    for part in 0..Person::EXTRA {
        let parent = other.parents[part].map(|parent| parent + Person::EXTRA);
        both = both.with(&other.names[part], parent, other.places[part] + 2.5 * Vec3::X);
    }
    let (model, alone) = (dancing(&both), dancing(&other));
    assert_all_near(&places(&model, 0.5), &places(&alone, 0.5), 2e-3);
    let hand = Person::EXTRA + HAND;
    assert_all_near(&[posed(&model, 0.5).world(hand).translation.into()], &[both.places[hand]], 1e-5);
}

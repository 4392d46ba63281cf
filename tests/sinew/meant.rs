//! What an artist may have meant is told of, and changed only on request.

use glam::{Mat4, Quat, Vec3};
use serde_json::{Value, json};

use crate::{
    cures::report,
    fixtures::{ELBOW, File, Tube, bend, person::Person},
    program::Folder,
};

/// A plain `fix` changes nothing, and says why. One that names `code` cures it.
#[track_caller]
fn assert_cured_only_on_request(file: &File, code: &str, said: &str) {
    let folder = Folder::with(file);
    let left = &report(&folder, "")["left"][0];
    assert_eq!((&left["code"], &left["may_be_meant"]), (&json!(code), &json!(true)), "{left:#}");
    assert!(left["message"].as_str().unwrap().contains(said), "{left:#}");
    assert!(folder.read("fixed.glb").glb() == file.glb());
    assert!(folder.succeed("fix rig.glb --dry-run").stdout.contains(&format!("left {code}: it may be meant")));
    assert_eq!(report(&folder, &format!("--only {code}"))["left"], json!([]));
}

fn codes(file: &File) -> Value {
    let findings = &report(&Folder::with(file), "--dry-run")["findings"];
    findings.as_array().unwrap().iter().map(|finding| finding["before"]["code"].clone()).collect()
}

fn keyed(turn: impl Fn(u8) -> Quat) -> File {
    let mut file = Tube::new().file();
    file.turn("Sway", ELBOW, &(0..16).map(|key| (f32::from(key) / 32.0, turn(key))).collect::<Vec<_>>());
    file
}

#[test]
fn a_snap_is_left_unless_it_throws_a_moving_joint_sideways() {
    let (sideways, steady) = (Quat::from_rotation_x(1.2), |key: u8| bend(2.0 * f32::from(key)));
    assert_cured_only_on_request(&keyed(|key| if key == 5 { sideways } else { bend(0.0) }), "key-spike", "held pose");
    assert_cured_only_on_request(
        &keyed(|key| if key == 5 { bend(70.0) } else { steady(key) }),
        "key-spike",
        "joint's way",
    );
    assert_cured_only_on_request(
        &keyed(|key| if key % 6 == 5 && key < 12 { sideways } else { steady(key) }),
        "key-spike",
        "again",
    );
    let slipped = Folder::with(&keyed(|key| if key == 5 { sideways } else { steady(key) }));
    assert_eq!(report(&slipped, "")["left"], json!([]));
}

/// Vertices 320 and 327 of a tube mirror each other in X.
fn with_thrown(targets: &[(&str, &[usize])]) -> File {
    let (tube, mut file) = (Tube::new(), Tube::new().file());
    for (name, thrown) in targets {
        let delta = |vertex: usize| if thrown.contains(&vertex) { tube.normals[vertex] } else { 0.01 * Vec3::Y };
        file.target(name, &[&(0..tube.positions.len()).map(delta).collect::<Vec<_>>()]);
    }
    file
}

#[test]
fn a_thrown_vertex_with_a_mirror_twin_is_likely_meant() {
    assert_cured_only_on_request(&with_thrown(&[("brows", &[320, 327])]), "likely-meant", "morph-spike");
    assert_cured_only_on_request(
        &with_thrown(&[("brow_L", &[320]), ("brow_R", &[327])]),
        "likely-meant",
        "morph-spike",
    );
    assert_eq!(codes(&with_thrown(&[("brows", &[320, 407])])), json!(["morph-spike"]));
    assert_eq!(codes(&with_thrown(&[("brows", &[320, 327, 99])])), json!(["morph-spike", "likely-meant"]));
    assert_eq!(codes(&with_thrown(&[("frown", &[320]), ("smile", &[327])])), json!(["morph-spike", "morph-spike"]));
}

#[test]
fn weights_and_binds_that_are_odd_alike_on_both_sides_are_likely_meant() {
    let mut tube = Tube::new().chained(8);
    [608, 615].into_iter().for_each(|vertex| tube.influences[vertex] = vec![(7, 0.6), (1, 0.4)]);
    assert_cured_only_on_request(&tube.file(), "likely-meant", "stray-weight");

    let person = Person::mixamo();
    let rebound = |hands: &[usize]| {
        let place = |part: usize| person.places[part] + f32::from(hands.contains(&part)) * 0.1 * Vec3::Y;
        let mut file = person.file();
        let binds =
            file.accessor((0..person.places.len()).map(|part| Mat4::from_translation(-place(part)).to_cols_array()));
        file.json["skins"][0]["inverseBindMatrices"] = binds.into();
        file
    };
    assert_cured_only_on_request(
        &rebound(&[Person::ARM + 2, Person::ARM + 2 + Person::RIGHT]),
        "likely-meant",
        "bind-mismatch",
    );
    assert_eq!(codes(&rebound(&[Person::ARM + 2])), json!(["bind-mismatch"]));
}

#[test]
fn no_cure_parts_a_piece_from_the_spot_that_it_sits_on() {
    let (tube, vertex) = (Tube::new().chained(8), 608);
    let with_stud = |tube: &Tube, influences: Vec<(u16, f32)>| {
        let stud = |at: Vec3| (tube.positions[vertex] + 0.002 * (at + Vec3::X), influences.clone());
        tube.clone().with_piece(&Tube::with(2, 4), stud)
    };
    let assert_left = |file: &File, code: &str| {
        let folder = Folder::with(file);
        assert!(report(&folder, "")["left_out"][code].as_str().unwrap().contains("would open a gap"));
        assert!(folder.read("fixed.glb").glb() == file.glb());
    };
    let mut pulled = tube.clone();
    pulled.influences[vertex..vertex + 2].fill(vec![(1, 1.0)]);
    let mut file = with_stud(&pulled, vec![(1, 1.0)]).file();
    file.turn("Wave", 4, &[(0.0, bend(0.0)), (1.0, bend(50.0))]);
    assert_left(&file, "stray-weight");

    let studded = with_stud(&tube, tube.influences[vertex].clone());
    let is_thrown = |at: usize| at == vertex || at >= tube.positions.len();
    let mut file = studded.file();
    file.target(
        "horn",
        &[&(0..studded.positions.len()).map(|at| f32::from(is_thrown(at)) * Vec3::X).collect::<Vec<_>>()],
    );
    assert_left(&file, "morph-spike");
}

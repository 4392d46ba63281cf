//! `VRMC_node_constraint`, against what its specification says.

use glam::{Affine3A, Quat, Vec3};
use serde_json::{Value, json};
use sinew::{Motion, Pose, Rotation};

use crate::{
    cures::report,
    fixtures::{ELBOW, File, ROOT, Tube, assert_all_near, assert_near, bend, twist},
    program::{Folder, positions, warnings},
};

const HAND: usize = 3;

fn constrain(file: &mut File, node: usize, constraint: Value) {
    file.json["extensionsUsed"] = json!(["VRMC_node_constraint"]);
    file.json["nodes"][node]["extensions"] =
        json!({ "VRMC_node_constraint": { "specVersion": "1.0", "constraint": constraint } });
}

/// The elbow stands for a twist joint. It and the hand are both children of the root, and a clip turns the hand.
fn forearm(turn: Quat) -> File {
    let mut file = Tube::new().chained(3).file();
    (file.json["nodes"][ROOT]["children"], file.json["nodes"][ELBOW]["children"]) = (json!([ELBOW, HAND]), json!([]));
    file.json["nodes"][HAND]["translation"] = json!([0, 4.0 / 3.0, 0]);
    file.turn("Roll", HAND, &[(0.0, Quat::IDENTITY), (1.0, turn)]);
    file
}

fn at_the_end(file: &File) -> Pose {
    let model = file.model();
    let mut pose = Pose::new(&model);
    Motion::new(&model, 0, Rotation::File).unwrap().evaluate(1.0, Affine3A::from_rotation_x(1.0), &mut pose);
    pose
}

#[track_caller]
fn assert_turned(pose: &Pose, node: usize, wanted: Quat) {
    let rotation = pose.local(node).rotation;
    assert!(rotation.abs_diff_eq(wanted, 1e-5) || rotation.abs_diff_eq(-wanted, 1e-5), "{rotation} is not {wanted}");
}

#[test]
fn rotation_copies_a_turn_in_each_node_s_own_axes_and_roll_takes_the_twist_alone() {
    let (rest, source_rest) = (Quat::from_rotation_x(0.5), bend(20.0));
    let with = |constraint: Value, turn: Quat| {
        let mut file = forearm(turn);
        file.json["nodes"][ELBOW]["rotation"] = json!(rest.to_array());
        file.json["nodes"][HAND]["rotation"] = json!(source_rest.to_array());
        file.turn("Roll", ELBOW, &[(0.0, bend(77.0))]);
        constrain(&mut file, ELBOW, constraint);
        at_the_end(&file)
    };
    assert_turned(
        &with(json!({ "rotation": { "source": HAND } }), source_rest * twist(80.0)),
        ELBOW,
        rest * twist(80.0),
    );
    let short_way = with(json!({ "rotation": { "source": HAND, "weight": 0.25 } }), source_rest * twist(200.0));
    assert_turned(&short_way, ELBOW, rest * twist(-40.0));
    // The source swings and twists about the axes that the constrained node has at rest.
    let turn = rest * bend(50.0) * twist(80.0) * rest.conjugate() * source_rest;
    let rolled = with(json!({ "roll": { "source": HAND, "rollAxis": "Y", "weight": 0.5 } }), turn);
    assert_turned(&rolled, ELBOW, rest * twist(40.0));
}

#[test]
fn aim_points_an_axis_at_its_source_after_the_constraints_that_move_that() {
    let mut file = forearm(bend(90.0));
    let tip = file.push("nodes", json!({ "translation": [0, 1, 0] }));
    let lever = file.push("nodes", json!({ "children": [tip] }));
    file.json["nodes"][ROOT]["children"] = json!([ELBOW, HAND, lever]);
    constrain(&mut file, ELBOW, json!({ "aim": { "source": tip, "aimAxis": "NegativeZ" } }));
    constrain(&mut file, lever, json!({ "rotation": { "source": HAND } }));
    let pose = at_the_end(&file);
    assert_turned(&pose, lever, bend(90.0));
    let to_tip = Vec3::from(pose.world(tip).translation - pose.world(ELBOW).translation).normalize();
    assert_near(pose.world(ELBOW).transform_vector3(Vec3::NEG_Z).distance(to_tip), 0.0, 1e-5);
}

#[test]
fn a_constrained_rig_is_drawn_judged_and_retargeted_as_its_baked_twin() {
    let (mut constrained, mut baked) = (forearm(twist(150.0)), forearm(twist(150.0)));
    constrain(&mut constrained, ELBOW, json!({ "roll": { "source": HAND, "rollAxis": "Y", "weight": 0.5 } }));
    baked.turn("Roll", ELBOW, &[(0.0, twist(0.0)), (1.0, twist(75.0))]);
    for flags in ["--time 0.8", "--rest --layer Roll --time 1"] {
        assert_all_near(&positions(&constrained, flags), &positions(&baked, flags), 1e-5);
    }
    // Each file has levels of detail of its own, so only exact wireframes can be compared.
    for flags in ["--wireframe --detail 0", "--detail 1"] {
        let crowd = |file: &File| Folder::with(file).render(&format!("rig.glb --copies 9 --time 1 {flags}"));
        let unlike = |a: &File, b: &File| {
            crowd(a).pixels().zip(crowd(b).pixels()).filter(|(a, b)| a[0].abs_diff(b[0]) > 8).count()
        };
        let (twin, unconstrained) = (unlike(&constrained, &baked), unlike(&forearm(twist(150.0)), &baked));
        assert!(10 * twin < unconstrained, "{twin} and {unconstrained} pixels with {flags}");
    }

    let folder = Folder::with(&constrained);
    assert_eq!(report(&folder, "")["findings"], json!([]));
    let mut plain = forearm(twist(0.0));
    plain.json["animations"] = json!([]);
    folder.write("plain.glb", plain.glb());
    folder.succeed("retarget plain.glb --clips-from rig.glb -o carried.glb");
    assert_all_near(&positions(&folder.read("carried.glb"), "--time 0.8"), &positions(&baked, "--time 0.8"), 1e-5);
}

#[test]
fn an_artist_s_twist_joint_that_is_built_like_a_helper_keeps_its_own_keys() {
    let mut file = forearm(twist(40.0));
    file.json["nodes"][ELBOW]["translation"] = file.json["nodes"][HAND]["translation"].clone();
    constrain(&mut file, ELBOW, json!({ "rotation": { "source": HAND, "weight": 0.5 } }));
    file.channel("Roll", (ELBOW, "translation"), "LINEAR", &[0.0, 1.0], &[0.0, 1.0, 0.0, 0.2, 1.0, 0.0]);
    let folder = Folder::with(&file);
    folder.succeed("retarget rig.glb --clips-from rig.glb -o twice.glb");
    assert_all_near(&positions(&folder.read("twice.glb"), "--clip 1 --time 1"), &positions(&file, "--time 1"), 1e-5);
}

#[test]
fn a_cycle_is_refused_and_a_malformed_constraint_is_left_out() {
    let rotation = |source: usize| json!({ "rotation": { "source": source } });
    for (constraints, names) in [
        (vec![(ELBOW, rotation(HAND)), (HAND, rotation(ELBOW))], "\"Elbow\", \"Joint 2\""),
        (vec![(ELBOW, rotation(ELBOW))], "\"Elbow\""),
        (vec![(ROOT, json!({ "aim": { "source": HAND, "aimAxis": "PositiveX" } }))], "\"Root\""),
    ] {
        let mut file = forearm(twist(10.0));
        constraints.into_iter().for_each(|(node, constraint)| constrain(&mut file, node, constraint));
        Folder::with(&file).run("info rig.glb").assert_refused(1, &format!("in a cycle through {names}"));
    }
    for (constraint, reason) in [
        (rotation(99), "source node 99 does not exist"),
        (json!({ "roll": { "source": HAND, "rollAxis": "W" } }), "axis is missing or unknown"),
        (json!({ "rotation": { "source": HAND, "weight": 2 } }), "not between 0 and 1"),
        (json!({}), "not just one of"),
    ] {
        let mut file = forearm(twist(10.0));
        constrain(&mut file, ELBOW, constraint);
        assert!(matches!(&warnings(&file)[..], [only] if only.contains(reason)), "{:?}", warnings(&file));
        assert_turned(&at_the_end(&file), ELBOW, Quat::IDENTITY);
    }
}

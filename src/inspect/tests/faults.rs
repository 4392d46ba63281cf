//! The slips that riggers make, and what looks like them and is meant.

use glam::Mat4;

use super::*;

fn limb() -> Tube {
    Tube::new().chained(8)
}

#[test]
fn a_slip_of_the_brush_and_vertices_left_on_the_root_are_stray() {
    for (joint, name, weight) in [(1, "Elbow", 0.2), (0, "Root", 1.0)] {
        let mut faulty = limb();
        faulty.influences[600..602].fill(vec![(7, 1.0 - weight), (joint, weight)]);
        let finding = planted("stray-weight", Severity::Warning, &faulty.file(), &limb().file());
        assert_eq!((vertices(&finding), finding.place.joint), (vec![600, 601], Some(joint.into())));
        assert!(finding.message.contains(&format!("joint \"{name}\" pulls 2 vertices away from \"Joint 7\"")));
    }
}

#[test]
fn a_piece_that_hangs_from_a_distant_joint_is_no_stray() {
    let hair = |at: Vec3| (at + 0.41 * Vec3::X, vec![(7, 0.5 + at.y / 4.0), (6, 0.5 - at.y / 4.0)]);
    let haired = limb().with_piece(&Tube::with(9, 4), hair);
    assert_eq!(codes(&haired.file()), [""; 0]);
}

/// The limb's last joint, node 8, hangs from a node at the origin that nothing moves, beside the first.
fn with_last_joint_loose(tube: &Tube, place: Vec3) -> File {
    let mut file = tube.file();
    file.json["nodes"][7]["children"] = json!([]);
    file.json["nodes"][8]["translation"] = json!(place.to_array());
    let armature = file.push("nodes", json!({ "children": [ROOT, 8] }));
    file.json["scenes"][0]["nodes"] = json!([armature, MESH]);
    file
}

#[test]
fn a_foot_that_hangs_from_the_root_is_its_shin_s_neighbour_while_it_stays_with_it() {
    // A boot, as a piece of its own, blends from the shin to the foot.
    let boot = |at: Vec3| {
        let on_foot = (at.y - 0.5).clamp(0.0, 1.0);
        ((0.2 * at).with_y(1.65 + 0.1 * at.y), vec![(6, 1.0 - on_foot), (7, on_foot)])
    };
    let mut leg = limb();
    leg.influences.iter_mut().flatten().for_each(|(joint, _)| *joint = (*joint).min(6));
    let walking = |foot_goes: f32| {
        let mut file = with_last_joint_loose(&leg.clone().with_piece(&Tube::with(9, 8), boot), 1.75 * Vec3::Y);
        file.channel("Walk", (ROOT, "translation"), "LINEAR", &[0.0, 1.0], &[0.0, 0.0, 0.0, 1.0, 0.0, 0.0]);
        file.channel("Walk", (8, "translation"), "LINEAR", &[0.0, 1.0], &[0.0, 1.75, 0.0, foot_goes, 1.75, 0.0]);
        file.turn("Walk", 8, &[(0.0, bend(0.0)), (1.0, bend(60.0))]);
        file
    };
    assert_eq!(codes(&walking(1.0)), [""; 0]);
    assert!(codes(&walking(-1.0)).contains(&"stray-weight"));
}

#[test]
fn a_piece_on_a_joint_that_the_body_walks_away_from_is_stray() {
    // The eyes are far from any vertex of this coarse body, and mirror each other.
    let with_eyes = |joint: u16, height: f32| {
        let eye = |side: f32| move |at: Vec3| (0.02 * at + Vec3::new(side * 0.145, height, 0.0), vec![(joint, 1.0)]);
        let mut body = Tube::with(3, 4).chained(8);
        body.influences.iter_mut().flatten().for_each(|(joint, _)| *joint = (*joint).min(6));
        body.joints[7] = 0.0;
        let tube = body.with_piece(&Tube::with(2, 4), eye(1.0)).with_piece(&Tube::with(2, 4), eye(-1.0));
        let mut file = with_last_joint_loose(&tube, Vec3::ZERO);
        file.channel("Walk", (ROOT, "translation"), "LINEAR", &[0.0, 1.0], &[0.0, 0.0, 0.0, 1.0, 0.0, 0.0]);
        findings(&file.model(), Poses::Clips).into_iter().find(|finding| finding.fault() == "stray-weight")
    };
    let finding = with_eyes(7, 1.7).unwrap();
    assert_eq!((vertices(&finding), finding.certainty), ((12..28).collect(), Certainty::Sure));
    assert_near(finding.size, 1.0, 1e-5);
    assert_eq!(with_eyes(6, 1.7), None);
}

#[test]
fn a_wrong_inverse_bind_is_blamed_on_its_own_joint_and_a_posed_rest_is_no_fault() {
    let with_error = |error: Mat4| {
        let (tube, mut file) = (limb(), limb().file());
        let mut binds: Vec<Mat4> = tube.joints.iter().map(|&y| Mat4::from_translation(Vec3::NEG_Y * y)).collect();
        binds[3] = error * binds[3];
        file.json["skins"][0]["inverseBindMatrices"] = file.accessor(binds.iter().map(Mat4::to_cols_array)).into();
        file
    };
    let mut posed = limb().file();
    posed.json["nodes"][4]["rotation"] = json!(bend(50.0).to_array());
    posed.json["nodes"][ROOT]["translation"] = json!([1, 2, 3]);
    for (error, gap) in [(Mat4::from_translation(0.1 * Vec3::X), 0.1), (Mat4::from_quat(bend(60.0)), 0.25)] {
        let finding = planted("bind-mismatch", Severity::Warning, &with_error(error), &posed);
        assert_eq!(finding.place.joint, Some(3));
        assert_near(finding.size, gap, 1e-4);
    }
}

#[test]
fn a_joint_that_turns_under_an_uneven_parent_shears_but_squash_and_stretch_is_meant() {
    let stretched = |turn: Quat| {
        let mut file = Tube::new().file().moving(turn);
        file.json["nodes"][ROOT]["scale"] = json!([1, 2, 1]);
        file
    };
    let finding = planted("sheared-joint", Severity::Warning, &stretched(bend(45.0)), &stretched(twist(45.0)));
    assert_eq!((finding.place.joint, finding.place.time), (Some(ELBOW), Some(1.0)));
    assert_near(finding.size, 0.6_f32.asin().to_degrees(), 1e-2);

    let mut squashed = Tube::new().file().moving(bend(45.0));
    squashed.channel(
        "Move",
        (ROOT, "scale"),
        "LINEAR",
        &[0.0, 1.0, 2.0],
        &[1.0, 1.0, 1.0, 1.0, 1.5, 1.0, 1.0, 1.0, 1.0],
    );
    assert_eq!(codes(&squashed), [""; 0]);
    squashed.channel(
        "Move",
        (ELBOW, "scale"),
        "LINEAR",
        &[0.0, 1.0, 2.0],
        &[1.0, 1.0, 1.0, 1.0, 0.667, 1.0, 1.0, 1.0, 1.0],
    );
    assert_eq!(codes(&squashed), ["sheared-joint"]);
}

#[test]
fn a_key_out_of_line_is_a_spike_but_a_punch_a_shake_or_a_step_is_not() {
    let times: Vec<f32> = (0..9_u8).map(|frame| f32::from(frame) / 30.0).collect();
    let keyed = |path: &str, interpolation: &str, amounts: [f32; 9]| {
        let value = |amount: f32| match path {
            "rotation" => bend(amount).to_array().to_vec(),
            "translation" => vec![amount / 100.0, 0.0, 0.0],
            _ => vec![1.0 + amount / 100.0; 3],
        };
        let mut file = Tube::new().file();
        file.channel("Hit", (ROOT, path), interpolation, &times, &amounts.map(value).concat());
        file
    };
    let spike = [0.0, 1.0, 2.0, 3.0, 65.0, 5.0, 6.0, 7.0, 8.0];
    for (path, size) in [("rotation", 60.0), ("translation", 0.6), ("scale", 0.6 / 1.05)] {
        let finding =
            planted("key-spike", Severity::Warning, &keyed(path, "LINEAR", spike), &keyed(path, "STEP", spike));
        assert_eq!(
            (finding.place.joint, finding.place.clip, finding.place.time),
            (Some(ROOT), Some(0), Some(times[4]))
        );
        assert_near(finding.size, size, 1e-3);
        for meant in
            [[0.0, 0.0, 0.0, 0.0, 90.0, 90.0, 60.0, 30.0, 0.0], [0.0, 50.0, 0.0, 50.0, 0.0, 50.0, 0.0, 50.0, 0.0]]
        {
            assert_eq!(codes(&keyed(path, "LINEAR", meant)), [""; 0]);
        }
    }
}

fn morphed(tube: &Tube, name: &str, delta: impl Fn(usize) -> Vec3) -> File {
    let mut file = tube.file();
    file.target(name, &[&(0..tube.positions.len()).map(delta).collect::<Vec<_>>()]);
    file
}

#[test]
fn a_target_that_throws_one_vertex_is_a_spike() {
    let tube = Tube::new();
    let faulty = morphed(&tube, "swell", |vertex| {
        0.1 * tube.normals[vertex] + if vertex == 100 { 0.5 * Vec3::Y } else { Vec3::ZERO }
    });
    let finding = planted(
        "morph-spike",
        Severity::Warning,
        &faulty,
        &morphed(&tube, "swell", |vertex| 0.1 * tube.normals[vertex]),
    );
    assert_eq!((vertices(&finding), finding.place.target), (vec![100], Some(0)));
    assert_near(finding.size, 0.5, 1e-3);
}

#[test]
fn a_corner_of_a_box_is_no_spike() {
    let lifted = |vertex| if vertex == 7 { 3.0 * Vec3::Y } else { Vec3::ZERO };
    assert_eq!(codes(&morphed(&Tube::with(2, 4), "lift", lifted)), [""; 0]);
}

#[test]
fn a_target_that_parts_a_seam_is_a_crack_unless_it_opens_a_mouth() {
    let tube = Tube::with(5, 8).unwelded();
    let torn = morphed(&tube, "swell", |vertex| if vertex == 100 { Vec3::ZERO } else { 0.1 * tube.normals[vertex] });
    let finding =
        planted("morph-crack", Severity::Warning, &torn, &morphed(&tube, "swell", |vertex| 0.1 * tube.normals[vertex]));
    assert!(vertices(&finding).contains(&100) && finding.place.target == Some(0));
    assert_near(finding.size, 0.1, 1e-5);

    let upper_half = |vertex: usize| if vertex < tube.positions.len() / 2 { Vec3::ZERO } else { 0.1 * Vec3::Y };
    planted(
        "morph-crack",
        Severity::Warning,
        &morphed(&tube, "tall", upper_half),
        &morphed(&tube, "jawOpen", upper_half),
    );
}

#[test]
fn rigid_pieces_that_touch_are_no_crack() {
    let mut robot = Tube::with(3, 4).unwelded();
    let half = robot.positions.len() / 2;
    robot.influences = (0..2 * half).map(|vertex| vec![((vertex / half) as u16, 1.0)]).collect();
    assert_eq!(codes(&robot.file().moving(bend(40.0))), [""; 0]);
}

#[test]
fn each_joint_that_collapses_is_named_once_and_the_worst_first() {
    let mut file = Tube::new().chained(4).file();
    for (clip, node, degrees) in [("A", ELBOW, 120.0), ("A", 4, 130.0), ("B", ELBOW, 160.0), ("C", ELBOW, 140.0)] {
        file.turn(clip, node, &[(0.0, twist(degrees))]);
    }
    let found: Vec<_> =
        findings(&file.model(), Poses::ClipsAndRangeOfMotion).iter().map(|f| (f.place.joint, f.place.clip)).collect();
    assert_eq!(found, [(Some(1), Some(1)), (Some(3), Some(0))]);
}

#[test]
fn the_range_of_motion_shows_what_the_clips_do_not() {
    let mut tube = limb();
    tube.influences[600] = vec![(7, 0.8), (1, 0.2)];
    let mut file = tube.file();
    file.turn("Nod", ROOT, &[(0.0, bend(30.0))]);
    let model = file.model();
    assert_eq!([Poses::Clips, Poses::ClipsAndRangeOfMotion].map(|poses| findings(&model, poses).len()), [0, 1]);
    assert_eq!(model.clips().len(), 1);
}

#[test]
fn what_an_engine_shows_otherwise_is_noted() {
    let mirrored = |nodes: &[usize]| {
        let mut file = sound();
        nodes.iter().for_each(|&node| file.json["nodes"][node]["scale"] = json!([-1, 1, 1]));
        file
    };
    assert_eq!(planted("mirrored-skin", Severity::Note, &mirrored(&[ROOT]), &mirrored(&[ROOT, MESH])).size, 656.0);
    let mut late = Tube::new().file();
    late.turn("Wave", ELBOW, &[(0.5, bend(0.0)), (1.0, bend(50.0))]);
    assert_eq!(planted("late-start", Severity::Note, &late, &sound()).size, 0.5);
}

#[test]
fn eyes_that_share_the_targets_of_a_face_are_not_idle() {
    let mut file = File::square(json!({}));
    file.target("smile", &[&[Vec3::X; 4]]);
    let mut eyes = file.json["meshes"][0].clone();
    eyes["primitives"][0]["targets"] = json!([{}]);
    (file.json["nodes"], file.json["scenes"]) =
        (json!([{ "mesh": 0 }, { "mesh": file.push("meshes", eyes) }]), json!([]));
    assert_eq!(codes(&file), [""; 0]);
}

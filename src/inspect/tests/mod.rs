//! Each kind of finding on a planted fault of known place and size, and on a sound twin that stays silent.

mod faults;

use glam::{Quat, Vec3};
use serde_json::json;

use super::*;
use crate::{
    deform::Skinning,
    fixtures::{ELBOW, File, MESH, RADIUS, ROOT, Tube, assert_near, bend, twist},
    pose::{Motion, Pose, Rotation},
};

fn codes(file: &File) -> Vec<&'static str> {
    findings(&file.model(), Poses::Clips).iter().map(|finding| finding.kind.code).collect()
}

/// The one finding of `faulty`, which has to be of this kind. `sound` has none.
#[track_caller]
fn planted(code: &str, severity: Severity, faulty: &File, sound: &File) -> Finding {
    assert_eq!(codes(sound), [""; 0]);
    assert_eq!(codes(faulty), [code]);
    let finding = findings(&faulty.model(), Poses::Clips).remove(0);
    assert_eq!(finding.kind.severity, severity);
    finding
}

fn vertices(finding: &Finding) -> Vec<usize> {
    let mut vertices: Vec<usize> = finding.spots.iter().map(|spot| spot.id.vertex).collect();
    vertices.sort_unstable();
    vertices
}

fn sound() -> File {
    Tube::new().file().moving(bend(40.0))
}

#[test]
fn repairs_to_skins_are_errors() {
    let faults = [
        ("weight-sum", vec![(0, 0.9)]),
        ("zero-weights", vec![(0, 0.0)]),
        ("negative-weights", vec![(0, 1.0), (1, -0.2)]),
        ("stray-joint", vec![(0, 1.0), (77, 0.0)]),
    ];
    for (code, influences) in faults {
        let mut tube = Tube::new();
        tube.influences[..3].fill(influences);
        let finding = planted(code, Severity::Error, &tube.file().moving(bend(40.0)), &sound());
        assert_eq!((finding.size, finding.place.mesh.as_deref()), (3.0, Some("Tube")));
        assert_eq!(vertices(&finding), [0, 1, 2]);
    }
}

#[test]
fn repairs_to_clips_and_targets_are_errors() {
    let with_keys = |keys: &[(f32, Quat)]| {
        let mut file = sound();
        file.turn("Second", ROOT, keys);
        file
    };
    let same = Quat::IDENTITY;
    let twin = with_keys(&[(0.0, same), (1.0, same)]);
    for (code, keys) in
        [("repeated-key-time", [(0.0, same), (0.0, same)]), ("rotation-key-length", [(0.0, same), (1.0, same * 1.5)])]
    {
        let finding = planted(code, Severity::Error, &with_keys(&keys), &twin);
        assert_eq!((finding.size, finding.place.clip), (1.0, Some(1)));
    }

    let (mut faulty, mut twin) = (sound(), sound());
    let plain = faulty.primitive().clone();
    [&mut faulty, &mut twin].into_iter().for_each(|file| file.target("out", &[&Tube::new().normals]));
    faulty.json["meshes"][0]["primitives"].as_array_mut().unwrap().push(plain);
    assert_eq!(planted("missing-targets", Severity::Error, &faulty, &twin).size, 1.0);
}

#[test]
fn a_fifth_influence_is_measured_by_how_far_its_loss_moves_the_vertex() {
    let with_influences = |own: &[(u16, f32)]| {
        let mut tube = Tube::with(5, 4).with_joints(5);
        tube.influences.fill(vec![(4, 1.0)]);
        tube.influences[6] = own.to_vec();
        let mut file = tube.file();
        file.channel(
            "Slide",
            (5, "translation"),
            "LINEAR",
            &[0.0, 1.5, 2.0],
            &[0.0, 0.4, 0.0, 3.0, 0.4, 0.0, 0.0, 0.4, 0.0],
        );
        file
    };
    let faulty = with_influences(&[(0, 0.3), (1, 0.2), (2, 0.2), (3, 0.2), (4, 0.1)]);
    let finding = planted(
        "over-four-influences",
        Severity::Warning,
        &faulty,
        &with_influences(&[(0, 0.3), (1, 0.3), (2, 0.3), (4, 0.1)]),
    );
    assert_near(finding.size, 0.1 * 3.0, 1e-5);
    assert_eq!(
        (finding.place.time, finding.place.vertex.unwrap().vertex, finding.place.joint),
        (Some(1.5), 6, Some(4))
    );
    let unseen = with_influences(&[(0, 0.3), (1, 0.3), (2, 0.2), (4, 0.1999), (3, 0.0001)]);
    assert_eq!(codes(&unseen), [""; 0]);
    assert!(finding.message.contains("1 vertex with over four influences (up to 5)"), "{}", finding.message);
}

#[test]
fn over_256_joints_or_targets_is_a_warning() {
    let with_joints = |count: u16| {
        let mut tube = Tube::with(3, 3).with_joints(count);
        tube.influences.fill(vec![(count - 1, 1.0)]);
        tube.file()
    };
    assert_eq!(planted("over-256-joints", Severity::Warning, &with_joints(257), &with_joints(256)).size, 257.0);
    let with_targets = |count| {
        let mut file = Tube::with(3, 3).file();
        (0..count).for_each(|_| file.target("out", &[&[Vec3::X; 9]]));
        file
    };
    assert_eq!(planted("over-256-targets", Severity::Warning, &with_targets(257), &with_targets(256)).size, 257.0);
}

#[test]
fn a_collapse_is_found_at_its_joint_and_time_with_what_dqs_keeps() {
    let (mut faulty, mut twin) = (sound(), sound());
    faulty.turn("Wring", ELBOW, &[(0.0, twist(0.0)), (0.37, twist(150.0)), (0.9, twist(100.0)), (1.0, twist(0.0))]);
    // Shrinking a joint on purpose is no collapse.
    twin.channel("Shrink", (ELBOW, "scale"), "LINEAR", &[0.0, 1.0], &[1.0, 1.0, 1.0, 0.1, 0.1, 0.1]);
    let finding = planted("lbs-collapse", Severity::Warning, &faulty, &twin);
    assert_near(finding.size, 75_f32.to_radians().cos(), 1e-4);
    assert_eq!((finding.place.clip, finding.place.time, finding.place.joint), (Some(1), Some(0.37), Some(ELBOW)));
    assert!(Tube::new().middle().contains(&finding.place.vertex.unwrap().vertex));
    assert!(
        finding.message.contains("LBS keeps 26% of the thickness, DQS would keep 100% (150° from \"Root\")"),
        "{}",
        finding.message
    );
}

#[test]
fn a_crack_is_measured_by_its_widest_gap() {
    let twin = Tube::with(5, 4).unwelded();
    let mut faulty = twin.clone();
    let vertex = faulty.positions.iter().rposition(|position| position.y == 2.0).unwrap();
    faulty.influences[vertex] = vec![(0, 0.25), (1, 0.75)];
    let finding =
        planted("seam-crack", Severity::Warning, &faulty.file().moving(twist(60.0)), &twin.file().moving(twist(60.0)));
    // A turn of 60° moves a point by its distance from the axis.
    assert_near(finding.size, 0.25 * RADIUS, 1e-5);
    assert_eq!((finding.place.time, finding.place.vertex.unwrap().vertex), (Some(1.0), vertex));
    assert_eq!(codes(&faulty.file()), ["seam-crack"], "with no clip, the range of motion opens it");
}

#[test]
fn a_clip_that_nearly_loops_is_noted() {
    let ending_at = |degrees| {
        let mut file = Tube::new().file();
        file.turn("Walk", ELBOW, &[(0.0, bend(0.0)), (1.0, bend(50.0)), (2.0, bend(degrees))]);
        file
    };
    let finding = planted("loop-pop", Severity::Note, &ending_at(4.0), &ending_at(0.0));
    assert_near(finding.size, 4.0, 1e-3);
    assert_eq!((finding.place.clip, finding.place.time, finding.place.joint), (Some(0), Some(2.0), Some(ELBOW)));
    let mut attack = ending_at(4.0);
    attack.json["animations"][0]["name"] = "1H_MeleeAttack".into();
    assert_eq!(codes(&attack), [""; 0]);
    assert_eq!(codes(&ending_at(45.0)), [""; 0], "a clip that ends elsewhere is no loop");
}

#[test]
fn joints_and_targets_that_move_nothing_are_noted() {
    let with_spare_joints = |heights: &[f32], first_name: &str| {
        let mut tube = Tube::new();
        tube.joints.extend(heights);
        let mut file = tube.file();
        file.json["nodes"][MESH + 1]["name"] = first_name.into();
        file
    };
    let faulty = with_spare_joints(&[2.0, 2.1], "Finger");
    let finding = planted("idle-joints", Severity::Note, &faulty, &with_spare_joints(&[2.0], "Finger"));
    assert_eq!((finding.message.as_str(), finding.place.joint), ("1 joint moving no vertex: \"Finger\"", Some(2)));
    assert_eq!(codes(&with_spare_joints(&[2.0, 2.1, 2.2], "handIK.l")), [""; 0]);
    // A joint that carries a prop moves something.
    let mut carrying = faulty;
    carrying.json["nodes"][MESH + 2]["mesh"] = 0.into();
    assert_eq!(codes(&carrying), [""; 0]);

    let [faulty, twin] = [Vec3::ZERO, Vec3::X].map(|delta| {
        let mut file = Tube::with(3, 3).file();
        // Normals that differ only by rounding move nothing.
        file.target("grin", &[&[delta; 9], &[Vec3::splat(1e-4); 9]]);
        file
    });
    assert!(
        planted("idle-targets", Severity::Note, &faulty, &twin)
            .message
            .ends_with("1 morph target moving no vertex: \"grin\"")
    );
}

#[test]
fn many_clips_on_many_nodes_are_inspected_one_at_a_time() {
    let mut file = Tube::with(3, 3).file();
    (0..2000).for_each(|_| _ = file.push("nodes", json!({})));
    file.turn("Move", ELBOW, &[(0.0, twist(170.0))]);
    file.json["animations"] = vec![file.json["animations"][0].clone(); 100].into();
    let model = file.model();
    let held = allocation_counter::measure(|| assert_eq!(findings(&model, Poses::Clips).len(), 1)).bytes_max;
    assert!(held < 10 * allocation_counter::measure(|| drop(Pose::new(&model))).bytes_max, "{held} bytes");
}

#[test]
fn volume_of_an_open_tube_is_measured_with_its_ends_capped() {
    let ratio = |file: &File, skinning: Skinning| {
        let model = file.model();
        let meter = VolumeMeter::new(&model).unwrap();
        assert!(meter.has_holes());
        meter.ratio(&Motion::new(&model, 0, Rotation::File).unwrap().pose_at(1.0), skinning.into())
    };
    // Under LBS a ring of weight w keeps 1 − 2w(1 − w)(1 − cos θ) of its area, over 0.8 of the length of 2.
    let twisted = Tube::with(201, 96).unwelded().file().moving(twist(90.0));
    assert_near(ratio(&twisted, Skinning::Lbs), 1.0 - 0.4 / 3.0, 0.002);
    assert_near(ratio(&twisted, Skinning::Dqs), 1.0, 0.002);

    let mut moved = Tube::new().file();
    moved.json["nodes"][ROOT] = json!({ "children": [ELBOW], "translation": [40, 50, 60], "scale": [-0.5, 0.5, 0.5] });
    moved.channel("Grow", (ROOT, "scale"), "STEP", &[0.0], &[-1.0, 0.5, 0.5]);
    assert_near(ratio(&moved, Skinning::Lbs), 2.0, 1e-3);

    let mut sheet = File::square(json!({}));
    sheet.target("up", &[&[Vec3::Z; 4]]);
    assert!(VolumeMeter::new(&sheet.model()).is_none());
}

#[test]
fn a_ray_picks_the_nearest_corner_of_the_posed_surface() {
    let (tube, model) = (Tube::new(), Tube::new().file().moving(bend(90.0)).model());
    let pose = Motion::new(&model, 0, Rotation::File).unwrap().pose_at(1.0);
    let picked = |pose: &Pose| {
        pick(
            &model,
            std::slice::from_ref(pose),
            Skinning::Lbs.into(),
            Ray { origin: Vec3::new(-0.8, 1.03, 5.0), direction: Vec3::NEG_Z },
        )
    };
    let position = tube.positions[picked(&pose).unwrap().id.vertex];
    assert!(position.abs_diff_eq(Vec3::new(0.039, 1.8, 0.196), 1e-3), "{position}");
    assert_eq!(picked(&Pose::new(&model)), None);
}

#[test]
fn a_trail_has_the_path_and_the_angular_speed() {
    let model = Tube::new().file().moving(bend(90.0)).model();
    let trail = Trail::of(&model, &Motion::new(&model, 0, Rotation::Slerp).unwrap(), &model.clips[0], ELBOW);
    trail.speeds.iter().for_each(|&speed| assert_near(speed, 90.0, 0.1));
    let mut carried = Tube::new().file();
    carried.turn("Nod", ROOT, &[(0.0, bend(0.0)), (2.0, bend(60.0))]);
    let other = carried.model();
    let speeds = Trail::of(&other, &Motion::new(&other, 0, Rotation::Slerp).unwrap(), &other.clips[0], ELBOW).speeds;
    speeds.iter().for_each(|&speed| assert_near(speed, 30.0, 0.1));
    assert!(trail.origins.iter().all(|&origin| origin == Vec3::Y));
    assert!(trail.tips[trail.tips.len() / 2].abs_diff_eq(Vec3::new(-0.5, 1.0, 0.0), 1e-5));
}

//! FBX files: their meshes, skins, blend shapes and takes, and what is said of the rest.

use glam::{Affine3A, EulerRot, Quat, Vec3, vec3};
use serde_json::{Value, json};
use sinew::{ErrorKind, Model, Motion, Pose, Rotation};

use crate::{
    fixtures::{
        File, Tube, assert_all_near, assert_near, bend,
        fbx::{Arm, EASED, Fbx, Field, Id, LINEAR, STEPPED, per_corner, property, record, text},
    },
    program::{Folder, place, positions, said},
    refusals::assert_refused,
};

#[track_caller]
pub fn read(fbx: &Fbx) -> Model {
    Model::from_bytes(&fbx.binary()).unwrap()
}

#[track_caller]
pub fn converted(fbx: &Fbx) -> File {
    File::of(&sinew::__converted(&fbx.binary()).unwrap().unwrap())
}

/// The same places, in any order and any number of times.
#[track_caller]
fn assert_same_shape(actual: &[Vec3], expected: &[Vec3]) {
    for (points, others) in [(actual, expected), (expected, actual)] {
        let stray = points.iter().find(|point| others.iter().all(|other| point.distance(*other) > 1e-5));
        assert_eq!(stray, None, "{others:?}");
    }
}

fn posed(model: &Model, time: f32) -> Pose {
    let mut pose = Pose::new(model);
    Motion::new(model, 0, Rotation::File).unwrap().evaluate(time, Affine3A::IDENTITY, &mut pose);
    pose
}

/// A joint, with a tip a metre along its X, and the layer of a take.
fn pointer(span: [f64; 2]) -> (Fbx, Id, Id) {
    let mut fbx = Fbx::new();
    let joint = fbx.node("LimbNode", "Joint", 0, [0.0; 3]);
    fbx.node("LimbNode", "Tip", joint, [100.0, 0.0, 0.0]);
    let layer = fbx.take("Take 001", span);
    (fbx, joint, layer)
}

fn key_counts(file: &File) -> Vec<u64> {
    let count = |sampler: &Value| file.json["accessors"][sampler["input"].as_u64().unwrap() as usize]["count"].as_u64();
    file.json["animations"][0]["samplers"].as_array().unwrap().iter().filter_map(count).collect()
}

#[test]
fn text_and_binary_deform_as_the_same_rig_in_gltf_does_with_all_six_weights() {
    let tube = Tube::with(5, 4).with_joints(6);
    let (fbx, folder) = (Arm::of(&tube).turning("Z", 100.0).fbx, Folder::new());
    let expected = positions(&tube.file().moving(bend(100.0)), "--time 0.7");
    let text = fbx.text().replace('\n', "\r\n");
    let utf_16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [fbx.binary(), text.replace('\n', "").into_bytes(), text.into_bytes(), utf_16] {
        assert_eq!(said(&Model::open(folder.write("arm.FBX", bytes)).unwrap()), "");
        let exported = folder.export("arm.FBX --time 0.7").vectors("v");
        assert_same_shape(&exported, &expected);
        assert_eq!(exported.len(), tube.positions.len());
    }
}

#[test]
fn the_result_is_in_metres_with_y_up_and_a_scale_of_100_is_folded_away() {
    let mut fbx = Fbx::new();
    for (setting, number) in [("UpAxis", 2.0), ("FrontAxis", 1.0), ("FrontAxisSign", -1.0), ("UnitScaleFactor", 2.54)] {
        fbx.set(setting, number);
    }
    let joint = fbx.node("LimbNode", "Joint", 0, [0.0; 3]);
    fbx.node("LimbNode", "Tip", joint, [0.0, 10.0, 100.0]);
    assert_all_near(&[place(&read(&fbx), "Tip", None)], &[vec3(0.0, 2.54, -0.254)], 1e-6);

    let tube = Tube::with(5, 4);
    for scale in [100.0, 0.01] {
        let Arm { mut fbx, joints, .. } = Arm::of(&tube).turning("Z", 60.0);
        fbx.give(joints[0], "Lcl Scaling", &[scale; 3]);
        let file = converted(&fbx);
        assert!(file.json["nodes"].as_array().unwrap().iter().all(|node| node.get("scale").is_none()));
        let unscaled: Vec<Vec3> = positions(&file, "--time 1").iter().map(|&point| point / scale as f32).collect();
        assert_same_shape(&unscaled, &positions(&tube.file().moving(bend(60.0)), "--time 1"));
    }
}

#[test]
fn a_node_turns_about_its_pivot_and_may_ignore_its_parents_scale() {
    let (mut fbx, joint, layer) = pointer([0.0, 1.0]);
    fbx.give(joint, "RotationPivot", &[50.0, 0.0, 0.0]);
    fbx.curve(layer, joint, "Lcl Rotation|Z", LINEAR, &[(0.0, 0.0), (1.0, 90.0)]);
    let expected = 0.5 * (Vec3::X + bend(0.31 * 90.0) * Vec3::X);
    assert_all_near(&[place(&read(&fbx), "Tip", Some(0.31))], &[expected], 5e-4);

    for (inherit_type, reach) in [(1.0, 6.0), (2.0, 4.0)] {
        let (mut fbx, joint, layer) = pointer([0.0, 1.0]);
        let wrist = fbx.node("LimbNode", "Wrist", joint, [100.0, 0.0, 0.0]);
        fbx.node("LimbNode", "Finger", wrist, [100.0, 0.0, 0.0]);
        fbx.give(wrist, "InheritType", &[inherit_type]);
        fbx.curve(layer, joint, "Lcl Scaling|X", LINEAR, &[(0.0, 1.0), (1.0, 3.0)]);
        assert_all_near(&[place(&read(&fbx), "Finger", Some(1.0))], &[Vec3::X * reach], 1e-5);
    }
}

#[test]
fn keys_are_added_where_a_curve_would_stray_and_dropped_where_they_add_nothing() {
    let (mut fbx, joint, layer) = pointer([0.0, 0.25]);
    let rising = |to: f64| [(0.0, 0.0), (0.25, to)];
    fbx.curves(layer, joint, "Lcl Rotation", EASED, &[("Y", &rising(80.0)), ("Z", &rising(170.0))]);
    let model = read(&fbx);
    for share in (0..=100).map(|step| step as f32 / 100.0) {
        let eased = (share * share * (3.0 - 2.0 * share)).to_radians();
        let turn = Quat::from_euler(EulerRot::ZYX, 170.0 * eased, 80.0 * eased, 0.0);
        assert_all_near(&[place(&model, "Tip", Some(0.25 * share))], &[turn * Vec3::X], 1.5e-3);
    }

    let (mut fbx, joint, layer) = pointer([0.0, 10.0]);
    let every_frame =
        |pace: f64| Vec::from_iter((0..=240).map(|frame| (f64::from(frame) / 24.0, pace * f64::from(frame.min(120)))));
    fbx.curve(layer, joint, "Lcl Translation|X", LINEAR, &every_frame(1.0));
    fbx.curve(layer, joint, "Lcl Rotation|Y", LINEAR, &every_frame(0.5));
    fbx.curve(layer, joint, "Lcl Scaling|X", LINEAR, &[(0.0, 1.0), (10.0, 1.0)]);
    assert_eq!(key_counts(&converted(&fbx)), [3, 3]);
}

#[test]
fn a_stepped_key_jumps_and_angles_that_wrap_do_not_spin() {
    let (mut fbx, joint, layer) = pointer([0.0, 1.0]);
    fbx.curve(layer, joint, "Lcl Translation|Y", STEPPED, &[(0.0, 0.0), (0.5, 100.0), (1.0, 0.0)]);
    fbx.curve(layer, joint, "Lcl Rotation|Y", LINEAR, &[(0.0, 179.0), (1.0 / 24.0, -179.0)]);
    let model = read(&fbx);
    assert_eq!([0.498, 0.5, 0.998].map(|time| place(&model, "Joint", Some(time)).y), [0.0, 1.0, 1.0]);
    assert_all_near(&[place(&model, "Tip", Some(0.5 / 24.0))], &[Vec3::NEG_X], 1e-5);
    assert!(said(&model).contains("the short way: \"Joint\""), "{}", said(&model));
}

#[test]
fn a_whole_turn_goes_its_own_way_round_and_steps_stay_steps_hours_into_a_take() {
    for (seconds, degrees) in (1..6).flat_map(|seconds| [(seconds, 360.0), (seconds, -360.0)]) {
        let (mut fbx, joint, layer) = pointer([0.0, seconds.into()]);
        fbx.curve(layer, joint, "Lcl Rotation|Z", LINEAR, &[(0.0, 0.0), (seconds.into(), degrees)]);
        let places = [0.25, 0.75].map(|share| place(&read(&fbx), "Tip", Some(share * seconds as f32)));
        assert_all_near(&places, &[1.0, -1.0].map(|side| Vec3::Y * side * degrees.signum() as f32), 1e-5);
    }
    let (mut fbx, joint, layer) = pointer([36_000.0, 36_002.0]);
    fbx.curve(layer, joint, "Lcl Translation|Y", STEPPED, &[(36_000.0, 0.0), (36_001.0, 100.0), (36_002.0, 200.0)]);
    let heights = [36_000.99, 36_001.0, 36_001.99, 36_002.0].map(|time| place(&read(&fbx), "Joint", Some(time)).y);
    assert_eq!(heights, [0.0, 1.0, 1.0, 2.0]);
}

#[test]
fn takes_keep_their_own_times_as_far_as_gltf_has_them() {
    let cases = [
        ([2.0, 3.0], [2.0, 3.0], [2.0, 3.0], 0.0, ""),
        ([0.0, 0.0], [1.0, 3.0], [1.0, 3.0], 0.0, ""),
        ([1.0, 2.0], [0.0, 4.0], [1.0, 2.0], 0.25, "keys before a take's start"),
        ([-1.0, 3.0], [-1.0, 3.0], [0.0, 3.0], 0.25, "lead-in is left out"),
        ([-3.0, 1.0], [-3.0, 1.0], [0.0, 4.0], 0.0, "moved to start"),
    ];
    for (take, [first, last], expected, height_at_start, note) in cases {
        let (mut fbx, joint, layer) = pointer(take);
        fbx.curve(layer, joint, "Lcl Translation|Y", LINEAR, &[(first, 0.0), (last, 100.0)]);
        let model = read(&fbx);
        assert_eq!([model.clips()[0].start(), model.clips()[0].end()], expected);
        assert_near(place(&model, "Joint", Some(0.0)).y, height_at_start, 1e-6);
        assert!(said(&model).contains(note) && note.is_empty() == model.warnings().is_empty(), "{}", said(&model));
    }
}

#[test]
fn a_take_that_nobody_named_is_named_after_its_file_on_a_character() {
    let folder = Folder::new();
    folder.write("arm.fbx", Arm::of(&Tube::with(3, 3)).fbx.binary());
    for (take, named) in
        [("mixamo.com", "wave"), ("Rig|Take 01|Base", "wave"), ("Unreal Take", "wave"), ("Take cover", "Take cover")]
    {
        let Arm { mut fbx, joints, .. } = Arm::of(&Tube::with(3, 3));
        let layer = fbx.take(take, [0.0, 1.0]);
        fbx.curve(layer, joints[1], "Lcl Rotation|Z", LINEAR, &[(0.0, 0.0), (1.0, 90.0)]);
        assert_eq!(Model::open(folder.write("wave.fbx", fbx.binary())).unwrap().clips()[0].name(), take);
        folder.succeed("retarget arm.fbx --clips-from wave.fbx -o hero.glb");
        assert_eq!(folder.read("hero.glb").json["animations"][0]["name"], named);
    }
    assert!(folder.render("hero.glb --time 1 --against wave.fbx") != folder.render("hero.glb --time 1"));
}

#[test]
fn a_slider_passes_through_its_in_between_shapes() {
    let mut fbx = Fbx::new();
    let [_, mesh] = fbx.square("Face", 0);
    let smile = fbx.slider(mesh, "smile", &[("", 30.0, Vec3::Z * 10.0), ("smile", 100.0, Vec3::X * -50.0)]);
    let blink = fbx.slider(mesh, "blink", &[("closed", 100.0, Vec3::Y * -20.0)]);
    fbx.object(blink)[0].children.clear();
    fbx.give(blink, "DeformPercent", &[50.0]);
    let layer = fbx.take("Grin", [0.0, 1.0]);
    fbx.curve(layer, smile, "DeformPercent", LINEAR, &[(0.0, 0.0), (1.0, 100.0)]);
    // Blender keys the mesh too.
    fbx.curve(layer, mesh, "face.smile", LINEAR, &[(0.0, 0.0), (1.0, 100.0)]);
    assert_eq!(said(&read(&fbx)), "");
    let file = converted(&fbx);
    assert_eq!(file.json["meshes"][0]["extras"]["targetNames"], json!(["smile at 30%", "smile", "blink"]));
    let weights = [0.15, 0.3, 0.65].map(|time| Vec3::from_slice(posed(&file.model(), time).morph_weights(0)));
    assert_all_near(&weights, &[vec3(0.5, 0.0, 0.5), vec3(1.0, 0.0, 0.5), vec3(0.5, 0.5, 0.5)], 1e-6);
    assert_all_near(&positions(&file, "--time 0.65")[..1], &[vec3(-0.25, -0.1, 0.05)], 1e-6);
}

#[test]
fn a_hollow_polygon_is_triangulated_within_its_outline_and_corners_that_differ_are_split() {
    let mut fbx = Fbx::new();
    let outline = [[2.0, 1.0], [1.0, 1.0], [1.0, 2.0], [0.0, 2.0], [0.0, 0.0], [2.0, 0.0]];
    let node = fbx.node("Mesh", "L", 0, [0.0; 3]);
    fbx.mesh(node, &outline.map(|[x, y]| 100.0 * vec3(x, y, 0.0)), &[[0, 1, 2, 3, 4, 5]]);
    let obj = Folder::with(&converted(&fbx)).export("rig.glb");
    let (points, mut area) = (obj.vectors("v"), 0.0);
    for face in obj.lines("f") {
        let at = |corner: &str| points[corner.split('/').next().unwrap().parse::<usize>().unwrap() - 1];
        let corners: Vec<Vec3> = face.split(' ').map(at).collect();
        area += (corners[1] - corners[0]).cross(corners[2] - corners[0]).length() / 2.0;
    }
    assert_near(area, 3.0, 1e-5);
    assert_same_shape(&obj.vectors("vn"), &[Vec3::Z]);

    for (second_red, vertices) in [(0.5, 4), (1.0, 6)] {
        let mut fbx = Fbx::new();
        let node = fbx.node("Mesh", "Pair", 0, [0.0; 3]);
        let mesh = fbx.mesh(node, &[Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::X + Vec3::Y], &[[0, 1, 2], [2, 1, 3]]);
        let colors = [0.5, second_red].map(|red| [red, 0.0, 0.0, 1.0].repeat(3)).concat();
        fbx.object(mesh).push(per_corner("LayerElementColor", "Colors", colors));
        assert_eq!(converted(&fbx).accessor_of("COLOR_0")["count"], vertices);
    }
}

#[test]
fn vertices_with_no_weights_stay_behind_and_meshes_that_are_bound_alike_share_a_skin() {
    let mut tube = Tube::with(3, 3);
    tube.influences[8].clear();
    let Arm { mut fbx, joints, .. } = Arm::of(&tube).turning("Z", 90.0);
    for (name, bound_at) in [("Cuff", Vec3::Y * 100.0), ("Rebound", Vec3::Y * 50.0)] {
        let ([_, mesh], skin) = (fbx.square(name, 0), fbx.add("Deformer", "Skin", "", Vec::new()));
        fbx.link(skin, mesh, None);
        fbx.cluster(skin, joints[1], bound_at, &[(0, 0.3), (1, 0.3), (2, 0.3), (3, 0.3)]);
    }
    let (file, model) = (converted(&fbx), read(&fbx));
    assert_eq!(file.json["skins"].as_array().unwrap().len(), 2);
    assert_eq!(file.json["scenes"][0]["nodes"].as_array().unwrap().len(), 1, "a skin's joints need one root");
    let exported = positions(&file, "--time 1");
    for expected in [tube.positions[8], vec3(1.0, 1.0, 0.0), vec3(0.5, 1.0, 0.0)] {
        assert!(exported.iter().any(|point| point.abs_diff_eq(expected, 1e-5)), "{expected}");
    }
    assert!(model.warnings().len() == 1 && said(&model).contains("with no weights"), "{}", said(&model));
}

#[test]
fn what_is_left_out_is_named_in_a_note_that_fix_does_not_call_cured() {
    let Arm { mut fbx, node, mesh, .. } = Arm::of(&Tube::with(3, 3));
    let mut custom = property("stiffness", &[1.0]);
    custom.fields[3] = text("A+U");
    fbx.object(node)[0].children.push(custom);
    fbx.object(mesh).push(record("Smoothness", Field::Int(3)));
    fbx.node("Camera", "Close-up", 0, [0.0; 3]);
    fbx.add("Constraint", "Aim", "Gaze", Vec::new());
    fbx.give(node, "Lcl Rotation", &[0.0, 0.0, 30.0]);
    let [_, _, fading] = [("Proxy", 0.0), ("Faint", 0.5), ("Prop", 0.0)].map(|(name, visibility)| {
        let [node, _] = fbx.square(name, 0);
        fbx.give(node, "Visibility", &[visibility]);
        node
    });
    let (levels, layer) = (fbx.node("LodGroup", "Levels", 0, [0.0; 3]), fbx.take("Fade", [0.0, 1.0]));
    _ = ["Fine", "Coarse"].map(|name| fbx.square(name, levels));
    fbx.curve(layer, fading, "Visibility", LINEAR, &[(0.0, 0.0), (1.0, 1.0)]);
    let folder = Folder::new();
    folder.write("arm.fbx", fbx.binary());
    let notes = folder.succeed("convert arm.fbx -o arm.gltf").stderr;
    for named in [
        "cameras are left out: \"Close-up\"",
        "\"Gaze\"",
        "\"stiffness\"",
        "creases: \"Tube\"",
        "joints alone: \"Tube\"",
        "\"Coarse\"",
        "\"Prop.Visibility\"",
        "visibility: \"Proxy\"",
    ] {
        assert!(notes.lines().any(|line| line.starts_with("note: ") && line.contains(named)), "{named}: {notes}");
    }
    assert_eq!(folder.export("arm.gltf").vectors("v").len(), 9 + 3 * 4, "the tube, Fine, Faint and Prop");
    assert!(folder.succeed("check arm.fbx").stdout.matches("note not-converted").count() == notes.lines().count());
    assert!(!folder.succeed("fix arm.fbx -o fixed.glb").stdout.contains("cured not-converted"));
}

#[test]
fn a_bare_skeleton_is_shown_without_the_markers_that_stand_about_it() {
    let (mut fbx, _, layer) = pointer([0.0, 1.0]);
    let [_, prop] = ["Sky", "Prop"].map(|name| fbx.node("Null", name, 0, [0.0, 1e4, 0.0]));
    fbx.curve(layer, prop, "Lcl Translation|Y", LINEAR, &[(0.0, 0.0), (1.0, 10.0)]);
    let model = read(&fbx);
    assert_eq!(["Tip", "Prop", "Sky"].map(|name| model.find_joint(name).is_ok()), [true, true, false]);
    assert!(said(&model).contains("\"Sky\""));
}

#[test]
fn a_damaged_or_huge_file_is_refused_with_its_cause() {
    let Arm { fbx, mesh, .. } = Arm::of(&Tube::with(3, 3)).turning("Z", 10.0);
    assert_refused(&fbx.binary()[..1500], ErrorKind::Invalid, "cut short");
    let text = fbx.text();
    for end in [1500, text.find("Connections").unwrap(), text.rfind("C: ").unwrap()] {
        assert_refused(&text.as_bytes()[..end], ErrorKind::Invalid, "cut short");
    }
    assert_refused(&Fbx::new().binary(), ErrorKind::Invalid, "no mesh and no joint");

    let mut not_finite = fbx.clone();
    not_finite.object(mesh)[1] = record("Vertices", Field::Reals(vec![f64::NAN; 27]));
    assert_refused(&not_finite.binary(), ErrorKind::Invalid, "mesh \"Tube\": a position is not finite");

    // An array's header has its length, and then whether it is deflated.
    let mut claiming = fbx.binary();
    let header = claiming.windows(9).position(|bytes| bytes == b"Verticesd").unwrap() + 9;
    claiming[header..header + 8].copy_from_slice([400_000_000, 1].map(u32::to_le_bytes).as_flattened());
    assert_refused(&claiming, ErrorKind::TooLarge, "limit of 257 MiB");

    let (mut endless, joint, layer) = pointer([0.0, 4e6]);
    let keys = Vec::from_iter((0..2000).map(|key| (200.0 * f64::from(key), f64::from(key % 2))));
    endless.curve(layer, joint, "Lcl Rotation|X", EASED, &keys);
    assert_refused(&endless.binary(), ErrorKind::TooLarge, "too many keys to bake");
}

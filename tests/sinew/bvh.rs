//! BVH files: where their joints go, what is taken for their units and up axis, and what is said of their flaws.

use glam::{Vec3, vec3};
use serde_json::Value;
use sinew::{ErrorKind, Model};

use crate::{
    fixtures::{assert_all_near, bvh::Dancer},
    program::{Folder, place, said},
};

#[track_caller]
fn read(text: impl AsRef<[u8]>) -> Model {
    Model::from_bytes(text.as_ref()).unwrap()
}

/// At the last frame the hips are a metre high, and the left shin points backwards.
#[track_caller]
fn assert_dances(model: &Model) {
    let places = ["Hips", "Chest_end", "Left Foot", "Right Foot"].map(|joint| place(model, joint, Some(1.0)));
    assert_all_near(&places, &[Vec3::Y, Vec3::Y * 1.7, vec3(0.1, 0.55, -0.45), vec3(-0.1, 0.1, 0.0)], 1e-5);
}

fn z_up(vector: Vec3) -> Vec3 {
    vec3(vector.x, -vector.z, vector.y)
}

#[test]
fn units_and_the_up_axis_are_found_from_the_legs_and_named() {
    let cases = [
        (Dancer::new().to_file, "Y up, in centimetres"),
        (z_up, "Z up, in centimetres"),
        (|vector| vector / 100.0, "Y up, in metres"),
        (|vector| z_up(vector) * 10.0, "Z up, in millimetres"),
        (|vector| vector / 2.54, "Y up, in inches"),
        (|vector| vector / 5.0, "Y up, in units of 5.00 cm"),
    ];
    for (to_file, taken) in cases {
        let model = read(Dancer { to_file, ..Dancer::new() }.text());
        assert_dances(&model);
        assert!(model.warnings().len() == 1 && said(&model).contains(taken), "{}", said(&model));
        assert_all_near(&[place(&model, "Left Foot", None)], &[Vec3::X * 0.1], 1e-5);
    }
}

#[test]
fn one_who_lies_on_the_floor_is_not_stood_up_but_one_whose_root_is_turned_upright_is() {
    let lying = read(Dancer { frames: vec![(Vec3::Y * 10.0, 90.0, 0.0); 3], ..Dancer::new() }.text());
    assert!(said(&lying).contains("Y up"));
    assert_all_near(&[place(&lying, "Chest_end", Some(0.0))], &[vec3(0.0, 0.1, 0.7)], 1e-5);

    let turned = read(Dancer { frames: vec![(Vec3::Z * 90.0, 90.0, 0.0); 3], ..Dancer::new() }.text());
    assert!(said(&turned).contains("Z up"));
    assert_all_near(&[Some(0.0), None].map(|time| place(&turned, "Chest_end", time)), &[Vec3::Y * 1.6; 2], 1e-5);
}

#[test]
fn fingers_are_not_taken_for_legs_nor_legs_for_fingers() {
    let toes = Dancer::new().text().replace("Foot", "Middle Toe");
    assert!(said(&read(&toes)).contains("by its legs"));
    assert!(said(&read(toes.replace("Knee", "Ring"))).contains("no pair of legs"));
}

#[test]
fn channels_apply_in_the_order_given_and_positions_replace_offsets_below_the_root() {
    let tip = |channels: &str, row: &str| {
        let model = read(format!(
            "HIERARCHY ROOT a {{ OFFSET 0 0 0 JOINT b {{ OFFSET 0 1 0 CHANNELS 3 {channels} \
             End Site {{ OFFSET 1 0 0 }} }} }} MOTION Frames:1 Frame Time:0.1\n{row}"
        ));
        assert!(said(&model).contains("as a guess"));
        place(&model, "b_end", Some(0.0))
    };
    let tips = [
        tip("Zrotation Yrotation Xrotation", "90 90 0"),
        tip("Yrotation Zrotation Xrotation", "90 90 0"),
        tip("Zrotation Yposition Xposition", "90 3 2"),
        tip("Xscale Zposition Yrotation", "2 1 0"),
    ];
    assert_all_near(&tips, &[vec3(0.0, 1.0, -1.0), Vec3::Y * 2.0, vec3(2.0, 4.0, 0.0), vec3(2.0, 1.0, 1.0)], 1e-5);
}

#[test]
fn text_is_read_however_it_was_saved() {
    let text = Dancer { to_file: |vector| vector / 100.0, ..Dancer::new() }.text();
    let keywords = ["HIERARCHY", "ROOT", "JOINT", "OFFSET", "CHANNELS", "End Site", "MOTION", "Frame", "Xrotation"];
    let utf_16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let variants = [
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replace('\n', " \t\n\n"),
        text.replace("\n{", " {"),
        text.replace('.', ","),
        text.replace(" 0 20\n", "\n0 20\n"),
        format!("\u{feff}# a comment\n{text}\x1a"),
        text.trim_end().to_owned(),
        keywords.iter().fold(text.clone(), |text, word| text.replace(word, &word.to_lowercase())),
    ];
    for variant in variants.map(String::into_bytes).into_iter().chain([utf_16]) {
        let model = read(&variant);
        assert_dances(&model);
        assert_eq!(model.warnings().len(), 1, "{}", said(&model));
    }
}

#[test]
fn the_whole_frames_that_are_there_are_played_with_a_warning() {
    let text = Dancer::new().text();
    let last_line = text.lines().count() + 1;
    let cut = format!("the last frame, in line {last_line}, is cut short");
    let cases = [
        (text.replace("Frames: 3", "Frames: 2"), "says 2 frames, but the file has 3"),
        (text.replace("Frames: 3", "Frames: 99999999999"), "says 99999999999 frames"),
        (format!("{text}0 90"), &cut),
        (format!("{text}0 90 0 0 -"), &cut),
    ];
    for (text, warning) in cases {
        let model = read(text);
        assert_dances(&model);
        assert!(model.clips()[0].end() == 1.0 && said(&model).contains(warning), "{}", said(&model));
    }
    let skeleton = read(text.split("MOTION").next().unwrap());
    assert!(skeleton.clips().is_empty() && place(&skeleton, "Hips", None).abs_diff_eq(Vec3::Y * 0.9, 1e-6));
}

#[test]
fn an_error_names_its_line_with_any_line_ends() {
    let cases = [
        ("OFFSET 0 30 0", "OFFSET 0 thirty 0", "\"thirty\""),
        ("1 Xrotation", "1 Wrotation", "\"Wrotation\""),
        ("1 Xrotation", "4000000000 Xrotation", "CHANNELS"),
        ("JOINT Chest", "BONE Chest", "\"BONE\""),
        ("Time: 0.5", "Time: 0", "Frame Time"),
        ("Time: 0.5", "Time: 3e38", "Frame Time"),
        ("0 92 0 0 20", "0 92 0 20", "4 numbers, but the joints have 5 channels"),
        ("0 92 0 0 20", "0 92 0 0 20 1", "6 numbers"),
        ("0 92 0 0 20", "0 92 nan 0 20", "\"nan\" is not a finite number"),
    ];
    let text = Dancer::new().text();
    for ((sound, spoilt, cause), line_end) in cases.into_iter().zip(["\n", "\r\n", "\r"].into_iter().cycle()) {
        let line = 1 + text.lines().position(|line| line.contains(sound)).unwrap();
        let error = Model::from_bytes(text.replacen(sound, spoilt, 1).replace('\n', line_end).as_bytes()).unwrap_err();
        let message = error.to_string();
        assert!(message.starts_with(&format!("line {line}: ")) && message.contains(cause), "{message}");
        assert_eq!(error.kind(), ErrorKind::Invalid);
    }
    let cut = Model::from_bytes(&text.as_bytes()[..text.find("JOINT Left").unwrap()]).unwrap_err();
    assert!(cut.to_string().contains("cut short"), "{cut}");
    let endless = format!("HIERARCHY\nROOT a {{\n{}", "JOINT a {\n".repeat(70_000));
    assert_eq!(Model::from_bytes(endless.as_bytes()).unwrap_err().kind(), ErrorKind::TooLarge);
}

#[test]
fn every_command_takes_it_and_its_clip_is_named_after_the_file() {
    let folder = Folder::new();
    folder.write("takes/hop.BVH", Dancer::new().text());
    let converted = folder.succeed("convert takes/hop.BVH -o hop.glb");
    assert!(converted.stderr.starts_with("note: ") && converted.stdout.contains("1 clip"), "{converted:?}");
    let model = Model::open(folder.path("hop.glb")).unwrap();
    assert_dances(&model);
    assert!(model.clips()[0].name() == "hop" && model.warnings().is_empty());

    let report: Value = serde_json::from_str(&folder.succeed("check takes --json").stdout).unwrap();
    assert!(report["files"][0]["findings"].as_array().unwrap().iter().any(|finding| finding["code"] == "assumed"));
    assert!(folder.render("takes/hop.BVH --time 0") != folder.render("takes/hop.BVH --time 1"));
    assert!(folder.succeed("retarget hop.glb --clips-from takes/hop.BVH -o two.glb").stderr.contains("centimetres"));
    assert!(!folder.succeed("fix takes/hop.BVH -o fixed.glb").stdout.contains("cured"));
    folder.run("convert takes/hop.BVH -o hop.bvh").assert_refused(2, ".glb or .gltf");
    folder.run("convert hop.glb -o hop.glb").assert_refused(1, "the model is read from that file");
}
